import re
from fractions import Fraction

import numpy as np
import pytest
import scipy.signal
import sympy

from ndsys import InputError, LimitError, PolyMatrix, TransferFunction

MIXED = {"variables": ("s", "z"), "domains": ("continuous", "discrete")}


def parse(text):
    return TransferFunction.parse(text, **MIXED)


def sides(tf):
    return PolyMatrix(tf.rational.num, tf.variables), PolyMatrix(tf.rational.den[..., None, None], tf.variables)


@pytest.mark.parametrize(
    ("text", "num", "den"),
    [
        ("1/(s + 2 + z^-1)", "z", "sz + 2z + 1"),
        ("(1 + z⁻¹)/(1 - 0.5z^{-1})", "z + 1", "z - 0.5"),
        (r"z^{-1} \frac{1}{1 - 0.1 z^{-1}}", "1", "z - 0.1"),
        ("1/z + z^-1 + z^-2", "2z + 1", "z^2"),
        ("1/(2s + 1)", "1", "2s + 1"),
        ("3/(2s)", "3", "2s"),
        ("(s + 1)^-2 z", "z", "(s + 1)^2"),
        ("1/(1 + 1/(1 + 1/s))", "s + 1", "2s + 1"),
        (r"\frac{\frac{1}{s+1}}{1 + \frac{z}{s+1}}", "1", "s + 1 + z"),
        ("1/(s(s + 1)) + 1/s", "s + 2", "s(s + 1)"),
        ("(s + 1)/(s + 1)", "s + 1", "s + 1"),
        ("s/(s(s - 1))", "s", "s(s - 1)"),
        ("1/(s + 1) * s", "s", "s + 1"),
        ("(1/(s + 1))^0", "1", "1"),
        ("[1/(s^2 + 3s + 2), 1/(s^2 + 4s + 3)]", "[s + 3, s + 2]", "(s + 1)(s + 2)(s + 3)"),
        ("[1/(2s + 2); z/(s + 1)^2; 3]", "[(s + 1)/2; z; 3(s + 1)^2]", "(s + 1)^2"),
        ("[[1/(s^2 - z^2), z^-1], [0, 1/(s + z)]]", "[z, s^2 - z^2; 0, z(s - z)]", "z(s^2 - z^2)"),
        ("[(s - 1)/(s - 1), 1]", "[s - 1, s - 1]", "s - 1"),
        (r"\frac{1}{s+1} \begin{bmatrix} 1 & z \\ 0 & \frac{1}{s} \end{bmatrix}", "[s, sz; 0, 1]", "s(s + 1)"),
        ("2 * [1, s] / (s + z)", "[2, 2s]", "s + z"),
        ("[s + 1]/[z + 1]", "s + 1", "z + 1"),
        ([["1/s", 0.5], [Fraction(1, 3), "z"]], "[1, s/2; s/3, sz]", "s"),
    ],
)
def test_text_gets_the_least_common_denominator_and_nothing_is_cancelled(text, num, den):
    tf = parse(text)
    assert sides(tf) == (PolyMatrix.parse(num), PolyMatrix.parse(den))
    assert tf.exact and (tf.variables, tf.domains) == (MIXED["variables"], MIXED["domains"])


def test_random_expressions_have_the_values_of_exact_arithmetic():
    rng, point = np.random.default_rng(0), {"s": Fraction(17, 7), "z": Fraction(-23, 11)}
    forms = [
        ("({}) + ({})", lambda a, b: a + b),
        ("({}) - ({})", lambda a, b: a - b),
        ("({})({})", lambda a, b: a * b),
        ("({})/({})", lambda a, b: a / b),
        (r"\frac{{{}}}{{{}}}", lambda a, b: a / b),
        ("({})^-2 ({})", lambda a, b: b / a**2),
    ]

    def draw(depth):
        if depth == 0:
            return [*point.items(), ("0.3", Fraction(3, 10)), ("z^-1", 1 / point["z"])][rng.integers(4)]
        (form, rule), (a, x), (b, y) = forms[rng.integers(len(forms))], draw(depth - 1), draw(rng.integers(depth))
        return (form.format(a, b), rule(x, y)) if x and y else (a, x)

    def value(c):
        return sum(x * point["s"] ** i * point["z"] ** j for (i, j), x in np.ndenumerate(c))

    for _ in range(150):
        (a, x), (b, y) = draw(3), draw(3)
        tf = parse(f"[{a}, {b}]").rational
        assert [value(tf.num[..., 0, j]) / value(tf.den) for j in range(2)] == [x, y], (a, b)


def test_printed_functions_read_back():
    one, matrix = parse("(s/3 - z)/(s z + 0.25)"), parse("[1/(s + 1), z; 2, 1/z]")
    assert parse(str(one)) == one == parse(one._repr_latex_())
    assert parse(matrix._repr_latex_()) == matrix


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("exp(-s)/(s + 1)", '"exp" is not one of the variables'),
        ("s^0.5", "exponent must be an integer"),
        ("2^s", "exponent must be an integer"),
        (r"\sqrt{s}", "no meaning in a rational function"),
        ("1/(s - s)", "divides by zero"),
        ("(1/s - s^-1)^-1", "divides by zero"),
        ("1/(s + 1)(s + 2)", "above or below the line"),
        ("1/s z", "above or below the line"),
        ("(3s + 0.8)/2s", "above or below the line"),
        ("2 + 1/5s", "above or below the line"),
        ("(s + 1)/2 (s + 3)", "above or below the line"),
        ("1 + [1, 2]", "expected"),
        ("[1, 2] [3; 4]", "expected an operator or the end"),
        ("[1/s, 2; 3]", "equal lengths"),
        ("1/", "the text ends"),
    ],
)
def test_other_text_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        parse(text)


@pytest.mark.parametrize("text", ["(s + z + 1)^-5000", "z^-10001", "(z^-100)^101", "z^9000 + z^-9000", "1/(" * 200])
def test_text_past_a_limit_is_refused(text):
    with pytest.raises(LimitError):
        parse(text)


def test_variables_come_from_the_text_and_s_needs_a_domain():
    assert TransferFunction.parse(r"\dfrac{1}{z} \times 2", dt=0.1).variables == ("z",)
    assert TransferFunction.parse("1/(1 - z1^-1 z_3^-1)").ndim == 3
    assert TransferFunction.parse("1/s", domains="continuous").variables == ("s",)
    assert TransferFunction.parse("1/(s1 + z2)", domains=MIXED["domains"]).variables == ("s1", "z2")
    with pytest.raises(InputError, match="domains='continuous'"):
        TransferFunction.parse("1/s")


@pytest.mark.parametrize("design", [scipy.signal.butter, scipy.signal.bessel])
def test_zeros_and_poles_are_multiplied_out_exactly(design):
    zeros, poles, gain = design(5, [0.1, 0.3], "bandstop", output="zpk")
    tf, z = TransferFunction.from_zpk(zeros, poles[::-1], gain, dt=0.5), sympy.Symbol("z")
    factors = [
        sympy.Poly([1, -2 * Fraction(p.real), Fraction(p.real) ** 2 + Fraction(p.imag) ** 2], z)
        for p in poles[poles.imag > 0]
    ]
    assert sympy.prod(factors).all_coeffs() == list(tf.rational.den[::-1])
    np.testing.assert_allclose(tf.num[::-1, 0, 0], scipy.signal.zpk2tf(zeros, poles, gain)[0], rtol=1e-12)
    assert tf.exact and tf.dt == (0.5,)


def test_roots_may_be_exact_numbers_or_conjugate_to_within_rounding():
    pair = [sympy.Rational(1, 3) + sympy.I, sympy.Rational(1, 3) - sympy.I]
    assert TransferFunction.from_zpk("0.1", pair, "1/7") == TransferFunction.parse("(z - 0.1)/7/((z - 1/3)^2 + 1)")
    circle = TransferFunction.from_zpk([], np.exp(2j * np.pi * np.arange(6) / 6), 1)
    np.testing.assert_allclose(circle.den, [-1, 0, 0, 0, 0, 0, 1], atol=1e-14)
    for poles in ([1j], [-1j], [1j, 1j, -1j], [1 + 1j, 1 - 1.001j]):
        with pytest.raises(InputError, match="conjugate"):
            TransferFunction.from_zpk([], poles, 1)
