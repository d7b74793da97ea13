//! The pass that adds up the outputs of several filters.
//!
//! Terms that can go through the array in one direction share one walk over its bands. If there is more than one walk,
//! the total so far is kept in the output, or where that would round it or overwrite the input, in a whole array.

use super::bands::Bands;
use super::plan::{Pass, Plan, Profile};
use super::window::raw_view;
use crate::Result;
use crate::array::{Layout, RawView};
use crate::lanes::{Buffer, Float};
use crate::limits::MAX_AXES;
use crate::run::Job;

/// One walk over the array, which adds some terms to the total.
#[derive(Clone)]
pub(super) struct Walk<T> {
    /// A term that needs the whole array at once. The bands then only add its output.
    pub whole: Option<Plan>,
    pub bands: Bands<T>,
    pub is_backward: bool,
}

#[derive(Clone)]
pub(super) struct Sum<T> {
    /// There are two or more, or one with no whole term.
    walks: Vec<Walk<T>>,
    /// The axis of the array that the bands take for their first.
    axis: usize,
    layout: Layout,
    /// The total and the output of a whole term. The first run that needs one allocates it.
    frames: [Option<Buffer<T>>; 2],
}

impl<T: Float> Sum<T> {
    pub(super) fn new(walks: Vec<Walk<T>>, axis: usize, input: &Layout) -> Self {
        Self { walks, axis, layout: input.packed(T::TYPE), frames: [None, None] }
    }
}

/// The layout with `axis` and the first axis exchanged.
pub(super) fn with_first_axis(layout: &Layout, axis: usize) -> Result<Layout> {
    let (ndim, mut shape, mut strides) = (layout.shape().len(), [0; MAX_AXES], [0; MAX_AXES]);
    shape[..ndim].copy_from_slice(layout.shape());
    strides[..ndim].copy_from_slice(layout.byte_strides());
    shape.swap(0, axis);
    strides.swap(0, axis);
    Layout::with_byte_strides(layout.sample(), &shape[..ndim], &strides[..ndim])
}

fn frame<T: Float>(slot: &mut Option<Buffer<T>>, layout: &Layout) -> Result<RawView> {
    let buffer = slot.take().map_or_else(|| Buffer::try_zeroed(layout.count()), Ok)?;
    Ok(raw_view(slot.insert(buffer), layout))
}

impl<T: Float> Pass for Sum<T> {
    fn seconds(&self, samples: usize) -> f64 {
        let whole = |walk: &Walk<T>| walk.whole.as_ref().map_or(0.0, |plan| plan.seconds(samples));
        self.walks.iter().map(|walk| whole(walk) + walk.bands.seconds(samples)).sum()
    }

    fn profile(&self) -> Profile {
        let bytes = self.frames.iter().flatten().map(|frame| size_of_val(&frame[..])).sum();
        let parts =
            self.walks.iter().flat_map(|walk| walk.whole.iter().map(Plan::profile).chain([walk.bands.profile()]));
        parts.fold(Profile { bytes, ..Profile::IDLE }, Profile::and)
    }

    fn reserve(&mut self) -> Result<()> {
        let Self { walks, layout, frames, .. } = self;
        let is_needed = [walks.len() > 1, walks.iter().skip(1).any(|walk| walk.whole.is_some())];
        for (slot, _) in frames.iter_mut().zip(is_needed).filter(|&(_, is_needed)| is_needed) {
            frame(slot, layout)?;
        }
        walks.iter_mut().flat_map(|walk| &mut walk.whole).try_for_each(Plan::reserve)
    }

    unsafe fn run(&mut self, input: &RawView, output: &RawView, job: Job<'_>) -> Result<()> {
        let Self { walks, axis, layout, frames: [total, term] } = self;
        let count = walks.len();
        let output_will_do = count == 1 || output.layout.sample() == T::TYPE && input.start != output.start;
        let total = if output_will_do { *output } else { frame(total, layout)? };
        for (k, Walk { whole, bands, is_backward }) in walks.iter_mut().enumerate() {
            let (mut source, mut job) = (*input, job.part(1.0 / count as f64));
            if let Some(plan) = whole {
                source = if k == 0 { total } else { frame(term, layout)? };
                // SAFETY: the caller vouches for the input. The target is a frame, or an output that is not the input.
                unsafe { Pass::run(plan, input, &source, job) }?;
                if k == 0 {
                    continue;
                }
                job = job.part(0.0);
            }
            let turned = |view: &RawView| {
                with_first_axis(&view.layout, *axis).map(|layout| RawView { layout, ..*view }.flipped(&[*is_backward]))
            };
            let so_far = (k > 0).then(|| turned(&total)).transpose()?;
            let target = turned(if k + 1 == count { output } else { &total })?;
            // SAFETY: any two of these arrays are the same or apart, and only the last walk can write to the input.
            unsafe { bands.resume_adding(&turned(&source)?, so_far.as_ref(), &target, 0, job) }?;
        }
        Ok(())
    }
}
