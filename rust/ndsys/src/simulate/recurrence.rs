//! The one serial step: `x(j+1) = A x(j) + drive(j)` along a row.

use pulp::Simd;

use crate::lanes::{MAX_F64_LANES, flush_subnormals, scalar_mul_add};

/// The non-zero coefficients of one sum, each with the index of the state or input that it multiplies.
pub(super) type Terms = Vec<(usize, f64)>;

/// The most points in one stretch of a row.
pub(super) const STRETCH: usize = 64;
/// The partial sums of a large dense step, which shorten the chain from point to point.
const CHAINS: usize = 4;
/// With fewer than one entry in this many non-zero, a scalar loop over the non-zeros beats dense vectors.
const SPARSE_BELOW: usize = 16;

/// The block of `A` for the part of the state that advances along the last axis.
#[derive(Clone)]
pub(super) struct Recurrence {
    rows: Vec<Terms>,
    /// In panels of [`MAX_F64_LANES`] rows, each column by column, padded with zeros; empty if it is large and sparse.
    dense: Vec<f64>,
}

/// One stretch of a row. Plane `c` of `drive` and of `history` starts at `c · pitch`.
pub(super) struct Stretch<'a> {
    pub drive: &'a [f64],
    /// Receives the state at each point.
    pub history: &'a mut [f64],
    pub pitch: usize,
    pub len: usize,
}

impl Recurrence {
    pub fn new(rows: Vec<Terms>) -> Self {
        let (n, width) = (rows.len(), rows.len().next_multiple_of(CHAINS));
        let mut dense = Vec::new();
        if n <= 4 || rows.iter().map(Vec::len).sum::<usize>() * SPARSE_BELOW >= n * n {
            dense.resize(n.next_multiple_of(MAX_F64_LANES) * width, 0.0);
            for (i, row) in rows.iter().enumerate() {
                let place = |j: usize| (i / MAX_F64_LANES * width + j) * MAX_F64_LANES + i % MAX_F64_LANES;
                row.iter().for_each(|&(j, x)| dense[place(j)] += x);
            }
        }
        Self { rows, dense }
    }

    pub fn order(&self) -> usize {
        self.rows.len()
    }

    pub fn scratch_len(&self) -> usize {
        (STRETCH + 1) * self.order().next_multiple_of(MAX_F64_LANES)
    }

    /// Advances `state` over the stretch.
    ///
    /// A dense step spreads a NaN to every state through 0 × NaN, and then it stays. So a stretch that does not end
    /// finite is run again over the non-zeros alone.
    #[inline(always)]
    pub fn advance<S: Simd>(&self, simd: S, state: &mut [f64], mut stretch: Stretch<'_>, scratch: &mut [f64]) {
        let done = match self.order() {
            0 => true,
            1 => self.small::<S, 1>(state, &mut stretch),
            2 => self.small::<S, 2>(state, &mut stretch),
            3 => self.small::<S, 3>(state, &mut stretch),
            4 => self.small::<S, 4>(state, &mut stretch),
            _ => !self.dense.is_empty() && self.wide(simd, state, &mut stretch, scratch),
        };
        if !done {
            self.sparse::<S>(state, &mut stretch, scratch);
        }
    }

    /// The state stays in registers. Flushing would lengthen the chain from point to point, so a stretch that has a
    /// subnormal is given up instead.
    #[inline(always)]
    fn small<S: Simd, const N: usize>(&self, state: &mut [f64], stretch: &mut Stretch<'_>) -> bool {
        let (pitch, len) = (stretch.pitch, stretch.len);
        let a: [[f64; N]; N] = std::array::from_fn(|i| std::array::from_fn(|j| self.dense[j * MAX_F64_LANES + i]));
        let drive: [&[f64]; N] = std::array::from_fn(|i| &stretch.drive[i * pitch..][..len]);
        let mut planes = stretch.history.chunks_exact_mut(pitch);
        let history: [&mut [f64]; N] = std::array::from_fn(|_| &mut planes.next().expect("a plane a state")[..len]);
        let mut x: [f64; N] = std::array::from_fn(|i| state[i]);
        for at in 0..len {
            let mut next = [0.0; N];
            for i in 0..N {
                history[i][at] = x[i];
                next[i] = drive[i][at];
                for j in 0..N {
                    next[i] = scalar_mul_add::<S>(a[i][j], x[j], next[i]);
                }
            }
            x = next;
        }
        let mut subnormal = x.iter().any(|x| x.is_subnormal());
        for plane in history {
            subnormal |= plane.iter().fold(false, |any, x| any | (x.abs() < f64::MIN_POSITIVE) & (*x != 0.0));
        }
        !subnormal && keep_if_finite(state, &x)
    }

    /// Lanes across the state. `scratch` holds the state point by point, each starting as what drives it.
    #[inline(always)]
    fn wide<S: Simd>(&self, simd: S, state: &mut [f64], stretch: &mut Stretch<'_>, scratch: &mut [f64]) -> bool {
        let (n, pitch, len) = (self.order(), stretch.pitch, stretch.len);
        let height = n.next_multiple_of(MAX_F64_LANES);
        scratch[..n].copy_from_slice(state);
        for (i, plane) in stretch.drive.chunks_exact(pitch).take(n).enumerate() {
            scratch[height..].chunks_exact_mut(height).zip(&plane[..len]).for_each(|(point, &x)| point[i] = x);
        }
        let (blocks, zero) = (S::as_simd_f64s(&self.dense).0, simd.splat_f64s(0.0));
        let (vectors, width) = (MAX_F64_LANES / S::F64_LANES, n.next_multiple_of(CHAINS));
        for at in 0..len {
            let (x, next) = scratch[at * height..][..2 * height].split_at_mut(height);
            for (v, sum) in S::as_mut_simd_f64s(next).0.iter_mut().enumerate() {
                let block = &blocks[v / vectors * width * vectors + v % vectors..];
                let mut sums = [*sum, zero, zero, zero];
                for (group, x) in x[..width].as_chunks::<CHAINS>().0.iter().enumerate() {
                    let columns = &block[group * CHAINS * vectors..][..(CHAINS - 1) * vectors + 1];
                    for k in 0..CHAINS {
                        sums[k] = simd.mul_add_e_f64s(columns[k * vectors], simd.splat_f64s(x[k]), sums[k]);
                    }
                }
                *sum = flush_subnormals(
                    simd,
                    simd.add_f64s(simd.add_f64s(sums[0], sums[1]), simd.add_f64s(sums[2], sums[3])),
                );
            }
            for i in 0..n {
                stretch.history[i * pitch + at] = x[i];
            }
        }
        let finite = keep_if_finite(state, &scratch[len * height..][..n]);
        if !finite {
            // The padding has caught the NaN, and would pass it to the next stretch.
            scratch.fill(0.0);
        }
        finite
    }

    #[inline(always)]
    fn sparse<S: Simd>(&self, state: &mut [f64], stretch: &mut Stretch<'_>, next: &mut [f64]) {
        for at in 0..stretch.len {
            for (i, row) in self.rows.iter().enumerate() {
                stretch.history[i * stretch.pitch + at] = state[i];
                let mut sum = stretch.drive[i * stretch.pitch + at];
                for &(j, a) in row {
                    sum = scalar_mul_add::<S>(a, state[j], sum);
                }
                next[i] = if sum.abs() < f64::MIN_POSITIVE { 0.0 } else { sum };
            }
            state.copy_from_slice(&next[..self.order()]);
        }
    }
}

#[inline(always)]
fn keep_if_finite(state: &mut [f64], new: &[f64]) -> bool {
    let finite = new.iter().all(|x| x.is_finite());
    if finite {
        state.copy_from_slice(new);
    }
    finite
}
