//! Controller Hessenberg form by Householder reflections, in the layout of [`hessenberg`](super::hessenberg).
//!
//! Both kernels take `5n³/3` multiply-adds and are backward stable. They square entries, so the matrix must be
//! scaled well inside the range of a double; a column whose square is negligible counts as already reduced.

use std::cell::Cell;

use pulp::Simd;

use crate::Result;
use crate::lanes::{Arena, Buffer, ComplexLanes, Field, Mat, Ring, lanes, lanes_mut, vectorized};
use crate::run::Job;

/// A column whose squares sum to less than this is left alone. Any other dwarfs a square that underflows.
const REDUCED: f64 = 1e-270;

type Cells<'a, S> = &'a [Cell<[<S as Simd>::f64s; 2]>];

/// One complex matrix in each lane. It needs `4n` scratch elements.
pub(crate) fn reduce_lanes<S: Simd>(
    f: ComplexLanes<S>,
    m: Mat<'_, [S::f64s; 2]>,
    n: usize,
    mut scratch: Arena<'_, [S::f64s; 2]>,
    job: Job<'_>,
) -> Result<()> {
    f.vectorize(
        #[inline(always)]
        move || {
            let (s, vectors) = (f.0, scratch.matrix(4, n));
            for k in 0..n.saturating_sub(1) {
                job.check()?;
                // The reflection is I − v·adjoint. It takes the block A to A − v·left − (right − v·(left·v))·adjoint.
                let (len, a) = (n - k, m.part(0..m.rows(), k + 1..n + 1));
                let line = |i: usize| &vectors.row(i).cells()[..len];
                let (v, adjoint, left, right) = (line(0), line(1), line(2), line(3));
                let (head, mut tail) = (m.get(k, k), s.splat_f64s(0.0));
                for i in 1..len {
                    v[i].set(m.get(k + i, k));
                    tail = s.add_f64s(tail, f.norm_sqr(v[i].get()));
                }
                let (head_sqr, is_reduced) = (f.norm_sqr(head), s.less_than_f64s(tail, s.splat_f64s(REDUCED)));
                let (size, norm) = (s.sqrt_f64s(head_sqr), s.sqrt_f64s(s.add_f64s(head_sqr, tail)));
                let phase = f.select(f.vanishes(head_sqr), f.one(), f.scale(head, s.div_f64s(s.splat_f64s(1.0), size)));
                let image = f.neg(f.scale(phase, norm));
                let weight = s.div_f64s(s.splat_f64s(1.0), s.mul_f64s(norm, s.add_f64s(norm, size)));
                let weight = s.select_f64s(is_reduced, s.splat_f64s(0.0), weight);
                m.set(k, k, f.select(is_reduced, head, image));
                v[0].set(f.sub(head, image));
                for i in 0..len {
                    adjoint[i].set(f.scale(f.conj(v[i].get()), weight));
                    left[i].set(f.zero());
                }
                for j in n + 1..m.columns() {
                    let (column, mut sum) = (m.column(j).part(k..n), SplitSum::new(f));
                    for i in 0..len {
                        sum.add(adjoint[i].get(), column.get(i));
                    }
                    let factor = sum.total();
                    for i in 0..len {
                        column.set(i, f.mul_sub(column.get(i), v[i].get(), factor));
                    }
                }

                for i in 0..len {
                    let (row, factor, mut sum) = (&a.row(k + i).cells()[..len], adjoint[i].get(), SplitSum::new(f));
                    for j in 0..len {
                        let x = row[j].get();
                        sum.add(x, v[j].get());
                        left[j].set(f.mul_add(left[j].get(), factor, x));
                    }
                    right[i].set(sum.total());
                }
                let corner = dot(f, left, v);
                for i in (0..k).chain(n..a.rows()) {
                    let row = &a.row(i).cells()[..len];
                    let factor = dot(f, row, v);
                    for j in 0..len {
                        row[j].set(f.mul_sub(row[j].get(), factor, adjoint[j].get()));
                    }
                }
                // Backward, to start with the rows that are still in the first-level cache.
                for i in (0..len).rev() {
                    let (row, factor) = (&a.row(k + i).cells()[..len], v[i].get());
                    let other = f.mul_sub(right[i].get(), factor, corner);
                    for j in 0..len {
                        row[j].set(f.mul_sub(f.mul_sub(row[j].get(), factor, left[j].get()), other, adjoint[j].get()));
                    }
                }
            }
            Ok(())
        },
    )
}

/// A sum of complex products as four real sums, which halves the latency of each step.
struct SplitSum<S: Simd>(S, [S::f64s; 4]);

impl<S: Simd> SplitSum<S> {
    #[inline(always)]
    fn new(f: ComplexLanes<S>) -> Self {
        Self(f.0, [f.0.splat_f64s(0.0); 4])
    }

    #[inline(always)]
    fn add(&mut self, [a, b]: [S::f64s; 2], [c, d]: [S::f64s; 2]) {
        let Self(s, [ac, bd, ad, bc]) = *self;
        self.1 = [
            s.mul_add_e_f64s(a, c, ac),
            s.mul_add_e_f64s(b, d, bd),
            s.mul_add_e_f64s(a, d, ad),
            s.mul_add_e_f64s(b, c, bc),
        ];
    }

    #[inline(always)]
    fn total(self) -> [S::f64s; 2] {
        let Self(s, [ac, bd, ad, bc]) = self;
        [s.sub_f64s(ac, bd), s.add_f64s(ad, bc)]
    }
}

#[inline(always)]
fn dot<S: Simd>(f: ComplexLanes<S>, x: Cells<'_, S>, y: Cells<'_, S>) -> [S::f64s; 2] {
    let mut sum = SplitSum::new(f);
    for (x, y) in x.iter().zip(y) {
        sum.add(x.get(), y.get());
    }
    sum.total()
}

/// One real matrix, with the lanes along its rows. It is copied into panels one vector wide, so that every inner
/// loop runs down a whole panel.
pub(crate) fn reduce_real<S: Simd>(s: S, m: Mat<'_, f64>, n: usize, job: Job<'_>) -> Result<()> {
    vectorized(
        s,
        #[inline(always)]
        move || {
            let (width, zero) = (S::F64_LANES, s.splat_f64s(0.0));
            let (height, panels) = (m.rows().next_multiple_of(4), m.columns().div_ceil(width));
            let (mut space, mut factors) = (Buffer::zeroed((panels + 1) * height + panels), vec![0.0; height]);
            let (a, rest) = space.split_at_mut(panels * height);
            // `factors` is the reflection's vector by rows, and `v` the same by columns, which are one further on.
            let (products, v) = rest.split_at_mut(height);
            for j in 0..m.columns() {
                for (i, x) in a[j / width * height..][..m.rows()].iter_mut().enumerate() {
                    lanes_mut(x)[j % width] = m.get(i, j);
                }
            }
            for k in 0..n.saturating_sub(1) {
                job.check()?;
                for (factor, x) in factors[k..n].iter_mut().zip(&a[k / width * height + k..]) {
                    *factor = lanes(x)[k % width];
                }
                factors[k.saturating_sub(1)..k].fill(0.0);
                let (head, tail) = (factors[k], super::balance::sum_of(&factors[k + 1..n], |x| x * x));
                if tail < REDUCED {
                    continue;
                }
                let image = -(head * head + tail).sqrt().copysign(head);
                let weight = 1.0 / (image * (head - image));
                factors[k] = head - image;
                // Whole panels reach a little left of the column, where nothing is kept below the diagonal.
                let (from, to) = ((k + 1) / width, n / width + 1);
                let by_columns = bytemuck::cast_slice_mut::<_, f64>(v);
                by_columns[from * width..=k.max(from * width)].fill(0.0);
                by_columns[k + 1..=n].copy_from_slice(&factors[k..n]);

                products.fill(zero);
                for panel in from..to {
                    for (product, &x) in products.iter_mut().zip(&a[panel * height..]) {
                        *product = s.mul_add_e_f64s(x, v[panel], *product);
                    }
                }
                for product in products.iter_mut() {
                    *product = s.splat_f64s(s.reduce_sum_f64s(*product));
                }
                let rows = k / 4 * 4..n.next_multiple_of(4);
                for panel in from..panels {
                    let column = &mut a[panel * height..][..height];
                    if panel < to {
                        let scaled = s.mul_f64s(v[panel], s.splat_f64s(weight));
                        for (x, &product) in column.iter_mut().zip(&*products) {
                            *x = s.mul_add_e_f64s(product, scaled, *x);
                        }
                    }
                    let mut sums = [zero; 4];
                    for (x, factors) in
                        column[rows.clone()].as_chunks::<4>().0.iter().zip(factors[rows.clone()].as_chunks::<4>().0)
                    {
                        for i in 0..4 {
                            sums[i] = s.mul_add_e_f64s(s.splat_f64s(factors[i]), x[i], sums[i]);
                        }
                    }
                    let sum = s.mul_f64s(
                        s.add_f64s(s.add_f64s(sums[0], sums[1]), s.add_f64s(sums[2], sums[3])),
                        s.splat_f64s(weight),
                    );
                    for (x, &factor) in column[k..n].iter_mut().zip(&factors[k..n]) {
                        *x = s.mul_add_e_f64s(s.splat_f64s(factor), sum, *x);
                    }
                }
                lanes_mut(&mut a[k / width * height + k])[k % width] = image;
            }
            for j in 0..m.columns() {
                for (i, x) in a[j / width * height..][..m.rows()].iter().enumerate() {
                    m.set(i, j, lanes(x)[j % width]);
                }
            }
            Ok(())
        },
    )
}
