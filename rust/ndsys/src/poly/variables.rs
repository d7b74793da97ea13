//! The variables of a system: their names, domains and steps.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::limits::{MAX_DIMENSIONS, check_dimensions};
use crate::{Error, Result};

/// What a variable stands for. It decides the frequency axis and the unstable set, but not the algebra.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Domain {
    /// The forward shift; a delay is `1/z`. Unstable for `|z| ≥ 1`.
    #[default]
    Discrete,
    /// The derivative. Unstable for `Re s ≥ 0`.
    Continuous,
    /// The shift along an axis that has no direction. Unstable for `|z| = 1`.
    Spatial,
}

impl Domain {
    /// `"discrete"`, `"continuous"` or `"spatial"`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Discrete => "discrete",
            Self::Continuous => "continuous",
            Self::Spatial => "spatial",
        }
    }

    fn default_name(self, k: usize) -> String {
        format!("{}{}", if self == Self::Continuous { 's' } else { 'z' }, k + 1)
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Domain {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let known = [Self::Discrete, Self::Continuous, Self::Spatial].into_iter().find(|domain| domain.name() == name);
        known.ok_or_else(|| {
            Error::Input(format!("a domain must be \"discrete\", \"continuous\" or \"spatial\", got \"{name:.60}\"."))
        })
    }
}

/// The name, the [`Domain`] and the step of each variable of a system. Clones share their storage.
///
/// Variable `k` is called `zk` by default, or `sk` if it is continuous. Default names count as no names.
///
/// ```
/// use ndsys::{Domain, Variables};
///
/// let mixed = Variables::new(2)?.with_domains(&[Domain::Continuous, Domain::Discrete])?.with_step(0.1)?;
/// assert_eq!(mixed.names(), ["s1", "z2"]);
/// assert_eq!(mixed.steps(), [None, Some(0.1)]);
/// # Ok::<(), ndsys::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Variables {
    ndim: usize,
    /// `None` for the defaults, so that most systems allocate nothing.
    declared: Option<Arc<Declared>>,
}

#[derive(Clone, PartialEq)]
struct Declared {
    names: Option<Vec<String>>,
    domains: [Domain; MAX_DIMENSIONS],
    steps: [Option<f64>; MAX_DIMENSIONS],
}

static DEFAULTS: Declared =
    Declared { names: None, domains: [Domain::Discrete; MAX_DIMENSIONS], steps: [None; MAX_DIMENSIONS] };

impl Variables {
    /// `ndim` discrete variables with no names and no steps.
    ///
    /// # Errors
    /// Unless `ndim` is from 1 to 8.
    pub fn new(ndim: usize) -> Result<Self> {
        check_dimensions("variables", ndim).map(|()| Self::unnamed(ndim))
    }

    /// Discrete variables with these names and no steps.
    ///
    /// # Errors
    /// As for [`Self::new`] and [`Self::with_names`].
    pub fn named(names: &[impl AsRef<str>]) -> Result<Self> {
        Self::new(names.len())?.with_names(names)
    }

    /// [`Self::new`] for a number of variables that has been checked.
    pub(crate) fn unnamed(ndim: usize) -> Self {
        Self { ndim, declared: None }
    }

    /// The same variables under other names, which must be distinct.
    ///
    /// # Errors
    /// Unless there is one name for each variable, and none is empty or repeated.
    pub fn with_names(&self, names: &[impl AsRef<str>]) -> Result<Self> {
        self.check_count("names", names.len())?;
        let names: Vec<String> = names.iter().map(|name| name.as_ref().into()).collect();
        if (0..self.ndim).any(|k| names[k].is_empty() || names[..k].contains(&names[k])) {
            return Err(Error::Input(format!(
                "variables must have distinct, non-empty names, got {}.",
                listed(&names)
            )));
        }
        Ok(self.changed(|declared| declared.names = Some(names)))
    }

    /// The same variables in other domains. One that becomes continuous loses its step.
    ///
    /// # Errors
    /// Unless there is one domain for each variable.
    pub fn with_domains(&self, domains: &[Domain]) -> Result<Self> {
        self.check_count("domains", domains.len())?;
        Ok(self.changed(|declared| {
            for (k, &domain) in domains.iter().enumerate() {
                declared.domains[k] = domain;
                if domain == Domain::Continuous {
                    declared.steps[k] = None;
                }
            }
        }))
    }

    /// The same variables, all in one domain.
    #[must_use]
    pub fn with_domain(&self, domain: Domain) -> Self {
        self.with_domains(&[domain; MAX_DIMENSIONS][..self.ndim]).expect("one domain for each variable")
    }

    /// The same variables with other steps: sample times or spacings. A continuous variable has none.
    ///
    /// # Errors
    /// Unless there is one entry for each variable, and each step is positive, finite and for a variable that is not
    /// continuous.
    pub fn with_steps(&self, steps: &[Option<f64>]) -> Result<Self> {
        self.check_count("steps", steps.len())?;
        for (k, step) in steps.iter().enumerate() {
            match step {
                Some(step) if !(step.is_finite() && *step > 0.0) => {
                    return Err(Error::Input(format!("a step (dt) must be positive and finite, got {step}.")));
                }
                Some(step) if self.domains()[k] == Domain::Continuous => {
                    let name = &self.names()[k];
                    return Err(Error::Input(format!("{name} is continuous, so it has no step (dt), got {step}.")));
                }
                _ => {}
            }
        }
        Ok(self.changed(|declared| declared.steps[..steps.len()].copy_from_slice(steps)))
    }

    /// The same variables, with this step for each that is not continuous. There must be one such.
    ///
    /// # Errors
    /// If the step is not positive and finite, or every variable is continuous.
    pub fn with_step(&self, step: f64) -> Result<Self> {
        let none_can = self.domains().iter().all(|&domain| domain == Domain::Continuous);
        let steps = self.domains().iter().map(|&domain| (none_can || domain != Domain::Continuous).then_some(step));
        self.with_steps(&steps.collect::<Vec<_>>())
    }

    /// The number of variables.
    pub fn ndim(&self) -> usize {
        self.ndim
    }

    /// The names that were given, or else the default ones.
    pub fn names(&self) -> Vec<String> {
        let defaults = || self.domains().iter().enumerate().map(|(k, domain)| domain.default_name(k)).collect();
        self.declared().names.clone().unwrap_or_else(defaults)
    }

    /// The domain of each variable.
    pub fn domains(&self) -> &[Domain] {
        &self.declared().domains[..self.ndim]
    }

    /// The step of each variable that has one.
    pub fn steps(&self) -> &[Option<f64>] {
        &self.declared().steps[..self.ndim]
    }

    /// Whether the names are other than the default ones.
    pub fn has_names(&self) -> bool {
        self.declared().names.is_some()
    }

    /// Whether every variable is discrete.
    pub fn is_discrete(&self) -> bool {
        self.domains().iter().all(|&domain| domain == Domain::Discrete)
    }

    /// The variables of a result whose operands have these. This is the one rule for every operation.
    ///
    /// The domains must agree, and so must the names of those operands that have names. A variable keeps its step
    /// unless the operands [disagree](Self::steps_differ) about it.
    ///
    /// # Errors
    /// If there are no operands, or they disagree.
    pub fn join(operands: &[&Self]) -> Result<Self> {
        let Some(&first) = operands.first() else {
            return Err(Error::Input("there must be at least one system.".into()));
        };
        let lead = operands.iter().copied().find(|operand| operand.has_names()).unwrap_or(first);
        for other in operands {
            let (what, ours, theirs) = if other.ndim != first.ndim {
                ("dimension", format!("{}-D", first.ndim), format!("{}-D", other.ndim))
            } else if other.domains() != first.domains() {
                ("domains", listed(first.domains()), listed(other.domains()))
            } else if other.has_names() && other.declared().names != lead.declared().names {
                ("variables", listed(&lead.names()), listed(&other.names()))
            } else {
                continue;
            };
            return Err(Error::Input(format!("the systems must have the same {what}, got {ours} and {theirs}.")));
        }
        let shared = |k| match distinct_steps(operands, k)[..] {
            [step] => Some(step),
            _ => None,
        };
        lead.with_steps(&(0..first.ndim).map(shared).collect::<Vec<_>>())
    }

    /// Whether two of the operands give one variable different steps. A caller should warn of that.
    pub fn steps_differ(operands: &[&Self]) -> bool {
        (0..MAX_DIMENSIONS).any(|k| distinct_steps(operands, k).len() > 1)
    }

    /// Refuses variables that are not all discrete, which `work` needs.
    pub(crate) fn require_discrete(&self, work: &str) -> Result<()> {
        if self.is_discrete() {
            return Ok(());
        }
        Err(Error::Input(format!("{work} needs discrete variables, got the domains {}.", listed(self.domains()))))
    }

    /// Refuses variables that do not fit a system in `ndim` of them.
    pub(crate) fn fitted(self, ndim: usize) -> Result<Self> {
        Self::unnamed(ndim).check_count("variables", self.ndim).map(|()| self)
    }

    fn check_count(&self, what: &str, count: usize) -> Result<()> {
        if count == self.ndim {
            return Ok(());
        }
        Err(Error::Input(format!("a {0}-D system needs {0} {what}, got {count}.", self.ndim)))
    }

    fn declared(&self) -> &Declared {
        self.declared.as_deref().unwrap_or(&DEFAULTS)
    }

    /// A changed copy, in which whatever equals a default is one.
    fn changed(&self, change: impl FnOnce(&mut Declared)) -> Self {
        let mut declared = self.declared().clone();
        change(&mut declared);
        // `zk` is a default in any domain, so that names read from a discrete system follow it into another.
        let is_default = |(k, name): (usize, &String)| {
            [Domain::Discrete, declared.domains[k]].iter().any(|domain| *name == domain.default_name(k))
        };
        declared.names.take_if(|names| names.iter().enumerate().all(is_default));
        Self { ndim: self.ndim, declared: (declared != DEFAULTS).then(|| Arc::new(declared)) }
    }
}

/// As far as two, the steps that the operands give variable `k`.
fn distinct_steps(operands: &[&Variables], k: usize) -> Vec<f64> {
    let mut steps = operands.iter().filter_map(|operand| operand.declared().steps[k]);
    let first = steps.next();
    first.into_iter().chain(steps.find(|&step| Some(step) != first)).collect()
}

fn listed(items: &[impl fmt::Display]) -> String {
    format!("({})", items.iter().map(|item| format!("{:.64}", item.to_string())).collect::<Vec<_>>().join(", "))
}

/// As `(s continuous, z step 0.1)`: the names, and whatever else is not a default.
impl fmt::Display for Variables {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut parts = self.names();
        for (k, part) in parts.iter_mut().enumerate() {
            if self.domains()[k] != Domain::Discrete {
                *part += &format!(" {}", self.domains()[k]);
            }
            if let Some(step) = self.steps()[k] {
                *part += &format!(" step {step}");
            }
        }
        write!(f, "({})", parts.join(", "))
    }
}

impl fmt::Debug for Variables {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
