//! Two variables of bounded total degree on one circle, which takes a quarter fewer samples than their square grid.
//!
//! With `K = 3k² + 3k + 1`, hexagons of radius `k` tile the plane with period `K`, so `(a, b) ↦ a·(3k + 2) + b mod K`
//! is one to one on the triangle `a + b ≤ 2k`. At `(x^(3k+2), x)` for the `K`-th roots of unity `x`, the polynomial is
//! therefore one of degree below `K` in `x`, with the same coefficients.

use std::sync::Arc;

use num_complex::Complex64;

use super::circle::Circle;

pub(super) struct Lattice {
    pub circle: Arc<Circle>,
    degree: usize,
    order: usize,
    generator: usize,
}

impl Lattice {
    pub fn new(degree: usize) -> Self {
        let (order, generator) = (crate::transfer::cost::lattice_order(degree), 3 * degree.div_ceil(2) + 2);
        Self { circle: Circle::unturned(order), degree, order, generator }
    }

    /// The values of both variables at point `l` of the half circle.
    pub fn point(&self, l: usize) -> [Complex64; 2] {
        let (points, power) = (&self.circle.points, l * self.generator % self.order);
        [points.get(power).copied().unwrap_or_else(|| points[self.order - power].conj()), points[l]]
    }

    /// The rows of coefficients in `x`, moved to their places on the square grid.
    pub fn spread(&self, rows: &[f64], width: usize) -> Vec<f64> {
        let side = self.degree + 1;
        let mut square = vec![0.0; side * side * width];
        for a in 0..side {
            for b in 0..side - a {
                square[(a * side + b) * width..][..width]
                    .copy_from_slice(&rows[(a * self.generator + b) % self.order * width..][..width]);
            }
        }
        square
    }
}
