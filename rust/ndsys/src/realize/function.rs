//! The Roesser model of a transfer function: few states for `H`, and beside them the modes that `den` hides.

use num_traits::{One, Zero};

use super::causality::corner;
use super::chain::{divide, is_well_conditioned};
use super::entries::Entries;
use super::fraction::Fraction;
use super::matrices::{Matrices, all};
use super::network::least_shifts;
use super::one_variable::minimal;
use super::ordinary::ordinary;
use super::recursion::descriptor;
use super::several_variables::smallest;
use super::subspace::ANY_LENGTH;
use crate::limits::MAX_STATES;
use crate::model::Roesser;
use crate::number::exponent;
use crate::poly::exact::zeros;
use crate::poly::factor::{Primitive, Ratio};
use crate::run::Job;
use crate::{Domain, Error, Matrix, Model, Number, PolyMatrix, Result, SystemMatrix, TransferFunction};

/// Past this many coefficients in `den`, no factors are looked for.
const MOST_FACTORED: usize = 1 << 18;

/// The states of a continuous system are scaled if an entry of `A` is beyond 2 to this power, or its reciprocal.
const MOST_UNSCALED: i64 = 16;

pub(super) fn realize(tf: &TransferFunction, job: Job<'_>) -> Result<Roesser> {
    let model = with_few_states(tf, job)?;
    // A companion matrix holds the powers of the poles' size, which ruin a solver that does not balance it first.
    let is_extreme = |x: &Number| !x.is_zero() && exponent(x.to_f64()).abs() > MOST_UNSCALED;
    let is_continuous = tf.variables().domains().contains(&Domain::Continuous);
    if !is_continuous || model.e().is_some() || !model.a().iter().any(is_extreme) {
        return Ok(model);
    }
    match Matrices::of(&model).balanced() {
        Err(Error::Range(_)) => Ok(model),
        balanced => balanced?.0.into_roesser(),
    }
}

fn with_few_states(tf: &TransferFunction, job: Job<'_>) -> Result<Roesser> {
    let (den, top) = (tf.rational_den(), corner(tf));
    let is_scalar = (tf.noutputs(), tf.ninputs()) == (1, 1);
    if den.data().len() > MOST_FACTORED || den.shape().iter().any(|&length| length > MAX_STATES + 1) {
        return direct(tf, usize::MAX, job).map(|model| model.expect("any size will do"));
    }
    let (found, direct_wins_ties) = match top {
        Some(top) => {
            let is_plain = is_plain(tf, &top, job)?;
            let is_needed = !(is_plain && is_scalar && tf.ndim() == 1);
            (is_needed.then(|| by_structure(tf, job)?.into_roesser()), is_plain)
        }
        None => ((tf.ndim() == 1 && !is_scalar).then(|| with_polynomial_part(tf, job)), true),
    };
    let found = match found {
        Some(Ok(found)) => found,
        None | Some(Err(Error::Limit(_))) => {
            return direct(tf, usize::MAX, job).map(|model| model.expect("any size will do"));
        }
        Some(Err(other)) => return Err(other),
    };
    match direct(tf, found.nstates() + usize::from(direct_wins_ties), job) {
        Ok(None) | Err(Error::Limit(_)) => Ok(found),
        smaller => smaller.map(|model| model.unwrap_or(found)),
    }
}

/// The network of `num` and `den` as they stand, if it has fewer states than `bound`.
fn direct(tf: &TransferFunction, bound: usize, job: Job<'_>) -> Result<Option<Roesser>> {
    if least_shifts(tf, job)? >= bound {
        return Ok(None);
    }
    let system = Fraction::new(tf)?.system_matrix()?.with_variables(tf.variables().clone())?;
    let model = ordinary(&system, job)?.map_or_else(|| descriptor(&system, job), Matrices::into_roesser)?;
    Ok(Some(model).filter(|model| model.nstates() < bound))
}

/// Whether the lines of `den` through its `top` term can be rounded as they stand.
fn is_plain(tf: &TransferFunction, top: &[usize], job: Job<'_>) -> Result<bool> {
    let den = tf.rational_den();
    for (axis, &domain) in tf.variables().domains().iter().enumerate() {
        let mut index = top.to_vec();
        let coefficient = |power: usize| {
            index[axis] = power;
            den[index.as_slice()].clone()
        };
        if !is_well_conditioned(&(0..=top[axis]).map(coefficient).collect::<Vec<_>>(), domain, job)? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn by_structure(tf: &TransferFunction, job: Job<'_>) -> Result<Matrices> {
    let (variables, shape, ratios) = (tf.variables(), (tf.noutputs(), tf.ninputs()), tf.lowest_terms(job)?);
    let entries = Entries { variables, shape, ratios: ratios.iter().collect() };
    let model = match entries.axes()[..] {
        [axis] => minimal(&entries, axis, ANY_LENGTH, job)?,
        _ => smallest(&entries, job)?,
    };
    let (_, den) = Primitive::new(&tf.rational_den(), job)?.expect("a denominator is not zero");
    let hidden = hidden_modes(&den, &entries.den(job)?, shape, job)?.without_delays(variables.domains(), job)?;
    if hidden.is_one() {
        return Ok(model);
    }
    let modes = Ratio { gain: hidden.leading().clone().into(), num: Primitive::one(tf.ndim()), den: hidden };
    model.with_hidden(&smallest(&Entries::scalar(variables, &modes), job)?)
}

/// The factor of `den` whose modes `H` hides, where `poles` is the least common denominator of its entries.
///
/// In a matrix, a further copy of a pole of `H` is no mode: putting entries over one denominator makes such copies.
pub(crate) fn hidden_modes(
    den: &Primitive,
    poles: &Primitive,
    shape: (usize, usize),
    job: Job<'_>,
) -> Result<Primitive> {
    let [mut common, mut hidden, _] = den.gcd(poles, job)?;
    while shape != (1, 1) && !common.is_one() {
        [common, hidden, _] = hidden.gcd(&common, job)?;
    }
    Ok(hidden)
}

/// A matrix in one variable that is not causal, as a causal part beside a descriptor model of a polynomial.
fn with_polynomial_part(tf: &TransferFunction, job: Job<'_>) -> Result<Roesser> {
    let (num, (p, m)) = (tf.rational_num(), (tf.noutputs(), tf.ninputs()));
    let (scale, den) = Primitive::new(&tf.rational_den(), job)?.expect("a denominator is not zero");
    let (leading, den) = (scale * Number::from(den.leading().clone()), den.monic(job)?);
    let [mut proper, mut polynomial] = [(); 2].map(|()| num.map(|_| Number::zero()));
    for at in 0..p * m {
        let mut quotient = num.data()[at..].iter().step_by(p * m).map(|x| x / &leading).collect();
        let remainder = divide(&mut quotient, den.data(), job)?;
        for (part, values) in [(&mut proper, remainder), (&mut polynomial, quotient)] {
            part.data_mut()[at..].iter_mut().step_by(p * m).zip(values).for_each(|(slot, x)| *slot = x);
        }
    }
    let proper = realize(&TransferFunction::new(proper, den)?.with_variables(tf.variables().clone())?, job)?;
    let (t, u, v) = (zeros(1, (0, 0))?, zeros(1, (0, m))?, zeros(1, (p, 0))?);
    let ahead = descriptor(&SystemMatrix::new(t, u, v, PolyMatrix::from_coefficients(&polynomial)?)?, job)?;
    let pieces = [&proper, &ahead].map(|model| (Matrices::of(model), all(p), all(m)));
    let Matrices { orders, a, b, c, d } = Matrices::sum(1, (p, m), &pieces)?;
    let (n, own) = (proper.nstates(), ahead.e().expect("it is a descriptor model"));
    let unit = |i: usize, j: usize| if i == j { Number::one() } else { Number::zero() };
    let e = Matrix::from_fn(
        orders[0],
        orders[0],
        |i, j| if i.min(j) < n { unit(i, j) } else { own[(i - n, j - n)].clone() },
    );
    Roesser::descriptor(&orders, e, a, b, c, d)
}
