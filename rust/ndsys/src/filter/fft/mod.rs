//! Long finite kernels, applied by FFT.
//!
//! The array is cut into tiles, each of which reads its own margin through the edge rules (overlap-save). The tiles
//! depend on the shape alone and are independent tasks, so the result does not depend on the threads. The arithmetic
//! is in `f64` for every type of sample.

mod kernel;
mod sums;
mod tiling;
mod transform;
mod worker;

use std::sync::Mutex;

use self::kernel::Kernel;
use self::tiling::Tiling;
use self::worker::Worker;
use super::network::{AxisSet, contains};
use super::options::Options;
use super::plan::{Pass, Profile};
use super::stage::Taps;
use super::window::Outside;
use crate::Result;
use crate::array::{Layout, RawView, SampleType};
use crate::lanes::Buffer;
use crate::run::{Job, lock};

/// A shorter kernel is always summed directly.
const FEWEST_TAPS: usize = 128;
/// The time that a sweep takes for one tap and one sample, in `f32`. In `f64` it is twice that.
const DIRECT_SECONDS: f64 = 0.045e-9;

/// A finite kernel that is quicker to apply to some array by FFT than by a sweep.
pub(super) struct Convolution {
    tiling: Tiling,
    /// Each tap, by its offset in a tile.
    taps: Vec<(usize, f64)>,
    layout: Layout,
}

impl Convolution {
    /// `None` if a sweep is quicker, in `f64` if `wide`. The lags have a part for each axis of the array, and
    /// may point anywhere.
    pub fn if_quicker(taps: &Taps, layout: &Layout, backward: AxisSet, wide: bool) -> Option<Self> {
        if taps.len() < FEWEST_TAPS || layout.count() == 0 {
            return None;
        }
        let turned = |lag: &[isize], axis: usize| if contains(backward, axis) { -lag[axis] } else { lag[axis] };
        let reach = |axis: usize| {
            let parts = taps.keys().map(|lag| turned(lag, axis));
            parts.fold((isize::MAX, isize::MIN), |(least, most), part| (least.min(part), most.max(part)))
        };
        let tiling = Tiling::new(layout, &(0..layout.shape().len()).map(reach).collect::<Vec<_>>())?;
        let direct = DIRECT_SECONDS * if wide { 2.0 } else { 1.0 } * taps.len() as f64 * layout.count() as f64;
        (tiling.seconds() < direct).then(|| {
            let taps = taps.iter().map(|(lag, &tap)| (tiling.offset(|axis| turned(lag, axis)), tap)).collect();
            Self { tiling, taps, layout: *layout }
        })
    }

    /// The pass, for an input that goes on as `outside` says.
    pub fn plan(self, outside: Outside, options: &Options) -> Result<Box<dyn Pass>> {
        let Self { tiling, taps, layout } = self;
        let kernel = Kernel::new(taps, &tiling)?;
        let threads = options.threads_for(tiling.seconds()).min(tiling.count());
        let workers = (0..threads).map(|_| Worker::new(&tiling, &kernel, options.chosen_backend()));
        let workers = workers.collect::<Result<_>>()?;
        Ok(Box::new(FftPass { tiling, kernel, outside, workers, samples: layout.count(), copy: None }))
    }
}

#[derive(Clone)]
struct FftPass {
    tiling: Tiling,
    kernel: Kernel,
    outside: Outside,
    workers: Vec<Worker>,
    samples: usize,
    /// The input of a run in place, whose tiles would otherwise read each other's results.
    copy: Option<Buffer<f64>>,
}

impl FftPass {
    /// Runs `work` on every tile.
    fn for_each_tile(
        (tiling, workers): (&Tiling, &mut [Worker]),
        job: Job<'_>,
        work: &(dyn Fn(&mut Worker, usize) -> Result<()> + Sync),
    ) -> Result<()> {
        let (job, idle) = (job.limited(workers.len()), Mutex::new(workers.iter_mut()));
        let take_worker = || lock(&idle).next().expect("there is a worker for each thread");
        job.for_each(tiling.seconds(), 0..tiling.count(), take_worker, |worker, tile| {
            work(worker, tile).map(|()| job.advance(1.0 / tiling.count() as f64))
        })
    }
}

impl Pass for FftPass {
    fn seconds(&self, samples: usize) -> f64 {
        self.tiling.seconds() * samples as f64 / self.samples as f64
    }

    fn profile(&self) -> Profile {
        let copy = self.copy.as_ref().map_or(0, |copy| size_of_val(&copy[..]));
        let bytes = copy + self.kernel.bytes() + self.workers.iter().map(Worker::bytes).sum::<usize>();
        Profile { precision: SampleType::F64, threads: self.workers.len(), bytes, ..Profile::IDLE }
    }

    fn reserve(&mut self) -> Result<()> {
        if self.tiling.tiles_overlap() && self.copy.as_ref().is_none_or(|copy| copy.len() < self.samples) {
            self.copy = Some(Buffer::try_zeroed(self.samples)?);
        }
        self.kernel.support().and(self.kernel.signs()).map(|_| ())
    }

    unsafe fn run(&mut self, input: &RawView, output: &RawView, job: Job<'_>) -> Result<()> {
        let Self { tiling, kernel, outside, workers, copy, .. } = self;
        let mut input = *input;
        if input.start == output.start && tiling.tiles_overlap() {
            let sample = if input.layout.sample().is_wide() { SampleType::F64 } else { SampleType::F32 };
            let len = (input.layout.count() * sample.size()).div_ceil(size_of::<f64>());
            let buffer = copy.take().filter(|buffer| buffer.len() >= len);
            let buffer = copy.insert(buffer.map_or_else(|| Buffer::try_zeroed(len), Ok)?);
            let kept = RawView { start: buffer.as_mut_ptr().cast(), layout: input.layout.packed(sample) };
            Self::for_each_tile((tiling, workers), job.part(0.0), &|worker, tile| {
                // SAFETY: the caller vouches for the input, the copy is this pass's own and large enough, and no two
                // tiles write the same sample.
                unsafe { worker.copy(tiling, tile, &input, &kept) };
                Ok(())
            })?;
            input = kept;
        }
        Self::for_each_tile((tiling, workers), job, &|worker, tile| {
            // SAFETY: the caller vouches for the arrays. No other tile writes what this one reads.
            unsafe { worker.read(tiling, tile, &input, outside) };
            worker.sums.convolve(kernel, job)?;
            // SAFETY: no other tile uses these samples of the output.
            unsafe { worker.write(tiling, tile, output) };
            Ok(())
        })
    }
}
