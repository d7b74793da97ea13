use num_bigint::{BigInt, Sign};

use super::{Primitive, lowest_terms};
use crate::modular::prime_fields;
use crate::run::Job;
use crate::{Array, Number, PolyMatrix};

fn parse(text: &str) -> Primitive {
    let coefficients = PolyMatrix::parse(&format!("[{text}]"), &["x", "y", "z"]).unwrap().coefficients().unwrap();
    let coefficients = Array::new(coefficients.shape()[..3].to_vec(), coefficients.into_data()).unwrap();
    Primitive::new(&coefficients, Job::unwatched()).unwrap().unwrap().1
}

fn random(rng: &mut fastrand::Rng, shape: &[usize], bytes: usize) -> Primitive {
    let mut integer = |_| {
        let sign = if rng.bool() { Sign::Plus } else { Sign::Minus };
        BigInt::from_bytes_le(sign, &(0..bytes).map(|_| rng.u8(1..)).collect::<Vec<_>>())
    };
    let data = (0..shape.iter().product()).map(&mut integer).collect();
    Primitive::from_integers(Array::new(shape, data).unwrap(), Job::unwatched()).unwrap().unwrap()
}

#[test]
fn a_planted_factor_is_the_gcd() {
    let (mut rng, job) = (fastrand::Rng::with_seed(1), Job::unwatched());
    for case in 0..120 {
        let ndim = 1 + case % 3;
        let [g, a, b] = [(); 3].map(|()| {
            let shape: Vec<usize> = (0..ndim).map(|_| rng.usize(1..=6 - ndim)).collect();
            let bytes = rng.usize(3..30);
            random(&mut rng, &shape, bytes)
        });
        let found = a.times(&g, job).unwrap().gcd(&b.times(&g, job).unwrap(), job).unwrap();
        assert_eq!(found, [g, a, b]);
    }
}

#[test]
fn sparse_factors_and_contents_are_found() {
    for [g, a, b] in [
        ["x*y - z", "x", "y"],
        ["(z + 1)*(x*z + y)*y", "z*(y + 2)", "(z - 1)*(x + 1)"],
        ["x^3", "y*z + 1", "x*y*z + 1"],
        ["1", "x*y + 1", "x*y + 2"],
        ["x*z + 1", "z*x + 2", "1"],
    ] {
        let [left, right] = [a, b].map(|own| parse(&format!("({g})*({own})")));
        assert_eq!(left.gcd(&right, Job::unwatched()).unwrap(), [g, a, b].map(parse));
    }
}

#[test]
fn unlucky_primes_are_passed_over() {
    let primes: Vec<u64> = prime_fields().take(3).map(|field| field.prime()).collect();
    let [g, a, b] = [format!("{}*x + 1", primes[1]), "x + 1".into(), format!("x + 1 + {}*{}", primes[0], primes[2])];
    let [left, right] = [&a, &b].map(|own| parse(&format!("({g})*({own})")));
    assert_eq!(left.gcd(&right, Job::unwatched()).unwrap(), [&g, &a, &b].map(|text| parse(text)));
}

#[test]
fn a_quotient_must_be_exact_in_every_variable() {
    assert_eq!(parse("x + y^2").quotient(&parse("y + 1"), Job::unwatched()).unwrap(), None);
    assert_eq!(parse("x*y + x + y^2").quotient(&parse("y"), Job::unwatched()).unwrap(), None);
}

#[test]
fn repeated_factors_come_with_their_multiplicities() {
    let parts = parse("(x - 1/2)^3 * (x^2 + 1) * x^3 * (x*y + 1)^2 * (z - 3)^4").square_free(Job::unwatched());
    let wanted = [("x^2 + 1", 1), ("x*y + 1", 2), ("x*(2*x - 1)", 3), ("z - 3", 4)];
    assert_eq!(parts.unwrap(), wanted.map(|(text, count)| (parse(text), count)));
}

#[test]
fn variables_are_separated() {
    let (factors, rest) = parse("(x^2 - 1/3) * z * (z + 2) * (x*y + z)").separate(Job::unwatched()).unwrap();
    assert_eq!(factors, ["3*x^2 - 1", "1", "z^2 + 2*z"].map(parse));
    assert_eq!(rest, parse("x*y + z"));
}

#[test]
fn entries_get_their_own_denominators() {
    let array = |shape: &[usize], values: &[i32]| Array::new(shape, values.iter().map(|&x| Number::from(x)).collect());
    // [3 (z + 1), 0] / (-2 (z + 1) (z - 2))
    let (num, den) = (array(&[3, 1, 2], &[3, 0, 3, 0, 0, 0]).unwrap(), array(&[3], &[4, 2, -2]).unwrap());
    let entries = lowest_terms(&num, &den, Job::unwatched()).unwrap();
    let [num, den] = entries[0].coefficients(Job::unwatched()).unwrap();
    assert_eq!((num.data(), den), (&[Number::double(-1.5)][..], array(&[2], &[-2, 1]).unwrap()));
    assert!(entries[1].gain == Number::from(0) && entries[1].den.is_one());
}
