"""Norms."""

import math
import numbers
import warnings
from dataclasses import dataclass

from .. import _core
from .._errors import AccuracyWarning, InputError, shown
from .._numbers import real_number
from .._registry import Handle


@dataclass(frozen=True)
class Norm:
    """The result of ``system.norm(kind)``. ``float(norm)`` is its value.

    Attributes
    ----------
    value : float
        The norm. It is infinite for a system that is not stable.
    bounds : (float, float) or None
        Proven lower and upper bounds, rounding errors included. None for a 2-norm that is only estimated.
    omega : tuple of float or None
        For a finite "inf" norm, the frequency on each axis at which ``H`` has this value. It is in radians per sample,
        or per unit of time for a continuous variable, where it may be infinite.

    Examples
    --------
    >>> from ndsys import Roesser
    >>> print(Roesser(0.5, 1, 1, orders=(1,)).norm("inf"))
    2 at omega = (0)
    """

    value: float
    bounds: tuple[float, float] | None
    omega: tuple[float, ...] | None

    def __float__(self) -> float:
        return self.value

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else str(self)

    def __str__(self) -> str:
        place = f" at omega = ({', '.join(f'{w:.7g}' for w in self.omega)})" if self.omega else ""
        return f"{self.value:.7g}{place}"


def norm(system: Handle, kind: object, rtol: object) -> Norm:
    """See `System.norm`."""
    if not (isinstance(kind, str | numbers.Real) and kind in ("inf", math.inf, 2)):
        raise InputError(f'kind must be "inf" or 2, got {shown(kind)}.')
    value, bounds, omega, warning = _core.norm(system, bool(kind != 2), real_number(rtol, "rtol"))
    if warning:
        warnings.warn(warning, AccuracyWarning, stacklevel=3)
    return Norm(value, bounds, None if omega is None else tuple(omega))
