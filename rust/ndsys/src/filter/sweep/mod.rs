//! One causal pass of a cascade over an array.
//!
//! The array is walked row by row. For each row, every stage first sums its taps on the input and on earlier rows,
//! which is plain vector work, and then runs the recursion along the row. Only the rows that will be read again are
//! kept, so the pass can write over its input.

mod history;
mod mailbox;
mod program;
mod row;
mod scheme;
mod split;
mod worker;

use self::mailbox::{Link, Neighbours};
use self::program::Program;
use self::scheme::Scheme;
use self::split::Split;
use self::worker::Worker;
use super::conditioning::Conditioning;
use super::edge::HORIZON;
use super::grid::{Grid, Walk};
use super::kernel::recursion::{Monic, doublings};
use super::options::Options;
use super::plan::{IllConditioned, Pass, Profile, Resumable};
use super::precise::PreciseSweep;
use super::stage::{Stage, points_ahead};
use crate::array::{Layout, RawView};
use crate::lanes::{Float, lane_count_of};
use crate::run::Job;
use crate::{Control, Error, Result};

/// What a sweep is planned from. Lags, `lead` and `reversed` have an entry for each axis of the array.
pub(super) struct Request<'a> {
    /// Normalised and causal.
    pub stages: Vec<Stage>,
    /// The output at index `i` is the cascade's at `i + lead`.
    pub lead: Vec<usize>,
    /// For a stream, the layout of one slice with a first axis of length 1.
    pub layout: &'a Layout,
    pub reversed: &'a [bool],
    /// Whether the result must be better than `f32`.
    pub wide: bool,
    /// The largest amplification of rounding errors that is left to `f64`.
    pub double_limit: f64,
    pub streamed: bool,
    pub options: &'a Options,
}

/// Chooses the walk, the precision and the row kernels.
pub(super) fn plan(request: &Request<'_>) -> Result<Box<dyn Resumable>> {
    let grid = choose_grid(request)?;
    let axes: Vec<_> = grid.outer.iter().copied().chain([grid.columns]).collect();
    let stages = if axes.iter().copied().eq(0..request.lead.len()) {
        request.stages.clone()
    } else {
        request.stages.iter().map(|stage| stage.on_axes(&axes)).collect()
    };
    let endless = |axis: usize| request.streamed && axis == 0;
    let extent = |&axis: &usize| {
        if endless(axis) { isize::MAX as usize } else { request.layout.shape()[axis] + request.lead[axis] }
    };
    let run_length =
        |axis: &usize| if endless(*axis) { HORIZON } else { request.options.edge.run_length(extent(axis)) };
    let estimate = if request.wide { Conditioning::of_recursion } else { Conditioning::new };
    let conditioning = estimate(&stages, &axes.iter().map(run_length).collect::<Vec<_>>());

    let backend = request.options.chosen_backend();
    let doubled = |Walk { grid, stages, .. }: &Walk, lanes: usize| -> Vec<_> {
        stages.iter().map(|stage| doublings(&stage.recursion_along(grid.outer.len()), grid.channels, lanes)).collect()
    };
    let walk = Walk {
        extents: axes.iter().map(extent).collect(),
        lead: axes.iter().map(|&axis| request.lead[axis]).collect(),
        warning: conditioning.warning(&stages, axes.len()),
        grid,
        stages,
    };
    // A recursion has a lead only if the planner found that it needs double-double.
    let has_lead = walk.lead.iter().any(|&lead| lead > 0) && walk.stages.iter().any(Stage::is_recursive);
    if has_lead || conditioning.amplification > request.double_limit {
        return Ok(Box::new(PreciseSweep::new(walk, request.options.edge, backend, request.streamed)?));
    }
    if !request.wide {
        let single = doubled(&walk, lane_count_of::<f32>(backend));
        if conditioning.allows_single(&single) {
            return Ok(Box::new(Sweep::<f32>::new(request, walk, &single)?));
        }
    }
    let mut double = doubled(&walk, lane_count_of::<f64>(backend));
    for (s, levels) in double.iter_mut().enumerate() {
        levels.take_if(|levels| !conditioning.allows_doubling(s, levels, request.wide));
    }
    Ok(Box::new(Sweep::<f64>::new(request, walk, &double)?))
}

/// Walks the array in the order of its memory if the lags allow it, and else in the nearest order that they allow.
fn choose_grid(request: &Request<'_>) -> Result<Grid> {
    let ndim = request.layout.shape().len();
    let lags = || request.stages.iter().flat_map(Stage::lags);
    let filtered: Vec<_> = (0..ndim).map(|axis| request.lead[axis] > 0 || lags().any(|lag| lag[axis] != 0)).collect();
    let mut left = if request.streamed { (0..ndim).collect() } else { request.layout.memory_order() };
    let mut order = Vec::new();
    // An axis can come next if no lag that is zero so far points ahead along it. The filter's own order shows that
    // one always can.
    while let Some(next) =
        left.iter().position(|&axis| !lags().any(|lag| points_ahead(order.iter().chain([&axis]).map(|&k| lag[k]))))
    {
        order.push(left.remove(next));
    }
    if request.streamed && order[0] != 0 {
        return Err(Error::NotCausal(
            "along axis 0 of the stream, this half-plane filter needs slices that come later.".into(),
        ));
    }
    Ok(Grid::new(request.layout, order, &filtered, request.reversed, request.streamed))
}

#[derive(Clone)]
struct Sweep<T: Float> {
    scheme: Scheme<T>,
    workers: Vec<Worker<T>>,
    /// Between each worker and the next, if they form a wavefront.
    links: Vec<Link<T>>,
    seconds_per_sample: f64,
    /// The caller's choice of threads. What the default comes to may change between runs.
    control: Control<'static>,
    warning: Option<IllConditioned>,
}

impl<T: Float> Sweep<T> {
    fn new(request: &Request<'_>, walk: Walk, doublings: &[Option<Vec<Monic>>]) -> Result<Self> {
        let Walk { grid, stages, extents, lead, warning } = walk;
        let backend = request.options.chosen_backend();
        let lanes = lane_count_of::<T>(backend);
        let program = Program::new(&stages, doublings, &grid, request.options.edge, lanes);
        let cost = program.cost();
        let row_len = extents[grid.outer.len()] as f64 * grid.channels as f64;
        let seconds_per_sample = 0.25e-9 * (1.0 + cost as f64 / lanes as f64) + 3e-9 * cost as f64 / row_len;
        // With a lead, a thread would write where its neighbour has yet to read.
        let shifts = lead.iter().any(|&lead| lead > 0);
        // `RowMemory::run_piece` lets a row recursion use the arrays directly, at the columns of the walk.
        let has_recursion = program.faces.iter().flatten().any(|step| step.recursion.is_some());
        assert!(!(shifts && has_recursion), "a sweep with a row recursion must have no lead");
        let threads =
            if shifts { 1 } else { request.options.threads_for(seconds_per_sample * request.layout.count() as f64) };
        let rows_recur = program.faces[0].iter().any(|step| step.recursion.is_some());
        let split = Split::new(&extents, &program.widest, rows_recur, grid.channels, request.streamed, threads);
        let scheme = Scheme { backend, grid, extents, lead, streamed: request.streamed, program, cost, split };
        let workers: Vec<_> =
            scheme.split.parts.iter().map(|part| Worker::new(&scheme, part.clone())).collect::<Result<_>>()?;
        let links = workers[1..]
            .iter()
            .filter(|_| scheme.split.chained)
            .map(|worker| worker.link(&scheme))
            .collect::<Result<_>>()?;
        Ok(Self { scheme, workers, links, seconds_per_sample, control: request.options.control(), warning })
    }
}

impl<T: Float> Pass for Sweep<T> {
    fn seconds(&self, samples: usize) -> f64 {
        self.seconds_per_sample * samples as f64
    }

    fn profile(&self) -> Profile {
        let bytes = self.workers.iter().map(|worker| size_of_val(&worker.rows.memory[..])).sum();
        Profile { precision: T::TYPE, double_double: false, threads: self.workers.len(), bytes, warning: self.warning }
    }

    unsafe fn run(&mut self, input: &RawView, output: &RawView, job: Job<'_>) -> Result<()> {
        // SAFETY: passed on to the caller.
        unsafe { self.resume(input, output, 0, job) }
    }
}

impl<T: Float> Resumable for Sweep<T> {
    unsafe fn resume(&mut self, input: &RawView, output: &RawView, position: usize, job: Job<'_>) -> Result<()> {
        self.links.iter_mut().for_each(Link::clear);
        let samples = input.layout.count();
        let threads = if self.workers.len() == 1 { 1 } else { self.control.planned_threads(self.seconds(samples)) };
        let Self { scheme, workers, links, .. } = self;
        workers.iter_mut().for_each(|worker| worker.start(scheme, input, position));
        let job = job.part(1.0 / (samples as f64 * scheme.cost as f64));
        job.take_turns(threads, workers, &|number, worker| {
            let neighbours = Neighbours::new(number.checked_sub(1).and_then(|k| links.get(k)), links.get(number));
            // SAFETY: the caller vouches for the arrays, and the workers' parts do not overlap.
            Ok(unsafe { worker.take_turn(scheme, [input, output], position, neighbours, job) })
        })
    }

    fn memory(&self) -> Vec<&[u8]> {
        self.workers.iter().map(|worker| bytemuck::cast_slice(&worker.rows.memory)).collect()
    }

    fn memory_mut(&mut self) -> Vec<&mut [u8]> {
        self.workers.iter_mut().map(|worker| bytemuck::cast_slice_mut(&mut worker.rows.memory)).collect()
    }
}
