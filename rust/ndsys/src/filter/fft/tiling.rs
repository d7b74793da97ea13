//! How an array is cut into tiles.
//!
//! A tile is two blocks that follow each other along its first axis. They are the real and the imaginary part of one
//! transform. Its other axes are flattened into rows: what wraps around a row's end lands in a margin, and is dropped.

use crate::array::Layout;

/// The most points in a transform.
const MOST_POINTS: f64 = (1 << 23) as f64;
/// A transform of more than two to this power points no longer fits the cache.
const CACHED_BITS: f64 = 14.0;

/// An axis along which the kernel has a lag.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    /// Its number in the array.
    pub number: usize,
    pub len: usize,
    pub longest_lag: isize,
    /// The longest lag less the shortest. This many results at the start of a block are spoilt by wrapping around.
    pub margin: usize,
    /// The length of a block.
    pub block: usize,
    /// The blocks of a tile: two along the first axis, and otherwise one.
    blocks: usize,
}

impl Axis {
    /// The outputs of a tile.
    pub fn step(&self) -> usize {
        self.blocks * (self.block - self.margin)
    }

    /// The inputs of a tile.
    pub fn extent(&self) -> usize {
        self.step() + self.margin
    }

    pub fn tiles(&self) -> usize {
        self.len.div_ceil(self.step())
    }

    /// The lengths of a block that are worth trying, which have no prime factors but 2 and 3.
    fn block_lengths(self) -> impl Iterator<Item = usize> {
        let enough = self.len.div_ceil(self.blocks) + self.margin;
        let lengths = (0..24).flat_map(|power| [1, 3, 9].map(|odd: usize| odd << power));
        lengths.filter(move |&block| block > self.margin && block / 2 < enough)
    }
}

#[derive(Clone)]
pub(super) struct Tiling {
    /// In the order of the array's memory.
    pub axes: Vec<Axis>,
    /// The number and the length of each other axis of the array.
    pub batch: Vec<(usize, usize)>,
}

impl Tiling {
    /// The quickest tiles for a kernel with this shortest and longest lag along each axis, unless all are too large.
    pub fn new(layout: &Layout, reach: &[(isize, isize)]) -> Option<Self> {
        let mut tiling = Self { axes: Vec::new(), batch: Vec::new() };
        for number in layout.memory_order() {
            let (len, (shortest_lag, longest_lag)) = (layout.shape()[number], reach[number]);
            if reach[number] == (0, 0) {
                tiling.batch.push((number, len));
                continue;
            }
            let blocks = if tiling.axes.is_empty() { 2 } else { 1 };
            let axis = Axis { number, len, longest_lag, margin: longest_lag.abs_diff(shortest_lag), block: 0, blocks };
            tiling.axes.push(Axis { block: axis.block_lengths().min()?, ..axis });
        }
        // The best length along one axis depends a little on the others, so there are two rounds.
        for k in (0..tiling.axes.len()).cycle().take(2 * tiling.axes.len()) {
            let timed = tiling.axes[k].block_lengths().map(|block| {
                tiling.axes[k].block = block;
                (block, tiling.seconds())
            });
            let (block, _) = timed.min_by(|p, q| p.1.total_cmp(&q.1))?;
            tiling.axes[k].block = block;
        }
        Some(tiling).filter(|tiling| !tiling.axes.is_empty() && tiling.seconds().is_finite())
    }

    /// A rough time for the whole array on one thread.
    pub fn seconds(&self) -> f64 {
        let points: f64 = self.axes.iter().map(|axis| axis.block as f64).product();
        if points > MOST_POINTS {
            return f64::INFINITY;
        }
        let (bits, gathering) = (points.log2(), if self.axes.len() > 1 { 3.0 } else { 0.0 });
        let each_point = 3.0 + gathering + 0.5 * bits + (bits - CACHED_BITS).max(0.0);
        1e-9 * self.count() as f64 * (300.0 + points * each_point)
    }

    /// The number of tiles.
    pub fn count(&self) -> usize {
        self.axes.iter().map(Axis::tiles).chain(self.batch.iter().map(|&(_, len)| len)).product()
    }

    /// Whether a tile may read what another writes.
    pub fn tiles_overlap(&self) -> bool {
        self.axes.iter().any(|axis| axis.tiles() > 1)
    }

    /// The samples of a tile from one index along its first axis to the next.
    pub fn slice_len(&self) -> usize {
        self.axes[1..].iter().map(|axis| axis.block).product()
    }

    /// How far after a sample of a tile lies the result that it reaches through a lag, given by its parts.
    pub fn offset(&self, part: impl Fn(usize) -> isize) -> usize {
        let along = |axis: &Axis| axis.margin - axis.longest_lag.abs_diff(part(axis.number));
        self.axes.iter().fold(0, |offset, axis| offset * axis.block + along(axis))
    }
}
