//! A transfer function as a short formula.

use std::fmt;

use super::function::TransferFunction;
use crate::poly::{Style, formula};

impl TransferFunction {
    /// The formula that `Display` prints, as LaTeX for math mode. It has only the letters and digits of the names.
    pub fn to_latex(&self) -> String {
        self.formula(Style::Latex)
    }

    fn formula(&self, style: Style) -> String {
        formula(&self.rational_num(), &self.rational_den(), &self.variables().names(), style)
    }
}

/// One quotient for one input and output; else a line for each numerator and one for the denominator. Coefficients
/// have six digits, and long polynomials and large matrices are cut short.
impl fmt::Display for TransferFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.formula(Style::Text))
    }
}
