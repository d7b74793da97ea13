//! All roots of a polynomial in floating point, by Aberth's iteration.
//!
//! These are estimates: they say where to run the exact tests, and decide nothing.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::Result;
use crate::run::Job;

/// Multiple roots converge only linearly, and may take this many sweeps.
const MOST_SWEEPS: usize = 150;

/// The finite, non-zero `z` with `Σ c[m] z^-m = 0`, largest first.
pub(crate) fn roots(c: &[Complex64], job: Job<'_>) -> Result<Vec<Complex64>> {
    let matters = |c: &Complex64| c.l1_norm() > 1e-290;
    let (Some(first), Some(last)) = (c.iter().position(matters), c.iter().rposition(matters)) else {
        return Ok(Vec::new());
    };
    let c = &c[first..=last];
    let mut roots = first_guesses(c.iter().map(|c| c.l1_norm().ln()));
    let mut moving: Vec<usize> = (0..roots.len()).collect();
    for _ in 0..MOST_SWEEPS {
        job.check()?;
        moving.retain(|&i| {
            let z = roots[i];
            let (newton, residual) = newton_step(c, z);
            let others = roots[..i].iter().chain(&roots[i + 1..]);
            let repulsion: Complex64 = others.map(|other| (z - other).inv()).sum();
            let step = newton / (1.0 - newton * repulsion);
            let settled = residual <= 2.0 * f64::EPSILON;
            // Within a cluster the last step is noise, and may be long.
            if step.is_finite() && (!settled || step.l1_norm() < 1e-9 * z.l1_norm()) {
                roots[i] -= step;
            }
            !settled && step.l1_norm() > f64::EPSILON * z.l1_norm()
        });
        if moving.is_empty() {
            break;
        }
    }
    roots.retain(|z| z.is_finite() && z.l1_norm() > 0.0);
    roots.sort_by(|a, b| b.norm_sqr().total_cmp(&a.norm_sqr()));
    Ok(roots)
}

/// `|Σ c[m] z^-m|` relative to the sum of the sizes of its terms.
pub(crate) fn residual(c: &[Complex64], z: Complex64) -> f64 {
    newton_step(c, z).1
}

/// Newton's correction for `z^n Σ c[m] z^-m`, and the relative residual. Horner's rule runs in `z`
/// or in `1/z`, whichever is inside the circle, so that nothing overflows.
fn newton_step(c: &[Complex64], z: Complex64) -> (Complex64, f64) {
    let inside = z.norm_sqr() <= 1.0;
    let x = if inside { z } else { z.finv() };
    let modulus = x.norm();
    let (mut value, mut slope, mut size) = (Complex64::ZERO, Complex64::ZERO, 0.0);
    for m in 0..c.len() {
        let coefficient = c[if inside { m } else { c.len() - 1 - m }];
        slope = slope * x + value;
        value = value * x + coefficient;
        size = size * modulus + coefficient.l1_norm();
    }
    let (value, slope) = (value / size, slope / size);
    let degree = (c.len() - 1) as f64;
    let step = if inside { value / slope } else { z * value / (degree * value - x * slope) };
    (step, value.l1_norm())
}

/// Points on the circles that the Newton polygon of the coefficients predicts, from the logarithms of their sizes.
pub(super) fn first_guesses(logarithms: impl Iterator<Item = f64>) -> Vec<Complex64> {
    let slope = |a: (usize, f64), b: (usize, f64)| (b.1 - a.1) / (b.0 - a.0) as f64;
    let mut hull: Vec<(usize, f64)> = Vec::new();
    for point in logarithms.enumerate().filter(|p| p.1.is_finite()) {
        while matches!(hull[..], [.., a, b] if slope(a, b) <= slope(b, point) + 1e-9) {
            hull.pop();
        }
        hull.push(point);
    }
    let circle = |edge: &[(usize, f64)]| {
        let (start, count) = (edge[0].0, edge[1].0 - edge[0].0);
        let radius = slope(edge[0], edge[1]).exp();
        // The offset keeps the points off the real axis, and those of different circles apart.
        let offset = 0.7 + 2.4 * start as f64;
        (0..count).map(move |i| Complex64::from_polar(radius, offset + TAU * i as f64 / count as f64))
    };
    hull.windows(2).flat_map(circle).collect()
}
