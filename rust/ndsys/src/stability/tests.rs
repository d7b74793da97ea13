//! Each proof on its own, with no floating-point estimate to lead it to the answer.

use num_bigint::BigInt;

use super::denominator::Denominator;
use super::enclosure::exclude_zeros;
use super::real_roots::{multiply, root_in_unit_interval};
use super::resultant::{longer_axis, zero_on_circle};
use super::rounding::exact;
use super::schur_cohn::{is_stable, try_stable};
use super::search::Search;
use super::slice::Slice;
use crate::array::for_each_index;
use crate::number::gaussian_integer::GaussianInteger;
use crate::run::Job;

fn random_denominator(rng: &mut fastrand::Rng, shape: &[usize]) -> Denominator {
    let mut terms = Vec::new();
    let mut coefficient = || BigInt::from(rng.i32(1..1000) * if rng.bool() { 1 } else { -1 });
    for_each_index(shape, |lags, _| terms.push((lags.to_vec(), coefficient())));
    Denominator::new(terms)
}

fn from_factors(factors: &[&[i64]]) -> Vec<BigInt> {
    let times = |p: Vec<BigInt>, factor: &&[i64]| {
        multiply(&p, &factor.iter().map(|&c| c.into()).collect::<Vec<_>>(), Job::unwatched()).unwrap()
    };
    factors.iter().fold(vec![1.into()], times)
}

#[test]
fn enclosures_and_the_resultant_see_a_zero_that_barely_crosses_the_torus() {
    let (mut rng, job) = (fastrand::Rng::with_seed(1), Job::unwatched());
    let mut crossings = 0;
    for shape in [&[2, 2][..], &[4, 3], &[3, 6], &[2, 3, 2]].repeat(8) {
        let denominator = random_denominator(&mut rng, shape);
        // A slice has proved that the radius is at least this.
        let (lower, upper) = Search::new(&denominator, f64::INFINITY, job).unwrap().bounds();
        let diagonal = Slice::new(&denominator, &vec![0.0; shape.len()], job).unwrap();
        for (radius, has_zero) in [(upper, false), (lower * (1.0 - 1e-13), true), (lower * (1.0 - 1e-7), true)] {
            if !diagonal.is_below(&exact(radius), job).unwrap() {
                continue;
            }
            crossings += usize::from(has_zero);
            let scaled = denominator.scaled(&exact(radius));
            let proof = exclude_zeros(&scaled, 1e-7, 1e7, &mut |_| Ok(false), job).unwrap();
            assert_eq!(proof.is_break(), has_zero);
            if shape.len() == 2 {
                assert_eq!(zero_on_circle(&scaled, longer_axis(&scaled), job).unwrap().is_some(), has_zero);
            }
        }
    }
    assert!(crossings > 20);
}

#[test]
fn both_schur_cohn_recursions_know_where_the_zeros_were_put() {
    let (mut rng, job) = (fastrand::Rng::with_seed(2), Job::unwatched());
    for _ in 0..200 {
        // a + b w + c w² with b² < 4ac has both zeros outside the circle if and only if c < a.
        let a = 1i64 << 50;
        let factors: Vec<[i64; 3]> = (0..rng.usize(1..6)).map(|_| [a, rng.i64(-a..a), a - rng.i64(-1..8)]).collect();
        let p = from_factors(&factors.iter().map(|factor| &factor[..]).collect::<Vec<_>>());
        let stable = factors.iter().all(|factor| factor[2] < a);
        let quick = try_stable(&p.iter().map(GaussianInteger::from).collect::<Vec<_>>(), job).unwrap();
        assert!(quick == Some(stable) || (quick.is_none() && !stable));
        assert_eq!(is_stable(p, job).unwrap(), stable);
    }
}

#[test]
fn real_roots_of_even_multiplicity_are_found_and_near_misses_are_not() {
    let root = |factors: &[&[i64]]| root_in_unit_interval(from_factors(factors), Job::unwatched()).unwrap();
    let (at_root_of_half, outside): (&[i64], &[i64]) = (&[-1, 0, 2], &[3, 1]);
    assert!((root(&[at_root_of_half, at_root_of_half, outside]).unwrap() - 0.5f64.sqrt()).abs() < 1e-15);
    assert!(root(&[&[-1, 1], outside]).unwrap() > 1.0 - 1e-15);

    // (10^18 (3t − 1))² + 1, squared
    let mut near_miss = from_factors(&[&[-(10i64.pow(18)), 3 * 10i64.pow(18)][..]; 2]);
    near_miss[0] += 1;
    let squared = multiply(&near_miss, &near_miss, Job::unwatched()).unwrap();
    assert_eq!(root_in_unit_interval(squared, Job::unwatched()).unwrap(), None);
}
