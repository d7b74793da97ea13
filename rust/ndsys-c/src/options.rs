//! The choices that a plan or a stream is made with.

use std::ffi::c_int;

use ndsys::filter::{Edge, Options, Profile};

use crate::pointer::{borrow, per_axis};
use crate::status::ndsys_status::NDSYS_ERROR_ILL_CONDITIONED;
use crate::status::{Failure, Result};

/// What lies outside the array.
#[repr(C)]
pub enum ndsys_edge {
    /// `NDSYS_EDGE_ZERO` for a filter, and `NDSYS_EDGE_NEAREST` for a Gaussian blur.
    NDSYS_EDGE_DEFAULT = 0,
    /// Input and output are zero there.
    NDSYS_EDGE_ZERO = 1,
    /// a a a | a b c | c c c
    NDSYS_EDGE_NEAREST = 2,
    /// k k k | a b c | k k k, where k is `cval`.
    NDSYS_EDGE_CONSTANT = 3,
    /// c b a | a b c | c b a
    NDSYS_EDGE_REFLECT = 4,
    /// c b | a b c | b a
    NDSYS_EDGE_MIRROR = 5,
    /// a b c | a b c | a b c
    NDSYS_EDGE_WRAP = 6,
}

/// For `ndsys_options.threads`: as many threads as pay.
pub const NDSYS_AUTO_THREADS: c_int = -1;

/// How a filter is applied. Zero in a field is its default, and a null pointer to the options gives every default.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct ndsys_options {
    /// The axis of the array that each axis of the filter runs along. By default they are the first ones.
    pub axes: *const usize,
    /// Bit k is set if axis k of the array runs backward. A Gaussian blur ignores it.
    pub reverse: u32,
    /// An `ndsys_edge`.
    pub edge: c_int,
    /// The value outside the array under `NDSYS_EDGE_CONSTANT`.
    pub cval: f64,
    /// If not zero, a second pass follows with every axis reversed. A Gaussian blur ignores it.
    pub zero_phase: c_int,
    /// The most threads, or `NDSYS_AUTO_THREADS`. The default is one, because starting threads allocates.
    pub threads: c_int,
    /// If not zero, a filter is planned even if rounding errors may leave few correct digits.
    pub allow_ill_conditioned: c_int,
}

impl ndsys_options {
    /// # Safety
    /// The crate's contract.
    pub(crate) unsafe fn read(options: *const Self) -> Result<Self> {
        // SAFETY: passed on to the caller.
        if options.is_null() { Ok(Self::default()) } else { unsafe { borrow("options", options) }.copied() }
    }

    pub(crate) fn edge_or(&self, default: Edge) -> Result<Edge> {
        use Edge::*;
        let edges = [default, Zero, Nearest, Constant, Reflect, Mirror, Wrap];
        let found = usize::try_from(self.edge).ok().and_then(|code| edges.get(code).copied());
        found.ok_or_else(|| Failure::input(format!("edge must be an ndsys_edge, got {}.", self.edge)))
    }

    /// The options for a filter of `ndim` axes.
    ///
    /// # Safety
    /// The crate's contract, for `axes`.
    pub(crate) unsafe fn for_filter(&self, ndim: usize) -> Result<Options> {
        let axes = match self.axes.is_null() {
            true => (0..ndim).collect(),
            // SAFETY: passed on to the caller.
            false => unsafe { per_axis("axes", self.axes, ndim) }?.to_vec(),
        };
        let threads = match self.threads {
            NDSYS_AUTO_THREADS => 0,
            count @ 0.. => count.max(1) as usize,
            other => {
                return Err(Failure::input(format!("threads must be a count or NDSYS_AUTO_THREADS, got {other}.")));
            }
        };
        let reverse: Vec<_> = (0..32).filter(|axis| self.reverse >> axis & 1 == 1).collect();
        let options = Options::new().axes(&axes).reverse(&reverse).edge(self.edge_or(Edge::Zero)?).cval(self.cval);
        Ok(options.zero_phase(self.zero_phase != 0).threads(threads))
    }

    /// C has no warnings, so what Python warns of is an error unless the caller has accepted it.
    pub(crate) fn check_conditioning(&self, profile: Profile) -> Result<()> {
        let warning = profile.warning.filter(|_| self.allow_ill_conditioned == 0);
        warning.map_or(Ok(()), |warning| Err(Failure(NDSYS_ERROR_ILL_CONDITIONED, warning.to_string())))
    }
}
