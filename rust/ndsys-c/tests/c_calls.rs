//! The exported functions, called as C calls them: bad pointers are errors, and a frame allocates nothing.

#![allow(clippy::undocumented_unsafe_blocks, reason = "every pointer is valid, or of a kind that is refused")]

#[path = "../../ndsys/tests/filter/counting.rs"]
mod counting;

use std::ffi::{CStr, c_int};
use std::ptr::{null, null_mut};

use counting::allocations;
use ndsys_c::ndsys_sample::*;
use ndsys_c::ndsys_status::*;
use ndsys_c::*;

fn layout(sample: ndsys_sample, shape: &[usize], byte_strides: &[isize]) -> ndsys_layout {
    let mut layout = ndsys_layout { sample: sample as c_int, ndim: shape.len(), ..Default::default() };
    layout.shape[..shape.len()].copy_from_slice(shape);
    layout.byte_strides[..byte_strides.len()].copy_from_slice(byte_strides);
    layout
}

fn message() -> String {
    unsafe { CStr::from_ptr(ndsys_error_message()) }.to_str().unwrap().into()
}

#[track_caller]
fn assert_fails(status: ndsys_status, want: ndsys_status, words: &str) {
    assert!(status == want && message().contains(words), "{status:?}: {}", message());
}

#[track_caller]
fn made<T>(make: impl FnOnce(*mut *mut T) -> ndsys_status) -> *mut T {
    let mut object = null_mut();
    assert_eq!(make(&mut object), NDSYS_OK, "{}", message());
    object
}

fn filter(b: &[f64], b_shape: &[usize], a: &[f64], a_shape: &[usize]) -> *mut ndsys_filter {
    let ndim = b_shape.len();
    made(|result| unsafe { ndsys_filter_new(ndim, b.as_ptr(), b_shape.as_ptr(), a.as_ptr(), a_shape.as_ptr(), result) })
}

fn smoother() -> *mut ndsys_filter {
    filter(&[1.0], &[1, 1], &[1.0, -0.5, -0.25, 0.0], &[2, 2])
}

/// Makes a call once for each way to spoil one of the pointers that it wraps in `$spoil!`.
macro_rules! refuses_bad_pointers {
    ($spoil:ident: $($call:expr;)*) => {$(
        'pointers: for target in 0.. {
            for is_null in [true, false] {
                let (count, name) = (std::cell::Cell::new(0), std::cell::Cell::new(""));
                macro_rules! $spoil {
                    ($name:literal, $pointer:expr) => {{
                        let pointer = $pointer;
                        if count.replace(count.get() + 1) == target {
                            name.set($name);
                            pointer.map_addr(|address| if is_null { 0 } else { address + 1 })
                        } else {
                            pointer
                        }
                    }};
                }
                let status = unsafe { $call };
                if name.get().is_empty() {
                    assert_eq!(status, NDSYS_OK, "{}", message());
                    break 'pointers;
                }
                let fault = if is_null { "is null" } else { "must be aligned" };
                assert_fails(status, NDSYS_ERROR_POINTER, &format!("{} {fault}", name.get()));
            }
        }
    )*};
}

#[test]
fn every_null_or_misaligned_pointer_is_named() {
    let (one, lengths, frame) = ([0.5, 0.5], [1usize, 1], layout(NDSYS_F32, &[2, 3], &[]));
    let (one, lengths, frame, f32) = (one.as_ptr(), lengths.as_ptr(), &raw const frame, NDSYS_F32 as c_int);
    let (x, mut y, mut verdict) = ([0f32; 6], [0f32; 6], std::mem::MaybeUninit::<ndsys_stability>::uninit());
    let (x, y, verdict) =
        (x.as_ptr().cast::<std::ffi::c_void>(), y.as_mut_ptr().cast::<std::ffi::c_void>(), verdict.as_mut_ptr());
    let (mut filter, mut plan, mut stream) =
        (null_mut::<ndsys_filter>(), null_mut::<ndsys_plan>(), null_mut::<ndsys_stream>());
    let (mut system, mut function) = (null_mut::<ndsys_system>(), null_mut::<ndsys_transfer_function>());
    refuses_bad_pointers! { p:
        ndsys_filter_new(2, p!("b", one), p!("b_shape", lengths), p!("a", one), p!("a_shape", lengths), p!("result", &raw mut filter));
        ndsys_gaussian_plan(2, p!("sigmas", one), null(), p!("layout", frame), f32, null(), p!("result", &raw mut plan));
        ndsys_filter_plan(p!("filter", filter), p!("layout", frame), f32, null(), p!("result", &raw mut plan));
        ndsys_plan_run(p!("plan", plan), p!("input", x), p!("input_layout", frame), p!("output", y), p!("output_layout", frame));
        ndsys_filter_stream(p!("filter", filter), p!("layout", frame), null(), p!("result", &raw mut stream));
        ndsys_stream_push(p!("stream", stream), p!("input", x), p!("input_layout", frame), p!("output", y), p!("output_layout", frame));
        ndsys_stream_reset(p!("stream", stream));
        ndsys_system_roesser(1, p!("orders", lengths), 1, 1, p!("a", one), p!("b", one), p!("c", one), p!("d", one), p!("result", &raw mut system));
        ndsys_system_transfer_function(p!("system", system), p!("result", &raw mut function));
        ndsys_filter_transfer_function(p!("filter", filter), p!("result", &raw mut function));
        ndsys_system_stability(p!("system", system), 1e-12, p!("result", verdict));
        ndsys_filter_stability(p!("filter", filter), 1e-12, p!("result", verdict));
    }
    unsafe {
        // These may be null, but not misaligned.
        let (odd, options) = (lengths.byte_add(1), ndsys_options::default());
        let blur = |orders, options| ndsys_gaussian_plan(2, one, orders, frame, f32, options, &mut null_mut());
        assert_fails(blur(odd, null()), NDSYS_ERROR_POINTER, "orders must be aligned");
        assert_fails(blur(null(), odd.cast()), NDSYS_ERROR_POINTER, "options must be aligned");
        assert_fails(
            blur(null(), &ndsys_options { axes: odd, ..options }),
            NDSYS_ERROR_POINTER,
            "axes must be aligned",
        );

        assert_fails(ndsys_filter_load(null(), &mut filter), NDSYS_ERROR_POINTER, "path is null");
        assert_fails(ndsys_system_load(null(), &mut system), NDSYS_ERROR_POINTER, "path is null");
        assert!(filter.is_null() && system.is_null());
        assert_fails(ndsys_filter_load(c"x".as_ptr(), null_mut()), NDSYS_ERROR_POINTER, "result is null");
        assert_fails(ndsys_system_load(c"x".as_ptr(), null_mut()), NDSYS_ERROR_POINTER, "result is null");
        ndsys_filter_free(null_mut());
        ndsys_plan_free(plan.byte_add(1));
        ndsys_plan_free(plan);
    }
}

#[test]
fn arrays_are_the_same_or_apart() {
    let (mut memory, frame) = ([0f32; 16], layout(NDSYS_F32, &[2, 3], &[]));
    let plan = made(|result| unsafe { ndsys_filter_plan(smoother(), &frame, frame.sample, null(), result) });
    let stream = made(|result| unsafe { ndsys_filter_stream(smoother(), &frame, null(), result) });
    let start = memory.as_mut_ptr();
    let strided = |strides: [isize; 2]| layout(NDSYS_F32, &[2, 3], &strides);
    // The input is samples 6 to 11.
    let cases = [
        (6, frame, ""),
        (6, strided([12, 4]), ""),
        (0, frame, ""),
        (3, strided([-12, 4]), ""),
        (1, frame, "input and output overlap"),
        (7, frame, "input and output overlap"),
        (14, strided([-12, 4]), "input and output overlap"),
        (6, strided([4, 8]), "input and output overlap"),
        (6, layout(NDSYS_I32, &[2, 3], &[]), "input and output overlap"),
        (0, strided([8, 4]), "overlap itself"),
        (0, strided([0, 4]), "overlap itself"),
        (0, strided([3, 1]), "strides in bytes"),
        (0, strided([isize::MIN, 4]), "outside the address space"),
        (0, strided([isize::MAX - 3, 4]), "outside the address space"),
    ];
    for (offset, to, words) in cases {
        let (input, output) = (start.wrapping_add(6).cast(), start.wrapping_add(offset).cast());
        let check = |status| match words {
            "" => assert_eq!(status, NDSYS_OK, "{}", message()),
            _ => assert_fails(status, NDSYS_ERROR_POINTER, words),
        };
        check(unsafe { ndsys_plan_run(plan, input, &frame, output, &to) });
        check(unsafe { ndsys_stream_push(stream, input, &frame, output, &to) });
    }
}

#[test]
fn bad_numbers_are_errors_that_name_the_cause() {
    let (frame, defaults) = (layout(NDSYS_U8, &[4, 4], &[]), ndsys_options::default());
    let plan = |frame: ndsys_layout, output, options: ndsys_options| unsafe {
        ndsys_filter_plan(smoother(), &frame, output, &options, &mut null_mut())
    };
    assert_fails(plan(frame, 0, defaults), NDSYS_ERROR_INPUT, "output_sample needs a sample type");
    assert_fails(plan(ndsys_layout { sample: 12, ..frame }, 1, defaults), NDSYS_ERROR_INPUT, "got 12");
    assert_fails(plan(ndsys_layout { ndim: 13, ..frame }, 1, defaults), NDSYS_ERROR_INPUT, "got 13");
    assert_fails(plan(ndsys_layout { ndim: 1, ..frame }, 1, defaults), NDSYS_ERROR_INPUT, "axis 1");
    assert_fails(plan(layout(NDSYS_U8, &[usize::MAX, 2], &[]), 1, defaults), NDSYS_ERROR_LIMIT, "too large");
    assert_fails(plan(frame, 1, ndsys_options { edge: -1, ..defaults }), NDSYS_ERROR_INPUT, "edge");
    assert_fails(plan(frame, 1, ndsys_options { threads: -2, ..defaults }), NDSYS_ERROR_INPUT, "threads");
    assert_fails(plan(frame, 1, ndsys_options { reverse: 1 << 31, ..defaults }), NDSYS_ERROR_INPUT, "axis 31");

    let new = |ndim, b: f64, len: usize| unsafe { ndsys_filter_new(ndim, &b, &len, &1.0, &1, &mut null_mut()) };
    assert_fails(new(usize::MAX, 1.0, 1), NDSYS_ERROR_INPUT, "ndim");
    assert_fails(new(1, f64::NAN, 1), NDSYS_ERROR_INPUT, "finite");
    assert_fails(new(1, 1.0, usize::MAX), NDSYS_ERROR_LIMIT, "too large");
    unsafe {
        let status = ndsys_system_roesser(2, [usize::MAX; 2].as_ptr(), 1, 1, &0.0, &0.0, &0.0, &0.0, &mut null_mut());
        assert_fails(status, NDSYS_ERROR_LIMIT, "too large");
        let status =
            ndsys_filter_stream(smoother(), &frame, &ndsys_options { reverse: 1, ..defaults }, &mut null_mut());
        assert_fails(status, NDSYS_ERROR_NOT_CAUSAL, "backward");
        assert_fails(ndsys_filter_load(c"absent.json".as_ptr(), &mut null_mut()), NDSYS_ERROR_INPUT, "absent.json");
    }
}

#[test]
fn after_planning_a_frame_allocates_nothing() {
    assert_eq!(allocations(|| drop(std::hint::black_box(vec![1u8]))), 1);
    // Rows with padding, as a decoder leaves them.
    let frame = layout(NDSYS_U8, &[120, 160], &[192, 1]);
    let mut frames = [vec![7u8; 120 * 192], vec![0; 120 * 192]];
    let [x, y] = frames.each_mut().map(|frame| frame.as_mut_ptr().cast());
    let long_kernel = filter(&[1e-3; 31 * 31], &[31, 31], &[1.0], &[1, 1]);
    let blur = made(|result| unsafe { ndsys_gaussian_plan(2, [9.0; 2].as_ptr(), null(), &frame, 1, null(), result) });
    let mut plans = vec![blur];
    for edge in [ndsys_edge::NDSYS_EDGE_DEFAULT, ndsys_edge::NDSYS_EDGE_REFLECT] {
        let options = ndsys_options { edge: edge as c_int, ..Default::default() };
        let plan = |filter: *mut _| made(|result| unsafe { ndsys_filter_plan(filter, &frame, 1, &options, result) });
        plans.extend([smoother(), long_kernel].map(plan));
    }
    let streams = [smoother(), long_kernel]
        .map(|filter| made(|result| unsafe { ndsys_filter_stream(filter, &frame, null(), result) }));
    let run_all = || unsafe {
        for input in [y, x] {
            assert!(plans.iter().all(|&plan| ndsys_plan_run(plan, input, &frame, y, &frame) == NDSYS_OK));
            assert!(streams.iter().all(|&stream| ndsys_stream_push(stream, input, &frame, y, &frame) == NDSYS_OK));
        }
    };
    assert_eq!(allocations(run_all), 0);
}
