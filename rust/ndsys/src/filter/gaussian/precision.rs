//! The choice between `f32` and `f64` for input that may have an offset.
//!
//! A blur's error is bounded by a share of the input's range, but rounding errors grow with the size of the values. So
//! `f32`, which is twice as quick, serves only if the values are not much larger than their range. A few samples can
//! prove that: the whole range is at least theirs, and no value is further than the range from any of them.

use crate::array::RawView;
use crate::filter::kernel::convert::Line;
use crate::filter::plan::{Pass, Plan, Profile};
use crate::run::Job;
use crate::{Backend, Result};

/// The samples that are looked at.
const PROBES: usize = 48;
/// How many times its range the input may lie from zero.
const MAX_OFFSET: f64 = 8.0;
/// Ranges whose sums neither overflow in `f32` nor become subnormal.
const SAFE_RANGES: std::ops::Range<f64> = 1e-25..1e35;

/// The same blur in both precisions. Each run takes the one that its input needs.
#[derive(Clone)]
pub(super) struct EitherPrecision {
    pub single: Plan,
    pub double: Plan,
}

impl Pass for EitherPrecision {
    fn seconds(&self, samples: usize) -> f64 {
        self.single.seconds(samples)
    }

    fn profile(&self) -> Profile {
        self.single.profile().and(self.double.profile())
    }

    unsafe fn run(&mut self, input: &RawView, output: &RawView, job: Job<'_>) -> Result<()> {
        // SAFETY: passed on to the caller.
        unsafe { Pass::run(if suits_single(input) { &mut self.single } else { &mut self.double }, input, output, job) }
    }
}

/// # Safety
/// The array must be readable and not empty.
unsafe fn suits_single(input: &RawView) -> bool {
    let (layout, mut random) = (&input.layout, 0u64);
    let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
    for _ in 0..PROBES {
        let offset = |(&len, &stride): (&usize, &isize)| {
            random = random.wrapping_mul(0xd134_2543_de82_ef95).wrapping_add(0x9e37_79b9_7f4a_7c15);
            ((u128::from(random) * len as u128) >> 64) as isize * stride
        };
        let start = input.start.wrapping_offset(layout.shape().iter().zip(layout.byte_strides()).map(offset).sum());
        let line = Line { start, sample: layout.sample(), channels: 1, column_stride: 0, channel_stride: 0 };
        let mut value = [0f64];
        // SAFETY: each index is below the length of its axis.
        unsafe { line.read(Backend::SCALAR, &mut value) };
        if value[0].is_finite() {
            (low, high) = (low.min(value[0]), high.max(value[0]));
        }
    }
    low == 0.0 && high == 0.0 || SAFE_RANGES.contains(&(high - low)) && low.max(-high) <= MAX_OFFSET * (high - low)
}
