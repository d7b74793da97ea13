from fractions import Fraction

import pytest
import sympy

import ndsys
from reference import models

s, z = sympy.symbols("s z")


def test_to_sympy_is_the_resolvent_formula_exactly():
    A, B, C = [[Fraction(1, 3), 2], [1, -1]], [[1, 0], [2, 5]], [[1, 7]]
    expected = sympy.Matrix(C) * (sympy.diag(s, z) - sympy.Matrix(A)).inv() * sympy.Matrix(B)
    found = ndsys.Roesser(A, B, C, orders=(1, 1)).to_sympy((s, z))
    assert (found - expected).applyfunc(sympy.cancel).is_zero_matrix and not found.atoms(sympy.Float)


@pytest.mark.parametrize("spec", [models.roesser((1, 2), p=2, m=2), models.fm(2, 3, 1, "lag"), models.roesser((3,))])
def test_a_round_trip_keeps_the_function(spec):
    tf = models.build(spec).transfer_function(rational=True)
    again = ndsys.from_sympy(tf.to_sympy(), tf.variables)
    assert again.exact and not (again - tf).rational.num.any()


def test_one_quotient_keeps_its_coefficients_and_names():
    tf = ndsys.from_sympy((s + 0.1) / (2 * s * z - sympy.Rational(1, 3)), "s z")
    assert tf == ndsys.TransferFunction([[0.1], [1]], [["-1/3", 0], [0, 2]]) and tf.variables == ("s", "z")
    assert tf.to_sympy().free_symbols == {s, z}


def test_entries_with_denominators_of_their_own():
    x = sympy.Symbol("x", real=True)
    tf = ndsys.from_sympy([[1 / (1 - 1 / x / 2) + z**-2, 0], [3, x / (z + 1)]], ("x", z))
    assert tf(2, 1).tolist() == [[pytest.approx(7 / 3), 0], [3, 1]]
    assert not ndsys.from_sympy(0, [z]).num.any()


@pytest.mark.parametrize(
    "expr",
    [
        "s/z",
        [["s"]],
        sympy.sin(s),
        sympy.sqrt(2) * s,
        sympy.I / z,
        sympy.Symbol("a") * s,
        sympy.zoo,
        sympy.nan,
        float("inf"),
        2**s,
        [],
        None,
    ],
)
def test_what_is_not_a_rational_function_is_refused(expr):
    with pytest.raises(ndsys.InputError):
        ndsys.from_sympy(expr, (s, z))


def test_wrong_variables_and_huge_degrees_are_refused():
    for variables in [(s, s), (), (s, 1), {s, z}]:
        with pytest.raises(ndsys.InputError, match="variables"):
            ndsys.from_sympy(s, variables)
    with pytest.raises(ndsys.InputError, match="needs 2"):
        ndsys.TransferFunction([[1]], [[1]]).to_sympy([s])
    with pytest.raises(ndsys.LimitError):
        ndsys.from_sympy((s + z) ** 10**6, (s, z))


def test_a_polynomial_matrix():
    assert ndsys.PolyMatrix.parse("[s z^2 - 1/3, 0]").to_sympy() == sympy.Matrix([[s * z**2 - sympy.Rational(1, 3), 0]])


def test_floats_times_delays_keep_their_size():
    tf = ndsys.from_sympy(0.3 / (1 - 0.1 / s - 0.2 / z), (s, z))
    assert tf == ndsys.TransferFunction([[0, 0], [0, 0.3]], [[0, -0.1], [-0.2, 1]])
