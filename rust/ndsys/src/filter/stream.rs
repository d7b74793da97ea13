//! Filtering an array that arrives a few slices at a time.

use std::fmt;

use super::bands::{Bands, Node};
use super::call::{Call, Method};
use super::cascade::Filter;
use super::network::contains;
use super::options::Options;
use super::plan::{Profile, Resumable, check_array};
use super::planner::streamable;
use super::window::{Window, check_margins};
use crate::array::{Block, Layout, SampleType, View, ViewMut};
use crate::limits::MAX_STREAM_SLICES;
use crate::{Control, Error, Result};

/// A shorter push cannot be cancelled, which spares it a copy of the state.
const CANCELLABLE_SECONDS: f64 = 0.05;

/// A filter that remembers the slices it has seen: rows from a line camera, or frames of a video.
///
/// However the input is cut into pushes, the output is that of one run over all of it, to rounding. A clone
/// goes on from the same state, on its own.
#[derive(Clone)]
pub struct Stream {
    /// The shape of the latest push.
    shape: Vec<usize>,
    sample: SampleType,
    backend: &'static str,
    /// `None` if a slice is empty.
    sweep: Option<Box<dyn Resumable>>,
    position: usize,
}

impl Filter {
    /// A stream of slices of this shape and type along a new first axis. In the options, that is axis 0.
    ///
    /// The working precision suits the type that the slices have.
    ///
    /// # Errors
    /// As for [`Self::plan`], or if an output would need a slice that comes later.
    pub fn stream(&self, slice_shape: &[usize], sample: SampleType, options: &Options) -> Result<Stream> {
        let shape = [&[1], slice_shape].concat();
        let layout = Layout::contiguous(sample, &shape)?;
        let endless = [&[MAX_STREAM_SLICES], slice_shape].concat();
        if options.zero_phase || options.reversed(&shape)?[0] {
            return Err(Error::NotCausal("a stream cannot run backward along axis 0, as zero phase needs.".into()));
        }
        options.checked_axes(self.ndim(), &shape)?;
        let sweep = plan(Call::new(self, &endless, sample.is_wide(), options)?, &layout)?;
        Ok(Stream { shape, sample, backend: options.chosen_backend().name(), sweep, position: 0 })
    }
}

/// The sweeps for slices laid out like `slice`, or `None` if those are empty.
fn plan(mut call: Call<'_>, slice: &Layout) -> Result<Option<Box<dyn Resumable>>> {
    let rule = call.outside.edges[0];
    if rule.period(1).is_some() && contains(call.network.axes(), 0) {
        return Err(Error::NotCausal(format!(
            "along axis 0 of a stream, the edge rule \"{rule}\" needs slices that come later."
        )));
    }
    if !streamable(&call.network) {
        return Err(Error::NotCausal(
            "a stream needs a causal filter, but along axis 0 this one reads ahead, to slices that come later.".into(),
        ));
    }
    let no_margins = vec![[0; 2]; slice.shape().len()];
    let (margins, edge) = match call.method()? {
        Method::Direct(edge) => (no_margins.clone(), edge),
        Method::Decaying(margins) => call.settled(&margins),
        Method::Padded(margins, edge) => (margins, edge),
    };
    if slice.count() == 0 {
        return Ok(None);
    }
    let is_padded = margins != no_margins;
    let padded = Window::around(&Block::whole(slice.shape()), &margins).count();
    check_margins(padded, slice.count())?;
    let planner = call.planner.with_edge(edge);
    let node = |slice: &Layout| planner.node(&call.network, slice);
    if !is_padded && let Node::Sweep(only) = node(slice)? {
        return Ok(Some(only));
    }
    let (outside, backend) = (call.outside.clone(), planner.options.chosen_backend());
    Ok(Some(if call.wide || planner.reads_ahead(&call.network) {
        Box::new(Bands::<f64>::new(slice, &margins, outside, backend, node)?)
    } else {
        Box::new(Bands::<f32>::new(slice, &margins, outside, backend, node)?)
    }))
}

impl Stream {
    /// Filters any number of slices into an output of the same shape and of any type.
    ///
    /// # Errors
    /// If a shape or the input's type is wrong. The stream is then as it was.
    pub fn push(&mut self, slices: View<'_>, output: ViewMut<'_>) -> Result<()> {
        self.push_with(Some(slices), output, Control::new())
    }

    /// Filters `slices`, or with `None` the output in place, under the hook of `control`.
    ///
    /// # Errors
    /// As for [`Self::push`], or [`Error::Cancelled`]. That too leaves the stream as it was.
    pub fn push_with(&mut self, slices: Option<View<'_>>, output: ViewMut<'_>, control: Control<'_>) -> Result<()> {
        let (input, output) = (slices.map_or(output.raw, |view| view.raw), output.raw);
        let count = input.layout.shape().first().copied().unwrap_or(1);
        self.shape[0] = count;
        check_array("the input", &input.layout, self.sample, &self.shape)?;
        check_array("the output", &output.layout, output.layout.sample(), &self.shape)?;
        if count > MAX_STREAM_SLICES - self.position {
            return Err(Error::Limit(format!("a stream takes at most {MAX_STREAM_SLICES} slices before it is reset.")));
        }
        let Some(sweep) = self.sweep.as_mut().filter(|_| count > 0) else { return Ok(()) };
        let seconds = sweep.seconds(input.layout.count());
        let saved = (control.has_hook() && seconds >= CANCELLABLE_SECONDS).then(|| sweep.memory().concat());
        let watched_seconds = if saved.is_some() { seconds } else { 0.0 };
        // SAFETY: the views vouch for the arrays, whose shapes have been checked and are not empty.
        let result = control.run(watched_seconds, |job| unsafe { sweep.resume(&input, &output, self.position, job) });
        match (&result, saved) {
            (Ok(()), _) => self.position += count,
            (Err(_), Some(saved)) => self.fill_memory(&saved),
            (Err(_), None) => {}
        }
        result
    }

    /// Forgets every slice pushed so far.
    pub fn reset(&mut self) {
        self.position = 0;
    }

    /// The working precision, threads and memory, and a warning if the results will be inaccurate.
    pub fn profile(&self) -> Profile {
        self.sweep.as_ref().map_or(Profile::IDLE, |sweep| sweep.profile())
    }

    /// The state, for [`Self::restore`].
    pub fn snapshot(&self) -> Vec<u8> {
        let mut bytes = self.signature().into_bytes();
        bytes.extend((self.position as u64).to_le_bytes());
        self.sweep.iter().flat_map(|sweep| sweep.memory()).for_each(|memory| bytes.extend(memory));
        bytes
    }

    /// Goes back to a snapshot of this stream, or of one made from the same filter and arguments.
    ///
    /// # Errors
    /// If the snapshot is from another version, instruction set, thread count or size.
    pub fn restore(&mut self, snapshot: &[u8]) -> Result<()> {
        let signature = self.signature();
        let parts = snapshot.strip_prefix(signature.as_bytes()).and_then(<[u8]>::split_first_chunk);
        let parts = parts.map(|(position, memory)| (u64::from_le_bytes(*position), memory));
        let bytes: usize = self.sweep.iter().flat_map(|sweep| sweep.memory()).map(<[u8]>::len).sum();
        let Some((position, memory)) = parts.filter(|part| part.0 <= MAX_STREAM_SLICES as u64 && part.1.len() == bytes)
        else {
            return Err(Error::Input(format!("the saved state is not from a stream like this one: {signature}")));
        };
        self.position = position as usize;
        self.fill_memory(memory);
        Ok(())
    }

    fn signature(&self) -> String {
        let Profile { precision, threads, bytes, .. } = self.profile();
        let version = env!("CARGO_PKG_VERSION");
        format!("ndsys {version}, {}, {precision:?}, {threads} threads, {bytes} bytes.", self.backend)
    }

    fn fill_memory(&mut self, mut bytes: &[u8]) {
        for memory in self.sweep.iter_mut().flat_map(|sweep| sweep.memory_mut()) {
            let (own, rest) = bytes.split_at(memory.len());
            memory.copy_from_slice(own);
            bytes = rest;
        }
    }
}

impl fmt::Display for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sample, slice_shape) = (self.sample, &self.shape[1..]);
        write!(f, "stream of {sample} slices of shape {slice_shape:?}, at slice {}: {}", self.position, self.profile())
    }
}

impl fmt::Debug for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Stream");
        fields.field("slice_shape", &&self.shape[1..]).field("sample", &self.sample).field("position", &self.position);
        fields.field("profile", &self.profile()).finish_non_exhaustive()
    }
}
