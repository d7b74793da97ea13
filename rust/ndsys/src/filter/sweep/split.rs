//! How a walk is shared among threads: one axis is cut, and each thread takes a part.

use std::ops::Range;

use super::program::Reach;
use crate::filter::kernel::registers::BLOCK;
use crate::lanes::MAX_LANES;

/// Strips of columns start on multiples of this, so that vectors fall where they would with one thread.
pub(super) const COLUMN_QUANTUM: usize = BLOCK * MAX_LANES;

/// A cut of one axis of the walk.
#[derive(Clone, Debug)]
pub(super) struct Split {
    /// An outer axis, or the number of them for the columns.
    pub axis: usize,
    pub parts: Vec<Range<usize>>,
    /// Whether each part needs the end of the one before it, so that they run as a wavefront.
    pub chained: bool,
}

impl Split {
    /// The best cut into at most `threads` parts. `extents` has the outer axes, then the columns.
    pub(super) fn new(
        extents: &[usize],
        reach: &Reach,
        rows_recur: bool,
        channels: usize,
        streamed: bool,
        threads: usize,
    ) -> Self {
        let columns = extents.len() - 1;
        let candidate = |axis: usize| {
            let (quantum, behind, ahead) = if axis == columns {
                let behind = reach.left.div_ceil(channels).max(rows_recur.into());
                (COLUMN_QUANTUM, behind, reach.right.div_ceil(channels))
            } else {
                (1, reach.back[axis], reach.forward[axis])
            };
            let chained = behind + ahead > 0;
            // A part must hold all that its neighbours read, and be worth the message.
            let least = if chained { (4 * behind.max(ahead)).max(quantum) } else { quantum };
            let repeats = extents[..axis].iter().fold(1usize, |count, &n| count.saturating_mul(n));
            let possible = !(streamed && axis == 0) && (ahead == 0 || axis == columns) && (!chained || repeats > 1);
            let count = if possible { (extents[axis] / least).clamp(1, threads) } else { 1 };
            let units = extents[axis] / quantum;
            let boundary = |part: usize| {
                if part == count {
                    extents[axis]
                } else {
                    (units as u128 * part as u128 / count as u128) as usize * quantum
                }
            };
            let parts: Vec<_> = (0..count).map(|part| boundary(part)..boundary(part + 1)).collect();
            let longest = parts.iter().map(Range::len).max().unwrap_or(1);
            let filling = if chained { 0.85 * repeats as f64 / (repeats as f64 + count as f64 - 1.0) } else { 1.0 };
            let short_rows = if axis == columns { longest as f64 / (longest as f64 + 100.0) } else { 1.0 };
            let speedup = if count > 1 {
                1.0 + (extents[axis] as f64 / longest as f64 - 1.0) * filling * short_rows
            } else {
                1.0
            };
            (speedup, Self { axis, chained: chained && count > 1, parts })
        };
        // Of equals, `max_by` gives the last: the outermost axis.
        (0..=columns).rev().map(candidate).max_by(|p, q| p.0.total_cmp(&q.0)).expect("there are columns").1
    }
}
