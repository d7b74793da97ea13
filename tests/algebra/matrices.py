"""Seeded polynomial matrices, and SymPy as their oracle."""

import itertools
from fractions import Fraction
from functools import reduce

import numpy as np
import sympy

from ndsys import PolyMatrix, SystemMatrix

NAMES = ("s", "z")


def parse(text, variables=NAMES):
    return PolyMatrix.parse(text, variables)


def random_matrix(rng, shape, degrees, density=1.0, kind="integer"):
    size = (*(d + 1 for d in degrees), *shape)
    coeffs = rng.integers(-4, 5, size).astype(object)
    if kind == "fraction":
        coeffs = coeffs * Fraction(1) / rng.integers(1, 30, size).astype(object)
    elif kind == "float":
        coeffs = rng.standard_normal(size) * 10.0 ** rng.integers(-20, 20, size)
    return PolyMatrix(coeffs * (rng.random(size) < density), (*NAMES, "w")[: len(degrees)])


def random_system(seed, most_degree=3):
    """Any numbers of states, inputs and outputs, and any degrees, none included."""
    rng = np.random.default_rng(seed)
    r, inputs, outputs = rng.choice([0, 1, 1, 2, 2], 3).tolist()
    degrees, density = rng.integers(0, most_degree + 1, 2), rng.choice([0.25, 0.6, 1.0])
    P = random_matrix(rng, (r + outputs, r + inputs), degrees, density, ("integer", "fraction", "float")[seed % 3])
    return SystemMatrix.from_matrix(P, r)


def unimodular(rng, size):
    """A product of triangular matrices with unit diagonals."""
    identity = PolyMatrix.identity(size, NAMES)
    lower, upper = (rng.integers(-2, 3, (2, 2, size, size)) * np.tri(size, k=-1, dtype=int) for _ in range(2))
    return (identity + PolyMatrix(lower, NAMES)) @ (identity + PolyMatrix(upper, NAMES)).T


def symbolic(P):
    """From the coefficients alone, so that it does not rest on the printer."""
    symbols, coeffs = sympy.symbols(P.variables), P.rational.coeffs
    result = sympy.zeros(*P.shape)
    for *powers, i, j in np.argwhere(coeffs != 0).tolist():
        result[i, j] += sympy.Rational(coeffs[(*powers, i, j)]) * sympy.prod(map(sympy.Pow, symbols, powers))
    return result


def minors(P, size):
    M = symbolic(P)
    choices = itertools.product(*(itertools.combinations(range(n), size) for n in P.shape))
    return [M.extract(list(rows), list(columns)).det(method="berkowitz").expand() for rows, columns in choices]


def invariants_by_definition(P):
    found, before = [], sympy.Integer(1)
    for size in range(1, min(P.shape) + 1):
        divisor = reduce(sympy.gcd, minors(P, size))
        if divisor == 0:
            break
        monic = sympy.Poly(sympy.cancel(divisor / before), *sympy.symbols(P.variables), domain="QQ").monic()
        found.append(monic.clear_denoms()[1].as_expr())
        before = divisor
    return found
