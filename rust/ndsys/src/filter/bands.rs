//! Several sweeps that go through an array together, one band of slices at a time, so that what passes between them
//! stays in the cache.

use super::plan::{Pass, Profile, Resumable};
use super::window::{Copier, Outside, Window, raw_view};
use crate::array::{Block, Layout, RawView};
use crate::lanes::{Buffer, Float};
use crate::run::Job;
use crate::{Backend, Result};

/// The bytes of a band, unless one slice has more.
const BAND_BYTES: usize = 1 << 17;
/// The time to copy or add one sample.
pub(super) const COPY_SECONDS: f64 = 0.3e-9;

/// Sweeps along the first axis, and how they are joined.
#[derive(Clone)]
pub(super) enum Node {
    Sweep(Box<dyn Resumable>),
    Series(Vec<Node>),
    Sum(Vec<Node>),
}

impl Node {
    fn sweeps(&self) -> Vec<&dyn Resumable> {
        match self {
            Self::Sweep(sweep) => vec![sweep.as_ref()],
            Self::Series(parts) | Self::Sum(parts) => parts.iter().flat_map(Self::sweeps).collect(),
        }
    }

    fn memory_mut(&mut self) -> Vec<&mut [u8]> {
        match self {
            Self::Sweep(sweep) => sweep.memory_mut(),
            Self::Series(parts) | Self::Sum(parts) => parts.iter_mut().flat_map(Self::memory_mut).collect(),
        }
    }

    /// The further bands that a run needs.
    fn spares(&self) -> usize {
        match self {
            Self::Sweep(_) => 0,
            Self::Series(parts) => parts.iter().map(Self::spares).max().unwrap_or(0),
            Self::Sum(parts) => 2 + parts.iter().map(Self::spares).max().unwrap_or(0),
        }
    }

    /// Filters a band in place, after `position` earlier slices.
    ///
    /// # Safety
    /// The layout must be dense, and its slices those that the sweeps were planned for.
    unsafe fn run<T: Float>(
        &mut self,
        band: &mut [T],
        spare: &mut [T],
        layout: &Layout,
        position: usize,
        job: Job<'_>,
    ) -> Result<()> {
        match self {
            Self::Sweep(sweep) => {
                let view = raw_view(band, layout);
                // SAFETY: the band is borrowed for this call alone, and the caller vouches for its layout.
                unsafe { sweep.resume(&view, &view, position, job) }
            }
            Self::Series(parts) => {
                // SAFETY: passed on to the caller.
                parts.iter_mut().try_for_each(|part| unsafe { part.run(band, spare, layout, position, job) })
            }
            Self::Sum(terms) => {
                let (total, spare) = spare.split_at_mut(band.len());
                let (term, spare) = spare.split_at_mut(band.len());
                let last = terms.len() - 1;
                for (k, node) in terms.iter_mut().enumerate() {
                    // The last term may use up the input.
                    let values = if k == last { &mut *band } else { copied(band, if k == 0 { total } else { term }) };
                    // SAFETY: passed on to the caller.
                    unsafe { node.run(values, spare, layout, position, job) }?;
                    if 0 < k && k < last {
                        add(total, term);
                    }
                }
                add(band, total);
                Ok(())
            }
        }
    }
}

fn copied<'a, T: Float>(from: &[T], to: &'a mut [T]) -> &'a mut [T] {
    to.copy_from_slice(from);
    to
}

fn add<T: Float>(sums: &mut [T], terms: &[T]) {
    sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum = *sum + term);
}

/// A [`Node`] with its bands, which have margins around the array's slices.
#[derive(Clone)]
pub(super) struct Bands<T> {
    node: Node,
    copier: Copier,
    /// The current band, and the part of it that is in the array.
    window: Window,
    kept: Block,
    /// The slices in a band.
    height: usize,
    /// The slices before the array that the sweeps start with.
    run_up: usize,
    memory: Buffer<T>,
}

impl<T: Float> Bands<T> {
    /// `plan` makes the node for a layout of one slice with its margins.
    pub(super) fn new(
        layout: &Layout,
        margins: &[[usize; 2]],
        outside: Outside,
        backend: Backend,
        plan: impl FnOnce(&Layout) -> Result<Node>,
    ) -> Result<Self> {
        let kept = Block::whole(layout.shape()).along(0, 0, 1);
        let mut window = Window::around(&kept, margins);
        window.shape[0] = 1;
        let cut: Vec<_> = (0..margins.len()).map(|axis| axis == 0 || margins[axis] != [0; 2]).collect();
        let copier = Copier::new(layout, &cut, true, outside, backend);
        let node = plan(&copier.layout::<T>(&window.shape)?)?;
        let height = (BAND_BYTES / size_of::<T>() / window.count()).max(1);
        let memory = Buffer::try_zeroed(window.count().saturating_mul(height * (1 + node.spares().max(1))))?;
        Ok(Self { node, copier, window, kept, height, run_up: margins[0][0], memory })
    }

    /// As [`Resumable::resume`], and adds `total` to the result.
    ///
    /// # Safety
    /// As for [`Resumable::resume`]. What holds for the input must hold for `total`.
    pub(super) unsafe fn resume_adding(
        &mut self,
        input: &RawView,
        total: Option<&RawView>,
        output: &RawView,
        position: usize,
        job: Job<'_>,
    ) -> Result<()> {
        let Self { node, copier, window, kept, height, run_up, memory } = self;
        let (mut start, len) = (if position == 0 { -(*run_up as isize) } else { 0 }, input.layout.shape()[0] as isize);
        let share = 1.0 / (len - start) as f64;
        while start < len {
            let count = start.abs_diff(if start < 0 { 0 } else { len }).min(*height);
            (window.start[0], window.shape[0]) = (start, count);
            let (band, spare) = memory.split_at_mut(window.count());
            let (layout, before) =
                (copier.layout::<T>(&window.shape)?, (position + *run_up).wrapping_add_signed(start));
            // SAFETY: the caller vouches for the arrays. Each band of them is read before it is written.
            unsafe {
                copier.gather(input, window, band, job)?;
                node.run(band, spare, &layout, before, job.part(0.0))?;
                if let Some(total) = total {
                    copier.gather(total, window, &mut spare[..band.len()], job)?;
                    add(band, spare);
                }
                if start >= 0 {
                    (kept.start[0], kept.shape[0]) = (start as usize, count);
                    copier.scatter(band, window, kept, output, job)?;
                }
            }
            job.advance(share * count as f64);
            start += count as isize;
        }
        Ok(())
    }
}

impl<T: Float> Pass for Bands<T> {
    fn seconds(&self, samples: usize) -> f64 {
        fn seconds(node: &Node, samples: usize) -> f64 {
            match node {
                Node::Sweep(sweep) => sweep.seconds(samples),
                Node::Series(parts) | Node::Sum(parts) => parts.iter().map(|part| seconds(part, samples)).sum(),
            }
        }
        seconds(&self.node, samples) + 2.0 * COPY_SECONDS * samples as f64
    }

    fn profile(&self) -> Profile {
        let own = Profile { precision: T::TYPE, bytes: size_of_val(&self.memory[..]), ..Profile::IDLE };
        self.node.sweeps().iter().map(|sweep| sweep.profile()).fold(own, Profile::and)
    }

    unsafe fn run(&mut self, input: &RawView, output: &RawView, job: Job<'_>) -> Result<()> {
        // SAFETY: passed on to the caller.
        unsafe { self.resume(input, output, 0, job) }
    }
}

impl<T: Float> Resumable for Bands<T> {
    unsafe fn resume(&mut self, input: &RawView, output: &RawView, position: usize, job: Job<'_>) -> Result<()> {
        // SAFETY: passed on to the caller.
        unsafe { self.resume_adding(input, None, output, position, job) }
    }

    fn memory(&self) -> Vec<&[u8]> {
        self.node.sweeps().into_iter().flat_map(Resumable::memory).collect()
    }

    fn memory_mut(&mut self) -> Vec<&mut [u8]> {
        self.node.memory_mut()
    }
}
