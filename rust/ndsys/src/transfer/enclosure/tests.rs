//! Enclosures against the exact results of the modular engine, with enough limbs and with too few.

use num_bigint::BigInt;
use num_traits::{FromPrimitive, Signed};
use pulp::{Simd, WithSimd};

use super::form::Form;
use super::interval::Interval;
use super::model::AffineModel;
use super::{Attempt, Enclosure};
use crate::model::{Convention, FornasiniMarchesini2, GeneralizedStateSpace, Roesser, SecondOrder};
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
        let Some(form) = Form::of(structure, plan) else { continue };
        let model = AffineModel::new(structure, &form, limbs).unwrap();
        let enclosure = Enclosure { structure, plan, model, limbs, seconds: 0.0, modular_seconds: 0.0 };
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

/// A model whose `E` has only its first `rank` rows.
fn generalized(n: usize, rank: usize, p: usize, g: &mut impl FnMut(usize, usize) -> Matrix) -> SystemMatrix {
    let full = g(n, n);
    let e = Matrix::from_fn(n, n, |i, j| if i < rank { full[(i, j)].clone() } else { Number::default() });
    let (a, b) = ([g(n, n), g(n, n), g(n, n)], [g(n, 1), g(n, 1), g(n, 1)]);
    GeneralizedStateSpace::new(e, a, b, g(p, n), g(p, 1)).unwrap().system_matrix().clone()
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
        let model = SecondOrder::new([g(4, 4), g(4, 4), g(4, 4)], [g(4, 1), g(4, 1)], g(1, 4), g(1, 1));
        check(model.unwrap().system_matrix(), &[3, 4], &mut counts);
        for (rank, p) in [(0, 1), (2, 4), (5, 2)] {
            check(&generalized(5, rank, p, g), &[3, 4], &mut counts);
        }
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
fn a_pencil_has_its_zeros_from_the_rank_of_its_pattern() {
    let mut counts = [0; 2];
    for rank in [0, 3, 6] {
        check(&generalized(6, rank, 1, &mut matrices(3, |_, _, x| x)), &[4], &mut counts);
    }
    assert!(!has_lanes() || counts[0] > 0 && counts[1] == 0, "{counts:?}");
}

#[test]
fn an_input_to_one_block_gives_zeros_that_are_settled() {
    let (mut counts, g) = ([0; 2], &mut matrices(4, |_, _, x| x));
    let half = &mut matrices(5, |i, j, x| if i + j < 5 { x } else { 0.0 });
    for (b, c) in [(half(12, 1), g(2, 12)), (g(12, 2), half(1, 12)), (half(12, 1), half(1, 12))] {
        let d = Matrix::zeros(c.shape().0, b.shape().1);
        check(Roesser::new(&[5, 4, 3], g(12, 12), b, c, d).unwrap().system_matrix(), &[4], &mut counts);
    }
    assert!(!has_lanes() || counts[0] > 0 && counts[1] == 0, "{counts:?}");
}

#[test]
fn the_forecast_leaves_enough_bits_and_room_at_every_scale() {
    let backend = Backend::current();
    for (seed, scale) in (6..).zip([1.0, 0.85, 0.7, 0.6]) {
        let g = &mut matrices(seed << 32, |_, _, x| scale * x);
        for system in [roesser(&[20, 20], 1, 1, g), generalized(20, 10, 1, g)] {
            let structure = PlannedSystem::of(&system);
            let enclosure = Enclosure::new(structure, structure.general_plan()).unwrap();
            let values = backend.dispatch(Attempt(&enclosure, Job::unwatched())).unwrap();
            assert_eq!(values.is_some(), backend.name() != "scalar", "at scale {scale}");
        }
    }
}

#[test]
fn the_forecast_sees_a_singular_matrix() {
    let system = roesser(&[10, 10], 1, 1, &mut matrices(10, |i, j, x| if i < 2 { (j as f64).cos() } else { x }));
    let structure = PlannedSystem::of(&system);
    assert!(Enclosure::new(structure, structure.general_plan()).is_none());
}

#[test]
fn too_few_limbs_accept_no_wrong_coefficient() {
    let mut counts = [0; 2];
    for orders in [&[16, 14][..], &[50]] {
        check(&roesser(orders, 1, 1, &mut matrices(2, |_, _, x| x)), &[3], &mut counts);
    }
    check(&generalized(16, 8, 1, &mut matrices(2, |_, _, x| x)), &[3], &mut counts);
    assert!(!has_lanes() || counts[0] > 10 && counts[1] > 10, "{counts:?}");
}
