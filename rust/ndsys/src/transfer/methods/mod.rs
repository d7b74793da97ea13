//! The methods, each written once for complex doubles and for residues. One file has one method's plan and sampler.

mod bordered;
mod homogeneous;
mod pencil;
mod polynomial;
mod roesser;
mod sampler;
mod separable;
mod sparse;
mod state_space;

use std::ops::Deref;

pub(super) use bordered::{BorderedMatrix, bordered_minors};
pub(super) use sampler::{End, Sampler};

use self::sampler::Ready;
use super::plan::SamplingPlan;
use super::structure::Structure;
use crate::linalg::hessenberg::Similarity;
use crate::run::Job;
use crate::{Result, SystemMatrix};

/// Lists the methods. Each module has a layout, the `plans` that a system allows, and the `sampler` for one of them.
macro_rules! methods {
    ($($Kind:ident: $method:ident::$Layout:ident,)*) => {
        /// Which method a plan belongs to, with what only that method needs.
        pub(super) enum Kind {
            $($Kind($method::$Layout),)*
            Separable(separable::SeparableLayout),
            Sparse(sparse::SparseLayout),
        }

        /// Every plan that the shape of `T` allows.
        pub(super) fn plans(structure: &Structure, system: &SystemMatrix) -> Vec<MethodPlan> {
            let mut plans = Vec::new();
            if let Some((plan, layout)) = separable::plan(structure) {
                plans.push(MethodPlan { plan, kind: Kind::Separable(layout) });
            }
            $(for (plan, layout) in $method::plans(structure, system).into_iter() {
                plans.push(MethodPlan { plan, kind: Kind::$Kind(layout) });
            })*
            plans
        }

        pub(super) fn sampler<'a, F: Similarity + 'a>(
            f: F,
            structure: &Structure,
            plan: &'a MethodPlan,
            values: &[F::Const],
            job: Job<'_>,
        ) -> Result<Ready<'a, F>> {
            match &plan.kind {
                $(Kind::$Kind(layout) => $method::sampler(f, &structure.terms, plan, layout, values, job),)*
                Kind::Separable(_) => unreachable!("a separable plan takes no samples"),
                Kind::Sparse(layout) => Ok(layout.sampler(f, values)),
            }
        }
    };
}

// The earlier method wins a tie in cost. The DFT method, which serves every system, must be the last.
methods! {
    Homogeneous: homogeneous::HomogeneousLayout,
    Roesser: roesser::RoesserLayout,
    Pencil: pencil::PencilLayout,
    Bordered: bordered::BorderedLayout,
}

/// The plan for sparse elimination on the grid of the DFT method's, if a sample takes fewer than `most_products`.
pub(super) fn sparse_plan(structure: &Structure, general: &MethodPlan, most_products: f64) -> Option<MethodPlan> {
    let Kind::Bordered(dense) = &general.kind else { unreachable!("the last plan is the DFT method's") };
    let (plan, layout) = sparse::plan(structure, general, &dense.axes, most_products)?;
    Some(MethodPlan { plan, kind: Kind::Sparse(layout) })
}

/// A plan, and the method that it belongs to.
pub(super) struct MethodPlan {
    plan: SamplingPlan,
    pub kind: Kind,
}

impl Deref for MethodPlan {
    type Target = SamplingPlan;

    fn deref(&self) -> &SamplingPlan {
        &self.plan
    }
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
