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

    /// Whether `count` pixels from `first` on, and those that lag behind them in `lanes` rows, are in the band and
    /// side by side.
    #[inline(always)]
    fn holds(&self, lanes: usize, first: usize, count: usize) -> bool {
        self.rows == lanes && first >= lanes && first + count <= self.width && self.first.direction() == Some(1)
    }

    /// Copies between the band and a block that starts at the pixel `first`, as far as they overlap.
    ///
    /// # Safety
    /// Those pixels must be readable, or writable if it `WRITES`, and used by no other thread.
    #[inline(never)]
    unsafe fn exchange<const WRITES: bool>(&self, first: usize, count: usize, block: &mut [u8]) {
        let (channels, is_packed) = (self.first.channels, self.first.direction() == Some(1));
        for (row, bytes) in block.chunks_exact_mut(count * channels).take(self.rows).enumerate() {
            let start = first as isize - row as isize;
            let skipped = (-start).max(0) as usize;
            let end = (self.width as isize - start).clamp(skipped as isize, count as isize) as usize;
            let bytes = &mut bytes[skipped * channels..end * channels];
            for (k, run) in bytes.chunks_mut(if is_packed { count * channels } else { 1 }).enumerate() {
                let address = self.address(row, start + (skipped + k / channels) as isize, k % channels);
                // SAFETY: the run is among those pixels.
                unsafe {
                    if WRITES {
                        address.copy_from_nonoverlapping(run.as_ptr(), run.len());
                    } else {
                        address.copy_to_nonoverlapping(run.as_mut_ptr(), run.len());
                    }
                }
            }
        }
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
        let mut states = [[zero; CHANNELS]; STATES];
        for (k, vector) in states.as_flattened_mut().iter_mut().enumerate() {
            *vector = load::<f32, S>(state, k * lanes);
        }
        // A block with its rows in the lanes, and one that is not wholly in the band, row by row.
        let (mut squares, mut staged) = ([[zero; MAX_LANES]; CHANNELS], [[zero; CHANNELS]; MAX_LANES]);
        for block in 0..count / pixels {
            let top = first + block * pixels;
            let (source, step) = if input.holds(lanes, top, pixels) {
                (input.address(0, top as isize, 0), input.stride - CHANNELS as isize)
            } else {
                staged.fill([zero; CHANNELS]);
                // SAFETY: see the type.
                unsafe { input.exchange::<false>(top, pixels, cast_slice_mut(staged.as_flattened_mut())) };
                (staged.as_mut_ptr().cast(), bytes as isize)
            };
            for (k, square) in squares.iter_mut().enumerate() {
                let mut vectors = [zero; MAX_LANES];
                for row in 0..lanes {
                    // SAFETY: each row of the source has one vector for each channel, and any bits are vectors.
                    let vector =
                        unsafe { source.offset(row as isize * step).cast::<S::f32s>().add(k).read_unaligned() };
                    vectors[lanes - 1 - row] = vector;
                }
                transpose::<f32, S>(simd, &mut vectors);
                square[..lanes].copy_from_slice(&vectors[..lanes]);
            }
            let sums = &mut sums[block * bytes..][..bytes + (lanes - 1) * CHANNELS];
            for group in 0..lanes {
                let ahead = (top + 2 * pixels) as isize;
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
            let is_direct = output.holds(lanes, top, pixels);
            let (target, step) = if is_direct {
                (output.address(0, top as isize, 0), output.stride - CHANNELS as isize)
            } else {
                (staged.as_mut_ptr().cast(), bytes as isize)
            };
            for (k, square) in squares.iter().enumerate() {
                let mut vectors = *square;
                transpose::<f32, S>(simd, &mut vectors);
                for row in 0..lanes {
                    let vector = vectors[lanes - 1 - row];
                    // SAFETY: each row of the target has room for one vector for each channel.
                    unsafe { target.offset(row as isize * step).cast::<S::f32s>().add(k).write_unaligned(vector) };
                }
            }
            if !is_direct {
                // SAFETY: see the type.
                unsafe { output.exchange::<true>(top, pixels, cast_slice_mut(staged.as_flattened_mut())) };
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
    states: &mut [[S::f32s; CHANNELS]; STATES],
    words: [S::f32s; CHANNELS],
    sums: &mut [[f32; ORDER]],
) -> [S::u32s; CHANNELS] {
    let mut results = [simd.splat_u32s(0); CHANNELS];
    // The compiler would leave this loop rolled, and the states in memory.
    macro_rules! for_pixels {
        ($($pixel:literal)*) => {$(
            let (first, mut x) = ($pixel * CHANNELS, words);
            for (k, x) in (first..).zip(&mut x) {
                *x = unpacked(simd, cast(words[k / WORD]), k % WORD);
            }
            for (k, y) in (first..).zip(step::<S, CHANNELS>(simd, weights, states, x, &mut sums[first..])) {
                results[k / WORD] = simd.or_u32s(results[k / WORD], packed(simd, y, k % WORD));
            }
        )*};
    }
    for_pixels!(0 1 2 3);
    results
}

/// One pixel of each row. The channels take turns, so that each multiplication need not wait for the last.
#[inline(always)]
fn step<S: Simd, const CHANNELS: usize>(
    simd: S,
    [b, a]: &Weights,
    states: &mut [[S::f32s; CHANNELS]; STATES],
    x: [S::f32s; CHANNELS],
    sums: &mut [[f32; ORDER]],
) -> [S::f32s; CHANNELS] {
    let ([x1, x2, y1, y2, mut near, mut far], last) = (*states, lane_count::<f32, S>() - 1);
    for k in 0..CHANNELS {
        near[k] = delayed::<f32, S>(simd, near[k], simd.splat_f32s(sums[last * CHANNELS + k][0]), last);
        far[k] = delayed::<f32, S>(simd, far[k], simd.splat_f32s(sums[last * CHANNELS + k][1]), last);
    }
    macro_rules! sum {
        ($start:expr; $($weight:expr, $values:expr);*) => {{
            let mut sum = $start;
            $(for k in 0..CHANNELS {
                sum[k] = simd.mul_add_e_f32s(simd.splat_f32s($weight), $values[k], sum[k]);
            })*
            sum
        }};
    }
    let floor = [simd.splat_f32s(FLOOR); CHANNELS];
    let y = sum!(near; b[0][2], x2; a[0][2], y2; b[0][1], x1; b[0][0], x; a[0][1], y1);
    let near = sum!(far; b[1][2], x2; a[1][2], y2; b[1][1], x1; b[1][0], x; a[1][1], y1; a[1][0], y);
    let far = sum!(floor; b[2][2], x2; a[2][2], y2; b[2][1], x1; b[2][0], x; a[2][1], y1; a[2][0], y);
    for k in 0..CHANNELS {
        sums[k] = [bottom::<S>(near[k]), bottom::<S>(far[k])];
    }
    *states = [x, x1, y, y1, near, far];
    y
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
    // The maximum turns a NaN into 0, except on Arm. There it passes, but one that an overflow made has a low byte of 0.
    let within = simd.min_f32s(simd.max_f32s(y, simd.splat_f32s(0.0)), simd.splat_f32s(255.0));
    let bits = simd.and_u32s(cast(simd.add_f32s(within, simd.splat_f32s(ONES))), simd.splat_u32s(255));
    simd.wrapping_dyn_shl_u32s(bits, simd.splat_u32s(8 * byte as u32))
}
