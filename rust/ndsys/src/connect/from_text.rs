//! Transfer functions from text.

use crate::poly::Notation;
use crate::realize::Fraction;
use crate::{Control, PolyMatrix, Result, TransferFunction, Variables};

impl TransferFunction {
    /// Reads a rational function, or a matrix of them, in the names of `variables`.
    ///
    /// The text is that of [`Notation`], with negative powers, any quotients, and factors beside a matrix. A sum and a
    /// matrix get the least common denominator of what was typed. Nothing is cancelled.
    ///
    /// ```
    /// use ndsys::prelude::*;
    ///
    /// let variables = Variables::named(&["s", "z"])?.with_domains(&[Domain::Continuous, Domain::Discrete])?;
    /// let tf = TransferFunction::parse("1/(s + 2 + z^-1)", &variables, Control::new())?;
    /// assert_eq!(tf.to_string(), "(z) / (s*z + 2*z + 1)");
    /// # Ok::<(), ndsys::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the text cannot be read, has an unknown name or divides by zero.
    pub fn parse(text: &str, variables: &Variables, control: Control<'_>) -> Result<Self> {
        quotient(Notation::new(&variables.names())?.control(control).parse_quotients(text)?, variables)
    }

    /// [`Self::parse`] from the text of each entry, row by row.
    ///
    /// # Errors
    /// As for [`Self::parse`], or if the rows differ in length.
    pub fn parse_entries<S: AsRef<str>>(
        rows: &[impl AsRef<[S]>],
        variables: &Variables,
        control: Control<'_>,
    ) -> Result<Self> {
        quotient(Notation::new(&variables.names())?.control(control).parse_quotient_entries(rows)?, variables)
    }
}

fn quotient((num, den): (PolyMatrix, PolyMatrix), variables: &Variables) -> Result<TransferFunction> {
    Fraction { num, den }.to_transfer_function()?.with_variables(variables.clone())
}
