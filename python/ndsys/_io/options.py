"""The values in a file that are not matrices, in whatever form a format or a person gives them."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .._errors import InputError, shown
from .._numbers import apparent_shape, exact_array, extent

_MOST_ITEMS = 64


def _items(value: Any, name: str) -> list[Any]:
    """A scalar, a row, a column, or text with commas or spaces, as a flat list."""
    if extent(apparent_shape(value)) > _MOST_ITEMS:
        raise InputError(f"{name} must have at most {_MOST_ITEMS} items, got a larger array.")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        return re.findall(r"[^\s,;()\[\]]+", value) if name in ("orders", "variables", "domains") else [value.strip()]
    if isinstance(value, list | tuple):
        return [item for entry in value for item in _items(entry, name)]
    return [value]


def _one(value: Any, name: str) -> Any:
    items = _items(value, name)
    if len(items) != 1:
        raise InputError(f"{name} must be one value, but it has {len(items)}.")
    return items[0]


def _word(value: Any, name: str) -> str:
    word = _one(value, name)
    if not isinstance(word, str):
        raise InputError(f"{name} must be text, but it is {shown(word)}.")
    return word.lower()


def _kind(value: Any, name: str) -> str:
    """``FornasiniMarchesini2`` and ``fornasini_marchesini_2`` both become ``fornasini-marchesini-2``."""
    word = _word(value, name)
    letters = re.sub(r"[\W_]", "", word)
    return next((kind for kind in KINDS if kind.replace("-", "") == letters), word)


def _count(value: Any, name: str) -> int:
    item = _one(value, name)
    (number,) = exact_array([item], name).fractions()
    if isinstance(item, bool) or number.denominator != 1 or not 0 <= number < 2**63:
        raise InputError(f"{name} takes whole numbers from 0 on, but it has {shown(item)}.")
    return int(number)


def _counts(value: Any, name: str) -> tuple[int, ...]:
    return tuple(_count(item, name) for item in _items(value, name))


def _names(value: Any, name: str) -> tuple[str, ...]:
    items = _items(value, name)
    if not all(isinstance(item, str) for item in items):
        raise InputError(f"{name} must be a list of names, but it is {shown(items)}.")
    return tuple(items)


def whole_names(value: Any) -> tuple[str, ...]:
    """Names that are not split at commas, spaces or brackets."""
    return _names(value, "each of variables")


def _flag(value: Any, name: str) -> bool:
    word = str(_one(value, name)).lower()
    if word not in ("true", "false", "1", "0", "1.0", "0.0"):
        raise InputError(f"{name} must be true or false, but it is {shown(word)}.")
    return word in ("true", "1", "1.0")


def _real(value: Any, name: str) -> float:
    item = _one(value, name)
    try:
        return float(item)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a number, but it is {shown(item)}.") from None


def _with_no_gap(value: Any, name: str) -> list[Any]:
    """The items. Were an empty part dropped, the one item left would count for every variable."""
    items = _items(value, name)
    if isinstance(value, list | tuple) and not all(_items(part, name) for part in value):
        raise InputError(f"{name} has an empty part. Give one value, or one for each variable.")
    return items


def _domains(value: Any, name: str) -> str | tuple[str, ...]:
    """One domain for all variables, or one for each."""
    words = tuple(_word(item, name) for item in _with_no_gap(value, "domains"))
    return words[0] if len(words) == 1 else words


def _steps(value: Any, name: str) -> Any:
    """One step for all variables, or one for each. Where a format has no null, NaN means no step."""
    steps = tuple(None if isinstance(item, float) and math.isnan(item) else item for item in _with_no_gap(value, name))
    return steps[0] if len(steps) == 1 else steps


KINDS = (
    "roesser",
    "fornasini-marchesini-1",
    "fornasini-marchesini-2",
    "second-order",
    "generalized-state-space",
    "system-matrix",
    "transfer-function",
    "filter",
)

OPTIONS: dict[str, Callable[[Any, str], Any]] = {
    "format": _count,
    "model": _kind,
    "orders": _counts,
    "convention": _word,
    "powers": _word,
    "variables": _names,
    "domains": _domains,
    "dt": _steps,
    "nstates": _count,
    "nx": _count,
    "ndim": _count,
    "exact": _flag,
    "error": _real,
}
