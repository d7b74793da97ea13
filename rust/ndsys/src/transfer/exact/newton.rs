//! Interpolation of residues from consecutive sample points.

use pulp::Simd;

use crate::Result;
use crate::array::for_each_index;
use crate::lanes::{Field, Ring};
use crate::modular::Residues;
use crate::run::Job;
use crate::transfer::plan::SamplingPlan;

/// Replaces the samples at `starts + index` by coefficients, in an array with the plan's grid and width.
///
/// Newton's form needs only the indices whose sum is within the total degree: differences are taken along every axis
/// first, and then each axis is multiplied out. Every prime must be larger than every degree.
pub(super) fn interpolate<S: Simd>(
    f: Residues<S>,
    plan: &SamplingPlan,
    starts: &[S::f64s],
    data: &mut [S::f64s],
    job: Job<'_>,
) -> Result<()> {
    let shape: Vec<usize> = plan.sampled.iter().map(|variable| variable.degree + 1).collect();
    let Some(&longest) = shape.iter().max() else { return Ok(()) };
    let inverse_factorials = inverse_factorials(f, longest);
    for is_second in [false, true] {
        for axis in 0..shape.len() {
            let mut ends = shape.clone();
            ends[axis] = 1;
            let (stride, mut outcome) = (shape[axis + 1..].iter().product::<usize>() * plan.width(), Ok(()));
            for_each_index(&ends, |index, _| {
                let len = shape[axis].min((plan.total_degree() + 1).saturating_sub(index.iter().sum()));
                let first = index.iter().zip(&shape).fold(0, |at, (i, n)| at * n + i) * plan.width();
                let line = Rows { data: &mut data[first..], stride, width: plan.width(), len };
                if outcome.is_ok() {
                    outcome = if is_second {
                        line.multiply_out(f, starts[axis], job)
                    } else {
                        line.differences(f, &inverse_factorials, job)
                    };
                }
            });
            outcome?;
        }
    }
    Ok(())
}

fn inverse_factorials<S: Simd>(f: Residues<S>, len: usize) -> Vec<S::f64s> {
    f.vectorize(
        #[inline(always)]
        move || {
            let mut factorial = f.one();
            for k in 2..len {
                factorial = f.mul(factorial, f.integer(k as f64));
            }
            let mut inverses = vec![f.inverse(factorial); len];
            for k in (1..len).rev() {
                inverses[k - 1] = f.mul(inverses[k], f.integer(k as f64));
            }
            inverses
        },
    )
}

/// `len` rows of `width` residues, `stride` apart: one line of the grid.
struct Rows<'a, V> {
    data: &'a mut [V],
    stride: usize,
    width: usize,
    len: usize,
}

impl<V: Copy + Send + Sync> Rows<'_, V> {
    /// Rows `i` and `i + 1`.
    #[inline(always)]
    fn pair(&mut self, i: usize) -> impl Iterator<Item = (&mut V, &mut V)> {
        let (lower, upper) = self.data[i * self.stride..].split_at_mut(self.stride);
        lower[..self.width].iter_mut().zip(&mut upper[..self.width])
    }

    fn differences<S: Simd<f64s = V>>(mut self, f: Residues<S>, inverse_factorials: &[V], job: Job<'_>) -> Result<()> {
        f.vectorize(
            #[inline(always)]
            move || {
                for level in 1..self.len {
                    job.check()?;
                    for i in (level..self.len).rev() {
                        for (lower, upper) in self.pair(i - 1) {
                            // Sixteen times a residue is still an exact integer.
                            *upper = if level % 4 == 0 || level == i {
                                f.sub(*upper, *lower)
                            } else {
                                f.simd().sub_f64s(*upper, *lower)
                            };
                        }
                    }
                }
                for i in 2..self.len {
                    for (_, x) in self.pair(i - 1) {
                        *x = f.mul(*x, inverse_factorials[i]);
                    }
                }
                Ok(())
            },
        )
    }

    fn multiply_out<S: Simd<f64s = V>>(mut self, f: Residues<S>, start: V, job: Job<'_>) -> Result<()> {
        f.vectorize(
            #[inline(always)]
            move || {
                for level in (0..self.len.saturating_sub(1)).rev() {
                    job.check()?;
                    let node = f.add(start, f.integer(level as f64));
                    for i in level..self.len - 1 {
                        for (lower, upper) in self.pair(i) {
                            *lower = f.sub(*lower, f.mul(node, *upper));
                        }
                    }
                }
                Ok(())
            },
        )
    }
}
