//! Cancelling poles against zeros that rounding has moved apart.

use num_traits::{One, Zero};

use crate::run::{Job, UNKNOWN_SECONDS};
use crate::sections::all_roots;
use crate::transfer::Accuracy;
use crate::{Array, Complex64, Control, Domain, Error, Number, Result, TransferFunction};

/// The highest multiplicity of a root that is recognised after rounding has split it.
const MOST_SPLIT: usize = 8;

impl TransferFunction {
    /// In one variable, divides out each root of `den` that every non-zero entry of `num` has within `tol`.
    ///
    /// The distance is relative to the size of the root, which counts as at least 1 unless the variable is continuous.
    /// A multiple root that rounding has split counts at its centre. The leading coefficients stay as they are.
    ///
    /// # Errors
    /// Unless there is one variable and `0 ≤ tol < 1`.
    pub fn cancel(&self, tol: f64, control: Control<'_>) -> Result<Self> {
        if !(0.0..1.0).contains(&tol) {
            return Err(Error::Input(format!("tol must be at least 0 and below 1, got {tol}.")));
        }
        if self.ndim() != 1 {
            return Err(Error::Input(format!("cancelling within tol needs one variable, got {}.", self.ndim())));
        }
        let (num, entries, domain) =
            (self.rational_num(), self.noutputs() * self.ninputs(), self.variables().domains()[0]);
        let cancelled = control.run(UNKNOWN_SECONDS, |job| {
            let roots = |coefficients: Vec<Number>| Roots::new(coefficients, domain, tol, job);
            let mut poles = roots(self.rational_den().data().to_vec())?;
            let entry = |at: usize| roots(num.data()[at..].iter().step_by(entries).cloned().collect());
            let mut zeros = (0..entries).map(entry).collect::<Result<Vec<_>>>()?;
            let Some(gap) = remove_common(&mut poles, &mut zeros, domain, tol, job)? else { return Ok(None) };
            let columns = zeros.iter().map(|zeros| zeros.coefficients(job)).collect::<Result<Vec<_>>>()?;
            let length = columns.iter().map(Vec::len).max().unwrap_or(1);
            let values =
                (0..length * entries).map(|at| columns[at % entries].get(at / entries).cloned().unwrap_or_default());
            let (num, den) =
                (Array::new([length, self.noutputs(), self.ninputs()], values.collect())?, poles.coefficients(job)?);
            Ok(Some((Self::new(num, Array::new([den.len()], den)?)?, gap)))
        })?;
        let Some((cancelled, gap)) = cancelled else { return Ok(self.clone()) };
        let before = if let Accuracy::Estimated(error) = self.accuracy_with(control)? { error } else { 0.0 };
        cancelled
            .with_accuracy(Accuracy::Estimated(before + gap + f64::EPSILON))
            .with_variables(self.variables().clone())
    }
}

fn size(root: Complex64, domain: Domain) -> f64 {
    root.norm().max(if domain == Domain::Continuous { f64::MIN_POSITIVE } else { 1.0 })
}

/// Roots that may be one multiple root, and how many of them have been cancelled.
struct Cluster {
    members: Vec<Complex64>,
    centre: Complex64,
    cancelled: usize,
}

struct Roots {
    leading: Number,
    clusters: Vec<Cluster>,
}

impl Roots {
    fn new(coefficients: Vec<Number>, domain: Domain, tol: f64, job: Job<'_>) -> Result<Self> {
        let leading = coefficients.iter().rfind(|x| !x.is_zero()).cloned().unwrap_or_default();
        let mut left = all_roots(&Array::new([coefficients.len()], coefficients)?, job)?;
        let mut clusters = Vec::new();
        while let Some(&first) = left.first() {
            job.check()?;
            left.sort_by(|a, b| (a - first).norm().total_cmp(&(b - first).norm()));
            let count = (2..=left.len().min(MOST_SPLIT)).rfind(|&k| is_one_root(&left[..k], domain, tol)).unwrap_or(1);
            let members: Vec<Complex64> = left.drain(..count).collect();
            clusters.push(Cluster { centre: mean(&members), members, cancelled: 0 });
        }
        Ok(Self { leading, clusters })
    }

    /// The cluster with a root left that is nearest to `point`, and its distance.
    fn nearest(&self, point: Complex64) -> Option<(usize, f64)> {
        let left = self.clusters.iter().enumerate().filter(|(_, cluster)| cluster.cancelled < cluster.members.len());
        left.map(|(at, cluster)| (at, (cluster.centre - point).norm())).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The ascending coefficients with the roots that are left. The product is exact, because rounding it would move
    /// them again. Its imaginary part is dropped: a root loses its conjugate only if it is within `tol` of real.
    fn coefficients(&self, job: Job<'_>) -> Result<Vec<Number>> {
        let mut product = vec![[Number::one(), Number::zero()]];
        for Cluster { members, centre, cancelled } in &self.clusters {
            for member in &members[*cancelled..] {
                job.check()?;
                let root = if *cancelled > 0 { centre } else { member };
                let (x, y) = (Number::double(root.re), Number::double(root.im));
                product.insert(0, Default::default());
                for k in 1..product.len() {
                    let [re, im] = product[k].clone();
                    product[k - 1][0] -= &re * &x - &im * &y;
                    product[k - 1][1] -= re * &y + im * &x;
                }
            }
        }
        Ok(product.into_iter().map(|[re, _]| re * &self.leading).collect())
    }
}

fn mean(roots: &[Complex64]) -> Complex64 {
    roots[0] + roots.iter().map(|root| root - roots[0]).sum::<Complex64>() / roots.len() as f64
}

/// Whether the polynomial of these roots is a power, within rounding or within `tol` along the frequency axis.
fn is_one_root(roots: &[Complex64], domain: Domain, tol: f64) -> bool {
    const ROUNDING: f64 = 1e-13;
    let (centre, mut product) = (mean(roots), vec![Complex64::ONE]);
    let size = size(centre, domain);
    let damping = if domain == Domain::Continuous { centre.re.abs() } else { (centre.norm() - 1.0).abs() };
    for root in roots {
        product.push(Complex64::ZERO);
        for k in (1..product.len()).rev() {
            product[k] = product[k] - product[k - 1] * ((root - centre) / size);
        }
    }
    (2..product.len()).all(|k| product[k].norm() <= (tol * (damping / size).powi(k as i32)).max(tol.min(ROUNDING)))
}

/// Cancels the common roots, nearest first. Returns the widest relative gap among them, if there were any.
fn remove_common(
    poles: &mut Roots,
    zeros: &mut [Roots],
    domain: Domain,
    tol: f64,
    job: Job<'_>,
) -> Result<Option<f64>> {
    let mut zeros: Vec<&mut Roots> = zeros.iter_mut().filter(|entry| !entry.leading.is_zero()).collect();
    let gap = |zeros: &[&mut Roots], pole: Complex64| {
        let distances = zeros.iter().map(|entry| entry.nearest(pole).map_or(f64::INFINITY, |found| found.1));
        distances.fold(0.0, f64::max) / size(pole, domain)
    };
    let mut order: Vec<_> = poles.clusters.iter_mut().map(|pole| (gap(&zeros, pole.centre), pole)).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut widest = None;
    for (_, pole) in order {
        job.check()?;
        while pole.cancelled < pole.members.len() && gap(&zeros, pole.centre) <= tol {
            widest = Some(gap(&zeros, pole.centre).max(widest.unwrap_or(0.0)));
            pole.cancelled += 1;
            for entry in &mut zeros {
                let (at, _) = entry.nearest(pole.centre).expect("it has a root within tol");
                entry.clusters[at].cancelled += 1;
            }
        }
    }
    Ok(widest)
}
