//! The transfer function and the stability of a system or a filter.

use std::ffi::c_int;

use ndsys::stability::{Stability, Verdict};
use ndsys::{Control, LinearSystem, TransferFunction};

use crate::filter::ndsys_filter;
use crate::pointer::{borrow, check, create, destroy};
use crate::status::{Result, guarded, ndsys_status};
use crate::system::ndsys_system;

/// `num / den`, in ascending powers of the variables. The library owns the arrays.
#[repr(C)]
pub struct ndsys_transfer_function {
    /// The number of variables.
    pub ndim: usize,
    /// For each variable, its degree plus one.
    pub shape: *const usize,
    /// The number of outputs.
    pub outputs: usize,
    /// The number of inputs.
    pub inputs: usize,
    /// A row-major array with the axes of `den`, and two more for the outputs and the inputs.
    pub num: *const f64,
    /// A row-major array of `shape`. With two variables, `den[i * shape[1] + j]` multiplies z1^i z2^j.
    pub den: *const f64,
}

/// What C is given a pointer to. It sees only the first field, which points into the others.
#[repr(C)]
struct Owned {
    public: ndsys_transfer_function,
    shape: Vec<usize>,
    num: Vec<f64>,
    den: Vec<f64>,
}

impl Owned {
    fn new(function: &TransferFunction) -> Result<Self> {
        let (num, den) = (function.num()?.into_owned().into_data(), function.den()?.into_owned());
        let (shape, den) = (den.shape().to_vec(), den.into_data());
        let public = ndsys_transfer_function {
            ndim: shape.len(),
            shape: shape.as_ptr(),
            outputs: function.noutputs(),
            inputs: function.ninputs(),
            num: num.as_ptr(),
            den: den.as_ptr(),
        };
        Ok(Self { public, shape, num, den })
    }
}

/// Computes the transfer function of a system, with every coefficient correctly rounded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndsys_system_transfer_function(
    system: *const ndsys_system,
    result: *mut *mut ndsys_transfer_function,
) -> ndsys_status {
    // SAFETY: the crate's contract. An `Owned` starts with the public part.
    guarded(|| unsafe { create(result.cast(), || Owned::new(&borrow("system", system)?.0.tf()?)) })
}

/// Computes the transfer function of a filter, with every coefficient correctly rounded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndsys_filter_transfer_function(
    filter: *const ndsys_filter,
    result: *mut *mut ndsys_transfer_function,
) -> ndsys_status {
    // SAFETY: the crate's contract. An `Owned` starts with the public part.
    guarded(|| unsafe {
        create(result.cast(), || Owned::new(&borrow("filter", filter)?.0.to_transfer_function(Control::new())?))
    })
}

/// Frees a transfer function and its arrays.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndsys_transfer_function_free(function: *mut ndsys_transfer_function) {
    // SAFETY: the crate's contract. Every transfer function is made as an `Owned`.
    unsafe { destroy(function.cast::<Owned>()) }
}

/// The answer of a stability test. None is zero, so a result that was never filled in is no verdict.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ndsys_verdict {
    /// Proven stable, by a margin of the tolerance.
    NDSYS_STABLE = 1,
    /// Within the tolerance of the boundary.
    NDSYS_MARGINAL = 2,
    /// Proven unstable, by a margin of the tolerance.
    NDSYS_UNSTABLE = 3,
    /// The search ran out of work. That happens only from three dimensions on, or with two spatial variables.
    NDSYS_UNDECIDED = 4,
}

/// A verdict on stability, and its evidence.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct ndsys_stability {
    /// The verdict.
    pub verdict: ndsys_verdict,
    /// Not zero if the system is a rounded transfer function whose errors could change the verdict.
    pub is_sensitive: c_int,
    /// A proven lower and upper bound on the spectral radius. Both are zero if no variable is discrete.
    pub spectral_radius: [f64; 2],
}

/// Fills `*result`, which is checked before the test starts.
unsafe fn report(result: *mut ndsys_stability, test: impl FnOnce() -> Result<Stability>) -> Result<()> {
    check("result", result)?;
    let found = test()?;
    let verdict = match found.verdict() {
        Verdict::Stable => ndsys_verdict::NDSYS_STABLE,
        Verdict::Marginal => ndsys_verdict::NDSYS_MARGINAL,
        Verdict::Unstable => ndsys_verdict::NDSYS_UNSTABLE,
        Verdict::Undecided => ndsys_verdict::NDSYS_UNDECIDED,
    };
    let (is_sensitive, spectral_radius) = (found.is_sensitive().into(), found.spectral_radius().into());
    // SAFETY: it has been checked, and the caller vouches for the rest.
    unsafe { result.write(ndsys_stability { verdict, is_sensitive, spectral_radius }) };
    Ok(())
}

/// Tests the stability of a system. Python's default `tolerance` is 1e-12.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndsys_system_stability(
    system: *const ndsys_system,
    tolerance: f64,
    result: *mut ndsys_stability,
) -> ndsys_status {
    // SAFETY: the crate's contract.
    guarded(|| unsafe { report(result, || Ok(borrow("system", system)?.0.stability(tolerance, Control::new())?)) })
}

/// Tests the stability of a filter, which is that of its worst stage.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndsys_filter_stability(
    filter: *const ndsys_filter,
    tolerance: f64,
    result: *mut ndsys_stability,
) -> ndsys_status {
    // SAFETY: the crate's contract.
    guarded(|| unsafe { report(result, || Ok(borrow("filter", filter)?.0.stability(tolerance, Control::new())?)) })
}
