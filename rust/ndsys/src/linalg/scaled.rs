//! Complex doubles with an exponent that does not overflow.

use crate::Complex64;
use crate::number::{Wide, exponent, ldexp};

/// `mantissa · 2^exponent`, where the larger part of the mantissa is in `[1, 2)` unless both are zero.
#[derive(Clone, Copy, Default)]
pub(crate) struct ScaledComplex {
    mantissa: Complex64,
    exponent: i64,
}

/// `x · 2^shift`
#[inline]
pub(crate) fn shifted(x: Complex64, shift: i64) -> Complex64 {
    Complex64::new(ldexp(x.re, shift), ldexp(x.im, shift))
}

impl ScaledComplex {
    /// `value · 2^shift`, for a finite value.
    pub fn new(value: Complex64, shift: i64) -> Self {
        let own = exponent(value.re.abs().max(value.im.abs()));
        Self { mantissa: shifted(value, -own), exponent: own + shift }
    }

    pub fn is_zero(self) -> bool {
        self.mantissa == Complex64::ZERO
    }

    pub fn modulus(self) -> Wide {
        Wide::new(self.mantissa.norm_sqr().sqrt()).shifted(self.exponent)
    }

    /// The quotient by a divisor that is not zero.
    pub fn over(self, divisor: Self) -> Self {
        let (above, below) = (self.mantissa, divisor.mantissa);
        let quotient = if below.im == 0.0 { above / below.re } else { above / below };
        Self::new(quotient, self.exponent - divisor.exponent)
    }

    pub fn to_complex(self) -> Complex64 {
        shifted(self.mantissa, self.exponent)
    }

    pub fn negated(self) -> Self {
        Self { mantissa: -self.mantissa, ..self }
    }

    /// `self · factor + addend`
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        let product = Self::new(self.mantissa * factor.mantissa, self.exponent + factor.exponent);
        if product.is_zero() {
            return addend;
        }
        if addend.is_zero() {
            return product;
        }
        let top = product.exponent.max(addend.exponent);
        let aligned = |x: Self| shifted(x.mantissa, x.exponent - top);
        Self::new(aligned(product) + aligned(addend), top)
    }
}
