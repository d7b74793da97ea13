"""Balanced truncation."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .. import _core
from .._errors import AccuracyWarning, InputError
from .._numbers import integers, whole_number
from .._registry import Handle, wrap
from .arguments import tolerance
from .stability import Stability, from_report

if TYPE_CHECKING:
    from .._models import Roesser


@dataclass(frozen=True)
class Truncation:
    """The result of ``roesser.truncate(...)``.

    Attributes
    ----------
    model : Roesser
        The smaller model.
    error : float
        A proven upper bound on the "inf" norm of the change of ``H``, within 0.01% of it unless there was a warning.
        It is infinite if the smaller model is not stable.
    stability : Stability
        That of the smaller model. From 2-D on, truncation can lose it.

    Examples
    --------
    >>> from ndsys import Roesser
    >>> result = Roesser([[0.5, 0], [0, 0.25]], [1, 0.1], [1, 0.1], orders=(2,)).truncate(tol=0.01)
    >>> result.model.orders, result.error < 0.01, result.stability.verdict
    ((1,), True, 'stable')
    """

    model: Roesser
    error: float
    stability: Stability


def truncate(system: Handle, orders: object, tol: object) -> Truncation:
    """See `Roesser.truncate`."""
    if (orders is None) == (tol is None):
        raise InputError(f"truncate needs either orders or tol, got {'neither' if tol is None else 'both'}.")
    if orders is None:
        found = _core.truncate_within(system, tolerance(tol))
    else:
        found = _core.truncate(system, [whole_number(order, "each of orders") for order in integers(orders, "orders")])
    model, error, (report, abscissa), warning = found
    if warning:
        warnings.warn(warning, AccuracyWarning, stacklevel=3)
    return Truncation(wrap(model), error, from_report(model, report, abscissa))
