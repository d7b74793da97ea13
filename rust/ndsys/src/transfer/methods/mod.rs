//! The methods, each written once for complex doubles and for residues. One file has one method's plan and sampler.

mod bordered;
mod homogeneous;
mod pencil;
mod polynomial;
mod roesser;
mod state_space;

pub(super) use bordered::{BorderedMatrix, bordered_minors};

use super::plan::Plan;
use super::structure::Structure;
use crate::control::Job;
use crate::lanes::{Arena, Field, Line, Reals};
use crate::linalg::hessenberg::Similarity;
use crate::{Result, SystemMatrix};

/// Which method a plan belongs to, with what only that method needs.
pub(super) enum Kind {
    Homogeneous(homogeneous::Layout),
    Roesser(roesser::Layout),
    Pencil(pencil::Layout),
    Bordered(bordered::Layout),
}

impl Kind {
    /// The variable that Luo's algorithms keep symbolic, if this is one of them.
    pub fn axis(&self) -> Option<usize> {
        match self {
            Self::Roesser(layout) => Some(layout.axis),
            Self::Pencil(layout) => Some(layout.axis),
            _ => None,
        }
    }
}

/// Every plan that the shape of `T` allows, with the DFT method's last.
pub(super) fn plans(structure: &Structure, system: &SystemMatrix) -> Vec<Plan> {
    let mut plans = roesser::plans(structure);
    if plans.is_empty() {
        plans = pencil::plans(structure);
    }
    // In front, because it wins a tie.
    plans.splice(0..0, homogeneous::plan(structure));
    plans.push(bordered::plan(structure, system));
    plans
}

/// A plan made ready for one list of entries.
pub(super) trait Sampler<F: Field>: Sync {
    /// Writes the sample at `point`, which has a value for each sampled variable, to `out`.
    ///
    /// It gives each lane's growth: the size of the largest entry that an inverse produced, infinite if there was no
    /// inverse. For residues it is otherwise zero.
    fn sample(
        &self,
        point: &[F::Elem],
        out: Line<'_, F::Elem>,
        scratch: Arena<'_, F::Elem>,
        job: Job<'_>,
    ) -> Result<Reals<F>>;

    /// For at most one sampled variable, a 1-D model `[[A, B], [C, D]]` with constant entries whose polynomials are the
    /// coefficients of that variable's lowest or highest power, if the method has one.
    fn end_model(&self) -> Option<(End, Vec<F::Const>)> {
        None
    }
}

#[derive(Clone, Copy)]
pub(super) enum End {
    Lowest,
    Highest,
}

pub(super) fn sampler<'a, F: Similarity + 'a>(
    f: F,
    structure: &Structure,
    plan: &'a Plan,
    values: &[F::Const],
    job: Job<'_>,
) -> Result<Box<dyn Sampler<F> + 'a>> {
    let terms = &structure.terms;
    Ok(match &plan.kind {
        Kind::Homogeneous(layout) => Box::new(homogeneous::Homogeneous::new(f, terms, plan, layout, values)),
        Kind::Roesser(layout) => roesser::sampler(f, terms, plan, layout, values, job)?,
        Kind::Pencil(layout) => Box::new(pencil::Pencil::new(f, terms, plan, layout, values)),
        Kind::Bordered(layout) => Box::new(BorderedMatrix::new(f, terms, layout, values)),
    })
}
