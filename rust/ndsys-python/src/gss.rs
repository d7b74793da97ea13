//! The reduction to GSS form, and questions of coprimeness.

use ndsys::Control;
use ndsys::gss::{self, Decision, Form};
use pyo3::prelude::*;

use crate::control::run;
use crate::error::OrRaise;
use crate::poly::PyPolyMatrix;
use crate::system::Handle;

/// The model, and `Q`, `S1` and `S2`.
#[pyfunction]
fn reduce_to_gss(py: Python<'_>, model: &Handle, compact: bool) -> PyResult<(Handle, [PyPolyMatrix; 3])> {
    let model = model.model()?;
    let form = if compact { Form::Compact } else { Form::Plain };
    if ndsys::Model::ndim(model) != 2 {
        let (pencil, q, s1, s2) = py.detach(|| gss::reduce_to_pencil(model, form)).or_raise()?.into_parts();
        return Ok((Handle::new(pencil), [q, s1, s2].map(PyPolyMatrix)));
    }
    let (gss, q, s1, s2) = py.detach(|| gss::reduce_to_gss(model, form)).or_raise()?.into_parts();
    Ok((Handle::new(gss), [q, s1, s2].map(PyPolyMatrix)))
}

/// `None` if the claim is false; else the matrices that still need full row rank everywhere for it to be true.
type Conditions = Option<Vec<PyPolyMatrix>>;

fn decide(py: Python<'_>, work: impl FnOnce(Control<'_>) -> ndsys::Result<Decision> + Send) -> PyResult<Conditions> {
    Ok(match run(py, None, None, work)? {
        Decision::Fails => None,
        Decision::Holds => Some(Vec::new()),
        Decision::Open(matrices) => Some(matrices.into_iter().map(PyPolyMatrix).collect()),
    })
}

#[pyfunction]
fn zero_left_coprime(py: Python<'_>, p: &PyPolyMatrix, q: &PyPolyMatrix) -> PyResult<Conditions> {
    decide(py, |control| gss::zero_left_coprime(&p.0, &q.0, control))
}

#[pyfunction]
fn zero_right_coprime(py: Python<'_>, p: &PyPolyMatrix, q: &PyPolyMatrix) -> PyResult<Conditions> {
    decide(py, |control| gss::zero_right_coprime(&p.0, &q.0, control))
}

#[pyfunction]
fn zero_coprime_equivalence(
    py: Python<'_>,
    first: &Handle,
    second: &Handle,
    s1: &PyPolyMatrix,
    s2: &PyPolyMatrix,
) -> PyResult<Conditions> {
    let (first, second) = (first.model()?, second.model()?);
    decide(py, |control| gss::zero_coprime_equivalence(first, second, &s1.0, &s2.0, control))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    export!(module, reduce_to_gss, zero_left_coprime, zero_right_coprime, zero_coprime_equivalence)
}
