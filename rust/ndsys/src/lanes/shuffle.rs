//! Moves between lanes, which `pulp` has no portable form of.

use bytemuck::Pod;
use pulp::Simd;

use super::float::{Float, MAX_LANES, lane_count};

/// Lane `i` of the result is lane `source(i)` of `low` and `high` laid end to end.
///
/// Where `source` is known at compile time, the compiler picks the one or two instructions that do it.
#[inline(always)]
fn pick<T: Float, S: Simd>(
    simd: S,
    low: T::Vector<S>,
    high: T::Vector<S>,
    source: impl Fn(usize) -> usize,
) -> T::Vector<S> {
    let words = size_of::<T>() / 4;
    let mut indices = [0u32; MAX_LANES];
    for (i, index) in indices.iter_mut().enumerate() {
        *index = (source(i / words) * words + i % words) as u32;
    }
    pick_words(simd, low, high, indices)
}

#[inline(always)]
fn pick_words<S: Simd, V: Pod>(simd: S, low: V, high: V, indices: [u32; MAX_LANES]) -> V {
    #[cfg(target_arch = "x86_64")]
    {
        use bytemuck::cast;
        let simd: &dyn std::any::Any = &simd;
        if let Some(pulp::x86::V4 { avx512f, .. }) = simd.downcast_ref() {
            return cast(avx512f._mm512_permutex2var_epi32(cast(low), cast(indices), cast(high)));
        }
        if let Some(pulp::x86::V3 { avx, avx2, .. }) = simd.downcast_ref() {
            let [indices, _] = cast::<_, [_; 2]>(indices);
            let low = avx2._mm256_permutevar8x32_ps(cast(low), indices);
            let high = avx2._mm256_permutevar8x32_ps(cast(high), indices);
            let from_high = avx2._mm256_slli_epi32::<28>(indices);
            return cast(avx._mm256_blendv_ps(low, high, cast(from_high)));
        }
    }
    let _ = simd;
    let (both, mut result) = ([low, high], [low]);
    let words: &[u32] = bytemuck::cast_slice(&both);
    for (word, index) in bytemuck::cast_slice_mut(&mut result).iter_mut().zip(indices) {
        *word = words[index as usize];
    }
    result[0]
}

/// The vector `lag` elements before `current`, in a sequence where `previous` comes just before it.
#[inline(always)]
pub(crate) fn delayed<T: Float, S: Simd>(
    simd: S,
    previous: T::Vector<S>,
    current: T::Vector<S>,
    lag: usize,
) -> T::Vector<S> {
    pick::<T, S>(
        simd,
        previous,
        current,
        #[inline(always)]
        |lane| lane + lane_count::<T, S>() - lag,
    )
}

/// Transposes the square made of the first vectors of `tile`.
#[inline(always)]
pub(crate) fn transpose<T: Float, S: Simd>(simd: S, tile: &mut [T::Vector<S>; MAX_LANES]) {
    swap_blocks::<T, S, 1>(simd, tile);
    swap_blocks::<T, S, 2>(simd, tile);
    swap_blocks::<T, S, 4>(simd, tile);
    swap_blocks::<T, S, 8>(simd, tile);
}

/// Swaps the two off-diagonal blocks of every aligned square of side `2 * SIDE`.
#[inline(always)]
fn swap_blocks<T: Float, S: Simd, const SIDE: usize>(simd: S, tile: &mut [T::Vector<S>; MAX_LANES]) {
    let n = lane_count::<T, S>();
    if SIDE >= n {
        return;
    }
    for pair in 0..n / 2 {
        let row = pair / SIDE * 2 * SIDE + pair % SIDE;
        let (upper, lower) = (tile[row], tile[row + SIDE]);
        tile[row] = pick::<T, S>(
            simd,
            upper,
            lower,
            #[inline(always)]
            |i| if i & SIDE == 0 { i } else { n + i - SIDE },
        );
        tile[row + SIDE] = pick::<T, S>(
            simd,
            upper,
            lower,
            #[inline(always)]
            |i| if i & SIDE == 0 { i + SIDE } else { n + i },
        );
    }
}
