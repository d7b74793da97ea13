//! A fraction in one variable as a product of sections, in an order and at scales that keep rounding errors small.

use std::f64::consts::LN_2;

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::pairing::{groups, polynomial};
use super::poles::{roots_of, rounded};
use super::probe::{damping, logarithms, points};
use crate::poly::factor::{Primitive, Ratio};
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::{Complex64, Control, Domain, Error, Number, Result, System};

/// `num / den` of degree at most 2, in descending powers and with no padding. `den` is monic.
///
/// The coefficients are good to about 25 digits, and in the range of doubles.
#[derive(Clone, Debug)]
pub(crate) struct Section {
    pub num: Vec<Number>,
    pub den: Vec<Number>,
}

/// At least one section, in the order in which they should run. Each is proper if their product is.
#[derive(Clone, Debug)]
pub(crate) struct Cascade {
    pub sections: Vec<Section>,
    /// How far the product of the sections, rounded to doubles, is from the fraction along the frequency axis,
    /// relative to its peak.
    pub error: f64,
}

impl Cascade {
    /// The sections of a fraction in which only one variable occurs.
    pub fn new(ratio: &Ratio, domain: Domain, job: Job<'_>) -> Result<Self> {
        if ratio.gain.is_zero() {
            let zero = Section { num: vec![Number::zero()], den: vec![Number::one()] };
            return Ok(Self { sections: vec![zero], error: 0.0 });
        }
        let (mut sections, gain, points) = Self::factors(ratio, domain, job)?;
        sections.last_mut().expect("there is a section").num.iter_mut().for_each(|c| *c = &*c * &gain);
        Ok(Self { error: rounding_error(ratio, &sections, &points, job)?, sections })
    }

    /// Sections whose peak is near 1, and the factor that makes them a fraction that is not zero.
    pub fn with_unit_peak(ratio: &Ratio, domain: Domain, job: Job<'_>) -> Result<(Self, Number)> {
        let (sections, gain, points) = Self::factors(ratio, domain, job)?;
        let scaled = Ratio { gain: &ratio.gain / &gain, ..ratio.clone() };
        Ok((Self { error: rounding_error(&scaled, &sections, &points, job)?, sections }, gain))
    }

    /// The sections with a peak near 1, the rest of the gain, and the points to check them at.
    fn factors(ratio: &Ratio, domain: Domain, job: Job<'_>) -> Result<(Vec<Section>, Number, Vec<Complex64>)> {
        let poles = roots_of(&ratio.den, job)?;
        let points = points(&poles.iter().map(rounded).collect::<Vec<_>>(), domain);
        let mut groups = groups(roots_of(&ratio.num, job)?, poles, |pole| damping(pole, domain));
        groups.resize_with(groups.len().max(1), Default::default);
        let mut unordered = Vec::new();
        for group in groups {
            let section = Section { num: polynomial(&group.zeros), den: polynomial(&group.poles) };
            let gains = section.logarithms(&points, job)?.iter().map(|value| value.re).collect();
            unordered.push((section, gains));
        }
        let gain = &ratio.gain * Number::reduce(ratio.num.leading().clone(), ratio.den.leading().clone());
        let (sections, gain) = arranged(unordered, gain, job)?;
        Ok((sections, gain, points))
    }
}

impl Section {
    fn logarithms(&self, points: &[Complex64], job: Job<'_>) -> Result<Vec<Complex64>> {
        let (above, below) = (logarithms(&self.num, points, job)?, logarithms(&self.den, points, job)?);
        Ok(above.iter().zip(below).map(|(above, below)| above - below).collect())
    }

    fn rounded(&self) -> Result<Self> {
        let side = |side: &[Number]| -> Result<Vec<Number>> {
            let overflow = |_| Error::Range("a coefficient of a section overflows a double.".into());
            side.iter().map(|c| Number::try_from(c.to_f64()).map_err(overflow)).collect()
        };
        Ok(Self { num: side(&self.num)?, den: side(&self.den)? })
    }
}

/// Orders monic sections, each given with the logarithm of its gain at the probes, and returns what is left of `gain`.
///
/// An error made after a section is as large as the peak of the sections up to it, and grows by the peak of the rest.
/// So the next section is the one that makes that product least. Powers of two keep each peak so far near 1.
fn arranged(mut left: Vec<(Section, Vec<f64>)>, mut gain: Number, job: Job<'_>) -> Result<(Vec<Section>, Number)> {
    let mut so_far = vec![0.0; left[0].1.len()];
    let total: Vec<f64> = (0..so_far.len()).map(|k| left.iter().map(|(_, gains)| gains[k]).sum()).collect();
    let (mut sections, mut twos_so_far) = (Vec::new(), 0);
    while !left.is_empty() {
        job.check()?;
        let cost = |gains: &[f64]| {
            let through = so_far.iter().zip(gains).map(|(before, gain)| before + gain);
            peak(through.clone()) + peak(total.iter().zip(through).map(|(total, through)| total - through))
        };
        let costs = left.iter().map(|(_, gains)| cost(gains)).zip(0..);
        let (_, best) = costs.min_by(|p, q| p.0.total_cmp(&q.0)).expect("a section is left");
        let (mut section, gains) = left.remove(best);
        so_far.iter_mut().zip(gains).for_each(|(sum, gain)| *sum += gain);
        let twos = -(peak(so_far.iter().copied()) / LN_2).round() as i64 - twos_so_far;
        let power = Number::reduce(BigInt::one() << twos.max(0), BigInt::one() << (-twos).max(0));
        section.num.iter_mut().for_each(|c| *c = &*c * &power);
        (gain, twos_so_far) = (gain / power, twos_so_far + twos);
        sections.push(section);
    }
    Ok((sections, gain))
}

fn peak(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::NEG_INFINITY, f64::max)
}

fn rounding_error(ratio: &Ratio, sections: &[Section], points: &[Complex64], job: Job<'_>) -> Result<f64> {
    let descending = |side: &Primitive, factor: &Number| {
        side.coefficients().data().iter().rev().map(|c| Number::from(c.clone()) * factor).collect()
    };
    let whole = Section { num: descending(&ratio.num, &ratio.gain), den: descending(&ratio.den, &Number::one()) };
    let wanted = whole.logarithms(points, job)?;
    let mut found = vec![Complex64::ZERO; points.len()];
    for section in sections {
        found.iter_mut().zip(section.rounded()?.logarithms(points, job)?).for_each(|(sum, value)| *sum += value);
    }
    let top = peak(wanted.iter().map(|value| value.re));
    Ok(peak(wanted.iter().zip(found).map(|(wanted, found)| ((wanted - top).exp() - (found - top).exp()).norm())))
}

impl System {
    /// For bindings: one entry of a system in one variable, in lowest terms, as sections `[num, den]` in descending
    /// powers, and the error of their product relative to its peak.
    #[doc(hidden)]
    pub fn sections(&self, output: usize, input: usize, control: Control<'_>) -> Result<(Vec<[Vec<f64>; 2]>, f64)> {
        let entry = self.exact_in_one_variable("sections", control)?.entry(output, input)?;
        let Cascade { sections, error } = control.run(UNKNOWN_SECONDS, |job| {
            Cascade::new(&entry.lowest_terms(job)?[0], self.variables().domains()[0], job)
        })?;
        let doubles = |side: Vec<Number>| side.iter().map(Number::to_f64).collect();
        Ok((sections.into_iter().map(|section| [section.num, section.den].map(doubles)).collect(), error))
    }
}
