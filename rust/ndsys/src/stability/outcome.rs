//! The result of the stability test, and its text.

use std::fmt;

use super::finding::{Bounds, Finding};
use super::verdict::Verdict;
use crate::poly::{Domain, brief};
use crate::{Complex64, Variables};

/// The result of [`System::stability`](crate::System::stability).
#[derive(Clone, Debug)]
pub struct Stability {
    verdict: Verdict,
    spectral_radius: Bounds,
    abscissa: Option<Bounds>,
    witness: Option<Vec<Complex64>>,
    pub(super) sensitive: bool,
    variables: Variables,
}

impl Stability {
    pub(super) fn new(finding: Finding, variables: &Variables) -> Self {
        let domains = variables.domains();
        // The variables that a factor lacks may be anywhere in their unstable sets.
        let anywhere = |domain: &Domain| match domain {
            Domain::Discrete if finding.radius.0.is_finite() => finding.radius.0.max(1.0),
            _ => 1.0,
        };
        let witness = finding.witness.as_ref().map(|zero| {
            let mut point: Vec<Complex64> = domains.iter().map(|domain| anywhere(domain).into()).collect();
            zero.iter().for_each(|&(axis, x)| point[axis] = x);
            point
        });
        Self {
            verdict: finding.verdict(),
            spectral_radius: if domains.contains(&Domain::Discrete) { finding.radius } else { (0.0, 0.0) },
            abscissa: domains.contains(&Domain::Continuous).then_some(finding.abscissa),
            witness,
            sensitive: false,
            variables: variables.clone(),
        }
    }

    /// Whether the denominator has a zero in the unstable sets.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Certified lower and upper bounds on the largest `r` for which there is a zero with `|z| ≥ r` in every discrete
    /// variable, and the others in their unstable sets. In 1-D and 2-D they are within `1e-6` of each other,
    /// relatively. They are zero with no such zero or no discrete variable, and may be infinite.
    pub fn spectral_radius(&self) -> (f64, f64) {
        self.spectral_radius
    }

    /// The same for `Re s ≥ α` in every continuous variable, if there is one. With no zero it is minus infinity.
    pub fn abscissa(&self) -> Option<(f64, f64)> {
        self.abscissa
    }

    /// If the system is unstable, a zero of its denominator with every variable in its unstable set, rounded to doubles.
    pub fn witness(&self) -> Option<&[Complex64]> {
        self.witness.as_deref()
    }

    pub(crate) fn witness_mut(&mut self) -> Option<&mut [Complex64]> {
        self.witness.as_deref_mut()
    }

    /// Whether the system is a transfer function that is not exact, and whose errors could change the verdict.
    pub fn is_sensitive(&self) -> bool {
        self.sensitive
    }
}

/// The names and steps of the variables do not count.
impl PartialEq for Stability {
    fn eq(&self, other: &Self) -> bool {
        let numbers = |x: &Self| (x.verdict, x.spectral_radius, x.abscissa, x.sensitive);
        numbers(self) == numbers(other)
            && self.witness == other.witness
            && self.variables.is_discrete() == other.variables.is_discrete()
    }
}

/// The verdict, the rates and the domains unless all are discrete. A second line has the witness if there is one.
impl fmt::Display for Stability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (names, domains) = (self.variables.names(), self.variables.domains());
        let radius = domains.contains(&Domain::Discrete).then_some(self.spectral_radius);
        // Six digits would show a radius just beside 1 as 1.
        let is_close = |(lower, upper): Bounds| (lower - 1.0).abs() < 1e-5 || (upper - 1.0).abs() < 1e-5;
        let is_close = self.verdict != Verdict::Marginal && radius.is_some_and(is_close);
        let shown = |x: f64| if is_close { x.to_string() } else { brief(x) };
        write!(f, "{}", self.verdict)?;
        let rates = [("spectral radius", radius), ("abscissa", self.abscissa)];
        for ((name, (lower, upper)), lead) in rates.iter().filter_map(|&(name, x)| Some((name, x?))).zip([":", " and"])
        {
            match (shown(lower), shown(upper)) {
                (lower, upper) if lower == upper => write!(f, "{lead} the {name} is {lower}")?,
                (lower, upper) => write!(f, "{lead} the {name} is between {lower} and {upper}")?,
            }
        }
        let mut point = "z".to_string();
        if !self.variables.is_discrete() {
            let kinds = names.iter().zip(domains).map(|(name, domain)| format!("{name} is {}", domain.name()));
            write!(f, " ({})", kinds.collect::<Vec<_>>().join(", "))?;
            point = format!("({})", names.join(", "));
        }
        if let Some(witness) = &self.witness {
            let complex =
                |z: &Complex64| format!("{}{}{}j", shown(z.re), if z.im < 0.0 { '-' } else { '+' }, shown(z.im.abs()));
            let values: Vec<_> = witness.iter().map(complex).collect();
            write!(f, "\nthe denominator vanishes at {point} = ({})", values.join(", "))?;
        }
        Ok(())
    }
}
