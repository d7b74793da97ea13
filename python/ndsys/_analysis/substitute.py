"""Changes of variables."""

import operator
from typing import Any

import numpy as np

from .. import _core
from .._errors import InputError, shown
from .._numbers import exact_array, real_number
from .._registry import Handle, Wrapper


def discretize(system: Handle, dt: object, method: object) -> Handle:
    """See `System.discretize`."""
    if not (isinstance(method, str) and method.isascii()):
        raise InputError(f'method must be "tustin", "euler", "backward-euler" or "zoh", got {shown(method)}.')
    steps: Any = dt if _is_sequence(dt) else [dt if domain == "continuous" else None for domain in system.domains]
    if len(steps) != system.ndim:
        raise InputError(f"dt must be one value, or one for each of the {system.ndim} variables, got {len(steps)}.")
    return _core.discretize(system, [None if step is None else _step(step) for step in steps], method)


def reciprocal(system: Handle, axes: object) -> Handle:
    """See `System.reciprocal`."""
    listed: Any = axes if _is_sequence(axes) or isinstance(axes, range) else [axes]
    return _core.reciprocal(system, [_axis(system, axis) for axis in listed[: system.ndim + 1]])


def embed(system: Handle, other: object) -> Handle:
    """See `System.embed`."""
    if not isinstance(other, Wrapper):
        raise InputError(f"other must be a model or a transfer function, got {type(other).__name__}.")
    return _core.embed(system, other._native)


def _is_sequence(value: object) -> bool:
    return isinstance(value, list | tuple | np.ndarray) and getattr(value, "ndim", 1) > 0


def _step(value: object) -> _core.Array:
    if isinstance(value, bool | np.bool_) or real_number(value, "dt") <= 0:
        raise InputError(f"dt must be a positive number, got {shown(value)}.")
    return exact_array(value, "dt")


def _axis(system: Handle, axis: object) -> int:
    if isinstance(axis, str) and axis in system.names:
        return system.names.index(axis)
    if isinstance(axis, int | np.integer) and not isinstance(axis, bool) and -system.ndim <= axis < system.ndim:
        return operator.index(axis) % system.ndim
    raise InputError(f"axes must be indices below {system.ndim}, or names among {system.names}, got {shown(axis)}.")
