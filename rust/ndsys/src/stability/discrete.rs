//! The factors whose variables are all discrete.

use num_complex::Complex64;
use num_rational::BigRational;

use super::denominator::Factor;
use super::finding::{Finding, free_rate, nearest_unstable, threshold};
use super::line::checked_root;
use super::rounding::exact;
use super::search::Search;
use crate::poly::Domain;
use crate::run::Job;
use crate::{Error, Result};

/// The finding for factors in delays, each with a number above its spectral radius.
pub(super) fn examine(factors: &[(Factor, f64)], domains: &[Domain], tol: f64, job: Job<'_>) -> Result<Finding> {
    let search = |(factor, ceiling): &(Factor, f64)| Search::new(&factor.denominator, *ceiling, job);
    let mut searches = factors.iter().map(search).collect::<Result<Vec<_>>>()?;
    let mut reaches = |margin: f64| any_reaches(&mut searches, &threshold(Domain::Discrete, margin));
    let is_unstable = reaches(tol)?;
    let is_near = if is_unstable == Some(false) { reaches(-tol)? } else { is_unstable };
    let has_zero = if domains.contains(&Domain::Continuous) { reaches(0.0)? } else { None };
    let bounds = searches.iter().map(Search::bounds);
    let radius = bounds.fold((0.0, 0.0), |(a, b), (lower, upper)| (lower.max(a), upper.max(b)));
    let outermost = searches.iter().zip(factors).max_by(|a, b| a.0.bounds().0.total_cmp(&b.0.bounds().0));
    let witness = match outermost {
        Some((search, (factor, _))) if is_unstable == Some(true) => Some(witness(search, factor, job)?),
        _ => None,
    };
    Ok(Finding { is_unstable, is_near, radius, abscissa: free_rate(Domain::Continuous, has_zero), witness })
}

/// Whether some factor's radius is at least `threshold`, as far as that can be told.
fn any_reaches(searches: &mut [Search<'_>], threshold: &BigRational) -> Result<Option<bool>> {
    if searches.iter().any(|search| exact(search.bounds().0) >= *threshold) {
        return Ok(Some(true));
    }
    let mut answer = Some(false);
    for search in searches {
        match search.is_below(threshold)? {
            Some(true) => {}
            Some(false) => return Ok(Some(true)),
            None => answer = None,
        }
    }
    Ok(answer)
}

/// A zero of an unstable factor.
fn witness(search: &Search<'_>, factor: &Factor, job: Job<'_>) -> Result<Vec<(usize, Complex64)>> {
    let zero = search.witness()?.filter(|zero| search.bounds().1.is_finite() && zero.iter().all(|z| z.is_finite()));
    let zero =
        zero.ok_or_else(|| Error::Range("the system is unstable, and its spectral radius overflows a double.".into()))?;
    let mut zero: Vec<Complex64> = zero.into_iter().map(|z| nearest_unstable(Domain::Discrete, z)).collect();
    if let [z] = &mut zero[..] {
        *z = checked_root(&factor.denominator.clone().reversed(), Domain::Discrete, *z, job)?;
    }
    Ok(factor.axes.iter().copied().zip(zero).collect())
}
