//! Whether the parts of a composed filter undo each other, so that rounding between them to `f32` would show.

use std::f64::consts::{PI, TAU};

use super::network::Network;
use super::stage::Taps;
use crate::Complex64;

/// The most that the peak gains of the parts may exceed that of the whole, in `f32`.
const SINGLE_LIMIT: f64 = 16.0;
/// The most frequencies, and the most terms evaluated over all of them.
const MAX_POINTS: usize = 256;
const MAX_TERMS: usize = 1 << 18;

/// Whether a network with `ndim` axes needs `f64` between its parts.
pub(super) fn needs_double(network: &Network, ndim: usize) -> bool {
    let taps: usize = network.stages().iter().map(|(stage, _)| stage.lags().count()).sum();
    // Zero comes first. The others are spread evenly by irrational steps, and every second one is drawn toward zero.
    let point = |j: usize| {
        let scale = if j % 2 == 1 { 1.0 } else { (j as f64 / -16.0).exp2() };
        let steps = [2.0, 3.0, 5.0, 7.0, 11.0, 13.0, 17.0, 19.0].map(f64::sqrt);
        steps[..ndim].iter().map(|step| scale * ((j as f64 * step * TAU + PI) % TAU - PI)).collect()
    };
    let points: Vec<_> = (0..(MAX_TERMS / taps).clamp(8, MAX_POINTS)).map(point).collect();
    let (values, bound) = gains(network, &points);
    !bound.is_finite() || bound > SINGLE_LIMIT * peak(&values)
}

/// The response at the points, and the peak that it would have if no part undid another.
fn gains(network: &Network, points: &[Vec<f64>]) -> (Vec<Complex64>, f64) {
    match network {
        Network::Stage(stage, backward) => {
            let stage = stage.mirrored(*backward);
            let values: Vec<_> = points.iter().map(|omega| value(&stage.b, omega) / value(&stage.a, omega)).collect();
            let bound = peak(&values);
            (values, bound)
        }
        Network::Sum(terms) => {
            let (mut sums, mut bound) = (vec![Complex64::ZERO; points.len()], 0.0);
            for (values, own) in terms.iter().map(|term| gains(term, points)) {
                sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
                bound += own;
            }
            (sums, bound)
        }
        Network::Series(factors) => {
            let (mut products, mut bound) = (vec![Complex64::ONE; points.len()], 1.0);
            // Stages in one direction share a sweep, which chooses its own precision.
            let share_a_sweep =
                |p: &Network, q: &Network| matches!((p, q), (Network::Stage(_, p), Network::Stage(_, q)) if p == q);
            for run in factors.chunk_by(share_a_sweep) {
                let (mut values, mut own) = gains(&run[0], points);
                for stage in &run[1..] {
                    values.iter_mut().zip(gains(stage, points).0).for_each(|(value, next)| *value *= next);
                    own = peak(&values);
                }
                products.iter_mut().zip(values).for_each(|(product, value)| *product *= value);
                bound *= own;
            }
            (products, bound)
        }
    }
}

fn value(taps: &Taps, omega: &[f64]) -> Complex64 {
    let phase = |lag: &[isize]| lag.iter().zip(omega).map(|(&part, omega)| part as f64 * omega).sum::<f64>();
    taps.iter().map(|(lag, &coefficient)| Complex64::from_polar(coefficient, -phase(lag))).sum()
}

fn peak(values: &[Complex64]) -> f64 {
    values.iter().map(|value| if value.is_finite() { value.norm() } else { f64::INFINITY }).fold(0.0, f64::max)
}
