//! Work that has been planned for one shape of array: a few passes over it, with their memory.

use std::fmt;

use dyn_clone::{DynClone, clone_trait_object};

use crate::array::{Layout, RawView, SampleType, View, ViewMut};
use crate::lanes::Buffer;
use crate::run::Job;
use crate::{Control, Error, Result};

/// One pass over an array.
pub(super) trait Pass: DynClone + Send + Sync {
    /// A rough time on one thread, for an array of this many samples.
    fn seconds(&self, samples: usize) -> f64;

    fn profile(&self) -> Profile;

    /// Allocates the memory that only some runs need.
    fn reserve(&mut self) -> Result<()> {
        Ok(())
    }

    /// # Safety
    /// The arrays must have the planned shape and not be empty. The input must be readable and the output writable
    /// by this call alone, and the two must be the same array or share no memory.
    unsafe fn run(&mut self, input: &RawView, output: &RawView, job: Job<'_>) -> Result<()>;
}

/// A pass that can go on from where it stopped along the first axis.
pub(super) trait Resumable: Pass {
    /// Filters the next slices, after `position` earlier ones.
    ///
    /// # Safety
    /// As for [`Pass::run`], but the first axis may have any length if the sweep was planned as a stream.
    unsafe fn resume(&mut self, input: &RawView, output: &RawView, position: usize, job: Job<'_>) -> Result<()>;

    /// Each thread's memory, which between runs is all the state that there is.
    fn memory(&self) -> Vec<&[u8]>;

    fn memory_mut(&mut self) -> Vec<&mut [u8]>;
}

clone_trait_object!(Pass);
clone_trait_object!(Resumable);

/// What planning decided.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Profile {
    /// The type that the arithmetic is done in: `F32` or `F64`.
    pub precision: SampleType,
    /// Whether coefficients and past outputs are each held in two `f64`, for about 32 digits.
    pub double_double: bool,
    /// The number of threads.
    pub threads: usize,
    /// The working memory in bytes.
    pub bytes: usize,
    /// Set if not even double-double can be relied on.
    pub warning: Option<IllConditioned>,
}

impl Profile {
    pub(super) const IDLE: Self =
        Self { precision: SampleType::F32, double_double: false, threads: 1, bytes: 0, warning: None };

    pub(super) fn and(self, next: Self) -> Self {
        Self {
            precision: if self.precision == SampleType::F64 { self.precision } else { next.precision },
            double_double: self.double_double || next.double_double,
            threads: self.threads.max(next.threads),
            bytes: self.bytes + next.bytes,
            warning: self.warning.or(next.warning),
        }
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { precision, double_double, threads, bytes, warning } = self;
        let precision: &dyn fmt::Display = if *double_double { &"double-double" } else { precision };
        let plural = if *threads == 1 { "" } else { "s" };
        write!(f, "{precision} arithmetic, {threads} thread{plural}, {bytes} bytes of working memory")?;
        if warning.is_some() {
            write!(f, ", ill-conditioned")?;
        }
        Ok(())
    }
}

/// The warning that a filter amplifies rounding errors too much for any working precision, or so much that rounding
/// its coefficients is the likely cause of its being unstable.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct IllConditioned {
    /// About how many times the unit roundoff the output may err by, relative to its peak.
    pub amplification: f64,
    pub(super) is_unstable: bool,
}

impl fmt::Display for IllConditioned {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let outcome = if self.is_unstable {
            "and is unstable as given, which rounding its coefficients may have caused"
        } else {
            "so even double-double arithmetic leaves few digits or none"
        };
        write!(
            f,
            "this filter amplifies rounding errors about {:.0e} times, {outcome}. \
             Split it into sections (from_sos, separable, or a product of filters), or simulate a state-space model.",
            self.amplification
        )
    }
}

/// A filter made ready for arrays of one shape and sample type.
///
/// It holds all the memory that it needs, so a run on one thread allocates nothing, and a run on several only what
/// it takes to start them. The arrays of a run may have any strides, but those it was planned for are quickest.
///
/// The exception is memory that only some runs need, such as a copy of the array for a long kernel that runs in place.
/// The first such run allocates it, unless [`Self::reserve`] has.
///
/// A clone has its own memory, so each thread can run one on its own frames.
#[derive(Clone)]
pub struct Plan {
    input: Layout,
    output: SampleType,
    passes: Vec<Box<dyn Pass>>,
    /// Holds the array between passes, when the output's type would round it.
    frame: Option<(Buffer<f64>, Layout)>,
}

impl Plan {
    /// With `exact_between`, what goes from one pass to the next is kept in `f64` whatever the output is.
    pub(super) fn new(
        input: &Layout,
        output: SampleType,
        passes: Vec<Box<dyn Pass>>,
        exact_between: bool,
    ) -> Result<Self> {
        let wide = exact_between || output.is_wide() || input.sample().is_wide() && output != SampleType::F32;
        let between = if wide { SampleType::F64 } else { SampleType::F32 };
        let mut frame = None;
        if passes.len() > 1 && output != between {
            let buffer = Buffer::try_zeroed(input.count().div_ceil(size_of::<f64>() / between.size()))?;
            frame = Some((buffer, input.packed(between)));
        }
        Ok(Self { input: *input, output, passes, frame })
    }

    /// The working precision, threads and memory, and a warning if the results will be inaccurate.
    pub fn profile(&self) -> Profile {
        let bytes = self.frame.as_ref().map_or(0, |(buffer, _)| size_of_val(&buffer[..]));
        self.passes.iter().map(|pass| pass.profile()).fold(Profile { bytes, ..Profile::IDLE }, Profile::and)
    }

    /// Allocates now the memory that only some runs need, so that even the first run allocates nothing.
    ///
    /// A long kernel takes a copy of the array, and a sum of filters that run in opposite directions up to two.
    ///
    /// # Errors
    /// If the memory cannot be had.
    pub fn reserve(&mut self) -> Result<()> {
        self.passes.iter_mut().try_for_each(|pass| pass.reserve())
    }

    /// Filters `input` into `output`. An integer output is rounded and saturated, with 0 for NaN.
    ///
    /// # Errors
    /// If an array's shape or sample type is not the planned one.
    pub fn run(&mut self, input: View<'_>, output: ViewMut<'_>) -> Result<()> {
        self.run_with(Some(input), output, Control::new())
    }

    /// Filters an array in place.
    ///
    /// # Errors
    /// As for [`Self::run`].
    pub fn run_in_place(&mut self, array: ViewMut<'_>) -> Result<()> {
        self.run_with(None, array, Control::new())
    }

    /// Filters `input`, or with `None` the output in place, under the hook of `control`. The threads are the plan's.
    ///
    /// # Errors
    /// As for [`Self::run`], or [`Error::Cancelled`], which leaves the output partly written.
    pub fn run_with(&mut self, input: Option<View<'_>>, output: ViewMut<'_>, control: Control<'_>) -> Result<()> {
        let (input, output) = (input.map_or(output.raw, |view| view.raw), output.raw);
        check_array("the input", &input.layout, self.input.sample(), self.input.shape())?;
        check_array("the output", &output.layout, self.output, self.input.shape())?;
        let seconds = self.seconds(self.input.count());
        // SAFETY: the views vouch for the arrays, and the shapes have been checked. For an empty one there are no passes.
        control.run(seconds, |job| unsafe { Pass::run(self, &input, &output, job) })
    }
}

/// A plan can be one pass of another.
impl Pass for Plan {
    fn seconds(&self, samples: usize) -> f64 {
        self.passes.iter().map(|pass| pass.seconds(samples)).sum()
    }

    fn profile(&self) -> Profile {
        Self::profile(self)
    }

    fn reserve(&mut self) -> Result<()> {
        Self::reserve(self)
    }

    unsafe fn run(&mut self, input: &RawView, output: &RawView, job: Job<'_>) -> Result<()> {
        let between = self
            .frame
            .as_mut()
            .map_or(*output, |(buffer, layout)| RawView { start: buffer.as_mut_ptr().cast(), layout: *layout });
        let count = self.passes.len();
        self.passes.iter_mut().enumerate().try_for_each(|(k, pass)| {
            let (from, to) = (if k == 0 { input } else { &between }, if k + 1 == count { output } else { &between });
            // SAFETY: the caller vouches for its arrays, and the frame is this plan's own.
            unsafe { pass.run(from, to, job.part(1.0 / count as f64)) }
        })
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "filter plan from {} to {}: {}", self.input, self.output, self.profile())
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Plan");
        fields.field("input", &self.input).field("output", &self.output).field("passes", &self.passes.len());
        fields.field("profile", &self.profile()).finish_non_exhaustive()
    }
}

pub(super) fn check_array(name: &str, layout: &Layout, sample: SampleType, shape: &[usize]) -> Result<()> {
    if layout.shape() != shape {
        return Err(Error::Input(format!("{name} needs the shape {shape:?}, got {:?}.", layout.shape())));
    }
    if layout.sample() != sample {
        return Err(Error::Input(format!("{name} was planned as {sample:?}, got {:?}.", layout.sample())));
    }
    Ok(())
}
