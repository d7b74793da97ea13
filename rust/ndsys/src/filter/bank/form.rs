//! Reading a network as a bank, and what rounding errors and distant inputs do to it.

use std::f64::consts::PI;

use crate::Complex64;
use crate::filter::network::{Network, axis_set, contains};

/// With more terms, running every section for every term costs more than a sweep for each stage.
pub(crate) const MOST_TERMS: usize = 16;
/// Equally spaced frequencies, beside those of the poles, at which gains are estimated.
const EVEN_POINTS: usize = 16;

/// The strictly proper sections `(b₁/z + b₂/z²) / (1 + a₁/z + a₂/z²)` that share a denominator and a direction.
#[derive(Clone)]
pub(super) struct Section {
    pub is_backward: bool,
    pub a: [f64; 2],
    /// For each term.
    pub b: Vec<[f64; 2]>,
}

impl Section {
    /// The pole that is largest in magnitude.
    fn pole(&self) -> Complex64 {
        let half = -0.5 * self.a[0];
        half + Complex64::from(half * half - self.a[1]).sqrt() * half.signum()
    }

    fn denominator(&self, z: Complex64) -> Complex64 {
        (z + self.a[0]) * z + self.a[1]
    }

    fn response(&self, term: usize, z: Complex64) -> Complex64 {
        let z = if self.is_backward { z.conj() } else { z };
        (self.b[term][0] * z + self.b[term][1]) / self.denominator(z)
    }

    /// About how many units of roundoff, times the input's size, the kernels err by in one term's output at `z`.
    fn error(&self, term: usize, z: Complex64) -> f64 {
        let ([a1, a2], [b1, b2]) = (self.a, self.b[term]);
        let (step, denominator) = ((z - 1.0).norm(), self.denominator(z).norm());
        let conditioning = ((z + a1 + 1.0).norm() + 2.0 * step + (1.0 + a1 + a2)) / denominator;
        conditioning * ((b1 + b2).abs() + b1.abs() * step) / denominator
    }
}

/// The factors of all terms along one axis. Each is a gain plus its share of every section.
#[derive(Clone, Default)]
pub(super) struct Factors {
    pub gains: Vec<f64>,
    pub sections: Vec<Section>,
}

impl Factors {
    fn gain(gain: f64) -> Self {
        Self { gains: vec![gain], sections: Vec::new() }
    }

    /// The single factor that a network is, if it has lags along `axis` only.
    fn of(network: &Network, axis: usize) -> Option<Self> {
        match network {
            Network::Stage(stage, backward) => {
                let mut sides = [[0.0; 3]; 2];
                for (side, taps) in sides.iter_mut().zip([&stage.b, &stage.a]) {
                    for (lag, &tap) in taps {
                        *side.get_mut(usize::try_from(lag[axis]).ok()?)? = tap;
                    }
                }
                let [[b0, b1, b2], [_, a1, a2]] = sides;
                if !stage.is_recursive() {
                    // A section would never forget a NaN, as a finite kernel must.
                    return (b1 == 0.0 && b2 == 0.0).then(|| Self::gain(b0));
                }
                let (is_backward, b) = (contains(*backward, axis), vec![[b1 - b0 * a1, b2 - b0 * a2]]);
                Some(Self { gains: vec![b0], sections: vec![Section { is_backward, a: [a1, a2], b }] })
            }
            Network::Series(parts) => {
                parts.iter().try_fold(Self::gain(1.0), |product, part| product.times(&Self::of(part, axis)?))
            }
            Network::Sum(parts) => parts.iter().try_fold(Self::gain(0.0), |mut sum, part| {
                let part = Self::of(part, axis)?;
                sum.gains[0] += part.gains[0];
                sum.sections.extend(part.sections);
                Some(sum)
            }),
        }
    }

    /// The product of two single factors, if one of them is a gain.
    fn times(&self, other: &Self) -> Option<Self> {
        let (gain, rest) = if self.sections.is_empty() { (self, other) } else { (other, self) };
        let mut product = Some(rest.clone()).filter(|_| gain.sections.is_empty())?;
        product.scale(0, gain.gains[0]);
        Some(product)
    }

    fn scale(&mut self, term: usize, gain: f64) {
        self.gains[term] *= gain;
        self.sections.iter_mut().for_each(|section| section.b[term] = section.b[term].map(|b| b * gain));
    }

    /// Takes a single factor as that of one more term.
    fn push(&mut self, factor: &Self) {
        let term = self.gains.len();
        self.gains.push(factor.gains[0]);
        self.sections.iter_mut().for_each(|section| section.b.push([0.0; 2]));
        for new in &factor.sections {
            let shared = self.sections.iter().position(|old| (old.is_backward, old.a) == (new.is_backward, new.a));
            let at = shared.unwrap_or_else(|| {
                self.sections.push(Section { b: vec![[0.0; 2]; term + 1], ..*new });
                self.sections.len() - 1
            });
            let sum = &mut self.sections[at].b[term];
            *sum = [sum[0] + new.b[0][0], sum[1] + new.b[0][1]];
        }
    }

    /// Whether some section runs forward, and whether some runs backward.
    fn directions(&self) -> [bool; 2] {
        [false, true].map(|is_backward| self.sections.iter().any(|section| section.is_backward == is_backward))
    }

    pub fn response(&self, term: usize, z: Complex64) -> Complex64 {
        self.sections.iter().map(|section| section.response(term, z)).sum::<Complex64>() + self.gains[term]
    }

    /// Points of the unit circle, among them those beside the poles, where the peaks are.
    fn points(&self) -> Vec<Complex64> {
        let even = (0..=EVEN_POINTS).map(|k| PI * k as f64 / EVEN_POINTS as f64);
        let of_poles = self.sections.iter().map(Section::pole).flat_map(|pole| [pole.arg(), 1.0 - pole.norm()]);
        even.chain(of_poles).flat_map(|omega| [omega, -omega]).map(Complex64::cis).collect()
    }
}

/// A network as a list of separable terms, each with a single factor for each of the `axes`.
fn terms(network: &Network, axes: [usize; 2]) -> Option<Vec<[Factors; 2]>> {
    if let Some(k) = (0..2).find(|&k| network.axes() & !axis_set([axes[k]]) == 0) {
        let mut term = [Factors::gain(1.0), Factors::gain(1.0)];
        term[k] = Factors::of(network, axes[k])?;
        return Some(vec![term]);
    }
    let (Network::Series(parts) | Network::Sum(parts)) = network else { return None };
    parts[1..].iter().try_fold(terms(&parts[0], axes)?, |so_far, part| {
        let next = terms(part, axes)?;
        let joined = if matches!(network, Network::Sum(_)) {
            [so_far, next].concat()
        } else {
            let pairs = so_far.iter().flat_map(|p| next.iter().map(move |q| (p, q)));
            pairs.map(|(p, q)| Some([p[0].times(&q[0])?, p[1].times(&q[1])?])).collect::<Option<_>>()?
        };
        (joined.len() <= MOST_TERMS).then_some(joined)
    })
}

/// A sum of separable terms whose factors are sums of stable sections.
pub(super) struct Bank {
    /// Down the rows, where each factor has a peak of about 1, and along them.
    pub factors: [Factors; 2],
    /// For each axis and each term, about the peak of its factor.
    peaks: [Vec<f64>; 2],
    /// About the peak of the whole response, and no more.
    pub peak: f64,
}

impl Bank {
    /// The normalised network, if it is a bank. `axes` are those that go down the rows and along them.
    pub fn new(network: &Network, axes: [usize; 2]) -> Option<Self> {
        let (terms, mut factors) = (terms(network, axes)?, <[Factors; 2]>::default());
        terms.iter().for_each(|term| factors.iter_mut().zip(term).for_each(|(all, factor)| all.push(factor)));
        // A NaN goes wherever any section carries it, so some term must depend on all of that.
        let reaches_as_far = |term: &[Factors; 2]| (0..2).all(|k| term[k].directions() == factors[k].directions());
        let is_stable = factors.iter().flat_map(|all| &all.sections).all(|section| section.pole().norm() < 1.0);
        if !(is_stable && terms.iter().any(reaches_as_far)) {
            return None;
        }
        let responses = factors.each_ref().map(|all| {
            let at = |z| (0..terms.len()).map(|term| all.response(term, z)).collect();
            all.points().into_iter().map(at).collect::<Vec<Vec<_>>>()
        });
        let mut peaks = responses.each_ref().map(|rows| {
            let peak = |term: usize| rows.iter().map(|row| row[term].norm()).fold(f64::MIN_POSITIVE, f64::max);
            (0..terms.len()).map(peak).collect::<Vec<_>>()
        });
        let whole =
            |down: &[Complex64], along: &[Complex64]| -> Complex64 { down.iter().zip(along).map(|(p, q)| p * q).sum() };
        let values = responses[0].iter().flat_map(|down| responses[1].iter().map(|along| whole(down, along)));
        let peak = values.map(|value| value.re.abs().max(value.im.abs())).fold(0.0, f64::max);
        for term in 0..terms.len() {
            let moved = std::mem::replace(&mut peaks[0][term], 1.0);
            factors[0].scale(term, moved.recip());
            factors[1].scale(term, moved);
            peaks[1][term] *= moved;
        }
        Some(Self { factors, peaks, peak })
    }

    pub fn terms(&self) -> usize {
        self.peaks[0].len()
    }

    /// The sum over the terms of `size(term)` along `axis`, as it reaches the output, relative to the peak.
    fn at_output(&self, axis: usize, size: impl Fn(usize) -> f64) -> f64 {
        self.peaks[1 - axis].iter().enumerate().map(|(term, other)| size(term) * other / self.peak).sum()
    }

    /// About how many units of roundoff the output errs by, relative to its peak. Each section errs independently.
    pub fn amplification(&self) -> f64 {
        let mut squares = 0.0;
        for (axis, factors) in self.factors.iter().enumerate() {
            squares += self.at_output(axis, |term| factors.gains[term].abs()).powi(2);
            for section in &factors.sections {
                let points = [0.0, section.pole().arg(), PI].map(Complex64::cis);
                let errors = points.map(|z| self.at_output(axis, |term| section.error(term, z)));
                squares += errors.into_iter().fold(0.0, f64::max).powi(2);
            }
        }
        squares.sqrt()
    }

    /// The distance along `axis` beyond which all inputs together give each section less than `share` of the peak.
    pub fn reach(&self, axis: usize, share: f64) -> f64 {
        let of_section = |section: &Section| {
            // The response of the denominator at lag k is at most (k + 1) radius^k.
            let radius = section.pole().norm();
            let size = self.at_output(axis, |term| section.b[term][0].abs() + section.b[term][1].abs());
            let needed = |lag: f64| (share * (1.0 - radius).powi(2) / (size * (lag + 1.0))).ln() / radius.ln();
            2.0 + (0..4).fold(0.0, |lag, _| needed(lag).max(0.0))
        };
        self.factors[axis].sections.iter().map(of_section).fold(0.0, f64::max)
    }
}
