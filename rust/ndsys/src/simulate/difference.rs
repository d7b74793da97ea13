//! A difference equation in which the whole state at a point follows from the states and inputs before it.
//!
//! This is a Fornasini-Marchesini model as the textbooks run it, from its states on the faces of the grid.

use std::marker::PhantomData;

use pulp::{Simd, WithSimd};

use super::conditioning::suits_doubles;
use super::descriptor::solve;
use super::drift::Drift;
use super::gains::{Gains, Sum, evaluate, sums};
use super::precise::zeros;
use super::signals::{Signals, face_offset};
use crate::array::advance_index;
use crate::number::{Precision, Twin};
use crate::poly::Monomial;
use crate::poly::exact::{assemble, coefficient};
use crate::run::Job;
use crate::{Backend, Model, Number, Result, SystemMatrix};

/// What the states and inputs at the point `lag` steps back add to each state.
#[derive(Clone)]
pub(super) struct Lagged {
    pub lag: Monomial,
    pub sums: Vec<Sum>,
}

#[derive(Clone)]
pub(super) struct Difference {
    pub nstates: usize,
    pub inputs: usize,
    /// With no lag, only inputs are read.
    pub terms: Vec<Lagged>,
    pub outputs: Vec<Sum>,
}

impl Difference {
    /// The recursion of a model with `T = π E − …` and constant `V` and `W`; `None` if `E` is singular.
    pub fn new(model: &SystemMatrix, job: Job<'_>) -> Result<Option<Self>> {
        let (nstates, inputs, top) = (model.nstates(), model.ninputs(), corner(model.ndim()));
        let mut shifts: Vec<Monomial> = model.t().terms().chain(model.u().terms()).map(|(&z, _)| z).collect();
        shifts.push(Monomial::default());
        shifts.sort_unstable();
        shifts.dedup();
        shifts.retain(|&z| z != top);
        let pair = |&z| [("A", -coefficient(model.t(), z)), ("B", coefficient(model.u(), z))];
        let blocks: Vec<_> = shifts.iter().flat_map(pair).collect();
        let blocks: Vec<_> = blocks.iter().map(|(name, block)| (*name, block)).collect();
        let Some(rows) = solve(&coefficient(model.t(), top), &blocks, job)? else { return Ok(None) };

        let lagged = |z| Lagged { lag: opposite(top, z), sums: vec![Sum::new(); nstates] };
        let (mut terms, width): (Vec<_>, _) = (shifts.into_iter().map(lagged).collect(), nstates + inputs);
        for (i, row) in rows.into_iter().enumerate() {
            row.into_iter().for_each(|(j, x)| terms[j / width].sums[i].push((j % width, x)));
        }
        let [c, d] = [model.v(), model.w()].map(|block| coefficient(block, Monomial::default()));
        Ok(Some(Self { nstates, inputs, terms, outputs: sums(&[("C", &c), ("D", &d)])? }))
    }

    /// `model`, from which this was made, with `E = I` and coefficients of 32 digits.
    pub fn explicit(&self, model: &SystemMatrix) -> Result<SystemMatrix> {
        let (ndim, n, top) = (model.ndim(), self.nstates, corner(model.ndim()));
        let mut t: Vec<_> = (0..n).map(|i| (top, i, i, Number::from(1))).collect();
        let mut u = Vec::new();
        for Lagged { lag, sums } in &self.terms {
            for (i, sum) in sums.iter().enumerate() {
                for &(j, x) in sum {
                    match j.checked_sub(n) {
                        None => t.push((opposite(top, *lag), i, j, (-x).to_number())),
                        Some(j) => u.push((opposite(top, *lag), i, j, x.to_number())),
                    }
                }
            }
        }
        let (t, u) = (assemble(ndim, (n, n), t)?, assemble(ndim, (n, self.inputs), u)?);
        SystemMatrix::new(t, u, model.v().clone(), model.w().clone())
    }

    /// See [`suits_doubles`]. The trial recursion holds the last states and inputs, as far back as any lag reaches.
    pub fn suits_doubles(&self, ndim: usize, job: Job<'_>) -> Result<bool> {
        let (n, width) = (self.nstates, self.nstates + self.inputs);
        let steps = |term: &Lagged| term.lag.iter().sum::<u32>() as usize;
        let held = width * self.terms.iter().map(steps).max().unwrap_or(1);
        let copy = |from: usize| vec![(from, Twin::from(1.0))];
        // Each variant is made here, because the terms of different lags share their places.
        for reversed in 0..=if ndim == 1 { 0 } else { ndim } {
            let mut sums = vec![Sum::new(); n];
            for term in &self.terms {
                let sign = Twin::from(if reversed > 0 && term.lag[reversed - 1] == 1 { -1.0 } else { 1.0 });
                for (sum, part) in sums.iter_mut().zip(&term.sums) {
                    sum.extend(part.iter().map(|&(j, x)| ((steps(term) - 1) * width + j, sign * x)));
                }
            }
            sums.extend((held..held + self.inputs).chain(0..held - width).map(copy));
            sums.extend(self.outputs.iter().cloned());
            let gains = Gains { orders: vec![held], inputs: self.inputs, sums };
            if !suits_doubles(&gains, job)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Runs signals whose sizes have been checked. With a boundary, the states on the faces of the grid are given.
    pub fn run<T: Precision>(
        &self,
        backend: Backend,
        signals: Signals<'_>,
        drift: &mut Drift,
        job: Job<'_>,
    ) -> Result<()> {
        backend.dispatch(Run::<T> { equation: self, signals, drift, job, precision: PhantomData })
    }
}

/// The product of all the variables.
fn corner(ndim: usize) -> Monomial {
    std::array::from_fn(|k| u32::from(k < ndim))
}

fn opposite(corner: Monomial, z: Monomial) -> Monomial {
    std::array::from_fn(|k| corner[k] - z[k])
}

struct Run<'a, 'b, T> {
    equation: &'a Difference,
    signals: Signals<'b>,
    drift: &'a mut Drift,
    job: Job<'a>,
    precision: PhantomData<T>,
}

impl<T: Precision> WithSimd for Run<'_, '_, T> {
    type Output = Result<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Result<()> {
        let Self { equation, mut signals, drift, job, .. } = self;
        let (grid, n, p) = (signals.grid, equation.nstates, equation.outputs.len());
        let (width, has_boundary) = (n + equation.inputs, !signals.faces.is_empty());
        let reaches = |term: &Lagged, index: &[usize]| index.iter().zip(&term.lag).all(|(&i, &lag)| i >= lag as usize);
        let last: Vec<usize> = grid.iter().map(|len| len.saturating_sub(1)).collect();
        let distance = |term: &Lagged| grid.iter().zip(&term.lag).fold(0, |at, (len, &lag)| at * len + lag as usize);
        let terms: Vec<_> =
            equation.terms.iter().filter(|term| reaches(term, &last)).map(|t| (t, distance(t))).collect();
        // The latest points, in a ring.
        let slots = terms.iter().map(|(_, distance)| distance + 1).max().unwrap_or(1).next_power_of_two();
        let mut recent: Vec<T> = zeros(slots * width)?;
        let place = |at: usize| (at & (slots - 1)) * width;
        let (mut index, mut state) = (vec![0; grid.len()], vec![T::default(); n]);

        for at in 0..grid.iter().product() {
            job.check()?;
            signals.read(at, &mut recent[place(at) + n..][..equation.inputs]);
            if let Some(axis) = index.iter().position(|&i| i == 0).filter(|_| has_boundary) {
                let first = face_offset(&index, grid, axis) * n;
                for (j, x) in state.iter_mut().enumerate() {
                    *x = T::from_twin(signals.boundary_value(axis, first + j));
                }
            } else {
                state.fill(T::default());
                for &(term, distance) in &terms {
                    if reaches(term, &index) {
                        let earlier = &recent[place(at - distance)..][..width];
                        for (x, sum) in state.iter_mut().zip(&term.sums) {
                            *x = (*x + evaluate(sum, earlier)).flushed();
                        }
                    }
                }
            }
            let point = &mut recent[place(at)..][..width];
            point[..n].copy_from_slice(&state);
            drift.note_point(point, n);
            signals.keep_states(at, &state);
            for (i, sum) in equation.outputs.iter().enumerate() {
                *signals.output_at(at * p + i, equation.inputs) = drift.note_output(i, evaluate(sum, point));
            }
            for (axis, face) in signals.faces.iter_mut().filter(|(axis, _)| index[*axis] == last[*axis]) {
                let leaving = &mut face[face_offset(&index, grid, *axis) * n..][..n];
                leaving.iter_mut().zip(&state).for_each(|(x, y)| *x = y.value());
            }
            advance_index(&mut index, grid);
        }
        Ok(())
    }
}
