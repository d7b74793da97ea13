"""The second-order 2-D model."""

from dataclasses import dataclass
from typing import Any

from .. import _core
from .._numbers import FloatArray
from .base import Model
from .matrices import border, square


@dataclass(frozen=True, init=False, eq=False, repr=False)
class SecondOrder(Model):
    """``x(i+2,j+2) = A0 x(i+1,j+1) + A1 x(i+1,j) + A2 x(i,j+1) + B1 u(i+1,j) + B2 u(i,j+1)``, ``y = C x + D u``."""

    A0: FloatArray
    A1: FloatArray
    A2: FloatArray
    B1: FloatArray
    B2: FloatArray
    C: FloatArray
    D: FloatArray

    def __init__(self, A0: Any, A1: Any, A2: Any, B1: Any, B2: Any, C: Any, D: Any = None) -> None:
        states = [square(A0, "A0"), square(A1, "A1"), square(A2, "A2")]
        self._hold(_core.Model.second_order(states + border({"B1": B1, "B2": B2}, {"C": C}, D, states[0].shape[0])))
