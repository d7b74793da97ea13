//! Planning a filter or a blur, and running it over frames.

use std::ffi::{c_int, c_void};

use ndsys::Control;
use ndsys::filter::{Edge, Gaussian, Plan};

use crate::filter::ndsys_filter;
use crate::frame::{ndsys_layout, read_layout, sample_type, views};
use crate::options::ndsys_options;
use crate::pointer::{borrow, borrow_mut, create, destroy, per_axis};
use crate::status::{Result, guarded, ndsys_status};

/// A filter or a blur made ready for frames of one shape, with all the memory that it needs.
pub struct ndsys_plan(Plan);

impl ndsys_plan {
    fn new(mut plan: Plan, options: &ndsys_options) -> Result<Self> {
        options.check_conditioning(plan.profile())?;
        plan.reserve()?;
        Ok(Self(plan))
    }
}

/// Plans a filter for inputs like `layout`, and outputs of the same shape whose type is `output_sample`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndsys_filter_plan(
    filter: *const ndsys_filter,
    layout: *const ndsys_layout,
    output_sample: c_int,
    options: *const ndsys_options,
    result: *mut *mut ndsys_plan,
) -> ndsys_status {
    // SAFETY: the crate's contract.
    guarded(|| unsafe {
        create(result, || {
            let (filter, options) = (&borrow("filter", filter)?.0, ndsys_options::read(options)?);
            let (layout, output) = (read_layout("layout", layout)?, sample_type("output_sample", output_sample)?);
            ndsys_plan::new(filter.plan(&layout, output, &options.for_filter(filter.ndim())?)?, &options)
        })
    })
}

/// Plans a Gaussian blur along `ndim` axes, with a standard deviation in samples for each.
///
/// `orders` is null, or the order of the derivative along each axis: 0, 1 or 2. The rest is as for `ndsys_filter_plan`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndsys_gaussian_plan(
    ndim: usize,
    sigmas: *const f64,
    orders: *const usize,
    layout: *const ndsys_layout,
    output_sample: c_int,
    options: *const ndsys_options,
    result: *mut *mut ndsys_plan,
) -> ndsys_status {
    // SAFETY: the crate's contract.
    guarded(|| unsafe {
        create(result, || {
            let (blur, options) = (Gaussian::new(per_axis("sigmas", sigmas, ndim)?)?, ndsys_options::read(options)?);
            let mut blur = blur.edges(&vec![options.edge_or(Edge::Nearest)?; ndim])?.cval(options.cval);
            if !orders.is_null() {
                blur = blur.orders(per_axis("orders", orders, ndim)?)?;
            }
            let (layout, output) = (read_layout("layout", layout)?, sample_type("output_sample", output_sample)?);
            ndsys_plan::new(blur.plan(&layout, output, &options.for_filter(ndim)?)?, &options)
        })
    })
}

/// Filters one frame. On one thread, it allocates nothing.
///
/// The arrays have the planned shape and types, and any strides. To filter in place, give the same pointer and layout
/// for both. Otherwise no byte between the input's first and last may lie between the output's first and last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndsys_plan_run(
    plan: *mut ndsys_plan,
    input: *const c_void,
    input_layout: *const ndsys_layout,
    output: *mut c_void,
    output_layout: *const ndsys_layout,
) -> ndsys_status {
    // SAFETY: the crate's contract.
    guarded(|| unsafe {
        let (input, output) = views((input, input_layout), (output, output_layout))?;
        Ok(borrow_mut("plan", plan)?.0.run_with(input, output, Control::new())?)
    })
}

/// Frees a plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndsys_plan_free(plan: *mut ndsys_plan) {
    // SAFETY: the crate's contract.
    unsafe { destroy(plan) }
}
