//! Dropping the states of a Roesser model that do not matter to `H`.

use super::comparison::{Reference, poles};
use super::matrices::Matrices;
use super::subspace::inverse;
use crate::model::{Roesser, state_axes};
use crate::number::products::product;
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::{Control, Error, Matrix, Model, Number, Result, System};

/// Below this change of `H`, a comparison in floating point cannot tell.
const LEAST_CHANGE: f64 = 1e-10;

impl Roesser {
    /// The model without its unreachable and unobservable states. It is minimal in 1-D; from 2-D on it need not be.
    ///
    /// With `tol = 0` the result is exact. With `0 < tol < 1`, the states are balanced, and orthogonal transformations
    /// in floating point also drop the directions that are driven or seen only weakly. Such a result is kept only if
    /// its frequency response is within `tol`, or 1e-10, of this model's, relative to the peak.
    ///
    /// # Errors
    /// Unless `tol` is at least 0 and below 1.
    pub fn reduce(&self, tol: f64, control: Control<'_>) -> Result<Self> {
        if !(0.0..1.0).contains(&tol) {
            return Err(Error::Input(format!("tol must be at least 0 and below 1, got {tol}.")));
        }
        let (exact, form) = control.run(UNKNOWN_SECONDS, |job| self.reduced_exactly(job))?;
        let reduced =
            if tol > 0.0 && exact.nstates() > 0 { self.reduced_nearly(exact, &form, tol, control)? } else { exact };
        if matches!(form, Form::About(_)) && reduced.nstates() == self.nstates() {
            return Ok(self.clone());
        }
        form.model(reduced)?.with_variables(self.variables().clone())
    }

    fn reduced_exactly(&self, job: Job<'_>) -> Result<(Matrices, Form)> {
        let ordinary = System::from(self.clone()).roesser(job)?;
        if ordinary.e().is_none() {
            let reduced = Matrices::of(&ordinary).reduced(job)?;
            if reduced.nstates() <= self.nstates() {
                return Ok((reduced, Form::Ordinary));
            }
        }
        let e = self.e().expect("a model without E is its own ordinary form");
        // `det T` is not zero, since the transfer function exists, and so it is not zero at most points.
        let mut attempt = 0i64;
        loop {
            let coordinate = |axis: i64| Number::from((attempt * (attempt + axis)).pow(2) % (1 + 7919 * attempt));
            let point: Vec<Number> = (0..self.ndim() as i64).map(coordinate).collect();
            if let Some(inverse) = inverse(&(times_point(e, self.orders(), &point) - self.a()), job)? {
                let (a, b) = (product(&inverse, e, job)?, product(&inverse, self.b(), job)?);
                return Ok((Matrices { a, b, ..Matrices::of(self) }.reduced(job)?, Form::About(point)));
            }
            attempt += 1;
        }
    }

    /// The smallest of several attempts that keeps the frequency response.
    fn reduced_nearly(&self, exact: Matrices, form: &Form, tol: f64, control: Control<'_>) -> Result<Matrices> {
        let (balanced, units) = control.run(UNKNOWN_SECONDS, |_| exact.balanced())?;
        let allowed = tol.max(LEAST_CHANGE);
        // Balancing shares a state's weakness between B and C, so that each has about its square root.
        let attempts = [
            (&balanced, tol, allowed),
            (&exact, tol, allowed),
            (&balanced, tol.sqrt(), tol),
            (&balanced, tol * 1e-3, allowed),
        ];
        // A large D would hide the changes.
        let dynamic = |model: &Matrices| form.model(Matrices { d: model.d.map(|_| 0.into()), ..model.clone() });
        let (mut best, mut reference) = (exact.clone(), None);
        for (start, threshold, allowed) in attempts {
            let attempt = control.run(UNKNOWN_SECONDS, |job| start.clone().nearly_reduced(threshold, job))?;
            if attempt.nstates() >= best.nstates() {
                continue;
            }
            let reference = match &mut reference {
                Some(known) => known,
                unknown => {
                    let point = if let Form::About(point) = form { Some(point.as_slice()) } else { None };
                    let poles = control.run(UNKNOWN_SECONDS, |job| poles(&balanced, point, job))?;
                    unknown.insert(Reference::new(&dynamic(&balanced)?, self.variables(), &poles, &units, control)?)
                }
            };
            if reference.is_within(allowed, &dynamic(&attempt)?, control)? {
                best = attempt;
            }
        }
        Ok(best)
    }
}

/// What the matrix in the place of `A` means.
enum Form {
    Ordinary,
    /// About a point `α` where a descriptor model's `T` is invertible, `T = T(α) (I + F (Z − α))` with `F = T(α)⁻¹ E`.
    /// So `F` takes the place of `A`.
    About(Vec<Number>),
}

impl Form {
    fn model(&self, matrices: Matrices) -> Result<Roesser> {
        let Self::About(point) = self else { return matrices.into_roesser() };
        let Matrices { orders, a: f, b, c, d } = matrices;
        let a = times_point(&f, &orders, point) - Matrix::identity(f.nrows(), f.nrows());
        Roesser::descriptor(&orders, f, a, b, c, d)
    }
}

/// `matrix · Z` at a point.
fn times_point(matrix: &Matrix, orders: &[usize], point: &[Number]) -> Matrix {
    let axes = state_axes(orders);
    matrix.map_with_location(|_, j, x| x * &point[axes[j]])
}
