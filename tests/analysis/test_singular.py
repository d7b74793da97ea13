"""Second-order and Fornasini-Marchesini models with a matrix E."""

import dataclasses
import json
import pickle

import numpy as np
import pytest
import scipy.io

import ndsys
from tests.analysis.systems import SINGULAR, assert_same_function, exact, make

REGULAR = ["fm1-lag", "fm1-lead", "fm1-1d", "fm1-3d", "fm2-lag", "fm2-lead", "fm2-3d", "second-order"]
E = np.array([[2, 1], [1, 1]])
E_INVERSE = np.array([[1, -1], [-1, 2]])


def by_definition(model, z):
    product = np.prod(z)
    if isinstance(model, ndsys.SecondOrder):
        T = product**2 * model.E - product * model.A0 - z[0] * model.A1 - z[1] * model.A2
        U = z[0] * model.B1 + z[1] * model.B2
    else:
        shifts = z if model.convention == "lead" else product / z
        T = product * model.E - np.tensordot(shifts, model.A, 1) - getattr(model, "A0", 0)
        U = model.B if model.B.ndim == 2 else np.tensordot(shifts, model.B, 1)
    return model.C @ np.linalg.solve(T, U) + model.D


@pytest.mark.parametrize("kind", SINGULAR)
def test_every_route_gives_the_defined_function(kind):
    model = make(kind, 1, 2, 3)
    z = np.array([1.1 + 0.3j, -0.8j, 0.9])[: model.ndim]
    routes = [model, model.to_roesser(), model.system_matrix().reduce_to_gss().gss, -model * -1, model + 0]
    routes += [model.transfer_function(method) for method in ("auto", "exact", "fast", "dft")]
    routes += [model.to_gss()] if model.ndim == 2 else []
    for route in routes:
        np.testing.assert_allclose(route(*z), by_definition(model, z), rtol=1e-9, atol=1e-11)
    assert_same_function(model.transfer_function(rational=True), model)


@pytest.mark.parametrize("kind", REGULAR)
def test_an_invertible_e_is_the_model_with_its_equations_solved(kind):
    model = make(kind, 2).replace(E=E)
    names = [field.name for field in dataclasses.fields(model) if field.name[0] in "AB"]
    solved = model.replace(E=None, **{name: E_INVERSE @ getattr(model, name) for name in names})
    assert model != solved and solved.E is None
    assert model.transfer_function() == solved.transfer_function()
    assert model.stability().verdict == solved.stability().verdict
    np.testing.assert_allclose(model.impulse_response(4), solved.impulse_response(4), atol=1e-12)
    np.testing.assert_allclose(model.frequency_response(3).values, solved.frequency_response(3).values, rtol=1e-11)
    for convention in ("lag", "lead")[: 1 + (model.ndim == 2)]:
        assert_same_function(model.to_fornasini_marchesini(convention), solved)


@pytest.mark.parametrize("kind", ["fm1-lag", "fm2-lag", "second-order"])
def test_a_model_that_reads_ahead_is_not_causal_and_one_without_equations_is_singular(kind):
    advance = make(kind, 1).replace(D=0).inv()
    with pytest.raises(ndsys.NotCausalError):
        advance.stability()
    with pytest.raises(ndsys.NotCausalError):
        advance.impulse_response(3)
    model = make(kind).replace(E=np.zeros((2, 2)))
    empty = model.replace(**{f.name: 0 * getattr(model, f.name) for f in dataclasses.fields(model) if f.name[0] == "A"})
    with pytest.raises(ndsys.SingularSystemError):
        empty.transfer_function()
    with pytest.raises(ndsys.InputError, match="E has 3 rows"):
        model.replace(E=np.eye(3))


@pytest.mark.parametrize("kind", REGULAR)
def test_a_loop_whose_gains_are_singular_keeps_its_kind(kind):
    a = make(kind, 1).replace(D=0).inv().replace(D=1)
    closed = ndsys.feedback(a, -1)
    num, den = exact(a)
    assert type(closed) is type(a)
    assert_same_function(closed, ndsys.TransferFunction(num, den - num[..., 0, 0], powers="ascending"))


@pytest.mark.parametrize("kind", SINGULAR)
@pytest.mark.parametrize("suffix", [".json", ".npz", ".mat"])
def test_copies_and_files_keep_e(kind, suffix, tmp_path):
    model, path = make(kind, 1, 2, 3), tmp_path / f"model{suffix}"
    ndsys.save(model, path)
    for copy in (ndsys.load(path), pickle.loads(pickle.dumps(model)), dataclasses.replace(model), model.rationalize()):
        assert copy == model and hash(copy) == hash(model) and np.array_equal(copy.E, model.E)
    if suffix == ".json":
        assert json.loads(path.read_text())["format"] == 2
        ndsys.save(model.replace(E=None), path)
        assert json.loads(path.read_text())["format"] == 1


def test_an_e_in_a_foreign_workspace_counts_only_when_it_is_named(tmp_path):
    model, path = make("singular-fm2").replace(E=E), tmp_path / "workspace.mat"
    scipy.io.savemat(
        path, dict(zip(["A1", "A2", "B1", "B2", "C", "D", "E"], [*model.A, *model.B, model.C, model.D, E], strict=True))
    )
    hints = {"model": "fornasini-marchesini-2", "convention": "lag"}
    with pytest.warns(UserWarning, match="E=E"):
        assert ndsys.load(path, **hints) == model.replace(E=None)
    assert ndsys.load(path, **hints, names={"E": "E"}) == model
    assert ndsys.load(path, **hints, E=None) == model.replace(E=None)
