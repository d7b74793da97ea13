//! From a system to the factors of its denominator, as far as its structure shows them.

use num_traits::Zero;

use super::denominator::{Denominator, Factor};
use crate::array::for_each_index;
use crate::limits::{MAX_STABILITY_DEGREE, MAX_STABILITY_DEGREE_1D};
use crate::number::products::integers;
use crate::poly::exact::assemble;
use crate::realize::{Recursion, corner, not_causal};
use crate::run::Job;
use crate::system::View;
use crate::transfer::{exact_determinant, exact_transfer_function};
use crate::{Array, Error, Number, PolyMatrix, Result, SystemMatrix, TransferFunction};

/// The distinct factors that are not constant. The spectral radius is the largest of theirs.
pub(super) fn factors(system: View<'_>, job: Job<'_>) -> Result<Vec<Factor>> {
    let denominators = match system {
        View::TransferFunction(tf) => vec![denominator(tf, job)?],
        View::Model(model) => model_denominators(model, job)?,
    };
    let mut distinct = Vec::new();
    for factor in denominators.iter().flat_map(Denominator::factors) {
        if !distinct.contains(&factor) {
            distinct.push(factor);
        }
    }
    Ok(distinct)
}

/// The denominator of a causal transfer function.
pub(super) fn denominator(tf: &TransferFunction, job: Job<'_>) -> Result<Denominator> {
    let top = corner(tf).ok_or_else(|| not_causal("it has no recursion whose stability could be decided"))?;
    in_delays(&tf.rational_den(), &top, job)
}

fn model_denominators(model: &SystemMatrix, job: Job<'_>) -> Result<Vec<Denominator>> {
    let blocks = diagonal_blocks(model.t())?;
    for block in &blocks {
        let n = block.shape().0;
        let highest = |k: usize| {
            let mut columns = vec![0; n];
            block.nonzeros().for_each(|(monomial, _, j, _)| columns[j] = columns[j].max(monomial[k] as usize));
            columns.iter().sum::<usize>()
        };
        check_degrees((0..block.ndim()).map(highest))?;
    }
    if Recursion::shown_by(model, job)?.is_none() {
        return Ok(vec![denominator(&exact_transfer_function(model, job)?, job)?]);
    }
    let determinant = |block: &PolyMatrix| {
        let determinant = exact_determinant(block, job)?;
        in_delays(&determinant.coefficients()?, &determinant.degrees(), job)
    };
    blocks.iter().map(determinant).collect()
}

fn check_degrees(degrees: impl Iterator<Item = usize>) -> Result<()> {
    let degrees: Vec<usize> = degrees.filter(|&degree| degree > 0).collect();
    let limit = if degrees.len() > 1 { MAX_STABILITY_DEGREE } else { MAX_STABILITY_DEGREE_1D };
    if degrees.iter().sum::<usize>() <= limit {
        return Ok(());
    }
    Err(Error::Limit(format!(
        "the denominator has the degrees {degrees:?}, whose sum is past the limit of {limit} for stability."
    )))
}

/// The polynomial with ascending `coefficients`, divided by its term with the powers `top`.
fn in_delays(coefficients: &Array<Number>, top: &[usize], job: Job<'_>) -> Result<Denominator> {
    let each_term = |visit: &mut dyn FnMut(&[usize], usize)| {
        for_each_index(coefficients.shape(), |index, at| {
            if !coefficients.data()[at].is_zero() {
                visit(index, at);
            }
        });
    };
    let mut degrees = vec![0; top.len()];
    each_term(&mut |index, _| (0..top.len()).for_each(|k| degrees[k] = degrees[k].max(top[k] - index[k])));
    check_degrees(degrees.into_iter())?;
    let (mut lags, mut values) = (Vec::new(), Vec::new());
    each_term(&mut |index, at| {
        lags.push(top.iter().zip(index).map(|(top, i)| top - i).collect());
        values.push(&coefficients.data()[at]);
    });
    Ok(Denominator::new(lags.into_iter().zip(integers(values.into_iter(), job)?.0)))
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
