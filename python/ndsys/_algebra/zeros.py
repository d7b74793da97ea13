"""Whether a wide polynomial matrix has full rank at every complex point: whether its maximal minors share no zero."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterator

from .. import _core
from .._errors import LimitError
from .._extras import require
from .._limits import MAX_MINORS
from . import flint_
from .arguments import constant
from .flint_ import Poly
from .smith import invariant_factors

# With more minors than this, a full test of a few combinations is worth trying first.
_MANY_MINORS = 50
# The highest degree of a resultant that is tried as a shortcut.
_SHORTCUT_DEGREE = 2000


def has_full_rank_everywhere(matrix: _core.PolyMatrix) -> bool:
    """For a matrix with fewer rows than columns. Chance affects only the time taken, never the answer."""
    rows, columns = matrix.shape
    used = [k for k, degree in enumerate(matrix.degrees) if degree]
    # By Cauchy and Binet, these lie in the ideal of the minors. Having no common zero is proof enough.
    rng = random.Random(0)
    mixtures = [_mixture(matrix, rng) for _ in range(len(used) + 1)]
    if not flint_.gcd(mixtures).is_one():
        factors = invariant_factors(matrix)
        if len(factors) < rows or not factors[-1].is_constant():
            return False
    if len(used) == 1:
        return True
    if len(used) == 2 and columns == rows + 1 and _has_simple_drop(matrix, used[1]):
        return False
    count = math.comb(columns, rows)
    if _resultants_exclude_zero(mixtures, used) or (count > _MANY_MINORS and not _share_zero(mixtures, used)):
        return True
    if count > MAX_MINORS:
        raise LimitError(
            f"deciding this needs {count} minors of a {rows}×{columns} block, past the limit of {MAX_MINORS}."
        )
    choices = itertools.combinations(range(columns), rows)
    return not _share_zero([_determinant(matrix.select(range(rows), chosen)) for chosen in choices], used)


def _mixture(matrix: _core.PolyMatrix, rng: random.Random) -> Poly:
    rows, columns = matrix.shape
    weights = [[rng.randint(-30, 30) for _ in range(rows)] for _ in range(columns)]
    return _determinant(matrix.product(constant(weights, "weights", matrix.ndim)))


def _determinant(matrix: _core.PolyMatrix) -> Poly:
    return flint_.rows_of(matrix.determinant("exact", None, False))[0][0]


def _resultants_exclude_zero(polynomials: list[Poly], used: list[int]) -> bool:
    """Whether resultants, which vanish at every common zero, end in 1. False proves nothing."""
    for variable in used[1:]:
        f, *others = polynomials
        if f.total_degree() * max(g.total_degree() for g in others) > _SHORTCUT_DEGREE or f.degrees()[variable] < 1:
            return False
        polynomials = [f.resultant(g, variable) for g in others]
    return bool(flint_.gcd(polynomials).is_one())


def _has_simple_drop(matrix: _core.PolyMatrix, z: int) -> bool:
    """Whether the two minors that border the leading one ``h`` share a zero that ``h`` lacks. False proves nothing.

    The rank there is that of ``h``, one short of full.
    """
    size = matrix.shape[0] - 1
    f, g = (_determinant(matrix.select(range(size + 1), [*range(size), last])) for last in (size, size + 1))
    if f.degrees()[z] < 1 or (common := f.resultant(g, z)).is_zero():
        return False
    # A root of the resultant comes from a common zero unless the leading coefficient of f vanishes there.
    leading = f
    for _ in range(int(f.degrees()[z])):
        leading = leading.derivative(z)
    excluded = leading * f.resultant(_determinant(matrix.select(range(size), range(size))), z)
    return any(not (excluded % part).is_zero() for part, _ in common.factor_squarefree()[1])


def _share_zero(polynomials: list[Poly], used: list[int]) -> bool:
    """Whether the polynomials, in the variables `used`, have a common complex zero."""
    if not flint_.gcd(polynomials).is_one():
        return True
    polynomials = sorted((p for p in polynomials if not p.is_zero()), key=lambda p: p.total_degree())
    if polynomials[0].is_constant():
        return False
    return _share_zero_in_plane(polynomials, *used) if len(used) == 2 else _share_zero_in_space(polynomials, used)


def _share_zero_in_plane(polynomials: list[Poly], s: int, z: int) -> bool:
    """Kronecker's elimination, for polynomials with no common factor.

    If ``f`` has a constant leading coefficient in z, a common zero lies over a value of s exactly if
    ``Res_z(f, Σ t^k g_k)`` vanishes there for every t. Each root of ``f`` that is not common accounts for fewer values
    of t than there are ``g_k``, so finitely many values decide.
    """
    f, *others = _leading_in(polynomials, s, z)

    def resultants() -> Iterator[Poly]:
        for t in range(int(f.degrees()[z]) * (len(others) - 1) + 1):
            yield f.resultant(sum(g * t**k for k, g in enumerate(others)), z)

    candidates = f * 0
    for count, resultant in enumerate(resultants()):
        before, candidates = candidates, candidates.gcd(resultant)
        if candidates.is_one():
            return False
        if count and candidates != before:
            # Only the roots of the candidates matter from here on, so everything may shrink modulo them.
            candidates = math.prod((part for part, _ in candidates.factor_squarefree()[1]), start=f**0).gcd(candidates)
            f, others = f % candidates, [g % candidates for g in others]
    return True


def _leading_in(polynomials: list[Poly], s: int, z: int) -> list[Poly]:
    """The polynomials after a shear ``s → s + c z`` that gives the first a constant leading coefficient in z."""
    images = list(polynomials[0].context().gens())
    while True:
        first = polynomials[0].compose(*images)
        degree = first.degrees()[z]
        if all(powers[s] == 0 for powers in first.monoms() if powers[z] == degree):
            return [p.compose(*images) for p in polynomials]
        images[s] = images[s] + images[z]


def _share_zero_in_space(polynomials: list[Poly], used: list[int]) -> bool:
    """By the Nullstellensatz, there is no common zero exactly if the Gröbner basis is 1."""
    sympy = require("sympy", "symbolic")
    symbols = sympy.symbols(f"z:{len(used)}")

    def converted(p: Poly) -> object:
        terms = {tuple(int(powers[k]) for k in used): int(x) for powers, x in flint_.primitive(p).terms()}
        return sympy.Poly.from_dict(terms, symbols, domain="QQ")

    basis = sympy.groebner([converted(p) for p in polynomials], *symbols, order="grevlex")
    return not any(p.is_ground for p in basis.polys)
