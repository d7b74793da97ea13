//! Powers by repeated squaring. One that would take too long is refused from the growth of its first steps.

use super::PolyMatrix;
use super::exact::identity;
use super::polynomial::{PAIR_COST, bits};
use crate::limits::{MAX_SECONDS, checked_entries};
use crate::run::UNKNOWN_SECONDS;
use crate::{Control, Error, Result};

/// A cheaper squaring says too little about the ones to come.
const TELLING_SECONDS: f64 = 0.01;

/// What the cost of squaring a square polynomial matrix depends on.
#[derive(Clone, Copy)]
pub(crate) struct PowerSize {
    monomials: f64,
    /// The products of two coefficients.
    pairs: f64,
    /// The length of the longest coefficient.
    words: f64,
    /// The most by which a squaring multiplies the monomials, in the long run.
    most_growth: f64,
}

impl PowerSize {
    /// The size of whichever of `parts` costs most.
    pub fn of(parts: &[&PolyMatrix]) -> Self {
        let size = |p: &&PolyMatrix| {
            let (mut rows, mut columns, mut longest) = (vec![0.0; p.shape().0], vec![0.0; p.shape().1], 1);
            for (_, i, j, x) in p.nonzeros() {
                rows[i] += 1.0;
                columns[j] += 1.0;
                longest = longest.max(bits(x));
            }
            Self {
                monomials: p.terms().len().max(1) as f64,
                pairs: rows.iter().zip(&columns).map(|(row, column)| row * column).sum(),
                words: longest as f64 / 64.0,
                most_growth: p.degrees().iter().map(|&degree| if degree > 0 { 2.0 } else { 1.0 }).product(),
            }
        };
        parts.iter().map(size).max_by(|a, b| a.seconds().total_cmp(&b.seconds())).expect("there is a part")
    }

    fn seconds(self) -> f64 {
        1e-9 * self.pairs * (PAIR_COST + self.words * self.words)
    }

    /// The size after this many more squarings, if each grows as the one from `before` did.
    fn extrapolated(self, before: Self, squarings: u32) -> Self {
        let growth = |ratio: f64, most: f64| ratio.clamp(1.0, most).powi(squarings as i32);
        let terms = growth(self.monomials / before.monomials, self.most_growth);
        Self { pairs: self.pairs * terms * terms, words: self.words * growth(self.words / before.words, 2.0), ..self }
    }
}

/// `base` to a positive power.
pub(crate) fn by_squaring<T: Clone>(
    base: &T,
    exponent: u64,
    multiply: impl Fn(&T, &T) -> Result<T>,
    size: impl Fn(&T) -> Result<PowerSize>,
) -> Result<T> {
    let (mut power, mut before) = (base.clone(), None);
    for bit in (0..exponent.ilog2()).rev() {
        let now = size(&power)?;
        let last = before.replace(now).map_or(now, |before| now.extrapolated(before, bit));
        if now.seconds() > TELLING_SECONDS && last.seconds() > MAX_SECONDS {
            return Err(Error::Limit(format!(
                "the power {exponent} would take about {:.0e} seconds to expand, past the limit of {MAX_SECONDS}.",
                last.seconds()
            )));
        }
        power = multiply(&power, &power)?;
        if exponent >> bit & 1 == 1 {
            power = multiply(&power, base)?;
        }
    }
    Ok(power)
}

impl PolyMatrix {
    /// The product of `exponent` copies of a square matrix.
    ///
    /// # Errors
    /// If the matrix is not square.
    pub fn power(&self, exponent: u64, control: Control<'_>) -> Result<Self> {
        if self.shape().0 != self.shape().1 {
            return Err(Error::Input(format!("a power needs a square matrix, got the shape {:?}.", self.shape())));
        }
        if exponent == 0 {
            return identity(self.ndim(), self.shape().0);
        }
        self.check_power(exponent)?;
        control.run(UNKNOWN_SECONDS, |job| {
            by_squaring(self, exponent, |a, b| a.times(b, job.part(0.0)), |p| Ok(PowerSize::of(&[p])))
        })
    }

    /// Refuses a power whose degrees alone put it past the limit.
    pub(crate) fn check_power(&self, exponent: u64) -> Result<()> {
        let exponent = usize::try_from(exponent).unwrap_or(usize::MAX);
        let extents = self.degrees().into_iter().map(|degree| degree.saturating_mul(exponent).saturating_add(1));
        checked_entries("the power", &extents.chain([self.shape().0, self.shape().1]).collect::<Vec<_>>()).map(drop)
    }
}
