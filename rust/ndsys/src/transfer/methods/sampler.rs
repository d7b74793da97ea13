//! What a method gives the engines.

use crate::Result;
use crate::lanes::{Arena, Field, Line, Reals};
use crate::run::Job;

pub(super) type Ready<'a, F> = Box<dyn Sampler<F> + 'a>;

/// A plan made ready for one list of entries.
pub(in crate::transfer) trait Sampler<F: Field>: Sync {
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
pub(in crate::transfer) enum End {
    Lowest,
    Highest,
}
