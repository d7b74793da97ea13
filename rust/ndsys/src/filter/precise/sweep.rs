//! One causal pass of a cascade over an array or a stream.
//!
//! Each axis gets a margin before it, as deep as its longest lag, and the samples of this padded array are numbered in
//! the order of the walk. A lag is then one fixed distance, and each signal needs only a ring of its latest samples.
//! With zero edges the margins are zero, and a lag that reads past the end of a row lands in the next row's margin.
//! Where the border repeats, the margins hold the faces (see `edge`).

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::equation::{Equation, Pair, Term};
use crate::array::{RawView, SampleType, advance_index};
use crate::filter::edge::Edge;
use crate::filter::grid::Walk;
use crate::filter::plan::{Pass, Profile, Resumable};
use crate::filter::stage::Stage;
use crate::lanes::Buffer;
use crate::limits::MAX_BUFFER_BYTES;
use crate::run::Job;
use crate::{Backend, Error, Result};

/// The columns that go through the cascade at a time.
const PIECE_COLUMNS: usize = 256;
const SECONDS_PER_TERM: f64 = 2e-9;

#[derive(Clone)]
pub(in crate::filter) struct PreciseSweep {
    walk: Walk,
    edge: Edge,
    backend: Backend,
    streamed: bool,
    /// For each axis of the walk.
    margins: Vec<usize>,
    /// The samples of the padded array in one slice along the first axis.
    slice_len: usize,
    /// The stages, indexed by the set of `face_axes` in whose margins they hold, as bits.
    faces: Vec<Vec<Equation>>,
    face_axes: Vec<usize>,
    /// A power of two.
    ring_len: usize,
    /// The rings of the input and of each stage's output, in turn.
    rings: Buffer<f64>,
    /// A piece on its way from or to the caller's array.
    piece: Vec<f64>,
    /// The padded lengths of the outer axes in this run, and the current row.
    lengths: Vec<usize>,
    index: Vec<usize>,
}

impl PreciseSweep {
    pub fn new(walk: Walk, edge: Edge, backend: Backend, streamed: bool) -> Result<Self> {
        let (ndim, channels) = (walk.extents.len(), walk.grid.channels);
        let longest = |k: usize| walk.stages.iter().flat_map(Stage::lags).map(|lag| lag[k].unsigned_abs()).max();
        let margins: Vec<_> = (0..ndim).map(|k| longest(k).unwrap_or(0)).collect();
        let mut strides = vec![channels; ndim];
        for k in (1..ndim).rev() {
            strides[k - 1] = strides[k].saturating_mul(margins[k] + walk.extents[k]);
        }
        let reach = margins.iter().zip(&strides).map(|(margin, stride)| margin.saturating_mul(*stride));
        if reach.fold(0, usize::saturating_add) > MAX_BUFFER_BYTES / size_of::<Pair>() {
            return Err(Error::Limit(format!("the filter's past outputs need more than {MAX_BUFFER_BYTES} bytes.")));
        }
        let face_axes: Vec<_> = (0..ndim).filter(|&k| edge.repeats_border() && margins[k] > 0).collect();
        let face = |bits: usize| -> Vec<_> {
            let summed = |k| face_axes.iter().position(|&axis| axis == k).is_some_and(|bit| bits >> bit & 1 == 1);
            walk.stages.iter().map(|stage| Equation::new(&stage.summed_along(summed), &strides)).collect()
        };
        let faces: Vec<_> = (0..1 << face_axes.len()).map(face).collect();
        let furthest = faces[0].iter().flat_map(Equation::terms).map(|term| term.offset as usize).max().unwrap_or(0);
        let ring_len = (furthest + PIECE_COLUMNS * channels).next_power_of_two();
        Ok(Self {
            rings: Buffer::try_zeroed(ring_len.saturating_mul(2 * (walk.stages.len() + 1)))?,
            piece: vec![0.0; PIECE_COLUMNS * channels],
            slice_len: strides[0],
            lengths: vec![0; ndim - 1],
            index: vec![0; ndim - 1],
            walk,
            edge,
            backend,
            streamed,
            margins,
            faces,
            face_axes,
            ring_len,
        })
    }

    /// Filters some `columns` of the current row, of which the first has the number `cursor`. This run began at the
    /// index `first_row` of the arrays' first outer axis.
    ///
    /// # Safety
    /// As for [`Pass::run`], and the columns must all lie on one side of 0, of the lead and of the input's end.
    unsafe fn run_piece(&mut self, arrays: [&RawView; 2], first_row: isize, columns: Range<isize>, cursor: usize) {
        let (Walk { grid, lead, .. }, [input, output]) = (&self.walk, arrays);
        let (outer, mask) = (grid.outer.len(), self.ring_len - 1);
        let place = |k: usize| match k {
            _ if k == outer => columns.start,
            0 => first_row + self.index[0] as isize,
            _ => self.index[k] as isize - self.margins[k] as isize,
        };
        let length = |k: usize| input.layout.shape()[grid.outer.get(k).copied().unwrap_or(grid.columns)];
        let piece = &mut self.piece[..columns.len() * grid.channels];
        let numbers = (0..piece.len()).map(|i| cursor.wrapping_add(i) & mask);
        let rings = self.rings.as_chunks_mut::<2>().0;

        if (0..=outer).all(|k| self.edge.source(place(k), length(k)).is_some()) {
            let line = grid.line(input, |k| place(k).max(0) as usize).from(columns.start.max(0) as usize);
            let distinct = if columns.start < 0 { grid.channels } else { piece.len() };
            // SAFETY: these columns, or in the margin column 0, are in the input.
            piece.chunks_mut(distinct).for_each(|values| unsafe { line.read(self.backend, values) });
        } else {
            piece.fill(0.0);
        }
        numbers.clone().zip(&*piece).for_each(|(at, &value)| rings[at] = [value, 0.0]);

        let has_output = (0..=outer).all(|k| place(k) >= lead[k] as isize);
        if has_output || self.edge.repeats_border() {
            let bits = self.face_axes.iter().enumerate().map(|(bit, &k)| usize::from(place(k) < 0) << bit);
            let equations = &self.faces[bits.sum::<usize>()];
            self.backend.dispatch(Stages { equations, rings, ring_len: self.ring_len, cursor, len: piece.len() });
        } else {
            for ring in rings.chunks_mut(self.ring_len).skip(1) {
                numbers.clone().for_each(|at| ring[at] = [0.0; 2]);
            }
        }

        if has_output {
            let last = &rings[rings.len() - self.ring_len..];
            piece.iter_mut().zip(numbers).for_each(|(value, at)| *value = last[at][0]);
            let line = grid.line(output, |k| place(k) as usize - lead[k]).from(columns.start as usize - lead[outer]);
            // SAFETY: the walk is as long as the output and the lead together, so these columns are in the output.
            unsafe { line.write(self.backend, piece) };
        }
    }
}

/// Every stage in turn, over `len` samples from the number `cursor` on.
struct Stages<'a> {
    equations: &'a [Equation],
    rings: &'a mut [Pair],
    ring_len: usize,
    cursor: usize,
    len: usize,
}

impl WithSimd for Stages<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { equations, rings, ring_len, cursor, len } = self;
        for (s, equation) in equations.iter().enumerate() {
            let (x, y) = rings[s * ring_len..][..2 * ring_len].split_at_mut(ring_len);
            for i in 0..len {
                let at = cursor.wrapping_add(i);
                let source = |term: &Term| at.wrapping_add_signed(-term.offset) & (ring_len - 1);
                y[at & (ring_len - 1)] = equation.solve(|term| x[source(term)], |term| y[source(term)]);
            }
        }
    }
}

impl Pass for PreciseSweep {
    fn seconds(&self, samples: usize) -> f64 {
        SECONDS_PER_TERM * (4 + self.faces[0].iter().flat_map(Equation::terms).count()) as f64 * samples as f64
    }

    fn profile(&self) -> Profile {
        let (bytes, warning) = (size_of_val(&self.rings[..]), self.walk.warning);
        Profile { precision: SampleType::F64, double_double: true, threads: 1, bytes, warning }
    }

    unsafe fn run(&mut self, input: &RawView, output: &RawView, job: Job<'_>) -> Result<()> {
        // SAFETY: passed on to the caller.
        unsafe { self.resume(input, output, 0, job) }
    }
}

impl Resumable for PreciseSweep {
    unsafe fn resume(&mut self, input: &RawView, output: &RawView, position: usize, job: Job<'_>) -> Result<()> {
        let (outer, channels) = (self.index.len(), self.walk.grid.channels);
        // A stream that goes on has walked the margin of its first axis already.
        let margin = |k: usize| if k == 0 && position > 0 { 0 } else { self.margins[k] };
        let extent = |k: usize| if k == 0 && self.streamed { input.layout.shape()[0] } else { self.walk.extents[k] };
        for k in 0..outer {
            (self.lengths[k], self.index[k]) = (margin(k) + extent(k), 0);
        }
        let (first_row, lead, end) = (-(margin(0) as isize), self.walk.lead[outer] as isize, extent(outer) as isize);
        let mut cuts = [-(margin(outer) as isize), 0, lead, end - lead, end];
        cuts.sort_unstable();
        let mut cursor = (position + self.margins[0] - margin(0)).wrapping_mul(self.slice_len);
        let rows: usize = self.lengths.iter().product();
        let share = 1.0 / (rows as f64 * (end - cuts[0]) as f64);
        for _ in 0..rows {
            for span in cuts.windows(2) {
                for start in (span[0]..span[1]).step_by(PIECE_COLUMNS) {
                    job.check()?;
                    let columns = start..span[1].min(start + PIECE_COLUMNS as isize);
                    // SAFETY: the caller vouches for the arrays, and the piece lies between two cuts.
                    unsafe { self.run_piece([input, output], first_row, columns.clone(), cursor) };
                    cursor = cursor.wrapping_add(columns.len() * channels);
                    job.advance(share * columns.len() as f64);
                }
            }
            advance_index(&mut self.index, &self.lengths);
        }
        Ok(())
    }

    fn memory(&self) -> Vec<&[u8]> {
        vec![bytemuck::cast_slice(&self.rings)]
    }

    fn memory_mut(&mut self) -> Vec<&mut [u8]> {
        vec![bytemuck::cast_slice_mut(&mut self.rings)]
    }
}
