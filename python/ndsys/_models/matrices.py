"""The shorthands for matrices: a scalar, a vector, an empty list, a missing ``D``. The crate checks the shapes."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._core import Array
from .._errors import InputError, LimitError, shown
from .._limits import MAX_DIMENSIONS, MAX_STATES
from .._numbers import apparent_shape, exact_array


def _bounded(value: Any, name: str) -> Array:
    """The exact array, if no side of it is past the limit. That is checked before it is converted."""
    shape = apparent_shape(value)
    if any(side > MAX_STATES for side in shape):
        raise LimitError(
            f"{name} has the shape {tuple(shape)}, past the limit of {MAX_STATES} states, inputs or outputs."
        )
    return exact_array(value, name)


def matrix(value: Any, name: str, rows: int | None = None, columns: int | None = None) -> Array:
    """`value` as a matrix. A vector, or an empty array, takes the expected `rows` and `columns` if it can."""
    array = _bounded(value, name)
    shape, size = array.shape, math.prod(array.shape)
    if len(shape) > 2:
        raise InputError(f"{name} must be a matrix, but its shape is {shape}.")
    if size == 0 and rows is not None and columns is not None and rows * columns == 0:
        return array.reshape((rows, columns))
    if len(shape) == 2:
        return array
    return array.reshape((size, 1) if columns == 1 or (columns is None and rows is not None) else (1, size))


def square(value: Any, name: str) -> Array:
    """A state matrix, which may be a scalar or empty."""
    array = _bounded(value, name)
    return array.reshape((0, 0)) if array.shape in ((0,), (1, 0)) else matrix(array, name)


def optional_square(value: Any, name: str) -> Array | None:
    """`square`, for a matrix that may be left out."""
    return None if value is None else square(value, name)


def per_dimension(value: Any, name: str) -> dict[str, Any]:
    """One matrix for each dimension, by the names that errors give them."""
    if isinstance(value, Array):
        value = value.unstack()
    if not isinstance(value, list | tuple) and not (isinstance(value, np.ndarray) and value.ndim):
        raise InputError(f"{name} must be a sequence of one matrix for each dimension, got {shown(value)}.")
    if len(value) == 0:
        raise InputError(f"{name} needs one matrix for each dimension, but it is empty.")
    if len(value) > MAX_DIMENSIONS:
        raise LimitError(f"{name} has {len(value)} matrices, past the limit of {MAX_DIMENSIONS} dimensions.")
    return {f"{name}[{k}]": entry for k, entry in enumerate(value)}


def border(
    inputs: Mapping[str, Any], outputs: Mapping[str, Any], D: Any, states: Mapping[str, int] | int
) -> list[Array]:
    """The input matrices, the output matrices and ``D``. `states` is the number of states, or that of each matrix.

    A vector is a column of ``B`` or a row of ``C``. With no states, ``D`` gives the numbers of inputs and outputs.
    """
    count = {name: states if isinstance(states, int) else states[name] for name in (*inputs, *outputs)}
    Bs = {name: _bounded(value, name) for name, value in inputs.items()}
    Cs = {name: _bounded(value, name) for name, value in outputs.items()}
    given = None if D is None else _bounded(D, "D")
    fallback = (1, 1) if given is None else matrix(given, "D").shape
    m = _width([(B.shape, count[name]) for name, B in Bs.items()], fallback[1])
    p = _width([(C.shape[::-1], count[name]) for name, C in Cs.items()], fallback[0])
    if given is None or (given.shape == () and given.is_zero):
        given = exact_array(np.zeros((p, m)), "D")
    return [
        *(matrix(B, name, count[name], None if count[name] else m) for name, B in Bs.items()),
        *(matrix(C, name, None if count[name] else p, None if count[name] else 0) for name, C in Cs.items()),
        matrix(given, "D", p, m),
    ]


def _width(shapes: list[tuple[tuple[int, ...], int]], fallback: int) -> int:
    """The number of columns of the first matrix, given as its shape and its expected rows, that tells it."""
    for shape, rows in shapes:
        if rows:
            return shape[1] if len(shape) == 2 else 1
        if len(shape) == 2 and shape[0] == 0 and shape[1]:
            return shape[1]
    return fallback
