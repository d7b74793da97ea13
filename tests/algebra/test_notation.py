import contextlib
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from ndsys import InputError, LimitError, PolyMatrix
from tests.algebra.matrices import parse, random_matrix, symbolic

s, z = sympy.symbols("s z")
R = sympy.Rational


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(z^2+1)s^2 - 3", (z**2 + 1) * s**2 - 3),
        ("s**2*z", s**2 * z),
        ("s + z.", s + z),
        ("s + 2, ", s + 2),
        ("2s + 5z s", 2 * s + 5 * z * s),
        ("(s+1)(z-1)", (s + 1) * (z - 1)),
        ("sz^2 + s^2z + zsz", 2 * s * z**2 + s**2 * z),
        ("-s^2 - -2^2", 4 - s**2),
        ("1/2s + z/3 + (s+z)/(2+2)", s / 2 + z / 3 + (s + z) / 4),
        ("0.1s + .5 + 2. + 1.5e-3z + 1E2", s / 10 + R(205, 2) + R(3, 2000) * z),
        ("10^-3 s + 2^(1+1) + s^0", s / 1000 + 5),
        ("s² − 3z¹⁰ – ½", s**2 - 3 * z**10 - R(1, 2)),
        ("2·s × z ⋅ 10⁻²", s * z / 50),
        ("\ufeff\U0001d460\u2062\U0001d467\u00a0+\u2009（s＋１）\r\n", s * z + s + 1),
        ("[s + {z + 1}s]z", (s + (z + 1) * s) * z),
        ("2.*s.^2 + z./4;", 2 * s**2 + z / 4),
        (r"$\frac{1}{3} s^{12} \cdot \left(z + 1\right)\,z$", s**12 * (z + 1) * z / 3),
        ("123456789012345678901234567890 s", 123456789012345678901234567890 * s),
        ("(s/3 + z + 0.1)^7", (s / 3 + z + R(1, 10)) ** 7),
        ("(" * 100 + "s" + ")" * 100, s),
        ("-" * 10001 + "s", -s),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_a_polynomial_means_what_it_says(text, expected):
    assert symbolic(parse(text)) == symbolic(parse([[text.rstrip(";")]])) == sympy.Matrix([sympy.expand(expected)])


@pytest.mark.parametrize(
    "text",
    [
        "[[s, 1/2], [0, 2 z]]",
        "[\n  [s, 1/2,],\n  [0, 2z],\n]",
        "[s, 0.5; 0, 2 z];",
        "[[2s]/2, 0.5; 0, 2z]",
        r"\begin{pmatrix} s & \tfrac{1}{2} \\ 0 & 2 z \\ \end{pmatrix}",
        r"$$\left[ \begin{array}{c|c} s & 1/2 \\ \hline 0 & 2z \end{array} \right].$$",
        r"\left(\begin{matrix} s & 1/2 \\ 0 & 2z \end{matrix}\right),",
        "[s, 1/2; 0, 2z] .",
        [["s", 0.5], [0, "2z"]],
        (("s", Fraction(1, 2)), (Decimal(0), "2z")),
        np.array([["s", "1/2"], ["0", "2z"]]),
    ],
)
def test_every_way_to_write_a_matrix_agrees(text):
    assert symbolic(parse(text)) == sympy.Matrix([[s, R(1, 2)], [0, 2 * z]])


def test_a_float_among_the_text_is_its_binary_value():
    values = parse([[0.1, "0.1", 1e-300, 10**5000, -1e22]], "e").rational.coeffs.ravel().tolist()
    assert values == [Fraction(0.1), Fraction(1, 10), Fraction(1e-300), 10**5000, -(10**22)]


def test_a_bracket_round_a_latex_matrix_must_close():
    with pytest.raises(InputError, match=r"position 36: .* close the matrix"):
        parse(r"\left[\begin{matrix} s \end{matrix}")


def test_names_of_variables():
    assert parse("z1z2^2 + z_1 + z₂ + z_{2}", "z1 z2").coeffs.squeeze().tolist() == [[0, 2, 0], [1, 0, 1]]
    assert parse("λμ", "λ, μ").degrees == (1, 1)
    assert parse(r"\lambda_1^2\mu + \omega\lambda_{1}", "λ1 μ ω") == parse("λ1^2 μ + ω λ1", "λ1 μ ω")
    assert parse("sz", ("s", "z", "sz")).degrees == (0, 0, 1)
    assert parse("s", sympy.symbols("s z")) == PolyMatrix.parse("s")
    assert PolyMatrix.parse([["z1", "z₃"]]).variables == ("z1", "z2", "z3")


@pytest.mark.parametrize(
    ("text", "position", "cause"),
    [
        ("", 1, "text ends"),
        ("s +", 4, "text ends"),
        (r"\begin{array} s \end{array}", 15, "columns of the array"),
        ("(s + 1", 7, "bracket at position 1"),
        ("(s + 1]", 7, "expected '\\)'"),
        ("s + 1)", 6, "closes nothing"),
        ("s + x", 5, "not one of the variables"),
        ("s2 + 1", 1, "a power needs"),
        ("(s + 1)2", 8, "needs an operator"),
        ("1 000", 3, "needs an operator"),
        ("1.2.3", 4, "needs an operator"),
        ("1,5s", 2, "decimal mark"),
        ("1/s", 2, "dividing by a variable"),
        ("s/(1 - 1)", 2, "by zero"),
        ("0^-1", 2, "by zero"),
        ("z^-1", 2, "negative power"),
        ("z⁻¹", 2, "negative power"),
        ("s^0.5", 2, "integer"),
        ("s^z", 2, "integer"),
        ("s^2^3", 4, "ambiguous"),
        ("2j", 2, "not one of"),
        ("nan", 1, "not one of"),
        ("s = 0", 3, "no meaning"),
        ("s\0", 2, "no meaning"),
        ("s + \ud800", 5, "no meaning"),
        ("__import__('os')", 1, "no meaning"),
        (r"\sqrt{s}", 1, "no meaning"),
        ("[s z]", 4, "ambiguous"),
        ("[s -1]", 4, "ambiguous"),
        ("[1 2; 3 4]", 4, "ambiguous"),
        ("[s, 1\n z, 2]", 8, "new row"),
        ("[[s], [z]", 10, "text ends"),
        ("[[s] [z]]", 6, "expected ','"),
    ],
    ids=ascii,
)
def test_an_error_gives_the_position_and_the_cause(text, position, cause):
    with pytest.raises(InputError, match=f"position {position}: .*{cause}") as caught:
        parse(text)
    assert str(caught.value).endswith("\n    " + " " * (position - 1) + "^")


@pytest.mark.parametrize(
    ("text", "variables", "message"),
    [
        ([["s", "z"], ["1", "s +* z"]], "s z", r"entry \[1\]\[1\], position 4"),
        ([["s", "z"], ["1"]], "s z", "row 1 has 1"),
        ([["s"], "z"], "s z", r"text\[1\] is not a row"),
        ([[None]], "s z", r"text\[0\]\[0\]"),
        ([[float("nan")]], "s z", "finite"),
        ([[["s"]]], "s z", r"text\[0\]\[0\]"),
        (None, "s z", "list of rows"),
        ("2e+3", "e f", "exponent"),
        ("abc", "a ab bc c", "ambiguous"),
        ("s", (), "dimensions"),
    ],
)
def test_other_unreadable_input(text, variables, message):
    with pytest.raises(InputError, match=message):
        parse(text, variables)


@pytest.mark.parametrize(
    "text",
    [
        "(s+z)^999999999",
        "s^" + "9" * 50,
        "s^6000 s^6000",
        "(sz)^9000",
        "(s+z+1)^3000",
        "(s+1e999)^5000",
        "9^999999999",
        "1e999999999",
        "1" * 200_000,
        "(" * 10**5,
        "s" * 10**6,
        r"\frac{" * 10**4,
        "*".join(["7^99999"] * 1000),
        [["(s+z+1)^60"] * 100] * 100,
        [["(s+1)^60(z+1)^60"] + ["0"] * 99] + [["0"] * 100] * 99,
        [["s"] * 10**4] * 10**4,
        [["s+" * 10**4 + "1"] * 100] * 100,
    ],
    ids=lambda text: repr(text[:1] if isinstance(text, list) else text)[:24],
)
def test_text_past_a_limit_is_refused(text):
    with pytest.raises(LimitError, match="limit"):
        parse(text)


@pytest.mark.parametrize("seed", range(30))
def test_what_it_prints_it_parses(seed):
    rng = np.random.default_rng(seed)
    kind, ndim = ("integer", "fraction", "float")[seed % 3], rng.integers(1, 4)
    P = random_matrix(rng, rng.integers(1, 4, 2), rng.integers(0, 3, ndim), rng.random(), kind)
    P = PolyMatrix(P.rational.coeffs, [P.variables, ("e", "z_1", "omega")[:ndim]][seed % 2])
    assert parse(str(P), P.variables) == parse(P.to_latex(), P.variables) == P
    assert parse([[str(P[i, j]) for j in range(P.shape[1])] for i in range(P.shape[0])], P.variables) == P


@given(st.floats(allow_nan=False, allow_infinity=False) | st.fractions() | st.decimals(-1e9, 1e9, places=12))
def test_any_number_prints_exactly_or_to_its_digits(x):
    P = PolyMatrix([[[x]]], "e")
    assert parse(str(P), "e") == P
    assert abs(parse(P.to_text(4), "e").rational.coeffs.item() - Fraction(x)) <= abs(Fraction(x)) / 2000


@settings(max_examples=500)
@given(st.text("sz0129+-*/^()[],;. e²\\{}_\n", max_size=14))
def test_any_text_parses_or_is_refused(text):
    P = parse("0")
    with contextlib.suppress(InputError, LimitError):
        P = parse(text)
    assert parse(str(P)) == P


def test_printing_reads_like_a_paper():
    P = parse([["1 - s^2 z + z/3", "0.25s"], [0.1, "-1e-9"]])
    assert str(P[0, 0]) == "-s^2*z + 1/3*z + 1"
    assert P.to_text(3) == "[[-s^2*z + 1/3*z + 1, 0.25*s],\n [               0.1,  -1e-9]]"
    assert str(P[1, 0]) == "3602879701896397/2^55"
    assert P[:1, :].to_latex() == r"\begin{bmatrix} -s^{2} z + \frac{1}{3} z + 1 & 0.25 s \end{bmatrix}"
    assert parse("z1 a_b", "z1 a_b")._repr_latex_() == r"$$z_{1} \mathit{ab}$$"
    assert repr(parse("(s+z+1)^40")) == "<PolyMatrix, 1×1, degrees (40, 40) in s, z>"
