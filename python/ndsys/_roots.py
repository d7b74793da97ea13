"""The roots of a denominator in one variable while the others lie on the unit circle, for `ndsys.plot.root_map`."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._filter import Filter
from ._models import Model, Roesser
from ._numbers import ComplexArray, FloatArray, check_size


def loci(system: Any, samples: int) -> list[ComplexArray]:
    """For each variable, its roots at about `samples` points of the others."""
    if isinstance(system, Roesser) and system.ndim == 1 and system.E is None:
        # Far better conditioned than the roots of the characteristic polynomial.
        return [np.linalg.eigvals(system.A).astype(np.complex128)]
    lags, values = _taps(system)
    is_half_plane = (lags < 0).any()
    result = []
    for axis in range(system.ndim):
        # A half-plane recursion runs along an axis only among the taps that have no lag in the earlier ones.
        chosen = ~lags[:, : axis if is_half_plane else 0].any(axis=1)
        result.append(_roots(lags[chosen], values[chosen], axis, samples))
    return result


def _taps(system: Any) -> tuple[Any, FloatArray]:
    """The denominator's terms, as rows of delays and their coefficients."""
    if isinstance(system, Filter):
        taps = system.taps[1]
        return np.array(list(taps)).reshape(len(taps), system.ndim), np.array(list(taps.values()), np.float64)
    den = (system.transfer_function() if isinstance(system, Model) else system).den
    powers = np.argwhere(den)
    return powers.max(axis=0) - powers, den[tuple(powers.T)]


def _roots(lags: Any, values: FloatArray, axis: int, samples: int) -> ComplexArray:
    others = [k for k in range(lags.shape[1]) if k != axis and lags[:, k].any()]
    count = max(round(samples ** (1 / max(len(others), 1))), 2)
    degree = int(lags[:, axis].max())
    check_size((count ** len(others), max(len(values), degree**2)), "the root map")
    angles = 2 * np.pi / count * np.array(list(np.ndindex(*[count] * len(others))))
    terms = values * np.exp(-1j * angles @ lags[:, others].T)
    # Ascending delays are descending powers.
    polynomials = terms @ (lags[:, axis, None] == np.arange(degree + 1))
    return np.concatenate([np.roots(polynomial) for polynomial in polynomials]).astype(np.complex128)
