//! Proven bounds on the largest singular value of `H` over all frequencies, by branch and bound.
//!
//! On a patch, `(P, Q)` is a convex combination of its coefficients `(P_i, Q_i)`. So if every `γ² Q_i I − P_i` is
//! positive definite, `γ` is an upper bound there. It exceeds the truth by the square of the patch's width. The
//! coefficients at the corners are values, and give the lower bound.

use std::collections::BTreeMap;

use nalgebra::DMatrix;

use super::patch::Patch;
use super::ridge::cross_section;
use super::squares::{Quotient, stride};
use crate::linalg::dense::top_eigenvector;
use crate::number::ldexp;
use crate::run::Job;
use crate::{Error, Result};

/// The operations allowed in up to two variables, and in more.
const WORK: [f64; 2] = [4e10, 4e9];
/// Once the waiting patches hold this many doubles, the search goes depth first, which needs no more memory.
const MOST_WAITING: usize = 1 << 23;
/// A search that has looked at this many patches has probably met a ridge.
const MANY_PATCHES: usize = 2000;
/// Covers the few roundings in a quotient and its square root.
const SLACK: f64 = 4.0 * f64::EPSILON;

pub(super) struct Peak {
    pub lower: f64,
    pub upper: f64,
    /// The largest value seen, and its frequencies.
    pub value: f64,
    pub omega: Vec<f64>,
}

struct Search<'a> {
    quotient: &'a Quotient,
    peak: Peak,
    rtol: f64,
    work: f64,
    examined: usize,
    job: Job<'a>,
}

/// The bounds are within `rtol` of each other unless the work runs out. `Q` must have no zero.
pub(super) fn find(quotient: &Quotient, rtol: f64, job: Job<'_>) -> Result<Peak> {
    let cover = Patch::cover(quotient.gram_matrix(job)?, job)?;
    let work = WORK[usize::from(cover[0].shape.iter().filter(|&&length| length > 1).count() > 2)];
    let room = MOST_WAITING / (cover[0].values.len() + 64);
    let peak = Peak { lower: 0.0, upper: 0.0, value: 0.0, omega: vec![0.0; quotient.axes.len()] };
    let mut search = Search { quotient, peak, rtol, work, examined: 0, job };
    // The bits of doubles that are not negative are in their order. The count keeps equal bounds apart.
    let (mut waiting, mut deep, mut count) = (BTreeMap::new(), Vec::new(), 0u64);
    let (mut found, mut ceiling) = (cover, f64::INFINITY);
    loop {
        for patch in found.drain(..) {
            let (bound, patch) = search.examine(patch)?;
            let bound = bound.min(ceiling);
            count += 1;
            if search.is_settled(bound) {
                search.peak.upper = search.peak.upper.max(bound);
            } else if waiting.len() < room {
                waiting.insert((bound.to_bits(), count), patch);
            } else {
                deep.push((bound, patch));
            }
        }
        let highest = || waiting.pop_last().map(|((bits, _), patch)| (f64::from_bits(bits), patch));
        let Some((bound, patch)) = deep.pop().or_else(highest) else { return Ok(search.peak) };
        let is_open = search.work > 0.0 && !search.is_settled(bound);
        match is_open.then(|| patch.halves(search.most_curved_axis(&patch))).flatten() {
            Some(halves) => (found, ceiling) = (halves.into(), bound),
            None => search.peak.upper = search.peak.upper.max(bound),
        }
    }
}

impl Search<'_> {
    fn is_settled(&self, bound: f64) -> bool {
        bound <= self.peak.lower * (1.0 + 0.9 * self.rtol)
    }

    /// The square of the lower bound, in the units of `patch`.
    fn level(&self, patch: &Patch) -> f64 {
        ldexp(self.peak.lower, -patch.exponent).powi(2).min(1e300)
    }

    /// An upper bound on the patch, which is rounded anew if its errors are a good part of the excess.
    fn examine(&mut self, patch: Patch) -> Result<(f64, Patch)> {
        self.job.check()?;
        self.work -= patch.cost() * self.quotient.rows as f64;
        let noise = self.visit_corners(&patch)?;
        let mut bound = self.upper_bound(&patch);
        self.examined += 1;
        let may_be_ridge = self.examined > MANY_PATCHES && !self.is_settled(bound);
        if may_be_ridge {
            self.work -= patch.cost() * self.quotient.rows as f64;
            bound = self.bound_on_ridge(&patch).unwrap_or(bound);
        }
        let excess = (bound / self.peak.lower - 1.0).min(0.1).max(self.rtol);
        let is_noisy = noise >= excess / 8.0 || noise.is_nan() || may_be_ridge && self.would_blur_ridge(&patch);
        if patch.is_fresh || self.is_settled(bound) || !is_noisy {
            return Ok((bound, patch));
        }
        self.work -= 30.0 * patch.cost();
        self.examine(patch.refreshed(self.job)?)
    }

    /// Raises the lower bound to the values at the corners. Returns their largest error, relative to that bound.
    fn visit_corners(&mut self, patch: &Patch) -> Result<f64> {
        let ([q, p, q_sizes, p_sizes], shape) = (patch.parts(), &patch.shape);
        let mut noise: f64 = 0.0;
        for corner in 0..1usize << shape.len() {
            let at = (0..shape.len()).fold(0, |at, k| at * shape[k] + (corner >> k & 1) * (shape[k] - 1));
            let (q_error, p_error) = (patch.rounding * q_sizes[at], patch.rounding * p_sizes[at]);
            let (largest, error) = match self.quotient.rows {
                1 => (p[at], 0.0),
                _ => self.largest_eigenvalue(patch, at, self.level(patch) * q[at]),
            };
            let norm = |square: f64| ldexp(square.max(0.0).sqrt(), patch.exponent);
            let lower = norm((largest - error - p_error) / (q[at] + q_error) * (1.0 - SLACK)).next_down();
            if lower >= f64::MAX {
                return Err(Error::Range("the norm overflows a double.".into()));
            }
            if lower > self.peak.lower {
                let frequency = |k: usize| {
                    let (u, v) = patch.ranges[k].point((corner >> k & 1) as f64);
                    self.quotient.axes[k].frequency(u, v)
                };
                self.peak.omega = (0..shape.len()).map(frequency).collect();
                (self.peak.lower, self.peak.value) = (lower, norm(largest / q[at]));
            }
            noise = noise.max((q_error + p_error / self.level(patch)) / q[at].abs());
        }
        Ok(noise)
    }

    /// A Rayleigh quotient of coefficient `at` of `P` and its rounding error, or zeros if it cannot exceed `known`.
    fn largest_eigenvalue(&self, patch: &Patch, at: usize, known: f64) -> (f64, f64) {
        let matrix = self.real_form(patch, at);
        if is_above(known, &matrix) {
            return (0.0, 0.0);
        }
        let Some(vector) = top_eigenvector(&matrix) else { return (0.0, 0.0) };
        let error = (4 * matrix.nrows() + 4) as f64 * f64::EPSILON * matrix.abs().column_sum().max();
        (vector.dot(&(&matrix * &vector)) / vector.norm_squared(), error)
    }

    /// `[[Re, −Im], [Im, Re]]` for coefficient `at` of `P`, which has the same eigenvalues.
    fn real_form(&self, patch: &Patch, at: usize) -> DMatrix<f64> {
        let (p, size, n) = (patch.parts()[1], patch.size(), self.quotient.rows);
        let mut matrix = DMatrix::zeros(2 * n, 2 * n);
        for i in 0..n {
            for j in 0..=i {
                let re = p[(i * n + j) * size + at];
                let im = if j < i { p[(j * n + i) * size + at] } else { 0.0 };
                for (row, column, x) in [(i, j, re), (n + i, n + j, re), (n + j, i, im), (n + i, j, -im)] {
                    (matrix[(row, column)], matrix[(column, row)]) = (x, x);
                }
            }
        }
        matrix
    }

    fn upper_bound(&self, patch: &Patch) -> f64 {
        let [q, p, q_sizes, p_sizes] = patch.parts();
        let level = self.level(patch);
        let mut square = if self.quotient.rows == 1 { 0.0 } else { level * (1.0 + self.rtol) };
        for at in 0..q.len() {
            let (least, error) = (q[at] - patch.rounding * q_sizes[at], patch.rounding * p_sizes[at]);
            if least <= 0.0 {
                return f64::INFINITY;
            } else if self.quotient.rows == 1 {
                square = square.max((p[at] + error) / least);
                continue;
            }
            // The sum of the sizes of the entries is a bound. Below it, the excess doubles until it is enough.
            let total: f64 = p[at..].iter().step_by(q.len()).map(|x| x.abs()).sum();
            let crude = (1.001 * total + error) / least;
            if square < crude {
                let matrix = self.real_form(patch, at);
                while square < crude && !is_above(square * least - error, &matrix) {
                    square = (2.0 * square - level).max(1e-3 * crude / matrix.len() as f64).min(crude);
                }
            }
        }
        ldexp((square * (1.0 + 2.0 * SLACK)).sqrt(), patch.exponent).next_up()
    }

    /// A bound that settles the patch, if [`cross_section`] proves it.
    fn bound_on_ridge(&self, patch: &Patch) -> Option<f64> {
        let ([q, p, q_sizes, p_sizes], rows) = (patch.parts(), self.quotient.rows);
        let bound = self.peak.lower * (1.0 + 0.8 * self.rtol);
        let square = Some(ldexp(bound, -patch.exponent).powi(2) * (1.0 - SLACK)).filter(|square| square.is_normal())?;
        let direction = if rows == 1 { None } else { Some(top_eigenvector(&self.real_form(patch, q.len() / 2))?) };
        let gain = |at: usize| direction.as_ref().map_or(p[at], |v| v.dot(&(self.real_form(patch, at) * v)));
        let valley: Vec<_> = (0..q.len()).map(|at| square * q[at] - gain(at)).collect();
        let holds = |(at, section): (usize, &f64)| {
            let (least, error) = (square * (q[at] - patch.rounding * q_sizes[at]), patch.rounding * p_sizes[at]);
            let room = least - section - error - SLACK * (least.abs() + section.abs() + error);
            room.is_finite() && if rows == 1 { room > p[at] } else { is_above(room, &self.real_form(patch, at)) }
        };
        cross_section(&valley, &patch.shape)?.iter().enumerate().all(holds).then_some(bound)
    }

    /// Whether the errors of `Q` would matter where the gain is at its peak, and rounding anew would shrink them a lot.
    fn would_blur_ridge(&self, patch: &Patch) -> bool {
        let [q, p, q_size, _] = patch.parts().map(|part| part.iter().fold(0.0, |most, x| x.abs().max(most)));
        self.level(patch) * patch.rounding * q_size > self.rtol / 8.0 * p && q_size > 1e3 * q
    }

    /// The axis along which the coefficients of `γ² Q I − P` are furthest from its values.
    fn most_curved_axis(&self, patch: &Patch) -> usize {
        let ([q, p, ..], level, rows) = (patch.parts(), self.level(patch), self.quotient.rows);
        // Until `Q` is shown to be positive there is no bound at all.
        let mut gaps = q.to_vec();
        if q.iter().all(|&x| x > 0.0) {
            gaps = p.to_vec();
            for diagonal in gaps.chunks_mut(q.len()).step_by(rows + 1) {
                diagonal.iter_mut().zip(q).for_each(|(gap, q)| *gap -= level * (1.0 + self.rtol) * q);
            }
        }
        let curvature = |axis: usize| {
            let (inner, length) = (stride(&patch.shape, axis), patch.shape[axis]);
            let bends = |block: &[f64]| -> f64 {
                let triples = block.iter().zip(&block[inner..]).zip(&block[2 * inner..]);
                triples.map(|((a, b), c)| (a - 2.0 * b + c).abs()).sum()
            };
            gaps.chunks(inner * length).map(bends).sum::<f64>() * length as f64
        };
        let curvatures = (0..patch.shape.len()).filter(|&k| patch.shape[k] > 1).map(|k| (k, curvature(k)));
        curvatures.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(axis, _)| axis)
    }
}

/// Whether `bound` is proved to exceed every eigenvalue of a symmetric matrix.
///
/// If Cholesky's factorization runs to its end, it is exact for a matrix that differs by at most `(n + 1) ε` times the
/// trace (Rump, BIT 46, 2006). So it is tried with that much less on the diagonal.
fn is_above(bound: f64, matrix: &DMatrix<f64>) -> bool {
    let n = matrix.nrows();
    let trace: f64 = (0..n).map(|i| bound.abs() + matrix[(i, i)].abs()).sum();
    let shift = bound - ((n + 4) as f64 * f64::EPSILON * trace + 1e-290);
    let mut factor: Vec<f64> = matrix.as_slice().iter().map(|x| -x).collect();
    for i in 0..n {
        factor[i * n + i] += shift;
        for j in 0..=i {
            let rest = factor[i * n + j] - (0..j).map(|k| factor[i * n + k] * factor[j * n + k]).sum::<f64>();
            if j == i && (rest <= 0.0 || rest.is_nan()) {
                return false;
            }
            factor[i * n + j] = if j == i { rest.sqrt() } else { rest / factor[j * n + j] };
        }
    }
    true
}
