//! The same system in other variables, matched by name.

use crate::model::{Roesser, state_axes};
use crate::poly::Monomial;
use crate::realize::Fraction;
use crate::system::View;
use crate::{Error, Matrix, PolyMatrix, Result, System, SystemMatrix, Variables};

impl System {
    /// The same system in `variables`, which must have each of its own by name and in the same domain.
    ///
    /// A variable that the system does not depend on may be missing. One that has a step keeps it.
    ///
    /// # Errors
    /// If a variable that the system depends on is missing, or has another domain.
    pub fn embed(&self, variables: &Variables) -> Result<Self> {
        let (own, names, mut steps) = (self.variables(), variables.names(), variables.steps().to_vec());
        let blocks = match self.view() {
            View::Model(model) => model.blocks().to_vec(),
            View::TransferFunction(tf) => Fraction::new(tf).map(|Fraction { num, den }| vec![num, den])?,
        };
        // The new axis of each variable. One that is not used may go anywhere.
        let mut places = vec![0; own.ndim()];
        for (k, name) in own.names().iter().enumerate() {
            let is_used = blocks.iter().any(|block| block.degrees()[k] > 0);
            match names.iter().position(|other| other == name) {
                Some(at) if variables.domains()[at] == own.domains()[k] => {
                    (places[k], steps[at]) = (at, own.steps()[k].or(steps[at]));
                }
                _ if !is_used => {}
                Some(at) => {
                    let (ours, theirs) = (own.domains()[k], variables.domains()[at]);
                    return Err(Error::Input(format!("{name} must keep its domain, which is {ours}, got {theirs}.")));
                }
                None => {
                    let cause = if own.has_names() {
                        ""
                    } else {
                        " That is a default name, so name the system's variables first."
                    };
                    return Err(Error::Input(format!("the variables must include {name}, got {variables}.{cause}")));
                }
            }
        }
        let ndim = variables.ndim();
        let moved = |k: usize| renumbered(&blocks[k], &places, ndim);
        let embedded: Self = match self {
            _ if ndim == own.ndim() && places.iter().copied().eq(0..ndim) => self.clone(),
            Self::Roesser(model) => reordered(model, &places, ndim)?.into(),
            Self::TransferFunction(tf) => {
                Fraction { num: moved(0)?, den: moved(1)? }.to_transfer_function()?.with_accuracy(tf.accuracy()).into()
            }
            _ => SystemMatrix::new(moved(0)?, moved(1)?, moved(2)?, moved(3)?)?.into(),
        };
        embedded.with_variables(variables.with_steps(&steps)?)
    }
}

fn renumbered(p: &PolyMatrix, places: &[usize], ndim: usize) -> Result<PolyMatrix> {
    let moved = |monomial: &Monomial| {
        let mut moved = Monomial::default();
        places.iter().zip(monomial).for_each(|(&at, exponent)| moved[at] += exponent);
        moved
    };
    PolyMatrix::from_terms(ndim, p.shape(), p.terms().map(|(monomial, matrix)| (moved(monomial), matrix.clone())))
}

/// Sorts the states by their new axes.
fn reordered(model: &Roesser, places: &[usize], ndim: usize) -> Result<Roesser> {
    let axes: Vec<usize> = state_axes(model.orders()).into_iter().map(|k| places[k]).collect();
    let (mut order, (p, m), n) = ((0..axes.len()).collect::<Vec<_>>(), model.d().shape(), axes.len());
    order.sort_by_key(|&i| axes[i]);
    let orders: Vec<usize> = (0..ndim).map(|k| axes.iter().filter(|&&axis| axis == k).count()).collect();
    let sorted = |matrix: &Matrix| Matrix::from_fn(n, n, |i, j| matrix[(order[i], order[j])].clone());
    let b = Matrix::from_fn(n, m, |i, j| model.b()[(order[i], j)].clone());
    let c = Matrix::from_fn(p, n, |i, j| model.c()[(i, order[j])].clone());
    match model.e() {
        Some(e) => Roesser::descriptor(&orders, sorted(e), sorted(model.a()), b, c, model.d()),
        None => Roesser::new(&orders, sorted(model.a()), b, c, model.d()),
    }
}
