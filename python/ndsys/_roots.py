"""The roots in one variable while the others run along their frequency axes, for `ndsys.plot.root_map`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _core
from ._filter import Filter
from ._models import Model, Roesser
from ._numbers import ComplexArray, check_size


def loci(system: Any, samples: int) -> list[ComplexArray]:
    """For each variable, its roots at about `samples` points of the others."""
    if isinstance(system, Roesser) and system.ndim == 1 and system.E is None:
        # Far better conditioned than the roots of the characteristic polynomial.
        return [np.linalg.eigvals(system.A).astype(np.complex128)]
    if isinstance(system, Filter) or "continuous" not in system.domains:
        return _core.root_loci(_terms(system), samples)
    if system.ndim == 1:
        return [system.poles()]
    tf = system.transfer_function() if isinstance(system, Model) else system
    return [_locus(tf, axis, samples) for axis in range(system.ndim)]


def _locus(tf: Any, axis: int, samples: int) -> ComplexArray:
    """The roots in one variable of a system that has a continuous one."""
    count = max(round(samples ** (1 / (tf.ndim - 1))), 2)
    check_size([count] * (tf.ndim - 1) + [tf.den.shape[axis]] * 2, "the root map")
    omega = tf.frequency_response([0 if k == axis else count for k in range(tf.ndim)]).omega
    rows = np.moveaxis(tf.den, axis, -1)
    for k in (k for k in range(tf.ndim) if k != axis):
        powers = np.arange(tf.den.shape[k])
        if tf.domains[k] == "continuous":
            s = 1j * np.r_[-omega[k][::2], 0, omega[k][::2]][:, None]
            size = np.maximum(np.abs(s), 1)  # Dividing by its highest power moves no root, and avoids overflow.
            values = (s / size) ** powers * size ** (powers - powers[-1])
        else:
            values = np.exp(1j * omega[k][:, None] * powers)
        rows = np.moveaxis(np.tensordot(values, rows, 1), 0, -2)
    return np.concatenate([np.roots(row[::-1]) for row in rows.reshape(-1, rows.shape[-1])]).astype(np.complex128)


def _terms(system: Any) -> list[tuple[Sequence[int], float]]:
    """The denominator's terms, each as its delays and its coefficient."""
    if isinstance(system, Filter):
        return [(np.atleast_1d(lags).tolist(), float(value)) for lags, value in system.taps[1].items()]
    den = (system.transfer_function() if isinstance(system, Model) else system).den
    powers = np.argwhere(den)
    return list(zip((powers.max(axis=0) - powers).tolist(), den[tuple(powers.T)].tolist(), strict=True))
