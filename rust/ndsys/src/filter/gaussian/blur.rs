//! One pass of the Gaussian: planes of an array, blurred down their columns, along their rows, or both.
//!
//! A plane is done in bands of rows that stay in the cache. The recursion from the bottom up is run once without
//! output, and its state is saved below each band. So the plane is read twice and written once, in the order of its
//! rows, and can be blurred in place. For a large plane those checkpoints are kept in two levels, at the price of a
//! third reading, so that their memory grows like the square root of the rows.

use std::ops::Range;

use super::kernel::{BAND, Horizontal, STATES, Sections, Vertical, VerticalStep};
use crate::array::{Layout, RawView};
use crate::filter::edge::Edge;
use crate::filter::grid::Grid;
use crate::filter::kernel::convert::Line;
use crate::filter::options::Options;
use crate::filter::plan::{Pass, Profile};
use crate::lanes::{Buffer, Float, MAX_LANES, PrefetchQueue, lane_count_of};
use crate::run::{Job, WorkerContext};
use crate::{Backend, Result};

/// The most bytes of checkpoints that are kept in one level.
const ONE_LEVEL_BYTES: usize = 12 << 20;
/// With fewer rows than this, transposing them into the lanes of vectors does not pay.
const MIN_TRANSPOSED_ROWS: usize = 4;
/// Every thread of a plane reads all of it once, so more than this gain nothing.
const MAX_THREADS_PER_PLANE: usize = 8;
/// Multiply-adds for each sample and axis.
const COST: usize = 20;

/// What the threads share. The last outer axis of the grid counts the rows, and the others the planes.
struct Planes<T> {
    grid: Grid,
    /// The length of each outer axis of the grid.
    extents: Vec<usize>,
    rows: usize,
    /// Elements in a row.
    width: usize,
    /// Elements from one row of a band to the next.
    pitch: usize,
    edge: Edge,
    vertical: Option<Sections<T>>,
    horizontal: Option<Sections<T>>,
    backend: Backend,
    horizontal_backend: Backend,
}

pub(super) struct Blur<T> {
    planes: Planes<T>,
    workers: Vec<Worker<T>>,
    /// Whether the workers share each plane, and do not have planes of their own.
    share_planes: bool,
}

impl<T: Float> Blur<T> {
    /// `sigmas` is for the last outer axis of the grid and for its columns.
    pub(super) fn new(
        grid: Grid,
        layout: &Layout,
        sigmas: [Option<f64>; 2],
        edge: Edge,
        options: &Options,
    ) -> Result<Self> {
        let extents: Vec<_> = grid.outer.iter().map(|&axis| layout.shape()[axis]).collect();
        let (rows, width) = (extents.last().copied().unwrap_or(1), layout.shape()[grid.columns] * grid.channels);
        let [vertical, horizontal] = sigmas.map(|sigma| sigma.map(Sections::new));
        let backend = options.chosen_backend();
        let horizontal_backend = if rows < MIN_TRANSPOSED_ROWS { Backend::at_most("scalar")? } else { backend };
        // An odd number of cache lines keeps the rows from competing for the same cache sets.
        let pitch = width.next_multiple_of(MAX_LANES) | MAX_LANES;
        let planes =
            Planes { grid, extents, rows, width, pitch, edge, vertical, horizontal, backend, horizontal_backend };

        let threads = options.threads_for(planes.seconds(layout.count()));
        let (count, bands) = (planes.count(), rows.div_ceil(BAND));
        let share_planes = count < 4 * threads && count % threads != 0 && bands > count;
        let parts = threads.min(if share_planes { bands.min(MAX_THREADS_PER_PLANE) } else { count });
        let worker = |part: usize| {
            let cut =
                |n: usize| n / parts * part + part.min(n % parts)..n / parts * (part + 1) + (part + 1).min(n % parts);
            if share_planes {
                Worker::new(&planes, 0..count, cut(bands))
            } else {
                Worker::new(&planes, cut(count), 0..bands)
            }
        };
        let workers = (0..parts).map(worker).collect::<Result<_>>()?;
        Ok(Self { planes, workers, share_planes })
    }
}

impl<T: Float> Planes<T> {
    fn count(&self) -> usize {
        self.extents.iter().rev().skip(1).product()
    }

    fn seconds(&self, samples: usize) -> f64 {
        samples as f64
            * (0.5e-9 + 8e-9 / lane_count_of::<T>(self.horizontal_backend) as f64 + 30e-9 / self.width as f64)
    }

    fn line(&self, array: &RawView, plane: usize, row: usize) -> Line {
        let index = |k: usize| match self.extents[k + 1..].split_last() {
            Some((_, inner)) => plane / inner.iter().product::<usize>() % self.extents[k],
            None => row,
        };
        self.grid.line(array, index)
    }

    /// The first of these rows, up to a band of them.
    fn prefetch(&self, array: &RawView, plane: usize, rows: Range<usize>) -> PrefetchQueue<BAND> {
        PrefetchQueue::new(rows.map(|row| self.line(array, plane, row).prefetch(self.width)))
    }

    fn rows_of(&self, band: usize) -> Range<usize> {
        band * BAND..self.rows.min((band + 1) * BAND)
    }
}

impl<T: Float> Pass for Blur<T> {
    fn seconds(&self, samples: usize) -> f64 {
        self.planes.seconds(samples)
    }

    fn profile(&self) -> Profile {
        let buffers =
            self.workers.iter().flat_map(|w| [&w.band.rows, &w.transposed, &w.above, &w.below, &w.coarse, &w.fine]);
        let bytes = buffers.map(|buffer| size_of_val(&buffer[..])).sum();
        Profile { double_double: false, precision: T::TYPE, threads: self.workers.len(), bytes, warning: None }
    }

    unsafe fn run(&mut self, input: &RawView, output: &RawView, job: Job<'_>) -> Result<()> {
        let Self { planes, workers, .. } = self;
        let work = input.layout.count() as f64 * (2 * COST) as f64;
        if !self.share_planes {
            return job.run_workers(workers, work, &|_, worker, context| {
                worker.planes.clone().try_for_each(|plane| {
                    let source = Source { planes, array: input, plane };
                    // SAFETY: the caller vouches for the arrays, and the plane is this worker's alone.
                    unsafe { worker.prepare(source, context).and_then(|()| worker.finish(source, output, context)) }
                })
            });
        }
        (0..planes.count()).try_for_each(|plane| {
            let source = Source { planes, array: input, plane };
            // SAFETY: the caller vouches for the arrays, and nothing is written in this round.
            job.run_workers(workers, work, &|_, worker, context| unsafe { worker.prepare(source, context) })?;
            // SAFETY: in this round each worker uses only its own rows.
            job.run_workers(workers, work, &|_, worker, context| unsafe { worker.finish(source, output, context) })
        })
    }
}

/// One plane of the input.
#[derive(Clone, Copy)]
struct Source<'a, T> {
    planes: &'a Planes<T>,
    array: &'a RawView,
    plane: usize,
}

/// The rows being worked on, in the working precision.
struct Band<T> {
    rows: Buffer<T>,
}

impl<T: Float> Band<T> {
    /// Sets `state` to the steady state for what the edge rule puts at row `outside`, just beyond the plane.
    ///
    /// # Safety
    /// The whole plane must be readable, and no other thread may be writing it.
    unsafe fn start(
        &mut self,
        source: Source<'_, T>,
        outside: isize,
        state: &mut [T],
        context: &mut WorkerContext<'_>,
    ) -> Result<()> {
        let Some(row) = source.planes.edge.source(outside, source.planes.rows) else {
            state.fill(T::ZERO);
            return Ok(());
        };
        // SAFETY: the row is in the plane.
        unsafe { self.take(source, row..row + 1, state, VerticalStep::Settle, context) }
    }

    /// Reads some rows, and moves the vertical recursion's `state` over them if there is one.
    ///
    /// # Safety
    /// The rows must be readable, and no other thread may be writing them.
    unsafe fn take(
        &mut self,
        source: Source<'_, T>,
        rows: Range<usize>,
        state: &mut [T],
        action: VerticalStep<'_, T>,
        context: &mut WorkerContext<'_>,
    ) -> Result<()> {
        let &Planes { pitch, width, backend, ref vertical, .. } = source.planes;
        let band = &mut self.rows[..rows.len() * pitch];
        for (row, values) in rows.clone().zip(band.chunks_exact_mut(pitch)) {
            // SAFETY: passed on to the caller.
            unsafe { source.planes.line(source.array, source.plane, row).read(backend, &mut values[..width]) };
        }
        if let Some(sections) = vertical {
            let next = match action {
                VerticalStep::Up => rows.start.saturating_sub(BAND)..rows.start,
                _ => rows.end..source.planes.rows,
            };
            let ahead = &mut source.planes.prefetch(source.array, source.plane, next);
            backend.dispatch(Vertical { sections, band, pitch, width, state, action, ahead });
        }
        context.advance(band.len() * COST)
    }
}

struct Worker<T> {
    planes: Range<usize>,
    bands: Range<usize>,
    /// Bands from one coarse checkpoint to the next.
    span: usize,
    band: Band<T>,
    transposed: Buffer<T>,
    /// The state of the recursion from the top.
    above: Buffer<T>,
    /// The state of the recursion from the bottom.
    below: Buffer<T>,
    /// Its state below each span.
    coarse: Buffer<T>,
    /// Its state below each band of the current span.
    fine: Buffer<T>,
}

impl<T: Float> Worker<T> {
    fn new(planes: &Planes<T>, own_planes: Range<usize>, bands: Range<usize>) -> Result<Self> {
        let state = if planes.vertical.is_some() { planes.pitch.saturating_mul(STATES) } else { 0 };
        let one_level =
            state.saturating_mul(size_of::<T>()).saturating_mul(planes.rows.div_ceil(BAND)) <= ONE_LEVEL_BYTES;
        let span = if one_level { bands.len() } else { bands.len().isqrt() };
        let transposed_rows =
            if planes.horizontal.is_some() { lane_count_of::<T>(planes.horizontal_backend) } else { 0 };
        let band_rows = planes.rows.min(BAND).next_multiple_of(transposed_rows.max(1));
        Ok(Self {
            band: Band { rows: Buffer::try_zeroed(planes.pitch.saturating_mul(band_rows))? },
            transposed: Buffer::try_zeroed(planes.pitch * transposed_rows)?,
            above: Buffer::try_zeroed(state)?,
            below: Buffer::try_zeroed(state)?,
            coarse: Buffer::try_zeroed(state.saturating_mul(bands.len().div_ceil(span)))?,
            fine: Buffer::try_zeroed(state.saturating_mul(span))?,
            planes: own_planes,
            bands,
            span,
        })
    }

    /// The bands of span `k`.
    fn span(&self, k: usize) -> Range<usize> {
        self.bands.start + k * self.span..self.bands.end.min(self.bands.start + (k + 1) * self.span)
    }

    /// Finds the state above this worker's first row, and the coarse checkpoints.
    ///
    /// # Safety
    /// The whole plane must be readable, and no other thread may be writing it.
    unsafe fn prepare(&mut self, source: Source<'_, T>, context: &mut WorkerContext<'_>) -> Result<()> {
        let (planes, len) = (source.planes, self.below.len());
        if planes.vertical.is_none() {
            return Ok(());
        }
        // SAFETY: every row that is taken is in the plane.
        unsafe {
            self.band.start(source, -1, &mut self.above, context)?;
            for band in 0..self.bands.start {
                self.band.take(source, planes.rows_of(band), &mut self.above, VerticalStep::Down, context)?;
            }
            self.band.start(source, planes.rows as isize, &mut self.below, context)?;
            let mut reached = planes.rows.div_ceil(BAND);
            for k in (0..self.bands.len().div_ceil(self.span)).rev() {
                for band in (self.span(k).end..reached).rev() {
                    self.band.take(source, planes.rows_of(band), &mut self.below, VerticalStep::Up, context)?;
                }
                reached = self.span(k).end;
                self.coarse[k * len..][..len].copy_from_slice(&self.below);
            }
        }
        Ok(())
    }

    /// Blurs this worker's rows into `output`.
    ///
    /// # Safety
    /// Those rows must be valid in both arrays, and this thread's alone.
    unsafe fn finish(
        &mut self,
        source: Source<'_, T>,
        output: &RawView,
        context: &mut WorkerContext<'_>,
    ) -> Result<()> {
        let (planes, len) = (source.planes, self.below.len());
        let &Planes { pitch, width, .. } = planes;
        for k in 0..self.bands.len().div_ceil(self.span) {
            let span = self.span(k);
            self.below.copy_from_slice(&self.coarse[k * len..][..len]);
            for (place, band) in span.clone().enumerate().rev().filter(|_| len > 0) {
                self.fine[place * len..][..len].copy_from_slice(&self.below);
                if place > 0 {
                    // SAFETY: the band is this worker's.
                    unsafe {
                        self.band.take(source, planes.rows_of(band), &mut self.below, VerticalStep::Up, context)
                    }?;
                }
            }
            for (place, band) in span.enumerate() {
                let (rows, below) = (planes.rows_of(band), &self.fine[place * len..][..len]);
                // SAFETY: the band is this worker's.
                unsafe {
                    self.band.take(source, rows.clone(), &mut self.above, VerticalStep::Blur { below }, context)
                }?;
                if let Some(sections) = &planes.horizontal {
                    let (channels, group) = (planes.grid.channels, self.transposed.len());
                    let ahead = &mut planes.prefetch(output, source.plane, rows.clone());
                    for rows in self.band.rows.chunks_exact_mut(group).take((rows.len() * pitch).div_ceil(group)) {
                        let transposed = &mut self.transposed;
                        planes.horizontal_backend.dispatch(Horizontal {
                            sections,
                            rows,
                            pitch,
                            width,
                            channels,
                            edge: planes.edge,
                            transposed,
                            ahead,
                        });
                    }
                }
                for (row, values) in rows.zip(self.band.rows.chunks_exact(pitch)) {
                    // SAFETY: the row is this worker's.
                    unsafe { planes.line(output, source.plane, row).write(planes.backend, &values[..width]) };
                }
            }
        }
        Ok(())
    }
}
