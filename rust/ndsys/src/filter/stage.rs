//! One difference equation, and what can be done to its lags.

use std::collections::BTreeMap;

/// The coefficients of one side of a difference equation, by lag. The coefficient at lag `[i, j]` multiplies the
/// sample at `[r - i, c - j]`.
pub type Taps = BTreeMap<Vec<isize>, f64>;

/// `Σ a[lag] y[i - lag] = Σ b[lag] x[i - lag]`. No coefficient is zero.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Stage {
    pub b: Taps,
    pub a: Taps,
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

impl Stage {
    pub(super) fn lags(&self) -> impl Iterator<Item = &Vec<isize>> {
        self.b.keys().chain(self.a.keys())
    }

    /// The coefficient of the output that the equation is solved for.
    pub(super) fn leading(&self) -> f64 {
        self.a.first_key_value().filter(|(lag, _)| lag.iter().all(|&part| part == 0)).map_or(0.0, |(_, &c)| c)
    }

    /// The same equation with a leading coefficient of 1.
    pub(super) fn normalized(&self) -> Self {
        let scale = |taps: &Taps| collect(taps.iter().map(|(lag, c)| (lag.clone(), c / self.leading())));
        Self { b: scale(&self.b), a: scale(&self.a) }
    }

    /// Moves each tap to a new lag, or drops it.
    pub(super) fn map_lags(&self, to: impl Fn(&[isize]) -> Option<Vec<isize>>) -> Self {
        let moved = |taps: &Taps| collect(taps.iter().filter_map(|(lag, &c)| Some((to(lag)?, c))));
        Self { b: moved(&self.b), a: moved(&self.a) }
    }

    /// The equation whose lags have only these parts, in this order.
    pub(super) fn on_axes(&self, axes: &[usize]) -> Self {
        self.map_lags(|lag| Some(axes.iter().map(|&axis| lag[axis]).collect()))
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

/// Half-plane denominators as quarter-plane ones, under one shear.
///
/// Axis by axis, part `k` of each lag gains `s` times the sum of the parts before it, with the least `s ≥ 0` that
/// leaves none negative.
pub(super) fn sheared<'a>(denominators: impl IntoIterator<Item = &'a Taps>) -> Vec<Taps> {
    let mut all: Vec<Vec<_>> = denominators.into_iter().map(|a| a.clone().into_iter().collect()).collect();
    let before = |lag: &[isize], k: usize| lag[..k].iter().fold(0isize, |sum, &part| sum.saturating_add(part));
    for k in 1..all.iter().flatten().next().map_or(0, |(lag, _)| lag.len()) {
        let negative = all.iter().flatten().filter(|(lag, _)| lag[k] < 0);
        let slope = negative.map(|(lag, _)| lag[k].unsigned_abs().div_ceil(before(lag, k) as usize)).max().unwrap_or(0);
        for (lag, _) in all.iter_mut().flatten() {
            lag[k] = lag[k].saturating_add(before(lag, k).saturating_mul(slope as isize));
        }
    }
    all.into_iter().map(collect).collect()
}
