from fractions import Fraction

import control
import flint
import numpy as np
import pytest
import sympy

import ndsys
from ndsys import PolyMatrix, Roesser, SystemMatrix, TransferFunction, block
from tests.analysis.systems import CAUSAL, NOT_CAUSAL, SINGULAR, make, values

KINDS = CAUSAL + NOT_CAUSAL + SINGULAR


def declared(kind, seed, p, m):
    system = make(kind, seed, p, m)
    domains = ("spatial", "continuous", "discrete")[: system.ndim]
    return system.with_variables(tuple("xtk"[: system.ndim]), domains=domains, dt=0.5)


def check(result, formula, *operands):
    z = 1.2 * np.exp(2j * np.pi * np.random.default_rng(0).random(result.ndim))
    np.testing.assert_allclose(result(*z), formula(*(values(x, z) for x in operands)), rtol=1e-8, atol=1e-10)
    assert (result.variables, result.domains, result.dt) == (operands[0].variables, operands[0].domains, operands[0].dt)


@pytest.mark.parametrize("kind", KINDS)
def test_operations_follow_the_values_and_keep_the_kind_and_the_variables(kind):
    a, wide, g = declared(kind, 1, 2, 2), declared(kind, 2, 2, 3), declared(kind, 3, 1, 1)
    for result, formula, *operands in [
        (a.inv(), np.linalg.inv, a),
        (a / g, np.divide, a, g),
        (2 / g, lambda h: 2 / h, g),
        (wide / 3, lambda h: h / 3, wide),
        (a / [[1, 2], [0, 4]], lambda h: h @ np.linalg.inv([[1, 2], [0, 4]]), a),
        (a**0, lambda h: np.eye(2), a),
        (a**3, lambda h: h @ h @ h, a),
        (g**-2, lambda h: h**-2, g),
        (wide[-1, 0], lambda h: h[1:, :1], wide),
        (wide[::-1, [2, 0, 2]], lambda h: h[::-1, [2, 0, 2]], wide),
        (g * wide, np.multiply, g, wide),
        (wide * g, np.multiply, wide, g),
        (g * wide[:, :1], lambda g, h: g * h[:, :1], g, wide),
        (g - wide, np.subtract, g, wide),
        (g + np.eye(2), lambda h: h + np.eye(2), g),
    ]:
        assert type(result) is type(a)
        check(result, formula, *operands)
    check(wide.transpose(), np.transpose, wide)
    whole = block([[a, wide], [0, g * [[1, 2, 3]]]])
    check(whole, lambda a, w, g: np.block([[a, w], [np.zeros((1, 2)), g * [[1, 2, 3]]]]), a, wide, g)
    assert type(whole) is (TransferFunction if isinstance(a, TransferFunction) else Roesser)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("is_strict", [False, True])
def test_a_system_times_its_inverse_cancels_to_the_identity(kind, is_strict):
    for seed in range(4, 10):
        a = make(kind, seed, *[1 if "3d" in kind or is_strict else 2] * 2)
        a = a.replace(D=0) if is_strict and hasattr(a, "D") else a
        if abs(np.linalg.det(values(a, [1.1, 0.7j, -1.3][: a.ndim]))) > 1e-12:
            break
        with pytest.raises(ndsys.SingularSystemError):
            a.inv()
    product = a * a.inv()
    tf = (product if isinstance(a, TransferFunction) else product.transfer_function(rational=True)).cancel().rational
    assert tf.den.size == 1 and (tf.num.reshape(a.noutputs, -1) == tf.den.item() * np.eye(a.noutputs, dtype=int)).all()


def test_a_model_gains_states_only_where_it_must():
    a = make("roesser", 1, 2, 2)
    strict = a.replace(D=0).inv()
    assert (a.inv().orders, a.inv().E, a.inv().inv()) == (a.orders, None, a)
    assert strict.nstates == a.nstates + 2 and np.linalg.matrix_rank(strict.E) == a.nstates
    assert a.transpose().transpose() == a and (a[0, 0] + a).nstates == 2 * a.nstates
    assert block([[a, make("descriptor", 0, 2, 1)], [np.ones((1, 2)), 5]]).nstates == 6


@pytest.mark.parametrize("form", [lambda tf: tf, TransferFunction.to_roesser, TransferFunction.to_gss])
@pytest.mark.parametrize("text", ["0/(z1 - 2)", "[1/z1, 1/z2]", "[1, 1/z2; 1/z1, 1/(z1 z2)]", "[1, z1; z2, z1 z2]"])
def test_a_system_with_no_inverse_is_singular(form, text):
    system = form(TransferFunction.parse(text, ("z1", "z2")))
    for operation in (system.inv, lambda: 1 / system, lambda: system / 0):
        with pytest.raises(ndsys.SingularSystemError):
            operation()


def test_the_inverse_of_a_matrix_has_no_pole_that_the_matrix_had():
    a = TransferFunction.parse("[(z - 0.5)/(z - 2), 0, 0; 0, (z - 0.5)/(z - 2), 0; 0, 0, z/(z - 3)]")
    assert a.inv().stability()


def test_formulas_in_s_agree_with_python_control():
    def formula(s):
        return (2 * s + 1) / (s + 1) ** 2 / 4 - s**-1 * 3 + (s / (s + 5)) ** 0 + 2 / (s - 7)

    ours, theirs = formula(TransferFunction.parse("s", domains="continuous")), formula(control.tf("s"))
    assert (ours.variables, ours.domains, ours.exact) == (("s",), ("continuous",), True)
    assert ours(0.3 + 2j).item() == pytest.approx(theirs(0.3 + 2j), rel=1e-13)


def test_a_constant_fits_any_domain():
    two, a = TransferFunction.parse("2", domains="continuous"), make("roesser-1d", 0, 2, 2).with_variables(dt=0.1)
    for result in (a / two, two / a, two**2 * a, two + a, block([[two, 0], [0, a]]), a**0 * a):
        assert (result.domains, result.dt) == (a.domains, a.dt)
    with pytest.raises(ndsys.InputError, match="domains"):
        block([[a, a.with_variables(domains="continuous")]])
    with pytest.warns(UserWarning, match="different steps") as caught:
        assert block([[a, a.with_variables(dt=1)]]).dt == (None,)
    assert caught[0].filename == __file__


def test_rounded_operands_stay_inexact():
    tf = make("roesser", 1, 2, 2).replace(D=[[0.1, 0], [0, 0.3]]).transfer_function("fast")
    for result in (tf.inv(), tf[0, 0].inv(), tf**2, tf.transpose(), tf[:, 1], tf[0, 0] * tf, block([[tf, tf]])):
        assert not result.exact and tf.error <= result.error < 1e-8


def test_what_does_not_fit_is_refused():
    a = make("roesser", 0, 2, 1)
    for operation, error, message in [
        (lambda: a**2, ndsys.InputError, "square"),
        (lambda: a[0, 0] ** 0.5, ndsys.InputError, "integer"),
        (lambda: a[0], ndsys.InputError, "output, input"),
        (lambda: a[2, 0], IndexError, "2 outputs"),
        (lambda: list(a), TypeError, "not iterable"),
        (lambda: block([[a, 1]]), ndsys.InputError, "row 0"),
        (lambda: block([[1, 2]]), ndsys.InputError, "at least one system"),
        (lambda: a[0, 0] ** 5000, ndsys.LimitError, "states"),
        (lambda: TransferFunction.parse("z") ** 10**9, ndsys.LimitError, "power"),
        (lambda: TransferFunction.parse("z1 + z2 + 1") ** -3000, ndsys.LimitError, "seconds"),
        (lambda: PolyMatrix.parse("s + z + 1") ** 5000, ndsys.LimitError, "seconds"),
    ]:
        with pytest.raises(error, match=message):
            operation()


@pytest.mark.parametrize(
    ("matrix", "third"),
    [(sympy.Matrix, sympy.Rational(1, 3)), (sympy.SparseMatrix, sympy.S(1) / 3), (flint.fmpq_mat, flint.fmpq(1, 3))],
)
def test_exact_numbers_of_other_libraries(matrix, third):
    A, plain = matrix([[third, 1], [0, 2**70]]), [[Fraction(1, 3), 1], [0, 2**70]]
    model = Roesser(A, [third, 1], [1, 0], third, orders=(1, 1))
    assert model == Roesser(plain, ["1/3", 1], [1, 0], "1/3", orders=(1, 1))
    assert third * model == "1/3" * model
    assert A * model[[0, 0], 0] == plain * model[[0, 0], 0] and model / third == model * 3
    assert ndsys.FornasiniMarchesini1([A, A], [1, 0], [1, 0], convention="lag").rational.A[1].tolist() == plain


def test_sympy_floats_and_polynomials():
    assert Roesser(sympy.Matrix([[-0.1]]), 1, 1, orders=(1,)).rational.A[0, 0] == Fraction(-0.1)
    with pytest.raises(ndsys.InputError, match="evalf"):
        Roesser(sympy.sqrt(2), 1, 1, orders=(1,))
    P = PolyMatrix.parse("[s*z - 1/2, s; 1, z]")
    assert PolyMatrix(P.to_sympy(), ("s", "z")) == P == PolyMatrix(P.to_sympy())
    assert P @ P.to_sympy() == P**2
    blocks = (x.to_sympy() for x in (P[0, 0], P[0, 1], -P[1, 0], P[1, 1]))
    assert SystemMatrix(*blocks) == SystemMatrix.from_matrix(P.to_sympy(), 1) == SystemMatrix.from_matrix(P, 1)
    for bad, cause in [(P.to_sympy() / sympy.Symbol("s"), "polynomials"), (P.to_sympy(("s", "w")), "symbol w")]:
        with pytest.raises(ndsys.InputError, match=cause):
            PolyMatrix(bad, ("s", "z"))
