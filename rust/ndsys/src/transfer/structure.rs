//! What the methods need to know about a system matrix. It is found from the entries, not told by the model, so a
//! system matrix that was typed in gets the same methods as the model that it equals.

use num_traits::{One, Zero};

use super::paths::{clear_dead_ends, connected};
use super::terms::{Block, Terms};
use crate::model::degree_bounds;
use crate::poly::Monomial;
use crate::{Matrix, SystemMatrix};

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
        let (mut doubles, mut inexact) = (Vec::with_capacity(terms.len()), 0);
        terms.signed_numbers(system).for_each(|(number, negate)| {
            let x = number.as_f64().unwrap_or_else(|| {
                inexact += 1;
                Some(number.to_f64()).filter(|x| x.is_normal()).unwrap_or(f64::NAN)
            });
            doubles.push(if negate { -x } else { x });
        });
        clear_dead_ends(&terms, &mut doubles);
        Self {
            connected: connected(&terms, &doubles),
            bounds: system.degree_bounds().to_vec(),
            den_degrees: degree_bounds(&system.blocks()[..1]),
            leads: leads(system),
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
        let mut ports = Vec::new();
        for (term, &shift) in self.terms.monomials(block).iter().enumerate() {
            let start = self.terms.span(block, term).start;
            let all = (0..count).map(|index| Port { index, shift, first: start + index * spacing, stride });
            ports.extend(all.filter(|port| (0..n).any(|k| port.entry(&self.doubles, k) != 0.0)));
        }
        ports
    }
}

fn leads(system: &SystemMatrix) -> Option<Vec<usize>> {
    let degree = |monomial: &[u32]| monomial.iter().map(|&e| u64::from(e)).sum::<u64>();
    let top = system.t().terms().map(|(monomial, _)| degree(monomial)).max().unwrap_or(0);
    let mut leads = vec![None; system.t().shape().0];
    for (term, (_, coefficient)) in system.t().terms().enumerate().filter(|(_, (monomial, _))| degree(*monomial) == top)
    {
        for i in ones(coefficient)? {
            if leads[i].replace(term).is_some() {
                return None;
            }
        }
    }
    leads.into_iter().collect()
}

/// The rows that have a 1 on the diagonal, if the matrix has no other entry.
fn ones(matrix: &Matrix) -> Option<Vec<usize>> {
    let rows: Vec<usize> = (0..matrix.nrows()).filter(|&i| matrix[(i, i)].is_one()).collect();
    (!rows.is_empty() && matrix.as_slice().iter().filter(|x| !x.is_zero()).count() == rows.len()).then_some(rows)
}
