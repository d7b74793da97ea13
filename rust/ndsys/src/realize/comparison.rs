//! Whether a reduced model still has the frequency response of the original, at the points where it is most at risk.

use std::f64::consts::PI;

use nalgebra::{DMatrix, Schur};

use super::matrices::Matrices;
use crate::model::Roesser;
use crate::modular::scramble;
use crate::number::ldexp;
use crate::run::Job;
use crate::transfer::evaluate;
use crate::{Complex64, Control, Domain, Number, Result, Variables};

/// The points that are spread along an axis.
const SPREAD: usize = 32;
/// The least damped poles of an axis that get points of their own.
const MOST_POLES: usize = 64;
/// How near a point may come to a pole, relative to the unit circle or to the fastest pole.
const CLEARANCE: f64 = 1e-6;
/// The relative change allowed at that distance, where rounding alone moves a multiple pole far enough to show.
const CHANGE_AT_POLE: f64 = 1e-2;
/// That allowance falls with the square of the distance, and ends at this many clearances.
const REACH: f64 = 1e4;

/// Estimates of the poles along each axis, from its diagonal block of `A`, or of the `F` about a point.
pub(super) fn poles(model: &Matrices, about: Option<&[Number]>, job: Job<'_>) -> Result<Vec<Vec<Complex64>>> {
    let mut poles = Vec::new();
    for (axis, part) in model.parts().into_iter().enumerate() {
        job.check()?;
        let (n, first) = (part.len(), part.start);
        let block = DMatrix::from_fn(n, n, |i, j| model.a[(first + i, first + j)].to_f64());
        let schur = (n > 0).then(|| Schur::try_new(block, f64::EPSILON, 100 + 30 * n)).flatten();
        let values = schur.map_or(Vec::new(), |schur| schur.complex_eigenvalues().as_slice().to_vec());
        let pole = |value: Complex64| about.map_or(value, |point| point[axis].to_f64() - value.inv());
        poles.push(values.into_iter().map(pole).filter(|pole| pole.is_finite() && pole.im >= 0.0).collect());
    }
    Ok(poles)
}

/// Points on the frequency axis, each with the relative change that an undamped pole nearby excuses.
fn axis_points(poles: &[Complex64], domain: Domain) -> Vec<(Complex64, f64)> {
    let is_continuous = domain == Domain::Continuous;
    let sizes = poles.iter().map(|pole| pole.norm()).filter(|&size| size > 0.0 && is_continuous);
    let fastest = sizes.clone().reduce(f64::max).unwrap_or(1.0);
    let slowest = sizes.fold(fastest, f64::min).max(fastest * f64::EPSILON);
    let clearance = CLEARANCE * fastest;
    let spread =
        |t: f64| if is_continuous { slowest.powf(1.0 - t) * fastest.powf(t) * 1e2f64.powf(t - 0.5) } else { PI * t };
    let mut frequencies: Vec<f64> = (0..SPREAD).map(|k| spread((k as f64 + 0.38) / SPREAD as f64)).collect();
    let place = |pole: &Complex64| {
        if is_continuous { (pole.im, pole.re.abs()) } else { (pole.arg(), (pole.norm() - 1.0).abs()) }
    };
    let mut places: Vec<(f64, f64)> = poles.iter().map(place).collect();
    places.sort_by(|a, b| a.1.total_cmp(&b.1));
    frequencies.extend(places.iter().take(MOST_POLES).flat_map(|&(peak, width)| [peak, peak + width.max(clearance)]));
    let point = |frequency: f64| {
        let z = if is_continuous { Complex64::new(0.0, frequency) } else { Complex64::cis(frequency) };
        let undamped = poles.iter().filter(|pole| place(pole).1 < clearance);
        let distance = undamped.map(|pole| (z - pole).norm()).fold(f64::INFINITY, f64::min) / clearance;
        (distance > 0.5).then_some((z, if distance < REACH { CHANGE_AT_POLE / distance.powi(2) } else { 0.0 }))
    };
    frequencies.into_iter().filter_map(point).collect()
}

/// The values of the original model.
pub(super) struct Reference {
    points: Vec<Complex64>,
    /// Where this is not zero, the point is beside an undamped pole: it is judged by its own value, and is no peak.
    slack: Vec<f64>,
    values: Vec<Complex64>,
    /// What a change of each entry is relative to: the peak of its row or of its column, whichever is smaller once the
    /// units are taken away. Its own peak may be mere rounding error.
    scales: Vec<f64>,
}

impl Reference {
    /// `units` has the power of two that takes the units out of each entry.
    pub fn new(
        model: &Roesser,
        variables: &Variables,
        poles: &[Vec<Complex64>],
        units: &DMatrix<i64>,
        control: Control<'_>,
    ) -> Result<Self> {
        let axes: Vec<_> =
            poles.iter().zip(variables.domains()).map(|(poles, &domain)| axis_points(poles, domain)).collect();
        let (mut points, mut slack) = (Vec::new(), Vec::new());
        // Every point of every axis is visited, with points of the other axes picked as if at random.
        for (axis, own) in axes.iter().enumerate() {
            for &fixed in own {
                let mut most = 0.0f64;
                for (k, other) in axes.iter().enumerate() {
                    let pick = scramble(points.len() as u64) as usize;
                    let (z, excused) = if k == axis { fixed } else { other[pick / 2 % other.len()] };
                    points.push(if k != axis && pick % 2 == 1 { z.conj() } else { z });
                    most = most.max(excused);
                }
                slack.push(most);
            }
        }
        let (values, (p, m)) = (evaluate(model, &points, control)?.into_data(), units.shape());
        let peaks = DMatrix::from_fn(p, m, |i, j| {
            let sizes = slack
                .iter()
                .zip(values.chunks(p * m))
                .filter(|(slack, _)| **slack == 0.0)
                .map(|(_, h)| h[i * m + j].norm());
            ldexp(sizes.filter(|size| size.is_finite()).fold(0.0, f64::max), units[(i, j)])
        });
        let scale = |i: usize, j: usize| ldexp(peaks.row(i).max().min(peaks.column(j).max()), -units[(i, j)]);
        Ok(Self { points, slack, values, scales: (0..p * m).map(|at| scale(at / m, at % m)).collect() })
    }

    pub fn is_within(&self, tol: f64, other: &Roesser, control: Control<'_>) -> Result<bool> {
        let (found, entries) = (evaluate(other, &self.points, control)?, self.scales.len());
        Ok(self.values.iter().zip(found.data()).enumerate().all(|(at, (wanted, found))| {
            let slack = self.slack[at / entries];
            let slack = if slack > 0.0 { slack.max(tol) * wanted.norm() } else { 0.0 };
            !wanted.is_finite() || (wanted - found).norm() <= tol * self.scales[at % entries] + slack
        }))
    }
}
