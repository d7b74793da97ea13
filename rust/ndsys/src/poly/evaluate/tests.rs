use num_complex::Complex;
use num_traits::{ToPrimitive, Zero};

use super::Evaluator;
use crate::run::Job;
use crate::{Backend, BigRational, Complex64, PolyMatrix};

/// The sum of the terms in exact arithmetic, rounded at the end.
fn exact_value(p: &PolyMatrix, z: &[Complex64]) -> Complex64 {
    let exact = |x: f64| BigRational::from_float(x).unwrap();
    let mut sum = Complex::<BigRational>::zero();
    for (monomial, _, _, c) in p.nonzeros() {
        let powers = z.iter().zip(monomial).map(|(z, &e)| Complex::new(exact(z.re), exact(z.im)).powu(e));
        sum += powers.product::<Complex<BigRational>>() * c.to_rational().into_owned();
    }
    Complex64::new(sum.re.to_f64().unwrap(), sum.im.to_f64().unwrap())
}

#[test]
fn every_back_end_keeps_its_digits_through_cancellation_and_outside_the_range_of_a_double() {
    let near_one =
        [0.5, 1e-1, 1e-2, 1e-4, 1e-9, 0.0].map(|gap| [Complex64::new(1.0 + gap, gap), Complex64::new(0.5, -gap)]);
    let extreme = [[1e160, 1e-160], [0.0, 3.0], [0.0, 0.0]].map(|z| z.map(Complex64::from));
    let cases = [
        ("(s - 1)^6 (z/3 - 1/6)^2", &near_one[..]),
        ("(s^5 - 1)^3 z^7 / 7", &near_one[..]),
        ("s^4 z^4 / 3 + s^3 z^3 - 1e-30 s z", &extreme[..]),
        ("(s z - 1)^3", &extreme[..]),
    ];
    for (text, points) in cases {
        let p = PolyMatrix::parse(text, &["s", "z"]).unwrap();
        let mut evaluator = Evaluator::new(2);
        evaluator.push(p.terms().rev().map(|(e, c)| (*e, c[(0, 0)].clone())), Job::unwatched()).unwrap();
        let expected: Vec<_> = points.iter().map(|z| exact_value(&p, z)).collect();
        for backend in Backend::available() {
            let mut values = vec![Complex64::ZERO; points.len()];
            evaluator.fill(false, points.as_flattened(), &mut values, backend, Job::unwatched()).unwrap();
            for (got, want) in values.iter().zip(&expected) {
                assert!((got - want).norm() <= 1e-13 * want.norm(), "{text} on {}: {got} {want}", backend.name());
            }
        }
    }
}
