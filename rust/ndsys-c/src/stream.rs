//! Filtering an array that arrives a few slices at a time.

use std::ffi::c_void;

use ndsys::Control;
use ndsys::filter::Stream;

use crate::filter::ndsys_filter;
use crate::frame::{ndsys_layout, read_layout, views};
use crate::options::ndsys_options;
use crate::pointer::{borrow, borrow_mut, create, destroy};
use crate::status::{guarded, ndsys_status};

/// A filter that remembers the slices it has seen: the rows of a line camera, or the frames of a video.
pub struct ndsys_stream(Stream);

/// Makes a stream for pushes like `layout`. Axis 0 counts the slices, and its length may differ from push to push.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndsys_filter_stream(
    filter: *const ndsys_filter,
    layout: *const ndsys_layout,
    options: *const ndsys_options,
    result: *mut *mut ndsys_stream,
) -> ndsys_status {
    // SAFETY: the crate's contract.
    guarded(|| unsafe {
        create(result, || {
            let (filter, layout) = (&borrow("filter", filter)?.0, read_layout("layout", layout)?);
            let options = ndsys_options::read(options)?;
            let stream = filter.stream(&layout.shape()[1..], layout.sample(), &options.for_filter(filter.ndim())?)?;
            options.check_conditioning(stream.profile()).map(|()| ndsys_stream(stream))
        })
    })
}

/// Filters the next slices into an output of the same shape and of any type. On one thread, it allocates nothing.
///
/// The arrays are as for `ndsys_plan_run`. If they are refused, the stream is as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndsys_stream_push(
    stream: *mut ndsys_stream,
    input: *const c_void,
    input_layout: *const ndsys_layout,
    output: *mut c_void,
    output_layout: *const ndsys_layout,
) -> ndsys_status {
    // SAFETY: the crate's contract.
    guarded(|| unsafe {
        let (slices, output) = views((input, input_layout), (output, output_layout))?;
        Ok(borrow_mut("stream", stream)?.0.push_with(slices, output, Control::new())?)
    })
}

/// Forgets every slice pushed so far.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndsys_stream_reset(stream: *mut ndsys_stream) -> ndsys_status {
    // SAFETY: the crate's contract.
    guarded(|| unsafe { borrow_mut("stream", stream) }.map(|stream| stream.0.reset()))
}

/// Frees a stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndsys_stream_free(stream: *mut ndsys_stream) {
    // SAFETY: the crate's contract.
    unsafe { destroy(stream) }
}
