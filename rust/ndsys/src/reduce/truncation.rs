//! Cutting states from a balanced model, and measuring what that costs.

use crate::model::Roesser;
use crate::norms::NormKind;
use crate::response::Frequencies;
use crate::run::UNKNOWN_SECONDS;
use crate::stability::{Stability, Verdict};
use crate::{Complex64, Control, Model, Result, System};

/// How close the bound on the error is.
const RTOL: f64 = 1e-4;
/// The tolerance of the stability that is reported.
const STABILITY_TOLERANCE: f64 = 1e-12;

/// A truncated model, with what was measured of it.
#[derive(Clone, Debug)]
pub struct Truncation {
    model: Roesser,
    error: f64,
    stability: Stability,
    warning: Option<String>,
}

impl Truncation {
    /// The smaller model.
    pub fn model(&self) -> &Roesser {
        &self.model
    }

    /// A proven upper bound on the "inf" norm of the change of `H`, within 0.01% of it unless there is a
    /// [`Self::warning`]. It is infinite if the smaller model is not stable.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// The stability of the smaller model. From 2-D on, truncation can lose it.
    pub fn stability(&self) -> &Stability {
        &self.stability
    }

    /// Why the bound on the error is not close, if it is not.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    /// Measures `model` against the stable `original`. Also gives the frequencies of the largest error.
    pub(super) fn new(original: &Roesser, model: Roesser, control: Control<'_>) -> Result<(Self, Vec<f64>)> {
        let smaller = System::from(model.clone());
        let stability = smaller.stability(STABILITY_TOLERANCE, control)?;
        let is_stable = match stability.verdict() {
            Verdict::Marginal => smaller.stability(0.0, control)?.verdict() == Verdict::Stable,
            verdict => verdict == Verdict::Stable,
        };
        let mut result = Self { model, error: f64::INFINITY, stability, warning: None };
        if !is_stable {
            return Ok((result, Vec::new()));
        }
        let change = System::from(original.clone()).parallel(&smaller.negated()?, control)?;
        let norm =
            control.run(UNKNOWN_SECONDS, |job| change.norm_if_stable(NormKind::Infinity, RTOL, job.part(0.0)))?;
        result.error = norm.bounds().map_or(f64::INFINITY, |(_, upper)| upper);
        result.warning = norm.warning().map(|text| format!("for the error of the truncation, {text}"));
        Ok((result, norm.omega().unwrap_or_default().to_vec()))
    }
}

/// The model with only the first states of each axis: `orders` of them, or all that it has.
pub(super) fn leading(model: &Roesser, orders: &[usize]) -> Result<Roesser> {
    let (mut states, mut kept, mut first) = (Vec::new(), Vec::new(), 0);
    for (&wanted, &order) in orders.iter().zip(model.orders()) {
        kept.push(wanted.min(order));
        states.extend(first..first + wanted.min(order));
        first += order;
    }
    let a = model.a().select_rows(&states).select_columns(&states);
    Roesser::new(&kept, a, model.b().select_rows(&states), model.c().select_columns(&states), model.d())?
        .with_variables(model.variables().clone())
}

/// The response of a model on a grid, which gives a quick lower bound on the error of another.
pub(super) struct Samples {
    omega: Vec<Vec<f64>>,
    values: Vec<Complex64>,
}

impl Samples {
    pub fn new(model: &Roesser, control: Control<'_>) -> Result<Self> {
        let points = [256, 48, 12, 6, 4, 3, 3, 2][model.ndim() - 1];
        Self::on(model, &vec![Frequencies::Uniform(points); model.ndim()], control)
    }

    fn on(model: &Roesser, axes: &[Frequencies], control: Control<'_>) -> Result<Self> {
        let (omega, values) = System::from(model.clone()).frequency_response(axes, control)?.into_parts();
        Ok(Self { omega, values: values.into_data() })
    }

    /// The largest entry.
    pub fn peak(&self) -> f64 {
        self.values.iter().fold(0.0, |most, x| x.norm().max(most))
    }

    /// The largest change of an entry.
    pub fn distance(&self, other: &Roesser, control: Control<'_>) -> Result<f64> {
        let axes: Vec<_> = self.omega.iter().cloned().map(Frequencies::Listed).collect();
        let other = Self::on(other, &axes, control)?;
        Ok(self.values.iter().zip(other.values).fold(0.0, |most, (a, b)| (a - b).norm().max(most)))
    }
}

/// The truncation of `balanced` with the fewest states found whose error is at most `tol`, or else `original` itself.
///
/// States are added in the order of their Hankel singular `values` until the error on a grid is small enough, and then
/// each axis gives back what it can. Only such a candidate is measured in full. If it fails, its peak joins the grid.
pub(super) fn fewest_states(
    original: &Roesser,
    balanced: &Roesser,
    values: &[Vec<f64>],
    tol: f64,
    control: Control<'_>,
) -> Result<Truncation> {
    let (mut grids, mut failed) = (vec![Samples::new(original, control)?], Vec::new());
    let mut orders = vec![0; values.len()];
    loop {
        let is_promising = |orders: &Vec<usize>| -> Result<bool> {
            let model = leading(balanced, orders)?;
            for grid in grids.iter().rev() {
                if failed.contains(orders) || grid.distance(&model, control)? > tol {
                    return Ok(false);
                }
            }
            Ok(true)
        };
        if !is_promising(&orders)? {
            let next = (0..orders.len()).filter_map(|k| Some((k, *values[k].get(orders[k])?)));
            let Some((axis, _)) = next.max_by(|a, b| a.1.total_cmp(&b.1)) else {
                let stability = System::from(original.clone()).stability(STABILITY_TOLERANCE, control)?;
                return Ok(Truncation { model: original.clone(), error: 0.0, stability, warning: None });
            };
            orders[axis] += 1;
            continue;
        }
        let mut candidate = orders.clone();
        for axis in 0..candidate.len() {
            while candidate[axis] > 0 {
                candidate[axis] -= 1;
                if !is_promising(&candidate)? {
                    candidate[axis] += 1;
                    break;
                }
            }
        }
        let (result, peak) = Truncation::new(original, leading(balanced, &candidate)?, control)?;
        if result.error <= tol {
            return Ok(result);
        }
        failed.push(candidate);
        if !peak.is_empty() && peak.iter().all(|omega| omega.is_finite()) {
            let axes: Vec<_> = peak.into_iter().map(|omega| Frequencies::Listed(vec![omega])).collect();
            grids.push(Samples::on(original, &axes, control)?);
        }
    }
}
