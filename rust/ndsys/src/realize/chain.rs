//! A denominator in one variable as a chain of states, whose matrices can be rounded without moving its roots far.
//!
//! Each factor is a block in controller form that drives the next. A factor that is ill conditioned is itself a chain
//! of sections in doubles, and one row of feedback makes up exactly for what their product misses.

use num_traits::{One, Zero};

use super::matrices::Matrices;
use crate::linalg::roots::{residual, roots};
use crate::poly::factor::{Primitive, Ratio};
use crate::run::Job;
use crate::sections::Cascade;
use crate::{Complex64, Domain, Error, Number, Result};

/// The highest degree at which sections are looked for.
const MOST_SPLIT: usize = 512;

/// Divides by a monic polynomial: `p` becomes the quotient, and the remainder is returned. All ascend.
pub(super) fn divide(p: &mut Vec<Number>, monic: &[Number], job: Job<'_>) -> Result<Vec<Number>> {
    let degree = monic.len() - 1;
    p.resize(p.len().max(degree), Number::zero());
    let lower: Vec<_> = monic[..degree].iter().enumerate().filter(|(_, x)| !x.is_zero()).collect();
    for shift in (0..p.len() - degree).rev().filter(|_| !lower.is_empty()) {
        job.check()?;
        let factor = p[shift + degree].clone();
        lower.iter().for_each(|&(k, x)| p[shift + k] -= &factor * x);
    }
    Ok(p.drain(..degree).collect())
}

/// Whether rounding these ascending coefficients leaves the polynomial about 11 digits along the frequency axis.
pub(super) fn is_well_conditioned(coefficients: &[Number], domain: Domain, job: Job<'_>) -> Result<bool> {
    const LEAST_RESIDUAL: f64 = 1e-5;
    /// The points keep this far from the axis, since one undamped root is as sensitive in any form.
    const CLEARANCE: f64 = 1e-3;
    let descending: Vec<&Number> = coefficients.iter().rev().skip_while(|x| x.is_zero()).collect();
    let monic: Vec<Complex64> = descending.iter().map(|&x| (x / descending[0]).to_f64().into()).collect();
    if !monic.iter().all(|x| x.is_finite()) {
        return Ok(false);
    }
    let beside = |root: Complex64| match domain {
        Domain::Continuous => Complex64::new(CLEARANCE * root.norm(), root.im),
        _ => Complex64::from_polar(1.0 + CLEARANCE, root.arg()),
    };
    Ok(monic.len() <= 3 || roots(&monic, job)?.into_iter().all(|root| residual(&monic, beside(root)) > LEAST_RESIDUAL))
}

/// One monic factor, and the monic sections whose product is near it, each with the gain at its input.
#[derive(Clone)]
pub(super) struct Block {
    factor: Vec<Number>,
    sections: Vec<(Vec<Number>, Number)>,
}

impl Block {
    /// For a polynomial in which exactly one variable occurs.
    pub fn new(factor: &Primitive, domain: Domain, job: Job<'_>) -> Result<Self> {
        let monic = factor.monic(job)?.into_data();
        let mut sections = vec![(monic.clone(), Number::one())];
        if (4..=MOST_SPLIT + 1).contains(&monic.len()) && !is_well_conditioned(&monic, domain, job)? {
            let all_pole = Ratio { gain: Number::one(), num: Primitive::one(factor.ndim()), den: factor.clone() };
            match Cascade::new(&all_pole, domain, job) {
                Ok(cascade) => {
                    let rounded = |den: &[Number]| den.iter().rev().map(|x| Number::double(x.to_f64())).collect();
                    sections = cascade.sections.iter().map(|part| (rounded(&part.den), part.num[0].clone())).collect();
                    // The other gains are powers of two that keep the states near the size of the input.
                    sections.last_mut().expect("there is a section").1 = Number::one();
                }
                Err(Error::Range(_) | Error::Limit(_)) => {}
                Err(other) => return Err(other),
            }
        }
        Ok(Self { factor: monic, sections })
    }

    fn gain(&self) -> Number {
        self.sections.iter().fold(Number::one(), |product, (_, gain)| product * gain)
    }

    /// The weights of the states that give the proper part of `p` over the product of the sections.
    fn weights(&self, mut p: Vec<Number>, job: Job<'_>) -> Result<Vec<Number>> {
        let (mut weights, mut scale) = (Vec::new(), self.gain());
        for (section, gain) in self.sections.iter().rev() {
            weights.extend(divide(&mut p, section, job)?.into_iter().map(|x| x / &scale));
            scale /= gain;
        }
        weights.reverse();
        Ok(weights)
    }
}

/// Blocks in series. Their states, with the input, span every proper fraction over the product of their factors.
pub(super) struct Chain(pub Vec<Block>);

impl Chain {
    pub fn nstates(&self) -> usize {
        self.0.iter().map(|block| block.factor.len() - 1).sum()
    }

    /// The model along `axis` with one input and this many outputs, whose `C` and `D` are still zero.
    pub fn model(&self, ndim: usize, axis: usize, outputs: usize, job: Job<'_>) -> Result<Matrices> {
        let orders = (0..ndim).map(|k| if k == axis { self.nstates() } else { 0 }).collect();
        let (mut model, mut top) = (Matrices::zeros(orders, (outputs, 1))?, 0);
        for block in &self.0 {
            let first = top;
            for (section, gain) in &block.sections {
                *(if top == 0 { &mut model.b[0] } else { &mut model.a[(top, top - 1)] }) = gain.clone();
                let degree = section.len() - 1;
                (0..degree).for_each(|k| model.a[(top, top + k)] = -&section[degree - 1 - k]);
                (1..degree).for_each(|k| model.a[(top + k, top + k - 1)] = Number::one());
                top += degree;
            }
            for (k, miss) in block.weights(block.factor.clone(), job)?.into_iter().enumerate() {
                model.a[(first, first + k)] -= miss * &block.sections[0].1;
            }
        }
        Ok(model)
    }

    /// The weights of the states, and then of the input, that give `num` over the product of the factors.
    pub fn weights(&self, mut num: Vec<Number>, job: Job<'_>) -> Result<Vec<Number>> {
        let mut scale = self.0.iter().fold(Number::one(), |product, block| product * block.gain());
        let mut weights = Vec::new();
        for block in self.0.iter().rev() {
            scale /= block.gain();
            let own = block.weights(divide(&mut num, &block.factor, job)?, job)?;
            weights.extend(own.into_iter().rev().map(|x| x / &scale));
        }
        weights.reverse();
        weights.push(num.into_iter().next().unwrap_or_default());
        Ok(weights)
    }
}
