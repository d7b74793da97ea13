//! Exact arithmetic, in doubles for as long as they make no error.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::{Number, Repr, gcd, split};

fn common(a: &BigInt, b: &BigInt) -> BigInt {
    gcd(a.magnitude(), b.magnitude()).into()
}

/// `a·b`, if that product of non-zero doubles is exact and normal.
fn exact_product(a: f64, b: f64) -> Option<f64> {
    let fits = (i128::from(split(a).0) * i128::from(split(b).0)).unsigned_abs() < 1 << 53;
    Some(a * b).filter(|product| fits && product.is_normal())
}

fn add(a: &Number, b: &Number) -> Number {
    if let (&Repr::Double(x), &Repr::Double(y)) = (&a.0, &b.0) {
        // Subtracting the larger term from the sum is exact, so this tests the sum.
        let sum = x + y;
        if sum - x == y && sum - y == x {
            return Number::double(sum);
        }
    }
    if a.is_zero() || b.is_zero() {
        return if a.is_zero() { b.clone() } else { a.clone() };
    }
    let (a, b) = (a.to_rational(), b.to_rational());
    let shared = common(a.denom(), b.denom());
    let (own_a, own_b) = (a.denom() / &shared, b.denom() / &shared);
    let numerator = a.numer() * own_b + b.numer() * &own_a;
    let cancelled = common(&numerator, &shared);
    Number::lowest(numerator / &cancelled, own_a * (b.denom() / cancelled))
}

fn sub(a: &Number, b: &Number) -> Number {
    add(a, &-b)
}

fn mul(a: &Number, b: &Number) -> Number {
    if a.is_zero() || b.is_zero() {
        return Number::zero();
    }
    if let (&Repr::Double(x), &Repr::Double(y)) = (&a.0, &b.0)
        && let Some(product) = exact_product(x, y)
    {
        return Number::double(product);
    }
    if a.is_one() || b.is_one() {
        return if a.is_one() { b.clone() } else { a.clone() };
    }
    let (a, b) = (a.to_rational(), b.to_rational());
    let (g, h) = (common(a.numer(), b.denom()), common(b.numer(), a.denom()));
    Number::lowest((a.numer() / &g) * (b.numer() / &h), (a.denom() / h) * (b.denom() / g))
}

fn div(a: &Number, b: &Number) -> Number {
    assert!(!b.is_zero(), "division by zero");
    if let (&Repr::Double(x), &Repr::Double(y)) = (&a.0, &b.0)
        && (x == 0.0 || (x / y).is_normal() && exact_product(x / y, y) == Some(x))
    {
        return Number::double(x / y);
    }
    let (numerator, denominator) = b.to_rational().recip().into_raw();
    mul(a, &Number::lowest(numerator, denominator))
}

macro_rules! operator {
    ($Op:ident, $op:ident, $Assign:ident, $assign:ident) => {
        operator!(@operands $Op, $op, Number, Number);
        operator!(@operands $Op, $op, Number, &Number);
        operator!(@operands $Op, $op, &Number, Number);
        operator!(@operands $Op, $op, &Number, &Number);

        impl $Assign for Number {
            fn $assign(&mut self, other: Number) {
                *self = $op(self, &other);
            }
        }

        impl $Assign<&Number> for Number {
            fn $assign(&mut self, other: &Number) {
                *self = $op(self, other);
            }
        }
    };
    (@operands $Op:ident, $op:ident, $Left:ty, $Right:ty) => {
        impl $Op<$Right> for $Left {
            type Output = Number;

            fn $op(self, other: $Right) -> Number {
                $op(&self, &other)
            }
        }
    };
}

operator!(Add, add, AddAssign, add_assign);
operator!(Sub, sub, SubAssign, sub_assign);
operator!(Mul, mul, MulAssign, mul_assign);
operator!(Div, div, DivAssign, div_assign);

impl Neg for &Number {
    type Output = Number;

    #[inline]
    fn neg(self) -> Number {
        match &self.0 {
            Repr::Double(x) => Number::double(-x),
            Repr::Ratio(r) => Number(Repr::Ratio((-&**r).into())),
        }
    }
}

impl Neg for Number {
    type Output = Number;

    #[inline]
    fn neg(self) -> Number {
        -&self
    }
}

impl Zero for Number {
    #[inline]
    fn zero() -> Self {
        Self::double(0.0)
    }

    #[inline]
    fn is_zero(&self) -> bool {
        self.as_f64() == Some(0.0)
    }
}

impl One for Number {
    #[inline]
    fn one() -> Self {
        Self::double(1.0)
    }

    #[inline]
    fn is_one(&self) -> bool {
        self.as_f64() == Some(1.0)
    }
}

impl Sum for Number {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::zero(), Add::add)
    }
}
