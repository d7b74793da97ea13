//! From options to a task: which engine runs which plan, within the limits and the work budget.

use super::enclosure::{Attempt, Enclosure};
use super::exact::{self, Probe, Problem};
use super::float::overflow;
use super::function::Values;
use super::methods::Kind;
use super::methods::MethodPlan;
use super::planned::PlannedSystem;
use super::{Accuracy, Method, Options, TransferFunction, Warning, cost, float};
use crate::limits::{MAX_ENTRIES, MAX_SECONDS, MAX_STATES};
use crate::modular::{Entries, primes};
use crate::run::Job;
use crate::{Backend, Error, Matrix, PolyMatrix, Result, SystemMatrix};

/// The work budget of [`Method::Auto`], in estimated seconds.
pub(super) const BUDGET: f64 = 10.0;

/// If an enclosure fails, the primes take at most so many times the estimate.
const MOST_OVERRUN: f64 = 4.0;
/// Work that is likely to take less than this is far within every limit.
const QUICK_SECONDS: f64 = 0.1;

/// [`Method::Fast`] has lost its digits if its estimated error is larger than this.
const MOST_ERROR: f64 = 1e-10;

/// A computation that is ready to start.
pub(super) struct Task<'a> {
    system: &'a SystemMatrix,
    options: &'a Options<'a>,
    computation: Computation<'a>,
    /// Whether a denominator that is identically zero is a result like any other.
    may_be_singular: bool,
    /// About how long it can take on one core.
    pub seconds: f64,
}

enum Computation<'a> {
    Exact(Box<Problem<'a>>),
    /// With the plan that the primes take if it fails.
    Enclosed(Box<Enclosure<'a>>, &'a MethodPlan),
    Float {
        plan: &'a MethodPlan,
        may_be_singular: bool,
        warning: Option<Warning>,
    },
}

/// Chooses a task and runs it.
pub(super) fn compute(system: &SystemMatrix, options: &Options<'_>, may_be_singular: bool) -> Result<TransferFunction> {
    let task = options.control.run(choosing_seconds(system), |job| Task::new(system, options, may_be_singular, job))?;
    options.control.run(task.seconds, |job| task.run(job))
}

/// About how long [`Task::new`] can take.
fn choosing_seconds(system: &SystemMatrix) -> f64 {
    let structure = PlannedSystem::of(system);
    structure.general_plan().work.products * 1e-8 + structure.inexact as f64 * 2e-5
}

impl<'a> Task<'a> {
    pub fn new(
        system: &'a SystemMatrix,
        options: &'a Options<'a>,
        may_be_singular: bool,
        job: Job<'_>,
    ) -> Result<Self> {
        let structure = PlannedSystem::of(system);
        options.check(structure.bounds.len())?;
        if structure.coefficients().saturating_mul(structure.entries() + 1) > MAX_ENTRIES {
            let (degrees, (p, m)) = (&structure.bounds, system.w().shape());
            return Err(Error::Limit(format!(
                "a {p}×{m} result of degrees {degrees:?} is past the limit of {MAX_ENTRIES} coefficients."
            )));
        }
        let chooser = Chooser { system, structure, backend: options.backend.unwrap_or_else(Backend::current), job };
        let task = |computation, seconds: f64| {
            if seconds > MAX_SECONDS {
                let (hours, limit) = (seconds / 3600.0, MAX_SECONDS / 3600.0);
                return Err(Error::Limit(format!(
                    "this would take about {hours:.0} hours on one core, past the limit of {limit}."
                )));
            }
            Ok(Self { system, options, computation, may_be_singular, seconds })
        };

        let mut warning = None;
        if options.is_modular() {
            let has_budget = options.method == Method::Auto && !options.rational;
            let plans = structure.plans.iter().chain(structure.sparse_plan());
            let plan = chooser.cheapest(plans, |plan| cost::batch_seconds(structure, plan))?.ok_or_else(too_large)?;
            let enclosure = if options.rational { None } else { Enclosure::new(structure, plan) };
            let enclosed = |enclosure: Enclosure<'a>, modular_seconds: f64| {
                let seconds = enclosure.seconds.max(modular_seconds / MOST_OVERRUN);
                (Computation::Enclosed(Box::new(enclosure), plan), seconds)
            };
            let exact = match enclosure {
                Some(enclosure @ Enclosure { modular_seconds, .. }) if modular_seconds < QUICK_SECONDS => {
                    Ok(enclosed(enclosure, modular_seconds))
                }
                _ => Problem::new(system, plan, options.rational, job).map(|problem| {
                    match (enclosure, problem.seconds) {
                        (Some(enclosure), seconds) => enclosed(enclosure, seconds),
                        (None, seconds) => (Computation::Exact(Box::new(problem)), seconds),
                    }
                }),
            };
            match exact {
                Ok((computation, seconds)) if !has_budget || seconds <= BUDGET => return task(computation, seconds),
                Ok((_, seconds)) if seconds <= MAX_SECONDS => warning = Some(Warning::OverBudget { seconds }),
                Ok(_) | Err(Error::Limit(_)) if has_budget => warning = Some(Warning::OverLimit),
                other => drop(other?),
            }
        }
        let plan = match options.method {
            Method::Charpoly => chooser.charpoly(options.axis)?,
            Method::Dft => Some(structure.general_plan()).filter(|plan| plan.fits()).ok_or_else(too_large)?,
            _ => chooser.cheapest(structure.plans.iter(), cost::float_seconds)?.ok_or_else(too_large)?,
        };
        let mut chosen = task(Computation::Float { plan, may_be_singular: false, warning }, cost::float_seconds(plan))?;
        if !may_be_singular && structure.leads.is_none() && !chooser.is_invertible(plan)? {
            (chosen.computation, chosen.seconds) =
                (Computation::Float { plan, may_be_singular: true, warning }, f64::INFINITY);
        }
        Ok(chosen)
    }

    pub fn run(&self, job: Job<'_>) -> Result<TransferFunction> {
        let (system, backend) = (self.system, self.options.backend.unwrap_or_else(Backend::current));
        match self.computation {
            Computation::Exact(ref problem) => self.modulo_primes(problem, job),
            Computation::Enclosed(ref enclosure, plan) => {
                if let Some(values) = backend.dispatch(Attempt(enclosure, job))? {
                    return TransferFunction::computed(system, Values::Doubles(values), Some(Accuracy::Rounded), None);
                }
                let problem = Problem::new(system, plan, false, job)?;
                job.watch(problem.seconds, |job| self.modulo_primes(&problem, job))
            }
            Computation::Float { plan, may_be_singular, warning } => {
                if may_be_singular && is_singular(system.t(), job.part(0.0))? {
                    return Err(singular());
                }
                let computed = self.in_floating_point(plan, job)?;
                let is_checked = match self.options.method {
                    Method::Fast => computed.is_suspect && self.options.radius.is_none(),
                    method => method == Method::Auto,
                };
                if is_checked {
                    return self.checked(plan, computed.values, warning, job.part(0.0));
                }
                TransferFunction::computed(system, Values::Doubles(computed.values), None, warning)
            }
        }
    }

    fn modulo_primes(&self, problem: &Problem<'_>, job: Job<'_>) -> Result<TransferFunction> {
        let backend = self.options.backend.unwrap_or_else(Backend::current);
        let solution = backend.dispatch(exact::Engine { problem, primes: &mut primes(), job })?;
        if solution.is_singular && !self.may_be_singular {
            return Err(singular());
        }
        if matches!(&solution.values, Values::Doubles(values) if !values.iter().all(|x| x.is_finite())) {
            return Err(overflow());
        }
        let accuracy = if solution.is_exact { Accuracy::Exact } else { Accuracy::Rounded };
        let warning = solution.has_underflow.then_some(Warning::Underflow);
        TransferFunction::computed(self.system, solution.values, Some(accuracy), warning)
    }

    fn in_floating_point(&self, plan: &MethodPlan, job: Job<'_>) -> Result<float::Computed> {
        let (structure, options) = (PlannedSystem::of(self.system), self.options);
        let engine = float::Engine {
            structure,
            plan,
            radius: options.radius,
            may_switch: options.method != Method::Charpoly,
            job,
        };
        options.backend.unwrap_or_else(Backend::current).dispatch(engine)
    }

    /// The floating-point `values` that `plan` gave, or a better result within the budget if they have lost digits.
    fn checked(
        &self,
        plan: &MethodPlan,
        values: Vec<f64>,
        warning: Option<Warning>,
        job: Job<'_>,
    ) -> Result<TransferFunction> {
        let (system, general) = (self.system, PlannedSystem::of(self.system).general_plan());
        let estimated = |values: Vec<f64>, job: Job<'_>| {
            let tf = TransferFunction::computed(system, Values::Doubles(values.clone()), None, None)?;
            float::error_of(system, &*tf.num()?, &*tf.den()?, job).map(|error| (values, error))
        };
        let finished = |(values, error): (Vec<f64>, f64)| {
            let warning = warning.or((error > MOST_ERROR).then_some(Warning::Inaccurate { error }));
            TransferFunction::computed(system, Values::Doubles(values), Some(Accuracy::Estimated(error)), warning)
        };
        let mut best = job.watch(general.work.products * 2e-9, |job| estimated(values, job))?;
        // The default method has promised more, so it does not settle as soon.
        if best.1 <= if warning.is_some() { 1e-2 * MOST_ERROR } else { MOST_ERROR } {
            return finished(best);
        }
        if warning.is_none() {
            let options = Options { method: Method::Exact, ..*self.options };
            match job.watch(choosing_seconds(system), |job| Task::new(system, &options, self.may_be_singular, job)) {
                Ok(exact) if exact.seconds <= BUDGET => {
                    // The result of a floating-point method has an estimate, however it was found.
                    let rounded = job.watch(exact.seconds, |job| exact.run(job))?;
                    return Ok(rounded.with_accuracy(Accuracy::Estimated(f64::EPSILON)));
                }
                Ok(_) | Err(Error::Limit(_)) => {}
                Err(error) => return Err(error),
            }
        }
        let seconds = cost::float_seconds(general);
        if !std::ptr::eq(plan, general) && general.fits() && seconds <= BUDGET {
            match job.watch(seconds, |job| estimated(self.in_floating_point(general, job)?.values, job)) {
                Ok(other) if other.1 < best.1 => best = other,
                Ok(_) | Err(Error::Range(_)) => {}
                Err(error) => return Err(error),
            }
        }
        finished(best)
    }
}

/// Whether the determinant is identically zero.
fn is_singular(t: &PolyMatrix, job: Job<'_>) -> Result<bool> {
    let result = Task::new(&bordered(t, false)?, &Options::new(Method::Exact).rational(true), true, job)?.run(job)?;
    Ok(result.rational_den().data().iter().all(num_traits::Zero::is_zero))
}

/// The system with `T = matrix`, and either `U = V = I` or no inputs and outputs.
pub(super) fn bordered(matrix: &PolyMatrix, has_border: bool) -> Result<SystemMatrix> {
    let (n, columns) = matrix.shape();
    if n != columns {
        return Err(Error::Input(format!(
            "a determinant or an adjugate needs a square matrix, but it is {n}×{columns}."
        )));
    }
    if n > MAX_STATES {
        return Err(Error::Limit(format!("the matrix has {n} rows, past the limit of {MAX_STATES}.")));
    }
    let (ports, constant) = (if has_border { n } else { 0 }, |block| PolyMatrix::constant(matrix.ndim(), block));
    SystemMatrix::new(
        matrix.clone(),
        constant(Matrix::identity(n, ports))?,
        constant(Matrix::identity(ports, n))?,
        constant(Matrix::zeros(ports, ports))?,
    )
}

fn singular() -> Error {
    Error::Singular("det T is identically zero, so the system has no transfer function.".into())
}

fn too_large() -> Error {
    Error::Limit(format!("the samples or the terms of this system are past the limit of {MAX_ENTRIES} entries."))
}

struct Chooser<'a, 'job> {
    system: &'a SystemMatrix,
    structure: &'a PlannedSystem,
    backend: Backend,
    job: Job<'job>,
}

impl<'a> Chooser<'a, '_> {
    /// The cheapest of the plans that fits and applies.
    fn cheapest(
        &self,
        plans: impl Iterator<Item = &'a MethodPlan> + Clone,
        seconds: impl Fn(&MethodPlan) -> f64,
    ) -> Result<Option<&'a MethodPlan>> {
        loop {
            let is_general = |plan: &MethodPlan| matches!(plan.kind, Kind::Bordered(_));
            let open =
                plans.clone().filter(|plan| plan.fits() && (is_general(plan) || plan.invertible.get() != Some(&false)));
            match open.map(|plan| (seconds(plan), plan)).min_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((seconds, plan)) if is_general(plan) || seconds > MAX_SECONDS || self.is_invertible(plan)? => {
                    return Ok(Some(plan));
                }
                Some(_) => {}
                None => return Ok(None),
            }
        }
    }

    fn is_invertible(&self, plan: &MethodPlan) -> Result<bool> {
        if let Some(&known) = plan.invertible.get() {
            return Ok(known);
        }
        let entries = &Entries::new(self.structure.terms.signed_numbers(self.system));
        let found = self.backend.dispatch(Probe { structure: self.structure, plan, entries, job: self.job })?;
        Ok(*plan.invertible.get_or_init(|| found))
    }

    /// Luo's algorithm for `axis`, or else the cheapest variant of it.
    fn charpoly(&self, axis: Option<usize>) -> Result<&'a MethodPlan> {
        let is_luo = |plan: &MethodPlan| plan.kind.axis().is_some_and(|own| axis.is_none_or(|axis| axis == own));
        let variable = axis.map_or("some variable".into(), |axis| format!("z{}", axis + 1));
        let refuse = |need: String| {
            Error::Input(format!("method \"charpoly\" needs {need}. Method \"dft\" applies to every model."))
        };
        if !self.structure.plans.iter().any(is_luo) {
            return Err(refuse(format!(
                "T to have degree one in {variable}, but its degrees are {:?}",
                self.system.t().degrees()
            )));
        }
        if !self.structure.plans.iter().any(|plan| is_luo(plan) && plan.fits()) {
            return Err(too_large());
        }
        // In 1-D the homogeneous plan is Luo's own, in real arithmetic.
        let is_variant =
            |plan: &MethodPlan| plan.filler.is_some() && (axis.is_none() || self.structure.bounds.len() == 1);
        let plan = self.cheapest(
            self.structure.plans.iter().filter(|plan| is_luo(plan) || is_variant(plan)),
            cost::float_seconds,
        )?;
        plan.ok_or_else(|| {
            refuse(format!("an invertible leading matrix in {variable}, but it is singular at every point"))
        })
    }
}
