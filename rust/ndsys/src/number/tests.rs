//! Numbers against num-rational and the standard library.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::Zero;

use super::{Number, gcd};

fn natural(rng: &mut fastrand::Rng, most_words: usize) -> BigUint {
    BigUint::new((0..rng.usize(..=most_words)).map(|_| rng.u32(..)).collect())
}

fn number(rng: &mut fastrand::Rng) -> Number {
    match rng.u8(..4) {
        0 => Number::from(rng.i32(-4..5)),
        1 => Number::double(rng.f64() - 0.5),
        2 => Number::try_from(f64::from_bits(rng.u64(..) & !((1 << rng.u32(..53)) - 1))).unwrap_or_default(),
        _ => Number::ratio(BigInt::from(natural(rng, 3)) - 7, natural(rng, 3) + 1u32).unwrap(),
    }
}

#[test]
fn arithmetic_is_exact_and_has_one_form_for_each_value() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..3000 {
        let (a, b) = (number(&mut rng), number(&mut rng));
        let (x, y): (BigRational, BigRational) = (a.to_rational().into_owned(), b.to_rational().into_owned());
        assert_eq!([&a + &b, &a - &b, &a * &b], [&x + &y, &x - &y, &x * &y].map(Number::from));
        assert_eq!(a.cmp(&b), x.cmp(&y));
        if !b.is_zero() {
            assert_eq!((&a / &b).to_rational().into_owned(), x / y);
            assert_eq!(&a / &b * &b, a);
        }
        assert_eq!(a.to_string().parse(), Ok(a));
    }
}

#[test]
fn rounding_agrees_with_the_hardware_and_with_parsing() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..3000 {
        let (a, b) = (number(&mut rng), number(&mut rng));
        if let (Some(x), Some(y)) = (a.as_f64(), b.as_f64()) {
            assert_eq!([(&a * &b).to_f64(), (&a + &b).to_f64(), a.rationalize().to_f64()], [x * y, x + y, x]);
        }
        let text = format!("{}.{}e{}", rng.i32(..), rng.u64(..), rng.i32(-345..310));
        assert_eq!(text.parse::<Number>().unwrap().to_f64(), text.parse::<f64>().unwrap(), "{text}");
    }
}

#[test]
fn lehmers_gcd_is_the_binary_one() {
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..1000 {
        let common = natural(&mut rng, 6);
        let (a, b) = (natural(&mut rng, 20) * &common, natural(&mut rng, 20) * &common);
        assert_eq!(gcd(&a, &b), a.gcd(&b));
    }
}
