//! A Roesser model as sparse sums over planes, and its run over one tile.
//!
//! A plane holds one state or input along a stretch of a row. Only the part of the state that advances along the row
//! is serial. What drives it, the other parts and the outputs are sums of planes, with lanes along the row.

use std::ops::Range;

use num_traits::Zero;
use pulp::{Simd, WithSimd};

use super::recurrence::{Recurrence, Stretch};
use super::signals::{Input, samples};
use crate::array::advance_index;
use crate::lanes::Signs;
use crate::model::Roesser;
use crate::run::Job;
use crate::{Error, Matrix, Result};

/// The lanes of the widest back end.
pub(super) const WIDEST: usize = 8;
/// The most points of one stretch.
pub(super) const STRETCH: usize = 64;

/// The non-zero coefficients of one sum, each with the index of its plane.
pub(super) type Terms = Vec<(usize, f64)>;

#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub orders: Vec<usize>,
    pub inputs: usize,
    pub outputs: usize,
    /// The rows of `[[A, B], [C, D]]`, less the block that the recurrence holds.
    sums: Vec<Terms>,
    recurrence: Recurrence,
    /// The non-zero coefficients in all.
    work: usize,
}

impl Plan {
    pub fn new(model: &Roesser) -> Result<Self> {
        let n = model.a().nrows();
        let mut sums = terms([("A", model.a()), ("B", model.b())])?;
        sums.extend(terms([("C", model.c()), ("D", model.d())])?);
        let work = sums.iter().map(Vec::len).sum();
        let serial = n - model.orders().last().expect("a model has a dimension")..n;
        let block = sums[serial.clone()]
            .iter_mut()
            .map(|row| row.extract_if(.., |(j, _)| serial.contains(j)).map(|(j, x)| (j - serial.start, x)).collect());
        let recurrence = Recurrence::new(block.collect());
        let (outputs, inputs) = model.d().shape();
        Ok(Self { orders: model.orders().to_vec(), inputs, outputs, sums, recurrence, work })
    }

    pub fn nstates(&self) -> usize {
        self.sums.len() - self.outputs
    }

    pub fn check_grid(&self, grid: &[usize]) -> Result<()> {
        if grid.len() != self.orders.len() {
            let ndim = self.orders.len();
            return Err(Error::Input(format!("the grid needs {ndim} axes like the system, got {grid:?}.")));
        }
        samples("the grid", grid).map(drop)
    }

    /// About how long one thread takes.
    pub fn seconds(&self, grid: &[usize]) -> f64 {
        let each = 2.0 + 0.1 * self.work as f64 + 0.3 * (self.sums.len() + self.inputs) as f64;
        1e-9 * each * grid.iter().product::<usize>() as f64
    }
}

fn terms(blocks: [(&str, &Matrix); 2]) -> Result<Vec<Terms>> {
    let mut rows = vec![Terms::new(); blocks[0].1.nrows()];
    let columns = blocks.iter().flat_map(|&(name, block)| block.column_iter().map(move |column| (name, column)));
    for (j, (name, column)) in columns.enumerate() {
        for (row, x) in rows.iter_mut().zip(column.iter()).filter(|(_, x)| !x.is_zero()) {
            let x = x.to_f64();
            if !x.is_finite() {
                return Err(Error::Range(format!("an entry of {name} overflows a double, so it cannot be run.")));
            }
            row.push((j, x));
        }
    }
    Ok(rows)
}

/// The working memory of one thread.
pub(super) struct Scratch {
    /// The states, then the inputs.
    planes: Vec<f64>,
    /// What drives the recurrence, and later one output.
    sums: Vec<f64>,
    recurrence: Vec<f64>,
}

impl Scratch {
    pub fn new(plan: &Plan) -> Self {
        let planes = |count: usize| vec![0.0; count * STRETCH + WIDEST];
        Self {
            planes: planes(plan.nstates() + plan.inputs),
            sums: planes(plan.recurrence.order().max(1)),
            recurrence: vec![0.0; plan.recurrence.scratch_len() + WIDEST],
        }
    }
}

/// Consecutive rows of the grid, whole. A row is a line along the last axis.
pub(super) struct Band<'a> {
    pub rows: Range<usize>,
    pub output: &'a mut [f64],
    /// Empty unless the states are kept.
    pub states: &'a mut [f64],
}

/// The rows of a band over the columns of a strip.
pub(super) struct Tile<'a, 'b> {
    pub plan: &'a Plan,
    pub grid: &'a [usize],
    pub input: Input<'a>,
    pub band: &'a mut Band<'b>,
    /// The serial part of the state, row by row.
    pub serial: &'a mut [f64],
    pub columns: Range<usize>,
    /// The length of a plane: a whole number of vectors.
    pub pitch: usize,
    /// For each other part of the state, its planes by row of its face, then by stretch.
    pub carried: &'a mut [Vec<f64>],
    pub scratch: &'a mut Scratch,
    pub job: Job<'a>,
}

impl WithSimd for Tile<'_, '_> {
    type Output = Result<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Result<()> {
        let Self { plan, grid, input, band, serial, columns, pitch, carried, scratch, job } = self;
        let (&width, outer) = grid.split_last().expect("a grid has an axis");
        let (n, order, stretches) = (plan.nstates(), plan.recurrence.order(), columns.len().div_ceil(pitch));
        let (planes, sums) = (aligned(&mut scratch.planes), aligned(&mut scratch.sums));
        let (stride, offset) = if let Input::Impulse(j) = input { (plan.inputs, j) } else { (1, 0) };
        let mut index = unravel(band.rows.start, outer);
        let mut faces = index;

        for (r, row) in band.rows.clone().enumerate() {
            for k in 0..outer.len() {
                faces[k] = (0..outer.len()).filter(|&a| a != k).fold(0, |at, a| at * outer[a] + index[a]);
            }
            advance_index(&mut index[..outer.len()], outer);
            for stretch in 0..stretches {
                job.check()?;
                let start = columns.start + stretch * pitch;
                let (len, here) = (pitch.min(columns.end - start), r * width + start);
                let held = |k: usize| {
                    let size = plan.orders[k] * pitch;
                    let first = (faces[k] * stretches + stretch) * size;
                    first..first + size
                };

                let mut at = 0;
                for (k, part) in carried.iter().enumerate() {
                    let part = &part[held(k)];
                    planes[at..at + part.len()].copy_from_slice(part);
                    at += part.len();
                }
                load(input, row * width + start, len, plan.inputs, &mut planes[n * pitch..], pitch);

                for (terms, drive) in plan.sums[n - order..n].iter().zip(sums.chunks_exact_mut(pitch)) {
                    combine::<S, false>(simd, terms, planes, drive);
                }
                let along = Stretch { drive: sums, history: &mut planes[at..], pitch, len };
                plan.recurrence.advance(
                    simd,
                    &mut serial[r * order..][..order],
                    along,
                    aligned(&mut scratch.recurrence),
                );

                let mut rows = plan.sums.iter();
                for (k, part) in carried.iter_mut().enumerate() {
                    for next in part[held(k)].chunks_exact_mut(pitch) {
                        combine::<S, true>(simd, rows.next().expect("a sum for each state"), planes, next);
                    }
                }
                let step = plan.outputs * stride;
                for (i, terms) in plan.sums[n..].iter().enumerate() {
                    combine::<S, false>(simd, terms, planes, &mut sums[..pitch]);
                    scatter(&sums[..len], &mut band.output[here * step..][..len * step], i * stride + offset, step);
                }
                if !band.states.is_empty() {
                    for (i, plane) in planes.chunks_exact(pitch).take(n).enumerate() {
                        scatter(&plane[..len], &mut band.states[here * n..][..len * n], i, n);
                    }
                }
            }
        }
        Ok(())
    }
}

/// All but [`WIDEST`] values of `buffer`, starting on a cache line so that no vector straddles two.
fn aligned(buffer: &mut [f64]) -> &mut [f64] {
    let (start, len) = (buffer.as_ptr().align_offset(size_of::<[f64; WIDEST]>()).min(WIDEST), buffer.len() - WIDEST);
    &mut buffer[start..][..len]
}

fn unravel(mut offset: usize, shape: &[usize]) -> [usize; crate::limits::MAX_DIMENSIONS] {
    let mut index = [0; crate::limits::MAX_DIMENSIONS];
    for (k, &len) in shape.iter().enumerate().rev() {
        (index[k], offset) = (offset % len, offset / len);
    }
    index
}

/// Fills the planes of the `inputs` from `len` points, from point `first` of the grid on.
#[inline(always)]
fn load(input: Input<'_>, first: usize, len: usize, inputs: usize, planes: &mut [f64], pitch: usize) {
    match input {
        Input::Samples(u) if inputs == 1 => planes[..len].copy_from_slice(&u[first..first + len]),
        Input::Samples(u) => {
            for (j, plane) in planes.chunks_exact_mut(pitch).take(inputs).enumerate() {
                for (x, point) in plane.iter_mut().zip(u[first * inputs..][..len * inputs].chunks_exact(inputs)) {
                    *x = point[j];
                }
            }
        }
        // The other planes stay zero.
        Input::Impulse(j) => planes[j * pitch] = if first == 0 { 1.0 } else { 0.0 },
    }
}

#[inline(always)]
fn scatter(plane: &[f64], points: &mut [f64], offset: usize, step: usize) {
    if step == 1 {
        return points.copy_from_slice(plane);
    }
    for (point, &x) in points.chunks_exact_mut(step).zip(plane) {
        point[offset] = x;
    }
}

/// `sum = Σ coefficient · plane`. With `FLUSH`, subnormals become zero: they would slow every later row.
#[inline(always)]
fn combine<S: Simd, const FLUSH: bool>(simd: S, terms: &Terms, planes: &[f64], sum: &mut [f64]) {
    let (planes, sum) = (S::as_simd_f64s(planes).0, S::as_mut_simd_f64s(sum).0);
    let pitch = sum.len();
    let (blocks, rest) = sum.as_chunks_mut::<8>();
    for (b, block) in blocks.iter_mut().enumerate() {
        *block = combine_block::<S, FLUSH, 8>(simd, terms, planes, pitch, 8 * b);
    }
    for (v, vector) in rest.iter_mut().enumerate() {
        [*vector] = combine_block::<S, FLUSH, 1>(simd, terms, planes, pitch, 8 * blocks.len() + v);
    }
}

#[inline(always)]
fn combine_block<S: Simd, const FLUSH: bool, const N: usize>(
    simd: S,
    terms: &Terms,
    planes: &[S::f64s],
    pitch: usize,
    first: usize,
) -> [S::f64s; N] {
    let mut sums = [simd.splat_f64s(0.0); N];
    for &(plane, coefficient) in terms {
        let (plane, coefficient) = (&planes[plane * pitch + first..][..N], simd.splat_f64s(coefficient));
        for v in 0..N {
            sums[v] = simd.mul_add_e_f64s(coefficient, plane[v], sums[v]);
        }
    }
    if FLUSH {
        for sum in &mut sums {
            *sum = flushed(simd, *sum);
        }
    }
    sums
}

/// Zero in place of each subnormal.
#[inline(always)]
pub(super) fn flushed<S: Simd>(simd: S, x: S::f64s) -> S::f64s {
    let tiny = simd.less_than_f64s(simd.magnitude(x), simd.splat_f64s(f64::MIN_POSITIVE));
    simd.select_f64s(tiny, simd.splat_f64s(0.0), x)
}
