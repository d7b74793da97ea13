//! The band of frequencies in which a continuous variable has its dynamics.

use crate::array::for_each_index;
use crate::run::Job;
use crate::system::{System, View};
use crate::transfer::{exact_seconds, exact_transfer_function, solve};
use crate::{Array, Complex64, Error, Model, Number, Result, SystemMatrix, TransferFunction};

/// A model whose exact transfer function takes longer than this is scanned instead.
const MOST_EXACT_SECONDS: f64 = 0.5;
/// A root this many decades below the fastest pole is an integrator that rounding has moved, and a zero this far
/// above the slowest pole is one at infinity.
const MOST_DECADES: f64 = 14.0;

/// The base-10 logarithms, which are whole, of the lowest and the highest frequency worth showing along `axis`.
pub(super) fn band(system: &System, axis: usize, job: Job<'_>) -> Result<[f64; 2]> {
    let corners = match system.view() {
        View::TransferFunction(tf) => root_sizes(tf, axis),
        View::Model(model) if exact_seconds(model) > MOST_EXACT_SECONDS => bends(model, axis, job)?,
        View::Model(model) => match exact_transfer_function(model, job) {
            Err(Error::Limit(_)) => bends(model, axis, job)?,
            tf => root_sizes(&tf?, axis),
        },
    };
    let [low, high] = extremes(&corners).unwrap_or([0.0; 2]);
    Ok([(low - 1.0).floor().clamp(-300.0, 298.0), (high + 1.0).ceil().clamp(-298.0, 300.0)])
}

fn extremes(values: &[f64]) -> Option<[f64; 2]> {
    Some([values.iter().copied().reduce(f64::min)?, values.iter().copied().reduce(f64::max)?])
}

/// The logarithms of the sizes of the poles and zeros, roughly.
fn root_sizes(tf: &TransferFunction, axis: usize) -> Vec<f64> {
    let (num, den, entries) = (tf.rational_num(), tf.rational_den(), tf.noutputs() * tf.ninputs());
    let mut corners = newton_slopes(&den, axis, |at| &den.data()[at]);
    let fastest = extremes(&corners).map_or(f64::NEG_INFINITY, |[_, fastest]| fastest);
    corners.retain(|&pole| pole > fastest - MOST_DECADES);
    let slowest = extremes(&corners).map_or(f64::INFINITY, |[slowest, _]| slowest);
    for entry in 0..entries {
        let zeros = newton_slopes(&den, axis, |at| &num.data()[at * entries + entry]);
        corners
            .extend(zeros.into_iter().filter(|zero| (fastest - MOST_DECADES..slowest + MOST_DECADES).contains(zero)));
    }
    corners
}

/// The slopes of the Newton polygon along `axis` of a polynomial with the shape of `like`. Every non-zero root is
/// within a factor of 2 of their range.
fn newton_slopes<'a>(like: &Array<Number>, axis: usize, coefficient: impl Fn(usize) -> &'a Number) -> Vec<f64> {
    let mut sizes = vec![f64::NEG_INFINITY; like.shape()[axis]];
    for_each_index(like.shape(), |index, at| {
        let (mantissa, exponent) = coefficient(at).to_scaled();
        let size = mantissa.abs().log10() + exponent as f64 * std::f64::consts::LOG10_2;
        sizes[index[axis]] = size.max(sizes[index[axis]]);
    });
    let slope = |low: usize, high: usize| (sizes[low] - sizes[high]) / (high - low) as f64;
    let mut hull: Vec<usize> = Vec::new();
    for power in (0..sizes.len()).filter(|&power| sizes[power].is_finite()) {
        while matches!(hull[..], [.., a, b] if slope(a, b) >= slope(b, power)) {
            hull.pop();
        }
        hull.push(power);
    }
    hull.windows(2).map(|edge| slope(edge[0], edge[1])).collect()
}

/// The decades at which some entry of `H` departs from a power law, along a ray that is clear of every stable pole.
fn bends(model: &SystemMatrix, axis: usize, job: Job<'_>) -> Result<Vec<f64>> {
    /// One pole bends the logarithm of `H` this much at a tenth of its size, and at ten times.
    const BEND: f64 = 0.05;
    const DECADES: i32 = 15;
    let (ray, width) = (Complex64::cis(1.0), model.noutputs() * model.ninputs());
    let point = |decade: i32| (0..model.ndim()).map(move |k| if k == axis { ray * 10f64.powi(decade) } else { ray });
    let values = solve(model, &(-DECADES..=DECADES).flat_map(point).collect::<Vec<_>>(), job)?;
    let is_bent = |&decade: &i32| {
        let first = (decade + DECADES - 1) as usize * width;
        (first..first + width).any(|at| {
            let [below, middle, above] = [0, 1, 2].map(|step| values[at + step * width]);
            let is_known = [below, middle, above].iter().all(|h| h.error < 1e-3 * h.value.norm());
            is_known && (below.value.fdiv(middle.value) * above.value.fdiv(middle.value)).ln().norm() > BEND
        })
    };
    Ok((1 - DECADES..DECADES).filter(is_bent).map(f64::from).collect())
}
