"""Exact values in files. A format of doubles holds the rounded ``X``, and beside it ``X_exact`` as text."""

import functools
import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import exact_text
from .._errors import InputError
from .._numbers import exact_array, fraction_array
from .fields import Readers

_SUFFIX = "_exact"


def nearest_double(value: Fraction) -> float:
    """Infinite past the range of a double."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def with_exact_text(arrays: Mapping[str, NDArray[Any]]) -> dict[str, Any]:
    """Each array as doubles, followed where they are rounded by its exact entries in row-major order."""
    values: dict[str, Any] = {}
    for name, array in arrays.items():
        values[name] = _rounded(array) if array.dtype == object else array
        if array.dtype == object and (values[name] != array).any():
            values[name + _SUFFIX] = " ".join(map(exact_text, array.flat))
    return values


def joined(readers: Readers) -> Readers:
    """`readers`, with each pair of an array and its exact text read as one."""
    result = dict(readers)
    for name, read in readers.items():
        if name + _SUFFIX in readers:
            result[name] = functools.partial(_join, name, read, result.pop(name + _SUFFIX))
    return result


def _rounded(fractions: NDArray[Any]) -> NDArray[np.float64]:
    return np.array([nearest_double(value) for value in fractions.flat]).reshape(fractions.shape)


def _join(name: str, read_rounded: Callable[[], Any], read_text: Callable[[], Any]) -> NDArray[Any]:
    rounded, text = read_rounded(), read_text()
    if isinstance(text, np.ndarray) and text.ndim == 0:
        text = text.item()
    if isinstance(text, bytes):
        text = text.decode(errors="replace")
    if isinstance(text, str) and isinstance(rounded, np.ndarray) and rounded.dtype.kind in "biuf":
        words = text.split()
        if len(words) == rounded.size:
            exact = fraction_array(exact_array(words, name + _SUFFIX)).reshape(rounded.shape)
            if np.array_equal(_rounded(exact), rounded):
                return exact
    raise InputError(f"{name}{_SUFFIX} does not round to {name}. If you have changed {name}, delete {name}{_SUFFIX}.")
