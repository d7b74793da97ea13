//! The floating-point engine: which circles to sample on, and what to do when a plan goes badly.

mod circle;
mod estimate;
mod lattice;
mod sampling;
mod scaling;
mod stacked;

pub(super) use estimate::{error_of, estimate_error};
pub(super) use scaling::Scaled;
pub(super) use stacked::{Stacked, can_be_stacked};

use pulp::{Simd, WithSimd};

use super::cost;
use super::methods::Kind;
use super::methods::MethodPlan;
use super::plan::add_feedthrough;
use super::planned::PlannedSystem;
use super::terms::Block;
use crate::array::for_each_index;
use crate::number::{Wide, ldexp};
use crate::run::Job;
use crate::{Error, Hint, Result};

/// A model whose scale is within this power of two of 1 is sampled on the unit circle alone.
const NEAR_ONE: i64 = 3;
/// Growth at a sample, relative to the model's scale, costs about that factor in accuracy. Past this the grid is rotated.
const ACCEPTED_GROWTH: f64 = 256.0;
/// If no grid has less growth than this, the DFT method takes over where it may.
const BAD_GROWTH: f64 = 2048.0;
/// The DFT method takes over from a poor result only if it needs less than this; from a useless one, always.
const FALLBACK_SECONDS: f64 = 10.0;

/// In a balanced model of `n` states, `num` is about `1/n` of `den`, and its errors are in proportion to that. Digits
/// may be lost if it is larger or smaller by this factor, or if `W` cancels this much of it.
const SUSPECT_RATIO: f64 = 1e3;

/// `num` and then `den`.
pub(super) struct Computed {
    pub values: Vec<f64>,
    /// Whether there are signs of lost digits, so that the error is worth estimating.
    pub is_suspect: bool,
}

/// Computes `num` and then `den`.
pub(super) struct Engine<'a> {
    pub structure: &'a PlannedSystem,
    pub plan: &'a MethodPlan,
    /// One radius or one for each variable; `None` picks them.
    pub radius: Option<&'a [f64]>,
    /// Whether the DFT method may take over.
    pub may_switch: bool,
    pub job: Job<'a>,
}

/// The coefficients in scaled variables, and the factor that each polynomial needs: those of `num`, then that of `den`.
struct Pass {
    values: Vec<f64>,
    gains: Vec<Wide>,
    is_suspect: bool,
}

impl WithSimd for Engine<'_> {
    type Output = Result<Computed>;

    fn with_simd<S: Simd>(self, simd: S) -> Result<Computed> {
        let structure = self.structure;
        let radii = |radius: &dyn Fn(usize) -> Wide| (0..structure.bounds.len()).map(radius).collect::<Vec<_>>();
        let given = self.radius.map_or(Vec::new(), |radius| radii(&|k| Wide::new(radius[k % radius.len()])));
        let scaled = Scaled::new(simd, structure, &given)?;
        let log_scale = scaled.log_scale(simd, structure);
        let has_equal_degrees =
            matches!(&self.plan.kind, Kind::Homogeneous(layout) if layout.has_equal_degrees) && log_scale.abs() < 100;
        let may_stretch = self.radius.is_none() && log_scale != 0;
        let wants_both = may_stretch && log_scale.abs() > NEAR_ONE && !has_equal_degrees;
        let job = self.job.part(if wants_both { 0.5 } else { 1.0 });

        let first = self.pass(simd, &scaled, log_scale, job)?;
        drop(scaled);
        let stretched = if wants_both || (may_stretch && first.is_none()) {
            let radii = radii(&|_| Wide::ONE.shifted(log_scale));
            self.pass(simd, &Scaled::new(simd, structure, &radii)?, 0, job)?.map(|pass| (pass, radii))
        } else {
            None
        };
        let mut is_suspect = first.iter().chain(stretched.iter().map(|(pass, _)| pass)).any(|pass| pass.is_suspect);
        let mut result = match (first, stretched) {
            (Some(unit), Some((stretched, _))) => merge(structure, unit, &stretched, log_scale),
            (Some(pass), None) => pass.unscaled(structure, &given),
            (None, Some((pass, radii))) => pass.unscaled(structure, &radii),
            (None, None) => return Err(overflow()),
        };
        if !structure.terms.monomials(Block::W).is_empty() {
            let before = largest(structure, &result);
            add_feedthrough(structure, &structure.doubles, &mut result, |w, d, sum| w * d + sum, job)?;
            is_suspect |=
                before.iter().zip(largest(structure, &result)).any(|(&before, after)| before > SUSPECT_RATIO * after);
        }
        if is_finite(&result) { Ok(Computed { values: result, is_suspect }) } else { Err(overflow()) }
    }
}

impl Engine<'_> {
    /// `None` if something overflowed.
    fn pass<S: Simd>(&self, simd: S, scaled: &Scaled, log_scale: i64, job: Job<'_>) -> Result<Option<Pass>> {
        let (structure, scale) = (self.structure, ldexp(1.0, log_scale.clamp(0, 900)));
        let (mut values, growth) =
            sampling::coefficients(simd, structure, self.plan, &scaled.values, ACCEPTED_GROWTH * scale, job)?;
        if growth > BAD_GROWTH * scale {
            let (general, is_useless) = (structure.general_plan(), growth * f64::EPSILON > scale);
            let seconds = cost::float_seconds(general);
            if self.may_switch && general.fits() && (is_useless || seconds < FALLBACK_SECONDS) {
                let fallback =
                    |job: Job<'_>| sampling::coefficients(simd, structure, general, &scaled.values, f64::INFINITY, job);
                values = job.part(0.0).watch(seconds, fallback)?.0;
            } else if growth.is_infinite() {
                let advice = "Another axis or radius may do; method \"dft\" and the default always apply.";
                return Err(Error::Input(format!(
                    "the leading matrix of T is singular in floating point on every grid that was tried. {advice}"
                )));
            }
        }
        let gains = scaled.entry_gains().chain([Wide::ONE]).map(|gain| gain * scaled.den_gain).collect();
        let is_suspect = is_lopsided(structure, &values, 1.0 / scale);
        Ok(is_finite(&values).then_some(Pass { values, gains, is_suspect }))
    }
}

pub(super) fn overflow() -> Error {
    Error::Range(Hint::ComputeRational.after("a coefficient overflows a double."))
}

fn is_finite(values: &[f64]) -> bool {
    values.iter().fold(true, |all, x| all & x.is_finite())
}

/// The largest coefficient of each entry of `num`, and then of `den`.
fn largest(structure: &PlannedSystem, values: &[f64]) -> Vec<f64> {
    let entries = structure.entries();
    let (num, den) = values.split_at(structure.coefficients() * entries);
    let mut sizes = vec![0.0; entries + 1];
    raise_to_largest(&mut sizes[..entries], num);
    raise_to_largest(&mut sizes[entries..], den);
    sizes
}

/// Raises each of `sizes` to the largest magnitude in its column of the row-major `values`.
fn raise_to_largest(sizes: &mut [f64], values: &[f64]) {
    const SIDE_BY_SIDE: usize = 32;
    let raise = |sizes: &mut [f64], values: &[f64]| {
        for row in values.chunks(sizes.len().max(1)) {
            sizes.iter_mut().zip(row).for_each(|(size, x)| *size = if x.abs() > *size { x.abs() } else { *size });
        }
    };
    // Short rows are joined, so that each comparison need not wait for the last.
    if (1..SIDE_BY_SIDE).contains(&sizes.len()) && values.len() > SIDE_BY_SIDE {
        let joined = &mut [0.0; SIDE_BY_SIDE][..SIDE_BY_SIDE - SIDE_BY_SIDE % sizes.len()];
        raise(joined, values);
        raise(sizes, joined);
    } else {
        raise(sizes, values);
    }
}

/// Whether some entry of `num`, without `W`, is far from the size that the model's `gain` and `den` suggest. In a cascade it is.
fn is_lopsided(structure: &PlannedSystem, values: &[f64], gain: f64) -> bool {
    let sizes = largest(structure, values);
    let usual = sizes[structure.entries()] / structure.terms.states as f64;
    let is_usual = |entry: usize| (1.0 / SUSPECT_RATIO..SUSPECT_RATIO).contains(&(sizes[entry] / (usual * gain)));
    (0..structure.entries()).any(|entry| structure.connected[entry] && !is_usual(entry))
}

/// The positions, in `num` and then `den`, of one coefficient of every polynomial.
fn positions(structure: &PlannedSystem, coefficient: usize) -> impl Iterator<Item = usize> + use<> {
    let entries = structure.entries();
    (coefficient * entries..(coefficient + 1) * entries).chain([structure.coefficients() * entries + coefficient])
}

fn shape(structure: &PlannedSystem) -> Vec<usize> {
    structure.bounds.iter().map(|degree| degree + 1).collect()
}

impl Pass {
    fn unscaled(mut self, structure: &PlannedSystem, radii: &[Wide]) -> Vec<f64> {
        if radii.is_empty() {
            let entries = structure.entries();
            let (num, den) = self.values.split_at_mut(structure.coefficients() * entries);
            for (entry, gain) in self.gains[..entries].iter().enumerate() {
                gain.scale(num[entry..].iter_mut().step_by(entries));
            }
            self.gains[entries].scale(den.iter_mut());
        } else {
            for_each_index(&shape(structure), |powers, coefficient| {
                let stretch =
                    radii.iter().zip(powers).fold(Wide::ONE, |product, (radius, &e)| product * radius.pow(e as u32));
                for (at, &gain) in positions(structure, coefficient).zip(&self.gains) {
                    self.values[at] = (gain * stretch.recip()).times(self.values[at]);
                }
            });
        }
        self.values
    }

    /// For each polynomial, the size to which its errors are proportional: its largest coefficient.
    fn noise(&self, structure: &PlannedSystem) -> Vec<Wide> {
        largest(structure, &self.values)
            .into_iter()
            .zip(&self.gains)
            .map(|(size, &gain)| Wide::new(size) * gain)
            .collect()
    }
}

/// Takes each coefficient from the pass with the smaller predicted error. The second has the radius `2^log_scale`.
fn merge(structure: &PlannedSystem, mut unit: Pass, stretched: &Pass, log_scale: i64) -> Vec<f64> {
    let (unit_noise, stretched_noise) = (unit.noise(structure), stretched.noise(structure));
    for_each_index(&shape(structure), |powers, coefficient| {
        let shift = -log_scale * powers.iter().sum::<usize>() as i64;
        for (k, at) in positions(structure, coefficient).enumerate() {
            // A polynomial that is all zeros on the unit circle may just have underflowed.
            let prefers_unit = unit_noise[k] > Wide::ZERO && unit_noise[k] <= stretched_noise[k].shifted(shift);
            unit.values[at] = if prefers_unit {
                unit.gains[k].times(unit.values[at])
            } else {
                stretched.gains[k].shifted(shift).times(stretched.values[at])
            };
        }
    });
    unit.values
}
