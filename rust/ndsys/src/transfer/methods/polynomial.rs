//! The value of a polynomial matrix at a sample point.

use crate::lanes::{Arena, Buffer, Field, Mat};
use crate::linalg::products::add_const_product;
use crate::poly::Monomial;

/// Distinct monomials in the sampled variables.
pub(in crate::transfer) struct Monomials {
    list: Vec<Monomial>,
    /// Where each variable's powers start in a table of them all, and where the table ends.
    starts: Vec<usize>,
}

impl Monomials {
    pub fn new(variables: usize, monomials: impl Iterator<Item = Monomial>) -> Self {
        let mut list: Vec<Monomial> = monomials.collect();
        list.sort_unstable();
        list.dedup();
        let mut starts = vec![0];
        for k in 0..variables {
            starts.push(starts[k] + list.iter().map(|monomial| monomial[k] as usize).max().unwrap_or(0));
        }
        Self { list, starts }
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    /// The scratch elements of [`MatrixPolynomial::evaluate`].
    pub fn scratch(&self) -> usize {
        self.len() + self.starts[self.starts.len() - 1]
    }

    pub fn position(&self, monomial: &Monomial) -> usize {
        self.list.binary_search(monomial).expect("a listed monomial")
    }
}

/// The exponents of the variables `axes`, as a monomial in those.
pub(super) fn restricted(monomial: &Monomial, axes: &[usize]) -> Monomial {
    std::array::from_fn(|k| axes.get(k).map_or(0, |&axis| monomial[axis]))
}

/// A matrix of polynomials over one list of monomials, with the coefficients of each entry side by side.
pub(super) struct MatrixPolynomial<'a, F: Field> {
    monomials: &'a Monomials,
    columns: usize,
    coefficients: Buffer<F::Const>,
}

impl<'a, F: Field> MatrixPolynomial<'a, F> {
    pub fn zeros(monomials: &'a Monomials, rows: usize, columns: usize) -> Self {
        Self { monomials, columns, coefficients: Buffer::zeroed(rows * columns * monomials.len()) }
    }

    /// Sets the coefficient of the monomial at `position` in one entry.
    #[inline(always)]
    pub fn set(&mut self, position: usize, row: usize, column: usize, value: F::Const) {
        self.coefficients[(row * self.columns + column) * self.monomials.len() + position] = value;
    }

    /// [`set`](Self::set) for consecutive entries of a row.
    #[inline(always)]
    pub fn set_row(&mut self, position: usize, row: usize, column: usize, values: &[F::Const]) {
        let (step, coefficients) = (self.monomials.len(), &mut *self.coefficients);
        for (j, &value) in values.iter().enumerate() {
            coefficients[(row * self.columns + column + j) * step + position] = value;
        }
    }

    /// The row-major coefficient of the monomial at `position`.
    pub fn coefficient(&self, position: usize) -> Vec<F::Const> {
        self.coefficients[position..].iter().step_by(self.monomials.len()).copied().collect()
    }

    /// Writes the value at `point` to a contiguous matrix.
    pub fn evaluate(&self, f: F, point: &[F::Elem], out: Mat<'_, F::Elem>, mut scratch: Arena<'_, F::Elem>) {
        f.vectorize(
            #[inline(always)]
            move || {
                let Monomials { list, starts } = self.monomials;
                let (values, powers) = (scratch.line(list.len()), scratch.line(starts[point.len()]));
                for (k, &z) in point.iter().enumerate() {
                    for at in starts[k]..starts[k + 1] {
                        powers.set(at, if at == starts[k] { z } else { f.mul(powers.get(at - 1), z) });
                    }
                }
                for (at, monomial) in list.iter().enumerate() {
                    let mut value = f.one();
                    for k in 0..point.len() {
                        if monomial[k] > 0 {
                            value = f.mul(value, powers.get(starts[k] + monomial[k] as usize - 1));
                        }
                    }
                    values.set(at, value);
                }
                out.flat().fill(f.zero());
                add_const_product(f, out.flat(), &self.coefficients, values);
            },
        )
    }
}
