//! Roesser models of system matrices: ordinary where the equations are a recursion, else descriptor models.

use std::ops::Range;

use num_traits::{One, Zero};

use super::network::{Network, too_many_states};
use super::subspace::{inverse, is_invertible};
use crate::limits::MAX_STATES;
use crate::model::Roesser;
use crate::number::products::product;
use crate::poly::Monomial;
use crate::poly::exact::{assemble, coefficient, is_constant};
use crate::run::Job;
use crate::{Matrix, Model, Number, PolyMatrix, Result, SystemMatrix};

/// `T x = U u`, `y = V x + W u`, with polynomials in the delays `1/z_k` and an invertible constant term in `T`.
pub(crate) struct Recursion {
    blocks: [PolyMatrix; 4],
    /// The degree of `det T` in each variable, before it was written in delays.
    degrees: Vec<usize>,
}

/// `p` in delays, after each row or each column is divided by a monomial; `None` if a forward shift is left.
fn in_delays(p: &PolyMatrix, divisor: &dyn Fn(usize, usize) -> Monomial) -> Result<Option<PolyMatrix>> {
    let lagged = p.nonzeros().map(|(monomial, i, j, x)| {
        let top = divisor(i, j);
        let fits = top.iter().zip(monomial).all(|(top, e)| e <= top);
        fits.then(|| (std::array::from_fn(|k| top[k] - monomial[k]), i, j, x.clone()))
    });
    let lagged: Option<Vec<_>> = lagged.collect();
    lagged.map(|lagged| assemble(p.ndim(), p.shape(), lagged)).transpose()
}

/// The entries of `matrix` in the listed rows and columns.
fn select(matrix: &Matrix, rows: &[Range<usize>], columns: &[Range<usize>]) -> Matrix {
    let [rows, columns] = [rows, columns].map(|ranges| ranges.iter().cloned().flatten().collect::<Vec<_>>());
    Matrix::from_fn(rows.len(), columns.len(), |i, j| matrix[(rows[i], columns[j])].clone())
}

/// `[A, B, C, D]` from `[[A, B], [C, D]]`.
fn quarters(matrix: &Matrix, n: usize) -> [Matrix; 4] {
    let (p, m) = (matrix.nrows() - n, matrix.ncols() - n);
    [((0, 0), (n, n)), ((0, n), (n, m)), ((n, 0), (p, n)), ((n, n), (p, m))]
        .map(|(start, shape)| matrix.view(start, shape).into_owned())
}

impl Recursion {
    /// The recursion that a system matrix shows: the highest shifts of the rows of `T`, or of its columns, have an
    /// invertible matrix, and no input or output runs ahead of them. A system may be causal without showing it.
    pub fn shown_by(system: &SystemMatrix, job: Job<'_>) -> Result<Option<Self>> {
        let n = system.nstates();
        for by_rows in [true, false] {
            let mut tops = vec![Monomial::default(); n];
            for (monomial, i, j, _) in system.t().nonzeros() {
                let top = &mut tops[if by_rows { i } else { j }];
                *top = std::array::from_fn(|k| top[k].max(monomial[k]));
            }
            let top = |applies: bool, line: usize| if applies { tops[line] } else { Monomial::default() };
            let (Some(u), Some(v), Some(t), true) = (
                in_delays(system.u(), &|i, _| top(by_rows, i))?,
                in_delays(system.v(), &|_, j| top(!by_rows, j))?,
                in_delays(system.t(), &|i, j| tops[if by_rows { i } else { j }])?,
                is_constant(system.w()),
            ) else {
                continue;
            };
            if is_invertible(&coefficient(&t, Monomial::default()), job)? {
                let degrees = (0..system.ndim()).map(|k| tops.iter().map(|top| top[k] as usize).sum()).collect();
                return Ok(Some(Self { blocks: [t, u, v, system.w().clone()], degrees }));
            }
        }
        Ok(None)
    }

    /// Whether each equation gives one entry of `x`, so that solving them takes no long fractions.
    pub fn is_explicit(&self) -> bool {
        self.blocks[0].nonzeros().take_while(|term| *term.0 == Monomial::default()).all(|(_, i, j, _)| i == j)
    }

    pub(super) fn degrees(&self) -> &[usize] {
        &self.degrees
    }

    fn leading_inverse(&self, job: Job<'_>) -> Result<Matrix> {
        Ok(inverse(&coefficient(&self.blocks[0], Monomial::default()), job)?.expect("a recursion can be solved"))
    }

    /// The value of `H` where every delay is zero.
    pub fn feedthrough(&self, job: Job<'_>) -> Result<Matrix> {
        let [u, v, w] = [1, 2, 3].map(|k| coefficient(&self.blocks[k], Monomial::default()));
        if [&u, &v].iter().any(|matrix| matrix.iter().all(Zero::is_zero)) {
            return Ok(w);
        }
        Ok(product(&product(&v, &self.leading_inverse(job)?, job)?, &u, job)? + w)
    }

    /// One state for each delay of the network of `x = A x + B u` and `y`, with `x` substituted away.
    pub fn to_roesser(&self, job: Job<'_>) -> Result<Roesser> {
        let ([t, u, v, w], inverse) = (&self.blocks, self.leading_inverse(job)?);
        let is_solved = inverse == Matrix::identity(inverse.nrows(), inverse.ncols());
        let solved = |p: &PolyMatrix, skipped: usize| {
            let term = |(&z, m): (_, &Matrix)| Ok((z, if is_solved { m.clone() } else { product(&inverse, m, job)? }));
            let terms: Result<Vec<_>> = p.terms().skip(skipped).map(term).collect();
            PolyMatrix::from_terms(p.ndim(), p.shape(), terms?)
        };
        let (a, b) = (solved(&-t, 1)?, solved(u, 0)?);
        let Network { orders, gains } = Network::new(&PolyMatrix::block(&[&[&a, &b], &[v, w]])?, job)?;
        let n: usize = orders.iter().sum();
        let end = n + a.shape().0;
        let (x, rows, columns) = (n..end, [0..n, end..gains.nrows()], [0..n, end..gains.ncols()]);
        let x = std::slice::from_ref(&x);
        let through_x = product(&select(&gains, &rows, x), &select(&gains, x, &columns), job)?;
        let [a, b, c, d] = quarters(&(select(&gains, &rows, &columns) + through_x), n);
        Roesser::new(&orders, a, b, c, d)
    }
}

/// A descriptor model of any system matrix.
///
/// The network of `[[T, −U], [V, W]]` runs on forward shifts. Its signals before each shift are states, and so are
/// `x` and, if the output has shifts, `y`; those two never advance, and count as part of the first axis.
pub(super) fn descriptor(system: &SystemMatrix, job: Job<'_>) -> Result<Roesser> {
    let whole = PolyMatrix::block(&[&[system.t(), &-system.u()], &[system.v(), system.w()]])?;
    let Network { mut orders, gains } = Network::new(&whole, job)?;
    let (shifts, r, p, m) = (orders.iter().sum::<usize>(), system.nstates(), system.noutputs(), system.ninputs());
    let direct_output = is_constant(system.v()) && is_constant(system.w());
    let still = if direct_output { r } else { r + p };
    let n = still + shifts;
    if n > MAX_STATES {
        return Err(too_many_states());
    }
    orders[0] += still;
    let gain = |i: usize, j: usize| gains[(if i < still { shifts + i } else { i - still }, j)].clone();
    let unit = |i: usize, j: usize| if i == j { Number::one() } else { Number::zero() };
    let e = Matrix::from_fn(n, n, |i, j| if j < still { Number::zero() } else { gain(i, j - still) });
    let a = Matrix::from_fn(n, n, |i, j| if j < r { -gain(i, shifts + j) } else { unit(i, j) });
    let b = Matrix::from_fn(n, m, |i, j| -gain(i, shifts + r + j));
    let (c, d) = if direct_output {
        let [v, w] = [system.v(), system.w()].map(|block| coefficient(block, Monomial::default()));
        (Matrix::from_fn(p, n, |i, j| if j < r { v[(i, j)].clone() } else { Number::zero() }), w)
    } else {
        (Matrix::from_fn(p, n, |i, j| unit(r + i, j)), Matrix::zeros(p, m))
    };
    Roesser::descriptor(&orders, e, a, b, c, d)
}
