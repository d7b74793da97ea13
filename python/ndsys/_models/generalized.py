"""The generalized state-space (GSS) model."""

from dataclasses import dataclass
from typing import Any

from .. import _core
from .._numbers import FloatArray
from .base import Model
from .matrices import border, square


@dataclass(frozen=True, init=False, eq=False, repr=False)
class GeneralizedStateSpace(Model):
    """A first-order 2-D model whose `E` may be singular, with ``y = C x + D u``.

    ``E x(i+1,j+1) = A1 x(i+1,j) + A2 x(i,j+1) + A0 x(i,j) + B1 u(i+1,j) + B2 u(i,j+1) + B0 u(i,j)``
    """

    E: FloatArray
    A0: FloatArray
    A1: FloatArray
    A2: FloatArray
    B0: FloatArray
    B1: FloatArray
    B2: FloatArray
    C: FloatArray
    D: FloatArray

    def __init__(self, E: Any, A0: Any, A1: Any, A2: Any, B0: Any, B1: Any, B2: Any, C: Any, D: Any = None) -> None:
        states = [square(E, "E"), square(A0, "A0"), square(A1, "A1"), square(A2, "A2")]
        rest = border({"B0": B0, "B1": B1, "B2": B2}, {"C": C}, D, states[0].shape[0])
        self._hold(_core.Model.generalized_state_space(states + rest))
