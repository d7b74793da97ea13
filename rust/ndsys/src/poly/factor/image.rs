//! Polynomials modulo a prime, as lists of ascending coefficients, and their greatest common divisors.

use crate::Result;
use crate::modular::{PrimeField, scramble};
use crate::run::Job;

/// The offset of the last non-zero coefficient.
pub(super) fn top(p: &[u64]) -> Option<usize> {
    p.iter().rposition(|&x| x != 0)
}

fn trimmed(p: &[u64]) -> &[u64] {
    &p[..top(p).map_or(0, |top| top + 1)]
}

#[derive(Clone, Copy)]
pub(super) struct Ring<'a> {
    pub field: PrimeField,
    pub job: Job<'a>,
}

impl Ring<'_> {
    pub fn monic(self, mut p: Vec<u64>) -> Vec<u64> {
        if let Some(top) = top(&p).filter(|&top| p[top] != 1) {
            let inverse = self.field.inverse(p[top]);
            self.field.scale(&mut p, inverse);
        }
        p
    }

    /// The quotient by a monic `divisor`, as long as `p`, which becomes the remainder.
    pub fn divide(self, p: &mut [u64], divisor: &[u64]) -> Result<Vec<u64>> {
        let (divisor, mut quotient) = (trimmed(divisor), vec![0; p.len()]);
        for shift in (0..(p.len() + 1).saturating_sub(divisor.len())).rev() {
            self.job.check()?;
            quotient[shift] = p[shift + divisor.len() - 1];
            self.field.subtract_multiple(&mut p[shift..], quotient[shift], divisor);
        }
        Ok(quotient)
    }

    fn product(self, a: &[u64], b: &[u64]) -> Vec<u64> {
        let mut product = vec![0; a.len() + b.len()];
        for (shift, &x) in a.iter().enumerate() {
            self.field.subtract_multiple(&mut product[shift..], self.field.negative(x), b);
        }
        product
    }

    fn value(self, p: &[u64], point: u64) -> u64 {
        trimmed(p).iter().rev().fold(0, |sum, &x| self.field.add(self.field.multiply(sum, point), x))
    }

    /// The monic gcd in one variable, with no padding.
    fn euclid(self, a: &[u64], b: &[u64]) -> Result<Vec<u64>> {
        let (mut a, mut b) = (trimmed(a).to_vec(), trimmed(b).to_vec());
        while !b.is_empty() {
            b = self.monic(b);
            self.divide(&mut a, &b)?;
            a.truncate(trimmed(&a).len());
            std::mem::swap(&mut a, &mut b);
        }
        Ok(self.monic(a))
    }

    /// The gcd of polynomials in one variable, not all zero, and each of them divided by it.
    fn without_content<'r>(self, rows: impl Iterator<Item = &'r [u64]> + Clone) -> Result<(Vec<u64>, Vec<Vec<u64>>)> {
        let mut content = Vec::new();
        for row in rows.clone() {
            if content.len() != 1 {
                content = self.euclid(row, &content)?;
            }
        }
        let divided = |row: &[u64]| {
            let mut row = trimmed(row).to_vec();
            if content.len() == 1 { Ok(row) } else { self.divide(&mut row, &content) }
        };
        let rows = rows.map(divided).collect::<Result<_>>()?;
        Ok((content, rows))
    }

    /// The monic gcd of two non-zero polynomials. All three are row-major arrays of this `shape`.
    ///
    /// Brown's algorithm (J. ACM 18, 1971): the last variable is set to one point after another, and the gcds in the
    /// other variables are interpolated until a point changes nothing. A gcd of 1 shows at the first point.
    pub fn gcd(self, a: &[u64], b: &[u64], shape: &[usize]) -> Result<Vec<u64>> {
        let padded = |mut p: Vec<u64>, length: usize| {
            p.resize(length, 0);
            p
        };
        let (length, others) = match shape {
            [] | [_] => return Ok(padded(self.euclid(a, b)?, a.len())),
            [others @ .., 1] => return self.gcd(a, b, others),
            [others @ .., length] => (*length, others),
        };
        let field = self.field;
        let (content_a, rows_a) = self.without_content(a.chunks(length))?;
        let (content_b, rows_b) = self.without_content(b.chunks(length))?;
        let content = self.euclid(&content_a, &content_b)?;
        let [leading_a, leading_b] =
            [&rows_a, &rows_b].map(|rows| rows.iter().rfind(|row| top(row).is_some()).expect("it is not zero"));
        // A multiple of the gcd's leading coefficient, which gives all the images one scale.
        let leading = self.euclid(leading_a, leading_b)?;
        let (mut lowest, mut rows, mut nodes) = (usize::MAX, Vec::new(), Vec::new());
        for attempt in 0.. {
            self.job.check()?;
            let point = scramble(scramble(field.prime() + shape.len() as u64).wrapping_add(attempt)) % field.prime();
            if self.value(leading_a, point) == 0 || self.value(leading_b, point) == 0 {
                continue;
            }
            let at_point = |rows: &[Vec<u64>]| rows.iter().map(|row| self.value(row, point)).collect::<Vec<_>>();
            let mut image = self.gcd(&at_point(&rows_a), &at_point(&rows_b), others)?;
            // At an unlucky point the gcd is too large.
            match top(&image).unwrap_or(0) {
                0 => return Ok(padded(content, a.len())),
                found if found > lowest => continue,
                found if found < lowest => (lowest, rows, nodes) = (found, vec![Vec::new(); image.len()], vec![1]),
                _ => {}
            }
            field.scale(&mut image, self.value(&leading, point));
            field.subtract_multiple(&mut image, 1, &at_point(&rows));
            if top(&image).is_none() {
                break;
            }
            // Newton's form: `nodes` is zero at all the earlier points.
            field.scale(&mut image, field.negative(field.inverse(self.value(&nodes, point))));
            for (row, &miss) in rows.iter_mut().zip(&image).filter(|(_, miss)| **miss != 0) {
                row.resize(nodes.len(), 0);
                field.subtract_multiple(row, miss, &nodes);
            }
            nodes = trimmed(&self.product(&[field.negative(point), 1], &nodes)).to_vec();
        }
        let (_, rows) = self.without_content(rows.iter().map(Vec::as_slice))?;
        Ok(self.monic(rows.iter().flat_map(|row| padded(self.product(&content, row), length)).collect()))
    }
}
