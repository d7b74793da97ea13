//! Realizes the factors of a denominator that hold a variable alone, whatever the numerator is.
//!
//! A chain for such a factor is put behind each input, and its states become further inputs of what is left, in which
//! that variable no longer occurs. Or the same is done at the outputs, if they are fewer. So with one input and one
//! output, a separable denominator of degrees `(m, n)` takes `m + n` states.

use num_traits::{One, Zero};

use super::chain::{Block, Chain};
use super::fraction::Fraction;
use super::matrices::Matrices;
use super::network::{orders_of, too_many_states};
use super::ordinary::ordinary;
use crate::limits::MAX_STATES;
use crate::poly::factor::Primitive;
use crate::run::Job;
use crate::{Array, Matrix, Number, Result, Variables};

/// A denominator as one chain for each of some axes, in the order in which they are taken out, times a rest.
pub(super) struct Separated<'a> {
    variables: &'a Variables,
    chains: Vec<(usize, Chain)>,
    rest: Primitive,
}

/// The states that chains of these lengths take, in this order.
fn chain_states(lengths: impl Iterator<Item = usize>, (mut p, mut m): (usize, usize)) -> usize {
    let taken = |length: usize| {
        let ports = p.min(m);
        (p, m) = (p.max(m), ports.saturating_mul(length + 1));
        ports.saturating_mul(length)
    };
    lengths.map(taken).fold(0, usize::saturating_add)
}

impl<'a> Separated<'a> {
    /// With no chains.
    pub fn whole(variables: &'a Variables, den: &Primitive) -> Self {
        Self { variables, chains: Vec::new(), rest: den.clone() }
    }

    /// With a chain for every variable that can be separated, if there is one. `shape` is that of the matrix.
    pub fn new(variables: &'a Variables, den: &Primitive, shape: (usize, usize), job: Job<'_>) -> Result<Option<Self>> {
        let ((factors, _), degrees) = (den.separate(job)?, den.degrees());
        let axes = (0..den.ndim()).filter(|&k| degrees[k] > 0 && factors[k].degrees()[k] == degrees[k]).collect();
        let states = |order: &Vec<usize>| chain_states(order.iter().map(|&k| degrees[k]), shape);
        let Some(order) = orders_of(axes).min_by_key(states).filter(|order| !order.is_empty()) else { return Ok(None) };
        if states(&order) > MAX_STATES {
            return Err(too_many_states());
        }
        let mut separated = Self::whole(variables, den);
        for axis in order {
            let mut blocks = Vec::new();
            for (factor, power) in factors[axis].square_free(job)? {
                blocks.extend(std::iter::repeat_n(Block::new(&factor, variables.domains()[axis], job)?, power));
            }
            separated.chains.push((axis, Chain(blocks)));
            separated.rest = separated.rest.quotient(&factors[axis], job)?.expect("it is a factor");
        }
        Ok(Some(separated))
    }

    /// The model of `nums` over the monic denominator.
    pub fn realize(&self, nums: &Array<Number>, job: Job<'_>) -> Result<Matrices> {
        self.without(&self.chains, nums, job)
    }

    fn without(&self, chains: &[(usize, Chain)], nums: &Array<Number>, job: Job<'_>) -> Result<Matrices> {
        let (ndim, shape) = (self.variables.ndim(), nums.shape());
        let (p, m) = (shape[ndim], shape[ndim + 1]);
        let [(axis, chain), others @ ..] = chains else {
            if self.rest.is_one() {
                let d = Matrix::from_row_slice(p, m, nums.data());
                return Ok(Matrices { d, ..Matrices::zeros(vec![0; ndim], (p, m))? });
            }
            let system = Fraction::from_coefficients(nums, self.rest.monic(job)?)?.system_matrix()?;
            return Ok(ordinary(&system.with_variables(self.variables.clone())?, job)?.expect("the fraction is causal"));
        };
        if m > p {
            let entry = |at: usize| nums.data()[at - at % (p * m) + at % p * m + at / p % m].clone();
            let transposed =
                Array::new([&shape[..ndim], &[m, p]].concat(), (0..nums.data().len()).map(entry).collect())?;
            return Ok(self.without(chains, &transposed, job)?.transposed());
        }
        let (length, stride) = (shape[*axis], shape[axis + 1..].iter().product::<usize>());
        let mut weights = Vec::with_capacity(nums.data().len());
        for start in (0..nums.data().len()).filter(|at| at / stride % length == 0) {
            weights.extend(
                chain.weights(nums.data()[start..].iter().step_by(stride).take(length).cloned().collect(), job)?,
            );
        }
        let mut shape = shape.to_vec();
        (shape[*axis], shape[ndim + 1]) = (1, m * length);
        let rest = self.without(others, &Array::new(shape, weights)?, job)?;

        let mut tapped = chain.model(ndim, *axis, length, job)?;
        tapped.c = Matrix::from_fn(length, length - 1, |i, j| if i == j { Number::one() } else { Number::zero() });
        tapped.d[length - 1] = Number::one();
        let copies: Vec<_> =
            (0..m).map(|j| (tapped.clone(), (j * length..(j + 1) * length).collect(), vec![j])).collect();
        rest.series(&Matrices::sum(ndim, (m * length, m), &copies)?, job)
    }
}
