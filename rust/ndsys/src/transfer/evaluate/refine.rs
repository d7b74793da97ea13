//! Better methods, in order of cost, for the points at which a model's first solve is in doubt.

use super::equations::Equations;
use super::estimate::{Estimate, Inaccuracy, doubtful_points};
use super::quotient::quotients;
use super::solve::{Precision, Solver};
use crate::linalg::schur::Pivoting;
use crate::poly::evaluate::POLE;
use crate::run::Job;
use crate::transfer::choice::{BUDGET, Task};
use crate::transfer::planned::PlannedSystem;
use crate::transfer::{Method, Options};
use crate::{Backend, Complex64, Error, Result, SystemMatrix};

/// The solvers, from the cheapest on.
const SOLVERS: [Solver; 4] = [
    Solver::PLAIN,
    Solver(Precision::Double, Pivoting::Diagonal),
    Solver(Precision::DoubleDouble, Pivoting::Diagonal),
    Solver(Precision::DoubleDouble, Pivoting::Partial),
];
/// Beyond the work budget, each method may take this many times as long as the first pass did.
const PATIENCE: f64 = 20.0;
/// Exact arithmetic that is quicker than this decides what is a pole, before floating point looks beside the point.
const QUICK_SECONDS: f64 = 0.1;
/// One term of a polynomial in big integers.
const TERM_SECONDS: f64 = 1e-6;

/// The values of a model at some points, as far as they are known.
pub(crate) struct Refinement<'a> {
    pub model: &'a SystemMatrix,
    /// The variables at the point with this index.
    pub point: &'a (dyn Fn(usize) -> Vec<Complex64> + Sync),
    /// The entries of `H`, point after point.
    pub estimates: &'a mut [Estimate],
    /// Whether they come from LU with partial pivoting, which is then not tried again.
    pub is_from_lu: bool,
    /// About how long they took.
    pub seconds: f64,
}

impl Refinement<'_> {
    /// Improves the values until all are accurate, or no method is left within the budget.
    pub fn run(mut self, job: Job<'_>) -> Result<Option<Inaccuracy>> {
        self.set_unconnected(job.part(0.0))?;
        if self.doubtful().is_empty() {
            return Ok(None);
        }
        job.part(0.0).watch(f64::INFINITY, |job| self.improve(job))?;
        Ok(Inaccuracy::of(self.estimates, self.width()))
    }

    fn width(&self) -> usize {
        PlannedSystem::of(self.model).entries()
    }

    fn budget(&self) -> f64 {
        BUDGET + PATIENCE * self.seconds
    }

    fn doubtful(&self) -> Vec<usize> {
        doubtful_points(self.estimates, self.width())
    }

    fn points(&self, indices: &[usize]) -> Vec<Complex64> {
        indices.iter().flat_map(|&k| (self.point)(k)).collect()
    }

    /// Keeps the better of the old and the new value of each entry at these points.
    fn merge(&mut self, indices: &[usize], found: &[Estimate]) {
        let width = self.width();
        for (&k, found) in indices.iter().zip(found.chunks(width)) {
            keep_better(&mut self.estimates[k * width..][..width], found);
        }
    }

    /// An entry whose input has no path to its output through `T` is that of `W`.
    fn set_unconnected(&mut self, job: Job<'_>) -> Result<()> {
        let (structure, width) = (PlannedSystem::of(self.model), self.width());
        if structure.connected.iter().all(|&is| is) {
            return Ok(());
        }
        let mut direct = vec![Complex64::ZERO; self.estimates.len()];
        if self.model.w().terms().len() > 0 {
            let points: Vec<_> = (0..direct.len() / width).flat_map(self.point).collect();
            self.model.w().evaluate_into(&points, &mut direct, job)?;
        }
        for ((estimate, value), &is_connected) in
            self.estimates.iter_mut().zip(direct).zip(structure.connected.iter().cycle())
        {
            // Where the solve failed, det T may be zero everywhere.
            if !is_connected && (structure.leads.is_some() || estimate.error.is_finite()) {
                *estimate = Estimate::exact(value);
            }
        }
        Ok(())
    }

    fn improve(&mut self, job: Job<'_>) -> Result<()> {
        let equations = match Equations::new(self.model, true, job) {
            Err(Error::Range(_)) => return self.use_exact(self.budget(), job),
            equations => equations?,
        };
        let mut solvers = SOLVERS;
        if solvers[1].seconds(&equations, 1) < solvers[0].seconds(&equations, 1) {
            solvers.swap(0, 1);
        }
        for solver in solvers {
            let doubtful = self.doubtful();
            let is_done = doubtful.is_empty() || (self.is_from_lu && solver == Solver::PLAIN);
            if !is_done && solver.seconds(&equations, doubtful.len()) <= self.budget() {
                let found = solver.run(&equations, &self.points(&doubtful), Backend::current(), job)?;
                self.merge(&doubtful, &found);
            }
        }
        self.use_exact(QUICK_SECONDS, job)?;
        self.look_beside(&equations, job)?;
        self.use_exact(self.budget(), job)
    }

    /// Evaluates the exact transfer function at the doubtful points, if that takes at most `budget` seconds.
    fn use_exact(&mut self, budget: f64, job: Job<'_>) -> Result<()> {
        let (doubtful, width) = (self.doubtful(), self.width());
        let terms = PlannedSystem::of(self.model).coefficients() as f64 * (width + 1) as f64;
        let evaluation = doubtful.len() as f64 * terms * TERM_SECONDS;
        if doubtful.is_empty() || evaluation > budget {
            return Ok(());
        }
        let (options, mut values) = (Options::new(Method::Exact).rational(true), vec![POLE; doubtful.len() * width]);
        let outcome = Task::new(self.model, &options, false, job).and_then(|task| {
            let is_affordable = task.seconds + evaluation <= budget;
            if is_affordable {
                quotients(&task.run(job)?, &self.points(&doubtful), &mut values, job)?;
            }
            Ok(is_affordable)
        });
        match outcome {
            Ok(false) | Err(Error::Limit(_)) => {}
            Ok(true) | Err(Error::Singular(_)) => {
                self.merge(&doubtful, &values.into_iter().map(Estimate::exact).collect::<Vec<_>>());
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Where `T` is singular, solves at two points very close by, in different directions. An entry that grows on the
    /// way has a pole, and one that does not move has that value.
    fn look_beside(&mut self, equations: &Equations, job: Job<'_>) -> Result<()> {
        const STEPS: [f64; 2] = [f64::EPSILON * 16.0, f64::EPSILON * 256.0];
        let width = self.width();
        let mut singular = self.doubtful();
        singular.retain(|k| self.estimates[k * width..][..width].iter().any(|x| x.error.is_infinite()));
        if singular.is_empty() {
            return Ok(());
        }
        let mut beside = Vec::new();
        for &k in &singular {
            for (turn, step) in (1..).zip(STEPS) {
                let direction = |axis: u32| Complex64::cis(0.7 + 0.3 * f64::from(turn * axis));
                let moved = |(axis, z): (u32, Complex64)| z + direction(axis) * (step * z.norm().max(1e-6));
                beside.extend((0..).zip((self.point)(k)).map(moved));
            }
        }
        let mut found = vec![Estimate::UNKNOWN; 2 * singular.len() * width];
        for solver in SOLVERS {
            if !doubtful_points(&found, width).is_empty()
                && solver.seconds(equations, 2 * singular.len()) <= self.budget()
            {
                keep_better(&mut found, &solver.run(equations, &beside, Backend::current(), job)?);
            }
        }
        let limit = |(near, far): (&Estimate, &Estimate)| {
            if near.value.norm() - near.error > 8.0 * (far.value.norm() + far.error) {
                return Estimate::exact(POLE);
            }
            let error = (near.value - far.value).norm() + near.error + far.error;
            if error.is_finite() { Estimate { value: near.value, error } } else { Estimate::UNKNOWN }
        };
        let pairs = found.chunks(2 * width).flat_map(|both| both[..width].iter().zip(&both[width..]));
        self.merge(&singular, &pairs.map(limit).collect::<Vec<_>>());
        Ok(())
    }
}

fn keep_better(known: &mut [Estimate], found: &[Estimate]) {
    for (known, found) in known.iter_mut().zip(found) {
        if found.error < known.error || (known.error.is_infinite() && found.value.is_finite()) {
            *known = *found;
        }
    }
}
