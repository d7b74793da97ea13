//! A polynomial matrix as text or LaTeX.

use num_traits::{One, Zero};

use super::Notation;
use super::numerals::Numeral;
use crate::poly::Monomial;
use crate::run::Job;
use crate::{Number, PolyMatrix, Result};

/// Columns are lined up unless an entry is longer than this.
const WIDEST_ALIGNED: usize = 60;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    Text,
    Latex,
}

pub(super) fn matrix(matrix: &PolyMatrix, notation: &Notation<'_>, style: Style, job: Job<'_>) -> Result<String> {
    let variables = &notation.variables;
    let name = |k| if style == Style::Latex { variables.latex(k) } else { variables.name(k).into() };
    let printer = Printer { notation, style, names: (0..variables.len()).map(name).collect(), job };
    let columns = matrix.shape().1;
    let mut rows = Vec::new();
    for i in 0..matrix.shape().0 {
        job.check()?;
        let entry = |j| printer.polynomial(matrix.terms().rev().map(|(monomial, c)| (monomial, &c[(i, j)])));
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

struct Printer<'a> {
    notation: &'a Notation<'a>,
    style: Style,
    names: Vec<String>,
    job: Job<'a>,
}

impl Printer<'_> {
    fn polynomial<'t>(&self, terms: impl Iterator<Item = (&'t Monomial, &'t Number)>) -> Result<String> {
        let mut text = String::new();
        for (monomial, coefficient) in terms.filter(|(_, x)| !x.is_zero()) {
            self.job.check()?;
            text += match (text.is_empty(), coefficient.is_negative()) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            let powers = self.names.iter().zip(monomial).filter(|(_, e)| **e > 0);
            let mut factors: Vec<String> = powers.map(|(name, &exponent)| self.power(name, exponent.into())).collect();
            if factors.is_empty() || !coefficient.abs().is_one() {
                factors.insert(0, self.number(coefficient));
            }
            text += &factors.join(if self.style == Style::Latex { " " } else { "*" });
        }
        Ok(if text.is_empty() { "0".into() } else { text })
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
        let (above, below) = match Numeral::new(x, self.notation.digits) {
            Numeral::Plain(digits) => return digits,
            Numeral::Scientific(digits, exponent) => {
                return match self.power("10", exponent) {
                    power if latex => format!("{digits} \\cdot {power}"),
                    power if self.notation.variables.shadows_exponent('e') => format!("{digits}*{power}"),
                    _ => format!("{digits}e{exponent}"),
                };
            }
            Numeral::Fraction(above, below) => (above, below),
            Numeral::Dyadic(above, twos) => (above, self.power("2", twos as i64)),
        };
        if latex { format!("\\frac{{{above}}}{{{below}}}") } else { format!("{above}/{below}") }
    }
}
