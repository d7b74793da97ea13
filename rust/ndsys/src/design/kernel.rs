//! A finite kernel with its centre at lag zero. A 1-D kernel is a single row.

use crate::filter::Taps;
use crate::limits::{MAX_DESIGN_SIDE, MAX_DESIGN_SIDE_1D};
use crate::{Array, Error, Result};

#[derive(Clone)]
pub(super) struct Kernel {
    /// The longest lag along each axis.
    pub radii: [usize; 2],
    /// Row by row.
    pub values: Vec<f64>,
}

impl Kernel {
    pub fn from_fn(radii: [usize; 2], value: impl Fn([isize; 2]) -> f64) -> Self {
        Self { radii, values: lags(radii).map(value).collect() }
    }

    /// The user's 1-D or 2-D kernel, checked and divided by a scale, and that scale.
    pub fn scaled_from(array: &Array<f64>) -> Result<(Self, f64)> {
        let shape = array.shape();
        if shape.iter().any(|side| side % 2 == 0) {
            return Err(Error::Input(format!("kernel must have odd sides, to have a centre, got shape {shape:?}.")));
        }
        let limit = if shape.len() == 1 { MAX_DESIGN_SIDE_1D } else { MAX_DESIGN_SIDE };
        if shape.iter().any(|&side| side > limit) {
            return Err(Error::Limit(format!("kernel has the shape {shape:?}, and the limit of a side is {limit}.")));
        }
        if let Some(value) = array.data().iter().find(|value| !value.is_finite()) {
            return Err(Error::Input(format!("kernel must be finite, got {value}.")));
        }
        let radii = if let [rows, columns] = shape { [rows / 2, columns / 2] } else { [0, shape[0] / 2] };
        let mut values = array.data().to_vec();
        let scale = normalize(&mut values);
        Ok((Self { radii, values }, scale))
    }

    pub fn sides(&self) -> [usize; 2] {
        self.radii.map(|radius| 2 * radius + 1)
    }

    pub fn at(&self, [i, j]: [isize; 2]) -> f64 {
        self.values[self.radii[0].wrapping_add_signed(i) * self.sides()[1] + self.radii[1].wrapping_add_signed(j)]
    }

    /// Without the lags past `radii`.
    pub fn cropped(&self, radii: [usize; 2]) -> Self {
        Self::from_fn([0, 1].map(|k| radii[k].min(self.radii[k])), |lag| self.at(lag))
    }

    /// The non-zero values times `gain`, for a filter with `ndim` axes.
    pub fn taps(&self, ndim: usize, gain: f64) -> Taps {
        let taps = lags(self.radii).zip(&self.values).filter(|(_, value)| **value != 0.0);
        taps.map(|(lag, value)| (lag[2 - ndim..].to_vec(), value * gain)).collect()
    }
}

/// Every lag within `radii`, in the order of a scan.
pub(super) fn lags(radii: [usize; 2]) -> impl Iterator<Item = [isize; 2]> {
    let [rows, columns] = radii.map(|radius| radius as isize);
    (-rows..=rows).flat_map(move |i| (-columns..=columns).map(move |j| [i, j]))
}

/// Divides finite values by a power of two near the largest, so that their squares stay in range, and gives it.
pub(super) fn normalize(values: &mut [f64]) -> f64 {
    let largest = values.iter().fold(f64::MIN_POSITIVE, |largest, value| value.abs().max(largest));
    let scale = f64::from_bits(largest.to_bits() & f64::INFINITY.to_bits());
    values.iter_mut().for_each(|value| *value /= scale);
    scale
}
