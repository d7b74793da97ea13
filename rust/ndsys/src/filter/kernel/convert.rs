//! Between the caller's samples, of any type and stride, and rows in the working precision.

use pulp::{Simd, WithSimd};

use crate::array::{Half, Sample, SampleType};
use crate::filter::edge::Edge;
use crate::lanes::{Backend, Float, Prefetch, lane_count, pack_bytes};

/// One row of a caller's array: columns, each of `channels` samples. Strides are in bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    pub start: *mut u8,
    pub sample: SampleType,
    pub channels: usize,
    pub column_stride: isize,
    pub channel_stride: isize,
}

/// Calls a function that is generic over the type that a [`SampleType`] names.
macro_rules! for_sample {
    ($sample:expr, $function:ident($($argument:expr),*)) => {
        match $sample {
            SampleType::U8 => $function::<u8, _>($($argument),*),
            SampleType::I8 => $function::<i8, _>($($argument),*),
            SampleType::U16 => $function::<u16, _>($($argument),*),
            SampleType::I16 => $function::<i16, _>($($argument),*),
            SampleType::U32 => $function::<u32, _>($($argument),*),
            SampleType::I32 => $function::<i32, _>($($argument),*),
            SampleType::U64 => $function::<u64, _>($($argument),*),
            SampleType::I64 => $function::<i64, _>($($argument),*),
            SampleType::F16 => $function::<Half, _>($($argument),*),
            SampleType::F32 => $function::<f32, _>($($argument),*),
            SampleType::F64 => $function::<f64, _>($($argument),*),
        }
    };
}

impl Line {
    /// The rest of the line, from `column` on.
    pub(crate) fn from(self, column: usize) -> Self {
        Self { start: self.start.wrapping_offset((column as isize).wrapping_mul(self.column_stride)), ..self }
    }

    /// 1 or -1 if the samples lie side by side, forward or backward.
    #[inline]
    pub(crate) fn direction(&self) -> Option<isize> {
        let even = self.channel_stride.checked_mul(self.channels as isize) == Some(self.column_stride);
        (even && self.channel_stride.unsigned_abs() == self.sample.size()).then(|| self.channel_stride.signum())
    }

    /// The memory of the first `len` samples, or none if they are scattered.
    pub(crate) fn prefetch(&self, len: usize) -> Prefetch {
        let bytes = len * self.sample.size();
        match self.direction() {
            Some(1) => Prefetch::new(self.start.addr(), bytes),
            Some(_) => Prefetch::new(self.start.addr().wrapping_sub(bytes), bytes),
            None => Prefetch::default(),
        }
    }

    /// The first `len` samples as they are, if they lie side by side and are of the working type.
    ///
    /// # Safety
    /// While the result is in use, those samples must be readable, writable if it is stored to, and not used by
    /// another thread in a way that conflicts.
    pub(crate) unsafe fn direct<T: Float>(self, len: usize) -> Option<Direct<T>> {
        (self.sample == T::TYPE && self.direction() == Some(1)).then_some(Direct { start: self.start.cast(), len })
    }

    /// Fills `values` with whole columns.
    ///
    /// # Safety
    /// Those columns must be readable, and no other thread may be writing them.
    pub(crate) unsafe fn read<T: Float>(self, backend: Backend, values: &mut [T]) {
        // SAFETY: passed on to the caller.
        unsafe { self.read_spaced(backend, values, self.channels) }
    }

    /// The same, where a column takes up `spacing` of the values. Those past its channels stay as they are.
    ///
    /// # Safety
    /// As for [`Self::read`].
    pub(crate) unsafe fn read_spaced<T: Float>(self, backend: Backend, values: &mut [T], spacing: usize) {
        // SAFETY: passed on to the caller.
        unsafe { for_sample!(self.sample, read_as(self, backend, values, spacing)) }
    }

    /// Fills `values` with whole columns from `first` on, where the line has `len` and goes on as `edge` says.
    ///
    /// # Safety
    /// All `len` columns must be readable, and no other thread may be writing them.
    pub(in crate::filter) unsafe fn read_extended<T: Float>(
        self,
        backend: Backend,
        mut values: &mut [T],
        (mut first, len): (isize, usize),
        (edge, constant): (Edge, T),
    ) {
        while !values.is_empty() {
            let (step, count) = edge.stretch(first, len);
            let count = count.min(values.len() / self.channels);
            let (part, rest) = values.split_at_mut(count * self.channels);
            if let Some(source) = edge.source(first, len) {
                let column_stride = self.column_stride.wrapping_mul(step);
                let channel_stride = if self.channels == 1 { column_stride } else { self.channel_stride };
                // SAFETY: every column of a stretch is in the line.
                unsafe { Self { column_stride, channel_stride, ..self.from(source) }.read(backend, part) };
            } else {
                part.fill(constant);
            }
            (values, first) = (rest, first + count as isize);
        }
    }

    /// Writes `values` to whole columns, rounded and saturated if those hold integers.
    ///
    /// # Safety
    /// Those columns must be writable, and no other thread may be using them.
    pub(crate) unsafe fn write<T: Float>(self, backend: Backend, values: &[T]) {
        // SAFETY: passed on to the caller.
        unsafe { self.write_spaced(backend, values, self.channels) }
    }

    /// The same, where a column takes up `spacing` of the values.
    ///
    /// # Safety
    /// As for [`Self::write`].
    pub(crate) unsafe fn write_spaced<T: Float>(self, backend: Backend, values: &[T], spacing: usize) {
        // SAFETY: passed on to the caller.
        unsafe { for_sample!(self.sample, write_as(self, backend, values, spacing)) }
    }
}

/// # Safety
/// As for [`Line::read`], and the samples must be of type `E`.
unsafe fn read_as<E: Convert, T: Float>(line: Line, backend: Backend, values: &mut [T], spacing: usize) {
    if let Some(direction) = line.direction().filter(|_| E::VECTORISED && spacing == line.channels) {
        return backend.dispatch(Read { start: line.start.cast::<E>(), backward: direction < 0, values });
    }
    for channel in 0..line.channels {
        let mut sample = line.start.wrapping_offset(channel as isize * line.channel_stride);
        for column in values.chunks_exact_mut(spacing) {
            // SAFETY: the caller vouches for this column.
            column[channel] = unsafe { sample.cast::<E>().read_unaligned() }.widen();
            sample = sample.wrapping_offset(line.column_stride);
        }
    }
}

/// # Safety
/// As for [`Line::write`], and the samples must be of type `E`.
unsafe fn write_as<E: Convert, T: Float>(line: Line, backend: Backend, values: &[T], spacing: usize) {
    if let Some(direction) = line.direction().filter(|_| E::VECTORISED && spacing == line.channels) {
        return backend.dispatch(Write { start: line.start.cast::<E>(), backward: direction < 0, values });
    }
    for channel in 0..line.channels {
        let mut sample = line.start.wrapping_offset(channel as isize * line.channel_stride);
        for column in values.chunks_exact(spacing) {
            // SAFETY: the caller vouches for this column.
            unsafe { sample.cast::<E>().write_unaligned(E::narrow(column[channel])) };
            sample = sample.wrapping_offset(line.column_stride);
        }
    }
}

/// Samples that a kernel may read or write itself. It is no slice, for an input and an output may be the same.
#[derive(Clone, Copy)]
pub(crate) struct Direct<T> {
    start: *mut T,
    len: usize,
}

impl<T: Float> Direct<T> {
    /// The `len` samples from `at` on.
    #[inline(always)]
    pub(crate) fn part(self, at: usize, len: usize) -> Self {
        assert!(at <= self.len && len <= self.len - at);
        Self { start: self.start.wrapping_add(at), len }
    }

    #[inline(always)]
    pub(crate) fn load<S: Simd>(self, at: usize) -> T::Vector<S> {
        // SAFETY: the vector is within the samples that the caller of `Line::direct` vouched for.
        unsafe { self.part(at, lane_count::<T, S>()).start.cast::<T::Vector<S>>().read_unaligned() }
    }

    #[inline(always)]
    pub(crate) fn store<S: Simd>(self, at: usize, vector: T::Vector<S>) {
        // SAFETY: as for `load`.
        unsafe { self.part(at, lane_count::<T, S>()).start.cast::<T::Vector<S>>().write_unaligned(vector) }
    }
}

/// Made only by [`read_as`], whose caller vouches for `values.len()` samples from `start`.
struct Read<'a, E, T> {
    start: *mut E,
    backward: bool,
    values: &'a mut [T],
}

impl<E: Convert, T: Float> WithSimd for Read<'_, E, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        if self.backward {
            for (i, value) in self.values.iter_mut().enumerate() {
                // SAFETY: see the type.
                *value = unsafe { self.start.sub(i).read_unaligned() }.widen();
            }
        } else {
            for (i, value) in self.values.iter_mut().enumerate() {
                // SAFETY: see the type.
                *value = unsafe { self.start.add(i).read_unaligned() }.widen();
            }
        }
    }
}

/// Made only by [`write_as`], whose caller vouches for `values.len()` samples from `start`.
struct Write<'a, E, T> {
    start: *mut E,
    backward: bool,
    values: &'a [T],
}

impl<E: Convert, T: Float> WithSimd for Write<'_, E, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        if self.backward {
            for (i, &value) in self.values.iter().enumerate() {
                // SAFETY: see the type.
                unsafe { self.start.sub(i).write_unaligned(E::narrow(value)) };
            }
        } else {
            // SAFETY: see the type. It is called only for bytes, and with those that belong at `i`.
            let write = |i: usize, bytes| unsafe { self.start.add(i).cast::<[u8; 32]>().write(bytes) };
            let done = if E::IS_BYTE { pack_bytes(simd, self.values, write) } else { 0 };
            for (i, &value) in self.values[done..].iter().enumerate() {
                // SAFETY: see the type.
                unsafe { self.start.add(done + i).write_unaligned(E::narrow(value)) };
            }
        }
    }
}

trait Convert: Copy {
    /// Whether the type is common enough to have a loop for each instruction set.
    const VECTORISED: bool;
    const IS_BYTE: bool = false;
    fn widen<T: Float>(self) -> T;
    fn narrow<T: Float>(value: T) -> Self;
}

macro_rules! convert {
    ($($sample:ty),+; $vectorised:literal; |$value:ident| $narrow:expr) => {$(
        impl Convert for $sample {
            const VECTORISED: bool = $vectorised;
            const IS_BYTE: bool = matches!(Self::TYPE, SampleType::U8);
            #[inline(always)]
            fn widen<T: Float>(self) -> T {
                T::from_f64(self as f64)
            }
            #[inline(always)]
            fn narrow<T: Float>($value: T) -> Self {
                $narrow as Self
            }
        }
    )+};
}

convert!(f32, f64; true; |value| value.to_f64());
convert!(u8, u16, i16; true; |value| value.round_within(Self::MIN.into(), Self::MAX.into()));
convert!(i8, u32, i32, u64, i64; false; |value| value.to_f64().round_ties_even());

impl Convert for Half {
    const VECTORISED: bool = false;
    fn widen<T: Float>(self) -> T {
        T::from_f64(self.to_f64())
    }
    fn narrow<T: Float>(value: T) -> Self {
        Self::from_f64(value.to_f64())
    }
}
