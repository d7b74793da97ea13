//! A kernel laid out in a block, with its spectra.

use std::sync::OnceLock;

use super::tiling::Tiling;
use super::transform::Transform;
use crate::lanes::Buffer;
use crate::{Complex64, Result};

type Spectrum = Buffer<Complex64>;

#[derive(Clone)]
pub(super) struct Kernel {
    /// Each tap, by its offset in a tile.
    pub taps: Vec<(usize, f64)>,
    pub transform: Transform,
    /// The spectrum of the taps divided by two to the power `exponent`.
    pub spectrum: Spectrum,
    pub exponent: i32,
    // Most data needs neither of these, so they are made when they are first asked for.
    support: OnceLock<Result<Spectrum>>,
    signs: OnceLock<Result<Spectrum>>,
}

impl Kernel {
    pub fn new(taps: Vec<(usize, f64)>, tiling: &Tiling) -> Result<Self> {
        let transform = match tiling.axes[..] {
            [only] => Transform::new(1, only.block),
            _ => Transform::new(tiling.axes[0].block, tiling.slice_len()),
        };
        let exponent = exponent_of(taps.iter().fold(0.0, |peak, (_, tap)| tap.abs().max(peak)));
        let scale = power_of_two(-exponent);
        let spectrum = transform.spectrum(&mut taps.iter().map(|&(offset, tap)| (offset, tap * scale)))?;
        Ok(Self { taps, transform, spectrum, exponent, support: OnceLock::new(), signs: OnceLock::new() })
    }

    /// The spectrum of a kernel with 1 for each tap.
    pub fn support(&self) -> Result<&[Complex64]> {
        self.mapped(&self.support, |_| 1.0)
    }

    /// The spectrum of the signs of the taps.
    pub fn signs(&self) -> Result<&[Complex64]> {
        self.mapped(&self.signs, f64::signum)
    }

    fn mapped<'a>(&self, kept: &'a OnceLock<Result<Spectrum>>, map: fn(f64) -> f64) -> Result<&'a [Complex64]> {
        let make = || self.transform.spectrum(&mut self.taps.iter().map(|&(offset, tap)| (offset, map(tap))));
        kept.get_or_init(make).as_deref().map_err(Clone::clone)
    }

    pub fn bytes(&self) -> usize {
        let spectra = 1 + [&self.support, &self.signs].iter().filter(|kept| kept.get().is_some()).count();
        spectra * size_of_val(&self.spectrum[..]) + size_of_val(&self.taps[..])
    }
}

/// About the binary logarithm of a magnitude. Values are scaled by it, so that no transform overflows.
pub(super) fn exponent_of(magnitude: f64) -> i32 {
    ((magnitude.to_bits() >> 52) as i32 - 1023).clamp(-1000, 1000)
}

/// For an exponent of at most 1022 in magnitude.
pub(super) fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}
