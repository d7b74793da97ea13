from fractions import Fraction

import numpy as np
import pytest
import sympy

from ndsys import (
    AccuracyWarning,
    InputError,
    LimitError,
    PolyMatrix,
    Roesser,
    TransferFunction,
    zero_left_coprime,
    zero_right_coprime,
)
from tests.algebra.matrices import NAMES, invariants_by_definition, minors, parse, random_matrix, symbolic, unimodular


def coprime(M):
    left = zero_left_coprime(M[:, :1], M[:, 1:])
    assert zero_right_coprime(M.T[:1, :], M.T[1:, :]) is left
    return left


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[s, z]", False),
        ("[s, 1 - sz]", True),
        ("[s - 1, z - 2]", False),
        ("[s, s + 1]", True),
        ("[s^2 - 1, s + 1]", False),
        ("[s^2 + 1, z^2 - 2]", False),
        ("[s^2 + z^2 + 1, s - z, 2z^2 + 1]", False),
        ("[s^2 + z^2 + 1, s - z, 2z^2 + 1 + 1e-40]", True),
        # These meet only at infinity, where a bare resultant vanishes too.
        ("[sz - 1, sz - 2, s]", True),
        ("[(s-1)z - 1, (s-1)z^2 - z + s - 1]", True),
        # Each two meet over one value of s, at different points.
        ("[s - 1, (z-1)(z-2), (z-2)(z-3), (z-1)(z-3)]", True),
        ("[s - 1, (z-1)(z-2), (z-2)(z-3), (z-2)(z-4)]", False),
        ("[0, 0]", False),
        ("[0, 3]", True),
        ("[s + 1, z, s; 2s + 2, 2z, 2s]", False),
        ("[1 + sz, s^2; -z^2, 1 - sz]", True),
        ("[1 + sz, s^2; z^2, 1 - sz]", False),
        ("[1, 0; 0, 1; s, z]", False),
    ],
)
def test_zero_coprimeness_in_the_plane(text, expected):
    assert coprime(parse(text)) is expected


@pytest.mark.parametrize(
    ("text", "variables", "expected"),
    [
        ("[s - 1, z - 2, w - 3]", "s z w", False),
        ("[s - 1, z - 2, w - 3, szw - 5]", "s z w", True),
        ("[s - 1, z - 2, w - 3, szw - 6, s + z - w]", "s z w", False),
        ("[s - 1, z - 2, w - 3, szw - 6, s + z + w]", "s z w", True),
        ("[s, 1 - sw]", "s z w", True),
        ("[s^2 - 2, s^3 - 2s]", "s", False),
        ("[s^2 - 2, s^3 - 3s]", "s", True),
    ],
)
def test_zero_coprimeness_in_other_dimensions(text, variables, expected):
    assert coprime(parse(text, variables)) is expected


def test_zero_coprimeness_agrees_with_a_groebner_basis_of_the_minors():
    answers = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        rows = 1 + seed % 2
        M = random_matrix(rng, (rows, rows + rng.integers(1, 3)), (1, 1), 0.8)
        answers.append(sympy.groebner(minors(M, rows), *sympy.symbols(NAMES), order="grevlex").exprs == [1])
        assert coprime(M) is answers[-1]
    assert 10 < sum(answers) < 30


@pytest.mark.parametrize("seed", range(12))
def test_rows_of_a_unimodular_matrix_are_coprime(seed):
    rng, size = np.random.default_rng(seed), 2 + seed % 2
    assert coprime((unimodular(rng, size) @ unimodular(rng, size))[1:, :])


def test_dense_matrices_are_coprime_only_with_enough_columns():
    rng = np.random.default_rng(0)
    assert not coprime(random_matrix(rng, (3, 4), (2, 2)))
    assert coprime(random_matrix(rng, (3, 5), (2, 2)))
    assert coprime(random_matrix(rng, (2, 5), (1, 1, 1)))


def test_a_planted_zero_is_found_among_many_minors():
    rng = np.random.default_rng(0)
    M = random_matrix(rng, (3, 7), (1, 1))
    assert coprime(M)
    row = parse("[s^2 - 2, z - s]") @ random_matrix(rng, (2, 7), (1, 0))
    assert not coprime(unimodular(rng, 3) @ PolyMatrix.block([[row], [M[1:, :]]]))


def test_coprimeness_refuses_bad_arguments():
    with pytest.raises(InputError, match="rows"):
        zero_left_coprime(parse("s"), parse("[s; z]"))
    with pytest.raises(InputError, match="columns"):
        zero_right_coprime(parse("s"), parse("[s, z]"))
    with pytest.raises(InputError, match="variables"):
        zero_left_coprime(parse("s"), parse("s", "s w"))
    with pytest.raises(InputError, match="P must be a PolyMatrix"):
        zero_left_coprime("s", parse("z"))
    with pytest.raises(LimitError, match="no constant pivot"):
        PolyMatrix(np.ones((2, 300, 300))).invariant_polynomials()


@pytest.mark.parametrize("seed", range(16))
def test_invariant_polynomials_follow_their_definition(seed):
    rng = np.random.default_rng(seed)
    rows, inner, columns = rng.integers(1, 4, 3)
    factors = [parse(text) for text in ("s", "z", "2 - 3s", "sz/5 + 1", "1")]
    middle = [
        [factors[rng.integers(5)] * factors[rng.integers(5)] * int(i == j) for j in range(inner)] for i in range(inner)
    ]
    M = random_matrix(rng, (rows, inner), (seed % 2, 0)) @ PolyMatrix.block(middle)
    M = M @ random_matrix(rng, (inner, columns), (0, seed // 2 % 2), 0.8)
    assert [symbolic(p)[0] for p in M.invariant_polynomials()] == invariants_by_definition(M)


@pytest.mark.parametrize("rank", [4, 5])
def test_a_planted_smith_form_is_recovered(rank):
    chain = [
        parse(text)
        for text in ("s + z", "s + z", "(s + z)^2 (3z - 1)", "s (s + z)^4 (3z - 1)", "s^3 (s + z)^4 (3z - 1)")
    ]
    diagonal = PolyMatrix.block([[p * int(i == j < rank) for j in range(5)] for i, p in enumerate(chain)])
    rng = np.random.default_rng(rank)
    assert (unimodular(rng, 5) @ diagonal @ unimodular(rng, 5) / -7).invariant_polynomials() == chain[:rank]


def test_the_smith_form_need_not_be_reachable():
    assert parse("[s, 0; 0, z]").invariant_polynomials() == [parse("1"), parse("sz")]
    assert parse("[0, 0]").invariant_polynomials() == []


def quotient(num, den):
    return TransferFunction(parse(num).rational.coeffs, parse(den).rational.coeffs[..., 0, 0])


def test_cancel_divides_out_what_every_entry_shares():
    tf = quotient("[(3s - z)(s + 1), 0; (3s - z)z, (3s - z)(s + 1)/7]", "(3s - z)(s + 1)(2z - 1)").cancel()
    assert tf == quotient("[3(s + 1), 0; 3z, 3(s + 1)/7]", "3(s + 1)(2z - 1)")
    assert tf.exact
    assert tf.den.shape == (2, 2)
    assert tf.cancel() == tf
    assert quotient("0", "2s + z").cancel() == quotient("0", "2")


def test_cancel_warns_of_rounded_coefficients():
    model = Roesser([[0.1, 0], [0, 0.3]], [1, 0], [1, 0], orders=(1, 1))
    with pytest.warns(AccuracyWarning, match="rational=True") as caught:
        assert not model.transfer_function().cancel().exact
    assert caught[0].filename == __file__
    den = model.rationalize().transfer_function(rational=True).cancel().rational.den
    assert den.tolist() == [[Fraction(-1, 10)], [1]]
