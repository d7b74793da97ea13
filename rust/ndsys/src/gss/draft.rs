//! The three matrices of a reduction while a form fills them in.

use crate::limits::{MAX_DIMENSIONS, MAX_STATES};
use crate::poly::{Assembler, Monomial};
use crate::{Error, Model, Result, SystemMatrix};

pub(super) const ONE: Monomial = [0; MAX_DIMENSIONS];

pub(super) struct Draft {
    pub nstates: usize,
    pub q: Assembler,
    pub s1: Assembler,
    pub s2: Assembler,
}

impl Draft {
    /// Zeros, but for the identities by which `S1` keeps the outputs and `S2` the inputs.
    pub fn new(system: &SystemMatrix, nstates: usize, advice: &str) -> Result<Self> {
        check_states(nstates, advice)?;
        let (ndim, r, inputs, outputs) = (system.ndim(), system.nstates(), system.ninputs(), system.noutputs());
        let mut s1 = Assembler::new(ndim, (nstates + outputs, r + outputs));
        let mut s2 = Assembler::new(ndim, (nstates + inputs, r + inputs));
        (0..outputs).for_each(|i| s1.add(ONE, nstates + i, r + i, 1));
        (0..inputs).for_each(|j| s2.add(ONE, nstates + j, r + j, 1));
        Ok(Self { nstates, q: Assembler::new(ndim, (nstates + outputs, nstates + inputs)), s1, s2 })
    }
}

pub(super) fn check_states(at_least: usize, advice: &str) -> Result<()> {
    if at_least > MAX_STATES {
        return Err(Error::Limit(format!(
            "the GSS model needs at least {at_least} states, past the limit of {MAX_STATES}.{advice}"
        )));
    }
    Ok(())
}

/// `monomial` with each exponent lowered by one, as far as zero.
pub(super) fn lowered(monomial: Monomial) -> Monomial {
    monomial.map(|exponent| exponent.saturating_sub(1))
}
