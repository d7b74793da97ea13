//! The reductions, and their certificates.

use super::equivalence::{Decision, zero_coprime_equivalence};
use super::{compact, plain};
use crate::model::GeneralizedStateSpace;
use crate::{Control, Error, Hint, Model, PolyMatrix, Result, SystemMatrix};

/// Which model [`reduce_to_gss`] and [`reduce_to_pencil`] build.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// That of Boudellioua and Chentouf. For degrees `(p, q)`, each taken as at least 1, it has `p·q` states for each
    /// column of the system matrix and one for each output. In N variables, the product has N factors.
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
///
/// # Errors
/// If the model is not 2-D.
pub fn reduce_to_gss(model: &(impl Model + ?Sized), form: Form) -> Result<Reduction> {
    let system = model.system_matrix();
    if system.ndim() != 2 {
        return Err(Error::Input(
            Hint::ConvertToRoesser
                .after(format_args!("GSS form needs a system in 2 variables, but this one has {}.", system.ndim())),
        ));
    }
    let PencilReduction { system, pencil, q, s1, s2 } = reduce_to_pencil(system, form)?;
    Ok(Reduction { system, gss: GeneralizedStateSpace::from_system_matrix(&pencil)?, q, s1, s2 })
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
    ///
    /// # Errors
    /// If it is cancelled, or past the [`limits`](crate::limits).
    pub fn verify(&self, control: Control<'_>) -> Result<bool> {
        Ok(zero_coprime_equivalence(&self.system, &self.gss, &self.s1, &self.s2, control)? == Decision::Holds)
    }

    /// The model, `Q`, `S1` and `S2`.
    pub fn into_parts(self) -> (GeneralizedStateSpace, PolyMatrix, PolyMatrix, PolyMatrix) {
        (self.gss, self.q, self.s1, self.s2)
    }
}

/// The counterpart of [`Reduction`] in any number of variables. Its model is a pencil: a system matrix `Q` of degree
/// one in each variable, with constant `V` and `W`.
#[derive(Clone, Debug, PartialEq)]
pub struct PencilReduction {
    system: SystemMatrix,
    pencil: SystemMatrix,
    q: PolyMatrix,
    s1: PolyMatrix,
    s2: PolyMatrix,
}

/// A pencil that is zero coprime system equivalent to `model`. In 2-D it is the system matrix of [`reduce_to_gss`].
///
/// # Errors
/// Past the [`limits`](crate::limits).
pub fn reduce_to_pencil(model: &(impl Model + ?Sized), form: Form) -> Result<PencilReduction> {
    let system = model.system_matrix().clone();
    let draft = match form {
        Form::Plain => plain::draft(&system)?,
        Form::Compact => compact::draft(&system)?,
    };
    let q = draft.q.finish()?;
    let pencil = SystemMatrix::from_matrix(&q, draft.nstates)?.with_variables(system.variables().clone())?;
    Ok(PencilReduction { system, pencil, q, s1: draft.s1.finish()?, s2: draft.s2.finish()? })
}

impl PencilReduction {
    /// The first-order model.
    pub fn pencil(&self) -> &SystemMatrix {
        &self.pencil
    }

    /// The whole matrix of [`Self::pencil`].
    pub fn q(&self) -> &PolyMatrix {
        &self.q
    }

    /// As [`Reduction::s1`].
    pub fn s1(&self) -> &PolyMatrix {
        &self.s1
    }

    /// As [`Reduction::s2`].
    pub fn s2(&self) -> &PolyMatrix {
        &self.s2
    }

    /// Checks the equivalence exactly, from the matrices alone: see [`zero_coprime_equivalence`].
    ///
    /// # Errors
    /// If it is cancelled, or past the [`limits`](crate::limits).
    pub fn verify(&self, control: Control<'_>) -> Result<bool> {
        Ok(zero_coprime_equivalence(&self.system, &self.pencil, &self.s1, &self.s2, control)? == Decision::Holds)
    }

    /// The model, `Q`, `S1` and `S2`.
    pub fn into_parts(self) -> (SystemMatrix, PolyMatrix, PolyMatrix, PolyMatrix) {
        (self.pencil, self.q, self.s1, self.s2)
    }
}
