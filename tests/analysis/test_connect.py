from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse

import ndsys
from reference import models
from tests.analysis.systems import CAUSAL, NOT_CAUSAL, assert_same_function, from_delays, make, values

MIXED = [("roesser", "tf"), ("fm2-lag", "fm2-lead"), ("gss", "fm1-lag"), ("improper-tf", "roesser")]
PAIRS = [(kind, kind) for kind in CAUSAL + NOT_CAUSAL] + MIXED


def check(result, formula, *operands):
    rng = np.random.default_rng(0)
    z = 1.2 * np.exp(2j * np.pi * rng.random(result.ndim))
    expected = formula(*(values(system, z) for system in operands))
    np.testing.assert_allclose(values(result, z), expected, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize(("first", "second"), PAIRS)
def test_connections_follow_the_algebra_of_h(first, second):
    a, b, c = make(first, 1, 2, 1), make(second, 2, 1, 2), make(second, 3, 2, 1)
    results = [a * b, a - c, ndsys.feedback(a, b), ndsys.feedback(b, a, sign=1)]
    assert {type(result) for result in results} == {type(a) if first == second else ndsys.Roesser}
    check(results[0], np.matmul, a, b)
    check(results[1], np.subtract, a, c)
    check(results[2], lambda a, b: np.linalg.solve(np.eye(2) + a @ b, a), a, b)
    check(results[3], lambda a, b: np.linalg.solve(np.eye(1) - b @ a, b), a, b)


@pytest.mark.parametrize("kind", ["roesser", "fm1-3d", "fm2-lead", "second-order", "descriptor", "tf", "system-matrix"])
def test_gains_keep_the_kind(kind):
    a, K = make(kind, 1, 2, 3), np.array([[1, 2], [0.5, -1], [0, 3]])
    for result, formula in [
        (-a, np.negative),
        (2 * a, lambda h: 2 * h),
        (a * Fraction(1, 3), lambda h: h / 3),
        (np.float32(0.5) * a, lambda h: h / 2),
        (1 - a, lambda h: 1 - h),
        (a + K.T, lambda h: h + K.T),
        (K * a, lambda h: K @ h),
        (a * scipy.sparse.csr_array(K), lambda h: h @ K),
        ([1, 2] * a * [1, 0, 2], lambda h: [[1, 2]] @ h @ [[1], [0], [2]]),
        (ndsys.feedback(a, K), lambda h: np.linalg.solve(np.eye(2) + h @ K, h)),
        (ndsys.feedback(K, a), lambda h: np.linalg.solve(np.eye(3) + K @ h, K)),
    ]:
        assert type(result) is type(a)
        check(result, formula, a)


def test_a_gain_may_be_laid_out_in_any_way():
    a, K = make("roesser", 1, 2, 2), np.arange(4.0).reshape(2, 2)
    unaligned = np.frombuffer(b"\0" + K.tobytes(), offset=1).reshape(2, 2)
    for same in (K.astype(">f8"), np.asfortranarray(K), unaligned, K[::-1].copy()[::-1], K.astype(str)):
        assert same * a == K * a


def test_connections_do_not_round():
    a = from_delays([1, -0.1])
    assert (a * a).rational.den[0] == Fraction(0.1) ** 2
    assert (a * a).exact
    assert_same_function(a.to_roesser() * "1/3" * 3, a)


@pytest.mark.parametrize("form", ["to_roesser", "to_gss", None])
def test_an_ill_posed_loop_is_an_error(form):
    for tf in (from_delays([[1]]), from_delays([[1, -0.5]])):
        system = tf if form is None else getattr(tf, form)()
        with pytest.raises(ndsys.InputError, match="ill-posed"):
            ndsys.feedback(system, 1, sign=1)
    advance, delay = ndsys.TransferFunction([[0, 1]], [[1]]), ndsys.TransferFunction([[1]], [[0, 1]])
    with pytest.raises(ndsys.InputError, match="ill-posed"):
        ndsys.feedback(*(tf if form is None else getattr(tf, form)() for tf in (advance, delay)), sign=1)


def test_a_descriptor_loop_may_be_well_posed_although_its_d_matrices_are_not():
    a = make("descriptor").replace(D=1)
    check(ndsys.feedback(a, -1), lambda h: h / (1 - h), a)


def test_the_closed_loop_denominator_has_no_open_loop_pole():
    plant = make("roesser", 7, 3, 3)
    closed = ndsys.feedback(plant.transfer_function(rational=True), 2)
    expected = ndsys.feedback(plant, 2).transfer_function(rational=True)
    assert (closed.rational.den / closed.rational.den[-1, -1] == expected.rational.den).all()
    assert_same_function(closed, expected)


def test_rounded_operands_give_an_honest_error():
    model, other = (models.build(models.roesser((3, 2), seed=seed)) for seed in (0, 1))
    (rounded, true), exact = [model.transfer_function(rational=r) for r in (False, True)], other.transfer_function()
    for connect in (lambda a: a * exact, lambda a: a + exact, lambda a: ndsys.feedback(a, exact)):
        got, want = connect(rounded), connect(true)
        assert not got.exact
        miss = np.abs(got.rational.num - want.rational.num).max() / np.abs(want.rational.num).max()
        assert 0 < miss <= got.error < 1e-13
    assert (rounded - rounded).error == np.inf


def test_entries_are_put_over_one_denominator():
    a, b, c = from_delays([[1, -0.5]]), from_delays([[1], ["1/3"]], [[2, 1]]), make("improper-tf")
    tf = ndsys.TransferFunction.from_entries([[a, 0, b], ["1/7", 3 * a * b, c.to_roesser()], [0 * c, a, 2.5]])
    assert tf.exact
    check(tf, lambda a, b, c: np.block([[a, 0, b], [1 / 7, 3 * a * b, c], [0, a, 2.5]]), a, b, c)
    assert ndsys.TransferFunction.from_entries([[a, b, a * b, 0 * c]]).den.shape == (a * b).den.shape


@pytest.mark.parametrize(
    "entries",
    [[], [[]], [[1, 2]], None, "ab", [make("tf")], [[make("tf")], []], [[make("tf"), make("tf-1d")]]]
    + [[[make("tf"), bad]] for bad in (make("tf", 0, 2, 1), np.nan, 1j, [1, 2], None)],
)
def test_bad_entries_are_refused(entries):
    with pytest.raises(ndsys.InputError, match="entries"):
        ndsys.TransferFunction.from_entries(entries)


def test_operands_that_do_not_fit_are_refused():
    a = make("roesser", 0, 2, 1)
    for operation, message in [
        (lambda: a * a, "a is 2×1 and b is 2×1"),
        (lambda: a + make("tf", 0, 1, 2), "one shape"),
        (lambda: a * make("tf-1d"), "2-D and b is 1-D"),
        (lambda: a * np.nan, "finite"),
        (lambda: a * 1j, "real"),
        (lambda: a + np.ones((2, 1, 1)), "gain"),
        (lambda: ndsys.feedback(a, 1), "transposed"),
        (lambda: ndsys.feedback(a, [1, 1], sign=0), "sign"),
        (lambda: ndsys.feedback(1, 2), "needs a system"),
    ]:
        with pytest.raises(ndsys.InputError, match=message):
            operation()
    with pytest.raises(ndsys.LimitError):
        a * np.broadcast_to(1.0, (10**6, 10**6))
    with pytest.raises(ndsys.LimitError):
        2 * ndsys.TransferFunction(np.ones((1, 1, 10**5, 1)), [[1]])
    with pytest.raises(TypeError):
        a * object()


def test_names_of_variables_are_kept_and_must_agree():
    def system(*names):
        return ndsys.SystemMatrix(ndsys.PolyMatrix(np.ones((2, 2, 1, 1)), names), [[1]], [[1]])

    assert (2 * system("s", "z") + 1).variables == ("s", "z")
    with pytest.raises(ndsys.InputError, match="same variables"):
        system("s", "z") * system("z", "s")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("A", "orders", "domains", "gain"),
    [
        ([[0.7, 0.3], [0.1, -1.3]], (2,), "continuous", 3),
        ([[0, 0.3], [0, -1.3]], (2,), "continuous", 3),
        ([[1.2, 0.3], [0.1, 0.3]], (2,), "discrete", 0.6),
        ([[1.2, 0.3], [0.1, 0.3]], (1, 1), "discrete", 0.6),
    ],
)
def test_a_stable_loop_of_a_rounded_matrix_is_not_silently_unstable(A, orders, domains, gain):
    plant = ndsys.Roesser(A, [[1, 0.1], [0.2, 1]], [[1, 0.3], [0.1, 0.9]], orders=orders, domains=domains)
    assert ndsys.feedback(plant, gain).stability()
    assert ndsys.feedback(plant.transfer_function(rational=True), gain).stability()
    rounded = plant.transfer_function()
    for loop in ndsys.feedback(rounded, gain), (np.eye(2) + gain * rounded).inv():
        with pytest.warns(ndsys.AccuracyWarning, match="could change it"):
            assert not loop.stability()
    assert ndsys.feedback(rounded, -gain).stability().verdict == "unstable"
