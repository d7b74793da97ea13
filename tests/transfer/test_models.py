"""Models as values: what they accept, what they hold, and what they refuse."""

import copy
import dataclasses
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings

import ndsys
from reference import models, oracle

from .support import KINDS, build, random_spec, specs

A = np.array([[1.0, 2.0], [3.0, 4.0]])


def roesser(A, **changes):
    return ndsys.Roesser(**{"A": A, "B": [1, 0], "C": [0, 1], "orders": (1, 1)} | changes)


def unaligned(array):
    moved = np.zeros(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    moved[...] = array
    return moved


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        np.matrix,
        unaligned,
        scipy.sparse.csc_array,
        scipy.sparse.coo_matrix,
        np.ma.array,
        lambda a: np.repeat(a[::-1], 2, axis=1)[::-1, ::2],
        lambda a: [list(row) for row in a.astype(np.float32)],
        *(lambda a, t=t: a.astype(t) for t in (">f8", "f2", "u1", ">i8", np.longdouble, str, "S3", object)),
    ],
)
def test_every_layout_and_type_gives_the_same_model(convert):
    model = roesser(convert(A))
    assert model == roesser(A) and hash(model) == hash(roesser(A))
    assert model.A.dtype == np.float64 and np.array_equal(model.A, A)


def test_exact_inputs_are_held_exactly():
    model = roesser([[0.1, "0.1"], [Decimal("1e-30"), 2**53 + 1]], B=np.array([2**64 - 1, 0], np.uint64), D="1/3")
    assert model.rational.A.tolist() == [[Fraction(0.1), Fraction(1, 10)], [Fraction(1, 10**30), 2**53 + 1]]
    assert model.rational.B[0, 0] == 2**64 - 1 and model.D[0, 0] == 1 / 3
    assert model.replace(B=[0, 1]).rational.A[0, 1] == Fraction(1, 10)
    assert model != roesser(model.A, B=model.B, D=model.D)


def test_a_value_past_the_range_of_a_double_is_held_but_not_rounded():
    model = roesser([[10**400, 0], [0, 1]])
    assert pickle.loads(pickle.dumps(model)).rational.A[0, 0] == 10**400
    with pytest.raises(ndsys.RangeError, match=r"A\[0, 0\]"):
        _ = model.A


def test_models_are_frozen_and_own_their_data():
    given = A.copy()
    model = roesser(given)
    given[0, 0] = 9
    assert model.A[0, 0] == 1 and [field.name for field in dataclasses.fields(model)][:4] == list("ABCD")
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.A = A
    with pytest.raises(ValueError, match="WRITEABLE"):
        model.A.flags.writeable = True


@pytest.mark.parametrize("kind", KINDS)
def test_models_and_results_survive_pickling(kind):
    model = build(random_spec(kind, "fractions", 1))
    assert pickle.loads(pickle.dumps(model)) == copy.deepcopy(model) == model.replace() == model
    for tf in (model.transfer_function(), model.transfer_function("fast"), model.transfer_function(rational=True)):
        restored = pickle.loads(pickle.dumps(tf))
        assert (restored, restored.exact, restored.error, hash(restored)) == (tf, tf.exact, tf.error, hash(tf))


@settings(max_examples=60)
@given(specs(["normal", "fractions"]))
def test_evaluation_solves_the_system_matrix(spec):
    model = build(spec)
    z = np.random.default_rng(0).standard_normal((model.ndim, 11, 2)) @ [1, 1j]
    T, U, V, W = (
        sum(np.prod(z.T**powers, axis=1)[:, None, None] * c.astype(float) for powers, c in terms.items())
        for terms in oracle.system_terms(spec)
    )
    if np.linalg.cond(T).max() < 1e5:
        expected = V @ np.linalg.solve(T, U) + W
        np.testing.assert_allclose(model(*z), expected, atol=1e-9 * np.abs(expected).max())
        np.testing.assert_allclose(model.transfer_function()(*z), expected, atol=1e-8 * np.abs(expected).max())


def test_evaluation_broadcasts_and_survives_poles():
    model = ndsys.Roesser(np.eye(2), [1, 1], [1, 1], orders=(1, 1))
    for system in (model, model.transfer_function()):
        assert system(np.arange(2, 5)[:, None], [2j, 3]).shape == (3, 2, 1, 1)
        assert (
            system([], 2).shape == (0, 1, 1)
            and system(2, 3).dtype == float
            and system(2, 3) == pytest.approx(1.5, rel=1e-15)
        )
        assert not np.isfinite(system(1, 3)).any()
        assert system(1e200, 1e200)[0, 0] == pytest.approx(2e-200, rel=1e-15, abs=0)
        for bad in [(1,), (1, np.nan), ([1, 2], [1, 2, 3]), (1, "x"), (1, None)]:
            with pytest.raises(ndsys.InputError):
                system(*bad)


@pytest.mark.parametrize("method", ["auto", "fast", "charpoly", "dft"])
def test_no_states_no_inputs_and_no_outputs(method):
    for model in (
        ndsys.Roesser([], [], [], [[1, 2]], orders=(0, 0)),
        ndsys.FornasiniMarchesini2(
            np.zeros((2, 0, 0)), np.zeros((2, 0, 2)), np.zeros((1, 0)), [1, 2], convention="lag"
        ),
        ndsys.GeneralizedStateSpace(*[[]] * 8, [[1, 2]]),
    ):
        tf = model.transfer_function(method)
        assert (tf.num.tolist(), tf.den.tolist()) == ([[[[1, 2]]]], [[1]]) and model(2, 3).tolist() == [[1, 2]]
    for changes, shape in [({"B": np.zeros((2, 0))}, (2, 2, 1, 0)), ({"C": np.zeros((0, 2))}, (2, 2, 0, 1))]:
        tf = roesser(A, **changes).transfer_function(method)
        assert tf.num.shape == shape and tf.error < 1e-12
        np.testing.assert_allclose(tf.den, [[-2, -1], [-4, 1]])


def test_blocks_assemble_in_the_papers_order():
    whole = build(models.roesser((1, 2), p=2))
    a, b, c = whole.A, whole.B, whole.C
    assert (
        ndsys.Roesser.from_blocks(a[0, 0], a[0, 1:], a[1:, 0], a[1:, 1:], b[:1], b[1:], c[:, :1], c[:, 1:], whole.D)
        == whole
    )
    assert ndsys.Roesser.from_blocks([], [], [], A, [], [1, 0], [], [0, 1]) == roesser(A, orders=(0, 2))


def test_an_attasi_model_has_a_separable_denominator():
    model = ndsys.FornasiniMarchesini1.attasi(A, A @ A, [1, 0], [0, 1])
    assert np.array_equal(model.transfer_function().den, np.outer([-2, -5, 1], [4, -29, 1]))
    assert ndsys.FornasiniMarchesini1.attasi(A / 7, A @ A / 3, [1, 0], [0, 1]).convention == "lag"
    with pytest.raises(ndsys.InputError, match="commute"):
        ndsys.FornasiniMarchesini1.attasi(A, A.T, [1, 0], [0, 1])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"B": np.ones((1, 2))}, r"B has 1 row, but orders=\(1, 1\) needs 2. Its transpose would fit"),
        ({"C": [1, 2, 3]}, "C has 3 columns"),
        ({"D": np.ones((2, 2))}, "D has 2 rows"),
        ({"E": np.eye(3)}, "E has 3 rows"),
        ({"A": [[1, 2], [3]]}, "A is not rectangular"),
        ({"A": np.ones((2, 2, 2))}, "A must be a matrix"),
        ({"A": [[1, np.nan], [3, 4]]}, r"A\[0, 1\]: expected a finite number"),
        ({"A": A * np.inf}, "finite"),
        ({"A": A * 1j}, "A must be real"),
        ({"B": [1j, 0]}, "B must hold real numbers"),
        ({"B": [None, 0]}, "B must hold real numbers"),
        ({"B": ["1,5", 0]}, "comma"),
        ({"B": ["1/0", 0]}, "divides by zero"),
        ({"B": [Decimal("NaN"), 0]}, "not a number"),
        ({"B": ["__import__('os')", 0]}, "not a number"),
        ({"B": np.ma.array([1, 2], mask=[0, 1])}, "masked"),
        ({"orders": 2}, "orders must be a sequence"),
        ({"orders": (3, -1)}, r"orders\[1\]"),
        ({"orders": (1.5, 0.5)}, r"orders\[0\]"),
        ({"orders": ()}, "0 dimensions"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ndsys.InputError, match=message):
        roesser(**{"A": A} | changes)


def test_a_convention_must_be_stated_and_must_apply():
    with pytest.raises(TypeError, match="convention"):
        ndsys.FornasiniMarchesini1([A, A], [1, 0], [0, 1])
    for shifts, convention in [
        ([A, A], "forward"),
        ([A, A], None),
        ([A], "lead"),
        ([], "lag"),
        ([A, np.eye(3)], "lag"),
    ]:
        with pytest.raises(ndsys.InputError):
            ndsys.FornasiniMarchesini1(shifts, [1, 0], [0, 1], convention=convention)


@pytest.mark.parametrize(
    "work",
    [
        lambda: roesser(np.broadcast_to(0.0, (10**5, 10**5))),
        lambda: roesser(scipy.sparse.eye(10**6)),
        lambda: roesser([[0] * 10**5] * 10**5),
        lambda: roesser(np.zeros((2049, 2049)), orders=(2049,)),
        lambda: roesser(A, orders=(1, 1, *[0] * 7)),
        lambda: roesser(scipy.sparse.eye(8000), orders=(8000,)),
        lambda: ndsys.Roesser([], np.zeros((0, 8000)), np.zeros((8000, 0)), orders=(0,)),
        lambda: roesser(A, B=["1e999999999", 0]),
        lambda: build(models.roesser((12,) * 8)).transfer_function("fast"),
        lambda: build(models.roesser((12,) * 8)).transfer_function(),
        lambda: roesser([["1e-99999", "1e99999"], ["1e99999", "1e-99999"]]).transfer_function("exact"),
        lambda: roesser(A)(np.zeros((10**5, 1)), np.zeros(10**5)),
    ],
)
def test_work_past_a_limit_is_refused(work):
    with pytest.raises(ndsys.LimitError, match="limit"):
        work()
