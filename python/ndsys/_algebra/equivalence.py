"""Zero coprimeness and zero coprime system equivalence. The crate decides what linear algebra can."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import _core
from .._errors import InputError
from .._registry import Wrapper
from .polymatrix import PolyMatrix
from .zeros import has_full_rank_everywhere

if TYPE_CHECKING:
    from .._models.base import Model


def zero_left_coprime(P: PolyMatrix, Q: PolyMatrix) -> bool:
    """Whether ``[P, Q]`` has full row rank at every complex point, decided exactly.

    It needs the ``symbolic`` extra, unless constant pivots settle the question.

    Parameters
    ----------
    P, Q : PolyMatrix
        In the same variables, with equally many rows.

    Examples
    --------
    >>> from ndsys import PolyMatrix, zero_left_coprime
    >>> s, z = PolyMatrix.parse("s"), PolyMatrix.parse("z")
    >>> zero_left_coprime(s, z), zero_left_coprime(s, 1 - s * z)
    (False, True)
    """
    return _settle(_core.zero_left_coprime(*_natives(P=P, Q=Q)))


def zero_right_coprime(P: PolyMatrix, Q: PolyMatrix) -> bool:
    """Whether ``[P; Q]`` has full column rank at every complex point, decided exactly.

    It needs the ``symbolic`` extra, unless constant pivots settle the question.

    Parameters
    ----------
    P, Q : PolyMatrix
        In the same variables, with equally many columns.

    Examples
    --------
    >>> from ndsys import PolyMatrix, zero_right_coprime
    >>> zero_right_coprime(PolyMatrix.parse("[s, 1]"), PolyMatrix.parse("[s z - 1, z]"))
    True
    """
    return _settle(_core.zero_right_coprime(*_natives(P=P, Q=Q)))


def is_zero_coprime_equivalence(system1: Model, system2: Model, S1: PolyMatrix, S2: PolyMatrix) -> bool:
    """Whether `S1` and `S2` prove two systems zero coprime system equivalent, decided exactly.

    With ``P1`` and ``P2`` the system matrices, that takes ``S1 = [[M, 0], [X, I]]``, ``S2 = [[N, Y], [0, I]]``,
    ``S1 @ P1 == P2 @ S2``, and full rank of ``[P2, S1]`` and ``[P1; S2]`` at every complex point. It needs the
    ``symbolic`` extra, unless constant pivots settle the question.

    Parameters
    ----------
    system1, system2 : Model
        Models of any kinds, in the same variables and domains.
    S1, S2 : PolyMatrix
        The transformation.

    Examples
    --------
    >>> from ndsys import PolyMatrix, SystemMatrix, is_zero_coprime_equivalence
    >>> system = SystemMatrix.from_matrix(PolyMatrix.parse("[s^2 - z, 1; -1, 0]"), 1)
    >>> reduction = system.reduce_to_gss()
    >>> is_zero_coprime_equivalence(system, reduction.gss, reduction.S1, reduction.S2)
    True
    """
    s1, s2 = _natives(S1=S1, S2=S2)
    for name, system in (("system1", system1), ("system2", system2)):
        if not (isinstance(system, Wrapper) and system._native.is_model):
            raise InputError(f"{name} must be a SystemMatrix or another model, got {type(system).__name__}.")
        has_names = system._native.has_names or system._native.kind == "system-matrix"
        if has_names and system.variables != S1.variables:
            raise InputError(f"{name} needs the variables {S1.variables} of S1, but it has {system.variables}.")
    if system1.domains != system2.domains:
        raise InputError(f"the systems must have the same domains, got {system1.domains} and {system2.domains}.")
    return _settle(_core.zero_coprime_equivalence(system1._native, system2._native, s1, s2))


def _natives(**matrices: Any) -> list[_core.PolyMatrix]:
    for name, matrix in matrices.items():
        if not isinstance(matrix, PolyMatrix):
            raise InputError(f"{name} must be a PolyMatrix, got {type(matrix).__name__}.")
    first: PolyMatrix = next(iter(matrices.values()))
    return [first._operand(matrix, name) for name, matrix in matrices.items()]


def _settle(conditions: list[_core.PolyMatrix] | None) -> bool:
    return conditions is not None and all(map(has_full_rank_everywhere, conditions))
