//! What the methods need to know about a system matrix. It is found from the entries, not told by the model, so a
//! system matrix that was typed in gets the same methods as the model that it equals.

use num_traits::One;

use super::paths::{clear_dead_ends, connected, has_full_border};
use super::terms::{Block, Terms};
use crate::model::degree_bounds;
use crate::poly::Monomial;
use crate::{Number, SystemMatrix};

/// A constant column of `U` or row of `V`, which stands multiplied by `shift`.
#[derive(Clone, Copy)]
pub(super) struct Port {
    /// The input or output that it belongs to.
    pub index: usize,
    pub shift: Monomial,
    pub first: usize,
    pub stride: usize,
}

impl Port {
    /// The port's entry for one state, from the list of entries.
    #[inline(always)]
    pub fn entry<C: Copy>(&self, values: &[C], state: usize) -> C {
        values[self.first + state * self.stride]
    }
}

pub(super) struct Structure {
    pub terms: Terms,
    /// The list of entries, rounded, with zeros for those that cannot affect the result. One that
    /// is outside the range of a double is NaN.
    pub doubles: Vec<f64>,
    /// How many entries no double holds exactly.
    pub inexact: usize,
    /// The degrees to which the result is padded.
    pub bounds: Vec<usize>,
    /// Bounds on the degrees of `det T`, and so of its minors.
    pub den_degrees: Vec<usize>,
    /// If the terms of highest degree make up an identity matrix between them, the term that has each row's 1.
    pub leads: Option<Vec<usize>>,
    /// For each entry of `num`, whether `V adj(T) U` can be non-zero there.
    pub connected: Vec<bool>,
}

impl Structure {
    pub fn find(system: &SystemMatrix) -> Self {
        let terms = Terms::new(system);
        let (mut doubles, mut inexact) = (vec![0.0; terms.len()], 0);
        for (block, matrix) in Block::ALL.into_iter().zip(system.blocks()) {
            let (sign, (height, width)) = (if block == Block::T { -1.0 } else { 1.0 }, matrix.shape());
            for (term, (_, coefficient)) in matrix.terms().enumerate() {
                // The list is row-major, and a matrix column-major.
                let (out, numbers) = (&mut doubles[terms.span(block, term)], coefficient.as_slice());
                for (i, row) in out.chunks_exact_mut(width.max(1)).enumerate() {
                    for (x, column) in row.iter_mut().zip(numbers.chunks_exact(height)) {
                        let double = column[i].as_f64().unwrap_or_else(|| {
                            inexact += 1;
                            rounded(&column[i])
                        });
                        *x = sign * double;
                    }
                }
            }
        }
        let leads = leads(system, &terms, &doubles);
        let connected = if has_full_border(&terms, &doubles) {
            vec![true; terms.inputs * terms.outputs]
        } else {
            clear_dead_ends(&terms, &mut doubles);
            connected(&terms, &doubles)
        };
        Self {
            connected,
            bounds: system.degree_bounds().to_vec(),
            den_degrees: den_degrees(system, &terms, leads.as_deref()),
            leads,
            terms,
            doubles,
            inexact,
        }
    }

    /// The coefficients of one polynomial of the result. It saturates, and is checked against the limit later.
    pub fn coefficients(&self) -> usize {
        self.bounds.iter().fold(1, |count, degree| count.saturating_mul(degree + 1))
    }

    /// The entries of `num`.
    pub fn entries(&self) -> usize {
        self.terms.inputs * self.terms.outputs
    }

    /// Each non-zero column of each term of `U`, or row of each term of `V`, as a constant input or output.
    pub fn ports(&self, block: Block) -> Vec<Port> {
        let (n, m) = (self.terms.states, self.terms.inputs);
        let (count, spacing, stride) = if block == Block::U { (m, 1, m) } else { (self.terms.outputs, n, 1) };
        let mut ports = Vec::with_capacity(count * self.terms.monomials(block).len());
        for (term, &shift) in self.terms.monomials(block).iter().enumerate() {
            let start = self.terms.span(block, term).start;
            let all = (0..count).map(|index| Port { index, shift, first: start + index * spacing, stride });
            ports.extend(all.filter(|port| (0..n).any(|k| port.entry(&self.doubles, k) != 0.0)));
        }
        ports
    }
}

/// The nearest double to a number that is none, or NaN if it is outside their range.
#[cold]
fn rounded(number: &Number) -> f64 {
    Some(number.to_f64()).filter(|x| x.is_normal()).unwrap_or(f64::NAN)
}

fn den_degrees(system: &SystemMatrix, terms: &Terms, leads: Option<&[usize]>) -> Vec<usize> {
    let (all, ndim) = (terms.monomials(Block::T), system.degree_bounds().len());
    // In the usual models, no other term of a row has a higher degree than its lead in any variable.
    let is_highest = |lead: usize| {
        let is_below = |other: &Monomial| (0..ndim).all(|k| other[k] <= all[lead][k]);
        all.iter().all(|other| is_below(other) || other.iter().sum::<u32>() == all[lead].iter().sum::<u32>())
    };
    match leads {
        Some(leads) if leads.chunk_by(usize::eq).all(|run| is_highest(run[0])) => {
            (0..ndim).map(|k| leads.iter().map(|&lead| all[lead][k] as usize).sum()).collect()
        }
        _ => degree_bounds(&system.blocks()[..1]),
    }
}

fn leads(system: &SystemMatrix, terms: &Terms, doubles: &[f64]) -> Option<Vec<usize>> {
    const NONE: usize = usize::MAX;
    let degree = |monomial: &[u32]| monomial.iter().map(|&e| u64::from(e)).sum::<u64>();
    let top = system.t().terms().map(|(monomial, _)| degree(monomial)).max().unwrap_or(0);
    let mut leads = vec![NONE; terms.states];
    for (term, (_, coefficient)) in system.t().terms().enumerate().filter(|(_, (monomial, _))| degree(*monomial) == top)
    {
        let mut ones = 0;
        for (_, lead) in leads.iter_mut().enumerate().filter(|&(i, _)| coefficient[(i, i)].is_one()) {
            if std::mem::replace(lead, term) != NONE {
                return None;
            }
            ones += 1;
        }
        if ones == 0 || doubles[terms.span(Block::T, term)].iter().filter(|&&x| x != 0.0).count() != ones {
            return None;
        }
    }
    (!leads.contains(&NONE)).then_some(leads)
}
