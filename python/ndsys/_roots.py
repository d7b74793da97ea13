"""The roots of a denominator in one variable while the others lie on the unit circle, for `ndsys.plot.root_map`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _core
from ._filter import Filter
from ._models import Model, Roesser
from ._numbers import ComplexArray


def loci(system: Any, samples: int) -> list[ComplexArray]:
    """For each variable, its roots at about `samples` points of the others."""
    if isinstance(system, Roesser) and system.ndim == 1 and system.E is None:
        # Far better conditioned than the roots of the characteristic polynomial.
        return [np.linalg.eigvals(system.A).astype(np.complex128)]
    return _core.root_loci(_terms(system), samples)


def _terms(system: Any) -> list[tuple[Sequence[int], float]]:
    """The denominator's terms, each as its delays and its coefficient."""
    if isinstance(system, Filter):
        return [(np.atleast_1d(lags).tolist(), float(value)) for lags, value in system.taps[1].items()]
    den = (system.transfer_function() if isinstance(system, Model) else system).den
    powers = np.argwhere(den)
    return list(zip((powers.max(axis=0) - powers).tolist(), den[tuple(powers.T)].tolist(), strict=True))
