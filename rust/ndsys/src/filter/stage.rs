//! One difference equation, and what can be done to its lags.

use std::collections::BTreeMap;
use std::ops::Deref;
use std::sync::Arc;

use crate::Complex64;
use crate::number::DoubleDouble;

/// The coefficients of one side of a difference equation, by lag. The coefficient at lag `[i, j]` multiplies the
/// sample at `[r - i, c - j]`.
pub type Taps = BTreeMap<Vec<isize>, f64>;

/// `Σ a[lag] y[i - lag] = Σ b[lag] x[i - lag]`. No coefficient is zero.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Equation {
    pub b: Taps,
    pub a: Taps,
    /// What rounding to doubles took from each coefficient of `b` and of `a`. Only double-double work reads them.
    pub remainders: [Taps; 2],
}

/// An equation whose clones share their taps, because planning makes many.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Stage(Arc<Equation>);

impl Deref for Stage {
    type Target = Equation;

    fn deref(&self) -> &Equation {
        &self.0
    }
}

/// Whether a lag points to a sample that a scan in index order has not reached yet.
pub(super) fn points_ahead(lag: impl IntoIterator<Item = isize>) -> bool {
    lag.into_iter().find(|&part| part != 0).is_some_and(|part| part < 0)
}

/// Adds up the coefficients of equal lags and leaves out zeros.
pub(super) fn collect(taps: impl IntoIterator<Item = (Vec<isize>, f64)>) -> Taps {
    let mut sums = Taps::new();
    for (lag, coefficient) in taps {
        *sums.entry(lag).or_insert(0.0) += coefficient;
    }
    sums.retain(|_, coefficient| *coefficient != 0.0);
    sums
}

/// The taps of the constant 1.
pub(super) fn unit(ndim: usize) -> Taps {
    Taps::from([(vec![0; ndim], 1.0)])
}

pub(super) fn magnitude_sum(taps: &Taps) -> f64 {
    taps.values().map(|coefficient| coefficient.abs()).sum()
}

/// Each coefficient with its remainder.
pub(super) fn precise<'a>(
    taps: &'a Taps,
    remainders: &'a Taps,
) -> impl Iterator<Item = (&'a Vec<isize>, DoubleDouble)> {
    taps.iter().map(|(lag, &high)| (lag, DoubleDouble { high, low: remainders.get(lag).copied().unwrap_or(0.0) }))
}

/// [`collect`] in double-double: the rounded sums, and their remainders.
fn collect_precise(taps: impl Iterator<Item = (Vec<isize>, DoubleDouble)>) -> (Taps, Taps) {
    let mut sums = BTreeMap::new();
    for (lag, coefficient) in taps {
        sums.entry(lag).and_modify(|sum| *sum = *sum + coefficient).or_insert(coefficient);
    }
    let remainders = sums.iter().filter(|(_, sum)| sum.low != 0.0).map(|(lag, sum)| (lag.clone(), sum.low)).collect();
    (sums.into_iter().filter(|(_, sum)| sum.high != 0.0).map(|(lag, sum)| (lag, sum.high)).collect(), remainders)
}

impl Stage {
    pub(super) fn new(b: Taps, a: Taps) -> Self {
        Self(Arc::new(Equation { b, a, remainders: Default::default() }))
    }

    pub(super) fn set_remainders(&mut self, remainders: [Taps; 2]) {
        Arc::make_mut(&mut self.0).remainders = remainders;
    }

    pub(super) fn from_precise(
        b: impl Iterator<Item = (Vec<isize>, DoubleDouble)>,
        a: impl Iterator<Item = (Vec<isize>, DoubleDouble)>,
    ) -> Self {
        let ((b, of_b), (a, of_a)) = (collect_precise(b), collect_precise(a));
        Self(Arc::new(Equation { b, a, remainders: [of_b, of_a] }))
    }

    pub(super) fn precise_b(&self) -> impl Iterator<Item = (&Vec<isize>, DoubleDouble)> {
        precise(&self.b, &self.remainders[0])
    }

    pub(super) fn precise_a(&self) -> impl Iterator<Item = (&Vec<isize>, DoubleDouble)> {
        precise(&self.a, &self.remainders[1])
    }

    /// The stage `1 / a`.
    pub(super) fn recursion(&self) -> Self {
        let b = unit(self.a.keys().next().map_or(0, Vec::len));
        Self(Arc::new(Equation { b, a: self.a.clone(), remainders: [Taps::new(), self.remainders[1].clone()] }))
    }

    /// Whether an output depends on earlier ones.
    pub(super) fn is_recursive(&self) -> bool {
        self.a.len() > 1
    }

    pub(super) fn lags(&self) -> impl Iterator<Item = &Vec<isize>> {
        self.b.keys().chain(self.a.keys())
    }

    /// The coefficient of the output that the equation is solved for.
    pub(super) fn leading(&self) -> f64 {
        self.a.first_key_value().filter(|(lag, _)| lag.iter().all(|&part| part == 0)).map_or(0.0, |(_, &c)| c)
    }

    /// The same equation with a leading coefficient of 1.
    pub(super) fn normalized(&self) -> Self {
        let leading = self.precise_a().next().map_or(DoubleDouble::default(), |(_, c)| c);
        if leading == 1.0.into() {
            return self.clone();
        }
        let scaled = |(lag, c): (&Vec<isize>, DoubleDouble)| (lag.clone(), c / leading);
        Self::from_precise(self.precise_b().map(scaled), self.precise_a().map(scaled))
    }

    /// Moves each tap to a new lag, or drops it.
    pub(super) fn map_lags(&self, to: impl Fn(&[isize]) -> Option<Vec<isize>>) -> Self {
        if self.lags().all(|lag| to(lag).as_ref() == Some(lag)) {
            return self.clone();
        }
        let moved = |(lag, c): (&Vec<isize>, DoubleDouble)| Some((to(lag)?, c));
        Self::from_precise(self.precise_b().filter_map(moved), self.precise_a().filter_map(moved))
    }

    /// The equation whose lags have only these parts, in this order.
    pub(super) fn on_axes(&self, axes: &[usize]) -> Self {
        self.map_lags(|lag| Some(axes.iter().map(|&axis| lag[axis]).collect()))
    }

    /// The equation with its lags negated along the axes whose bits are set.
    pub(super) fn mirrored(&self, axes: u32) -> Self {
        self.map_lags(|lag| {
            Some(lag.iter().enumerate().map(|(k, &part)| if axes >> k & 1 == 1 { -part } else { part }).collect())
        })
    }

    /// The equation for signals that are constant along the given axes.
    pub(super) fn summed_along(&self, is_summed: impl Fn(usize) -> bool) -> Self {
        self.map_lags(|lag| {
            Some(lag.iter().enumerate().map(|(k, &part)| if is_summed(k) { 0 } else { part }).collect())
        })
    }

    /// The taps of `a` that lie on `axis`, but for the leading one, by rising lag.
    pub(super) fn recursion_along(&self, axis: usize) -> Vec<(usize, f64)> {
        let on_axis = |lag: &[isize]| lag.iter().enumerate().all(|(k, &part)| (part != 0) == (k == axis));
        self.a.iter().filter(|(lag, _)| on_axis(lag)).map(|(lag, &c)| (lag[axis] as usize, c)).collect()
    }

    /// Whether the numerator needs input that comes after the output, when the axes are scanned in this order.
    pub(super) fn reads_ahead(&self, axes: &[usize]) -> bool {
        self.b.keys().any(|lag| points_ahead(axes.iter().map(|&axis| lag[axis])))
    }
}

/// The change of lags that makes half-plane denominators quarter-plane ones.
///
/// Axis by axis, part `k` of each lag gains `s` times the sum of the parts before it, with the least `s ≥ 0` that
/// leaves none negative.
pub(super) struct Shear {
    slopes: Vec<isize>,
}

impl Shear {
    pub(super) fn new<'a>(lags: impl Iterator<Item = &'a Vec<isize>> + Clone, ndim: usize) -> Self {
        let mut shear = Self { slopes: vec![0; ndim] };
        for k in 1..ndim {
            let needed = |lag: Vec<isize>| lag[k].unsigned_abs().div_ceil(sum_before(&lag, k) as usize) as isize;
            shear.slopes[k] =
                lags.clone().filter(|lag| lag[k] < 0).map(|lag| needed(shear.lag(lag))).max().unwrap_or(0);
        }
        shear
    }

    pub(super) fn lag(&self, lag: &[isize]) -> Vec<isize> {
        let mut lag = lag.to_vec();
        for (k, &slope) in self.slopes.iter().enumerate() {
            lag[k] = lag[k].saturating_add(sum_before(&lag, k).saturating_mul(slope));
        }
        lag
    }

    /// Moves a point to where the given denominator has the value that the sheared one has at `point`.
    pub(super) fn restore(&self, point: &mut [Complex64]) {
        for (k, &slope) in self.slopes.iter().enumerate().rev().filter(|(_, slope)| **slope > 0) {
            let power = point[k].powu(u32::try_from(slope).unwrap_or(u32::MAX));
            point[..k].iter_mut().for_each(|z| *z *= power);
        }
    }
}

fn sum_before(lag: &[isize], k: usize) -> isize {
    lag[..k].iter().fold(0, |sum, &part| sum.saturating_add(part))
}
