//! The constructors of models.

use ndsys::model::{FornasiniMarchesini1, FornasiniMarchesini2, GeneralizedStateSpace, Roesser, SecondOrder};
use ndsys::{Matrix, SystemMatrix};
use pyo3::prelude::*;

use crate::array::ExactArray;
use crate::error::OrRaise;
use crate::poly::PyPolyMatrix;
use crate::system::Handle;

type Given<'py> = PyRef<'py, ExactArray>;

fn matrices<const N: usize>(given: [Given<'_>; N]) -> PyResult<[Matrix; N]> {
    Ok(matrix_list(&given)?.try_into().expect("one matrix for each array"))
}

fn matrix_list(given: &[Given<'_>]) -> PyResult<Vec<Matrix>> {
    given.iter().map(|array| array.matrix()).collect()
}

fn with_optional<M>(model: M, given: Option<Given<'_>>, add: fn(M, Matrix) -> ndsys::Result<M>) -> PyResult<M> {
    match given {
        Some(matrix) => add(model, matrix.matrix()?).or_raise(),
        None => Ok(model),
    }
}

#[pyfunction]
fn roesser(orders: Vec<usize>, e: Option<Given<'_>>, abcd: [Given<'_>; 4]) -> PyResult<Handle> {
    let [a, b, c, d] = matrices(abcd)?;
    let model = match e {
        Some(e) => Roesser::descriptor(&orders, e.matrix()?, a, b, c, d),
        None => Roesser::new(&orders, a, b, c, d),
    };
    model.map(Handle::new).or_raise()
}

#[pyfunction]
fn roesser_from_blocks(blocks: [Given<'_>; 9]) -> PyResult<Handle> {
    let [a1, a2, a3, a4, b1, b2, c1, c2, d] = matrices(blocks)?;
    Roesser::from_blocks([a1, a2, a3, a4], [b1, b2], [c1, c2], d).map(Handle::new).or_raise()
}

#[pyfunction]
fn fornasini_marchesini_1(
    convention: &str,
    e: Option<Given<'_>>,
    a: Vec<Given<'_>>,
    a0: Option<Given<'_>>,
    bcd: [Given<'_>; 3],
) -> PyResult<Handle> {
    let [b, c, d] = matrices(bcd)?;
    let model = FornasiniMarchesini1::new(convention.parse().or_raise()?, matrix_list(&a)?, b, c, d).or_raise()?;
    let model = with_optional(model, a0, FornasiniMarchesini1::with_a0)?;
    with_optional(model, e, FornasiniMarchesini1::with_e).map(Handle::new)
}

#[pyfunction]
fn attasi(py: Python<'_>, given: [Given<'_>; 5]) -> PyResult<Handle> {
    let [a1, a2, b, c, d] = matrices(given)?;
    py.detach(|| FornasiniMarchesini1::attasi(a1, a2, b, c, d)).map(Handle::new).or_raise()
}

#[pyfunction]
fn fornasini_marchesini_2(
    convention: &str,
    e: Option<Given<'_>>,
    a: Vec<Given<'_>>,
    b: Vec<Given<'_>>,
    cd: [Given<'_>; 2],
) -> PyResult<Handle> {
    let [c, d] = matrices(cd)?;
    let model = FornasiniMarchesini2::new(convention.parse().or_raise()?, matrix_list(&a)?, matrix_list(&b)?, c, d);
    with_optional(model.or_raise()?, e, FornasiniMarchesini2::with_e).map(Handle::new)
}

#[pyfunction]
fn second_order(e: Option<Given<'_>>, given: [Given<'_>; 7]) -> PyResult<Handle> {
    let [a0, a1, a2, b1, b2, c, d] = matrices(given)?;
    with_optional(SecondOrder::new([a0, a1, a2], [b1, b2], c, d).or_raise()?, e, SecondOrder::with_e).map(Handle::new)
}

#[pyfunction]
fn generalized_state_space(given: [Given<'_>; 9]) -> PyResult<Handle> {
    let [e, a0, a1, a2, b0, b1, b2, c, d] = matrices(given)?;
    GeneralizedStateSpace::new(e, [a0, a1, a2], [b0, b1, b2], c, d).map(Handle::new).or_raise()
}

#[pyfunction]
fn from_polynomials(blocks: [PyRef<'_, PyPolyMatrix>; 4]) -> PyResult<Handle> {
    let [t, u, v, w] = blocks.map(|block| block.0.clone());
    SystemMatrix::new(t, u, v, w).map(Handle::new).or_raise()
}

#[pyfunction]
fn from_matrix(p: &PyPolyMatrix, nstates: usize) -> PyResult<Handle> {
    SystemMatrix::from_matrix(&p.0, nstates).map(Handle::new).or_raise()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    export!(
        module,
        roesser,
        roesser_from_blocks,
        fornasini_marchesini_1,
        attasi,
        fornasini_marchesini_2,
        second_order,
        generalized_state_space,
        from_polynomials,
        from_matrix
    )
}
