//! What filters and the Gaussian share: plans and edge rules.

use ndsys::filter::{Edge, Plan, Profile};
use pyo3::prelude::*;

use crate::control::run;
use crate::error::InputError;
use crate::views::{AnyArray, views};

/// The working precision in bits, the threads, the bytes of memory, and a warning.
pub type ProfileTuple = (usize, usize, usize, Option<String>);

pub fn edge(name: &Bound<'_, PyAny>) -> PyResult<Edge> {
    let name: String = name.extract()?;
    let found = Edge::ALL.iter().find(|edge| edge.to_string() == name);
    found.copied().ok_or_else(|| InputError::new_err(format!("there is no edge rule {name:?}.")))
}

pub fn profile_tuple(profile: Profile) -> ProfileTuple {
    (8 * profile.precision.size(), profile.threads, profile.bytes, profile.warning.map(|warning| warning.to_string()))
}

#[pyclass(module = "ndsys._core", name = "FilterPlan")]
pub struct PyPlan(pub Plan);

#[pymethods]
impl PyPlan {
    fn profile(&self) -> ProfileTuple {
        profile_tuple(self.0.profile())
    }

    /// With `None` for `x`, filters `out` in place.
    fn run(&mut self, x: Option<&AnyArray<'_>>, out: &AnyArray<'_>) -> PyResult<()> {
        let (input, output) = views(x, out)?;
        run(out.py(), None, None, |control| self.0.run_with(input, output, control))
    }
}
