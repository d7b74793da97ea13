//! The value of a transfer function at given points, from its coefficients.

use num_complex::Complex64;

use super::TransferFunction;
use super::evaluate::{POLE, values_for};
use crate::array::for_each_index;
use crate::number::{exponent, ldexp};
use crate::{Array, Control, Number, Result};

/// A value this far below a polynomial's largest coefficient may have lost terms to underflow.
const SUSPECT: f64 = 1e-200;

/// A polynomial at `z`, from row-major coefficients. Its powers ascend, but for each variable `k` that has bit `k`
/// of `reversed` set.
pub(super) fn horner(coefficients: &[f64], shape: &[usize], z: &[Complex64], reversed: u32) -> Complex64 {
    let inner = |part: &[f64]| {
        if shape.len() == 1 { part[0].into() } else { horner(part, &shape[1..], &z[1..], reversed >> 1) }
    };
    let step = |sum: Complex64, part: &[f64]| sum * z[0] + inner(part);
    let parts = coefficients.chunks_exact(coefficients.len() / shape[0]);
    if reversed & 1 == 1 { parts.fold(Complex64::ZERO, step) } else { parts.rev().fold(Complex64::ZERO, step) }
}

/// Coefficients of any size.
struct Polynomial {
    /// Each as `m·2^e`.
    parts: Vec<(f64, i64)>,
    /// All over `2^shift`, so that the largest is near 1.
    scaled: Vec<f64>,
    shift: i64,
}

impl Polynomial {
    fn new(parts: Vec<(f64, i64)>) -> Self {
        let shift = parts.iter().filter(|part| part.0 != 0.0).map(|(m, e)| exponent(*m) + e).max().unwrap_or(0);
        Self { scaled: parts.iter().map(|&(m, e)| ldexp(m, e - shift)).collect(), parts, shift }
    }

    /// The value `m·2^e` at a point of the unit polydisc.
    fn at(&self, shape: &[usize], z: &[Complex64], reversed: u32) -> (Complex64, i64) {
        let value = horner(&self.scaled, shape, z, reversed);
        if value.l1_norm() > SUSPECT {
            return (value, self.shift);
        }
        // Move each variable's power of two into the coefficients, so that the largest term is near 1.
        let shifts: Vec<i64> = z
            .iter()
            .map(|z| if *z == Complex64::ZERO { -(1 << 30) } else { (exponent(z.norm()) + 1).min(0) })
            .collect();
        let mut parts = self.parts.clone();
        for_each_index(shape, |index, at| {
            let power = |k: usize| if reversed >> k & 1 == 1 { shape[k] - 1 - index[k] } else { index[k] };
            parts[at].1 += shifts.iter().enumerate().map(|(k, shift)| shift * power(k) as i64).sum::<i64>();
        });
        let (moved, z) =
            (Self::new(parts), z.iter().zip(&shifts).map(|(&z, shift)| shifted(z, -shift)).collect::<Vec<_>>());
        (horner(&moved.scaled, shape, &z, reversed), moved.shift)
    }
}

fn shifted(x: Complex64, shift: i64) -> Complex64 {
    Complex64::new(ldexp(x.re, shift), ldexp(x.im, shift))
}

impl TransferFunction {
    /// `num / den` at each point, by Horner's rule: shape `(points, p, m)`.
    ///
    /// `points` holds one value for each variable, point after point. A pole gives huge or non-finite values.
    pub fn evaluate(&self, points: &[Complex64], control: Control<'_>) -> Result<Array<Complex64>> {
        const CHUNK: usize = 64;
        let (ndim, entries) = (self.ndim(), self.noutputs() * self.ninputs());
        let mut out = values_for(points, ndim, self.noutputs(), self.ninputs())?;
        if out.data().is_empty() {
            return Ok(out);
        }
        let (shape, polynomials) = self.polynomials()?;
        let (den, numerators) = polynomials.split_last().expect("a denominator");
        let (count, size) = (out.shape()[0] as f64, (den.parts.len() * polynomials.len()) as f64);
        let (seconds, tasks) =
            (count * (size + 20.0) * 3e-9, points.chunks(CHUNK * ndim).zip(out.data_mut().chunks_mut(CHUNK * entries)));
        control.run(seconds, |job| {
            job.for_each(seconds, tasks, Vec::new, |inside, (points, out)| {
                for (z, out) in points.chunks(ndim).zip(out.chunks_mut(entries)) {
                    job.check()?;
                    // Outside the unit circle both polynomials are taken in 1/z, so that high powers cannot overflow.
                    let reversed = (0..ndim).fold(0, |bits, k| bits | u32::from(z[k].norm_sqr() > 1.0) << k);
                    inside.clear();
                    inside
                        .extend(z.iter().enumerate().map(|(k, z)| if reversed >> k & 1 == 1 { z.finv() } else { *z }));
                    let (below, down) = den.at(&shape, inside, reversed);
                    for (h, num) in out.iter_mut().zip(numerators) {
                        let (above, up) = num.at(&shape, inside, reversed);
                        *h = if below == Complex64::ZERO { POLE } else { shifted(above.fdiv(below), up - down) };
                    }
                }
                job.advance((points.len() / ndim) as f64 / count);
                Ok(())
            })
        })?;
        Ok(out)
    }

    /// The shape without padding, and each entry of `num` and then `den`.
    fn polynomials(&self) -> Result<(Vec<usize>, Vec<Polynomial>)> {
        let (num, den, entries) = (self.rational_num(), self.rational_den(), self.noutputs() * self.ninputs());
        let mut shape = vec![1; self.ndim()];
        for_each_index(den.shape(), |index, at| {
            if num.data()[at * entries..][..entries].iter().chain([&den.data()[at]]).any(|x| x.as_f64() != Some(0.0)) {
                shape.iter_mut().zip(index).for_each(|(len, i)| *len = (i + 1).max(*len));
            }
        });
        let polynomial = |numbers: &[Number], stride: usize| {
            let parts = Array::new(den.shape(), numbers.iter().step_by(stride).map(Number::to_scaled).collect())?;
            Ok(Polynomial::new(parts.resized(&shape, (0.0, 0))?.into_data()))
        };
        let all =
            (0..entries).map(|entry| polynomial(&num.data()[entry..], entries)).chain([polynomial(den.data(), 1)]);
        let polynomials = all.collect::<Result<_>>()?;
        Ok((shape, polynomials))
    }
}
