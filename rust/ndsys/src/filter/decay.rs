//! How far the recursions of a filter carry an input along each axis, before it is too small to matter.
//!
//! Take the magnitude of the impulse response as a distribution over the lags along one axis, with the moments
//! `M(t) = mean of exp(t · lag)`. The share that lies beyond `m` is at most `M(t) exp(-t m)` for every `t > 0`
//! (Chernoff's bound), and the moments of a cascade are at most the product of those of its stages.

use super::cascade::{Filter, LogMoments};
use super::network::{Network, axes_of, contains, members};
use super::options::Options;
use super::planner::Planner;
use super::stage::{Shear, Stage, magnitude_sum};
use crate::array::{SampleType, ViewMut, for_each_index, try_zeros};
use crate::stability::Verdict;
use crate::{Control, Result};

/// The values of `t`: from 16 down to 2e-10, six to an octave.
const RATES: usize = 216;
/// The most samples of an impulse response that are measured.
const MAX_MEASURED: usize = 1 << 20;
/// Up to this many samples, measuring is the quickest way.
const QUICKLY_MEASURED: usize = 1 << 15;
/// The most taps of a recursion whose stability is quick to decide.
const SHORT: usize = 9;
/// A measured distribution is coarsened to this many lags.
const BINS: usize = 128;
/// A recursion whose coefficients add up to less decays about as their magnitudes say.
const DOMINATED: f64 = 0.7;
/// The most that cutting a recursion's output off is taken to be amplified.
const MAX_AMPLIFICATION: f64 = 1e8;
/// The highest multiplicity that a pole is taken to have.
const MAX_MULTIPLICITY: usize = 16;
/// Stands for any longer distance, so that sums of them do not overflow.
pub(super) const FAR: usize = isize::MAX as usize >> 16;

/// The bound on the share of the response that a margin leaves out. The share itself is some tens of times smaller.
fn tolerance(wide: bool) -> f64 {
    if wide { 1e-13 } else { 1e-5 }
}

fn rates() -> impl Iterator<Item = f64> {
    (0..RATES).map(|j| 16.0 * (j as f64 / -6.0).exp2())
}

/// The distance beyond which the response does not matter, for recursions in series that have these moments.
pub(super) fn distance(in_series: &[&[f64]], wide: bool) -> usize {
    if in_series.iter().all(|moments| moments.is_empty()) {
        return 0;
    }
    let needed = |(j, rate): (usize, f64)| {
        (in_series.iter().filter_map(|moments| moments.get(j)).sum::<f64>() - tolerance(wide).ln()) / rate
    };
    (rates().enumerate().map(needed).fold(f64::INFINITY, f64::min).ceil() as usize).min(FAR)
}

impl Filter {
    /// The moments of the recursions, or `None` if one of them is not stable.
    pub(super) fn decay(&self, wide: bool) -> Result<Option<&LogMoments>> {
        let known = &self.decays.0[usize::from(wide)];
        if known.get().is_none() {
            let moments = of_network(&self.network(), self.ndim(), wide)?;
            known.get_or_init(|| moments);
        }
        Ok(known.get().and_then(Option::as_ref))
    }
}

fn of_network(network: &Network, ndim: usize, wide: bool) -> Result<Option<LogMoments>> {
    let mut whole: LogMoments = vec![Default::default(); ndim];
    let parts = match network {
        Network::Series(parts) | Network::Sum(parts) => parts,
        Network::Stage(stage, _) if !stage.is_recursive() => return Ok(Some(whole)),
        Network::Stage(stage, backward) => {
            let recursion = stage.recursion().normalized();
            let axes = members(axes_of(&recursion));
            let Some(spread) = Spread::new(&recursion.on_axes(&axes), axes.len(), wide)? else { return Ok(None) };
            // With a negative lag, zero edges cut the recursion's own output off, and that error passes through it.
            let is_cut = stage.lags().flatten().any(|&part| part < 0);
            let slack = if is_cut { spread.amplification.min(MAX_AMPLIFICATION).ln() } else { 0.0 };
            for (k, &axis) in axes.iter().enumerate() {
                for (side, sign) in [1, -1].into_iter().enumerate() {
                    if recursion.a.keys().any(|lag| lag[axis] * sign > 0) {
                        let moments = rates().map(|rate| slack + spread.log_moment(k, rate * sign as f64));
                        whole[axis][side ^ usize::from(contains(*backward, axis))] = moments.collect();
                    }
                }
            }
            return Ok(Some(whole));
        }
    };
    let join = if matches!(network, Network::Sum(_)) { f64::max } else { |p, q| p + q };
    for part in parts {
        let Some(part) = of_network(part, ndim, wide)? else { return Ok(None) };
        for (whole, part) in whole.iter_mut().flatten().zip(part.iter().flatten()).filter(|(_, part)| !part.is_empty())
        {
            whole.resize(RATES, 0.0);
            whole.iter_mut().zip(part).for_each(|(whole, &part)| *whole = join(*whole, part));
        }
    }
    Ok(Some(whole))
}

/// The magnitude of the impulse response of `1 / a`, or a bound on it.
struct Spread {
    /// For each axis, pairs of a lag and a weight.
    weights: Vec<Vec<(f64, f64)>>,
    /// With `None` the weights are the response. With `q` they are a feedback `S`, and the response is `1 / (1 - S)^q`.
    power: Option<usize>,
    /// `Σ|a|` times the sum of the response.
    amplification: f64,
}

impl Spread {
    /// `None` if the normalised recursion is not stable.
    fn new(recursion: &Stage, ndim: usize, wide: bool) -> Result<Option<Self>> {
        let feedback = || recursion.a.iter().skip(1);
        let gain: f64 = feedback().map(|(_, c)| c.abs()).sum();
        let dominated = (gain < 1.0 - 1e-10).then(|| Self {
            weights: (0..ndim).map(|k| feedback().map(|(lag, c)| (lag[k] as f64, c.abs())).collect()).collect(),
            power: Some(1),
            amplification: (1.0 + gain) / (1.0 - gain),
        });
        if dominated.is_some() && (gain <= DOMINATED || feedback().all(|(_, &c)| c < 0.0) || feedback().count() == 1) {
            return Ok(dominated);
        }
        if let Some(spread) = Self::measured(recursion, ndim, wide, QUICKLY_MEASURED)? {
            return Ok(Some(spread));
        }
        // Measuring a response that never dies away takes longer than deciding the stability of a short recursion.
        let is_short =
            recursion.a.len() <= SHORT && recursion.a.keys().flatten().all(|part| part.unsigned_abs() < SHORT);
        if is_short && dominated.is_none() && Self::from_radius(recursion, ndim).is_ok_and(|spread| spread.is_none()) {
            return Ok(None);
        }
        match Self::measured(recursion, ndim, wide, MAX_MEASURED)?.or(dominated) {
            None => Self::from_radius(recursion, ndim),
            spread => Ok(spread),
        }
    }

    /// Runs the recursion on an impulse, in a box that grows until the response has died away inside it.
    fn measured(recursion: &Stage, ndim: usize, wide: bool, most_samples: usize) -> Result<Option<Self>> {
        let least = if ndim <= 2 { 64 } else { 16 };
        let room = |k: usize, sign: isize| match recursion.a.keys().map(|lag| lag[k] * sign).max() {
            Some(longest @ 1..) => (8 * longest as usize).max(least),
            _ => 0,
        };
        let mut rooms: Vec<_> = (0..ndim).map(|k| [room(k, -1), room(k, 1)]).collect();
        let (network, options) = (Network::Stage(recursion.clone(), 0), Options::new().threads(1));
        let planner =
            Planner { axes: (0..ndim).collect(), options, double_limit: MAX_AMPLIFICATION * 1e4, is_exact: false };
        loop {
            let shape: Vec<_> = rooms.iter().map(|[before, after]| before + 1 + after).collect();
            let count = shape.iter().fold(1usize, |count, &len| count.saturating_mul(len));
            if count > most_samples {
                return Ok(None);
            }
            let mut response = try_zeros(count)?;
            response[rooms.iter().zip(&shape).fold(0, |at, (room, len)| at * len + room[0])] = 1.0;
            let view = ViewMut::new(&mut response, &shape)?;
            planner.plan(&network, view.layout(), SampleType::F64)?.run_in_place(view)?;
            let mut profiles: Vec<_> = shape.iter().map(|&len| vec![0.0; len]).collect();
            for_each_index(&shape, |index, at| {
                profiles.iter_mut().zip(index).for_each(|(profile, &i)| profile[i] += response[at].abs());
            });
            let total: f64 = profiles[0].iter().sum();
            if !total.is_finite() {
                return Ok(None);
            }
            let amplification = total * magnitude_sum(&recursion.a);
            let negligible = 0.1 * tolerance(wide) * total / amplification.min(MAX_AMPLIFICATION);
            let mut has_died = true;
            for (room, profile) in rooms.iter_mut().zip(&profiles) {
                let fringes = [&profile[..room[0] / 4], &profile[profile.len() - room[1] / 4..]];
                for (room, _) in room.iter_mut().zip(fringes).filter(|(_, part)| part.iter().sum::<f64>() > negligible)
                {
                    (*room, has_died) = (2 * *room, false);
                }
            }
            if has_died {
                let weights = rooms.iter().zip(&profiles).map(|(room, profile)| binned(profile, room[0])).collect();
                return Ok(Some(Self { weights, power: None, amplification }));
            }
        }
    }

    /// For a response too long to measure. It decays like `ρ^degree` in the sheared lags, for the spectral radius `ρ`.
    fn from_radius(recursion: &Stage, ndim: usize) -> Result<Option<Self>> {
        let stability = Filter::of_stages(ndim, vec![recursion.clone()])?.stability(1e-12, Control::new())?;
        if stability.verdict() != Verdict::Stable {
            return Ok(None);
        }
        let (radius, shear) = (stability.spectral_radius().1, Shear::new(recursion.a.keys(), ndim));
        let degree = |lag: &[isize]| shear.lag(lag).iter().sum::<isize>();
        let lags = || recursion.a.keys().skip(1);
        let extremes = |k: usize| {
            let steps = || lags().map(|lag| lag[k] as f64 / degree(lag) as f64);
            vec![(steps().fold(0.0, f64::min), radius), (steps().fold(0.0, f64::max), radius)]
        };
        let power = (lags().map(|lag| degree(lag)).max().unwrap_or(1) as usize).min(MAX_MULTIPLICITY);
        Ok(Some(Self { weights: (0..ndim).map(extremes).collect(), power: Some(power), amplification: f64::INFINITY }))
    }

    /// `ln M(rate)` along an axis, and at least 0.
    fn log_moment(&self, axis: usize, rate: f64) -> f64 {
        // Of the two extremes that a radius gives, only the one on this side counts.
        let counts = |lag: f64| self.amplification.is_finite() || lag * rate > 0.0;
        let weights = || self.weights[axis].iter().filter(|&&(lag, weight)| weight > 0.0 && counts(lag));
        let total: f64 = weights().map(|(_, weight)| weight).sum();
        let growth: f64 = weights().map(|(lag, weight)| weight * (rate * lag).exp_m1()).sum();
        let log = match self.power {
            None => (growth / total).ln_1p(),
            Some(_) if growth >= 1.0 - total => f64::INFINITY,
            Some(power) => -(power as f64) * (-growth / (1.0 - total)).ln_1p(),
        };
        log.max(0.0)
    }
}

/// A profile whose lag 0 is at `origin`, as few lags with their weights. Weight moves only away from lag 0.
fn binned(profile: &[f64], origin: usize) -> Vec<(f64, f64)> {
    let width = profile.len().div_ceil(BINS);
    let bin = |sign: f64| move |(k, part): (usize, &[f64])| (sign * ((k + 1) * width) as f64, part.iter().sum());
    let before = profile[..origin].rchunks(width).enumerate().map(bin(-1.0));
    before
        .chain([(0.0, profile[origin])])
        .chain(profile[origin + 1..].chunks(width).enumerate().map(bin(1.0)))
        .collect()
}
