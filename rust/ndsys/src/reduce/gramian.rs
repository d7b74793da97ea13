//! A factor `L` of the reachability Gramian `P = L Lᵀ` of a Roesser model.
//!
//! With the frequencies of all axes but one fixed, the model is 1-D, and a Lyapunov equation gives the integral along
//! that axis. The other axes are integrated numerically. A sum of Gramians is kept as its factors side by side.

use std::cell::Cell;
use std::f64::consts::{PI, TAU};

use nalgebra::DMatrix;

use crate::linalg::dense::{beside, compressed, solve};
use crate::linalg::lyapunov;
use crate::linalg::quadrature::gauss_legendre;
use crate::model::state_axes;
use crate::run::Job;
use crate::{Error, Result};

/// Two estimates agree if each entry is within this of the geometric mean of its diagonal entries. Both rules converge
/// so quickly that the finer estimate is then far better.
const TOLERANCE: f64 = 1e-8;
/// The operations allowed.
const WORK: f64 = 1e12;
/// The most halvings of an interval.
const MOST_HALVINGS: usize = 40;

type Factor = DMatrix<f64>;

struct Integral<'a> {
    a: &'a DMatrix<f64>,
    b: &'a DMatrix<f64>,
    /// The states of the axis that is done exactly, and the other states, axis by axis.
    inner: Vec<usize>,
    outer: Vec<usize>,
    outer_orders: Vec<usize>,
    gauss: Vec<(f64, f64)>,
    work: Cell<f64>,
    job: Job<'a>,
}

/// The factor for a stable discrete model.
pub(super) fn discrete(orders: &[usize], a: &DMatrix<f64>, b: &DMatrix<f64>, job: Job<'_>) -> Result<Factor> {
    let (axes, exact) = (state_axes(orders), (0..orders.len()).max_by_key(|&k| orders[k]).unwrap_or(0));
    let (inner, outer): (Vec<_>, Vec<_>) = (0..axes.len()).partition(|&i| axes[i] == exact);
    if outer.is_empty() {
        return lyapunov::discrete(a, b, job);
    }
    let outer_orders = (0..orders.len()).filter(|&k| k != exact && orders[k] > 0).map(|k| orders[k]).collect();
    Integral { a, b, inner, outer, outer_orders, gauss: gauss_legendre(12), work: WORK.into(), job }.mean(&[])
}

fn unsettled() -> Error {
    Error::Limit("the integrals for the Gramians do not settle within the work allowed.".into())
}

/// Whether two Gramians agree, on the scale of their sum with `rest`.
fn agree(first: &Factor, second: &Factor, rest: Option<&Factor>) -> bool {
    let size = |i: usize| second.row(i).norm().hypot(rest.map_or(0.0, |rest| rest.row(i).norm()));
    let sizes: Vec<f64> = (0..second.nrows()).map(size).collect();
    // A state that nothing reaches may hold rounding errors.
    let least = 1e-7 * sizes.iter().fold(0.0, |most, size| size.max(most));
    let change = first * first.transpose() - second * second.transpose();
    let is_small = |i: usize, j: usize| change[(i, j)].abs() <= TOLERANCE * sizes[i].max(least) * sizes[j].max(least);
    (0..sizes.len()).all(|i| (0..=i).all(|j| is_small(i, j)))
}

impl Integral<'_> {
    /// The mean over the outer axes that `angles` does not fix.
    fn mean(&self, angles: &[f64]) -> Result<Factor> {
        let Some(&order) = self.outer_orders.get(angles.len()) else { return self.along_inner_axis(angles) };
        // The matrices are real, so half of the first circle gives the real part.
        let (span, mut count) = if angles.is_empty() { (PI, order + 2) } else { (TAU, 2 * order + 4) };
        let spaced = |count: usize, offset: f64| (0..count).map(move |i| (i as f64 + offset) * span / count as f64);
        // The trapezoidal rule is the best for a smooth periodic function, and exact for a finite response.
        let starts = spaced(count, 0.0).skip(1).map(|angle| (angle, 1.0 / count as f64));
        let ends = [0.0, span].map(|angle| (angle, 0.5 / count as f64));
        let mut estimate = self.sum(angles, starts.chain(ends).collect())?;
        loop {
            let middles = self.sum(angles, spaced(count, 0.5).map(|angle| (angle, 1.0 / count as f64)).collect())?;
            let finer = self.joined(&estimate, &middles)? * 0.5f64.sqrt();
            if agree(&estimate, &finer, None) {
                return Ok(finer);
            } else if count >= (4 * order).max(128) {
                return self.adaptive(angles, span, 2 * order);
            }
            (estimate, count) = (finer, 2 * count);
        }
    }

    /// Gauss's rule on intervals that are halved where there is a resonance.
    fn adaptive(&self, angles: &[f64], span: f64, pieces: usize) -> Result<Factor> {
        let rule = |start: f64, width: f64| {
            self.sum(angles, self.gauss.iter().map(|(t, weight)| (start + t * width, weight * width / span)).collect())
        };
        let (mut total, mut pending, width) = (DMatrix::zeros(self.a.nrows(), 0), Vec::new(), span / pieces as f64);
        for start in (0..pieces).map(|i| i as f64 * width) {
            pending.push((start, width, rule(start, width)?, 0));
            while let Some((start, width, whole, halvings)) = pending.pop() {
                let half = width / 2.0;
                let (left, right) = (rule(start, half)?, rule(start + half, half)?);
                let both = self.joined(&left, &right)?;
                if agree(&whole, &both, Some(&(&total * (width / span).sqrt()))) {
                    total = self.joined(&total, &both)?;
                } else if halvings == MOST_HALVINGS {
                    return Err(unsettled());
                } else {
                    pending.extend([(start, half, left, halvings + 1), (start + half, half, right, halvings + 1)]);
                }
            }
        }
        Ok(total)
    }

    fn joined(&self, first: &Factor, second: &Factor) -> Result<Factor> {
        compressed(beside(first, second), self.job)
    }

    /// The weighted sum over some angles of the next axis.
    fn sum(&self, angles: &[f64], nodes: Vec<(f64, f64)>) -> Result<Factor> {
        nodes.into_iter().try_fold(DMatrix::zeros(self.a.nrows(), 0), |total, (angle, weight)| {
            self.joined(&total, &(self.mean(&[angles, &[angle]].concat())? * weight.sqrt()))
        })
    }

    /// The real part of the Gramian at these angles. A complex vector is held as its real above its imaginary part.
    fn along_inner_axis(&self, angles: &[f64]) -> Result<Factor> {
        let (inner, outer, n) = (&self.inner[..], &self.outer[..], self.a.nrows());
        self.job.check()?;
        self.work.set(self.work.get() - 50.0 * (n as f64 + 30.0).powi(3));
        if self.work.get() < 0.0 {
            return Err(unsettled());
        }
        let block = |rows: &[usize], columns: &[usize]| {
            DMatrix::<f64>::identity(2, 2).kronecker(&self.a.select_rows(rows).select_columns(columns))
        };
        let input = |rows: &[usize]| self.b.select_rows(rows).resize_vertically(2 * rows.len(), 0.0);
        let mut shifted = -block(outer, outer);
        for (i, axis) in state_axes(&self.outer_orders).into_iter().enumerate() {
            let ((sin, cos), k) = (angles[axis].sin_cos(), i + outer.len());
            for (at, x) in [((i, i), cos), ((k, k), cos), ((k, i), sin), ((i, k), -sin)] {
                shifted[at] += x;
            }
        }
        // The outer states are `from_states · x + from_input · u`, where `x` holds the inner ones.
        let solved = solve(shifted, &beside(&block(outer, inner), &input(outer)))?;
        let from_states = solved.columns(0, 2 * inner.len()).into_owned();
        let from_input = solved.columns(2 * inner.len(), self.b.ncols()).into_owned();
        let coupling = block(inner, outer);
        let (a, b) = (block(inner, inner) + &coupling * &from_states, input(inner) + &coupling * &from_input);
        let inner_factor = lyapunov::discrete(&a, &b, self.job)?;
        let outer_factor = beside(&(from_states * &inner_factor), &from_input);
        let mut factor = DMatrix::zeros(n, 2 * outer_factor.ncols());
        for (states, part) in [(inner, &inner_factor), (outer, &outer_factor)] {
            for j in 0..part.ncols() {
                for (i, &state) in states.iter().enumerate() {
                    (factor[(state, 2 * j)], factor[(state, 2 * j + 1)]) = (part[(i, j)], part[(states.len() + i, j)]);
                }
            }
        }
        Ok(factor)
    }
}
