//! The reduction of Boudellioua and Chentouf.

use super::{Draft, ONE, Powers, monomial};
use crate::{Model, Result, SystemMatrix};

/// The state is `Y = [z^(q−1) … 1]ᵀ ⊗ [s^(p−1) … 1]ᵀ ⊗ I` times the states and inputs of `P`, and then the outputs.
///
/// The rows of `Q` shift each block of `Y` to the next, hold `P`, copy the inputs, and read the outputs, in that order.
pub(super) fn draft(system: &SystemMatrix) -> Result<Draft> {
    let matrix = system.matrix()?;
    let (r, inputs, outputs) = (system.nstates(), system.ninputs(), system.noutputs());
    let width = r + inputs;
    let [p, q] = [0, 1].map(|k| matrix.degrees()[k].max(1) as u32);
    let stacked = width.saturating_mul(p as usize).saturating_mul(q as usize);
    let mut draft = Draft::new(system, stacked.saturating_add(outputs), " The compact form may be smaller.")?;

    let block = |(a, b): Powers| ((q - 1 - b) * p + (p - 1 - a)) as usize * width;
    for (a, b) in (0..p).flat_map(|a| (0..q).map(move |b| (a, b))) {
        for j in 0..width {
            let state = block((a, b)) + j;
            draft.s2.add(monomial((a, b)), state, j, 1);
            if (a, b) != (0, 0) {
                let step = if b > 0 { (0, 1) } else { (1, 0) };
                draft.q.add(ONE, state, state, 1);
                draft.q.add(monomial(step), state, block((a - step.0, b - step.1)) + j, -1);
            }
        }
    }

    let last = block((0, 0));
    for (powers, i, j, x) in matrix.nonzeros() {
        let step = (powers[0].min(1), powers[1].min(1));
        draft.q.add(monomial(step), last + i, block((powers[0] - step.0, powers[1] - step.1)) + j, x.clone());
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
