//! What is known about a part of a denominator, and so about the whole.

use num_complex::Complex64;
use num_rational::BigRational;

use super::rounding::exact;
use super::verdict::Verdict;
use crate::poly::Domain;

/// A lower and an upper bound.
pub(super) type Bounds = (f64, f64);

/// The rate that a variable of this domain has at a distance `margin` outside its boundary of stability.
pub(super) fn threshold(domain: Domain, margin: f64) -> BigRational {
    exact(margin) + exact(if domain == Domain::Continuous { 0.0 } else { 1.0 })
}

/// The spectral radius (for [`Domain::Discrete`]) or the abscissa where there is no zero.
pub(super) fn least_rate(domain: Domain) -> f64 {
    if domain == Domain::Continuous { f64::NEG_INFINITY } else { 0.0 }
}

/// The rate in a domain of which a part has no variable: any zero in the unstable sets makes it infinite.
pub(super) fn free_rate(domain: Domain, has_zero: Option<bool>) -> Bounds {
    let bound = |has_zero| if has_zero { f64::INFINITY } else { least_rate(domain) };
    (bound(has_zero == Some(true)), bound(has_zero != Some(false)))
}

/// Whether any of several has a zero, as far as that can be told.
pub(super) fn either(a: Option<bool>, b: Option<bool>) -> Option<bool> {
    if a == Some(true) || b == Some(true) { Some(true) } else { a.and(b) }
}

/// The zeros of some factors. Each `Option<bool>` is `None` where a search ran out of work.
pub(super) struct Finding {
    /// Whether there is a zero in the unstable sets once they are narrowed by `tol`.
    pub is_unstable: Option<bool>,
    /// Whether there is one once they are widened by `tol`.
    pub is_near: Option<bool>,
    pub radius: Bounds,
    pub abscissa: Bounds,
    /// If unstable, a zero: the value of each variable that matters, with its axis.
    pub witness: Option<Vec<(usize, Complex64)>>,
}

impl Finding {
    /// That of a constant.
    pub fn no_zeros() -> Self {
        let [radius, abscissa] = [Domain::Discrete, Domain::Continuous].map(|domain| free_rate(domain, Some(false)));
        Self { is_unstable: Some(false), is_near: Some(false), radius, abscissa, witness: None }
    }

    /// That of a product. Its witness is the more unstable one.
    pub fn join(self, other: Self) -> Self {
        let larger = |a: Bounds, b: Bounds| (a.0.max(b.0), a.1.max(b.1));
        let is_worse = (other.radius.0, other.abscissa.0) >= (self.radius.0, self.abscissa.0);
        Self {
            is_unstable: either(self.is_unstable, other.is_unstable),
            is_near: either(self.is_near, other.is_near),
            radius: larger(self.radius, other.radius),
            abscissa: larger(self.abscissa, other.abscissa),
            witness: if is_worse { other.witness.or(self.witness) } else { self.witness.or(other.witness) },
        }
    }

    pub fn verdict(&self) -> Verdict {
        match (self.is_unstable, self.is_near) {
            (Some(true), _) => Verdict::Unstable,
            (Some(false), Some(true)) => Verdict::Marginal,
            (Some(false), Some(false)) => Verdict::Stable,
            _ => Verdict::Undecided,
        }
    }
}

/// The point of a variable's unstable set that is nearest to `x`, up to rounding.
pub(super) fn nearest_unstable(domain: Domain, x: Complex64) -> Complex64 {
    // Rounding may leave a zero on the circle just inside it.
    let least = if x.im == 0.0 { 1.0 } else { 1.0 + 4.0 * f64::EPSILON };
    match domain {
        Domain::Continuous => Complex64::new(x.re.max(0.0), x.im),
        _ if x == Complex64::ZERO => Complex64::ONE,
        Domain::Discrete if x.norm() >= least => x,
        Domain::Discrete => x / x.norm() * least,
        Domain::Spatial => x / x.norm(),
    }
}
