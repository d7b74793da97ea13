"""Polynomials to and from FLINT, which gives the gcds, factors and resultants."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._errors import LimitError
from .._extras import require
from .._limits import MAX_SYMBOLIC_ENTRIES
from .._numbers import check_size, exact_array

# An ``fmpq_mpoly``, in lexicographic order.
Poly = Any
Rows = list[list[Poly]]


def polynomial(terms: Mapping[tuple[int, ...], Fraction], ndim: int) -> Poly:
    """From coefficients by their exponents."""
    flint = require("flint", "symbolic")
    ring = flint.fmpq_mpoly_ctx.get(_core.default_names(ndim), "lex")
    return ring.from_dict({powers: flint.fmpq(*x.as_integer_ratio()) for powers, x in terms.items()})


def rows_of(matrix: _core.PolyMatrix) -> Rows:
    """The entries of `matrix`."""
    height, width = matrix.shape
    if max(height, 1) * width > MAX_SYMBOLIC_ENTRIES:
        raise LimitError(
            f"a {height}×{width} block has no constant pivot, and is past the limit of {MAX_SYMBOLIC_ENTRIES} entries."
        )
    return [[polynomial(entry, matrix.ndim) for entry in row] for row in matrix.entries()] if width else []


def coefficients(polynomials: Sequence[Poly], ndim: int) -> NDArray[np.object_]:
    """Exact coefficients in ascending powers, with the polynomials along the last axis."""
    extents = [max([0, *(int(p.degrees()[k]) for p in polynomials)]) + 1 for k in range(ndim)]
    check_size([*extents, len(polynomials)], "the result")
    dense = np.zeros([*extents, len(polynomials)], dtype=object)
    for k, p in enumerate(polynomials):
        for powers, x in p.terms():
            dense[(*map(int, powers), k)] = Fraction(int(x.p), int(x.q))
    return dense


def scalar(p: Poly, ndim: int) -> _core.PolyMatrix:
    """`p` as a 1×1 matrix."""
    return _core.PolyMatrix(exact_array(coefficients([p], ndim)[..., None], "coeffs"))


def gcd(polynomials: Iterable[Poly]) -> Poly:
    """The monic gcd of one or more polynomials. It reads no further once that is 1."""
    common = None
    for p in polynomials:
        common = p.gcd(p if common is None else common)
        if common.is_one():
            break
    return common


def primitive(p: Poly) -> Poly:
    """The multiple of a non-zero `p` with coprime integer coefficients and a positive leading one."""
    p = p / p.leading_coefficient()
    scale = p.leading_coefficient().q
    for x in p.coeffs():
        scale = scale.lcm(x.q)
    return p * scale
