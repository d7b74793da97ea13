//! The SIMD loop over a band of rows, one in each lane, each a pixel behind the row above.
//!
//! The bottom row is lane 0. A pixel hands two partial sums to the row below, which is the transposed direct form down
//! the columns. The bytes are transposed into the lanes while four of them still share a word.

use bytemuck::{cast, cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use crate::filter::kernel::convert::Line;
use crate::lanes::{MAX_LANES, Prefetch, delayed, lane_count, load, store, transpose};

/// The longest lag along either axis.
pub(super) const ORDER: usize = 2;
pub(super) const MAX_CHANNELS: usize = 4;
/// The samples in a word.
const WORD: usize = 4;
/// For each channel: the last two inputs, the last two outputs, and the two partial sums.
const STATES: usize = 6;
pub(super) const STATE_LEN: usize = MAX_CHANNELS * STATES * MAX_LANES;
/// Added to every sum. It is far below a rounding error, and keeps a decay over black from becoming subnormal.
const FLOOR: f32 = 1e-15;
/// From here to twice as much, the low bits of an `f32` count in ones.
const ONES: f32 = (1 << 23) as f32;

/// The weights on the input and on the output, by lag.
pub(super) type Weights = [[[f32; ORDER + 1]; ORDER + 1]; 2];

/// The pixels in a block, whose row is one vector for each channel.
pub(super) const fn block_pixels(lanes: usize) -> usize {
    WORD * lanes
}

/// The rows of a band in one array, from the top.
#[derive(Clone, Copy)]
pub(super) struct Band {
    pub first: Line,
    pub stride: isize,
    pub rows: usize,
    pub width: usize,
}

impl Band {
    /// The address of a sample, which may lie outside the band.
    #[inline(always)]
    fn address(&self, row: usize, pixel: isize, channel: usize) -> *mut u8 {
        let Line { start, column_stride, channel_stride, .. } = self.first;
        let offsets = [(row as isize, self.stride), (pixel, column_stride), (channel as isize, channel_stride)];
        offsets.iter().fold(start, |address, &(index, stride)| address.wrapping_offset(index.wrapping_mul(stride)))
    }

    /// Calls `visit` with the number and the address of each sample of `row` that is among the `count` pixels from `first`.
    #[inline(never)]
    fn for_each_sample(&self, row: usize, first: isize, count: usize, mut visit: impl FnMut(usize, *mut u8)) {
        let channels = self.first.channels;
        let end = if row < self.rows { (first + count as isize).min(self.width as isize) } else { 0 };
        for pixel in first.max(0)..end {
            for channel in 0..channels {
                visit((pixel - first) as usize * channels + channel, self.address(row, pixel, channel));
            }
        }
    }

    /// The address of those pixels, if they are all in the band and side by side.
    #[inline(always)]
    fn run(&self, row: usize, first: isize, count: usize) -> Option<*mut u8> {
        let is_inside = row < self.rows && first >= 0 && first as usize + count <= self.width;
        (is_inside && self.first.direction() == Some(1)).then(|| self.address(row, first, 0))
    }
}

/// Filters whole blocks of a band. Whoever makes one vouches that its pixels are readable in `input`, writable in
/// `output`, and used by no other thread.
pub(super) struct Blocks<'a> {
    pub weights: &'a Weights,
    pub input: Band,
    pub output: Band,
    /// The top row's first pixel, and how many it has.
    pub first: usize,
    pub count: usize,
    pub state: &'a mut [f32],
    /// The partial sums from the band above, after a gap of one pixel for each row but the top one. Those for the
    /// band below replace them, with no gap.
    pub sums: &'a mut [[f32; ORDER]],
}

impl WithSimd for Blocks<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match self.input.first.channels {
            1 => self.run::<S, 1>(simd),
            3 => self.run::<S, 3>(simd),
            _ => self.run::<S, MAX_CHANNELS>(simd),
        }
    }
}

impl Blocks<'_> {
    #[inline(always)]
    fn run<S: Simd, const CHANNELS: usize>(self, simd: S) {
        let Self { weights, input, output, first, count, state, sums } = self;
        let (lanes, zero) = (lane_count::<f32, S>(), simd.splat_f32s(0.0));
        let (pixels, bytes) = (block_pixels(lanes), block_pixels(lanes) * CHANNELS);
        let mut states = [[zero; STATES]; CHANNELS];
        for (k, vector) in states.as_flattened_mut().iter_mut().enumerate() {
            *vector = load::<f32, S>(state, k * lanes);
        }
        let mut squares = [[zero; MAX_LANES]; CHANNELS];
        for block in 0..count / pixels {
            let top = (first + block * pixels) as isize;
            for row in 0..lanes {
                let (start, mut vectors) = (top - row as isize, [zero; CHANNELS]);
                if let Some(source) = input.run(row, start, pixels) {
                    // SAFETY: see the type. The vectors have the size of those pixels, and any bits are vectors.
                    vectors = unsafe { source.cast::<[S::f32s; CHANNELS]>().read_unaligned() };
                } else {
                    let mut samples = [zero; CHANNELS];
                    let bytes: &mut [u8] = cast_slice_mut(&mut samples);
                    // SAFETY: see the type.
                    input.for_each_sample(row, start, pixels, |k, sample| bytes[k] = unsafe { sample.read() });
                    vectors.copy_from_slice(&samples);
                }
                for (square, vector) in squares.iter_mut().zip(vectors) {
                    square[lanes - 1 - row] = vector;
                }
            }
            for square in &mut squares {
                transpose::<f32, S>(simd, square);
            }
            let sums = &mut sums[block * bytes..][..bytes + (lanes - 1) * CHANNELS];
            for group in 0..lanes {
                let ahead = top + 2 * pixels as isize;
                for band in [&input, &output] {
                    Prefetch::new(band.address(group, ahead - group as isize, 0).addr(), bytes).advance(bytes);
                }
                let sums = &mut sums[group * WORD * CHANNELS..][..(WORD + lanes - 1) * CHANNELS];
                let mut words = [zero; CHANNELS];
                for k in 0..CHANNELS {
                    words[k] = squares[(group * CHANNELS + k) / lanes][(group * CHANNELS + k) % lanes];
                }
                let results = four_pixels::<S, CHANNELS>(simd, weights, &mut states, words, sums);
                for k in 0..CHANNELS {
                    squares[(group * CHANNELS + k) / lanes][(group * CHANNELS + k) % lanes] = cast(results[k]);
                }
            }
            for square in &mut squares {
                transpose::<f32, S>(simd, square);
            }
            for row in 0..lanes {
                let (start, mut vectors) = (top - row as isize, [zero; CHANNELS]);
                for (square, vector) in squares.iter().zip(&mut vectors) {
                    *vector = square[lanes - 1 - row];
                }
                if let Some(target) = output.run(row, start, pixels) {
                    // SAFETY: see the type. The vectors have the size of those pixels.
                    unsafe { target.cast::<[S::f32s; CHANNELS]>().write_unaligned(vectors) };
                } else {
                    let samples = vectors;
                    let bytes: &[u8] = cast_slice(&samples);
                    // SAFETY: see the type.
                    output.for_each_sample(row, start, pixels, |k, sample| unsafe { sample.write(bytes[k]) });
                }
            }
        }
        for (k, &vector) in states.as_flattened().iter().enumerate() {
            store::<f32, S>(state, k * lanes, vector);
        }
    }
}

/// Filters the four pixels that `words` hold.
#[inline(always)]
fn four_pixels<S: Simd, const CHANNELS: usize>(
    simd: S,
    weights: &Weights,
    states: &mut [[S::f32s; STATES]; CHANNELS],
    words: [S::f32s; CHANNELS],
    sums: &mut [[f32; ORDER]],
) -> [S::u32s; CHANNELS] {
    let mut results = [simd.splat_u32s(0); CHANNELS];
    let gap = (lane_count::<f32, S>() - 1) * CHANNELS;
    // The compiler would leave this loop rolled, and the states in memory.
    macro_rules! for_samples {
        ($($k:literal)*) => {$(if const { $k < WORD * CHANNELS } {
            let k: usize = std::convert::identity($k);
            let x = unpacked(simd, cast(words[k / WORD]), k % WORD);
            let (y, below) = step(simd, weights, &mut states[k % CHANNELS], x, sums[k + gap]);
            (results[k / WORD], sums[k]) = (simd.or_u32s(results[k / WORD], packed(simd, y, k % WORD)), below);
        })*};
    }
    for_samples!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
    results
}

/// One sample of each row, and the partial sums of the bottom one. `above` has those for the top one.
#[inline(always)]
fn step<S: Simd>(
    simd: S,
    [b, a]: &Weights,
    state: &mut [S::f32s; STATES],
    x: S::f32s,
    above: [f32; ORDER],
) -> (S::f32s, [f32; ORDER]) {
    let ([x1, x2, y1, y2, near, far], last) = (*state, lane_count::<f32, S>() - 1);
    let near = delayed::<f32, S>(simd, near, simd.splat_f32s(above[0]), last);
    let far = delayed::<f32, S>(simd, far, simd.splat_f32s(above[1]), last);
    macro_rules! sum {
        ($sum:expr; $($weight:expr, $value:expr);*) => {{
            let sum = $sum;
            $(let sum = simd.mul_add_e_f32s(simd.splat_f32s($weight), $value, sum);)*
            sum
        }};
    }
    let y = sum!(near; b[0][2], x2; b[0][1], x1; b[0][0], x; a[0][2], y2; a[0][1], y1);
    let near = sum!(far; b[1][2], x2; b[1][1], x1; b[1][0], x; a[1][2], y2; a[1][1], y1; a[1][0], y);
    let far = sum!(simd.splat_f32s(FLOOR); b[2][2], x2; b[2][1], x1; b[2][0], x; a[2][2], y2; a[2][1], y1; a[2][0], y);
    *state = [x, x1, y, y1, near, far];
    (y, [bottom::<S>(near), bottom::<S>(far)])
}

#[inline(always)]
fn bottom<S: Simd>(vector: S::f32s) -> f32 {
    cast_slice(&[vector])[0]
}

#[inline(always)]
fn unpacked<S: Simd>(simd: S, words: S::u32s, byte: usize) -> S::f32s {
    let shifted = simd.wrapping_dyn_shr_u32s(words, simd.splat_u32s(8 * byte as u32));
    let bits = simd.or_u32s(simd.and_u32s(shifted, simd.splat_u32s(255)), simd.splat_u32s(ONES.to_bits()));
    simd.sub_f32s(cast(bits), simd.splat_f32s(ONES))
}

/// Words that have the nearest byte to `y`, or 0 for NaN, in this place and zeros in the others.
#[inline(always)]
fn packed<S: Simd>(simd: S, y: S::f32s, byte: usize) -> S::u32s {
    let (zero, most) = (simd.splat_f32s(0.0), simd.splat_f32s(255.0));
    let within = simd.min_f32s(simd.select_f32s(simd.greater_than_f32s(y, zero), y, zero), most);
    let bits = simd.and_u32s(cast(simd.add_f32s(within, simd.splat_f32s(ONES))), simd.splat_u32s(255));
    simd.wrapping_dyn_shl_u32s(bits, simd.splat_u32s(8 * byte as u32))
}
