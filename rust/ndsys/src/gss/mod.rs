//! The reduction of a 2-D polynomial system matrix to generalized state-space (GSS) form, with its proof.
//!
//! ```
//! use ndsys::gss::{Form, reduce_to_gss};
//! use ndsys::{Control, Model, PolyMatrix, SystemMatrix};
//!
//! let p = PolyMatrix::parse("[s²z² + s - 1, z; -1, 0]", &["s", "z"])?;
//! let reduction = reduce_to_gss(&SystemMatrix::from_matrix(&p, 1)?, Form::Plain)?;
//! assert_eq!(reduction.gss().nstates(), 9);
//! assert!(reduction.verify(Control::new())?);
//! # Ok::<(), ndsys::Error>(())
//! ```

mod compact;
mod equivalence;
mod plain;

pub use equivalence::{Decision, zero_coprime_equivalence, zero_left_coprime, zero_right_coprime};

use crate::limits::MAX_STATES;
use crate::model::GeneralizedStateSpace;
use crate::poly::{Assembler, Monomial};
use crate::{Control, Error, Hint, Matrix, Model, PolyMatrix, Result, SystemMatrix};

/// Which model [`reduce_to_gss`] builds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// That of Boudellioua and Chentouf. For degrees `(p, q)`, each taken as at least 1, it has `p·q` states for each
    /// column of the system matrix and one for each output.
    #[default]
    Plain,
    /// Each column gets only the states that its own terms need. It is never larger, but need not be minimal.
    Compact,
}

/// A GSS model with the system matrix `Q`, and the `S1` and `S2` that prove it equivalent to `P`: `S1 P = Q S2`.
#[derive(Clone, Debug, PartialEq)]
pub struct Reduction {
    system: SystemMatrix,
    gss: GeneralizedStateSpace,
    q: PolyMatrix,
    s1: PolyMatrix,
    s2: PolyMatrix,
}

/// A GSS model that is zero coprime system equivalent to the 2-D `model`. No arithmetic is done, so it is exact.
pub fn reduce_to_gss(model: &(impl Model + ?Sized), form: Form) -> Result<Reduction> {
    let system = model.system_matrix();
    if system.ndim() != 2 {
        return Err(Error::Input(
            Hint::ConvertToRoesser
                .after(format_args!("GSS form needs a system in 2 variables, but this one has {}.", system.ndim())),
        ));
    }
    let draft = match form {
        Form::Plain => plain::draft(system)?,
        Form::Compact => compact::draft(system)?,
    };
    let (q, n) = (draft.q.finish()?, draft.nstates);
    let (inputs, outputs) = (system.ninputs(), system.noutputs());
    let block = |powers, start, shape: (usize, usize)| match q.terms().find(|(e, _)| **e == monomial(powers)) {
        Some((_, coefficient)) => coefficient.view(start, shape).into_owned(),
        None => Matrix::zeros(shape.0, shape.1),
    };
    let shifts = [(0, 0), (1, 0), (0, 1)];
    let gss = GeneralizedStateSpace::new(
        block((1, 1), (0, 0), (n, n)),
        shifts.map(|powers| -block(powers, (0, 0), (n, n))),
        shifts.map(|powers| block(powers, (0, n), (n, inputs))),
        -block((0, 0), (n, 0), (outputs, n)),
        block((0, 0), (n, n), (outputs, inputs)),
    )?
    .with_variables(system.variables().clone())?;
    Ok(Reduction { system: system.clone(), gss, q, s1: draft.s1.finish()?, s2: draft.s2.finish()? })
}

impl Reduction {
    /// The first-order model.
    pub fn gss(&self) -> &GeneralizedStateSpace {
        &self.gss
    }

    /// The model's system matrix `[[szE − sA1 − zA2 − A0, sB1 + zB2 + B0], [−C, D]]`.
    pub fn q(&self) -> &PolyMatrix {
        &self.q
    }

    /// The constant matrix that carries the equations of `P` to those of `Q`.
    pub fn s1(&self) -> &PolyMatrix {
        &self.s1
    }

    /// The matrix that carries the states and inputs of `P` to those of `Q`.
    pub fn s2(&self) -> &PolyMatrix {
        &self.s2
    }

    /// Checks the equivalence exactly, from the matrices alone: see [`zero_coprime_equivalence`].
    pub fn verify(&self, control: Control<'_>) -> Result<bool> {
        Ok(zero_coprime_equivalence(&self.system, &self.gss, &self.s1, &self.s2, control)? == Decision::Holds)
    }

    /// The model, `Q`, `S1` and `S2`.
    pub fn into_parts(self) -> (GeneralizedStateSpace, PolyMatrix, PolyMatrix, PolyMatrix) {
        (self.gss, self.q, self.s1, self.s2)
    }
}

/// The exponents of `s` and `z`.
type Powers = (u32, u32);

const ONE: Monomial = [0; crate::limits::MAX_DIMENSIONS];

fn monomial((s, z): Powers) -> Monomial {
    let mut monomial = ONE;
    (monomial[0], monomial[1]) = (s, z);
    monomial
}

/// The three matrices of a reduction while a form fills them in.
struct Draft {
    nstates: usize,
    q: Assembler,
    s1: Assembler,
    s2: Assembler,
}

impl Draft {
    /// Zeros, but for the identities by which `S1` keeps the outputs and `S2` the inputs.
    fn new(system: &SystemMatrix, nstates: usize, advice: &str) -> Result<Self> {
        check_states(nstates, advice)?;
        let (r, inputs, outputs) = (system.nstates(), system.ninputs(), system.noutputs());
        let mut s1 = Assembler::new(2, (nstates + outputs, r + outputs));
        let mut s2 = Assembler::new(2, (nstates + inputs, r + inputs));
        (0..outputs).for_each(|i| s1.add(ONE, nstates + i, r + i, 1));
        (0..inputs).for_each(|j| s2.add(ONE, nstates + j, r + j, 1));
        Ok(Self { nstates, q: Assembler::new(2, (nstates + outputs, nstates + inputs)), s1, s2 })
    }
}

fn check_states(at_least: usize, advice: &str) -> Result<()> {
    if at_least > MAX_STATES {
        return Err(Error::Limit(format!(
            "the GSS model needs at least {at_least} states, past the limit of {MAX_STATES}.{advice}"
        )));
    }
    Ok(())
}
