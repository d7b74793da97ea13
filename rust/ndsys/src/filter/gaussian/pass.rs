//! One pass of the Gaussian: the planes of an array, shared out as independent tasks.

use std::sync::{Arc, Mutex};

use super::axis::Axis;
use super::band::{Band, Plane, PlaneBlur};
use super::planes::Planes;
use super::row::RowBlur;
use crate::Result;
use crate::array::RawView;
use crate::filter::options::Options;
use crate::filter::plan::{Pass, Profile};
use crate::lanes::{Buffer, Float};
use crate::run::{Job, lock};

/// A task of whole planes has at least this many samples.
const TASK_SAMPLES: usize = 1 << 16;

/// What every band of a plane does before any goes on.
type Round<'a, T> = &'a (dyn Fn(&mut Band<T>) -> Result<()> + Sync);

/// A rough time on one thread, for rows of `width` numbers. It is the same in both precisions, as are the threads.
fn seconds(samples: usize, width: usize) -> f64 {
    samples as f64 * (0.8e-9 + 100e-9 / width as f64)
}

#[derive(Clone)]
pub(super) struct BlurPass<T> {
    planes: Planes,
    blur: PlaneBlur<T>,
    /// Either the parts of a plane, or a whole plane for each thread.
    bands: Vec<Band<T>>,
    splits_planes: bool,
    threads: usize,
}

impl<T: Float> BlurPass<T> {
    /// `axes` are the rows and the columns of the planes, which hold this many `samples` in all.
    pub fn new(planes: Planes, axes: [Arc<Axis>; 2], samples: usize, constant: f64, options: &Options) -> Result<Self> {
        let [rows, columns] = axes;
        // The weights of a row take less memory than the row, so this is where too long a row is refused.
        Buffer::<T>::try_zeroed(if columns.step > TASK_SAMPLES { columns.len } else { 0 })?;
        let backend = options.chosen_backend();
        let horizontal = RowBlur::new(columns, planes.channels(), backend);
        let blur = PlaneBlur { vertical: rows, horizontal, constant, backend };

        let (threads, count) = (options.threads_for(seconds(samples, blur.horizontal.width())), planes.count());
        let (cells, kernel) = (blur.vertical.cells(), blur.vertical.kernel.weights.len());
        // Each band repeats a kernel's length of its neighbours' work. Spare bands let a quick thread relieve a slow one.
        let parts = if cells >= 32 * threads * kernel { 2 * threads } else { threads.min(cells / kernel.min(8)) };
        let splits_planes = count < 4 * threads && count % threads != 0 && parts > count;
        let cut = |part: usize| cells / parts * part + part.min(cells % parts);
        let bands: Result<Vec<_>> = match splits_planes {
            true => (0..parts).map(|part| Band::new(&blur, cut(part)..cut(part + 1))).collect(),
            false => (0..threads.min(count)).map(|_| Band::new(&blur, 0..cells)).collect(),
        };
        bands.map(|bands| Self { threads: threads.min(bands.len()), planes, blur, bands, splits_planes })
    }
}

impl<T: Float> Pass for BlurPass<T> {
    fn seconds(&self, samples: usize) -> f64 {
        seconds(samples, self.blur.horizontal.width())
    }

    fn profile(&self) -> Profile {
        let bytes = self.bands.iter().map(Band::bytes).sum();
        Profile { precision: T::TYPE, threads: self.threads, bytes, ..Profile::IDLE }
    }

    unsafe fn run(&mut self, input: &RawView, output: &RawView, job: Job<'_>) -> Result<()> {
        let (planes, blur, bands) = (&self.planes, &self.blur, &mut self.bands);
        let (count, samples, job) = (planes.count(), input.layout.count(), job.limited(self.threads));
        let seconds = seconds(samples, blur.horizontal.width());
        let on_plane = |plane: usize, work: &mut dyn FnMut(Plane<'_, T>) -> Result<()>| {
            let (input, output) = (&planes.rows(input, plane), &planes.rows(output, plane));
            work(Plane { blur, input, output, job })
        };
        if self.splits_planes {
            let seconds = seconds / count as f64;
            return (0..count).try_for_each(|number| {
                // SAFETY: the caller vouches for the arrays, and nothing is written in this round.
                let prepare = |band: &mut Band<T>| on_plane(number, &mut |plane| unsafe { band.prepare(plane) });
                // SAFETY: in this round each band uses only its own rows.
                let finish = |band: &mut Band<T>| on_plane(number, &mut |plane| unsafe { band.finish(plane) });
                let rounds: [Round<'_, T>; 2] = [&prepare, &finish];
                for round in rounds {
                    job.for_each(seconds, bands.iter_mut(), || (), |(), band| round(band))?;
                }
                job.advance(1.0 / count as f64);
                Ok(())
            });
        }
        let (idle, batch) = (Mutex::new(bands.iter_mut()), TASK_SAMPLES.div_ceil(samples / count));
        let take_band = || lock(&idle).next().expect("there is a band for each thread");
        job.for_each(seconds, (0..count).step_by(batch), take_band, |band, first| {
            let numbers = first..count.min(first + batch);
            for number in numbers.clone() {
                // SAFETY: the caller vouches for the arrays, and the plane is this task's alone.
                on_plane(number, &mut |plane| unsafe { band.prepare(plane).and_then(|()| band.finish(plane)) })?;
            }
            job.advance(numbers.len() as f64 / count as f64);
            Ok(())
        })
    }
}
