//! The types that an array's elements may have.

use std::fmt;

/// The type of an array's elements, in the machine's byte order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SampleType {
    /// `u8`.
    U8,
    /// `i8`.
    I8,
    /// `u16`.
    U16,
    /// `i16`.
    I16,
    /// `u32`.
    U32,
    /// `i32`.
    I32,
    /// `u64`.
    U64,
    /// `i64`.
    I64,
    /// IEEE half precision. Rust has no stable type for it, so it is named only in a [`Layout`](crate::filter::Layout).
    F16,
    /// `f32`.
    F32,
    /// `f64`.
    F64,
}

impl SampleType {
    /// Bytes in one sample.
    pub const fn size(self) -> usize {
        match self {
            Self::U8 | Self::I8 => 1,
            Self::U16 | Self::I16 | Self::F16 => 2,
            Self::U32 | Self::I32 | Self::F32 => 4,
            Self::U64 | Self::I64 | Self::F64 => 8,
        }
    }

    /// Whether some values of this type do not fit an `f32`.
    pub(crate) fn is_wide(self) -> bool {
        self != Self::F32 && self.size() > 2
    }
}

impl fmt::Display for SampleType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

mod sealed {
    pub trait Sealed {}
}

/// A primitive number that can be filtered.
pub trait Sample: Copy + Send + Sync + sealed::Sealed {
    /// The name of this type at run time.
    const TYPE: SampleType;
}

macro_rules! samples {
    ($($primitive:ty => $name:ident),*) => {$(
        impl sealed::Sealed for $primitive {}
        impl Sample for $primitive {
            const TYPE: SampleType = SampleType::$name;
        }
    )*};
}

samples!(u8 => U8, i8 => I8, u16 => U16, i16 => I16, u32 => U32, i32 => I32, u64 => U64, i64 => I64, f32 => F32, f64 => F64);

/// The bits of an IEEE half-precision number.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Half(u16);

impl Half {
    const INFINITY: u16 = 0x7c00;

    /// The spacing of the numbers whose exponent field is `exponent`, which is at least 1.
    fn spacing(exponent: u16) -> f64 {
        f64::from_bits((u64::from(exponent) + 1023 - 25) << 52)
    }

    pub(crate) fn to_f64(self) -> f64 {
        let bits = self.0 & 0x7fff;
        let exponent = (bits >> 10).max(1);
        let magnitude = match bits {
            ..Self::INFINITY => f64::from(bits - ((exponent - 1) << 10)) * Self::spacing(exponent),
            Self::INFINITY => f64::INFINITY,
            _ => f64::NAN,
        };
        if self.0 == bits { magnitude } else { -magnitude }
    }

    pub(crate) fn from_f64(value: f64) -> Self {
        let magnitude = value.abs();
        let bits = if magnitude < 65536.0 {
            let exponent = ((magnitude.to_bits() >> 52) as u16).saturating_sub(1023 - 15).max(1);
            ((exponent - 1) << 10) + (magnitude / Self::spacing(exponent)).round_ties_even() as u16
        } else {
            Self::INFINITY | u16::from(value.is_nan()) << 9
        };
        Self(bits | u16::from(value.is_sign_negative()) << 15)
    }
}
