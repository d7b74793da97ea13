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
use crate::lanes::{Arena, Field, Line, Reals};
use crate::linalg::hessenberg::Similarity;
use crate::run::Job;
use crate::{Result, SystemMatrix};

/// Lists the methods. Each module has a `Layout`, the `plans` that a system allows, and the `sampler` for one of them.
macro_rules! methods {
    ($($Kind:ident: $method:ident,)*) => {
        /// Which method a plan belongs to, with what only that method needs.
        pub(super) enum Kind {
            $($Kind($method::Layout),)*
        }

        /// Every plan that the shape of `T` allows.
        pub(super) fn plans(structure: &Structure, system: &SystemMatrix) -> Vec<Plan> {
            std::iter::empty()$(.chain($method::plans(structure, system)))*.collect()
        }

        pub(super) fn sampler<'a, F: Similarity + 'a>(
            f: F,
            structure: &Structure,
            plan: &'a Plan,
            values: &[F::Const],
            job: Job<'_>,
        ) -> Result<Ready<'a, F>> {
            match &plan.kind {
                $(Kind::$Kind(layout) => $method::sampler(f, &structure.terms, plan, layout, values, job),)*
            }
        }
    };
}

// The earlier method wins a tie in cost. The DFT method, which serves every system, must be the last.
methods! {
    Homogeneous: homogeneous,
    Roesser: roesser,
    Pencil: pencil,
    Bordered: bordered,
}

type Ready<'a, F> = Box<dyn Sampler<F> + 'a>;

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
