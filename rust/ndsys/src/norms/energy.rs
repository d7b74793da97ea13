//! The 2-norm: the integral of `trace P / Q`, by Gauss's rule on patches.
//!
//! A patch is first halved until its coefficients of `Q` change gently. That keeps every pole at a distance from it,
//! so no resonance can hide between the nodes, however narrow it is.

use std::f64::consts::PI;

use super::patch::Patch;
use super::squares::{Axis, Quotient, stride};
use crate::linalg::quadrature::gauss_legendre;
use crate::number::ldexp;
use crate::run::Job;
use crate::{Error, Result};

/// The operations allowed.
const WORK: f64 = 4e10;
/// The most that `Q` may grow across a patch, at the rate between any two neighbouring coefficients.
const MOST_SLOPE: f64 = 32.0;

/// A rule for one axis: its nodes with their weights, and the Bernstein polynomials at each node.
struct Rule {
    nodes: Vec<(f64, f64)>,
    basis: Vec<Vec<f64>>,
}

impl Rule {
    fn new(count: usize, length: usize) -> Self {
        let nodes = gauss_legendre(if length == 1 { 1 } else { count });
        let at = |&(t, _): &(f64, f64)| {
            let mut row = vec![0.0; length];
            row[0] = 1.0;
            for degree in 1..length {
                (1..=degree).rev().for_each(|k| row[k] = (1.0 - t) * row[k] + t * row[k - 1]);
                row[0] *= 1.0 - t;
            }
            row
        };
        Self { basis: nodes.iter().map(at).collect(), nodes }
    }
}

/// The norm of a strictly proper `H` whose `Q` has no zero.
pub(super) fn find(quotient: &Quotient, rtol: f64, job: Job<'_>) -> Result<f64> {
    let mut pending = Patch::cover(quotient.trace(job)?, job)?;
    let (shape, unit) = (pending[0].shape.clone(), pending[0].exponent);
    let active: Vec<usize> = (0..shape.len()).filter(|&k| shape[k] > 1).collect();
    let counts: [usize; 2] = [[16, 12], [16, 12], [14, 10], [10, 8], [8, 6], [6, 5]][active.len().min(5)];
    let [fine, coarse] = counts.map(|count| shape.iter().map(|&length| Rule::new(count, length)).collect::<Vec<_>>());
    let nodes = (counts[0] as f64).powi(active.len() as i32);
    let (mut total, mut work) = (0.0, WORK);
    while let Some(patch) = pending.pop() {
        job.check()?;
        work -= patch.cost();
        let (mut axis, is_gentle) = steepest_axis(&patch);
        let [q, _, q_sizes, _] = patch.parts();
        let mut is_noisy = q.iter().zip(q_sizes).any(|(q, size)| patch.rounding * size > 1e-3 * q.abs());
        if is_gentle {
            work -= (4 * (active.len() + 1) * (counts[0] + 4)) as f64 * (patch.size() as f64 + nodes);
            let with_coarse = |k: Option<usize>| {
                let rules: Vec<_> =
                    (0..shape.len()).map(|j| if Some(j) == k { &coarse[j] } else { &fine[j] }).collect();
                integral(&patch, &quotient.axes, &rules).map(|x| ldexp(x, 2 * (patch.exponent - unit)))
            };
            let [value, noise] = with_coarse(None);
            let errors: Vec<_> = active.iter().map(|&k| (k, (with_coarse(Some(k))[0] - value).abs())).collect();
            let volume: f64 = patch.ranges.iter().map(|range| range.width()).product();
            let allowed = rtol * (value + ldexp(total * volume, -(active.len() as i64)));
            is_noisy = noise > allowed / 8.0;
            if errors.iter().map(|error| error.1).sum::<f64>() <= allowed && (!is_noisy || patch.is_fresh) {
                total += value;
                continue;
            }
            axis = errors.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |error| error.0);
        }
        if is_noisy && !patch.is_fresh {
            work -= 30.0 * patch.cost();
            pending.push(patch.refreshed(job)?);
        } else if let Some(halves) = patch.halves(axis).filter(|_| work > 0.0) {
            pending.extend(halves);
        } else {
            return Err(Error::Limit(format!(
                "the 2-norm does not settle to rtol = {rtol:e} within the work allowed."
            )));
        }
    }
    let exponent = |axis: &Axis| if let Axis::Line { exponent } = *axis { exponent } else { 0 };
    // The patches cover half of the frequencies, unless `H` is constant.
    let twos = quotient.axes.iter().map(exponent).sum::<i64>() + i64::from(!active.is_empty());
    let norm = ldexp(ldexp(total, twos.rem_euclid(2)).sqrt(), unit + twos.div_euclid(2));
    if norm.is_finite() { Ok(norm) } else { Err(Error::Range("the norm overflows a double.".into())) }
}

/// The axis along which `Q` changes most, and whether it changes gently along all.
fn steepest_axis(patch: &Patch) -> (usize, bool) {
    let q = patch.parts()[0];
    let is_positive = q.iter().all(|&x| x > 0.0);
    let slope = |axis: usize| {
        let (inner, length) = (stride(&patch.shape, axis), patch.shape[axis]);
        let pairs = q.chunks(inner * length).flat_map(|block| block.iter().zip(&block[inner..]));
        let step = |(a, b): (&f64, &f64)| (a - b).abs() / if is_positive { a.min(*b) } else { 1.0 };
        (axis, pairs.map(step).fold(0.0, f64::max) * (length - 1) as f64)
    };
    let (axis, slope) = (0..patch.shape.len()).map(slope).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, 0.0));
    (axis, is_positive && slope <= MOST_SLOPE)
}

/// The integral of `P / Q` over the patch, and the effect of its rounding errors. A continuous axis counts in `x`.
fn integral(patch: &Patch, axes: &[Axis], rules: &[&Rule]) -> [f64; 2] {
    let (mut values, mut weights) = (patch.values.clone(), vec![1.0]);
    for (k, rule) in rules.iter().enumerate().filter(|&(k, _)| patch.shape[k] > 1) {
        let (inner, range) = (stride(&patch.shape, k), patch.ranges[k]);
        let mut next = vec![0.0; values.len() / patch.shape[k] * rule.nodes.len()];
        for (block, target) in values.chunks(inner * patch.shape[k]).zip(next.chunks_mut(inner * rule.nodes.len())) {
            for (row, sums) in rule.basis.iter().zip(target.chunks_mut(inner)) {
                for (factor, line) in row.iter().zip(block.chunks(inner)) {
                    sums.iter_mut().zip(line).for_each(|(sum, x)| *sum += factor * x);
                }
            }
        }
        values = next;
        // dω / 2π at each node.
        let measure = |&(t, weight): &(f64, f64)| {
            let (u, v) = range.point(t);
            weight * range.width() / PI / if let Axis::Circle = axes[k] { u * u + v * v } else { 2.0 * u * u }
        };
        let measures: Vec<f64> = rule.nodes.iter().map(measure).collect();
        weights = weights.iter().flat_map(|a| measures.iter().map(move |b| a * b)).collect();
    }
    let (mut sum, mut noise) = (0.0, 0.0);
    for (at, weight) in weights.iter().enumerate() {
        let [q, p, q_size, p_size] = [0, 1, 2, 3].map(|part| values[part * weights.len() + at]);
        sum += weight * (p / q);
        noise += weight * (p_size + p.abs() / q * q_size) / q;
    }
    [sum, patch.rounding * noise]
}
