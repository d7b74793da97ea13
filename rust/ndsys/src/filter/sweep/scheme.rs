//! The fixed part of a planned sweep.

use super::program::Program;
use super::split::Split;
use crate::Backend;
use crate::filter::grid::Grid;

/// What the threads of a sweep share and never change.
#[derive(Clone)]
pub(super) struct Scheme<T> {
    pub backend: Backend,
    pub grid: Grid,
    /// The length of the walk along each outer axis, then along the columns.
    pub extents: Vec<usize>,
    pub lead: Vec<usize>,
    pub streamed: bool,
    pub program: Program<T>,
    /// Multiply-adds for each sample.
    pub cost: usize,
    pub split: Split,
}
