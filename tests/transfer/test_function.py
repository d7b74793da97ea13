"""The TransferFunction object."""

from fractions import Fraction

import numpy as np
import pytest

import ndsys
from ndsys import TransferFunction
from reference import models

from .support import CASES, build


def test_in_one_dimension_the_order_of_the_powers_must_be_stated():
    with pytest.raises(ndsys.InputError, match="powers"):
        TransferFunction([1], [1, 2])
    down = TransferFunction([1, "1/3"], [1, 0, 2], powers="descending")
    assert down == TransferFunction(["1/3", 1], [2, 0, 1], powers="ascending")
    assert down.rational.num[:, 0, 0].tolist() == [Fraction(1, 3), 1, 0] and down.exact and down.error == 0


def test_equality_ignores_padding_and_nothing_else():
    tf, padded = TransferFunction([[1, 2]], [[3], [4]]), TransferFunction([[1, 2, 0]], [[3], [4], [0]])
    assert tf == padded and hash(tf) == hash(padded)
    assert tf != TransferFunction([[1], [2]], [[3], [4]]) and tf != TransferFunction([[2, 4]], [[6], [8]]) and tf != 1


def test_an_entry_keeps_the_denominator_and_the_accuracy():
    tf = build(models.roesser((2, 1), p=2, m=3)).transfer_function("fast")
    assert np.array_equal(tf[1, -1].num, tf.num[..., 1:, 2:]) and np.array_equal(tf[1, -1].den, tf.den)
    assert tf[0, 0].error == tf.error > 0 and not tf.num.flags.writeable
    with pytest.raises(IndexError):
        tf[2, 0]


def test_it_prints_as_a_formula():
    tf = build(CASES["luo-example-2"]["model"]).transfer_function()
    assert str(tf[0, 1]).startswith(
        "(z1*z2^2 + 5*z1*z2 + 6*z1 + z2^2 + 3*z2) / (z1^2*z2^2 + 4*z1^2*z2 + 4*z1^2 - 2*z1*"
    )
    assert str(tf).splitlines()[0].startswith("num[0, 0] = -z1^2*z2 - 2*z1^2 + ")
    odd = TransferFunction([["-1/3", 1e-7]], [[10**400, 0.1]])
    assert str(odd) == "(1e-7*z2 - 1/3) / (0.1*z2 + 1e400)"
    assert odd._repr_latex_() == r"$$\frac{1 \cdot 10^{-7} z_{2} - \tfrac{1}{3}}{0.1 z_{2} + 1 \cdot 10^{400}}$$"


def test_a_large_one_prints_briefly():
    tf = build(models.roesser((16, 16), p=5, m=5)).transfer_function("fast")
    assert len(repr(tf)) < 3000 and len(tf._repr_latex_()) < 1000 and "more terms" in str(tf[0, 0])


@pytest.mark.parametrize(
    ("num", "den", "error"),
    [
        ([[1]], [[0, 0]], ndsys.SingularSystemError),
        ([[[1]]], [[1]], ndsys.InputError),
        ([[1]], [[]], ndsys.InputError),
        ([[np.inf]], [[1]], ndsys.InputError),
        (np.ones((10**4, 1)), np.ones((1, 10**4)), ndsys.LimitError),
    ],
)
def test_bad_coefficients_are_refused(num, den, error):
    with pytest.raises(error):
        TransferFunction(num, den)


@pytest.mark.parametrize("order", [2, 9, 30])
def test_a_call_the_response_and_a_polynomial_matrix_agree_where_terms_cancel(order):
    # Lags of gain 1 in a row: near z = 1 the terms of den cancel by 200^order.
    den = ndsys.PolyMatrix.parse(f"(100 z - 99)^{order}", "z")
    tf = TransferFunction([1], den.rational.coeffs[:, 0, 0], powers="ascending")
    omega = np.array([0, 1e-3, 0.1, 3])
    z = np.exp(1j * omega)
    expected = (100 * (z - 1) + 1) ** -order
    for values in (tf(z), tf.frequency_response(omega=omega).values, 1 / den(z)):
        np.testing.assert_allclose(values.ravel(), expected, rtol=1e-13)
    assert tf(z[2]) == tf(z)[2]


def test_values_in_range_survive_terms_that_are_not():
    assert ndsys.PolyMatrix.parse("s^60 z^60 + 1")(1e10, 1e-10) == pytest.approx(2, rel=1e-13)
    assert ndsys.PolyMatrix.parse("1e400 s^2")(1e-200, 1) == pytest.approx(1, rel=1e-13)
    assert TransferFunction([0] * 500 + [3], [1] + [0] * 499 + [2], powers="ascending")(1e10) == pytest.approx(
        1.5, rel=1e-13
    )


@pytest.mark.parametrize(
    ("value", "text"),
    [
        ("123/1024", "123/1024*z1"),
        ("1/8", "0.125*z1"),
        (12345.25, "12345.2*z1"),
        (12345.75, "12345.8*z1"),
        (999999.5, "1e6*z1"),
        (1.0000001, "z1"),
        ("0.0001", "0.0001*z1"),
        ("-0.00001", "-1e-5*z1"),
        (10**15 - 1, "999999999999999*z1"),
        (10**15, "1e15*z1"),
    ],
)
def test_a_formula_rounds_to_six_digits_with_ties_to_even(value, text):
    assert str(TransferFunction([0, value], [1], powers="ascending")) == f"({text}) / (1)"
