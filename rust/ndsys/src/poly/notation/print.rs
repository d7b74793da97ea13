//! Terms and polynomial matrices as text or LaTeX.

use num_traits::{One, Zero};

use super::names::Names;
use super::numerals::Numeral;
use crate::poly::Monomial;
use crate::run::Job;
use crate::{Number, PolyMatrix, Result};

/// Columns are lined up unless an entry is longer than this.
const WIDEST_ALIGNED: usize = 60;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Style {
    Text,
    Latex,
}

/// How many digits of a coefficient are printed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Precision {
    /// All of them, or this many if the exact value is long. The text can be parsed.
    Parsable(Option<usize>),
    /// Six, or a small fraction.
    Brief,
}

pub(super) fn matrix(
    matrix: &PolyMatrix,
    names: &Names,
    digits: Option<usize>,
    style: Style,
    job: Job<'_>,
) -> Result<String> {
    let name = |k| if style == Style::Latex { names.latex(k) } else { names.name(k).into() };
    let printer = Printer {
        style,
        names: (0..names.len()).map(name).collect(),
        precision: Precision::Parsable(digits),
        spells_out_exponent: names.shadows_exponent('e'),
    };
    let columns = matrix.shape().1;
    let mut rows = Vec::new();
    for i in 0..matrix.shape().0 {
        job.check()?;
        let entry = |j| printer.polynomial(matrix.terms().rev().map(|(monomial, c)| (monomial, &c[(i, j)])), job);
        rows.push((0..columns).map(entry).collect::<Result<Vec<_>>>()?);
    }
    if matrix.shape() == (1, 1) {
        return Ok(rows.swap_remove(0).swap_remove(0));
    }
    if style == Style::Latex {
        let rows: Vec<_> = rows.iter().map(|row| row.join(" & ")).collect();
        return Ok(format!("\\begin{{bmatrix}} {} \\end{{bmatrix}}", rows.join(" \\\\ ")));
    }
    let widest = |j: usize| rows.iter().map(|row| row[j].chars().count()).max().filter(|&w| w <= WIDEST_ALIGNED);
    let widths: Vec<usize> = (0..columns).map(|j| widest(j).unwrap_or(0)).collect();
    let line = |row: &Vec<String>| {
        let entries: Vec<_> = row.iter().zip(&widths).map(|(entry, &width)| format!("{entry:>width$}")).collect();
        format!("[{}]", entries.join(", "))
    };
    Ok(format!("[{}]", rows.iter().map(line).collect::<Vec<_>>().join(",\n ")))
}

pub(super) struct Printer {
    pub style: Style,
    pub names: Vec<String>,
    pub precision: Precision,
    /// Whether text has `2*10^3` for `2e3`, which would be ambiguous beside a variable `e`.
    pub spells_out_exponent: bool,
}

impl Printer {
    fn polynomial<'t>(&self, terms: impl Iterator<Item = (&'t Monomial, &'t Number)>, job: Job<'_>) -> Result<String> {
        let mut text = String::new();
        for (monomial, coefficient) in terms.filter(|(_, x)| !x.is_zero()) {
            job.check()?;
            self.push_term(&mut text, monomial, coefficient);
        }
        Ok(if text.is_empty() { "0".into() } else { text })
    }

    /// Appends a term that is not zero, with its sign.
    pub fn push_term(&self, text: &mut String, monomial: &Monomial, coefficient: &Number) {
        *text += match (text.is_empty(), coefficient.is_negative()) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        let powers = self.names.iter().zip(monomial).filter(|(_, e)| **e > 0);
        let mut factors: Vec<String> = powers.map(|(name, &exponent)| self.power(name, exponent.into())).collect();
        let number = self.number(coefficient);
        // Outside a brief formula, a coefficient that only rounds to 1 is shown.
        let is_implied = number == "1" && (self.precision == Precision::Brief || coefficient.abs().is_one());
        if factors.is_empty() || !is_implied {
            factors.insert(0, number);
        }
        *text += &factors.join(if self.style == Style::Latex { " " } else { "*" });
    }

    fn power(&self, base: &str, exponent: i64) -> String {
        match self.style {
            _ if exponent == 1 => base.into(),
            Style::Text => format!("{base}^{exponent}"),
            Style::Latex => format!("{base}^{{{exponent}}}"),
        }
    }

    fn number(&self, x: &Number) -> String {
        let latex = self.style == Style::Latex;
        let (numeral, fraction) = match self.precision {
            Precision::Parsable(digits) => (Numeral::new(x, digits), "frac"),
            Precision::Brief => (Numeral::brief(x), "tfrac"),
        };
        let (above, below) = match numeral {
            Numeral::Plain(digits) => return digits,
            Numeral::Scientific(digits, exponent) => {
                return match self.power("10", exponent) {
                    power if latex => format!("{digits} \\cdot {power}"),
                    power if self.spells_out_exponent => format!("{digits}*{power}"),
                    _ => format!("{digits}e{exponent}"),
                };
            }
            Numeral::Fraction(above, below) => (above, below),
            Numeral::Dyadic(above, twos) => (above, self.power("2", twos as i64)),
        };
        if latex { format!("\\{fraction}{{{above}}}{{{below}}}") } else { format!("{above}/{below}") }
    }
}
