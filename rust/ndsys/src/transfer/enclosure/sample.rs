//! The polynomials of a model at one real point in each lane, as balls.

use pulp::Simd;

use super::ball::{Ball, Balls};
use super::fixed::{Fixed, Limbs};
use super::model::AffineModel;
use super::perturbation::{self, Shape};
use crate::Result;
use crate::lanes::{Arena, Buffer, Field, Mat, Ring, Signs, lanes, lanes_mut};
use crate::linalg::charpoly::{la_budde, la_budde_scratch};
use crate::linalg::hessenberg::eliminate;
use crate::linalg::lu::{factor, update_rest};
use crate::linalg::products::{lift, scale};
use crate::number::{exponent, ldexp};
use crate::run::Job;

/// The working space of one thread.
pub(super) struct Sampler<'a, S: Simd, const K: usize> {
    f: Fixed<S, K>,
    model: &'a AffineModel,
    shape: &'a Shape,
    numbers: Buffer<Limbs<S::f64s, K>>,
    balls: Buffer<Ball<S::f64s, K>>,
    doubles: Buffer<S::f64s>,
    /// The polynomials of the last sample, each in ascending powers, without the factor `2^exponents`.
    pub results: Buffer<Ball<S::f64s, K>>,
    pub exponents: S::f64s,
}

impl<'a, S: Simd, const K: usize> Sampler<'a, S, K> {
    pub fn new(f: Fixed<S, K>, model: &'a AffineModel, shape: &'a Shape) -> Self {
        let (n, kept, outputs) = (model.states, model.kept(), model.outputs);
        let reduced = (kept + outputs) * (kept + 1);
        Self {
            f,
            model,
            shape,
            numbers: Buffer::scratch(model.constant.len() + reduced.max(n)),
            balls: Buffer::zeroed(reduced + (1 + outputs) * (kept + 1) + la_budde_scratch(kept)),
            doubles: Buffer::zeroed((kept + 1) * (kept + 1)),
            results: Buffer::zeroed((1 + model.inputs * outputs) * (kept + 1)),
            exponents: bytemuck::Zeroable::zeroed(),
        }
    }

    /// Samples at `point`, which has a value for each variable.
    pub fn sample(&mut self, point: &[S::f64s], job: Job<'_>) -> Result<()> {
        let Self { f, model, shape, .. } = *self;
        let (s, g, n, kept) = (f.0, Balls(f), model.states, model.kept());
        let (gone, rows, columns) = (n - kept, n + model.outputs, n + model.inputs);
        let mut numbers = Arena::new(&mut self.numbers);
        let (sensitivities, doubles) = self.doubles.split_at_mut(kept + 1);
        let (results, doubles, balls) = (&mut self.results, Arena::new(doubles), Arena::new(&mut self.balls));
        let (a, exponents) = (numbers.matrix(rows, columns), &mut self.exponents);
        f.vectorize(
            #[inline(always)]
            move || {
                let loading = load(f, model, point, a);
                shape.sensitivities(f, a, gone, n, sensitivities);
                // The block that is eliminated is that of `−T`, and each swap of rows changes the sign again.
                let mut sign = s.splat_f64s(if gone % 2 == 0 { 1.0 } else { -1.0 });
                let mut record = |_, position: S::f64s| {
                    let moves = lanes_mut(&mut sign).iter_mut().zip(lanes(&position));
                    moves.filter(|(_, position)| **position > 0.0).for_each(|(sign, _)| *sign = -*sign);
                };
                factor(f, a, gone, { numbers }.line(gone), &mut record, job)?;
                update_rest(f, a, gone, job)?;
                let first_change = s.add_f64s(loading, perturbation::of_factorization(f, a, gone));

                // Near a pole the border is large and the determinant small, so their product fits where that of two borders would not.
                let mut border = s.splat_f64s(1.0);
                for i in gone..rows {
                    for j in n..columns {
                        border = s.max_f64s(border, f.size(a.get(i, j)));
                    }
                }
                let (determinant, unit);
                (determinant, *exponents, unit) = pivot_product(g, a, gone, s.div_f64s(sign, border));
                for sensitivity in sensitivities.iter_mut() {
                    *sensitivity = s.mul_f64s(*sensitivity, unit);
                }

                for j in 0..model.inputs {
                    let (m, mut balls) = ({ numbers }.matrix(rows - gone, kept + 1), balls);
                    m.column(0).copy_from(a.column(n + j).part(gone..rows));
                    m.part(0..rows - gone, 1..kept + 1).copy_from(a.part(gone..rows, gone..n));
                    eliminate(f, m, kept, job)?;
                    let change = s.add_f64s(first_change, perturbation::of_reduction(f, m, doubles));
                    let change = perturbation::checked(s, change);

                    let polynomials = balls.matrix(1 + model.outputs, kept + 1);
                    polynomials_of(g, m, determinant, polynomials, balls, job)?;
                    for i in 0..=model.outputs {
                        let channel = match i {
                            0 => 0,
                            _ if model.is_transposed => j * model.outputs + i,
                            _ => (i - 1) * model.inputs + j + 1,
                        };
                        for power in 0..=kept {
                            let Ball { middle, radius } = polynomials.get(i, power);
                            let radius = s.mul_add_f64s(change, sensitivities[power], radius);
                            results[channel * (kept + 1) + power] = Ball { middle, radius };
                        }
                    }
                }
                Ok(())
            },
        )
    }
}

/// Sets `a` to the model at `point`, and gives the length of a row of the error.
#[inline(always)]
fn load<S: Simd, const K: usize>(
    f: Fixed<S, K>,
    model: &AffineModel,
    point: &[S::f64s],
    a: Mat<'_, Limbs<S::f64s, K>>,
) -> S::f64s {
    let (s, n) = (f.0, model.states);
    lift(f, a, &model.constant);
    // The nodes are short, so they convert exactly.
    for (i, &owner) in model.owners.iter().enumerate() {
        a.set(i, i, f.sub(a.get(i, i), f.number(point[owner])));
    }
    let mut errors = s.splat_f64s(2.0);
    for (slope, &x) in model.slopes.iter().zip(point) {
        let x = f.number(x);
        errors = s.add_f64s(errors, s.add_f64s(f.size(x), s.splat_f64s(1.0)));
        for (i, row) in slope.chunks_exact(n).enumerate() {
            for (j, &entry) in row.iter().enumerate() {
                a.set(i, j, f.finish(f.mul_add_const(f.start(a.get(i, j)), entry, x)));
            }
        }
    }
    s.mul_f64s(errors, s.splat_f64s((a.columns() as f64).sqrt() * Fixed::<S, K>::ERROR))
}

/// The product of the first `count` diagonal entries and the sign of `target`, as a ball of about the size of `target` and the
/// exponent of a power of two to multiply it by, and the reciprocal of that power.
#[inline(always)]
fn pivot_product<S: Simd, const K: usize>(
    g: Balls<S, K>,
    a: Mat<'_, Limbs<S::f64s, K>>,
    count: usize,
    target: S::f64s,
) -> (Ball<S::f64s, K>, S::f64s, S::f64s) {
    let (f, s) = (g.0, g.0.0);
    let (mut product, mut exponents, mut unit) = (g.one(), s.splat_f64s(0.0), s.splat_f64s(1.0));
    for k in 0..=count {
        // Each pivot comes with the power of two that brings the product back near 1, and the last step is to the target.
        let pivot = if k < count { a.get(k, k) } else { f.one() };
        let mut factor = if k < count {
            s.div_f64s(s.splat_f64s(1.0), s.mul_f64s(f.score(product.middle), f.score(pivot)))
        } else {
            target
        };
        for (x, total) in lanes_mut(&mut factor).iter_mut().zip(lanes_mut(&mut exponents)) {
            let shift = exponent(*x).min(1000);
            (*x, *total) = (ldexp(1.0, shift).copysign(*x), *total - shift as f64);
        }
        unit = s.mul_f64s(unit, s.magnitude(factor));
        product = g.mul(product, g.mul(g.around(factor), g.point(pivot)));
    }
    (product, exponents, unit)
}

/// For `m = [[b, H], [d, C]]` in controller Hessenberg form, writes `factor` times its denominator and its numerators to `out`.
#[inline(always)]
fn polynomials_of<S: Simd, const K: usize>(
    g: Balls<S, K>,
    m: Mat<'_, Limbs<S::f64s, K>>,
    factor: Ball<S::f64s, K>,
    out: Mat<'_, Ball<S::f64s, K>>,
    mut scratch: Arena<'_, Ball<S::f64s, K>>,
    job: Job<'_>,
) -> Result<()> {
    let (n, form) = (m.columns() - 1, scratch.matrix(m.rows(), m.columns()));
    for i in 0..m.rows() {
        for j in if i < n { i } else { 0 }..=n {
            form.set(i, j, g.point(m.get(i, j)));
        }
    }
    // The numerators are linear in `b`, which joins them together with the factor.
    let input = g.mul(form.get(0, 0), factor);
    form.set(0, 0, g.one());
    la_budde(g, form, out, scratch, job)?;
    scale(g, out.row(0), factor);
    for i in 1..out.rows() {
        for k in 0..=n {
            let sum = g.mul_add(g.start(g.zero()), out.get(i, k), input);
            out.set(i, k, g.finish(g.mul_add(sum, out.get(0, k), form.get(n + i - 1, 0))));
        }
    }
    Ok(())
}

/// Copies one lane of `sample` to `out`, whose lanes hold consecutive values.
pub(super) fn copy_lane<V: bytemuck::Pod, const K: usize>(sample: &[Ball<V, K>], lane: usize, out: &mut [Ball<V, K>]) {
    let count = size_of::<V>() / size_of::<f64>();
    for (balls, out) in sample.chunks(count).zip(out) {
        for (at, ball) in balls.iter().enumerate() {
            for (limb, out) in ball.middle.0.iter().zip(&mut out.middle.0) {
                lanes_mut(out)[at] = lanes(limb)[lane];
            }
            lanes_mut(&mut out.radius)[at] = lanes(&ball.radius)[lane];
        }
    }
}
