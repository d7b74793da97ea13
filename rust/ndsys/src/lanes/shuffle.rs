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

/// Transposes the square that the first vectors make, one for each lane.
#[inline(always)]
pub(crate) fn transpose<T: Float, S: Simd>(simd: S, vectors: &mut [T::Vector<S>; MAX_LANES]) {
    exchange::<T, S, 1>(simd, vectors);
    exchange::<T, S, 2>(simd, vectors);
    exchange::<T, S, 4>(simd, vectors);
    exchange::<T, S, 8>(simd, vectors);
}

/// Exchanges one `BIT` of the number of a vector with that of the number of a lane.
#[inline(always)]
fn exchange<T: Float, S: Simd, const BIT: usize>(simd: S, vectors: &mut [T::Vector<S>; MAX_LANES]) {
    let lanes = lane_count::<T, S>();
    for pair in 0..if BIT < lanes { lanes / 2 } else { 0 } {
        let first = pair / BIT * 2 * BIT + pair % BIT;
        let (low, high) = (vectors[first], vectors[first + BIT]);
        vectors[first] = pick::<T, S>(
            simd,
            low,
            high,
            #[inline(always)]
            |lane| if lane & BIT == 0 { lane } else { lanes + lane - BIT },
        );
        vectors[first + BIT] = pick::<T, S>(
            simd,
            low,
            high,
            #[inline(always)]
            |lane| if lane & BIT == 0 { lane + BIT } else { lanes + lane },
        );
    }
}

/// Rounds `values` to the nearest bytes, ties to even and 0 for NaN, and passes them to `write` 32 at a time, each with
/// its index. Returns how many it has done: none, except where the compiler's own loop is slow.
#[inline(always)]
pub(crate) fn pack_bytes<T: Float, S: Simd>(simd: S, values: &[T], mut write: impl FnMut(usize, [u8; 32])) -> usize {
    #[cfg(target_arch = "x86_64")]
    if let Some(pulp::x86::V3 { avx, avx2, .. }) = (&simd as &dyn std::any::Any).downcast_ref()
        && size_of::<T>() == size_of::<f32>()
    {
        use bytemuck::{cast, cast_slice, pod_read_unaligned};
        for (number, block) in values.chunks_exact(32).enumerate() {
            let mut words: [[u32; 8]; 4] = pod_read_unaligned(cast_slice(block));
            for word in &mut words {
                // A NaN passes the minimum and becomes the least integer, which the packing raises to 0.
                *word = cast(avx._mm256_cvtps_epi32(avx._mm256_min_ps(cast([255f32; 8]), cast(*word))));
            }
            let low = avx2._mm256_packs_epi32(cast(words[0]), cast(words[1]));
            let high = avx2._mm256_packs_epi32(cast(words[2]), cast(words[3]));
            let order = cast([0u32, 4, 1, 5, 2, 6, 3, 7]);
            write(32 * number, cast(avx2._mm256_permutevar8x32_epi32(avx2._mm256_packus_epi16(low, high), order)));
        }
        return values.len() / 32 * 32;
    }
    let _ = (simd, values, &mut write);
    0
}
