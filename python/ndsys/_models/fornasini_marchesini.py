"""The two Fornasini-Marchesini models."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .. import _core
from .._numbers import FloatArray
from .base import Model
from .matrices import border, checked_convention, per_dimension, square


@dataclass(frozen=True, init=False, eq=False, repr=False)
class FornasiniMarchesini1(Model):
    """The first Fornasini-Marchesini model, with ``y = C x + D u``.

    Parameters
    ----------
    A : sequence of array_like
        One matrix for each dimension.
    B, C, D : array_like
        `D` defaults to zero.
    convention : {"lead", "lag"}
        Lead is ``x(i+1) = Σ A_k x(i+e_k) + A0 x(i) + B u(i)``, where ``i+1`` advances every index. Lag is
        ``x(i) = Σ A_k x(i-e_k) + A0 x(i-1) + B u(i-1)``. The papers disagree, so there is no default.
    A0 : array_like, optional
    """

    A: FloatArray
    B: FloatArray
    C: FloatArray
    D: FloatArray
    convention: str
    A0: FloatArray | None

    def __init__(self, A: Any, B: Any, C: Any, D: Any = None, *, convention: str, A0: Any = None) -> None:
        shifts = _state_matrices(A)
        constant = None if A0 is None else square(A0, "A0")
        rest = border({"B": B}, {"C": C}, D, shifts[0].shape[0])
        self._hold(_core.Model.fornasini_marchesini_1(checked_convention(convention), shifts, constant, rest))

    @classmethod
    def attasi(cls, A1: Any, A2: Any, B: Any, C: Any, D: Any = None) -> FornasiniMarchesini1:
        """Attasi's separable model: the lag convention with ``A0 = -A1 A2``, formed exactly.

        `A1` and `A2` must commute: exactly or, if all their entries are floats, to within rounding.
        """
        first = square(A1, "A1")
        return cls._wrap(_core.Model.attasi([first, square(A2, "A2"), *border({"B": B}, {"C": C}, D, first.shape[0])]))


@dataclass(frozen=True, init=False, eq=False, repr=False)
class FornasiniMarchesini2(Model):
    """The second Fornasini-Marchesini model, with ``y = C x + D u``.

    Parameters
    ----------
    A, B : sequence of array_like
        One matrix of each for each dimension.
    C, D : array_like
        `D` defaults to zero.
    convention : {"lead", "lag"}
        Lead is ``x(i+1) = Σ A_k x(i+e_k) + Σ B_k u(i+e_k)``, where ``i+1`` advances every index. Lag is
        ``x(i) = Σ A_k x(i-e_k) + Σ B_k u(i-e_k)``. The papers disagree, so there is no default.
    """

    A: FloatArray
    B: FloatArray
    C: FloatArray
    D: FloatArray
    convention: str

    def __init__(self, A: Any, B: Any, C: Any, D: Any = None, *, convention: str) -> None:
        shifts = _state_matrices(A)
        *inputs, output, feedthrough = border(per_dimension(B, "B"), {"C": C}, D, shifts[0].shape[0])
        self._hold(
            _core.Model.fornasini_marchesini_2(checked_convention(convention), shifts, inputs, [output, feedthrough])
        )


def _state_matrices(A: Any) -> list[_core.Array]:
    return [square(value, name) for name, value in per_dimension(A, "A").items()]
