//! A smaller reduction: each column of `P` gets only the states that its own terms need.
//!
//! A state is a monomial times one state or input of `P`. An equation reaches it, and its multiples by `s`, `z` and
//! `sz`, so one state serves four terms. Each state but those of `P` has an equation that steps to it from a lower one.

use std::collections::{BTreeMap, BTreeSet};

use super::{Draft, ONE, Powers, check_states, monomial};
use crate::{Model, Result, SystemMatrix};

/// The states of one column of `P`.
struct Column {
    /// The column of `Q` for each monomial. The monomial 1 is the state or input of `P` itself.
    carriers: BTreeMap<Powers, usize>,
    is_input: bool,
}

impl Column {
    /// Covers `terms` greedily from the highest down, each time with the lowest state that reaches.
    fn covering(terms: &BTreeSet<Powers>, is_input: bool) -> Result<Self> {
        let mut column = Self { carriers: BTreeMap::from([((0, 0), 0)]), is_input };
        for &term in terms.iter().rev() {
            let mut target = term;
            let mut reached = column.carriers.contains_key(&term);
            while !reached && column.step_to(target).is_none() {
                target = match target {
                    (1, 1) => (1, 0),
                    (a, b) => (a.saturating_sub(1), b.saturating_sub(1)),
                };
                reached = column.carriers.insert(target, 0).is_some();
                check_states(column.carriers.len() - 1, "")?;
            }
        }
        Ok(column)
    }

    /// A step of `s`, `z` or `sz` from a carrier to `target`, and the carrier's column. An input has no `sz` term.
    fn step_to(&self, (a, b): Powers) -> Option<(Powers, usize)> {
        [(1, 1), (1, 0), (0, 1)].into_iter().find_map(|step: Powers| {
            let from = (a.checked_sub(step.0)?, b.checked_sub(step.1)?);
            let allowed = !(self.is_input && from == (0, 0) && step == (1, 1));
            self.carriers.get(&from).filter(|_| allowed).map(|&column| (step, column))
        })
    }

    /// The same, or no step at all where `target` is a carrier.
    fn reach(&self, target: Powers) -> (Powers, usize) {
        let held = self.carriers.get(&target).map(|&column| ((0, 0), column));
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
        terms[j].insert((powers[0], powers[1]));
    }
    let mut nstates = r;
    let mut columns = Vec::new();
    for (j, terms) in terms.iter().enumerate() {
        let mut column = Column::covering(terms, j >= r)?;
        for state in column.carriers.values_mut().skip(1) {
            *state = nstates;
            nstates += 1;
        }
        check_states(nstates, "")?;
        columns.push(column);
    }
    let mut output_states = vec![None; outputs];
    for (powers, i, j, _) in matrix.nonzeros().filter(|&(_, i, ..)| i >= r) {
        if output_states[i - r].is_none() && !columns[j].carriers.contains_key(&(powers[0], powers[1])) {
            output_states[i - r] = Some(nstates);
            nstates += 1;
        }
    }

    let mut draft = Draft::new(system, nstates, "")?;
    for (j, column) in columns.iter_mut().enumerate() {
        column.carriers.insert((0, 0), if j < r { j } else { nstates + j - r });
        for (&powers, &state) in column.carriers.iter().skip(1) {
            let (step, from) = column.step_to(powers).expect("each new state is one step from another");
            draft.q.add(ONE, state, state, 1);
            draft.q.add(monomial(step), state, from, -1);
            draft.s2.add(monomial(powers), state, j, 1);
        }
    }
    for i in 0..r {
        draft.s1.add(ONE, i, i, 1);
        draft.s2.add(ONE, i, i, 1);
    }
    for (powers, i, j, x) in matrix.nonzeros() {
        let (step, carrier) = columns[j].reach((powers[0], powers[1]));
        let row = match i.checked_sub(r).map(|output| output_states[output]) {
            None => i,
            Some(None) => nstates + i - r,
            Some(Some(state)) => {
                draft.s2.add(*powers, state, j, x.clone());
                state
            }
        };
        draft.q.add(monomial(step), row, carrier, x.clone());
    }
    for (i, state) in output_states.into_iter().enumerate() {
        if let Some(state) = state {
            draft.q.add(ONE, state, state, -1);
            draft.q.add(ONE, nstates + i, state, 1);
        }
    }
    Ok(draft)
}
