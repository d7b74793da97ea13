//! A system's structure together with the plans that it allows: all that the engines need to know about it.

use std::ops::Deref;
use std::sync::OnceLock;

use super::cost;
use super::methods::{self, MethodPlan};
use super::structure::Structure;
use super::terms::Block;
use crate::SystemMatrix;

/// With fewer states, looking for a sparse plan takes longer than it can save.
const FEWEST_SPARSE_STATES: usize = 16;

/// It is found once, and kept with the system matrix.
pub(super) struct PlannedSystem {
    structure: Structure,
    /// The ways to compute the result; the last serves every system.
    pub plans: Vec<MethodPlan>,
    /// One more, for the modular engine alone. It takes longer to find, so that waits until it is asked for.
    sparse: OnceLock<Option<Box<MethodPlan>>>,
    /// Everything that the DFT method's plan depends on, in one list that is quick to compare.
    signature: OnceLock<Vec<usize>>,
}

impl Deref for PlannedSystem {
    type Target = Structure;

    fn deref(&self) -> &Structure {
        &self.structure
    }
}

impl PlannedSystem {
    pub fn of(system: &SystemMatrix) -> &Self {
        system.structure(|| {
            let structure = Structure::find(system);
            let plans = methods::plans(&structure, system);
            Self { plans, structure, sparse: OnceLock::new(), signature: OnceLock::new() }
        })
    }

    /// The plan that serves every system.
    pub fn general_plan(&self) -> &MethodPlan {
        self.plans.last().expect("the DFT method always has a plan")
    }

    /// The plan for sparse elimination, if it may be the cheapest.
    pub fn sparse_plan(&self) -> Option<&MethodPlan> {
        if self.terms.states < FEWEST_SPARSE_STATES {
            return None;
        }
        if self.sparse.get().is_none() {
            // A plan that has to invert a matrix may turn out not to apply, so it sets no standard.
            let certain = self.plans.iter().filter(|plan| self.leads.is_some() && plan.fits());
            let seconds = certain.chain([self.general_plan()]).map(|plan| cost::batch_seconds(self, plan));
            let products = cost::products_in(seconds.fold(f64::INFINITY, f64::min) / self.general_plan().grid());
            // Found outside the lock, which a fork could otherwise leave held.
            drop(self.sparse.set(methods::sparse_plan(self, self.general_plan(), products).map(Box::new)));
        }
        self.sparse.get()?.as_deref()
    }

    /// Whether the two differ in the values of their entries alone, as far as the DFT method can tell.
    pub fn is_like(&self, other: &Self) -> bool {
        self.signature.get_or_init(|| self.signature()) == other.signature.get_or_init(|| other.signature())
    }

    fn signature(&self) -> Vec<usize> {
        let (terms, ndim) = (&self.terms, self.bounds.len());
        let mut list = vec![ndim, terms.states, terms.inputs, terms.outputs, self.leads.iter().len()];
        for monomials in Block::ALL.map(|block| terms.monomials(block)) {
            list.push(monomials.len());
            list.extend(monomials.iter().flat_map(|monomial| &monomial[..ndim]).map(|&e| e as usize));
        }
        list.extend(self.bounds.iter().chain(&self.den_degrees).chain(self.leads.iter().flatten()));
        list.extend(self.connected.iter().map(|&is| usize::from(is)));
        for variable in &self.general_plan().sampled {
            list.extend([variable.degree, variable.step.iter().take_while(|&&e| e == 0).count()]);
        }
        list
    }
}
