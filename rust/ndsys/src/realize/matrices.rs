//! The bare matrices of a Roesser model without `E`, from which larger ones are put together.

use std::ops::Range;

use super::network::too_many_states;
use crate::limits::MAX_STATES;
use crate::model::Roesser;
use crate::number::products::product;
use crate::poly::Monomial;
use crate::run::Job;
use crate::{Matrix, Model, Result};

#[derive(Clone)]
pub(super) struct Matrices {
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
        Self { orders: model.orders().to_vec(), a, b, c, d }
    }

    pub fn into_roesser(self) -> Result<Roesser> {
        Roesser::new(&self.orders, self.a, self.b, self.c, self.d)
    }

    pub fn zeros(orders: Vec<usize>, (p, m): (usize, usize)) -> Result<Self> {
        let n = orders.iter().sum();
        if n > MAX_STATES {
            return Err(too_many_states());
        }
        let [a, b, c, d] = [(n, n), (n, m), (p, n), (p, m)].map(|(rows, columns)| Matrix::zeros(rows, columns));
        Ok(Self { orders, a, b, c, d })
    }

    pub fn nstates(&self) -> usize {
        self.a.nrows()
    }

    /// The states of each axis.
    pub fn parts(&self) -> Vec<Range<usize>> {
        let start = |k: usize| self.orders[..k].iter().sum();
        (0..self.orders.len()).map(|k| start(k)..start(k + 1)).collect()
    }

    pub fn transposed(self) -> Self {
        let [a, b, c, d] = [self.a, self.c, self.b, self.d].map(|matrix| matrix.transpose());
        Self { orders: self.orders, a, b, c, d }
    }

    /// Zeros with room for the states of models of these `orders`, and where the states of each go.
    fn with_room(ndim: usize, orders: &[&[usize]], shape: (usize, usize)) -> Result<(Self, Vec<Vec<usize>>)> {
        let whole = Self::zeros((0..ndim).map(|k| orders.iter().map(|own| own[k]).sum()).collect(), shape)?;
        let mut free = whole.parts();
        let places = orders.iter().map(|own| free.iter_mut().zip(*own).flat_map(|(free, &n)| free.take(n)).collect());
        Ok((whole, places.collect()))
    }

    /// The sum of `pieces`, each in its own rows and columns of a matrix of this `shape`.
    pub fn sum(ndim: usize, shape: (usize, usize), pieces: &[Piece]) -> Result<Self> {
        let orders: Vec<&[usize]> = pieces.iter().map(|piece| piece.0.orders.as_slice()).collect();
        let (mut whole, places) = Self::with_room(ndim, &orders, shape)?;
        for ((model, rows, columns), states) in pieces.iter().zip(&places) {
            place(&mut whole.a, states, states, &model.a);
            place(&mut whole.b, states, columns, &model.b);
            place(&mut whole.c, rows, states, &model.c);
            for (at, x) in model.d.iter().enumerate() {
                whole.d[(rows[at % rows.len()], columns[at / rows.len()])] += x;
            }
        }
        Ok(whole)
    }

    /// The same `H`, with the states of `hidden` beside its own, where no input drives them and no output sees them.
    pub fn with_hidden(self, hidden: &Self) -> Result<Self> {
        let ((p, m), ndim) = (self.d.shape(), self.orders.len());
        let apart = Self { a: hidden.a.clone(), ..Self::zeros(hidden.orders.clone(), (0, 0))? };
        Self::sum(ndim, (p, m), &[(self, all(p), all(m)), (apart, Vec::new(), Vec::new())])
    }

    /// The output of `first` is the input of this model, whose states come first along each axis.
    pub fn series(&self, first: &Self, job: Job<'_>) -> Result<Self> {
        let [late, early] = [self, first].map(|model| [&model.a, &model.b, &model.c, &model.d]);
        Ok(Self::cascade([&self.orders, &first.orders], late, early, job)?.0)
    }

    /// [`Self::series`] from the `[A, B, C, D]` of each model, and where the states of each go.
    fn cascade(
        orders: [&[usize]; 2],
        [a, b, c, d]: [&Matrix; 4],
        [first_a, first_b, first_c, first_d]: [&Matrix; 4],
        job: Job<'_>,
    ) -> Result<(Self, Vec<Vec<usize>>)> {
        let (p, m) = (d.nrows(), first_d.ncols());
        let (mut whole, places) = Self::with_room(orders[0].len(), &orders, (p, m))?;
        let (late, early, outputs, inputs) = (&places[0], &places[1], &all(p), &all(m));
        place(&mut whole.a, late, late, a);
        place(&mut whole.a, late, early, &product(b, first_c, job)?);
        place(&mut whole.a, early, early, first_a);
        place(&mut whole.b, late, inputs, &product(b, first_d, job)?);
        place(&mut whole.b, early, inputs, first_b);
        place(&mut whole.c, outputs, late, c);
        place(&mut whole.c, outputs, early, &product(d, first_c, job)?);
        whole.d = product(d, first_d, job)?;
        Ok((whole, places))
    }
}

/// Two models without `E` in series. The result shares their entries, so a link of a long chain copies no long number.
pub(crate) fn roesser_series(late: &Roesser, early: &Roesser, job: Job<'_>) -> Result<Roesser> {
    let [own, first] = [late, early].map(|model| [model.a(), model.b(), model.c(), model.d()]);
    let (Matrices { orders, a, b, c, d }, places) =
        Matrices::cascade([late.orders(), early.orders()], own, first, job)?;
    let mut minus_a = Matrix::zeros(a.nrows(), a.nrows());
    for (model, states) in [late, early].into_iter().zip(&places) {
        if let Some((_, block)) = model.system_matrix().t().terms().find(|term| *term.0 == Monomial::default()) {
            place(&mut minus_a, states, states, block);
        }
    }
    for &i in &places[0] {
        places[1].iter().for_each(|&j| minus_a[(i, j)] = -&a[(i, j)]);
    }
    Roesser::from_fitting(&orders, None, minus_a, [a, b, c, d])
}
