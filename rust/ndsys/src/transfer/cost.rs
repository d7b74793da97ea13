//! What a plan costs. The figures are for one core with eight lanes, whatever machine this is, so that the choice of
//! a method, and whether a model is within the work budget, is the same everywhere.

use super::methods::Kind;
use super::methods::MethodPlan;
use super::structure::Structure;
use super::terms::Block;
use crate::modular::BUNDLE;

const LANES: f64 = 8.0;
const SECONDS_PER_CYCLE: f64 = 0.3e-9;

/// How much slower products get once a sample's matrices have left the caches.
fn memory_factor(plan: &MethodPlan, element_bytes: f64) -> f64 {
    match plan.scratch as f64 * element_bytes {
        ..3e5 => 1.0,
        ..4e6 => 1.5,
        ..6e7 => 2.5,
        _ => 5.0,
    }
}

fn degrees(plan: &MethodPlan) -> impl Iterator<Item = f64> {
    plan.sampled.iter().map(|variable| variable.degree as f64)
}

/// Whether floating point puts the two sampled variables of a plan on one circle.
pub(super) fn uses_lattice(plan: &MethodPlan) -> bool {
    plan.filler.is_some() && plan.sampled.len() == 2 && lattice_order(plan.symbolic.degree) < plan.grid() as usize
}

/// The points of that circle, for this total degree.
pub(super) fn lattice_order(degree: usize) -> usize {
    let k = degree.div_ceil(2);
    3 * k * (k + 1) + 1
}

/// About how many products of residues fit in this time.
pub(super) fn products_in(seconds: f64) -> f64 {
    seconds / (1.5 * SECONDS_PER_CYCLE)
}

/// One floating-point pass.
pub(super) fn float_seconds(plan: &MethodPlan) -> f64 {
    let work = plan.work;
    if let Kind::Separable(_) = plan.kind {
        return (3000.0 + work.products + 0.5 * work.reducing + 3.0 * work.entries + 100.0 * work.pivots)
            * SECONDS_PER_CYCLE;
    }
    let samples = degrees(plan).next().map_or(1.0, |first| plan.grid() / (first + 1.0) * (first / 2.0 + 1.0).floor());
    let samples = if uses_lattice(plan) { lattice_order(plan.symbolic.degree).div_ceil(2) as f64 } else { samples };
    let batch = 2.2 * memory_factor(plan, 128.0) * (work.products + 2.0 * work.reducing)
        + 6.0 * work.entries
        + 100.0 * work.pivots
        + 300.0;
    // A real model, which costs a fraction of a batch, stands in for one sample that is left over.
    let has_real_model = plan.sampled.len() <= 1 && matches!(plan.kind, Kind::Homogeneous(_) | Kind::Roesser(_));
    let batches = if has_real_model && samples % LANES == 1.0 {
        (samples / LANES).floor() + 0.1
    } else {
        (samples / LANES).ceil()
    };
    let interpolation =
        samples * plan.width() as f64 * (8.0 + degrees(plan).map(|degree| degree.min(100.0) / 4.0).sum::<f64>());
    let setup = if matches!(plan.kind, Kind::Bordered(_)) { 0.0 } else { 3000.0 };
    (setup + batches * batch + interpolation) * SECONDS_PER_CYCLE
}

/// The points that the modular engine samples: the part of the grid within the total degree.
pub(super) fn exact_samples(plan: &MethodPlan) -> f64 {
    match plan.filler {
        Some(_) => (1..).zip(degrees(plan)).map(|(k, degree)| (degree + f64::from(k)) / f64::from(k)).product(),
        None => plan.grid(),
    }
}

/// Whether the modular engine takes the samples in bundles: if they fill one, and the matrices of one stay in the cache.
pub(super) fn uses_bundles(plan: &MethodPlan) -> bool {
    plan.grid() >= (BUNDLE - 1) as f64 && plan.scratch <= 4000
}

/// The result modulo one batch of primes.
pub(super) fn batch_seconds(structure: &Structure, plan: &MethodPlan) -> f64 {
    if let Kind::Separable(_) = plan.kind {
        let terms = structure.terms.monomials(Block::W).len() as f64;
        let placing =
            plan.grid() * plan.width() as f64 + terms * (structure.entries() * structure.coefficients()) as f64;
        let products = 1.5 * memory_factor(plan, 64.0) * (plan.work.products + plan.work.reducing);
        return (products + 5.0 * (plan.work.entries + placing) + 450.0 * plan.work.pivots) * SECONDS_PER_CYCLE;
    }
    let work = plan.work;
    let sample = 1.5 * memory_factor(plan, 64.0) * (work.products + work.reducing)
        + 5.0 * work.entries
        + (450.0 * work.pivots + 300.0) / if uses_bundles(plan) { BUNDLE as f64 } else { 1.0 };
    let interpolation = plan.width() as f64 * (10.0 + 2.0 * degrees(plan).sum::<f64>());
    let feedthrough =
        (structure.terms.monomials(Block::W).len() * structure.entries()) as f64 * structure.coefficients() as f64;
    (exact_samples(plan) * (sample + interpolation) + 4.0 * (plan.constants as f64 + feedthrough)) * SECONDS_PER_CYCLE
}

/// Rounding `count` coefficients from their residues, or rebuilding them exactly.
pub(super) fn recombining_seconds(count: usize, primes: f64, rational: bool) -> f64 {
    count as f64 * (200.0 + primes * if rational { 400.0 + 3.0 * primes } else { 20.0 }) * SECONDS_PER_CYCLE
}

/// The whole exact computation, where one conversion of the entries takes `conversion` products.
pub(super) fn exact_seconds(
    structure: &Structure,
    plan: &MethodPlan,
    primes: f64,
    conversion: f64,
    rational: bool,
) -> f64 {
    let batch = batch_seconds(structure, plan) + (conversion + 20.0 * primes) * SECONDS_PER_CYCLE;
    (primes / LANES).ceil() * batch
        + recombining_seconds(structure.coefficients() * (structure.entries() + 1), primes, rational)
}

/// One product of fixed-point numbers in each lane.
pub(super) fn limb_seconds(limbs: usize) -> f64 {
    0.6 * (limbs * limbs) as f64 * SECONDS_PER_CYCLE
}

/// An enclosure of the result, from the whole grid, where a sample has so many states before any is eliminated.
pub(super) fn enclosure_seconds(plan: &MethodPlan, states: usize, limbs: usize) -> f64 {
    let (n, kept) = (states as f64, plan.symbolic.degree as f64);
    let (ports, passes) =
        (plan.inputs.len().max(plan.outputs.len()) as f64, plan.inputs.len().min(plan.outputs.len()) as f64);
    let elimination = ((n + ports).powi(3) - (kept + ports).powi(3)) / 3.0;
    let sample = elimination + passes * (kept + ports) * kept * (kept + 8.0) + 3.0 * n * n + 20.0 * n * passes;
    let (values, lengths) = (plan.grid() * plan.width() as f64, || degrees(plan).map(|degree| degree + 1.0));
    let products = (plan.grid() / LANES).ceil() * sample + values / LANES * (3.0 + lengths().sum::<f64>());
    let cycles = 80.0 * values + 20.0 * n * n + 5000.0;
    products * limb_seconds(limbs) + cycles * SECONDS_PER_CYCLE
}
