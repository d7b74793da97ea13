//! Polynomial matrices as text: reading what people type, and printing what can be read back.

mod budget;
mod expression;
mod formula;
mod layout;
mod names;
mod numerals;
mod print;
mod quotient;
mod token;

use std::fmt;

use self::expression::Reader;
pub(crate) use self::formula::{brief, formula};
use self::names::Names;
pub(crate) use self::print::Style;
use self::token::Grammar;
use super::PolyMatrix;
use crate::limits::MAX_TEXT;
use crate::{Control, Error, Result};

/// The names of the variables, with which polynomial matrices are parsed and printed.
///
/// Text may have `^`, `**` and superscripts; implied products (`2s`, `(s+1)(z-1)`, `sz`); fractions, decimals and
/// exponents, all of them exact; any kind of bracket; Unicode signs; and the LaTeX of a formula. A matrix is written
/// `[[a, b], [c, d]]` or `[a, b; c, d]`, and a bare polynomial is 1×1. An error gives the position and the cause.
///
/// Each product and power is checked before it is expanded: against [`MAX_TEXT_DEGREE`](crate::limits::MAX_TEXT_DEGREE), the [`limits`](crate::limits) on
/// entries and digits, and a budget of about half a second that grows with the length of the text.
///
/// ```
/// let notation = ndsys::poly::Notation::new(&["s", "z"])?;
/// let p = notation.parse("(s + 1)(z − 1/3)²")?;
/// assert_eq!(notation.print(&p)?, "s*z^2 - 2/3*s*z + 1/9*s + z^2 - 2/3*z + 1/9");
/// # Ok::<(), ndsys::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Notation<'a> {
    variables: Names,
    digits: Option<usize>,
    control: Control<'a>,
}

impl<'a> Notation<'a> {
    /// One to eight distinct names, each a letter followed by letters, digits or underscores.
    ///
    /// # Errors
    /// If the names are not such.
    pub fn new(variables: &[impl AsRef<str>]) -> Result<Self> {
        Ok(Self { variables: Names::new(variables)?, digits: None, control: Control::new() })
    }

    /// Prints coefficients that are long when exact with this many significant digits, at least one.
    #[must_use]
    pub fn digits(self, digits: usize) -> Self {
        Self { digits: Some(digits.clamp(1, crate::limits::MAX_DIGITS)), ..self }
    }

    /// Sets the hook for cancellation.
    #[must_use]
    pub fn control(self, control: Control<'a>) -> Self {
        Self { control, ..self }
    }

    /// Reads a whole matrix, or one polynomial.
    ///
    /// # Errors
    /// If the text cannot be read, has an unknown name or is not a polynomial.
    pub fn parse(&self, text: &str) -> Result<PolyMatrix> {
        Ok(self.read(text, Grammar::Polynomial)?.0)
    }

    /// Reads a matrix from the text of each entry, row by row.
    ///
    /// # Errors
    /// As for [`Self::parse`], or if the rows differ in length.
    pub fn parse_entries<S: AsRef<str>>(&self, rows: &[impl AsRef<[S]>]) -> Result<PolyMatrix> {
        Ok(self.read_entries(rows, Grammar::Polynomial)?.0)
    }

    /// Reads a matrix of rational functions: its numerators, and their least common denominator.
    pub(crate) fn parse_quotients(&self, text: &str) -> Result<(PolyMatrix, PolyMatrix)> {
        self.read(text, Grammar::Rational)
    }

    /// [`Self::parse_quotients`] from the text of each entry.
    pub(crate) fn parse_quotient_entries<S: AsRef<str>>(
        &self,
        rows: &[impl AsRef<[S]>],
    ) -> Result<(PolyMatrix, PolyMatrix)> {
        self.read_entries(rows, Grammar::Rational)
    }

    fn read(&self, text: &str, grammar: Grammar) -> Result<(PolyMatrix, PolyMatrix)> {
        self.control.run(reading_seconds(text.len())?, |job| {
            let mut reader = Reader::new(&self.variables, grammar, job);
            let rows = layout::matrix(&mut reader, text)?;
            layout::assemble(&mut reader, rows, text.len())
        })
    }

    fn read_entries<S: AsRef<str>>(
        &self,
        rows: &[impl AsRef<[S]>],
        grammar: Grammar,
    ) -> Result<(PolyMatrix, PolyMatrix)> {
        let rows: Vec<Vec<&str>> = rows.iter().map(|row| row.as_ref().iter().map(S::as_ref).collect()).collect();
        let len = rows.iter().flatten().fold(0usize, |len, text| len.saturating_add(text.len() + 1));
        self.control.run(reading_seconds(len)?, |job| {
            let mut reader = Reader::new(&self.variables, grammar, job);
            let rows = layout::entries(&mut reader, &rows)?;
            layout::assemble(&mut reader, rows, len)
        })
    }

    /// The matrix as text, in falling powers. Unless [`digits`](Self::digits) is set, it parses to the same matrix.
    ///
    /// # Errors
    /// If the matrix has another number of variables, or the text would be too long.
    pub fn print(&self, matrix: &PolyMatrix) -> Result<String> {
        self.write(matrix, Style::Text)
    }

    /// The matrix as LaTeX for math mode.
    ///
    /// # Errors
    /// As for [`Self::print`].
    pub fn latex(&self, matrix: &PolyMatrix) -> Result<String> {
        self.write(matrix, Style::Latex)
    }

    fn write(&self, matrix: &PolyMatrix, style: Style) -> Result<String> {
        if matrix.ndim() != self.variables.len() {
            let (needed, given) = (matrix.ndim(), self.variables.len());
            return Err(Error::Input(format!("the matrix has {needed} variables, got {given} names.")));
        }
        let seconds = 1e-4 * (matrix.terms().len() * matrix.shape().0 * matrix.shape().1) as f64;
        self.control.run(seconds, |job| print::matrix(matrix, &self.variables, self.digits, style, job))
    }
}

fn reading_seconds(len: usize) -> Result<f64> {
    if len > MAX_TEXT {
        return Err(Error::Limit(format!("the text has {len} bytes, past the limit of {MAX_TEXT}.")));
    }
    // Expansion has a budget of its own, which is short enough to go unwatched.
    Ok(1e-6 * len as f64)
}

impl PolyMatrix {
    /// Reads `[[a, b], [c, d]]`, `[a, b; c, d]` or one polynomial. [`Notation`] describes the text, and prints.
    ///
    /// # Errors
    /// As for [`Notation::new`] and [`Notation::parse`].
    pub fn parse(text: &str, variables: &[impl AsRef<str>]) -> Result<Self> {
        Notation::new(variables)?.parse(text)
    }
}

/// Prints exactly, in the variables `z1, z2, ...`.
impl fmt::Display for PolyMatrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = (1..=self.ndim()).map(|k| format!("z{k}")).collect();
        f.write_str(&Notation::new(&names).and_then(|notation| notation.print(self)).map_err(|_| fmt::Error)?)
    }
}
