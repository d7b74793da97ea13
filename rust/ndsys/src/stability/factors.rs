//! From a system to the factors of its denominator, as far as its structure shows them.

use num_traits::{One, Zero};

use super::denominator::{Denominator, Factor};
use super::region::MixedFactor;
use crate::array::for_each_index;
use crate::limits::{MAX_STABILITY_DEGREE, MAX_STABILITY_DEGREE_1D};
use crate::number::products::integers;
use crate::poly::exact::{assemble, is_constant};
use crate::poly::{Domain, Monomial};
use crate::realize::{Recursion, not_causal};
use crate::run::Job;
use crate::system::View;
use crate::transfer::{exact_determinant, exact_transfer_function};
use crate::{Array, Error, Number, PolyMatrix, Result, TransferFunction};

/// The distinct factors that are not constant.
#[derive(Default)]
pub(super) struct Factors {
    /// Those in discrete variables alone, in delays, each with a number above its spectral radius.
    pub discrete: Vec<(Factor, f64)>,
    pub mixed: Vec<MixedFactor>,
}

impl Factors {
    /// Adds the factors of a causal polynomial in ascending powers, whose spectral radius is below `ceiling`.
    pub fn include(&mut self, powers: &Denominator, domains: &[Domain], ceiling: f64) {
        for factor in powers.factors() {
            if factor.axes.iter().any(|&axis| domains[axis] != Domain::Discrete) {
                let factor = MixedFactor::new(factor, domains);
                if !self.mixed.contains(&factor) {
                    self.mixed.push(factor);
                }
                continue;
            }
            // A factor that is a power of a variable is a constant in delays.
            let factor = Factor { denominator: factor.denominator.reversed(), axes: factor.axes };
            if factor.denominator.total_degree() > 0 && self.discrete.iter().all(|(other, _)| *other != factor) {
                self.discrete.push((factor, ceiling));
            }
        }
    }
}

/// A factor of the denominator that the system shows without any arithmetic.
pub(super) enum Part {
    /// A diagonal block of `T`, which stands for its determinant.
    Block(PolyMatrix),
    /// A polynomial in ascending powers.
    Polynomial(Denominator),
}

impl Part {
    /// Refuses a block whose determinant could have too high a degree.
    pub fn within_limits(self) -> Result<Self> {
        if let Self::Block(block) = &self {
            check_block(block)?;
        }
        Ok(self)
    }

    /// The polynomial in ascending powers.
    pub fn expanded(self, job: Job<'_>) -> Result<Denominator> {
        match self.within_limits()? {
            Self::Polynomial(powers) => Ok(powers),
            Self::Block(block) => {
                in_integers(&exact_determinant(&block, job)?.coefficients()?, &vec![false; block.ndim()], job)
            }
        }
    }
}

/// The parts of the denominator of a causal system.
pub(super) fn denominators(system: View<'_>, domains: &[Domain], job: Job<'_>) -> Result<Vec<Part>> {
    let model = match system {
        View::TransferFunction(tf) => return Ok(vec![Part::Polynomial(denominator(tf, domains, job)?)]),
        View::Model(model) => model,
    };
    let blocks = diagonal_blocks(model.t())?;
    if state_axes(model.t()).is_none() || !model.blocks()[1..].iter().all(is_constant) {
        blocks.iter().try_for_each(check_block)?;
        if Recursion::shown_by(model, job)?.is_none() {
            return Ok(vec![Part::Polynomial(denominator(&exact_transfer_function(model, job)?, domains, job)?)]);
        }
    }
    Ok(blocks.into_iter().map(Part::Block).collect())
}

/// The denominator in ascending powers, if the transfer function is causal in all but its spatial variables.
pub(super) fn denominator(tf: &TransferFunction, domains: &[Domain], job: Job<'_>) -> Result<Denominator> {
    let den = tf.rational_den();
    let [(_, numerator), (_, top)] = [&tf.rational_num(), &den].map(|p| extent(p, domains.len()));
    let directed = || (0..domains.len()).filter(|&k| domains[k] != Domain::Spatial);
    let mut has_top = false;
    each_term(&den, |powers, _| has_top |= directed().all(|k| powers[k] == top[k]));
    if !has_top || directed().any(|k| numerator[k] > top[k]) {
        return Err(not_causal("it has no recursion whose stability could be decided"));
    }
    in_integers(&den, &domains.iter().map(|&domain| domain != Domain::Continuous).collect::<Vec<_>>(), job)
}

/// The axis of each state, if `t` is `diag(z_k I) − A`.
pub(super) fn state_axes(t: &PolyMatrix) -> Option<Vec<usize>> {
    let mut axes = vec![None; t.shape().0];
    for (monomial, i, j, value) in t.nonzeros().filter(|term| *term.0 != Monomial::default()) {
        if i != j || !value.is_one() || monomial.iter().sum::<u32>() != 1 || axes[i].is_some() {
            return None;
        }
        axes[i] = monomial.iter().position(|&power| power == 1);
    }
    axes.into_iter().collect()
}

fn each_term<'a>(coefficients: &'a Array<Number>, mut visit: impl FnMut(&[usize], &'a Number)) {
    for_each_index(coefficients.shape(), |powers, at| {
        if !coefficients.data()[at].is_zero() {
            visit(powers, &coefficients.data()[at]);
        }
    });
}

/// The lowest and the highest power of each of the first `ndim` variables.
fn extent(coefficients: &Array<Number>, ndim: usize) -> (Vec<usize>, Vec<usize>) {
    let (mut lowest, mut highest) = (vec![usize::MAX; ndim], vec![0; ndim]);
    each_term(coefficients, |powers, _| {
        for k in 0..ndim {
            (lowest[k], highest[k]) = (lowest[k].min(powers[k]), highest[k].max(powers[k]));
        }
    });
    (lowest, highest)
}

/// The polynomial with ascending `coefficients`, divided by every power that it has of the variables marked in `is_shift`.
fn in_integers(coefficients: &Array<Number>, is_shift: &[bool], job: Job<'_>) -> Result<Denominator> {
    let (lowest, highest) = extent(coefficients, is_shift.len());
    let lowered = |powers: &[usize]| -> Vec<usize> {
        (0..is_shift.len()).map(|k| if is_shift[k] { powers[k] - lowest[k] } else { powers[k] }).collect()
    };
    check_degrees(lowered(&highest))?;
    let (mut powers, mut values) = (Vec::new(), Vec::new());
    each_term(coefficients, |index, value| {
        powers.push(lowered(index));
        values.push(value);
    });
    Ok(Denominator::new(powers.into_iter().zip(integers(values.into_iter(), job)?.0)))
}

fn check_block(block: &PolyMatrix) -> Result<()> {
    let highest = |k: usize| {
        let mut columns = vec![0; block.shape().0];
        block.nonzeros().for_each(|(monomial, _, j, _)| columns[j] = columns[j].max(monomial[k] as usize));
        columns.iter().sum::<usize>()
    };
    check_degrees((0..block.ndim()).map(highest).collect())
}

fn limit(degrees: &[usize]) -> usize {
    if degrees.len() > 1 { MAX_STABILITY_DEGREE } else { MAX_STABILITY_DEGREE_1D }
}

/// Whether a polynomial with these positive degrees can be tested.
pub(super) fn is_within_limits(degrees: &[usize]) -> bool {
    degrees.iter().sum::<usize>() <= limit(degrees)
}

fn check_degrees(mut degrees: Vec<usize>) -> Result<()> {
    degrees.retain(|&degree| degree > 0);
    if is_within_limits(&degrees) {
        return Ok(());
    }
    Err(Error::Limit(format!(
        "the denominator has the degrees {degrees:?}, whose sum is past the limit of {} for stability.",
        limit(&degrees)
    )))
}

/// The diagonal blocks of `t` once its states are ordered to make it block triangular, as after a series or parallel
/// connection. Two states share a block if each can reach the other.
fn diagonal_blocks(t: &PolyMatrix) -> Result<Vec<PolyMatrix>> {
    let n = t.shape().0;
    let words = n.div_ceil(64);
    let mut reach = vec![vec![0u64; words]; n];
    let links = t.nonzeros().map(|(_, i, j, _)| (i, j)).chain((0..n).map(|i| (i, i)));
    links.for_each(|(i, j)| reach[i][j / 64] |= 1 << (j % 64));
    for k in 0..n {
        let through = reach[k].clone();
        for row in reach.iter_mut().filter(|row| row[k / 64] >> (k % 64) & 1 == 1) {
            row.iter_mut().zip(&through).for_each(|(word, more)| *word |= more);
        }
    }
    // States of one block reach the same states. Each block is named after its first.
    let mut sizes = vec![0; n];
    let place = |i: usize| {
        let first = reach.iter().position(|row| *row == reach[i]).unwrap_or(i);
        sizes[first] += 1;
        (first, sizes[first] - 1)
    };
    let places: Vec<(usize, usize)> = (0..n).map(place).collect();
    if sizes.first() == Some(&n) {
        return Ok(vec![t.clone()]);
    }
    let mut blocks = vec![Vec::new(); n];
    for (&monomial, i, j, value) in t.nonzeros().filter(|&(_, i, j, _)| places[i].0 == places[j].0) {
        blocks[places[i].0].push((monomial, places[i].1, places[j].1, value.clone()));
    }
    let blocks = blocks.into_iter().zip(sizes).filter(|(_, size)| *size > 0);
    blocks.map(|(block, size)| assemble(t.ndim(), (size, size), block)).collect()
}
