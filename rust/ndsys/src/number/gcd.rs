//! Greatest common divisors of big integers.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{ToPrimitive, Zero};

/// Lehmer's algorithm: about 60 bits a pass, where num-bigint's binary one gains one or two.
pub(crate) fn gcd(a: &BigUint, b: &BigUint) -> BigUint {
    let (Some(twos_a), Some(twos_b)) = (a.trailing_zeros(), b.trailing_zeros()) else {
        return a + b;
    };
    let (a, b) = (a >> twos_a, b >> twos_b);
    let (mut a, mut b) = if a >= b { (BigInt::from(a), BigInt::from(b)) } else { (b.into(), a.into()) };
    while b.bits() > 64 {
        let dropped = a.bits().saturating_sub(124);
        let leading = |x: &BigInt| (x >> dropped).to_i128().expect("at most 124 bits");
        (a, b) = match cofactors(leading(&a), leading(&b)) {
            [_, 0, _, _] => (b.clone(), a % b),
            [p, q, r, s] => (&a * p + &b * q, a * r + b * s),
        };
    }
    let odd = if b.is_zero() {
        a.into_parts().1
    } else {
        let word = |x: BigInt| x.to_u64().expect("at most 64 bits");
        word(a % &b).gcd(&word(b)).into()
    };
    odd << twos_a.min(twos_b)
}

/// The matrix of the Euclidean steps that the leading bits `x ≥ y` decide (Knuth's Algorithm 4.5.2L).
fn cofactors(mut x: i128, mut y: i128) -> [i64; 4] {
    const LARGEST: i128 = 1 << 62;
    let [mut p, mut q, mut r, mut s] = [1i128, 0, 0, 1];
    while y + r > 0 && y + s > 0 {
        let quotient = (x + p) / (y + r);
        if quotient >= LARGEST || quotient != (x + q) / (y + s) || (q - quotient * s).abs() >= LARGEST {
            break;
        }
        [p, q, r, s] = [r, s, p - quotient * r, q - quotient * s];
        (x, y) = (y, x - quotient * y);
    }
    [p, q, r, s].map(|entry| entry as i64)
}
