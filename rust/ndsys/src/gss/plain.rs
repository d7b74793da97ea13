//! The reduction of Boudellioua and Chentouf.

use super::draft::{Draft, ONE, lowered};
use crate::array::for_each_index;
use crate::poly::Monomial;
use crate::{Model, Result, SystemMatrix};

/// The state is `Y = [z^(q−1) … 1]ᵀ ⊗ [s^(p−1) … 1]ᵀ ⊗ I` times the states and inputs of `P`, and then the outputs. In N
/// variables `Y` has N such factors, the last variable's first.
///
/// The rows of `Q` shift each block of `Y` to the next, hold `P`, copy the inputs, and read the outputs, in that order.
pub(super) fn draft(system: &SystemMatrix) -> Result<Draft> {
    let matrix = system.matrix()?;
    let (r, inputs, outputs) = (system.nstates(), system.ninputs(), system.noutputs());
    let width = r + inputs;
    let degrees: Vec<usize> = matrix.degrees().into_iter().map(|degree| degree.max(1)).collect();
    let stacked = degrees.iter().fold(width, |count, &degree| count.saturating_mul(degree));
    let mut draft = Draft::new(system, stacked.saturating_add(outputs), " The compact form may be smaller.")?;

    let block = |powers: Monomial| {
        width * degrees.iter().zip(powers).rev().fold(0, |at, (degree, e)| at * degree + degree - 1 - e as usize)
    };
    if width > 0 {
        for_each_index(&degrees, |index, _| {
            let powers: Monomial = std::array::from_fn(|k| index.get(k).map_or(0, |&e| e as u32));
            (0..width).for_each(|j| draft.s2.add(powers, block(powers) + j, j, 1));
            let Some(axis) = index.iter().rposition(|&e| e > 0) else { return };
            let (mut step, mut from) = (ONE, powers);
            (step[axis], from[axis]) = (1, powers[axis] - 1);
            for j in 0..width {
                draft.q.add(ONE, block(powers) + j, block(powers) + j, 1);
                draft.q.add(step, block(powers) + j, block(from) + j, -1);
            }
        });
    }

    let last = block(ONE);
    for (powers, i, j, x) in matrix.nonzeros() {
        draft.q.add(powers.map(|e| e.min(1)), last + i, block(lowered(*powers)) + j, x.clone());
        if i >= r {
            draft.s2.add(*powers, stacked + i - r, j, x.clone());
        }
    }
    (0..r).for_each(|i| draft.s1.add(ONE, last + i, i, 1));
    for j in 0..inputs {
        let row = last + r + outputs + j;
        draft.q.add(ONE, row, last + r + j, -1);
        draft.q.add(ONE, row, draft.nstates + j, 1);
    }
    for i in 0..outputs {
        draft.q.add(ONE, last + r + i, stacked + i, -1);
        draft.q.add(ONE, draft.nstates + i, stacked + i, 1);
    }
    Ok(draft)
}
