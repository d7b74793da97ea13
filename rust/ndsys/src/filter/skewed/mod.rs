//! One stage of low order from RGB or RGBA bytes to bytes, with zero edges.
//!
//! A sweep must shift lanes many times to run a recursion along a row. Here the lanes are the rows of a *band*, so the
//! recursion costs only its own taps. A band is cut into *pieces*, and may start one once the band above is past it.
//! Threads take the bands in turn, and every count gives the same bits.

mod kernel;

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use self::kernel::{Band, Blocks, MAX_CHANNELS, ORDER, STATE_LEN, Weights, block_pixels};
use super::call::Call;
use super::conditioning::Conditioning;
use super::grid::Grid;
use super::network::{Network, axes_of, contains, members};
use super::plan::{Pass, Profile};
use crate::array::{Layout, RawView, SampleType};
use crate::lanes::{Buffer, lane_count_of};
use crate::run::{Job, Turn, lock};
use crate::{Backend, Control, Result};

/// The pixels in a piece.
const PIECE: usize = 256;
/// The most pieces in a turn.
const TURN: usize = 8;
/// In a smaller plane, too many lanes would lie outside it.
const FEWEST: [usize; 2] = [48, 2 * PIECE];
const SECONDS_PER_SAMPLE: f64 = 0.5e-9;

/// The one pass that does a call with zero edges, if the filter and the array suit it.
pub(super) fn plan(call: &Call<'_>, input: &Layout, output: SampleType) -> Option<Result<Box<dyn Pass>>> {
    let (Network::Stage(stage, backward), shape) = (&call.network, input.shape()) else { return None };
    let are_bytes = input.sample() == SampleType::U8 && output == SampleType::U8 && cfg!(target_endian = "little");
    if !are_bytes || call.wide || !stage.lags().flatten().all(|&part| (0..=ORDER as isize).contains(&part)) {
        return None;
    }
    let marked = |set| (0..shape.len()).map(|axis| contains(set, axis)).collect::<Vec<_>>();
    let grid = Grid::new(input, input.memory_order(), &marked(axes_of(stage)), &marked(*backward), false);
    let axes = [*grid.outer.last()?, grid.columns];
    let [rows, width] = axes.map(|axis| shape[axis]);
    let suits = members(axes_of(stage)) == [axes[0].min(axes[1]), axes[0].max(axes[1])]
        && matches!(grid.channels, 3 | MAX_CHANNELS)
        && grid.has_packed_rows(input)
        && input.count() > 0
        && rows >= FEWEST[0]
        && width >= FEWEST[1]
        && stage.a.keys().any(|lag| lag[axes[0]] == 0 && lag[axes[1]] > 0);
    let stage = [suits.then(|| stage.on_axes(&axes))?];
    if !Conditioning::new(&stage, &[rows, width]).allows_single(&[]) {
        return None;
    }
    let mut weights = Weights::default();
    for ((weights, taps), sign) in weights.iter_mut().zip([&stage[0].b, &stage[0].a]).zip([1.0, -1.0]) {
        taps.iter().for_each(|(lag, c)| weights[lag[0] as usize][lag[1] as usize] = (sign * c) as f32);
    }
    Some(Skewed::new(weights, grid, input, call).map(|pass| Box::new(pass) as Box<dyn Pass>))
}

#[derive(Clone)]
struct Skewed {
    weights: Weights,
    /// Its last outer axis goes down the rows, and the others count the planes.
    grid: Grid,
    backend: Backend,
    control: Control<'static>,
    lanes: usize,
    pieces: Vec<Piece>,
    workers: Vec<Worker>,
}

/// What each band hands to the next over one piece of the columns.
struct Piece {
    /// The bands that are past it.
    passed: AtomicUsize,
    /// Only the band whose turn it is locks this.
    sums: Mutex<Buffer<[f32; ORDER]>>,
}

impl Clone for Piece {
    fn clone(&self) -> Self {
        Self { passed: AtomicUsize::new(0), sums: Mutex::new(lock(&self.sums).clone()) }
    }
}

#[derive(Clone)]
struct Worker {
    /// What it does next. Bands are counted through all the planes.
    band: usize,
    piece: usize,
    state: Buffer<f32>,
}

impl Skewed {
    fn new(weights: Weights, grid: Grid, input: &Layout, call: &Call<'_>) -> Result<Self> {
        let options = &call.planner.options;
        let (backend, control) = (options.chosen_backend(), options.control());
        let lanes = lane_count_of::<f32>(backend);
        let count = (input.shape()[grid.columns] + lanes - 1).div_ceil(PIECE);
        let piece = |_| {
            let sums = Mutex::new(Buffer::try_zeroed((PIECE + lanes - 1) * grid.channels)?);
            Ok(Piece { passed: AtomicUsize::new(0), sums })
        };
        // Each band stays two pieces behind the one above, and a little more if it is not to wait.
        let threads = options.threads_for(SECONDS_PER_SAMPLE * input.count() as f64).min((count / 3).max(1));
        let workers = vec![Worker { band: 0, piece: 0, state: Buffer::zeroed(STATE_LEN) }; threads];
        let pieces = (0..count).map(piece).collect::<Result<_>>()?;
        Ok(Self { weights, grid, backend, control, lanes, pieces, workers })
    }
}

/// The band with this number, in planes of `per_plane` bands.
fn band_of(grid: &Grid, array: &RawView, number: usize, per_plane: usize, lanes: usize) -> Band {
    let (shape, last) = (array.layout.shape(), grid.outer.len() - 1);
    let (plane, top) = (number / per_plane, number % per_plane * lanes);
    let planes_in = |k: usize| grid.outer[k..last].iter().map(|&axis| shape[axis]).product::<usize>();
    Band {
        first: grid.line(array, |k| if k < last { plane % planes_in(k) / planes_in(k + 1) } else { top }),
        stride: grid.row_stride(array),
        rows: lanes.min(shape[grid.outer[last]] - top),
        width: shape[grid.columns],
    }
}

impl Pass for Skewed {
    fn seconds(&self, samples: usize) -> f64 {
        SECONDS_PER_SAMPLE * samples as f64
    }

    fn profile(&self) -> Profile {
        let sums = self.pieces.len() * size_of_val(&lock(&self.pieces[0].sums)[..]);
        let threads = self.workers.len();
        Profile { threads, bytes: sums + threads * STATE_LEN * size_of::<f32>(), ..Profile::IDLE }
    }

    unsafe fn run(&mut self, input: &RawView, output: &RawView, job: Job<'_>) -> Result<()> {
        let (samples, shape, count) = (input.layout.count(), input.layout.shape(), self.workers.len());
        let threads = if count == 1 { 1 } else { self.control.planned_threads(self.seconds(samples)) };
        let &mut Self { ref weights, ref grid, backend, lanes, ref pieces, ref mut workers, .. } = self;
        let (rows, width) = (shape[grid.outer[grid.outer.len() - 1]], shape[grid.columns]);
        let per_plane = rows.div_ceil(lanes);
        let (bands, gap) = (samples / (rows * width * grid.channels) * per_plane, (lanes - 1) * grid.channels);
        let steps = (width + lanes - 1).next_multiple_of(block_pixels(lanes));
        pieces.iter().for_each(|piece| piece.passed.store(0, SeqCst));
        workers.iter_mut().enumerate().for_each(|(number, worker)| (worker.band, worker.piece) = (number, 0));

        job.take_turns(threads, workers, &|_, Worker { band, piece, state }| {
            if *band >= bands {
                return Ok(Turn::Finished);
            }
            let [input, output] = [input, output].map(|array| band_of(grid, array, *band, per_plane, lanes));
            for done in 0..TURN {
                let (own, next) = (&pieces[*piece], pieces.get(*piece + 1));
                if next.unwrap_or(own).passed.load(SeqCst) < *band {
                    return Ok(if done == 0 { Turn::Blocked } else { Turn::Worked });
                }
                let (sums, first) = (&mut lock(&own.sums)[..], *piece * PIECE);
                match next {
                    _ if band.is_multiple_of(per_plane) => sums.fill([0.0; ORDER]),
                    Some(next) => sums[PIECE * grid.channels..].copy_from_slice(&lock(&next.sums)[..gap]),
                    None => {}
                }
                if first == 0 {
                    state.fill(0.0);
                }
                // The caller vouches for the arrays, and no other worker has this band.
                backend.dispatch(Blocks {
                    weights,
                    input,
                    output,
                    first,
                    count: PIECE.min(steps - first),
                    state,
                    sums,
                });
                own.passed.store(*band + 1, SeqCst);
                *piece += 1;
                if next.is_none() {
                    (*band, *piece) = (*band + count, 0);
                    job.advance(1.0 / bands as f64);
                    break;
                }
            }
            Ok(Turn::Worked)
        })
    }
}
