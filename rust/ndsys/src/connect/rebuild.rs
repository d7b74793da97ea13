//! From the system matrix of an interconnection back to the kind of its parts.

use crate::model::{
    Convention, FornasiniMarchesini1, FornasiniMarchesini2, GeneralizedStateSpace, Roesser, SecondOrder, state_axes,
};
use crate::poly::Monomial;
use crate::poly::exact::coefficient;
use crate::realize::planar;
use crate::{Domain, Matrix, Model, PolyMatrix, Result, System, SystemMatrix};

impl System {
    /// Whether an interconnection of the two can be of their own kind.
    pub(super) fn is_same_kind(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::FornasiniMarchesini1(a), Self::FornasiniMarchesini1(b)) => a.convention() == b.convention(),
            (Self::FornasiniMarchesini2(a), Self::FornasiniMarchesini2(b)) => a.convention() == b.convention(),
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }

    /// The model of this kind with the given system matrix, whose states begin with those of `parts` in turn.
    pub(super) fn rebuild(&self, system: SystemMatrix, parts: &[&Self]) -> Result<Self> {
        let ndim = system.ndim();
        let constant = |block: &PolyMatrix| coefficient(block, Monomial::default());
        let (minus_t, u, c, d) = (&-system.t(), system.u(), constant(system.v()), constant(system.w()));
        let shifts = |convention: Convention| (0..ndim).map(|k| convention.shift(ndim, k)).collect::<Vec<_>>();
        let descriptor = |degree: u32| {
            let e = coefficient(system.t(), std::array::from_fn(|k| if k < ndim { degree } else { 0 }));
            (e != Matrix::identity(e.nrows(), e.ncols())).then_some(e)
        };
        Ok(match self {
            Self::Roesser(_) => roesser(&system, parts)?.into(),
            Self::FornasiniMarchesini1(model) => {
                let (convention, mut a0) = (model.convention(), constant(minus_t));
                if ndim == 1 {
                    // A[0] and A0 multiply the same monomial.
                    a0.fill(0.into());
                }
                let a = shifts(convention).into_iter().map(|z| coefficient(minus_t, z));
                let model = FornasiniMarchesini1::new(convention, a, constant(u), c, d)?;
                let model = if a0.iter().all(|x| *x == 0.into()) { model } else { model.with_a0(a0)? };
                descriptor(1).into_iter().try_fold(model, FornasiniMarchesini1::with_e)?.into()
            }
            Self::FornasiniMarchesini2(model) => {
                let [a, b] = [minus_t, u].map(|block| self.shifted_terms(block, &shifts(model.convention())));
                let model = FornasiniMarchesini2::new(model.convention(), a, b, c, d)?;
                descriptor(1).into_iter().try_fold(model, FornasiniMarchesini2::with_e)?.into()
            }
            Self::SecondOrder(_) => {
                let [a, b] = [minus_t, u].map(|block| self.shifted_terms(block, &[planar(1, 0), planar(0, 1)]));
                let model =
                    SecondOrder::new([&coefficient(minus_t, planar(1, 1)), &a[0], &a[1]], [&b[0], &b[1]], c, d)?;
                descriptor(2).into_iter().try_fold(model, SecondOrder::with_e)?.into()
            }
            Self::GeneralizedStateSpace(_) => GeneralizedStateSpace::from_system_matrix(&system)?.into(),
            Self::SystemMatrix(_) | Self::TransferFunction(_) => system.into(),
        })
    }

    /// The coefficients of `shifts`, for a kind of model that has no constant terms.
    ///
    /// Only the algebraic equations of a loop have such terms, and no others, so they can be multiplied by a shift.
    /// That adds a pole at zero, which is harmless unless the shift has a continuous variable.
    fn shifted_terms(&self, block: &PolyMatrix, shifts: &[Monomial]) -> Vec<Matrix> {
        let mut terms: Vec<Matrix> = shifts.iter().map(|&z| coefficient(block, z)).collect();
        let domains = self.variables().domains();
        let is_harmless =
            |z: &Monomial| domains.iter().zip(z).all(|(&domain, &e)| e == 0 || domain != Domain::Continuous);
        if !shifts.contains(&Monomial::default()) {
            terms[shifts.iter().position(is_harmless).unwrap_or(0)] += coefficient(block, Monomial::default());
        }
        terms
    }
}

/// Sorts the states by their axes. Those that belong to no part never advance, and join the first axis.
fn roesser(system: &SystemMatrix, parts: &[&System]) -> Result<Roesser> {
    let parts = parts.iter().filter_map(|part| if let System::Roesser(model) = part { Some(model) } else { None });
    let mut axes: Vec<usize> = parts.clone().flat_map(|model| state_axes(model.orders())).collect();
    let (n, p, m) = (system.nstates(), system.noutputs(), system.ninputs());
    let is_ordinary = axes.len() == n && parts.clone().all(|model| model.e().is_none());
    axes.resize(n, 0);
    let mut order: Vec<usize> = (0..n).collect();
    order.sort_by_key(|&i| axes[i]);
    let orders: Vec<usize> = (0..system.ndim()).map(|k| axes.iter().filter(|&&axis| axis == k).count()).collect();

    let sorted = |matrix: Matrix| Matrix::from_fn(n, n, |i, j| matrix[(order[i], order[j])].clone());
    let [t, u, v, d] = [system.t(), system.u(), system.v(), system.w()].map(|b| coefficient(b, Monomial::default()));
    let b = Matrix::from_fn(n, m, |i, j| u[(order[i], j)].clone());
    let c = Matrix::from_fn(p, n, |i, j| v[(i, order[j])].clone());
    if is_ordinary {
        return Roesser::new(&orders, sorted(-t), b, c, d);
    }
    let shifts = system.t().terms().filter(|(monomial, _)| **monomial != Monomial::default());
    let e = shifts.fold(Matrix::zeros(n, n), |sum, (_, part)| sum + part);
    Roesser::descriptor(&orders, sorted(e), sorted(-t), b, c, d)
}
