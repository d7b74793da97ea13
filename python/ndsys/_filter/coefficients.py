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

# A filter is stored as dense arrays unless those would be mostly zeros, and large.
_DENSE_ENTRIES = 4096
_DENSE_FILL = 16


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


def needs_format_2(native: _core.Filter) -> bool:
    """Whether the filter is composed, or holds some coefficients with more digits than a double has."""
    return bool(native.wiring()) or any(b or a for b, a in native.remainders())


def as_dict(taps: Any) -> Taps:
    """The extension's list of taps as a dictionary."""
    return {tuple(lag): coefficient for lag, coefficient in taps}


def to_arguments(native: _core.Filter) -> dict[str, Any]:
    """The filter as nested lists: `b` and `a`, or `sos`, or `taps` with rows (stage, side, lags..., coefficient).

    Sides 0 and 1 are `b` and `a`, and sides 2 and 3 their remainders. A composed filter also has `wiring`, whose rows
    work on a stack: (0, reversed axes as bits) pushes the next stage; (1, n) joins n in series, (2, n) in a sum.
    """
    cascade = stages(native)
    lags = [lag for stage in cascade for side in stage for lag in side]
    extent = [max(parts) + 1 for parts in zip(*lags, strict=True)]
    if min(map(min, lags)) >= 0 and not needs_format_2(native):
        if len(cascade) == 1 and math.prod(extent) <= max(_DENSE_ENTRIES, _DENSE_FILL * len(lags)):
            return {name: _dense(side, native.ndim).tolist() for name, side in zip("ba", cascade[0], strict=True)}
        if native.ndim == 1 and extent[0] <= 3:
            return {"sos": [[side.get((lag,), 0.0) for side in stage for lag in range(3)] for stage in cascade]}
    whole = [(*stage, *map(as_dict, rest)) for stage, rest in zip(cascade, native.remainders(), strict=True)]
    sides = [(s, k, side) for s, stage in enumerate(whole) for k, side in enumerate(stage)]
    taps = {"taps": [[s, k, *lag, coefficient] for s, k, side in sides for lag, coefficient in side.items()]}
    return {**taps, "wiring": list(map(list, native.wiring()))} if native.wiring() else taps


def _dense(taps: Taps, ndim: int) -> FloatArray:
    array = np.zeros([max((lag[k] for lag in taps), default=0) + 1 for k in range(ndim)])
    for lag, coefficient in taps.items():
        array[lag] = coefficient
    return array


def from_arguments(data: Mapping[str, Any]) -> _core.Filter:
    """The inverse of `to_arguments`."""
    if set(data) == {"b", "a"}:
        return from_arrays(data["b"], data["a"])
    if set(data) == {"sos"}:
        return from_sos(data["sos"])
    if set(data) == {"taps", "wiring"}:
        rows = np.atleast_2d(floats(data["wiring"], "wiring"))
        if rows.shape[1:] != (2,) or (rows % 1).any() or not ((rows >= 0) & (rows <= MAX_STAGES)).all():
            raise InputError(f"each row of wiring must be two whole numbers from 0 to {MAX_STAGES}.")
        return from_arguments({"taps": data["taps"]}).with_wiring([(int(kind), int(number)) for kind, number in rows])
    if set(data) != {"taps"}:
        raise InputError(f"a filter is given by b and a, or by sos, or by taps, got {sorted(data)!r:.200}.")
    table = np.atleast_2d(floats(data["taps"], "taps"))
    keys = table[..., :-1]
    if table.ndim != 2 or table.shape[1] < 4 or (keys % 1).any() or not np.isin(table[:, 1], range(4)).all():
        raise InputError(
            "each row of taps must be a stage, 0 for b or 1 for a (2 or 3 for their remainders), "
            "a whole lag for each axis, and a value."
        )
    if len(np.unique(keys, axis=0)) < len(keys):
        raise InputError("taps gives one coefficient twice.")
    cascade: dict[float, list[Taps]] = {}
    for stage, side, *lag, coefficient in table.tolist():
        cascade.setdefault(stage, [{}, {}, {}, {}])[int(side)][tuple(map(int, lag))] = coefficient
    ordered = [cascade[stage] for stage in sorted(cascade)]
    native = _core.Filter.cascade([from_taps(b, a) for b, a, _, _ in ordered])
    return native.with_remainders([(_tap_list(b, "b"), _tap_list(a, "a")) for _, _, b, a in ordered])
