//! Enclosures against the exact results of the modular engine, with enough limbs and with too few.

use num_bigint::BigInt;
use num_traits::{FromPrimitive, Signed};
use pulp::{Simd, WithSimd};

use super::Enclosure;
use super::interval::Interval;
use super::model::AffineModel;
use crate::model::{Convention, FornasiniMarchesini2, Roesser};
use crate::modular::scramble;
use crate::run::Job;
use crate::transfer::planned::PlannedSystem;
use crate::transfer::{Method, Options, transfer_function};
use crate::{Backend, Matrix, Model, Number, SystemMatrix};

struct Intervals<'a>(&'a Enclosure<'a>);

impl WithSimd for Intervals<'_> {
    type Output = Option<Vec<Interval>>;

    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        self.0.intervals(simd, Job::unwatched()).unwrap()
    }
}

/// Whether the interval holds `x`, with no allowance for the rounding of its radius.
fn holds(interval: Interval, x: &Number) -> bool {
    let x = x.to_rational();
    if interval.radius == 0.0 || !interval.radius.is_finite() {
        return interval.radius != 0.0 || *x.numer() == BigInt::ZERO;
    }
    let (above, below) = (x.numer() << (-interval.exponent).max(0), x.denom() << interval.exponent.max(0));
    (above - &below * interval.middle).abs() <= below * BigInt::from_f64(interval.radius).unwrap()
}

/// Checks every plan on every back end, and counts the coefficients that were settled and those that were not.
fn check(system: &SystemMatrix, limbs: &[usize], counts: &mut [usize; 2]) {
    let exact = transfer_function(system, &Options::new(Method::Exact).rational(true)).unwrap();
    let (num, den, structure) = (exact.rational_num(), exact.rational_den(), PlannedSystem::of(system));
    for (plan, &limbs) in structure.plans.iter().flat_map(|plan| limbs.iter().map(move |limbs| (plan, limbs))) {
        let Some(model) = AffineModel::new(structure, plan, limbs) else { continue };
        let enclosure = Enclosure { structure, plan, model, limbs, seconds: 0.0 };
        for intervals in Backend::available().into_iter().filter_map(|backend| backend.dispatch(Intervals(&enclosure)))
        {
            assert_eq!(intervals.len(), num.data().len() + den.data().len());
            for (&interval, x) in intervals.iter().zip(num.data().iter().chain(den.data())) {
                assert!(holds(interval, x), "{interval:?} misses {} with {limbs} limbs", x.to_f64());
                if let Some((value, is_inexact)) = interval.rounded() {
                    assert_eq!(value.to_bits(), x.to_f64().to_bits());
                    assert!(!is_inexact || Number::double(value) != *x);
                }
                counts[usize::from(interval.rounded().is_none())] += 1;
            }
        }
    }
}

/// Random matrices, whose entries are `entry(row, column, uniform number)`.
fn matrices(mut seed: u64, entry: impl Fn(usize, usize, f64) -> f64) -> impl FnMut(usize, usize) -> Matrix {
    move |rows, columns| {
        Matrix::from_fn(rows, columns, |i, j| {
            seed += 1;
            Number::double(entry(i, j, scramble(seed) as i64 as f64 / 2f64.powi(63)))
        })
    }
}

fn roesser(orders: &[usize], p: usize, m: usize, g: &mut impl FnMut(usize, usize) -> Matrix) -> SystemMatrix {
    let n = orders.iter().sum();
    Roesser::new(orders, g(n, n), g(n, m), g(p, n), g(p, m)).unwrap().system_matrix().clone()
}

fn has_lanes() -> bool {
    Backend::available().len() > 1
}

#[test]
fn every_interval_holds_the_exact_coefficient() {
    let styles: [fn(usize, usize, f64) -> f64; 6] = [
        |_, _, x| x,
        |_, _, x| (9.0 * x).round(),
        |i, j, x| x * 0.8f64.powi((i + j) as i32) * 1e7,
        |i, j, x| 1e-4 * x + f64::from(i == j),
        |i, j, x| 1e-7 * x + ((i + 1) as f64).sin() * (j as f64).cos(),
        |_, _, x| if x.abs() < 0.15 { 0.0 } else { x * 1e-9 },
    ];
    let mut counts = [0; 2];
    for (seed, style) in (0..).zip(styles) {
        let g = &mut matrices(seed << 32, style);
        for (orders, p, m) in [(&[9][..], 2, 2), (&[5, 4], 2, 3), (&[3, 6], 3, 2), (&[2, 3, 2], 1, 1)] {
            check(&roesser(orders, p, m, g), &[3, 5], &mut counts);
        }
        let model =
            FornasiniMarchesini2::new(Convention::Lag, [g(5, 5), g(5, 5)], [g(5, 1), g(5, 1)], g(2, 5), g(2, 1));
        check(model.unwrap().system_matrix(), &[3, 4], &mut counts);
    }
    assert!(!has_lanes() || counts[0] > 10_000, "{counts:?}");
}

#[test]
fn every_number_of_limbs_settles_a_random_model() {
    let mut counts = [0; 2];
    check(&roesser(&[4, 3], 1, 1, &mut matrices(1, |_, _, x| x)), &super::LIMBS, &mut counts);
    assert!(!has_lanes() || counts[0] > 0 && counts[1] == 0, "{counts:?}");
}

#[test]
fn too_few_limbs_accept_no_wrong_coefficient() {
    let mut counts = [0; 2];
    for orders in [&[16, 14][..], &[50]] {
        check(&roesser(orders, 1, 1, &mut matrices(2, |_, _, x| x)), &[3], &mut counts);
    }
    assert!(!has_lanes() || counts[0] > 10 && counts[1] > 10, "{counts:?}");
}
