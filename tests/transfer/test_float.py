"""The floating-point methods against exact arithmetic."""

import numpy as np
import pytest
from hypothesis import assume, given, settings

import ndsys
from reference import models, oracle

from .support import ANSWERED, CASES, build, fractions, specs, worst_error


def variants(model):
    """The result of every floating-point method that applies."""
    yield model.transfer_function("fast")
    yield model.transfer_function("dft")
    for axis in (None, *range(model.ndim)):
        try:
            yield model.transfer_function("charpoly", axis=axis)
        except ndsys.InputError as error:
            assert "degree one" in str(error) or "leading matrix" in str(error)


@pytest.mark.parametrize("name", ANSWERED)
def test_every_case_by_every_method(name):
    case = CASES[name]
    model, num, den = build(case["model"]), fractions(case["num"]), fractions(case["den"])
    results = list(variants(model))
    assert len(results) == (2 if case["model"]["model"] in ("second-order", "system-matrix") else 3 + model.ndim)
    for tf in results:
        error = worst_error(tf, num, den)
        assert error <= tf.error and not tf.exact
        assert case.get("exact_only") or (error < 1e-12 and tf.error < 1e-11)


@settings(max_examples=250)
@given(specs())
def test_the_error_estimate_is_honest(spec):
    model = build(spec)
    try:
        exact = model.transfer_function()
    except ndsys.SingularSystemError:
        assume(False)
    for tf in variants(model):
        assert tf.num.shape == exact.num.shape
        assert worst_error(tf, exact.num, exact.den) <= tf.error


@settings(max_examples=100)
@given(specs(["normal"]))
def test_ordinary_models_are_accurate(spec):
    num, den = oracle.exact(spec)
    tf = build(spec).transfer_function("fast")
    assert worst_error(tf, num, den) <= tf.error < 1e-10


@pytest.mark.parametrize("name", models.WORKLOADS)
def test_the_workloads(name):
    spec = models.WORKLOADS[name]
    for tf in variants(build(spec)):
        assert worst_error(tf, *oracle.rounded(spec)) <= tf.error < 1e-10


@pytest.mark.parametrize("method", ["fast", "charpoly", "dft"])
@pytest.mark.parametrize("scale", [1e3, 1e-3])
def test_a_scaled_model_keeps_its_small_coefficients(scale, method):
    spec = models.roesser((16, 8), scale=scale)
    num, den = oracle.rounded(spec)
    tf = build(spec).transfer_function(method)
    assert worst_error(tf, num, den) <= tf.error < 1e-10
    assert max(oracle.errors(tf.num, num)[0], oracle.errors(tf.den, den)[0]) < 1e-6


@pytest.mark.parametrize("radius", [0.7, 2, (1.3, 0.9)])
@pytest.mark.parametrize("name", ["Roesser (2,2), 2x2", "second order, 8 states", "GSS, 12 states"])
def test_a_given_radius_changes_only_the_rounding(name, radius):
    spec = models.WORKLOADS[name]
    for method in ("fast", "dft"):
        tf = build(spec).transfer_function(method, radius=radius)
        assert worst_error(tf, *oracle.rounded(spec)) <= tf.error < 1e-6


def rotation(angle):
    return [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]


@pytest.mark.parametrize("gap", [0, 1e-13, 1e-8, 1e-4])
@pytest.mark.parametrize("turn", [1 / 8, 1 / 4, 1 / 3, 3 / 8, 1 / 12, 1 / 2])
def test_a_pole_at_or_beside_a_sample_point(turn, gap):
    spec = models.roesser((2, 2))
    A = np.array(spec["A"])
    A[:2, :2] = A[2:, 2:] = rotation(2 * np.pi * turn + gap)
    spec["A"] = A.tolist()
    for tf in variants(build(spec)):
        assert worst_error(tf, *oracle.exact(spec)) < 1e-12


def test_a_long_chain_of_integrators_falls_back_on_the_dft():
    spec = models.roesser((12, 12), scale=0.01)
    spec["A"] = (
        np.array(spec["A"]) * np.kron(1 - np.eye(2), np.ones((12, 12))) + np.eye(24) + np.eye(24, k=1)
    ).tolist()
    model = build(spec)
    exact = model.transfer_function()
    assert worst_error(model.transfer_function("fast"), exact.num, exact.den) < 1e-12


@pytest.mark.parametrize("descriptor", [False, True])
@pytest.mark.parametrize("coupling", [0, 1])
def test_a_change_of_basis_over_sixty_decades_costs_nothing(coupling, descriptor):
    spec = models.roesser((3, 3), p=2)
    A, B, C = (np.array(spec[k]) for k in "ABC")
    A, d = np.where(np.eye(6), A, coupling * A), 10.0 ** np.array([30, -30, 4, 0, -17, 9])
    rows = 10.0 ** np.array([-9, 20, 0, 3, 11, -25]) / d if descriptor else 1 / d
    E = np.diag(rows * d) if descriptor else None
    model = ndsys.Roesser(rows[:, None] * A * d, rows[:, None] * B, C * d, orders=(3, 3), E=E)
    exact = model.transfer_function()
    for tf in variants(model):
        assert worst_error(tf, exact.num, exact.den) < 1e-12


@pytest.mark.parametrize("size", [1e-140, 1e140])
def test_entries_near_the_ends_of_the_range(size):
    for spec in (
        models.roesser((1, 1), scale=size),
        models.roesser((2,), scale=size),
        models.fm(2, 2, 2, "lag", scale=size),
    ):
        for tf in variants(build(spec)):
            assert worst_error(tf, *oracle.exact(spec)) <= tf.error < 1e-10


def test_entries_of_uncoupled_channels_are_exactly_zero():
    A = np.array(models.roesser((2, 2))["A"]) * np.kron(np.ones((2, 2)), np.eye(2))
    B = np.kron([[1], [2]], np.eye(2))
    for tf in variants(ndsys.Roesser(A, B, B.T, orders=(2, 2))):
        assert not tf.num[..., 0, 1].any() and tf.num[..., 0, 0].any() and tf.error < 1e-12


def test_a_huge_gain_into_a_state_that_no_output_sees_costs_nothing():
    spec = models.roesser((2, 2))
    A, B, C = (np.array(spec[k]) for k in "ABC")
    A[:3, 3], C[:, 3], B[3] = 0, 0, 1e30
    model = ndsys.Roesser(A, B, C, orders=(2, 2))
    exact = model.transfer_function()
    assert all(worst_error(tf, exact.num, exact.den) < 1e-14 for tf in variants(model))


def test_degrees_long_enough_for_the_fft():
    rng = np.random.default_rng(0)
    T, U, V = (ndsys.PolyMatrix(rng.standard_normal((*degrees, 2, 2))) for degrees in [(60, 2), (2, 55), (1, 1)])
    model = ndsys.SystemMatrix(T, U, V)
    exact, tf = model.transfer_function(), model.transfer_function("dft")
    assert worst_error(tf, exact.num, exact.den) <= tf.error < 1e-10


def test_a_thousand_states_in_one_dimension():
    spec = models.roesser((1000,), scale=0.02)
    model = build(spec)
    tf, z = model.transfer_function("fast"), np.exp(0.3j)
    solved = spec["C"] @ np.linalg.solve(z * np.eye(1000) - model.A, model.B) + model.D
    np.testing.assert_allclose(tf(z), solved, rtol=1e-9)


def test_an_entry_outside_the_range_of_a_double_is_refused():
    with pytest.raises(ndsys.RangeError, match="rational=True"):
        ndsys.Roesser("1e-400", "1e400", 1, orders=(1,)).transfer_function("fast")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "qr"}, "method must be"),
        ({"method": None}, "method must be"),
        ({"method": "fast", "rational": True}, "rational"),
        ({"method": "charpoly", "axis": 2}, "axis must be below 2"),
        ({"method": "charpoly", "axis": 0.5}, "axis must be an integer"),
        ({"method": "dft", "axis": 0}, "axis applies"),
        ({"radius": 2}, "radius applies"),
        ({"method": "dft", "radius": 0}, "positive"),
        ({"method": "dft", "radius": np.nan}, "finite"),
        ({"method": "dft", "radius": (1, 2, 3)}, "one for each"),
        ({"threads": 0}, "threads"),
        ({"threads": "2"}, "threads"),
        ({"progress": "yes"}, "progress"),
    ],
)
def test_an_option_that_does_not_apply_is_named(options, message):
    with pytest.raises(ndsys.InputError, match=message):
        build(models.roesser((1, 1))).transfer_function(**options)
