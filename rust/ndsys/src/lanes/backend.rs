//! The instruction set that kernels run on.

use std::sync::OnceLock;

use pulp::{Arch, WithSimd};

use crate::{Error, Result};

/// Every back end's name, with the rank by which `NDSYS_SIMD` caps it.
const RANKS: [(&str, u8); 4] = [("scalar", 0), ("neon", 1), ("avx2", 2), ("avx512", 3)];

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct Backend {
    name: &'static str,
    arch: Arch,
}

impl Backend {
    /// One lane, for work that could not fill more.
    pub(crate) const SCALAR: Self = Self { name: "scalar", arch: Arch::Scalar };

    /// The back ends that this processor can run, narrowest first.
    pub fn available() -> Vec<Self> {
        let found = [
            Some(("scalar", Arch::Scalar)),
            #[cfg(target_arch = "aarch64")]
            pulp::aarch64::Neon::try_new().map(|simd| ("neon", Arch::Neon(simd))),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            pulp::x86::V3::try_new().map(|simd| ("avx2", Arch::V3(simd))),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            pulp::x86::V4::try_new().map(|simd| ("avx512", Arch::V4(simd))),
        ];
        found.into_iter().flatten().map(|(name, arch)| Self { name, arch }).collect()
    }

    /// The widest back end that is no wider than the one named: `scalar`, `neon`, `avx2` or `avx512`.
    ///
    /// # Errors
    /// If the name is none of those.
    pub fn at_most(name: &str) -> Result<Self> {
        let rank = |name: &str| RANKS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|entry| entry.1);
        let Some(cap) = rank(name.trim()) else {
            let known = RANKS.map(|entry| entry.0).join(", ");
            return Err(Error::Input(format!("the SIMD back end must be one of {known}, got {name:?}.")));
        };
        Ok(Self::available().into_iter().rfind(|backend| rank(backend.name) <= Some(cap)).expect("scalar always runs"))
    }

    /// The back end in use: the widest, unless the environment variable `NDSYS_SIMD` names a cap.
    ///
    /// The variable is read once. A name that [`Backend::at_most`] refuses caps nothing.
    pub fn current() -> Self {
        static CURRENT: OnceLock<Backend> = OnceLock::new();
        *CURRENT.get_or_init(|| {
            let capped = std::env::var("NDSYS_SIMD").ok().and_then(|name| Self::at_most(&name).ok());
            capped.or_else(|| Self::available().pop()).expect("scalar always runs")
        })
    }

    /// `scalar`, `neon`, `avx2` or `avx512`.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// Runs `op` with this instruction set. Whatever it calls must inline into it to be vectorised.
    #[inline]
    pub(crate) fn dispatch<Op: WithSimd>(self, op: Op) -> Op::Output {
        self.arch.dispatch(op)
    }
}

/// Runs `op` with the instruction set of `simd` enabled. `op` must be marked to inline.
///
/// The bound makes a closure literal `FnOnce` only; any other kind is called through a shim that may not inline.
#[inline(always)]
pub(crate) fn vectorized<S: pulp::Simd, R>(simd: S, op: impl FnOnce() -> R) -> R {
    simd.vectorize(op)
}
