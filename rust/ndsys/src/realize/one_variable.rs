//! The minimal realization of a transfer matrix in one variable.
//!
//! Within a column, entries that share poles share a chain, and the others stay apart. That model is reachable, so
//! its observable part is minimal. The same goes for rows, transposed.

use num_traits::Zero;

use super::chain::{Block, Chain};
use super::entries::Entries;
use super::matrices::{Matrices, all};
use crate::Result;
use crate::poly::factor::{Primitive, coprime_factors};
use crate::run::Job;

/// Entries of one column, and how often each factor occurs in their least common denominator.
struct Group {
    column: usize,
    rows: Vec<usize>,
    powers: Vec<usize>,
}

fn groups(entries: &Entries<'_>, factors: &[Primitive], job: Job<'_>) -> Result<Vec<Group>> {
    let ((p, m), mut found) = (entries.shape, Vec::new());
    for column in 0..m {
        let mut groups: Vec<Group> = Vec::new();
        for row in (0..p).filter(|row| !entries.ratios[row * m + column].gain.is_zero()) {
            let den = &entries.ratios[row * m + column].den;
            let powers = factors.iter().map(|factor| den.multiplicity(factor, job)).collect::<Result<Vec<_>>>()?;
            let mut group = Group { column, rows: vec![row], powers: powers.clone() };
            for other in groups.extract_if(.., |other| other.powers.iter().zip(&powers).any(|(a, b)| a * b > 0)) {
                group.rows.extend(other.rows);
                group.powers.iter_mut().zip(other.powers).for_each(|(power, other)| *power = other.max(*power));
            }
            groups.push(group);
        }
        found.extend(groups);
    }
    Ok(found)
}

/// For entries in which only the variable of `axis` occurs. The result is minimal unless that takes fractions of more
/// than `most_bits`.
pub(super) fn minimal(entries: &Entries<'_>, axis: usize, most_bits: u64, job: Job<'_>) -> Result<Matrices> {
    let factors = coprime_factors(entries.ratios.iter().map(|ratio| &ratio.den), job)?;
    let states = |groups: &[Group]| -> usize {
        let powers = groups.iter().flat_map(|group| group.powers.iter().zip(&factors));
        powers.map(|(power, factor)| power * factor.degrees()[axis]).sum()
    };
    let transposed = entries.transposed();
    let (by_columns, by_rows) = (groups(entries, &factors, job)?, groups(&transposed, &factors, job)?);
    let is_transposed = states(&by_rows) < states(&by_columns);
    let (entries, groups) = if is_transposed { (&transposed, by_rows) } else { (entries, by_columns) };

    let (ndim, domain) = (entries.ndim(), entries.variables.domains()[axis]);
    let blocks = factors.iter().map(|factor| Block::new(factor, domain, job)).collect::<Result<Vec<_>>>()?;
    let mut pieces = Vec::new();
    for group in &groups {
        let repeated = blocks.iter().zip(&group.powers).flat_map(|(block, &n)| std::iter::repeat_n(block.clone(), n));
        let (chain, part) = (Chain(repeated.collect()), entries.select(&group.rows, &[group.column]));
        let (nums, outputs) = (part.numerators(&part.den(job)?, job)?, group.rows.len());
        let mut model = chain.model(ndim, axis, outputs, job)?;
        for i in all(outputs) {
            let mut weights = chain.weights(nums.data()[i..].iter().step_by(outputs).cloned().collect(), job)?;
            model.d[i] = weights.pop().expect("the input has a weight");
            weights.into_iter().enumerate().for_each(|(k, weight)| model.c[(i, k)] = weight);
        }
        pieces.push((model, group.rows.clone(), vec![group.column]));
    }
    let mut model = Matrices::sum(ndim, entries.shape, &pieces)?;
    // Only a factor that is in two chains can be there too often.
    if (0..factors.len()).any(|k| groups.iter().filter(|group| group.powers[k] > 0).count() > 1) {
        model = model.observable(most_bits, job)?;
    }
    Ok(if is_transposed { model.transposed() } else { model })
}
