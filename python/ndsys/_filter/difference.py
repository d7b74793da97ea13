"""Between transfer functions and difference equations."""

from typing import Any

from .. import _core
from .._numbers import FloatArray
from .._transfer import TransferFunction
from .coefficients import exact_sides


def from_difference_equation(b: Any, a: Any) -> TransferFunction:
    """See `TransferFunction.from_difference_equation`."""
    return TransferFunction._wrap(_core.from_difference_equation(*exact_sides(b, a)))


def to_difference_equation(system: TransferFunction) -> tuple[FloatArray, FloatArray]:
    """See `TransferFunction.to_difference_equation`."""
    return _core.to_difference_equation(system._native)
