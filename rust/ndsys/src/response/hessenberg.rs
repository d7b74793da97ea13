//! The response of a model that is too large for its exact transfer function to pay.
//!
//! On a line of the grid, a Roesser model is a 1-D model in the last variable. That is brought to Hessenberg form once,
//! and then each point costs `n²` operations. Where this does not apply, each point gets an LU solve.
//!
//! The errors of both steps are those of a small change in the matrices, so they grow with the norms of
//! `x = (zI − A)⁻¹ B` and `y = C (zI − A)⁻¹`. One more input and one more output, with pseudo-random entries, probe
//! those norms. Points whose estimate is poor go on to better methods.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::norms::{Norms, probed_norm};
use crate::lanes::packed::{LANES, Pack, Reals, each};
use crate::lanes::{Arena, ComplexLanes, Ring};
use crate::linalg::balance::Balancer;
use crate::linalg::householder::reduce_lanes;
use crate::linalg::lu::complement;
use crate::model::Roesser;
use crate::model::state_axes;
use crate::modular::scramble;
use crate::number::ldexp;
use crate::poly::evaluate::{Grid, Span};
use crate::realize::Recursion;
use crate::run::Job;
use crate::transfer::{Estimate, Inaccuracy, Refinement, solve};
use crate::{Backend, Complex64, Error, Model, Result, SystemMatrix};

/// A line is solved point by point if eliminating the other states makes the entries this much larger: those states
/// alone have a pole near the line, and digits would be lost.
const MOST_GROWTH: f64 = 1e3;
/// The kernels square entries, so larger ones are left to LU.
const LARGEST_ENTRY: f64 = 1e100;
/// The change in the matrices, as it acts on one vector, relative to their [`Norms`].
const ROUNDOFF: f64 = f64::EPSILON;

/// About how long [`fill`] takes on one thread.
pub(super) fn seconds(model: &SystemMatrix, grid: &Grid) -> f64 {
    let (n, ports) = (model.nstates() as f64, (model.ninputs() + model.noutputs()) as f64);
    let swept = n.min(model.degree_bounds()[model.ndim() - 1] as f64);
    let each_line = n * n * (n + ports) * 4e-10;
    grid.lines() as f64 * each_line + grid.len() as f64 * (swept * swept * ports * 2e-10 + 1e-8)
}

/// `[[A, B], [C, D]]` in doubles, row-major and balanced. The probes are the last input and the last output.
struct Balanced {
    entries: Vec<Complex64>,
    norms: Norms,
    columns: usize,
    /// The axis of each state.
    axes: Vec<usize>,
    /// How many states advance along the last axis.
    swept: usize,
    largest: f64,
    /// For each entry of `H`, the power of two that undoes the scaling of the inputs and outputs.
    exponents: Vec<i64>,
}

impl Balanced {
    fn new(model: &Roesser) -> Option<Self> {
        let (n, p, m) = (model.nstates(), model.noutputs(), model.ninputs());
        let entry = |at: usize| match (at / (n + m), at % (n + m)) {
            (i, j) if i < n => if j < n { &model.a()[(i, j)] } else { &model.b()[(i, j - n)] }.to_f64(),
            (i, j) => if j < n { &model.c()[(i - n, j)] } else { &model.d()[(i - n, j - n)] }.to_f64(),
        };
        let mut entries: Vec<f64> = (0..(n + p) * (n + m)).map(entry).collect();
        if entries.iter().any(|x| x.abs() > LARGEST_ENTRY) {
            return None;
        }
        let is_direct = |at: usize| at / (n + m) >= n && at % (n + m) >= n;
        let sizes = entries.iter().enumerate().map(|(at, x)| if is_direct(at) { 0.0 } else { x.abs() });
        let mut balancer = Balancer::new(sizes.collect(), n, n + p, n + m);
        balancer.balance();
        let exponent = |i: usize, j: usize| balancer.row_exponents[i] + balancer.column_exponents[j];
        entries.iter_mut().enumerate().for_each(|(at, x)| *x = ldexp(*x, exponent(at / (n + m), at % (n + m))));
        let states = entries.chunks(n + m).take(n).flat_map(|row| &row[..n]);
        let largest = states.fold(1.0, |most, x| x.abs().max(most));
        let probed = |at: usize| match (at / (n + m + 1), at % (n + m + 1)) {
            (i, j) if i < n + p && j < n + m => entries[i * (n + m) + j].into(),
            (i, j) if i < n || j < n => Complex64::cis((scramble(at as u64) >> 44) as f64),
            _ => Complex64::ZERO,
        };
        let entries: Vec<Complex64> = (0..(n + p + 1) * (n + m + 1)).map(probed).collect();
        Some(Self {
            largest,
            norms: Norms::new(&entries, n + m + 1, n),
            exponents: (0..p * m).map(|k| -exponent(n + k / m, n + k % m)).collect(),
            entries,
            columns: n + m + 1,
            axes: state_axes(model.orders()),
            swept: model.orders()[model.ndim() - 1],
        })
    }
}

/// The 1-D models of some lines in a row, each as row-major `[[H, B], [C, D]]`; `None` where digits would be lost.
#[derive(Default)]
struct Lines {
    first: usize,
    models: Vec<Option<(Vec<Complex64>, Norms)>>,
}

pub(super) fn fill(
    model: &SystemMatrix,
    grid: &Grid,
    values: &mut [Complex64],
    backend: Backend,
    job: Job<'_>,
) -> Result<Option<Inaccuracy>> {
    let balanced =
        match Recursion::shown_by(model, job)?.filter(Recursion::is_explicit).map(|shown| shown.to_roesser(job)) {
            None | Some(Err(Error::Limit(_))) => None,
            Some(roesser) => Balanced::new(&roesser?),
        };
    let balanced = balanced.filter(|_| grid.points.iter().flatten().all(|z| z.l1_norm() <= LARGEST_ENTRY));
    let (mut estimates, seconds) = (vec![Estimate::UNKNOWN; values.len()], seconds(model, grid));
    grid.fill(&mut estimates, seconds, job, Lines::default, |lines, span| {
        let Some(balanced) = &balanced else { return solve_each(model, grid, span, job) };
        if span.line.wrapping_sub(lines.first) >= lines.models.len() {
            let backend = if grid.lines() == 1 { Backend::SCALAR } else { backend };
            *lines = backend.dispatch(Reduce { balanced, grid, first: span.line, job })?;
        }
        match &lines.models[span.line - lines.first] {
            Some((model, norms)) => {
                let shift = grid.line(span.line).iter().map(Complex64::l1_norm).fold(0.0, f64::max);
                backend.dispatch(Sweep {
                    balanced,
                    model,
                    norms,
                    shift,
                    z: &grid.last()[span.range],
                    values: span.values,
                    job,
                })
            }
            None => solve_each(model, grid, span, job),
        }
    })?;
    let (point, is_from_lu) = (&|index| grid.point(index), balanced.is_none());
    let warning = Refinement { model, point, estimates: &mut estimates, is_from_lu, seconds }.run(job)?;
    values.iter_mut().zip(estimates).for_each(|(value, estimate)| *value = estimate.value);
    Ok(warning)
}

fn solve_each(model: &SystemMatrix, grid: &Grid, span: Span<'_, Estimate>, job: Job<'_>) -> Result<()> {
    span.values.copy_from_slice(&solve(model, &grid.points_of(&span), job.limited(1).part(0.0))?);
    Ok(())
}

/// Makes the models of the lines from `first` on, one in each lane.
struct Reduce<'a> {
    balanced: &'a Balanced,
    grid: &'a Grid,
    first: usize,
    job: Job<'a>,
}

impl WithSimd for Reduce<'_> {
    type Output = Result<Lines>;

    fn with_simd<S: Simd>(self, simd: S) -> Result<Lines> {
        let (Self { balanced, grid, first, job }, f) = (self, ComplexLanes(simd));
        let (n, columns) = (balanced.axes.len(), balanced.columns);
        let (rows, closed) = (balanced.entries.len() / columns, n - balanced.swept);
        let lines: Vec<_> = (0..S::F64_LANES).map(|lane| grid.line((first + lane).min(grid.lines() - 1))).collect();
        let mut space = vec![f.zero(); (rows + 4) * (columns + 4)];
        let mut arena = Arena::new(&mut space);
        // The Hessenberg kernel starts from the column before A, so there must be one.
        let padded = arena.matrix(rows, columns + 1);
        let whole = padded.part(0..rows, 1..columns + 1);
        for (at, &x) in balanced.entries.iter().enumerate() {
            let (i, j, mut entry) = (at / columns, at % columns, f.zero());
            for (lane, z) in lines.iter().enumerate() {
                let shift = if i == j && i < closed { z[balanced.axes[i]] } else { Complex64::ZERO };
                ComplexLanes::<S>::set(&mut entry, lane, x - shift);
            }
            whole.set(i, j, entry);
        }
        complement(f, whole, closed, closed, arena, job)?;
        let lane_of = |lane: usize, part: Range<usize>, columns: Range<usize>| {
            part.flat_map(move |i| columns.clone().map(move |j| ComplexLanes::<S>::get(&whole.get(i, j), lane)))
        };
        // A pivot that vanishes has a zero inverse, and so shows no growth.
        let is_accurate = |lane: usize| {
            let mut pivots = (0..closed).map(|k| ComplexLanes::<S>::get(&whole.get(k, k), lane));
            pivots.all(|pivot| pivot.l1_norm() > 1e-8)
                && lane_of(lane, closed..n, closed..n).all(|x| x.l1_norm() <= MOST_GROWTH * balanced.largest)
        };
        let accurate: Vec<bool> = (0..S::F64_LANES).map(is_accurate).collect();
        let open = padded.part(closed..rows, closed..columns + 1);
        open.column(0).fill(f.zero());
        reduce_lanes(f, open, balanced.swept, arena, job)?;
        let with_norms = |model: Vec<Complex64>| {
            let norms = Norms::new(&model, columns - closed, balanced.swept).max(&balanced.norms);
            (model, norms)
        };
        let model =
            |lane: usize| accurate[lane].then(|| with_norms(lane_of(lane, closed..rows, closed..columns).collect()));
        Ok(Lines { first, models: (0..S::F64_LANES).map(model).collect() })
    }
}

/// `C (zI − H)⁻¹ B + D` at many points, one in each lane.
struct Sweep<'a> {
    balanced: &'a Balanced,
    model: &'a [Complex64],
    norms: &'a Norms,
    /// The largest of the variables that are constant on the line.
    shift: f64,
    z: &'a [Complex64],
    values: &'a mut [Estimate],
    job: Job<'a>,
}

impl WithSimd for Sweep<'_> {
    type Output = Result<()>;

    /// Rotations of the columns of `[H − zI; C]` clear the subdiagonal from the bottom up. Each finishes one column,
    /// which is subtracted from `[B; D]` at once, so only one column is ever stored. `D` ends as the result.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Result<()> {
        let Self { balanced, model, norms, shift, z, values, job } = self;
        let (n, m) = (balanced.swept, balanced.columns - balanced.axes.len());
        let (rows, width) = (model.len() / (n + m), balanced.exponents.len());
        // By columns, with the outputs first, so that the rows still in play are always a prefix.
        let (p, order) = (rows - n, (n..rows).chain(0..n));
        let columns: Vec<Vec<Complex64>> =
            (0..n + m).map(|j| order.clone().map(|i| model[i * (n + m) + j]).collect()).collect();
        // The modulus of each entry below the diagonal, and the rotation that makes it real.
        let polar =
            |x: Complex64| if x == Complex64::ZERO { (0.0, Complex64::ONE) } else { (x.norm(), x.conj() / x.norm()) };
        let subdiagonal: Vec<_> =
            (0..n).map(|k| polar(if k > 0 { columns[k - 1][p + k] } else { Complex64::ZERO })).collect();
        let (mut carried, mut finished) = (vec![Pack::default(); rows], vec![Pack::default(); rows]);
        let mut sides = vec![Pack::default(); rows * m];
        for (z, out) in z.chunks(LANES).zip(values.chunks_mut(LANES * width)) {
            job.check()?;
            let z = Pack::load(z);
            for (side, &b) in sides.iter_mut().zip(columns[n..].iter().flatten()) {
                *side = Pack::splat(b);
            }
            if n > 0 {
                carried.iter_mut().zip(&columns[n - 1]).for_each(|(x, &h)| *x = Pack::splat(h));
                carried[rows - 1] = carried[rows - 1] - z;
            }
            for k in (0..n).rev() {
                let (live, next) = (p + k, &columns[k.saturating_sub(1)]);
                let (diagonal, (below, turn)) = (carried[live], subdiagonal[k]);
                let squares = diagonal.norm_sqr();
                let inverse = each(|i| 1.0 / (squares[i] + below * below).sqrt());
                // With the phase of the subdiagonal turned into the cosine, the sine is real.
                let turn = Pack::splat(turn);
                let (c, s) = ((diagonal * turn).scale(inverse), each(|i| below * inverse[i]));
                for ((finished, carried), &h) in finished[..live].iter_mut().zip(&mut carried).zip(next) {
                    let h = Pack::splat(h);
                    (*finished, *carried) = (c.conj() * *carried + h.scale(s), c * h - carried.scale(s));
                }
                if k > 0 {
                    finished[live - 1] = finished[live - 1] - z.scale(s);
                    carried[live - 1] = carried[live - 1] - c * z;
                }
                for side in sides.chunks_mut(rows) {
                    let unknown = (side[live] * turn).scale(inverse);
                    for (x, &r) in side.iter_mut().zip(&finished[..live]) {
                        *x = *x - unknown * r;
                    }
                }
            }
            let a: Reals = each(|lane| norms.a + shift + z.lane(lane).l1_norm());
            for (k, &exponent) in balanced.exponents.iter().enumerate() {
                let (i, j) = (k / (m - 1), k % (m - 1));
                let (x, y) = (probed_norm(sides[j * rows + p - 1]), probed_norm(sides[(m - 1) * rows + i]));
                for (lane, out) in out.chunks_mut(width).enumerate() {
                    let size = y[lane] * (a[lane] * x[lane] + norms.b[j]) + norms.c[i] * x[lane] + norms.d[k];
                    let h = sides[j * rows + i].lane(lane);
                    out[k] = Estimate::from_solve(h, size + f64::MIN_POSITIVE, ROUNDOFF, exponent);
                }
            }
        }
        Ok(())
    }
}
