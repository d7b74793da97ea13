"""A filter's coefficients, from what users give and to plain data for files."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _core
from .._errors import InputError, LimitError
from .._limits import MAX_STAGES, MAX_TAPS
from .._numbers import FloatArray, apparent_shape, check_size, exact_array, exact_sides, integers

Taps = dict[tuple[int, ...], float]


def from_arrays(b: Any, a: Any) -> _core.Filter:
    """From arrays in ascending delays."""
    if isinstance(b, Mapping) or isinstance(a, Mapping):
        raise InputError("b and a must be arrays; for coefficients by lag, use Filter.from_taps.")
    for side in b, a:
        if isinstance(side, np.ndarray) and side.size > MAX_TAPS and side.dtype.kind in "biuf":
            check_size(side.shape, "b" if side is b else "a")
            _check_count(int(np.count_nonzero(side)), "taps", MAX_TAPS)
    above, below = exact_sides(b, a)
    if len(above.shape) != len(below.shape):
        raise InputError(
            f"b must be a scalar or have as many axes as a, but the shapes are {above.shape} and {below.shape}."
        )
    return _core.Filter(above.floats("b"), below.floats("a"))


def from_taps(b: Any, a: Any) -> _core.Filter:
    """From coefficients by lag. A scalar stands for a single tap at lag zero."""
    given = {name: _tap_list(side, name) for name, side in (("a", a), ("b", b)) if isinstance(side, Mapping)}
    ndim = next((len(lag) for taps in given.values() for lag, _ in taps), 1)
    for name, side in (("b", b), ("a", a)):
        if name not in given:
            if exact_array(side, name).shape:
                raise InputError(f"{name} must map lags to coefficients; for an array, use Filter(b, a).")
            given[name] = _tap_list({(0,) * ndim: side}, name)
    return _core.Filter.from_taps(given["b"], given["a"])


def _tap_list(taps: Mapping[Any, Any], name: str) -> list[tuple[tuple[int, ...], float]]:
    lags = [integers(lag, f"a lag of {name}") for lag in taps]
    if len(set(lags)) < len(lags):
        raise InputError(f"{name} gives one lag twice.")
    given = list(taps.values())
    if any(map(apparent_shape, given)) or (values := floats(given, f"the coefficients of {name}")).ndim != 1:
        raise InputError(f"{name} must have one number for each lag.")
    return list(zip(lags, values.tolist(), strict=True))


def from_sos(sos: Any) -> _core.Filter:
    """From second-order sections in SciPy's layout."""
    _check_count(math.prod(apparent_shape(sos)) // 6, "stages", MAX_STAGES)
    sections = np.atleast_2d(floats(sos, "sos"))
    if sections.ndim != 2 or sections.shape[1] != 6:
        raise InputError(f"sos needs the shape (sections, 6), got {sections.shape}.")
    return _core.Filter.from_sos(sections.tolist())


def _check_count(count: int, what: str, limit: int) -> None:
    if count > limit:
        raise LimitError(f"the filter has {count} {what}, and the limit is {limit}.")


def floats(value: Any, name: str) -> FloatArray:
    """Any real numbers as finite doubles."""
    return exact_array(value, name).floats(name)


def stages(native: _core.Filter) -> list[tuple[Taps, Taps]]:
    """The taps `(b, a)` of each stage."""
    return [(as_dict(b), as_dict(a)) for b, a in native.stages()]


def as_dict(taps: Any) -> Taps:
    """The extension's list of taps as a dictionary."""
    return {tuple(lag): coefficient for lag, coefficient in taps}


def to_arguments(native: _core.Filter) -> dict[str, Any]:
    """The arrays of the filter's file as nested lists: `b` and `a`, or `sos`, or `taps` and perhaps `wiring`."""
    return {name: array.floats(name).tolist() for name, array in _core.file_record(native)[1]}


def from_arguments(data: Mapping[str, Any]) -> _core.Filter:
    """The inverse of `to_arguments`."""
    if set(data) == {"b", "a"}:
        return from_arrays(data["b"], data["a"])
    if set(data) == {"sos"}:
        return from_sos(data["sos"])
    if set(data) - {"wiring"} != {"taps"}:
        raise InputError(f"a filter is given by b and a, or by sos, or by taps, got {sorted(data)!r:.200}.")
    wiring = floats(data["wiring"], "wiring") if "wiring" in data else None
    return _core.Filter.from_table(floats(data["taps"], "taps"), wiring)
