//! The run of a Roesser model over one tile.
//!
//! A row is cut into stretches of up to 64 points, and a *plane* is the values of one state or input along a stretch.
//! Only the part of the state that advances along the row must be computed point by point: it is the *serial* part.
//! What drives it, the other parts and the outputs are sums of planes, with lanes along the row.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::equations::Equations;
use super::recurrence::{STRETCH, Stretch, Terms};
use super::signals::{Input, face_offset};
use crate::Result;
use crate::array::{advance_index, unravel};
use crate::lanes::{Buffer, flush_subnormals};
use crate::limits::MAX_DIMENSIONS;
use crate::run::Job;

/// The working memory of one thread.
pub(super) struct Scratch {
    /// The states, then the inputs.
    planes: Buffer<f64>,
    /// What drives the recurrence, and later one output.
    sums: Buffer<f64>,
    recurrence: Buffer<f64>,
}

impl Scratch {
    pub fn new(equations: &Equations) -> Self {
        let planes = |count: usize| Buffer::zeroed(count * STRETCH);
        Self {
            planes: planes(equations.nstates() + equations.inputs),
            sums: planes(equations.recurrence.order().max(1)),
            recurrence: Buffer::zeroed(equations.recurrence.scratch_len()),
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
    pub equations: &'a Equations,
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
        let Self { equations, grid, input, band, serial, columns, pitch, carried, scratch, job } = self;
        let (&width, outer) = grid.split_last().expect("a grid has an axis");
        let (n, order, stretches) = (equations.nstates(), equations.recurrence.order(), columns.len().div_ceil(pitch));
        let (planes, sums) = (&mut scratch.planes[..], &mut scratch.sums[..]);
        let (stride, offset) = if let Input::Impulse(j) = input { (equations.inputs, j) } else { (1, 0) };
        let mut index = [0; MAX_DIMENSIONS];
        unravel(band.rows.start, outer, &mut index[..outer.len()]);
        let mut faces = index;

        for (r, row) in band.rows.clone().enumerate() {
            for k in 0..outer.len() {
                faces[k] = face_offset(&index, outer, k);
            }
            advance_index(&mut index[..outer.len()], outer);
            for stretch in 0..stretches {
                job.check()?;
                let start = columns.start + stretch * pitch;
                let (len, here) = (pitch.min(columns.end - start), r * width + start);
                let held = |k: usize| {
                    let size = equations.orders[k] * pitch;
                    let first = (faces[k] * stretches + stretch) * size;
                    first..first + size
                };

                let mut at = 0;
                for (k, part) in carried.iter().enumerate() {
                    let part = &part[held(k)];
                    planes[at..at + part.len()].copy_from_slice(part);
                    at += part.len();
                }
                load(input, row * width + start, len, equations.inputs, &mut planes[n * pitch..], pitch);

                for (terms, drive) in equations.sums[n - order..n].iter().zip(sums.chunks_exact_mut(pitch)) {
                    combine::<S, false>(simd, terms, planes, drive);
                }
                let along = Stretch { drive: sums, history: &mut planes[at..], pitch, len };
                equations.recurrence.advance(
                    simd,
                    &mut serial[r * order..][..order],
                    along,
                    &mut scratch.recurrence[..],
                );

                let mut rows = equations.sums.iter();
                for (k, part) in carried.iter_mut().enumerate() {
                    for next in part[held(k)].chunks_exact_mut(pitch) {
                        combine::<S, true>(simd, rows.next().expect("a sum for each state"), planes, next);
                    }
                }
                let step = equations.outputs * stride;
                for (i, terms) in equations.sums[n..].iter().enumerate() {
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
            *sum = flush_subnormals(simd, *sum);
        }
    }
    sums
}
