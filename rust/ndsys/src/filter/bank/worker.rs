//! One thread's work on a band of `SIDE` rows.

use std::ops::Range;

use bytemuck::cast_slice_mut;

use super::kernel::{Axis, Cell, Collect, SIDE, Spread, State, Steps, Transpose};
use crate::filter::edge::Edge;
use crate::filter::kernel::convert::Line;
use crate::lanes::{Buffer, Float, Prefetch};
use crate::{Backend, Result};

/// A bank on a plane of one size. Each pair is for going down the rows, and then along them.
#[derive(Clone)]
pub(super) struct Plane<T> {
    pub axes: [Axis<T>; 2],
    pub lengths: [usize; 2],
    pub channels: usize,
    pub edges: [Edge; 2],
    /// The blocks outside the plane over which the sections run in.
    pub margins: [usize; 2],
    /// The constant outside the plane, and what it is in each term after the factors down the rows.
    pub cval: T,
    pub constant_terms: Vec<Cell<T>>,
    pub backend: Backend,
}

impl<T: Float> Plane<T> {
    pub fn bands(&self) -> usize {
        self.lengths[0].div_ceil(SIDE)
    }

    /// The cells in a row.
    pub fn tiles(&self) -> usize {
        (self.lengths[1] * self.channels).div_ceil(SIDE)
    }

    /// The rows of a band, which may lie outside the plane. The last band inside it may be short.
    fn rows(&self, band: isize) -> Range<isize> {
        let (len, bands, side) = (self.lengths[0] as isize, self.bands() as isize, SIDE as isize);
        let start = |band: isize| if band < bands { band * side } else { len + (band - bands) * side };
        start(band)..start(band + 1)
    }
}

/// Gives the row with each index.
pub(super) type Rows<'a> = &'a (dyn Fn(usize) -> Line + Sync);

/// The states that the sections of one direction have as they enter some bands: by tile, band and section.
pub(super) struct Entries<'a, T> {
    pub states: &'a [State<T>],
    pub bands: usize,
    pub band: usize,
}

impl<T> Entries<'_, T> {
    fn of_tile(&self, tile: usize, sections: usize) -> &[State<T>] {
        &self.states[(tile * self.bands + self.band) * sections..][..sections]
    }
}

#[derive(Clone)]
pub(super) struct Worker<T> {
    /// The band's input, and then its output, row by row.
    rows: Buffer<Cell<T>>,
    /// The terms, and the output, by column: a cell holds one column of the band.
    terms: Buffer<Cell<T>>,
    output: Buffer<Cell<T>>,
    /// One block of the terms, and one of output that is thrown away.
    block: Buffer<Cell<T>>,
    /// For each tile, the states that go on from one band to the next.
    carried: Buffer<State<T>>,
    /// The states within a tile, or along the band for each channel.
    states: Buffer<State<T>>,
}

impl<T: Float> Worker<T> {
    pub fn new(plane: &Plane<T>) -> Result<Self> {
        let (tiles, rank) = (plane.tiles(), plane.constant_terms.len());
        let [down, along] = plane.axes.each_ref().map(|axis| axis.sections[0].len().max(axis.sections[1].len()));
        Ok(Self {
            // An odd stride spreads the rows over the sets of the cache.
            rows: Buffer::try_zeroed(SIDE * (tiles | 1))?,
            terms: Buffer::try_zeroed(SIDE * tiles * rank)?,
            output: Buffer::try_zeroed(SIDE * tiles)?,
            block: Buffer::try_zeroed(SIDE * (rank + 1))?,
            carried: Buffer::try_zeroed(tiles * down)?,
            states: Buffer::try_zeroed(down.max(along * plane.channels))?,
        })
    }

    pub fn bytes(&self) -> usize {
        let cells = [&self.rows, &self.terms, &self.output, &self.block].map(|cells| size_of_val(&cells[..]));
        cells.iter().sum::<usize>() + size_of_val(&self.carried[..]) + size_of_val(&self.states[..])
    }

    /// Reads some columns of a band. Gives its steps downward, and the number of tiles.
    ///
    /// # Safety
    /// These columns of every row of the plane must be readable.
    unsafe fn read(&mut self, plane: &Plane<T>, input: Rows<'_>, band: isize, columns: Range<usize>) -> (Steps, usize) {
        let (samples, rows) = (columns.len() * plane.channels, plane.rows(band));
        let tiles = samples.div_ceil(SIDE);
        let steps = Steps { count: rows.len(), stride: tiles | 1, is_backward: false };
        for (row, cells) in rows.zip(self.rows.chunks_exact_mut(steps.stride)) {
            let (values, padding) = cast_slice_mut::<_, T>(cells).split_at_mut(samples);
            match plane.edges[0].source(row, plane.lengths[0]) {
                // SAFETY: an edge rule names a row of the plane.
                Some(source) => unsafe { input(source).from(columns.start).read(plane.backend, values) },
                None => values.fill(plane.cval),
            }
            padding.fill(T::ZERO);
        }
        (steps, tiles)
    }

    /// Starts [`Self::advance`] from rest.
    pub fn reset(&mut self) {
        self.carried.fill([[T::ZERO; SIDE]; 2]);
    }

    /// Takes the states of one direction through some columns of a band, with no output.
    ///
    /// # Safety
    /// These columns of every row of the plane must be readable.
    pub unsafe fn advance(
        &mut self,
        plane: &Plane<T>,
        input: Rows<'_>,
        band: isize,
        columns: Range<usize>,
        is_backward: bool,
    ) {
        // SAFETY: passed on to the caller.
        let (steps, tiles) = unsafe { self.read(plane, input, band, columns) };
        let (sections, steps) = (&plane.axes[0].sections[usize::from(is_backward)], Steps { is_backward, ..steps });
        for (tile, states) in self.carried.chunks_exact_mut(sections.len()).take(tiles).enumerate() {
            let input = &self.rows[tile..];
            plane.backend.dispatch(Spread { sections, states, steps, input, gains: &[], terms: &mut [] });
        }
    }

    /// The states that [`Self::advance`] has reached, by tile and section.
    pub fn reached(&self) -> &[State<T>] {
        &self.carried
    }

    /// Filters a band. The sections that run down go on from the band before it, unless their entries are given.
    ///
    /// # Safety
    /// The band's rows must be readable in the input, and writable by this call alone in the output.
    pub unsafe fn filter(
        &mut self,
        plane: &Plane<T>,
        [input, output]: [Rows<'_>; 2],
        band: usize,
        down: Option<Entries<'_, T>>,
        up: &Entries<'_, T>,
    ) {
        // SAFETY: the band is inside the plane, so only its own rows are read.
        let (steps, tiles) = unsafe { self.read(plane, input, band as isize, 0..plane.lengths[1]) };
        let (Axis { gains, sections: [downward, upward] }, backend) = (&plane.axes[0], plane.backend);
        let rank = gains.len();
        for (tile, columns) in self.terms.chunks_exact_mut(SIDE * rank).enumerate() {
            for row in 0..steps.count {
                prefetch(self.rows.get(row * steps.stride + tile + 1..).map_or(&[], |rest| &rest[..rest.len().min(1)]));
            }
            let (input, terms) = (&self.rows[tile..], &mut self.block[..SIDE * rank]);
            let entries = up.of_tile(tile, upward.len());
            prefetch(entries);
            let states = &mut self.carried[tile * downward.len()..][..downward.len()];
            if let Some(down) = &down {
                states.copy_from_slice(down.of_tile(tile, downward.len()));
            }
            backend.dispatch(Spread { sections: downward, states, steps, input, gains, terms });
            let (states, steps) = (&mut self.states[..upward.len()], Steps { is_backward: true, ..steps });
            states.copy_from_slice(entries);
            backend.dispatch(Spread { sections: upward, states, steps, input, gains: &[], terms });
            for term in 0..rank {
                backend.dispatch(Transpose { from: (&terms[term..], rank), to: (&mut columns[term..], rank) });
            }
        }
        self.run_along(plane, false);
        self.run_along(plane, true);
        for tile in 0..tiles {
            let (from, to) = ((&self.output[tile * SIDE..], 1), (&mut self.rows[tile..], steps.stride));
            backend.dispatch(Transpose { from, to });
        }
        for (row, cells) in self.rows.chunks_exact(steps.stride).take(steps.count).enumerate() {
            let values = &cells.as_flattened()[..plane.lengths[1] * plane.channels];
            // SAFETY: this is a whole row of the band.
            unsafe { output(band * SIDE + row).write(backend, values) };
        }
    }

    /// Runs the sections of one direction along the band, from the margin on.
    fn run_along(&mut self, plane: &Plane<T>, is_backward: bool) {
        let (&Plane { lengths: [_, len], channels, backend, .. }, axis) = (plane, &plane.axes[1]);
        let (sections, rank) = (&axis.sections[usize::from(is_backward)], axis.gains.len());
        let of_channel = |channel: usize| channel * sections.len()..(channel + 1) * sections.len();
        self.states.fill([[T::ZERO; SIDE]; 2]);
        for block in (0..plane.margins[1]).rev() {
            let first = if is_backward { (len + block * SIDE) as isize } else { -(((block + 1) * SIDE) as isize) };
            for channel in 0..channels {
                let (terms, output) = self.block.split_at_mut(SIDE * rank);
                for (column, cells) in (first..).zip(terms.chunks_exact_mut(rank)) {
                    cells.copy_from_slice(match plane.edges[1].source(column, len) {
                        Some(source) => &self.terms[(source * channels + channel) * rank..][..rank],
                        None => &plane.constant_terms,
                    });
                }
                let (states, steps) =
                    (&mut self.states[of_channel(channel)], Steps { count: SIDE, stride: 1, is_backward });
                backend.dispatch(Collect { sections, states, steps, terms, gains: &[], output });
            }
        }
        let (blocks, gains) = (len.div_ceil(SIDE), if is_backward { &[][..] } else { &axis.gains });
        for block in (0..blocks).map(|k| if is_backward { blocks - 1 - k } else { k }) {
            let steps = Steps { count: SIDE.min(len - block * SIDE), stride: channels, is_backward };
            for channel in 0..channels {
                let (first, states) = (block * SIDE * channels + channel, &mut self.states[of_channel(channel)]);
                let (terms, output) = (&self.terms[first * rank..], &mut self.output[first..]);
                backend.dispatch(Collect { sections, states, steps, terms, gains, output });
            }
        }
    }
}

fn prefetch<T>(values: &[T]) {
    Prefetch::new(values.as_ptr().addr(), size_of_val(values)).advance(size_of_val(values));
}
