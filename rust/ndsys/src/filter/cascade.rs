//! A filter as a cascade of difference equations, and the ways to make one.

use std::fmt;
use std::sync::OnceLock;

use super::network::{Link, Network};
use super::stage::{Stage, Taps, collect, points_ahead};
use crate::array::for_each_index;
use crate::limits::{MAX_LAG, MAX_STAGES, MAX_TAPS, check_dimensions};
use crate::{Array, Error, Result};

/// `Debug` shows the taps of a filter that has at most this many.
const MOST_SHOWN_TAPS: usize = 64;

/// A recursive filter in 1 to 8 dimensions: a cascade of one or more difference equations
/// `Σ a[lag] y[i - lag] = Σ b[lag] x[i - lag]`.
///
/// Sections and the factors of a separable filter stay separate stages, which is quicker and more accurate than
/// their product. Filters can also be [added](Self::sum), [reversed](Self::reversed) and [inverted](Self::inverse).
#[derive(Clone, PartialEq)]
pub struct Filter {
    ndim: usize,
    pub(super) stages: Vec<Stage>,
    wiring: Vec<Link>,
    pub(super) decays: Decays,
}

/// For each axis, the logarithms of the moments (see `decay`) over earlier and over later inputs. They are empty where
/// no recursion reaches.
pub(super) type LogMoments = Vec<[Vec<f64>; 2]>;

/// The decay for results in `f32` and in `f64`, once it has been worked out. It is no part of the filter's value.
#[derive(Clone, Default)]
pub(super) struct Decays(pub [OnceLock<Option<LogMoments>>; 2]);

impl PartialEq for Decays {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Filter {
    /// From arrays in ascending delays: `b[i, j]` multiplies `x[r - i, c - j]`.
    ///
    /// # Errors
    /// As for [`Self::from_taps`], or if an array is empty.
    pub fn new(b: &Array<f64>, a: &Array<f64>) -> Result<Self> {
        Self::from_taps(dense_taps("b", b)?, dense_taps("a", a)?)
    }

    /// From coefficients by lag.
    ///
    /// A lag of `a` may have negative parts if its first non-zero part is positive: that is a half-plane filter.
    /// A lag of `b` may point anywhere.
    ///
    /// # Errors
    /// If `a` has no coefficient at lag zero or one that needs a later output, if the lags differ in length, if a
    /// coefficient is not finite, or past 8 dimensions, 2¹⁸ taps or a lag of 2²⁴.
    pub fn from_taps(b: Taps, a: Taps) -> Result<Self> {
        let ndim = a.keys().next().map_or(1, Vec::len);
        for (name, taps) in [("a", &a), ("b", &b)] {
            taps.iter().try_for_each(|(lag, &coefficient)| check_tap(name, ndim, lag, coefficient))?;
        }
        let stage = Stage::new(collect(b), collect(a));
        if let Some(lag) = stage.a.keys().find(|lag| points_ahead(lag.iter().copied())) {
            return Err(Error::NotCausal(format!(
                "a has the lag {lag:?}, which needs an output that comes later; the first non-zero part of a lag \
                 must be positive."
            )));
        }
        let leading = stage.leading();
        if leading == 0.0 {
            return Err(Error::Input(
                "a must have a non-zero coefficient at lag zero, or there is no recursion.".into(),
            ));
        }
        if stage.b.values().chain(stage.a.values()).any(|c| (c / leading).is_infinite()) {
            return Err(Error::Range(format!("a coefficient overflows when divided by the {leading:e} that leads a.")));
        }
        Self::of_stages(ndim, vec![stage])
    }

    /// From 1-D second-order sections, each `[b0, b1, b2, a0, a1, a2]`.
    ///
    /// # Errors
    /// As for [`Self::from_taps`] and [`Self::cascade`].
    pub fn from_sos(sections: &[[f64; 6]]) -> Result<Self> {
        check_size(sections.len(), 0)?;
        let taps = |coefficients: &[f64]| (0..).map(|lag| vec![lag]).zip(coefficients.iter().copied()).collect();
        let filters: Result<Vec<_>> = sections.iter().map(|s| Self::from_taps(taps(&s[..3]), taps(&s[3..]))).collect();
        Self::cascade(&filters?)
    }

    /// One 1-D filter along each axis.
    ///
    /// # Errors
    /// If a factor is not 1-D, or there are none or more than 8.
    pub fn separable(factors: &[Self]) -> Result<Self> {
        let ndim = factors.len();
        check_dimensions("the list of factors", ndim)?;
        let mut placed = Vec::new();
        for (axis, factor) in factors.iter().enumerate() {
            if factor.ndim != 1 {
                return Err(Error::Input(format!("factor {axis} must be a 1-D filter, got a {}-D one.", factor.ndim)));
            }
            let along_axis = |lag: &[isize]| Some((0..ndim).map(|k| if k == axis { lag[0] } else { 0 }).collect());
            placed.push(factor.network().map(&|stage, backward| (stage.map_lags(along_axis), backward << axis)));
        }
        Self::of_network(ndim, &Network::series(placed))
    }

    /// The filters one after another, the first one first.
    ///
    /// # Errors
    /// If there are none, if they differ in dimension, or past 1024 stages.
    pub fn cascade(filters: &[Self]) -> Result<Self> {
        let ndim =
            filters.first().ok_or_else(|| Error::Input("a filter needs at least one stage, got none.".into()))?.ndim;
        if let Some(other) = filters.iter().find(|filter| filter.ndim != ndim) {
            return Err(Error::Input(format!("a {ndim}-D filter cannot be followed by a {}-D one.", other.ndim)));
        }
        Self::of_network(ndim, &Network::series(filters.iter().map(Self::network)))
    }

    /// The same filter with these [`remainders`](Self::remainders), for one that was stored.
    ///
    /// # Errors
    /// Unless there is a pair for each stage, and each remainder is within the rounding error of a tap.
    pub fn with_remainders(mut self, remainders: Vec<(Taps, Taps)>) -> Result<Self> {
        if remainders.len() != self.stages.len() {
            let (stages, given) = (self.stages.len(), remainders.len());
            return Err(Error::Input(format!("a filter of {stages} stages needs as many remainders, got {given}.")));
        }
        for (stage, (b, a)) in self.stages.iter_mut().zip(remainders) {
            stage.set_remainders([collect(b), collect(a)]);
            for (taps, remainders) in [&stage.b, &stage.a].into_iter().zip(&stage.remainders) {
                let fits = |lag, low: f64| taps.get(lag).is_some_and(|high| low.abs() <= f64::EPSILON * high.abs());
                if let Some((lag, low)) = remainders.iter().find(|&(lag, &low)| !fits(lag, low)) {
                    return Err(Error::Input(format!(
                        "a remainder must be within the rounding error of a tap, got {low:e} at lag {lag:?}."
                    )));
                }
            }
        }
        Ok(Self { decays: Decays::default(), ..self })
    }

    /// The same stages with this [`wiring`](Self::wiring), for a filter that was stored.
    ///
    /// # Errors
    /// Unless the wiring is empty or joins all the stages into one filter.
    pub fn with_wiring(self, wiring: &[Link]) -> Result<Self> {
        Self::of_network(self.ndim, &Network::wired(&self.stages, wiring, self.ndim)?)
    }

    pub(super) fn of_network(ndim: usize, network: &Network) -> Result<Self> {
        network.check_nesting()?;
        let stages = network.stages().into_iter().map(|(stage, _)| stage.clone()).collect();
        Ok(Self { wiring: network.wiring(), ..Self::of_stages(ndim, stages)? })
    }

    pub(super) fn network(&self) -> Network {
        Network::wired(&self.stages, &self.wiring, self.ndim).expect("the wiring came from a network")
    }

    pub(super) fn of_stages(ndim: usize, stages: Vec<Stage>) -> Result<Self> {
        if stages.iter().flat_map(|stage| stage.b.values().chain(stage.a.values())).any(|c| !c.is_finite()) {
            return Err(Error::Range("a coefficient of the filter overflows a double.".into()));
        }
        check_size(stages.len(), stages.iter().map(|stage| stage.lags().count()).sum())?;
        Ok(Self { ndim, stages, wiring: Vec::new(), decays: Decays::default() })
    }

    /// The number of axes that the filter runs along.
    pub fn ndim(&self) -> usize {
        self.ndim
    }

    /// The non-zero taps `(b, a)` of each stage, in the order in which they run.
    ///
    /// They describe the filter only if it is a cascade that runs forward, so that its [`wiring`](Self::wiring) is empty.
    pub fn stages(&self) -> impl ExactSizeIterator<Item = (&Taps, &Taps)> {
        self.stages.iter().map(|stage| (&stage.b, &stage.a))
    }

    /// For each stage, what rounding to doubles took from the taps `(b, a)`.
    ///
    /// They are empty unless [`Self::from_system`] found that they matter.
    pub fn remainders(&self) -> impl ExactSizeIterator<Item = (&Taps, &Taps)> {
        self.stages.iter().map(|stage| (&stage.remainders[0], &stage.remainders[1]))
    }

    /// How the [`stages`](Self::stages) are joined. It is empty for a cascade that runs forward.
    pub fn wiring(&self) -> &[Link] {
        &self.wiring
    }
}

/// For example `2-D quarter-plane filter, 2 stages, 4 + 6 taps`. The taps are those of `b` and of `a`.
impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_half_plane = self.stages().flat_map(|(_, a)| a.keys().flatten()).any(|&part| part < 0);
        match (self.ndim, is_half_plane) {
            (ndim, _) if !self.wiring.is_empty() => write!(f, "{ndim}-D composed filter")?,
            (1, _) => write!(f, "1-D filter")?,
            (ndim, true) => write!(f, "{ndim}-D half-plane filter")?,
            (ndim, false) => write!(f, "{ndim}-D quarter-plane filter")?,
        }
        if self.stages.len() > 1 {
            write!(f, ", {} stages", self.stages.len())?;
        }
        let b: usize = self.stages().map(|(b, _)| b.len()).sum();
        let a: usize = self.stages().map(|(_, a)| a.len()).sum();
        write!(f, ", {b} + {a} taps")
    }
}

impl fmt::Debug for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let taps = self.stages.iter().flat_map(Stage::lags).count();
        let mut fields = f.debug_struct("Filter");
        fields.field("ndim", &self.ndim);
        if !self.wiring.is_empty() {
            fields.field("wiring", &self.wiring);
        }
        if taps <= MOST_SHOWN_TAPS {
            fields.field("stages", &self.stages).finish()
        } else {
            fields.field("stages", &self.stages.len()).field("taps", &taps).finish_non_exhaustive()
        }
    }
}

fn dense_taps(name: &str, coefficients: &Array<f64>) -> Result<Taps> {
    let (shape, values) = (coefficients.shape(), coefficients.data());
    if values.is_empty() {
        return Err(Error::Input(format!("{name} must have at least one coefficient, got shape {shape:?}.")));
    }
    check_size(1, values.iter().filter(|&&value| value != 0.0).count())?;
    // The first is kept even if it is zero, for its lag tells the dimension.
    let mut taps = Taps::new();
    for_each_index(shape, |index, at| {
        if at == 0 || values[at] != 0.0 {
            taps.insert(index.iter().map(|&i| i as isize).collect(), values[at]);
        }
    });
    Ok(taps)
}

fn check_tap(name: &str, ndim: usize, lag: &[isize], coefficient: f64) -> Result<()> {
    check_dimensions("a", ndim)?;
    if lag.len() != ndim {
        return Err(Error::Input(format!("the filter is {ndim}-D, but {name} has the {}-D lag {lag:?}.", lag.len())));
    }
    if lag.iter().any(|part| part.unsigned_abs() > MAX_LAG) {
        return Err(Error::Limit(format!("{name} has the lag {lag:?}, and the limit is {MAX_LAG}.")));
    }
    if !coefficient.is_finite() {
        return Err(Error::Input(format!("{name} must be finite, got {coefficient} at lag {lag:?}.")));
    }
    Ok(())
}

fn check_size(stages: usize, taps: usize) -> Result<()> {
    if stages > MAX_STAGES {
        return Err(Error::Limit(format!("the filter has {stages} stages, and the limit is {MAX_STAGES}.")));
    }
    if taps > MAX_TAPS {
        return Err(Error::Limit(format!("the filter has {taps} taps, and the limit is {MAX_TAPS}.")));
    }
    Ok(())
}
