//! The N-D Kalman reduction.
//!
//! The reachable states are the least subspace that holds the columns of `B`, is mapped into itself by `A`, and is a
//! direct sum of one part for each axis. The observable states are the same for the transposed model.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};
use num_traits::Zero;

use super::subspace::{Echelon, Subspace, columns, inverse};
use crate::model::{Roesser, state_axes};
use crate::number::products::product;
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::{Control, Error, Hint, IntoMatrix, Matrix, Model, Number, Result, System};

impl Roesser {
    /// The model without its unreachable and unobservable states. It is minimal in 1-D; from 2-D on it need not be.
    ///
    /// With `tol = 0` the result is exact. With `0 < tol < 1`, orthogonal transformations in floating point also drop
    /// the directions that are driven or seen more weakly than `tol`, relative to the size of `A`, or of that column
    /// of `B` or row of `C`.
    pub fn reduce(&self, tol: f64, control: Control<'_>) -> Result<Self> {
        if !(0.0..1.0).contains(&tol) {
            return Err(Error::Input(format!("tol must be at least 0 and below 1, got {tol}.")));
        }
        let reduced = control.run(UNKNOWN_SECONDS, |job| {
            let ordinary = System::from(self.clone()).roesser(job)?;
            if ordinary.e().is_none() {
                let [a, b, c] = [ordinary.a(), ordinary.b(), ordinary.c()].map(Matrix::clone);
                let Triple { orders, a, b, c } =
                    Triple { orders: ordinary.orders().to_vec(), a, b, c }.reduce(tol, job)?;
                if a.nrows() <= self.nstates() {
                    return Self::new(&orders, a, b, c, ordinary.d());
                }
            }
            self.reduce_descriptor(tol, job)
        })?;
        reduced.with_variables(self.variables().clone())
    }

    /// About a point `α` where `T` is invertible, `T = T(α) (I + F (Z − α))` with `F = T(α)⁻¹ E`. So `F` takes the
    /// place of `A`.
    fn reduce_descriptor(&self, tol: f64, job: Job<'_>) -> Result<Self> {
        let Some(e) = self.e() else { return Ok(self.clone()) };
        // `det T` is not zero, since the transfer function exists, and so it is not zero at most points.
        for attempt in 0i64.. {
            let point = |axis: usize| Number::from((attempt * (attempt + axis as i64)).pow(2) % (1 + 7919 * attempt));
            let at_point = |matrix: &Matrix, orders: &[usize]| {
                let axes = state_axes(orders);
                matrix.map_with_location(|_, j, x| x * point(axes[j]))
            };
            let Some(inverse) = inverse(&(at_point(e, self.orders()) - self.a()), job)? else { continue };
            let (a, b) = (product(&inverse, e, job)?, product(&inverse, self.b(), job)?);
            let Triple { orders, a: f, b, c } =
                Triple { orders: self.orders().to_vec(), a, b, c: self.c().clone() }.reduce(tol, job)?;
            if f.nrows() == self.nstates() {
                break;
            }
            let a = at_point(&f, &orders) - Matrix::identity(f.nrows(), f.nrows());
            return Self::descriptor(&orders, f, a, b, c, self.d());
        }
        Ok(self.clone())
    }
}

struct Triple {
    orders: Vec<usize>,
    a: Matrix,
    b: Matrix,
    c: Matrix,
}

impl Triple {
    fn reduce(self, tol: f64, job: Job<'_>) -> Result<Self> {
        let exact = self.reachable(job)?.transposed().reachable(job)?.transposed();
        if tol == 0.0 {
            return Ok(exact);
        }
        Ok(exact.nearly_reachable(tol, job)?.transposed().nearly_reachable(tol, job)?.transposed())
    }

    fn transposed(self) -> Self {
        Self { orders: self.orders, a: self.a.transpose(), b: self.c.transpose(), c: self.b.transpose() }
    }

    /// The states of each axis.
    fn parts(&self) -> Vec<Range<usize>> {
        let start = |k: usize| self.orders[..k].iter().sum();
        (0..self.orders.len()).map(|k| start(k)..start(k + 1)).collect()
    }

    fn reachable(self, job: Job<'_>) -> Result<Self> {
        let (n, parts) = (self.a.nrows(), self.parts());
        let fill = |field, echelon: &mut Echelon| {
            let (Some(a), Some(mut pending)) = (columns(&self.a, field), columns(&self.b, field)) else {
                return Ok(false);
            };
            while let Some(vector) = pending.pop().filter(|_| echelon.len() < n) {
                job.check()?;
                for part in &parts {
                    if echelon.insert((0..n).map(|i| if part.contains(&i) { vector[i] } else { 0 }).collect()) {
                        let mut image = vec![0; n];
                        part.clone().for_each(|j| field.subtract_multiple(&mut image, vector[j], &a[j]));
                        pending.push(image);
                    }
                }
            }
            Ok(true)
        };
        let is_closed = |space: &Subspace| {
            Ok(space.contains(&self.b, job)? && space.contains(&product(&self.a, &space.basis, job)?, job)?)
        };
        let Some(space) = Subspace::least(n, &fill, &is_closed, job)? else { return Ok(self) };
        Ok(Self {
            orders: parts.iter().map(|part| space.pivots.iter().filter(|i| part.contains(i)).count()).collect(),
            a: product(&space.coordinates(&self.a), &space.basis, job)?,
            b: space.coordinates(&self.b),
            c: product(&self.c, &space.basis, job)?,
        })
    }

    /// The staircase form: each step adds to every part what `A` makes of the directions that the last one found.
    fn nearly_reachable(self, tol: f64, job: Job<'_>) -> Result<Self> {
        let [a, b, c] = [&self.a, &self.b, &self.c].map(|matrix| matrix.map(|x| x.to_f64()));
        if !a.iter().chain(&b).chain(&c).all(|x| x.is_finite()) {
            return Err(Error::Range(Hint::ReduceExactly.after("an entry of the model overflows a double.")));
        }
        let (n, parts) = (a.nrows(), self.parts());
        let unit_a = normalized(a.clone(), |a| a.column_iter().map(|column| column.norm()).fold(0.0, f64::max));
        let mut bases = vec![Vec::new(); parts.len()];
        let unit = |j| normalized(b.columns(j, 1).into_owned(), DMatrix::norm).column(0).into_owned();
        let mut images: Vec<DVector<f64>> = (0..b.ncols()).map(unit).collect();
        while !images.is_empty() {
            let mut next = Vec::new();
            for (part, basis) in parts.iter().zip(&mut bases) {
                let known = basis.len();
                extend(
                    basis,
                    images.iter().map(|image| image.rows_range(part.clone()).into_owned()).collect(),
                    tol,
                    job,
                )?;
                next.extend(basis[known..].iter().map(|direction| unit_a.columns_range(part.clone()) * direction));
            }
            images = next;
        }
        let orders: Vec<usize> = bases.iter().map(Vec::len).collect();
        if orders == self.orders {
            return Ok(self);
        }
        let mut q = DMatrix::zeros(n, orders.iter().sum());
        let directions = parts.iter().zip(&bases).flat_map(|(part, basis)| basis.iter().map(move |v| (part, v)));
        directions.enumerate().for_each(|(j, (part, v))| q.view_mut((part.start, j), (part.len(), 1)).copy_from(v));
        let (a, b, c) = (q.transpose() * (a * &q), q.transpose() * b, c * &q);
        Ok(Self { orders, a: (&a).into_matrix("A")?, b: (&b).into_matrix("B")?, c: (&c).into_matrix("C")? })
    }
}

/// `matrix` divided by its `norm`, without overflow; a zero matrix stays.
fn normalized(matrix: DMatrix<f64>, norm: impl Fn(&DMatrix<f64>) -> f64) -> DMatrix<f64> {
    if matrix.iter().all(Zero::is_zero) {
        return matrix;
    }
    let matrix = &matrix / matrix.amax();
    &matrix / norm(&matrix)
}

/// Adds to an orthonormal `basis` what `candidates` have beyond it, longest first, until the rest is below `tol`.
fn extend(basis: &mut Vec<DVector<f64>>, mut candidates: Vec<DVector<f64>>, tol: f64, job: Job<'_>) -> Result<()> {
    let project_out = |vector: &mut DVector<f64>, basis: &[DVector<f64>]| {
        basis.iter().for_each(|direction| vector.axpy(-direction.dot(vector), direction, 1.0));
    };
    let mut done = 0;
    loop {
        for candidate in &mut candidates {
            job.check()?;
            project_out(candidate, &basis[done..]);
        }
        done = basis.len();
        let longest = (0..candidates.len()).max_by(|&i, &j| candidates[i].norm().total_cmp(&candidates[j].norm()));
        let Some(mut direction) = longest.map(|i| candidates.swap_remove(i)) else { return Ok(()) };
        // One pass of Gram-Schmidt leaves errors as large as what it removed.
        project_out(&mut direction, basis);
        if basis.len() == direction.len() || direction.norm() <= tol.max(f64::EPSILON) {
            return Ok(());
        }
        basis.push(direction.normalize());
    }
}
