"""Invariant polynomials, with no enumeration of minors.

Fraction-free elimination leaves a leading minor as each pivot. If every pivot is the entry least divisible by an
irreducible ``p``, the k-th holds ``p`` exactly as often as the gcd of all k×k minors does. So one elimination for
each ``p`` that can matter gives the whole Smith form.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from .. import _core
from . import flint_
from .arguments import constant
from .flint_ import Poly, Rows


def invariant_polynomials(matrix: _core.PolyMatrix) -> list[_core.PolyMatrix]:
    """See `PolyMatrix.invariant_polynomials`."""
    units, rest = matrix.eliminate_constants()
    factors = [flint_.scalar(flint_.primitive(factor), matrix.ndim) for factor in invariant_factors(rest)]
    return [constant(1, "", matrix.ndim)] * units + factors


def invariant_factors(matrix: _core.PolyMatrix) -> list[Poly]:
    """The invariant polynomials, each up to a constant."""
    if matrix.count == 0:
        return []
    rows = flint_.rows_of(matrix)
    rank, multiple = len(rows), None
    if len(rows) == len(rows[0]):
        [[multiple]] = flint_.rows_of(matrix.determinant("exact", None, None))
    is_product = multiple is not None and not multiple.is_zero()
    if multiple is None or not is_product:
        # The last stage holds minors of full size, so its gcd is a multiple of the product that is sought.
        stages = [entries for _, entries in _eliminate(rows)]
        rank, multiple = len(stages), flint_.gcd(stages[-1])
    if rank == 1:
        return [multiple]

    factors = [multiple**0] * rank
    for part, power in multiple.factor_squarefree()[1]:
        if is_product and power == 1:
            # Each invariant polynomial divides the next, so a simple factor is in the last alone.
            factors[-1] = factors[-1] * part
            continue
        for prime, _ in part.factor()[1]:
            orders = [0, *(_order(pivot, prime) for pivot, _ in _eliminate(rows, prime))]
            factors = [f * prime ** (now - before) for f, (before, now) in zip(factors, pairwise(orders), strict=True)]
    return factors


def _eliminate(rows: Rows, prime: Poly | None = None) -> Iterator[tuple[Poly, list[Poly]]]:
    """Bareiss's elimination with full pivoting: each pivot, and the entries that it was chosen from."""
    previous = 1
    while entries := [(i, j, x) for i, row in enumerate(rows) for j, x in enumerate(row) if not x.is_zero()]:
        top, left, pivot = min(entries, key=lambda e: (0 if prime is None else _order(e[2], prime), len(e[2])))
        yield pivot, [x for _, _, x in entries]
        rows = [
            [(pivot * x - row[left] * rows[top][j]) / previous for j, x in enumerate(row) if j != left]
            for i, row in enumerate(rows)
            if i != top
        ]
        previous = pivot


def _order(x: Poly, prime: Poly) -> int:
    """How many times `prime` divides the non-zero `x`."""
    common, order = x.gcd(prime), 0
    while not common.is_one():
        x, order = x / prime, order + 1
        common = x.gcd(prime)
    return order
