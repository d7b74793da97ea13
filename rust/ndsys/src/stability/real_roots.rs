//! Whether an integer polynomial has a root in `[0, 1]`, by Descartes' rule of signs.

use num_bigint::{BigInt, Sign};
use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::poly::factor::Primitive;
use crate::run::Job;
use crate::{Array, Result};

/// Halvings that locate a root as well as a double can.
const LOCATING_DEPTH: i32 = 52;

/// Bernstein coefficients on `[start, start + 2^-depth]`, times a positive number.
struct Piece {
    coefficients: Vec<BigInt>,
    start: f64,
    depth: i32,
}

enum Found {
    Root(f64),
    Nothing,
    /// Roots that [`LOCATING_DEPTH`] halvings did not separate: most likely one of even multiplicity.
    Cluster,
}

/// A root in `[0, 1]` of the polynomial with these ascending coefficients, if it has one.
pub(super) fn root_in_unit_interval(mut f: Vec<BigInt>, job: Job<'_>) -> Result<Option<f64>> {
    while f.last().is_some_and(Zero::is_zero) {
        f.pop();
    }
    if f.is_empty() {
        return Ok(Some(0.0));
    }
    let mut found = search(&f, LOCATING_DEPTH, job)?;
    if matches!(found, Found::Cluster) {
        found = search(&square_free(&f, job)?, i32::MAX, job)?;
    }
    Ok(if let Found::Root(root) = found { Some(root) } else { None })
}

/// Every root in `(0, 1)` of a polynomial that is not zero, with `bits` bits of its distance from either end.
pub(super) fn roots_inside_unit_interval(mut f: Vec<BigInt>, bits: u64, job: Job<'_>) -> Result<Vec<BigRational>> {
    while f.last().is_some_and(Zero::is_zero) {
        f.pop();
    }
    if f.len() < 2 {
        return Ok(Vec::new());
    }
    let f = square_free(&f, job)?;
    let dyadic = |index: BigInt, depth: u64| BigRational::new_raw(index, BigInt::one() << depth);
    // Each piece comes with its start in units of its own width.
    let (mut roots, mut pending) = (Vec::new(), vec![(Piece::whole(&f, job)?, BigInt::ZERO)]);
    while let Some((piece, mut index)) = pending.pop() {
        let signs: Vec<Sign> = piece.coefficients.iter().map(BigInt::sign).filter(|&s| s != Sign::NoSign).collect();
        let mut depth = piece.depth as u64;
        match signs.windows(2).filter(|pair| pair[0] != pair[1]).count() {
            0 => {}
            1 => {
                while index.bits().min(((BigInt::one() << depth) - &index).bits()) < bits {
                    job.check()?;
                    (index, depth) = (2 * index, depth + 1);
                    if sign_at(&f, &(&index + 1), depth) != -signs[0] {
                        index += 1;
                    }
                }
                roots.push(dyadic(index, depth));
            }
            _ => {
                let ([first, second], middle) = (piece.halve(job)?, 2 * &index + 1u8);
                if second.coefficients[0].is_zero() {
                    roots.push(dyadic(BigInt::clone(&middle), depth + 1));
                }
                pending.extend([(first, 2 * index), (second, middle)]);
            }
        }
    }
    Ok(roots)
}

/// The sign of `f` at `numerator / 2^depth`.
fn sign_at(f: &[BigInt], numerator: &BigInt, depth: u64) -> Sign {
    let terms = f.iter().rev().zip(0u64..);
    terms.fold(BigInt::ZERO, |value, (c, m)| value * numerator + (c << (depth * m))).sign()
}

fn search(f: &[BigInt], most_depth: i32, job: Job<'_>) -> Result<Found> {
    let mut pending = vec![Piece::whole(f, job)?];
    while let Some(piece) = pending.pop() {
        let width = 0.5f64.powi(piece.depth);
        let sign = piece.coefficients[0].sign();
        if sign == Sign::NoSign {
            return Ok(Found::Root(piece.start));
        }
        if piece.coefficients.iter().all(|c| c.sign() == sign) {
            continue;
        }
        if piece.changes_sign() {
            if piece.depth >= LOCATING_DEPTH {
                return Ok(Found::Root(piece.start + width / 2.0));
            }
            // A root is certain, and only its place is still wanted.
            let [first, second] = piece.halve(job)?;
            pending = vec![if first.changes_sign() { first } else { second }];
        } else if piece.depth >= most_depth {
            return Ok(Found::Cluster);
        } else {
            pending.extend(piece.halve(job)?);
        }
    }
    Ok(Found::Nothing)
}

impl Piece {
    fn whole(f: &[BigInt], job: Job<'_>) -> Result<Self> {
        // The coefficients of Σ f_j x^j (1 + x)^(n − j) are the Bernstein ones times binomials.
        let n = f.len() - 1;
        let mut coefficients = f.to_vec();
        for end in (1..=n).rev() {
            job.check()?;
            for k in 1..=end {
                let (done, rest) = coefficients.split_at_mut(k);
                rest[0] += &done[k - 1];
            }
        }
        let mut weight: BigInt = (1..=n).map(BigInt::from).product();
        for (k, c) in coefficients.iter_mut().enumerate() {
            *c *= &weight;
            weight = weight * (k + 1) / (n - k).max(1);
        }
        Ok(Self { coefficients, start: 0.0, depth: 0 })
    }

    fn changes_sign(&self) -> bool {
        self.coefficients.first().map(BigInt::sign) != self.coefficients.last().map(BigInt::sign)
    }

    /// De Casteljau's algorithm with sums for averages.
    fn halve(self, job: Job<'_>) -> Result<[Self; 2]> {
        let mut second = self.coefficients;
        let n = second.len() - 1;
        let mut first = Vec::with_capacity(n + 1);
        for remaining in (0..=n).rev() {
            job.check()?;
            first.push(&second[0] << remaining);
            for k in 0..remaining {
                let (head, tail) = second.split_at_mut(k + 1);
                head[k] += &tail[0];
            }
            second[remaining] <<= remaining;
        }
        let depth = self.depth + 1;
        let half = |coefficients, start| Self { coefficients, start, depth };
        Ok([half(first, self.start), half(second, self.start + 0.5f64.powi(depth))])
    }
}

/// A polynomial with the roots of `f`, each once.
pub(super) fn square_free(f: &[BigInt], job: Job<'_>) -> Result<Vec<BigInt>> {
    let Some(whole) = Primitive::from_integers(Array::new([f.len()], f.to_vec())?, job)? else { return Ok(f.to_vec()) };
    let parts = whole.square_free(job)?;
    let distinct = parts.iter().try_fold(Primitive::one(1), |product, (part, _)| product.times(part, job))?;
    Ok(distinct.coefficients().data().to_vec())
}

/// The product of two polynomials.
pub(super) fn multiply(a: &[BigInt], b: &[BigInt], job: Job<'_>) -> Result<Vec<BigInt>> {
    let mut product = vec![BigInt::ZERO; a.len() + b.len() - 1];
    for (i, a) in a.iter().enumerate() {
        job.check()?;
        product[i..].iter_mut().zip(b).for_each(|(sum, b)| *sum += a * b);
    }
    Ok(product)
}
