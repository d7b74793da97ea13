//! Which source rows a band streams through its ring, and which it computes first and holds.

use std::ops::Range;

use super::axis::Axis;
use super::sum::Term;
use crate::lanes::Float;

/// Where the source rows of a band are kept.
#[derive(Clone)]
pub(super) struct Slots {
    /// The sources that pass through the ring.
    pub streamed: Range<usize>,
    pub ring: usize,
    /// The other sources, in order. Their slots follow the ring.
    pub held: Vec<usize>,
    /// A node finds in the ring the sources that are at most this far from it.
    pub reach: usize,
    pub pitch: usize,
}

impl Slots {
    /// For a band of these `cells`. With a step of 1, its nodes are blurred in groups of `group`.
    pub fn new(axis: &Axis, cells: &Range<usize>, group: usize, pitch: usize) -> Self {
        let (radius, overlap) = (axis.kernel.radius(), axis.nodes_per_cell() - 1);
        let (nodes, reach) = (cells.start..cells.end + overlap, radius + 2 * overlap);
        let near = nodes.start.saturating_sub(radius)..axis.nodes().min(nodes.end + radius);
        let mut start = if cells.start == 0 { 0 } else { cells.start + overlap };
        let mut end = if cells.end == axis.cells() { axis.nodes() } else { cells.end };
        let mut held = Vec::new();
        for (node, sources) in axis.borders().filter(|(node, _)| nodes.contains(node)) {
            for &(source, _) in sources {
                if source + reach < node {
                    start = start.max(source + 1);
                } else if source > node + reach {
                    end = end.min(source);
                }
                held.push(source);
            }
        }
        let streamed = if start < end { start..end } else { near.end..near.end };
        held.retain(|source| !streamed.contains(source));
        held.extend((near.start..streamed.start).chain(streamed.end..near.end));
        held.sort_unstable();
        held.dedup();
        let ring = streamed.len().min(2 * reach + if axis.step == 1 { group } else { 1 });
        Self { streamed, ring, held, reach, pitch }
    }

    pub fn offset(&self, source: usize) -> usize {
        let slot = match self.streamed.contains(&source) {
            true => source % self.ring,
            false => self.ring + self.held.binary_search(&source).expect("a source is streamed or held"),
        };
        slot * self.pitch
    }

    /// Lists the source rows of a node.
    pub fn list<T: Float>(&self, axis: &Axis, node: usize, terms: &mut Vec<Term<T>>) {
        terms.clear();
        axis.for_each_source(node, |source, weight| terms.push(Term::new(self.offset(source), weight)));
    }
}
