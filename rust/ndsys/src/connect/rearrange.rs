//! Systems made of the inputs and outputs of others: selections, transposes, copies and block matrices.

use crate::limits::{MAX_STATES, checked_entries};
use crate::model::state_axes;
use crate::poly::exact::{assemble, diagonal, is_constant};
use crate::realize::{Fraction, too_many_states};
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::system::View;
use crate::{Array, Control, Error, Model, PolyMatrix, Result, System, SystemMatrix, TransferFunction};

/// The first output and the first input of a block in the whole.
type Corner = (usize, usize);

impl System {
    /// The system with these outputs and inputs, in the order given. They may repeat.
    ///
    /// A model keeps all its states, and a transfer function its denominator.
    ///
    /// # Errors
    /// If an index is outside the system.
    pub fn select(&self, outputs: &[usize], inputs: &[usize], control: Control<'_>) -> Result<Self> {
        let (p, m) = self.shape();
        for (what, chosen, count) in [("output", outputs, p), ("input", inputs, m)] {
            if let Some(index) = chosen.iter().find(|&&index| index >= count) {
                return Err(Error::Input(format!("{what} {index} is outside a {p}×{m} system.")));
            }
        }
        let selected = match self.view() {
            View::TransferFunction(tf) => {
                rearranged(tf, (outputs.len(), inputs.len()), |i, j| (outputs[i], inputs[j]), control)?.into()
            }
            View::Model(s) => {
                let states: Vec<usize> = (0..s.nstates()).collect();
                let (u, v) = (s.u().select(&states, inputs)?, s.v().select(outputs, &states)?);
                self.rebuild(SystemMatrix::new(s.t().clone(), u, v, s.w().select(outputs, inputs)?)?, &[self])?
            }
        };
        selected.with_variables(self.variables().clone())
    }

    /// The system whose transfer function is the transpose.
    ///
    /// It is of the same kind, unless a model shifts its inputs: no kind shifts its outputs, so that gives a Roesser
    /// model.
    ///
    /// # Errors
    /// If it is cancelled, or past the [`limits`](crate::limits).
    pub fn transpose(&self, control: Control<'_>) -> Result<Self> {
        let (p, m) = self.shape();
        let transposed = match self.view() {
            View::TransferFunction(tf) => rearranged(tf, (m, p), |i, j| (j, i), control)?.into(),
            View::Model(s) => {
                let dual =
                    SystemMatrix::new(s.t().transpose(), s.v().transpose(), s.u().transpose(), s.w().transpose())?;
                if self.has_dual_of_its_kind() {
                    self.rebuild(dual, &[self])?
                } else if (p, m) == (1, 1) {
                    self.clone()
                } else {
                    Self::from(dual).to_roesser(control)?.into()
                }
            }
        };
        transposed.with_variables(self.variables().clone())
    }

    fn has_dual_of_its_kind(&self) -> bool {
        match self {
            // `E` must commute with the shifts.
            Self::Roesser(model) => model.e().is_none_or(|e| {
                let axes = state_axes(model.orders());
                (0..axes.len()).all(|i| (0..axes.len()).all(|j| axes[i] == axes[j] || e[(i, j)] == 0.into()))
            }),
            Self::FornasiniMarchesini2(model) => model.ndim() == 1,
            Self::SecondOrder(_) => false,
            Self::GeneralizedStateSpace(model) => is_constant(model.system_matrix().u()),
            _ => true,
        }
    }

    /// The system whose transfer function is made of those of `blocks`, given row by row.
    ///
    /// Transfer functions give a transfer function. With any model it is a Roesser model, which has the states of
    /// every block's Roesser form.
    ///
    /// # Errors
    /// If there are no blocks, their shapes do not line up, or the variables disagree.
    pub fn block(blocks: &[Vec<Self>], control: Control<'_>) -> Result<Self> {
        let (corners, shape) = corners(blocks)?;
        let all: Vec<&Self> = blocks.iter().flatten().collect();
        let variables = Self::common_variables(&all)?;
        let as_function = |block: &&Self| if let Self::TransferFunction(tf) = block { Some(tf.clone()) } else { None };
        let whole = match all.iter().map(as_function).collect::<Option<Vec<_>>>() {
            Some(functions) => block_of_functions(&functions, &corners, shape, control)?.into(),
            None => control.run(UNKNOWN_SECONDS, |job| block_of_models(&all, &corners, shape, job))?,
        };
        whole.with_variables(variables)
    }

    /// Factors that fit, for a product in which a 1×1 system multiplies every entry of another. A scalar commutes, so
    /// its copies go to the side that needs fewer.
    pub(super) fn broadcast_factors(&self, first: &Self) -> Result<Option<[Self; 2]>> {
        let (scalar, other) = match (self.shape(), first.shape()) {
            ((_, inputs), (outputs, _)) if inputs == outputs => return Ok(None),
            ((1, 1), _) => (self, first),
            (_, (1, 1)) => (first, self),
            _ => return Ok(None),
        };
        let (p, m) = other.shape();
        let copies = scalar.times_identity(p.min(m))?;
        Ok(Some(if p <= m { [copies, other.clone()] } else { [other.clone(), copies] }))
    }

    /// This system as a term of a sum with `other`: a 1×1 system stands in every entry.
    pub(super) fn broadcast_term(&self, other: &Self, control: Control<'_>) -> Result<Self> {
        let (p, m) = other.shape();
        if self.shape() != (1, 1) || (p, m) == (1, 1) {
            return Ok(self.clone());
        }
        self.select(&vec![0; p], &vec![0; m], control)
    }

    /// A 1×1 system times the identity of this size, of the same kind.
    fn times_identity(&self, size: usize) -> Result<Self> {
        let copies = match self.view() {
            View::TransferFunction(tf) => {
                checked_entries("the product", &[size, size])?;
                let Fraction { num, den } = Fraction::new(tf)?;
                Fraction { num: diagonal(&num, size)?, den }.to_transfer_function()?.with_accuracy(tf.accuracy()).into()
            }
            View::Model(_) => {
                let corners: Vec<Corner> = (0..size).map(|k| (k, k)).collect();
                self.side_by_side(&vec![self; size], &corners, (size, size))?
            }
        };
        copies.with_variables(self.variables().clone())
    }

    /// Models of this kind that share no states, each between the inputs and outputs from its corner on.
    fn side_by_side(&self, parts: &[&Self], corners: &[Corner], (p, m): (usize, usize)) -> Result<Self> {
        let (mut entries, mut n) = ([const { Vec::new() }; 4], 0);
        for (model, &(output, input)) in parts.iter().filter_map(|part| part.model()).zip(corners) {
            let offsets = [(n, n), (n, input), (output, n), (output, input)];
            for ((entries, block), (down, right)) in entries.iter_mut().zip(model.blocks()).zip(offsets) {
                entries.extend(block.nonzeros().map(|(&z, i, j, x)| (z, down + i, right + j, x.clone())));
            }
            n += model.nstates();
            if n > MAX_STATES {
                return Err(too_many_states());
            }
        }
        let [t, u, v, w] = entries;
        let block = |shape, entries| -> Result<PolyMatrix> { assemble(self.ndim(), shape, entries) };
        self.rebuild(
            SystemMatrix::new(block((n, n), t)?, block((n, m), u)?, block((p, n), v)?, block((p, m), w)?)?,
            parts,
        )
    }
}

/// The transfer function of this shape whose entry `(i, j)` is the entry `source(i, j)` of `tf`.
fn rearranged(
    tf: &TransferFunction,
    (p, m): (usize, usize),
    source: impl Fn(usize, usize) -> (usize, usize),
    control: Control<'_>,
) -> Result<TransferFunction> {
    let accuracy = tf.accuracy_with(control)?;
    if (p, m) == (1, 1) {
        return tf.entry(source(0, 0).0, source(0, 0).1);
    }
    let (num, den) = (tf.rational_num(), tf.rational_den().into_owned());
    let shape = [den.shape(), &[p, m]].concat();
    let coefficient = |at: usize| {
        let (i, j) = source(at / m % p, at % m);
        num.data()[(at / (p * m) * tf.noutputs() + i) * tf.ninputs() + j].clone()
    };
    let data = (0..checked_entries("the numerator", &shape)?).map(coefficient).collect();
    Ok(TransferFunction::new(Array::new(shape, data)?, den)?.with_accuracy(accuracy))
}

/// The corner of each block, row by row, and the shape of the whole.
fn corners(blocks: &[Vec<System>]) -> Result<(Vec<Corner>, (usize, usize))> {
    if blocks.is_empty() || blocks.iter().any(Vec::is_empty) {
        return Err(Error::Input("blocks needs at least one row, and a block in every row.".into()));
    }
    let width = blocks[0].iter().map(|block| block.shape().1).sum();
    let (mut corners, mut top) = (Vec::new(), 0);
    for (i, row) in blocks.iter().enumerate() {
        let (height, mut left) = (row[0].shape().0, 0);
        for block in row {
            corners.push((top, left));
            left += block.shape().1;
        }
        if left != width || row.iter().any(|block| block.shape().0 != height) {
            let shapes: Vec<_> = row.iter().take(16).map(System::shape).collect();
            return Err(Error::Input(format!(
                "row {i} of blocks needs one number of outputs, and {width} inputs in all, but has the shapes {shapes:?}."
            )));
        }
        top += height;
    }
    checked_entries("the block matrix", &[top, width])?;
    Ok((corners, (top, width)))
}

fn block_of_functions(
    blocks: &[TransferFunction],
    corners: &[Corner],
    (p, m): (usize, usize),
    control: Control<'_>,
) -> Result<TransferFunction> {
    let mut rows = vec![Vec::with_capacity(m); p];
    for (block, &(top, _)) in blocks.iter().zip(corners) {
        for (i, row) in rows[top..][..block.noutputs()].iter_mut().enumerate() {
            for j in 0..block.ninputs() {
                row.push(block.entry(i, j)?);
            }
        }
    }
    TransferFunction::from_entries(&rows, control)
}

fn block_of_models(blocks: &[&System], corners: &[Corner], shape: (usize, usize), job: Job<'_>) -> Result<System> {
    let as_roesser = |&block: &&System| match block {
        System::Roesser(_) => Ok(block.clone()),
        _ => block.roesser(job).map(System::from),
    };
    let parts: Vec<System> = blocks.iter().map(as_roesser).collect::<Result<_>>()?;
    parts[0].side_by_side(&parts.iter().collect::<Vec<_>>(), corners, shape)
}
