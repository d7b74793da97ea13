//! Controller Hessenberg form by Householder reflections, in the layout of [`hessenberg`](super::hessenberg).
//!
//! Both kernels take `5n³/3` multiply-adds and are backward stable. They square entries, so the matrix must be
//! scaled well inside the range of a double; a column whose square is negligible counts as already reduced.

use pulp::Simd;

use super::products::add_product;
use crate::Result;
use crate::control::Job;
use crate::lanes::{Arena, ComplexLanes, Field, Line, Mat, NEGLIGIBLE, Ring};

/// One complex matrix in each lane.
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
            let (s, rows, columns) = (f.0, m.rows(), m.columns());
            let (adjoint, products) = (scratch.line(n), scratch.line(rows.max(columns)));
            for k in 0..n.saturating_sub(1) {
                job.check()?;
                // The reflection is I − v·adjoint, with v in the column that it clears.
                let (v, adjoint) = (m.column(k).part(k..n), adjoint.part(k..n));
                let mut tail = s.splat_f64s(0.0);
                for i in 1..v.len() {
                    tail = s.add_f64s(tail, f.norm_sqr(v.get(i)));
                }
                let (head, head_sqr) = (v.get(0), f.norm_sqr(v.get(0)));
                let (size, norm) = (s.sqrt_f64s(head_sqr), s.sqrt_f64s(s.add_f64s(head_sqr, tail)));
                let along = f.scale(head, s.div_f64s(norm, size));
                let image = f.neg(f.select(f.vanishes(head_sqr), f.scale(f.one(), norm), along));
                let weight = s.div_f64s(s.splat_f64s(1.0), s.mul_f64s(norm, s.add_f64s(norm, size)));
                let weight = s.select_f64s(f.vanishes(tail), s.splat_f64s(0.0), weight);
                v.set(0, f.sub(head, image));
                for i in 0..v.len() {
                    adjoint.set(i, f.scale(f.conj(v.get(i)), weight));
                }
                reflect(f, m.part(k..n, k + 1..columns).transposed(), adjoint, v, products);
                reflect(f, m.part(0..rows, k + 1..n + 1), v, adjoint, products);
                v.set(0, f.select(f.vanishes(tail), head, image));
            }
            Ok(())
        },
    )
}

/// `a −= (a x) yᵀ`
#[inline(always)]
fn reflect<R: Ring>(
    f: R,
    a: Mat<'_, R::Elem>,
    x: Line<'_, R::Elem>,
    y: Line<'_, R::Elem>,
    products: Line<'_, R::Elem>,
) {
    // A few rows at a time, so that they are still in the first-level cache for the update.
    for first in (0..a.rows()).step_by(4) {
        let block = a.part(first..a.rows().min(first + 4), 0..y.len());
        let products = products.part(0..block.rows());
        products.fill(f.zero());
        add_product(f, products, block, x);
        for i in 0..block.rows() {
            let (row, product) = (block.row(i), products.get(i));
            for j in 0..y.len() {
                row.set(j, f.finish(f.mul_sub(f.start(row.get(j)), product, y.get(j))));
            }
        }
    }
}

/// One real matrix, with the lanes along its rows.
pub(crate) fn reduce_real<S: Simd>(s: S, m: Mat<'_, f64>, n: usize, job: Job<'_>) -> Result<()> {
    s.vectorize(
        #[inline(always)]
        move || {
            let (lanes, zero) = (S::F64_LANES, s.splat_f64s(0.0));
            let (rows, columns, width) = (m.rows(), m.columns(), m.columns().div_ceil(lanes));
            let mut space = vec![zero; (rows + 2) * width];
            let (a, rest) = space.split_at_mut(rows * width);
            // `v` is indexed as the columns of A are, one past its rows.
            let (v, w) = rest.split_at_mut(width);
            Arena::new(doubles::<S>(a)).matrix(rows, width * lanes).part(0..rows, 0..columns).copy_from(m);
            for k in 0..n.saturating_sub(1) {
                job.check()?;
                let mut tail = 0.0;
                for i in k + 1..n {
                    let x = doubles::<S>(a)[i * width * lanes + k];
                    doubles::<S>(v)[i + 1] = x;
                    tail += x * x;
                }
                let head = doubles::<S>(a)[k * width * lanes + k];
                doubles::<S>(v)[k] = 0.0;
                if tail < NEGLIGIBLE {
                    continue;
                }
                let image = -(head * head + tail).sqrt().copysign(head);
                let weight = 1.0 / (image * (image - head));
                doubles::<S>(v)[k + 1] = head - image;

                // Whole vectors reach a little left of the column, where nothing is kept below the diagonal.
                let (from, to) = ((k + 1) / lanes, n / lanes + 1);
                let (factors, w) = (&bytemuck::cast_slice::<_, f64>(v)[k + 1..=n], &mut w[from..]);
                w.fill(zero);
                for (row, &factor) in a[k * width..].chunks_exact(width).zip(factors) {
                    add_multiple(s, w, factor, &row[from..]);
                }
                for (i, row) in a.chunks_exact_mut(width).enumerate() {
                    if (k..n).contains(&i) {
                        add_multiple(s, &mut row[from..], -weight * factors[i - k], w);
                    }
                    let mut product = zero;
                    for (&x, &y) in row[from..to].iter().zip(&v[from..to]) {
                        product = s.mul_add_e_f64s(x, y, product);
                    }
                    add_multiple(s, &mut row[from..to], -weight * s.reduce_sum_f64s(product), &v[from..to]);
                }
                doubles::<S>(a)[k * width * lanes + k] = image;
            }
            m.copy_from(Arena::new(doubles::<S>(a)).matrix(rows, width * lanes).part(0..rows, 0..columns));
            Ok(())
        },
    )
}

#[inline(always)]
fn doubles<S: Simd>(vectors: &mut [S::f64s]) -> &mut [f64] {
    bytemuck::cast_slice_mut(vectors)
}

/// `y += factor · x`
#[inline(always)]
fn add_multiple<S: Simd>(s: S, y: &mut [S::f64s], factor: f64, x: &[S::f64s]) {
    let factor = s.splat_f64s(factor);
    for (y, &x) in y.iter_mut().zip(x) {
        *y = s.mul_add_e_f64s(factor, x, *y);
    }
}
