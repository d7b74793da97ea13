//! A transfer function as a cascade for each entry: sections along each axis, and then whatever does not separate.

use std::collections::BTreeMap;

use num_traits::{One, Zero};

use super::gains::{Gains, Sum, in_range};
use crate::model::state_axes;
use crate::number::Twin;
use crate::poly::factor::{Primitive, Ratio, lowest_terms};
use crate::run::Job;
use crate::sections::Cascade;
use crate::{Array, Domain, Number, Result, System, TransferFunction};

/// The highest degree that is split into sections, which takes all the roots.
const MOST_SPLIT: usize = 256;

/// The coefficients `[b, a]` of a difference equation, in ascending delays.
type Stage = [Array<Number>; 2];

/// The recursion of a causal transfer function in which no entry has a pole that is not its own.
pub(super) fn factored(tf: &TransferFunction, job: Job<'_>) -> Result<Gains> {
    let (ndim, inputs) = (tf.ndim(), tf.ninputs());
    let mut network = Network { inputs, states: Vec::new() };
    let mut outputs = vec![Sum::new(); tf.noutputs()];
    for (at, ratio) in lowest_terms(&tf.rational_num(), &tf.rational_den(), job)?.iter().enumerate() {
        if !ratio.gain.is_zero() {
            let mut signal = vec![(at % inputs, Twin::from(1.0))];
            for stage in stages(ratio, job)? {
                signal = network.append(&realized(stage, job)?, &signal)?;
            }
            outputs[at / inputs].extend(signal);
        }
    }
    Ok(network.finish(ndim, outputs))
}

fn stages(ratio: &Ratio, job: Job<'_>) -> Result<Vec<Stage>> {
    let ndim = ratio.den.ndim();
    let ((nums, num_rest), (dens, den_rest)) = (ratio.num.separate(job)?, ratio.den.separate(job)?);
    let along = |axis: usize, data: Vec<Number>| {
        Array::new((0..ndim).map(|k| if k == axis { data.len() } else { 1 }).collect::<Vec<_>>(), data)
    };
    let mut stages = Vec::new();
    // The first stages take the gain, and every other is monic.
    let mut gain = &ratio.gain * Number::reduce(ratio.num.leading().clone(), ratio.den.leading().clone());
    for (axis, (num, den)) in nums.into_iter().zip(dens).enumerate() {
        let leading = std::mem::replace(&mut gain, Number::one());
        let part = Ratio { gain: leading * Number::reduce(den.leading().clone(), num.leading().clone()), num, den };
        if (3..=MOST_SPLIT).contains(&part.den.degrees()[axis]) && part.num.degrees()[axis] <= MOST_SPLIT {
            for section in Cascade::new(&part, Domain::Discrete, job)?.sections {
                stages.push([along(axis, section.num)?, along(axis, section.den)?]);
            }
        } else {
            stages.push(part.coefficients(job)?.map(reversed));
        }
    }
    let one = Primitive::one(ndim).monic(job)?;
    stages.push([reversed(num_rest.monic(job)?), one.clone()]);
    for (factor, multiplicity) in den_rest.square_free(job)? {
        stages.extend(std::iter::repeat_n([one.clone(), reversed(factor.monic(job)?)], multiplicity));
    }
    for (axis, (above, below)) in ratio.num.degrees().into_iter().zip(ratio.den.degrees()).enumerate() {
        let delay = (above..=below).map(|power| Number::from(i32::from(power == below))).collect();
        stages.push([along(axis, delay)?, one.clone()]);
    }
    stages.retain(|stage| stage.iter().any(|side| *side != one));
    Ok(stages)
}

/// From ascending powers to ascending delays, or back.
fn reversed(mut polynomial: Array<Number>) -> Array<Number> {
    polynomial.data_mut().reverse();
    polynomial
}

fn realized([b, a]: Stage, job: Job<'_>) -> Result<Gains> {
    let shape: Vec<usize> = b.shape().iter().zip(a.shape()).map(|(&m, &n)| m.max(n)).collect();
    let [num, den] = [b, a].map(|side| side.resized(&shape, Number::zero()).map(reversed));
    Gains::new(&System::from(TransferFunction::new(num?, den?)?).recursion(job)?)
}

/// A Roesser model that grows stage by stage. Until it is finished, the inputs are numbered before the states.
struct Network {
    inputs: usize,
    /// The axis and the next value of each state.
    states: Vec<(usize, Sum)>,
}

impl Network {
    /// Feeds `signal` into a stage with one input and one output, and gives that output.
    fn append(&mut self, stage: &Gains, signal: &Sum) -> Result<Sum> {
        let (first, n) = (self.inputs + self.states.len(), stage.nstates());
        let connected = |sum: &Sum| {
            let mut terms = Sum::new();
            for &(j, gain) in sum {
                if j < n {
                    terms.push((first + j, gain));
                } else {
                    for &(k, x) in signal {
                        terms.push((k, in_range(gain * x, "the realization")?));
                    }
                }
            }
            Ok(terms)
        };
        for (axis, sum) in state_axes(&stage.orders).into_iter().zip(&stage.sums) {
            self.states.push((axis, connected(sum)?));
        }
        connected(&stage.sums[n])
    }

    /// Sorts the states by their axes, and numbers the inputs after them.
    fn finish(self, ndim: usize, outputs: Vec<Sum>) -> Gains {
        let Self { inputs, states } = self;
        let sorted: BTreeMap<_, _> =
            states.into_iter().zip(inputs..).map(|((axis, sum), j)| ((axis, j), sum)).collect();
        let (mut places, mut orders) =
            ((sorted.len()..).take(inputs + sorted.len()).collect::<Vec<_>>(), vec![0; ndim]);
        for (place, &(axis, j)) in sorted.keys().enumerate() {
            places[j] = place;
            orders[axis] += 1;
        }
        let renumbered = |sum: Sum| sum.into_iter().map(|(j, x)| (places[j], x)).collect();
        Gains { orders, inputs, sums: sorted.into_values().chain(outputs).map(renumbered).collect() }
    }
}
