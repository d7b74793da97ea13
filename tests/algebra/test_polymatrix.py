import copy
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from numpy.polynomial.polynomial import polyval2d

from ndsys import InputError, LimitError, PolyMatrix, RangeError
from tests.algebra.matrices import NAMES, parse, random_matrix, symbolic

KINDS = ["integer", "fraction", "float"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("degrees", [(3,), (2, 1), (1, 0, 1)])
@pytest.mark.parametrize("density", [0.3, 1.0])
def test_arithmetic_agrees_with_sympy(kind, degrees, density):
    rng = np.random.default_rng(1)
    A, B, C, f = (random_matrix(rng, shape, degrees, density, kind) for shape in [(2, 3), (2, 3), (3, 1), (1, 1)])
    a, b, c = map(symbolic, (A, B, C))
    assert symbolic(A + B) == a + b
    assert symbolic(A - B) == a - b
    assert symbolic(-A.T) == -a.T
    assert symbolic(A @ C) == (a * c).expand()
    assert symbolic(f * C) == symbolic(C * f) == (symbolic(f)[0] * c).expand()


def test_numbers_and_arrays_are_constants():
    P = parse("[s, 1; 0, z]")
    assert np.array([[0, 1], [1, 0]]) @ P == parse("[0, z; s, 1]")
    assert parse("[2s + 1/3; z/3]") == P @ [[2], ["1/3"]]
    assert np.eye(2) - P == parse("[1 - s, -1; 0, 1 - z]")
    assert np.float64(0.5) * P == P / 2 == P * Fraction(1, 2) == parse("[s/2, 1/2; 0, z/2]")
    assert sum([P, P]) == 2 * P
    assert P**3 == P @ P @ P
    assert parse("[1, 0; 0, 1]") == P**0


def test_cancelled_terms_lower_the_degrees():
    P = parse("s^3 z + s") - parse("s^3 z")
    assert (P.degrees, P.coeffs.shape) == ((1, 0), (2, 1, 1, 1))
    assert PolyMatrix(np.pad(P.coeffs, [(0, 2), (0, 3), (0, 0), (0, 0)]), NAMES) == P


@pytest.mark.parametrize(
    "index", [(1, 2), (-1, slice(None)), (slice(None, None, -2), slice(1, 99)), ([2, 0, 0], [3]), (slice(0), 1)]
)
def test_indexing_picks_rows_and_columns(index):
    P = random_matrix(np.random.default_rng(2), (3, 4), (1, 1))
    rows, columns = (np.atleast_1d(np.arange(n)[k]) for k, n in zip(index, P.shape, strict=True))
    assert P[index] == PolyMatrix(P.coeffs[:, :, rows][..., columns], NAMES)


def test_blocks_may_be_constants_or_zero():
    P = parse("[s, 1; 0, z]")
    whole = PolyMatrix.block([[P, 0], [[[1, 2]], parse("sz")]])
    assert whole == parse("[s, 1, 0; 0, z, 0; 1, 2, sz]")
    assert whole[[True, True, False], :2] == P


def test_evaluation_broadcasts_like_numpy():
    rng = np.random.default_rng(3)
    P = random_matrix(rng, (2, 3), (4, 2), 0.7)
    s, z = rng.standard_normal((700, 1)) + 1j, rng.standard_normal(5)
    expected = np.moveaxis(polyval2d(*np.broadcast_arrays(s, z), P.coeffs), (0, 1), (-2, -1))
    np.testing.assert_allclose(P(s, z), expected, rtol=0, atol=1e-14 * np.abs(expected).max())
    assert P(0, 0).dtype == np.float64
    assert (P(0, 0) == P.coeffs[0, 0]).all()
    assert P([], 1).shape == (0, 2, 3)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("degrees", [(2,), (1, 1), (1, 0, 1)])
def test_the_determinant_and_adjugate_are_exact(kind, degrees):
    P = random_matrix(np.random.default_rng(4), (3, 3), degrees, 0.7, kind)
    ring = sympy.polys.matrices.DomainMatrix.from_Matrix(symbolic(P))
    assert symbolic(P.det())[0] == ring.domain.to_sympy(ring.det()) != 0
    assert P @ P.adjugate() == P.det() * PolyMatrix.identity(3, P.variables)


def test_a_singular_matrix_has_an_adjugate():
    P = parse("[s, sz; z + 1, z^2 + z]")
    assert P.det() == parse("0")
    assert P.adjugate() == parse("[z^2 + z, -sz; -z - 1, s]")
    assert parse("[]").det() == parse("1")


@pytest.mark.parametrize("method", ["fast", "dft"])
def test_floating_point_determinants_are_close(method):
    P = random_matrix(np.random.default_rng(5), (3, 3), (2, 1))
    for name in ("det", "adjugate"):
        exact = getattr(P, name)()
        assert np.abs((getattr(P, name)(method) - exact).coeffs).max() < 1e-13 * np.abs(exact.coeffs).max()


def test_it_is_a_value():
    P = parse("[s/3, 1e400]")
    assert pickle.loads(pickle.dumps(P)) == copy.deepcopy(P) == P
    assert len({P, parse("[1/3 s, 10^400]")}) == 1
    assert parse("s") != parse("s", ("s", "w"))
    assert PolyMatrix([[[0.1]]], "s").rationalize() == parse("0.1", "s")
    with pytest.raises(AttributeError):
        P.variables = ("a", "b")
    with pytest.raises(ValueError, match="read-only"):
        parse("s").coeffs[0] = 1


def test_any_layout_of_coefficients_gives_the_same_matrix():
    coeffs = np.arange(24.0).reshape(2, 2, 2, 3)
    unaligned = np.frombuffer(b"\0" + coeffs.tobytes(), offset=1).reshape(coeffs.shape)
    for same in (unaligned, coeffs.astype(">f4"), np.asfortranarray(coeffs), coeffs.astype(np.uint8), coeffs.tolist()):
        assert (PolyMatrix(same).coeffs == coeffs).all()


def test_empty_matrices_work():
    wide, tall = PolyMatrix(np.zeros((1, 1, 0, 3)), NAMES), PolyMatrix(np.zeros((0, 1, 2, 0)), NAMES)
    assert tall @ wide == PolyMatrix(np.zeros((1, 1, 2, 3)), NAMES)
    assert (wide.T.shape, wide(1, 2).shape, str(tall)) == ((3, 0), (0, 3), "[[],\n []]")
    assert wide.invariant_polynomials() == []


P = parse("[s, 1; 0, z]")


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: P + parse("[a, 1; 0, b]", "a b"), InputError, "variables"),
        (lambda: P @ parse("[s, 1; 0, z]", "z s"), InputError, "variables"),
        (lambda: PolyMatrix.block([[P, parse("[a; b]", "a b")]]), InputError, r"blocks\[0\]\[1\] needs the variables"),
        (lambda: PolyMatrix.block([[P, parse("s")]]), InputError, "height"),
        (lambda: PolyMatrix.block([[P, 0]]), InputError, "shape"),
        (lambda: PolyMatrix.block([]), InputError, "at least one"),
        (lambda: P + 1, InputError, "2×2 and 1×1"),
        (lambda: P @ parse("[s, z]"), InputError, "columns"),
        (lambda: P * P, InputError, "Use @"),
        (lambda: P / 0, InputError, "non-zero"),
        (lambda: P * np.nan, InputError, "finite"),
        (lambda: P * 1j, InputError, "real"),
        (lambda: P**-1, InputError, "at least 0"),
        (lambda: P[2, 0], IndexError, "outside"),
        (lambda: P[0], InputError, "rows, columns"),
        (lambda: P[0.5, 0], InputError, "integer"),
        (lambda: P[::0, 0], InputError, "slice"),
        (lambda: P[:1, :].det(), InputError, "square"),
        (lambda: P.det("quick"), InputError, "method"),
        (lambda: P(1), InputError, "2 variables"),
        (lambda: P(np.inf, 1), InputError, "finite"),
        (lambda: P.to_text(0), InputError, "digits"),
        (lambda: PolyMatrix(np.ones((2, 2))), InputError, "dimensions"),
        (lambda: PolyMatrix(np.ones((2, 2, 2)), NAMES), InputError, "4 axes"),
        (lambda: PolyMatrix(np.ones((1, 1, 1, 1)), {"s", "z"}), InputError, "sequence"),
        (lambda: PolyMatrix(np.ones((1, 1, 1, 1)), ("z1", "z_1")), InputError, "differ"),
        (lambda: PolyMatrix(np.ones((1, 1, 1)), [r"x}\input{y"]), InputError, "letters"),
        (lambda: PolyMatrix(np.ones((1, 1, 1)), [1]), InputError, "strings"),
        (lambda: parse("1e400").coeffs, RangeError, "rational"),
        (lambda: parse("1e400")(1, 1), RangeError, "rational"),
        (lambda: P**100_000, LimitError, "limit"),
        (lambda: parse("3") ** 2**25, LimitError, "digits"),
        (lambda: parse("s^9000") * parse("z^9000"), LimitError, "limit"),
        (lambda: parse("s^9000") + parse("z^9000"), LimitError, "limit"),
        (lambda: P[[0] * 10**5, [0] * 10**5], LimitError, "limit"),
        (lambda: P[[0] * 2000, 0] @ P[0, [0] * 2000], LimitError, "non-zero entries"),
        (lambda: PolyMatrix.identity(10**6, NAMES), LimitError, "limit"),
        (lambda: P(np.zeros((10**5, 1)), np.zeros(10**5)), LimitError, "limit"),
    ],
)
def test_bad_arguments_get_their_error(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_a_constant_determinant_equals_its_number():
    assert parse("[s, z; s, z]").det() == 0
    assert parse("[1/3, s; 0, 1]").det() == Fraction(1, 3) != parse("0.3333333333333333")
    assert parse("[1, s; 0, 1]").det() in {1}
    assert parse("s + 1") != 1 != parse("[1, 1]")
