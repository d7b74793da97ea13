//! Sums of separable terms whose factors are sums of second-order sections, as `design` makes them.
//!
//! Terms that have a denominator in common share its recursion, and no term is ever a whole array. A first pass runs only
//! the states of the sections that go up the rows, and keeps them where they enter each band of rows. A second pass
//! takes each band through all the rest: down and up into every term, and then, transposed, along the rows in both
//! directions. So the input is read twice and the output written once. With several threads, the first pass also runs
//! down the rows, which makes the bands independent and leaves every bit the same.

mod form;
mod kernel;
mod worker;

use std::sync::Mutex;

use self::form::Bank;
pub(crate) use self::form::MOST_TERMS;
use self::kernel::{Axis, SIDE, State};
use self::worker::{Entries, Plane, Rows, Worker};
use super::call::Call;
use super::cascade::Filter;
use super::edge::Edge;
use super::grid::Grid;
use super::network::{Network, members};
use super::plan::{Pass, Profile};
use crate::array::{Layout, RawView, SampleType, advance_index};
use crate::lanes::{Buffer, Float};
use crate::limits::MAX_AXES;
use crate::run::{Job, lock};
use crate::{Complex64, Result};

/// The most amplification of rounding errors that is left to `f32` and to `f64`.
const MOST_AMPLIFICATION: [f64; 2] = [1e3, 1e6];
/// The share of the peak that a margin may leave out of a section, for results in `f32` and in `f64`.
const NEGLIGIBLE: [f64; 2] = [1e-6, 1e-14];
/// Gains beyond this or its reciprocal leave too little of the range of `f32`.
const MOST_SINGLE_GAIN: f64 = 1e20;
/// Fewer recursive stages are quicker as sweeps.
const FEWEST_SECTIONS: usize = 4;
/// A plane with a shorter side would leave most lanes empty.
const SHORTEST_SIDE: usize = 8;
/// A margin may have this many samples, or as many as its axis. The other passes have better ways to go further.
const LONG_MARGIN: usize = 1 << 13;
/// The columns in one task of the first pass, and the bands in one of the second if there are several threads.
const STRIP: usize = 32 * SIDE;
const RUN: usize = 2;

/// A rough time for one sample in `f32`, for this many terms, and sections in all directions together.
pub(crate) fn bank_seconds(terms: usize, sections: usize) -> f64 {
    1e-9 * (2.0 + 0.5 * terms as f64 + 0.13 * (sections * (terms + 1)) as f64)
}

/// Whether a network has enough sections, and a sum of some of them, to be worth reading as a bank.
fn may_be_bank(network: &Network) -> bool {
    network.factors().iter().any(|factor| matches!(factor, Network::Sum(_)))
        && network.stages().iter().filter(|(stage, _)| stage.is_recursive()).count() >= FEWEST_SECTIONS
}

impl Bank {
    fn suits_singles(&self) -> bool {
        self.amplification() <= MOST_AMPLIFICATION[0] && (1.0 / MOST_SINGLE_GAIN..MOST_SINGLE_GAIN).contains(&self.peak)
    }

    fn suits_doubles(&self) -> bool {
        self.amplification() <= MOST_AMPLIFICATION[1] && self.peak.is_normal()
    }

    fn seconds(&self, wide: bool) -> f64 {
        let sections = self.factors.iter().map(|factors| factors.sections.len()).sum();
        bank_seconds(self.terms(), sections) * if wide { 2.0 } else { 1.0 }
    }
}

impl Filter {
    /// A rough time for one sample of `f32` data, if the filter is 2-D and runs as a bank. It must be normalised.
    pub(crate) fn seconds_as_bank(&self) -> Option<f64> {
        let network = Some(self.network()).filter(|network| self.ndim() == 2 && may_be_bank(network))?;
        let bank = Bank::new(&network, [0, 1]).filter(Bank::suits_doubles)?;
        Some(bank.seconds(!bank.suits_singles()))
    }
}

/// The one pass that does the whole call, if its network is a bank and the array suits that.
pub(super) fn plan(call: &Call<'_>, input: &Layout, output: SampleType) -> Option<Result<Box<dyn Pass>>> {
    if input.count() == 0 || !may_be_bank(&call.network) {
        return None;
    }
    let (shape, mut used, mut order) = (input.shape(), members(call.network.axes()), input.memory_order());
    // Along a single axis, the lines of a batch fill the lanes.
    if let [only] = used[..] {
        used.push(*order.iter().rfind(|&&axis| axis != only && shape[axis] >= SHORTEST_SIDE)?);
    }
    if used.len() != 2 || used.iter().any(|&axis| shape[axis] < SHORTEST_SIDE) {
        return None;
    }
    let filtered: Vec<_> = (0..shape.len()).map(|axis| used.contains(&axis)).collect();
    let walk = |order| Grid::new(input, order, &filtered, &vec![false; shape.len()], false);
    if !filtered[walk(order.clone()).columns] {
        order.sort_by_key(|&axis| filtered[axis]);
    }
    let grid = walk(order);
    let axes = [*grid.outer.last()?, grid.columns];
    let bank = Bank::new(&call.network, axes).filter(Bank::suits_doubles)?;
    let (is_wide, mut margins) = (input.sample().is_wide() || output.is_wide(), [0; 2]);
    for (k, axis) in axes.into_iter().enumerate() {
        let edge = call.outside.edges[axis];
        if edge != Edge::Zero && (edge != Edge::Constant || call.outside.cval != 0.0) {
            let reach = Some(bank.reach(k, NEGLIGIBLE[usize::from(is_wide)]).ceil() as usize);
            margins[k] = reach.filter(|&reach| reach <= LONG_MARGIN.max(shape[axis]))?.div_ceil(SIDE);
        }
    }
    let make = if is_wide || !bank.suits_singles() { BankPass::<f64>::boxed } else { BankPass::<f32>::boxed };
    Some(make(&bank, call, shape, grid, margins))
}

#[derive(Clone)]
struct BankPass<T> {
    plane: Plane<T>,
    /// Its last outer axis goes down the rows, and the others count the planes.
    grid: Grid,
    /// For one sample.
    seconds: f64,
    /// The bands in a task of the second pass.
    run: usize,
    /// The states that enter each run from above, and each band from below.
    entries: [Buffer<State<T>>; 2],
    workers: Vec<Worker<T>>,
}

impl<T: Float> BankPass<T> {
    fn boxed(bank: &Bank, call: &Call<'_>, shape: &[usize], grid: Grid, margins: [usize; 2]) -> Result<Box<dyn Pass>> {
        let (axes, options) = ([grid.outer[grid.outer.len() - 1], grid.columns], &call.planner.options);
        let cval = call.outside.cval;
        let constant = |term| [T::from_f64(cval * bank.factors[0].response(term, Complex64::ONE).re); SIDE];
        let plane = Plane {
            axes: [Axis::new(&bank.factors[0], true), Axis::new(&bank.factors[1], false)],
            lengths: axes.map(|axis| shape[axis]),
            channels: grid.channels,
            edges: axes.map(|axis| call.outside.edges[axis]),
            margins,
            cval: T::from_f64(cval),
            constant_terms: (0..bank.terms()).map(constant).collect(),
            backend: options.chosen_backend(),
        };
        let (seconds, bands) = (bank.seconds(T::TYPE.is_wide()), plane.bands());
        let samples = plane.lengths[0] as f64 * (plane.tiles() * SIDE) as f64;
        let threads = options.threads_for(seconds * samples).min(bands.div_ceil(RUN));
        let run = if threads == 1 { bands } else { RUN };
        let entries = |side: usize, count: usize| {
            Buffer::try_zeroed(plane.tiles().saturating_mul(count).saturating_mul(plane.axes[0].sections[side].len()))
        };
        let entries = [entries(0, bands.div_ceil(run))?, entries(1, bands)?];
        let workers = (0..threads).map(|_| Worker::new(&plane)).collect::<Result<_>>()?;
        Ok(Box::new(Self { plane, grid, seconds, run, entries, workers }))
    }
}

/// Runs `work` on each task, with a worker for each thread.
fn share_out<T: Float, I: Iterator + Send>(
    workers: &mut [Worker<T>],
    job: Job<'_>,
    seconds: f64,
    tasks: I,
    work: impl Fn(&mut Worker<T>, I::Item) -> Result<()> + Sync,
) -> Result<()> {
    let (job, idle) = (job.limited(workers.len()), Mutex::new(workers.iter_mut()));
    let take_worker = || lock(&idle).next().expect("there is a worker for each thread");
    job.for_each(seconds, tasks, take_worker, |worker, task| work(worker, task))
}

/// Fills the entries of one direction for a strip of columns. Every `every`th band has one.
///
/// # Safety
/// The plane must be readable.
unsafe fn find_entries<T: Float>(
    (plane, worker): (&Plane<T>, &mut Worker<T>),
    input: Rows<'_>,
    (is_backward, every): (bool, usize),
    (strip, entries): (usize, &mut [State<T>]),
    job: Job<'_>,
) -> Result<()> {
    let (bands, margin) = (plane.bands() as isize, plane.margins[0] as isize);
    let (sections, count) = (plane.axes[0].sections[usize::from(is_backward)].len(), plane.bands().div_ceil(every));
    let columns = strip * STRIP..plane.lengths[1].min((strip + 1) * STRIP);
    let (mut band, last) = if is_backward { (bands - 1 + margin, 0) } else { (-margin, (count - 1) * every) };
    worker.reset();
    loop {
        job.check()?;
        if (0..bands).contains(&band) && (band as usize).is_multiple_of(every) {
            let tiles = entries.chunks_exact_mut(count * sections).zip(worker.reached().chunks_exact(sections));
            tiles.for_each(|(kept, states)| {
                kept[band as usize / every * sections..][..sections].copy_from_slice(states)
            });
        }
        if band == last as isize {
            return Ok(());
        }
        // SAFETY: passed on to the caller.
        unsafe { worker.advance(plane, input, band, columns.clone(), is_backward) };
        band += if is_backward { -1 } else { 1 };
    }
}

impl<T: Float> Pass for BankPass<T> {
    fn seconds(&self, samples: usize) -> f64 {
        self.seconds * samples as f64
    }

    fn profile(&self) -> Profile {
        let entries = self.entries.iter().map(|states| size_of_val(&states[..]));
        let bytes = entries.chain(self.workers.iter().map(Worker::bytes)).sum();
        Profile { precision: T::TYPE, threads: self.workers.len(), bytes, ..Profile::IDLE }
    }

    unsafe fn run(&mut self, input: &RawView, output: &RawView, job: Job<'_>) -> Result<()> {
        let Self { plane, grid, seconds, run, entries, workers } = self;
        let (plane, grid, run, bands, batch) = (&*plane, &*grid, *run, plane.bands(), grid.outer.len() - 1);
        let lengths: [usize; MAX_AXES] =
            std::array::from_fn(|k| if k < batch { input.layout.shape()[grid.outer[k]] } else { 1 });
        let (planes, mut index) = (lengths.iter().product::<usize>(), [0; MAX_AXES]);
        let seconds = *seconds * (input.layout.count() / planes) as f64;
        for _ in 0..planes {
            let line = |array: &RawView, row: usize| grid.line(array, |k| if k < batch { index[k] } else { row });
            let rows: [Rows<'_>; 2] = [&|row| line(input, row), &|row| line(output, row)];
            let tasks = entries.iter_mut().zip([(false, run), (true, 1)]).flat_map(|(states, direction)| {
                let len = states.len() / plane.tiles() * (STRIP / SIDE) * plane.channels;
                states.chunks_mut(len.max(1)).enumerate().map(move |strip| (direction, strip))
            });
            share_out(workers, job, seconds, tasks, |worker, (direction, strip)| {
                // SAFETY: the caller vouches for the input, and nothing is written to this plane yet.
                unsafe { find_entries((plane, worker), rows[0], direction, strip, job) }
            })?;
            let runs = bands.div_ceil(run);
            share_out(workers, job, seconds, 0..runs, |worker, number| {
                for band in number * run..bands.min((number + 1) * run) {
                    job.check()?;
                    let down =
                        (band == number * run).then(|| Entries { states: &entries[0], bands: runs, band: number });
                    // SAFETY: the caller vouches for the arrays, and no other task uses the rows of this band.
                    unsafe { worker.filter(plane, rows, band, down, &Entries { states: &entries[1], bands, band }) };
                    job.advance(1.0 / (planes * bands) as f64);
                }
                Ok(())
            })?;
            advance_index(&mut index[..batch], &lengths[..batch]);
        }
        Ok(())
    }
}
