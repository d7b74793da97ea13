//! Gauss's rule.

use std::f64::consts::PI;

/// The nodes in `(0, 1)` and the weights of the Gauss-Legendre rule with `count` points.
pub(crate) fn gauss_legendre(count: usize) -> Vec<(f64, f64)> {
    let n = count as f64;
    // Legendre's polynomial and its derivative.
    let legendre = |x: f64| {
        let step = |(before, p): (f64, f64), k: f64| (p, ((2.0 * k + 1.0) * x * p - k * before) / (k + 1.0));
        let (before, p) = (0..count).map(|k| k as f64).fold((0.0, 1.0), step);
        (p, n * (before - x * p) / (1.0 - x * x))
    };
    let node = |i: usize| {
        let mut x = (PI * (i as f64 + 0.75) / (n + 0.5)).cos();
        for _ in 0..6 {
            let (p, slope) = legendre(x);
            x -= p / slope;
        }
        ((1.0 - x) / 2.0, 1.0 / ((1.0 - x * x) * legendre(x).1.powi(2)))
    };
    (0..count).map(node).collect()
}
