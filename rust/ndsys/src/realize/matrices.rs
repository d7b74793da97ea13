//! The bare matrices of a Roesser model without `E`, from which larger ones are put together.

use std::ops::Range;

use super::network::too_many_states;
use crate::limits::MAX_STATES;
use crate::model::Roesser;
use crate::number::products::product;
use crate::run::Job;
use crate::{Matrix, Model, Result};

#[derive(Clone)]
pub(crate) struct Matrices {
    pub orders: Vec<usize>,
    pub a: Matrix,
    pub b: Matrix,
    pub c: Matrix,
    pub d: Matrix,
}

/// A model, with the outputs that it adds to and the inputs that it reads.
pub(super) type Piece = (Matrices, Vec<usize>, Vec<usize>);

/// Copies `block` into these rows and columns.
fn place(target: &mut Matrix, rows: &[usize], columns: &[usize], block: &Matrix) {
    let height = target.nrows();
    for (&j, column) in columns.iter().zip(block.as_slice().chunks(rows.len().max(1))) {
        let target = &mut target.as_mut_slice()[j * height..];
        rows.iter().zip(column).for_each(|(&i, x)| target[i].clone_from(x));
    }
}

pub(super) fn all(len: usize) -> Vec<usize> {
    (0..len).collect()
}

impl Matrices {
    /// The matrices of `model`, without its `E`.
    pub fn of(model: &Roesser) -> Self {
        let [a, b, c, d] = [model.a(), model.b(), model.c(), model.d()].map(Matrix::clone);
        debug_assert_eq!(a.nrows(), model.nstates());
        Self { orders: model.orders().to_vec(), a, b, c, d }
    }

    pub fn into_roesser(self) -> Result<Roesser> {
        Roesser::new(&self.orders, self.a, self.b, self.c, self.d)
    }

    pub(super) fn zeros(orders: Vec<usize>, (p, m): (usize, usize)) -> Result<Self> {
        let n = orders.iter().sum();
        if n > MAX_STATES {
            return Err(too_many_states());
        }
        let [a, b, c, d] = [(n, n), (n, m), (p, n), (p, m)].map(|(rows, columns)| Matrix::zeros(rows, columns));
        Ok(Self { orders, a, b, c, d })
    }

    pub(super) fn nstates(&self) -> usize {
        self.a.nrows()
    }

    /// The states of each axis.
    pub(super) fn parts(&self) -> Vec<Range<usize>> {
        let start = |k: usize| self.orders[..k].iter().sum();
        (0..self.orders.len()).map(|k| start(k)..start(k + 1)).collect()
    }

    pub(super) fn transposed(self) -> Self {
        let [a, b, c, d] = [self.a, self.c, self.b, self.d].map(|matrix| matrix.transpose());
        Self { orders: self.orders, a, b, c, d }
    }

    /// A model that has only the `A` of each of `models`, and where it holds the states of each.
    fn side_by_side(ndim: usize, models: &[&Self], shape: (usize, usize)) -> Result<(Self, Vec<Vec<usize>>)> {
        let orders = (0..ndim).map(|k| models.iter().map(|model| model.orders[k]).sum()).collect();
        let mut whole = Self::zeros(orders, shape)?;
        let (mut free, mut places) = (whole.parts(), Vec::new());
        for model in models {
            let states: Vec<usize> = free.iter_mut().zip(&model.orders).flat_map(|(free, &n)| free.take(n)).collect();
            place(&mut whole.a, &states, &states, &model.a);
            places.push(states);
        }
        Ok((whole, places))
    }

    /// The sum of `pieces`, each in its own rows and columns of a matrix of this `shape`.
    pub(super) fn sum(ndim: usize, shape: (usize, usize), pieces: &[Piece]) -> Result<Self> {
        let models: Vec<&Self> = pieces.iter().map(|piece| &piece.0).collect();
        let (mut whole, places) = Self::side_by_side(ndim, &models, shape)?;
        for ((model, rows, columns), states) in pieces.iter().zip(&places) {
            place(&mut whole.b, states, columns, &model.b);
            place(&mut whole.c, rows, states, &model.c);
            for (at, x) in model.d.iter().enumerate() {
                whole.d[(rows[at % rows.len()], columns[at / rows.len()])] += x;
            }
        }
        Ok(whole)
    }

    /// The same `H`, with the states of `hidden` beside its own, where no input drives them and no output sees them.
    pub(super) fn with_hidden(self, hidden: &Self) -> Result<Self> {
        let ((p, m), ndim) = (self.d.shape(), self.orders.len());
        let apart = Self { a: hidden.a.clone(), ..Self::zeros(hidden.orders.clone(), (0, 0))? };
        Self::sum(ndim, (p, m), &[(self, all(p), all(m)), (apart, Vec::new(), Vec::new())])
    }

    /// The output of `first` is the input of this model, whose states come first along each axis.
    pub fn series(&self, first: &Self, job: Job<'_>) -> Result<Self> {
        let (p, m) = (self.d.nrows(), first.d.ncols());
        let (mut whole, places) = Self::side_by_side(self.orders.len(), &[self, first], (p, m))?;
        let (late, early, outputs, inputs) = (&places[0], &places[1], &all(p), &all(m));
        place(&mut whole.a, late, early, &product(&self.b, &first.c, job)?);
        place(&mut whole.b, late, inputs, &product(&self.b, &first.d, job)?);
        place(&mut whole.b, early, inputs, &first.b);
        place(&mut whole.c, outputs, late, &self.c);
        place(&mut whole.c, outputs, early, &product(&self.d, &first.c, job)?);
        whole.d = product(&self.d, &first.d, job)?;
        Ok(whole)
    }
}
