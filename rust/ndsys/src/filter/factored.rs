//! The filter of a transfer function: one stage if that is well conditioned, and else its factors.

use num_traits::{One, Zero};

use super::cascade::Filter;
use super::conditioning::{Conditioning, REMAINDER_LIMIT};
use super::stage::Stage;
use crate::array::for_each_index;
use crate::number::DoubleDouble;
use crate::poly::factor::{Primitive, Ratio};
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::sections::Cascade;
use crate::{Array, Control, Domain, Error, Number, Result, TransferFunction};

/// The largest amplification of rounding errors at which a system stays one stage. It then errs by under 1e-10.
const ONE_STAGE_LIMIT: f64 = 1e6;
/// The largest error of rounded sections, relative to their peak, at which the rest of their digits are dropped.
const SECTION_ERROR: f64 = 1e-10;
/// A factor of higher degree is not worth its roots: it is a long kernel or a comb.
const MAX_SECTIONED_DEGREE: usize = 256;

impl Filter {
    /// The recursion of a causal system with one input and one output.
    ///
    /// It is one stage, the rounded difference equation, if that is well conditioned. Otherwise common factors are
    /// cancelled, each factor in a single variable becomes sections, and what is left is one stage. If rounding even
    /// those to doubles would change the filter, it keeps [`remainders`](Self::remainders).
    ///
    /// # Errors
    /// As for [`TransferFunction::to_difference_equation`], or if there are more inputs or outputs.
    pub fn from_system(system: &TransferFunction) -> Result<Self> {
        Self::from_system_with(system, Control::new())
    }

    /// [`Self::from_system`] under the hook of `control`.
    ///
    /// # Errors
    /// As for [`Self::from_system`], or [`Error::Cancelled`].
    pub fn from_system_with(system: &TransferFunction, control: Control<'_>) -> Result<Self> {
        let (p, m) = (system.noutputs(), system.ninputs());
        if (p, m) != (1, 1) {
            return Err(Error::Input(format!(
                "a filter has one input and one output, but the system has {m} and {p}. Pick an entry, or simulate it."
            )));
        }
        let (b, a) = system.to_difference_equation()?;
        let (direct, ndim) = (Self::new(&b, &a)?, system.ndim());
        if amplification(&direct.stages, ndim) <= ONE_STAGE_LIMIT {
            return Ok(direct);
        }
        control.run(UNKNOWN_SECONDS, |job| {
            let ratio = &system.lowest_terms(job)?[0];
            match factored(ratio, job).and_then(|stages| Self::of_stages(ndim, stages)) {
                Err(Error::Range(_) | Error::Limit(_)) => {
                    let stage =
                        scaled(&in_delays(&ratio.num), &monic_gain(ratio), &delay(ratio), &in_delays(&ratio.den));
                    Self::of_stages(ndim, vec![stage])
                }
                result => result,
            }
        })
    }
}

/// The amplification on a long signal or a large image.
fn amplification(stages: &[Stage], ndim: usize) -> f64 {
    Conditioning::of_recursion(stages, &vec![if ndim == 1 { 1 << 16 } else { 1 << 12 }; ndim]).amplification
}

/// A polynomial by lag, whose coefficient of the highest powers is 1.
type Delays = Vec<(Vec<isize>, Number)>;

fn factored(ratio: &Ratio, job: Job<'_>) -> Result<Vec<Stage>> {
    let ndim = ratio.den.ndim();
    let ((above, rest_above), (below, rest_below)) = (separated(&ratio.num, job)?, separated(&ratio.den, job)?);
    let (mut parts, mut gain, mut error) = (Vec::new(), monic_gain(ratio), 0.0);
    let has_rest = !(rest_above.is_one() && rest_below.is_one());
    for (axis, (num, den)) in above.into_iter().zip(below).enumerate() {
        if num.is_one() && den.is_one() {
            continue;
        }
        let monic = Number::reduce(den.leading().clone(), num.leading().clone());
        let (cascade, peak) = Cascade::with_unit_peak(&Ratio { gain: monic, num, den }, Domain::Discrete, job)?;
        (gain, error) = (gain * peak, error + cascade.error);
        let lag = |part: isize| (0..ndim).map(|k| if k == axis { part } else { 0 }).collect();
        let along_axis = |side: Vec<Number>| -> Delays { (0..).map(lag).zip(side).collect() };
        parts.extend(cascade.sections.into_iter().map(|section| (along_axis(section.num), along_axis(section.den))));
    }
    if has_rest || parts.is_empty() {
        parts.insert(0, (in_delays(&rest_above), in_delays(&rest_below)));
    }
    let mut stages = vec![scaled(&parts[0].0, &gain, &delay(ratio), &parts[0].1)];
    stages.extend(parts[1..].iter().map(|(b, a)| scaled(b, &Number::one(), &vec![0; ndim], a)));
    let rounding_matters = error > SECTION_ERROR || has_rest && amplification(&stages, ndim) > REMAINDER_LIMIT;
    Ok(if rounding_matters {
        stages
    } else {
        stages.iter().map(|stage| Stage::new(stage.b.clone(), stage.a.clone())).collect()
    })
}

/// For each variable the factor that is to become sections, as a list with no root at zero; and the rest.
fn separated(polynomial: &Primitive, job: Job<'_>) -> Result<(Vec<Primitive>, Primitive)> {
    let (factors, mut rest) = polynomial.separate(job)?;
    let mut lists = Vec::new();
    for factor in factors {
        let list: Vec<_> = factor.coefficients().data().iter().skip_while(|c| c.is_zero()).cloned().collect();
        if list.len() > MAX_SECTIONED_DEGREE + 1 {
            rest = rest.times(&factor, job)?;
            lists.push(Primitive::one(1));
        } else {
            lists.push(Primitive::from_integers(Array::new([list.len()], list)?, job)?.expect("it is not zero"));
        }
    }
    Ok((lists, rest))
}

/// The polynomial divided by its highest power of each variable and by its leading coefficient.
fn in_delays(polynomial: &Primitive) -> Delays {
    let (coefficients, degrees, mut terms) = (polynomial.coefficients(), polynomial.degrees(), Vec::new());
    for_each_index(coefficients.shape(), |index, at| {
        if !coefficients.data()[at].is_zero() {
            let lag = degrees.iter().zip(index).map(|(degree, power)| (degree - power) as isize).collect();
            terms.push((lag, Number::reduce(coefficients.data()[at].clone(), polynomial.leading().clone())));
        }
    });
    terms
}

/// The gain that goes with a monic numerator and denominator.
fn monic_gain(ratio: &Ratio) -> Number {
    &ratio.gain * Number::reduce(ratio.num.leading().clone(), ratio.den.leading().clone())
}

/// The delay along each axis that [`in_delays`] takes out of a causal ratio.
fn delay(ratio: &Ratio) -> Vec<isize> {
    ratio.den.degrees().into_iter().zip(ratio.num.degrees()).map(|(below, above)| (below - above) as isize).collect()
}

/// The stage `gain · b / a`, delayed.
fn scaled(b: &Delays, gain: &Number, delay: &[isize], a: &Delays) -> Stage {
    let delayed = |lag: &[isize]| lag.iter().zip(delay).map(|(part, delay)| part + delay).collect();
    Stage::from_precise(
        b.iter().map(|(lag, c)| (delayed(lag), DoubleDouble::nearest(&(c * gain)))),
        a.iter().map(|(lag, c)| (lag.clone(), DoubleDouble::nearest(c))),
    )
}
