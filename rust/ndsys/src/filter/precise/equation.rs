//! A stage as a list of terms over flat arrays of double-doubles.

use crate::filter::stage::Stage;
use crate::lanes::Float;
use crate::number::{DoubleDouble, ProductSum};

/// A sample as it is stored: its high and its low part.
pub(super) type Pair = [f64; 2];

/// Outputs below this are set to zero, or their low parts would be subnormal, which is slow.
const TINY: f64 = <f64 as Float>::TINY / f64::EPSILON;

/// `weight` times the sample that lies `lag` back along each axis, and so `offset` back in memory.
#[derive(Clone)]
pub(super) struct Term {
    pub lag: Vec<isize>,
    pub offset: isize,
    pub weight: DoubleDouble,
}

/// An output as a sum over inputs and earlier outputs. The newest output comes last, so that the others need not wait.
#[derive(Clone)]
pub(super) struct Equation {
    inputs: Vec<Term>,
    outputs: Vec<Term>,
}

impl Equation {
    /// `strides` has the distance in memory for each part of a lag.
    pub fn new(stage: &Stage, strides: &[usize]) -> Self {
        let stage = stage.normalized();
        let term = |lag: &Vec<isize>, weight| {
            let offset = lag.iter().zip(strides).map(|(part, &stride)| part * stride as isize).sum();
            Term { lag: lag.clone(), offset, weight }
        };
        let inputs = stage.precise_b().map(|(lag, c)| term(lag, c)).collect();
        let mut outputs: Vec<_> = stage.precise_a().skip(1).map(|(lag, c)| term(lag, -c)).collect();
        outputs.reverse();
        Self { inputs, outputs }
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.inputs.iter().chain(&self.outputs)
    }

    /// One output, given the sample that each term reads.
    #[inline(always)]
    pub fn solve(&self, input: impl Fn(&Term) -> Pair, output: impl Fn(&Term) -> Pair) -> Pair {
        let mut sum = ProductSum::default();
        for term in &self.inputs {
            let [high, low] = input(term);
            sum = sum.plus(term.weight, DoubleDouble { high, low });
        }
        for term in &self.outputs {
            let [high, low] = output(term);
            sum = sum.plus(term.weight, DoubleDouble { high, low });
        }
        let DoubleDouble { high, low } = sum.total();
        if high.abs() < TINY { [0.0; 2] } else { [high, low] }
    }
}
