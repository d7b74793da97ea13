//! A grid as bands of rows and strips of columns, swept as a wavefront.
//!
//! A worker takes a band and crosses the strips in order, one in each turn. Each strip holds the states that pass from
//! row to row, so a band can enter only when the band before it has left. Bands start in order, so the earliest one is
//! always ready.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use super::equations::Equations;
use super::kernel::{Band, Scratch, Tile};
use super::recurrence::STRETCH;
use super::signals::{Input, Signals, samples};
use crate::array::try_zeros;
use crate::lanes::MAX_F64_LANES;
use crate::run::{Job, Turn, lock};
use crate::{Backend, Result};

const BAND_ROWS: usize = 32;
/// Narrower strips would read memory in pieces too short for the prefetcher.
const LEAST_STRIP: usize = 256;
const STRIPS_PER_THREAD: usize = 3;

struct Strip {
    columns: Range<usize>,
    /// The band that may enter.
    turn: AtomicUsize,
    carried: Mutex<Vec<Vec<f64>>>,
}

/// A band on its way across the strips.
struct Crossing<'a> {
    number: usize,
    band: Band<'a>,
    /// The states that pass along its rows, if the caller gave them.
    given: &'a mut [f64],
    next_strip: usize,
}

struct Worker<'a> {
    crossing: Option<Crossing<'a>>,
    scratch: Scratch,
    /// The states that pass along the rows, if they start at rest.
    at_rest: Vec<f64>,
}

/// Runs signals whose sizes have been checked.
pub(super) fn run(equations: &Equations, backend: Backend, signals: Signals<'_>, job: Job<'_>) -> Result<()> {
    let Signals { grid, input, mut output, mut faces, states, .. } = signals;
    if grid.contains(&0) {
        return Ok(());
    }
    let (&width, outer) = grid.split_last().expect("a grid has an axis");
    let (rows, seconds) = (outer.iter().product::<usize>(), equations.seconds(grid));
    let threads = job.threads_for(seconds).min(rows.div_ceil(BAND_ROWS)).min(width.div_ceil(LEAST_STRIP));
    let span = if threads == 1 { width } else { width.div_ceil(STRIPS_PER_THREAD * threads).max(LEAST_STRIP) };
    let (span, pitch) = (span.next_multiple_of(STRETCH), width.next_multiple_of(MAX_F64_LANES).min(STRETCH));

    for (k, len) in outer.iter().enumerate() {
        samples("the states on a face", &[rows / len, width.next_multiple_of(pitch), equations.orders[k]])?;
    }
    let strip = |start: usize| {
        let columns = start..width.min(start + span);
        let part = |k: usize| try_zeros(rows / outer[k] * columns.len().next_multiple_of(pitch) * equations.orders[k]);
        let carried = (0..outer.len()).map(part).collect::<Result<_>>()?;
        Ok(Strip { columns, turn: AtomicUsize::new(0), carried: Mutex::new(carried) })
    };
    let mut strips = (0..width).step_by(span).map(strip).collect::<Result<Vec<_>>>()?;
    let serial = faces.iter().position(|(axis, _)| *axis == outer.len()).map(|at| faces.swap_remove(at).1);
    exchange(equations, &mut strips, &mut faces, pitch);

    let (order, bands) = (equations.orders[outer.len()], rows.div_ceil(BAND_ROWS));
    let per_point = equations.outputs * if let Input::Impulse(_) = input { equations.inputs } else { 1 };
    let (mut states, mut serial) = (states.unwrap_or_default(), serial.unwrap_or_default());
    let waiting = Mutex::new((0..bands).map(move |number| {
        let rows = number * BAND_ROWS..rows.min((number + 1) * BAND_ROWS);
        let output = take(&mut output, rows.len() * width * per_point);
        let states = take(&mut states, rows.len() * width * equations.nstates());
        let given = take(&mut serial, rows.len() * order);
        Crossing { number, band: Band { rows, output, states }, given, next_strip: 0 }
    }));
    let worker = |_| Worker { crossing: None, scratch: Scratch::new(equations), at_rest: vec![0.0; BAND_ROWS * order] };
    let mut workers: Vec<_> = (0..threads).map(worker).collect();
    job.take_turns(threads, &mut workers, &|_, Worker { crossing, scratch, at_rest }| {
        if crossing.is_none() {
            *crossing = lock(&waiting).next();
            at_rest.fill(0.0);
        }
        let Some(Crossing { number, band, given, next_strip }) = crossing else { return Ok(Turn::Finished) };
        let strip = &strips[*next_strip];
        if strip.turn.load(Ordering::Acquire) != *number {
            return Ok(Turn::Blocked);
        }
        let serial = if given.is_empty() { &mut at_rest[..] } else { &mut given[..] };
        let (columns, mut carried) = (strip.columns.clone(), lock(&strip.carried));
        backend.dispatch(Tile {
            equations,
            grid,
            input,
            band,
            serial,
            columns,
            pitch,
            carried: &mut carried,
            scratch,
            job,
        })?;
        drop(carried);
        strip.turn.store(*number + 1, Ordering::Release);
        *next_strip += 1;
        if *next_strip == strips.len() {
            *crossing = None;
            job.advance(1.0 / bands as f64);
        }
        Ok(Turn::Worked)
    })?;
    exchange(equations, &mut strips, &mut faces, pitch);
    Ok(())
}

/// The next `len` values, or none of an array that is not wanted.
fn take<'a>(rest: &mut &'a mut [f64], len: usize) -> &'a mut [f64] {
    rest.split_off_mut(..len).unwrap_or_default()
}

/// Swaps the caller's faces, point by point, with the planes that the strips carry.
fn exchange(equations: &Equations, strips: &mut [Strip], faces: &mut [(usize, &mut [f64])], pitch: usize) {
    let width = strips.last().map_or(0, |strip| strip.columns.end);
    for Strip { columns, carried, .. } in strips {
        let carried = carried.get_mut().unwrap_or_else(PoisonError::into_inner);
        for (axis, face) in faces.iter_mut().filter(|(_, face)| !face.is_empty()) {
            let order = equations.orders[*axis];
            let stretches = (face.chunks_exact_mut(width * order))
                .flat_map(|row| row[columns.start * order..columns.end * order].chunks_mut(pitch * order));
            let held = carried[*axis].chunks_exact_mut(pitch * order);
            for (points, planes) in stretches.zip(held) {
                for (at, point) in points.chunks_exact_mut(order).enumerate() {
                    point
                        .iter_mut()
                        .zip(planes[at..].iter_mut().step_by(pitch))
                        .for_each(|(a, b)| std::mem::swap(a, b));
                }
            }
        }
    }
}
