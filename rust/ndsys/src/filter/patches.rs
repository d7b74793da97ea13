//! Passes that filter padded copies of parts of an array.

use super::bands::COPY_SECONDS;
use super::circular::Circular;
use super::plan::{Pass, Plan, Profile};
use super::window::{Copier, Window, raw_view};
use crate::Result;
use crate::array::{Block, Layout, RawView};
use crate::lanes::{Buffer, Float};
use crate::run::Job;

/// What filters a padded copy in place.
#[derive(Clone)]
pub(super) enum Engine {
    Sweeps(Box<Plan>),
    Transform(Circular),
}

/// A block of the output, with the window of the input that it depends on.
#[derive(Clone)]
pub(super) struct Patch<T> {
    window: Window,
    kept: Block,
    layout: Layout,
    values: Buffer<T>,
    engine: Engine,
}

impl<T: Float> Patch<T> {
    /// `plan` makes the engine for the layout of the copy.
    pub(super) fn new(
        copier: &Copier,
        window: Window,
        kept: Block,
        plan: impl FnOnce(&Layout) -> Result<Engine>,
    ) -> Result<Self> {
        let (values, layout) = (Buffer::try_zeroed(window.count())?, copier.layout::<T>(&window.shape)?);
        Ok(Self { engine: plan(&layout)?, window, kept, layout, values })
    }

    /// # Safety
    /// As for [`Copier::gather`], with the copier that the patch was made with.
    unsafe fn filter(&mut self, copier: &Copier, input: &RawView, job: Job<'_>) -> Result<()> {
        // SAFETY: passed on to the caller.
        unsafe { copier.gather(input, &self.window, &mut self.values, job) }?;
        match &mut self.engine {
            Engine::Transform(circular) => circular.run(&mut self.values, job),
            Engine::Sweeps(plan) => {
                let view = raw_view(&mut self.values, &self.layout);
                // SAFETY: the copy is this patch's own, and has the planned layout.
                unsafe { Pass::run(plan.as_mut(), &view, &view, job) }
            }
        }
    }

    fn reserve(&mut self) -> Result<()> {
        if let Engine::Sweeps(plan) = &mut self.engine { Plan::reserve(plan) } else { Ok(()) }
    }

    fn seconds(&self) -> f64 {
        let count = self.values.len();
        2.0 * COPY_SECONDS * count as f64
            + match &self.engine {
                Engine::Sweeps(plan) => plan.seconds(count),
                Engine::Transform(circular) => circular.seconds(),
            }
    }

    fn profile(&self) -> Profile {
        Profile { bytes: size_of_val(&self.values[..]), ..Profile::IDLE }.and(match &self.engine {
            Engine::Sweeps(plan) => Plan::profile(plan),
            Engine::Transform(circular) => circular.profile(),
        })
    }
}

/// Filters the array with zero edges, and replaces the strips along its borders, which alone feel the edge rules.
#[derive(Clone)]
pub(super) struct Borders<T> {
    pub copier: Copier,
    pub strips: Vec<Patch<T>>,
    pub interior: Plan,
}

impl<T: Float> Pass for Borders<T> {
    fn seconds(&self, samples: usize) -> f64 {
        self.interior.seconds(samples) + self.strips.iter().map(Patch::seconds).sum::<f64>()
    }

    fn profile(&self) -> Profile {
        self.strips.iter().map(Patch::profile).fold(self.interior.profile(), Profile::and)
    }

    fn reserve(&mut self) -> Result<()> {
        self.strips.iter_mut().try_for_each(Patch::reserve)?;
        self.interior.reserve()
    }

    unsafe fn run(&mut self, input: &RawView, output: &RawView, job: Job<'_>) -> Result<()> {
        let Self { copier, strips, interior } = self;
        // SAFETY: the caller vouches for the arrays. The strips are read before the output, which may be the input, is
        // written.
        unsafe {
            strips.iter_mut().try_for_each(|strip| strip.filter(copier, input, job.part(0.0)))?;
            Pass::run(interior, input, output, job)?;
            strips.iter().try_for_each(|strip| copier.scatter(&strip.values, &strip.window, &strip.kept, output, job))
        }
    }
}

/// Filters a padded copy of the array, in parts along an axis that the filter does not run along.
#[derive(Clone)]
pub(super) struct Padded<T> {
    pub copier: Copier,
    pub patch: Patch<T>,
    /// That axis, and the number of parts.
    pub batch: Option<(usize, usize)>,
}

impl<T: Float> Pass for Padded<T> {
    fn seconds(&self, _: usize) -> f64 {
        self.patch.seconds() * self.batch.map_or(1.0, |(_, parts)| parts as f64)
    }

    fn profile(&self) -> Profile {
        self.patch.profile()
    }

    fn reserve(&mut self) -> Result<()> {
        self.patch.reserve()
    }

    unsafe fn run(&mut self, input: &RawView, output: &RawView, job: Job<'_>) -> Result<()> {
        let Self { copier, patch, batch } = self;
        let parts = batch.map_or(1, |(_, parts)| parts);
        for part in 0..parts {
            if let Some((axis, _)) = *batch {
                let (start, len) = (part * patch.window.shape[axis], patch.window.shape[axis]);
                patch.window.start[axis] = start as isize;
                (patch.kept.start[axis], patch.kept.shape[axis]) = (start, len.min(input.layout.shape()[axis] - start));
            }
            // SAFETY: the caller vouches for the arrays. Each part reads only its own samples, before it writes them.
            unsafe {
                patch.filter(copier, input, job.part(1.0 / parts as f64))?;
                copier.scatter(&patch.values, &patch.window, &patch.kept, output, job)?;
            }
        }
        Ok(())
    }
}
