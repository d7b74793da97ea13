//! The norms that the error of a Hessenberg solve is proportional to.

use std::ops::Range;

use crate::Complex64;
use crate::lanes::packed::{Pack, Reals, each};

/// The sizes of the blocks of a model, without the probes.
pub(super) struct Norms {
    /// Of the longest row of `A`.
    pub a: f64,
    /// Of each column of `B`, each row of `C`, and each entry of `D`.
    pub b: Vec<f64>,
    pub c: Vec<f64>,
    pub d: Vec<f64>,
}

impl Norms {
    /// For row-major `entries` with `n` states.
    pub fn new(entries: &[Complex64], columns: usize, n: usize) -> Self {
        let (outputs, inputs) = (n..entries.len() / columns - 1, n..columns - 1);
        let norm = |rows: Range<usize>, part: Range<usize>| {
            let rows = rows.map(|i| entries[i * columns..][part.clone()].iter().map(Complex64::norm_sqr).sum::<f64>());
            rows.sum::<f64>().sqrt()
        };
        Self {
            a: (0..n).map(|i| norm(i..i + 1, 0..n)).fold(0.0, f64::max),
            b: inputs.clone().map(|j| norm(0..n, j..j + 1)).collect(),
            c: outputs.clone().map(|i| norm(i..i + 1, 0..n)).collect(),
            d: outputs.flat_map(|i| inputs.clone().map(move |j| entries[i * columns + j].l1_norm())).collect(),
        }
    }

    pub fn max(mut self, other: &Self) -> Self {
        self.a = self.a.max(other.a);
        for (own, others) in [(&mut self.b, &other.b), (&mut self.c, &other.c), (&mut self.d, &other.d)] {
            own.iter_mut().zip(others).for_each(|(own, other)| *own = own.max(*other));
        }
        self
    }
}

/// A norm from its probe. By chance a probe can be nearly zero at one point, so the next lane's counts too.
#[inline(always)]
pub(super) fn probed_norm(probe: Pack) -> Reals {
    each(|lane| probe.lane(lane).l1_norm() + probe.lane(lane ^ 1).l1_norm())
}
