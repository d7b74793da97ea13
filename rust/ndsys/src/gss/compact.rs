//! A smaller reduction: each column of `P` gets only the states that its own terms need.
//!
//! A state is a monomial times one state or input of `P`. An equation reaches it, and its multiples by `s`, `z` and
//! `sz`, so one state serves four terms, or `2^N` in N variables. Each state but those of `P` has an equation that
//! steps to it from a lower one.

use std::collections::{BTreeMap, BTreeSet};

use super::draft::{Draft, ONE, check_states, lowered};
use crate::poly::Monomial;
use crate::{Model, Result, SystemMatrix};

/// The states of one column of `P`.
struct Column {
    /// The column of `Q` for each monomial. The monomial 1 is the state or input of `P` itself.
    carriers: BTreeMap<Monomial, usize>,
    ndim: usize,
    /// The step that cannot start from the monomial 1: an input has no `sz` term.
    barred: Option<Monomial>,
}

impl Column {
    /// Covers `terms` greedily from the highest down, each time with the lowest state that reaches.
    fn covering(terms: &BTreeSet<Monomial>, ndim: usize, is_input: bool) -> Result<Self> {
        let barred = (is_input && ndim > 1).then(|| std::array::from_fn(|k| u32::from(k < ndim)));
        let mut column = Self { carriers: BTreeMap::from([(ONE, 0)]), ndim, barred };
        for &term in terms.iter().rev() {
            let mut target = term;
            let mut reached = column.carriers.contains_key(&term);
            while !reached && column.step_to(target).is_none() {
                if Some(target) == barred {
                    target[ndim - 1] = 0;
                } else {
                    target = lowered(target);
                }
                reached = column.carriers.insert(target, 0).is_some();
                check_states(column.carriers.len() - 1, "")?;
            }
        }
        Ok(column)
    }

    /// A step of degree one in some variables from a carrier to `target`, and the carrier's column.
    fn step_to(&self, target: Monomial) -> Option<(Monomial, usize)> {
        (1..1u32 << self.ndim).rev().find_map(|chosen| {
            let (mut step, mut from) = (ONE, target);
            for k in 0..self.ndim {
                step[k] = chosen >> (self.ndim - 1 - k) & 1;
                from[k] = target[k].checked_sub(step[k])?;
            }
            let allowed = from != ONE || Some(step) != self.barred;
            self.carriers.get(&from).filter(|_| allowed).map(|&column| (step, column))
        })
    }

    /// The same, or no step at all where `target` is a carrier.
    fn reach(&self, target: Monomial) -> (Monomial, usize) {
        let held = self.carriers.get(&target).map(|&column| (ONE, column));
        held.or_else(|| self.step_to(target)).expect("the carriers cover every term")
    }
}

/// The states are those of `P`, then the new ones, then each output that is not a constant sum of the others.
/// Row `k` of `Q` is the equation of state `k`, so a system that is in GSS form comes back as it is.
pub(super) fn draft(system: &SystemMatrix) -> Result<Draft> {
    let matrix = system.matrix()?;
    let (r, outputs) = (system.nstates(), system.noutputs());
    let mut terms = vec![BTreeSet::new(); matrix.shape().1];
    for (powers, _, j, _) in matrix.nonzeros() {
        terms[j].insert(*powers);
    }
    let mut nstates = r;
    let mut columns = Vec::new();
    for (j, terms) in terms.iter().enumerate() {
        let mut column = Column::covering(terms, system.ndim(), j >= r)?;
        for state in column.carriers.values_mut().skip(1) {
            *state = nstates;
            nstates += 1;
        }
        check_states(nstates, "")?;
        columns.push(column);
    }
    let mut output_states = vec![None; outputs];
    for (powers, i, j, _) in matrix.nonzeros().filter(|&(_, i, ..)| i >= r) {
        if output_states[i - r].is_none() && !columns[j].carriers.contains_key(powers) {
            output_states[i - r] = Some(nstates);
            nstates += 1;
        }
    }

    let mut draft = Draft::new(system, nstates, "")?;
    for (j, column) in columns.iter_mut().enumerate() {
        column.carriers.insert(ONE, if j < r { j } else { nstates + j - r });
        for (&powers, &state) in column.carriers.iter().skip(1) {
            let (step, from) = column.step_to(powers).expect("each new state is one step from another");
            draft.q.add(ONE, state, state, 1);
            draft.q.add(step, state, from, -1);
            draft.s2.add(powers, state, j, 1);
        }
    }
    for i in 0..r {
        draft.s1.add(ONE, i, i, 1);
        draft.s2.add(ONE, i, i, 1);
    }
    for (powers, i, j, x) in matrix.nonzeros() {
        let (step, carrier) = columns[j].reach(*powers);
        let row = match i.checked_sub(r).map(|output| output_states[output]) {
            None => i,
            Some(None) => nstates + i - r,
            Some(Some(state)) => {
                draft.s2.add(*powers, state, j, x.clone());
                state
            }
        };
        draft.q.add(step, row, carrier, x.clone());
    }
    for (i, state) in output_states.into_iter().enumerate() {
        if let Some(state) = state {
            draft.q.add(ONE, state, state, -1);
            draft.q.add(ONE, nstates + i, state, 1);
        }
    }
    Ok(draft)
}
