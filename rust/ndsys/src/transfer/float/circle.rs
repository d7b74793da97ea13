//! Sample points on the unit circle, and interpolation from them.

use std::cell::OnceCell;
use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex64;
use pulp::Simd;
use rustfft::FftDirection;

use crate::lanes::{Buffer, lanes, vectorized};
use crate::linalg::fft::transform_axis;
use crate::transfer::cache::Cache;

/// Up to this many points, one product with the inverse Vandermonde matrix beats gathering lines for an FFT.
const MOST_DIRECT: usize = 48;
/// Grids are rotated by a whole number of this many parts of their spacing.
const TURNS: usize = 16;

/// The roots of unity of one order, rotated; or, for real data, the upper half of a grid that is its own mirror image.
pub(super) struct Circle {
    pub points: Vec<Complex64>,
    key: Key,
    /// The real form of the inverse Vandermonde matrix, from real then imaginary parts, with rows in blocks of four.
    inverse: Vec<[f64; 4]>,
}

#[derive(Clone, Copy, PartialEq)]
struct Key {
    coefficients: usize,
    order: usize,
    turn: usize,
    is_half: bool,
}

impl Circle {
    /// The grid of the variable at `position` for one `attempt`. Each attempt avoids the points of the one before, and
    /// none has ±1, where integrators have their poles. The first variable's grid is halved.
    pub fn get(position: usize, degree: usize, attempt: usize) -> Arc<Self> {
        let (coefficients, is_half) = (degree + 1, position == 0);
        let order = if is_half { coefficients.next_multiple_of(2) + 2 * attempt } else { coefficients };
        let turn = if is_half { TURNS / 2 } else { (4 * position + 6 * attempt - 1) % TURNS };
        Self::cached(Key { coefficients, order, turn, is_half })
    }

    /// The upper half of the roots of unity of an odd order, from 1 on.
    pub fn unturned(order: usize) -> Arc<Self> {
        Self::cached(Key { coefficients: order, order, turn: 0, is_half: true })
    }

    fn cached(key: Key) -> Arc<Self> {
        thread_local! {
            static CACHE: Cache<Key, Circle> = const { Cache::new() };
        }
        CACHE.with(|cache| cache.get(key, || Self::new(key), |circle| circle.points.len() <= MOST_DIRECT))
    }

    fn new(key: Key) -> Self {
        let count = if key.is_half { key.order.div_ceil(2) } else { key.order };
        let mut inverse = Vec::new();
        if count <= MOST_DIRECT {
            // A point of a half circle stands for its mirror image too, unless it is its own.
            let weight = |l: usize| if key.is_half && l + key.turn > 0 { 2.0 } else { 1.0 } / key.order as f64;
            // The entries share a few angles, and a sine costs more than all else here.
            let roots = vec![OnceCell::new(); TURNS * key.order];
            let entry = |row: usize, column: usize| {
                let angle = key.angle(column % count, row % key.coefficients);
                let w = roots[angle as usize].get_or_init(|| key.root(angle)) * weight(column % count);
                [[w.re, w.im], [-w.im, w.re]][usize::from(row >= key.coefficients)][column / count]
            };
            for first in (0..key.rows()).step_by(4) {
                inverse.extend((0..2 * count).map(|column| std::array::from_fn(|k| entry(first + k, column))));
            }
        }
        Self { points: (0..count).map(|l| key.power(l, 1)).collect(), key, inverse }
    }

    /// Replaces values by coefficients along one axis of `data`, which is a real plane and then an imaginary one,
    /// each of shape `(_, points, inner)`. A halved axis must be the first and be done last: its real coefficients
    /// run on from the first plane into the second.
    pub fn interpolate<S: Simd>(&self, s: S, data: &mut [f64], inner: usize) {
        let (count, plane) = (self.points.len(), data.len() / 2);
        let row = move |k: usize| if k < count { k * inner } else { plane + (k - count) * inner };
        if self.inverse.is_empty() {
            return (0..plane).step_by(count * inner).for_each(|slab| self.by_fft(&mut data[slab..], inner, row));
        }
        vectorized(
            s,
            #[inline(always)]
            move || {
                let mut values = Buffer::<S::f64s>::scratch(2 * count);
                let values = &mut values[..];
                for slab in (0..plane).step_by(count * inner) {
                    for first in (0..inner).step_by(S::F64_LANES) {
                        let (data, len) = (&mut data[slab + first..], S::F64_LANES.min(inner - first));
                        for (k, value) in values.iter_mut().enumerate() {
                            // Lanes past `len` read the next row, and are not stored.
                            *value = match data[row(k)..].get(..S::F64_LANES) {
                                Some(whole) => bytemuck::pod_read_unaligned(bytemuck::cast_slice(whole)),
                                None => s.partial_load_f64s(&data[row(k)..]),
                            };
                        }
                        for (block, weights) in self.inverse.chunks_exact(2 * count).enumerate() {
                            let mut sums = [s.splat_f64s(0.0); 4];
                            for (weights, &value) in weights.iter().zip(&*values) {
                                for k in 0..4 {
                                    sums[k] = s.mul_add_e_f64s(s.splat_f64s(weights[k]), value, sums[k]);
                                }
                            }
                            for k in 0..4 {
                                if 4 * block + k < self.key.rows() {
                                    match &mut data[row(4 * block + k)..][..len] {
                                        whole if len == S::F64_LANES => {
                                            whole[..S::F64_LANES].copy_from_slice(lanes(&sums[k]))
                                        }
                                        part => s.partial_store_f64s(part, sums[k]),
                                    }
                                }
                            }
                        }
                    }
                }
            },
        )
    }

    fn by_fft(&self, slab: &mut [f64], inner: usize, row: impl Fn(usize) -> usize) {
        const LINES: usize = 64;
        let (Key { coefficients, order, is_half, .. }, count) = (self.key, self.points.len());
        let unturn: Vec<Complex64> = (0..coefficients).map(|k| self.key.power(0, k).conj() / order as f64).collect();
        let mut lines = vec![Complex64::ZERO; order * inner.min(LINES)];
        for first in (0..inner).step_by(LINES) {
            let lines = &mut lines[..order * LINES.min(inner - first)];
            for (at, line) in (first..).zip(lines.chunks_exact_mut(order)) {
                for l in 0..count {
                    line[l] = Complex64::new(slab[row(l) + at], slab[row(count + l) + at]);
                    if is_half {
                        line[(order - l - usize::from(self.key.turn > 0)) % order] = line[l].conj();
                    }
                }
            }
            transform_axis(lines, order, 1, FftDirection::Forward);
            for (at, line) in (first..).zip(lines.chunks_exact(order)) {
                for (k, coefficient) in line.iter().zip(&unturn).map(|(x, w)| x * w).enumerate() {
                    slab[row(k) + at] = coefficient.re;
                    if !is_half {
                        slab[row(count + k) + at] = coefficient.im;
                    }
                }
            }
        }
    }
}

impl Key {
    /// Point `l` to the power `k`, with the angle reduced exactly.
    fn power(self, l: usize, k: usize) -> Complex64 {
        self.root(self.angle(l, k))
    }

    /// The angle of that power, in turning steps.
    fn angle(self, l: usize, k: usize) -> u64 {
        (TURNS * l + self.turn) as u64 * k as u64 % (TURNS * self.order) as u64
    }

    fn root(self, parts: u64) -> Complex64 {
        let whole = (TURNS * self.order) as u64;
        let quarter = (8 * parts + whole) / (2 * whole);
        let rest = (4 * parts) as f64 - (quarter * whole) as f64;
        Complex64::cis(TAU * rest / (4 * whole) as f64) * Complex64::I.powu(quarter as u32)
    }

    /// The real numbers that one line's coefficients make.
    fn rows(self) -> usize {
        if self.is_half { self.coefficients } else { 2 * self.coefficients }
    }
}
