//! The entries of a system in one variable, each over its own denominator.

use crate::run::UNKNOWN_SECONDS;
use crate::{Control, Result, System, TransferFunction};

impl System {
    /// For bindings: each entry of a system in one variable, row by row, in lowest terms and with a monic denominator.
    #[doc(hidden)]
    pub fn entries(&self, control: Control<'_>) -> Result<Vec<TransferFunction>> {
        let whole = self.exact_in_one_variable("entries", control)?;
        control.run(UNKNOWN_SECONDS, |job| {
            let mut entries = Vec::new();
            for ratio in whole.lowest_terms(job)? {
                let [num, den] = ratio.coefficients(job)?;
                entries.push(TransferFunction::new(num, den)?.with_variables(self.variables().clone())?);
            }
            Ok(entries)
        })
    }
}
