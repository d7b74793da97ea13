"""Running a causal system over a grid."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import InputError, LimitError, shown
from ._limits import MAX_SAMPLES
from ._numbers import FloatArray, apparent_shape, dense_array, exact_array, flag, whole_number
from ._registry import Handle

__all__ = ["Response"]


@dataclass(frozen=True, eq=False, repr=False)
class Response:
    """What ``model.simulate`` returns.

    Attributes
    ----------
    y : ndarray
        The outputs, of shape ``grid + (p,)``.
    boundary : tuple of ndarray, or None
        For a Roesser model, the states that leave the far face of each axis, ready for the next tile.
    states : ndarray or None
        With ``return_states=True``, the state at each point, of shape ``grid + (n,)``.

    Examples
    --------
    >>> from ndsys import Roesser
    >>> summed_area = Roesser([[1, 1], [0, 1]], [1, 1], [1, 1], 1, orders=(1, 1))
    >>> summed_area.simulate([[1, 2, 3], [1, 1, 1]]).y[..., 0].tolist()
    [[1.0, 3.0, 6.0], [2.0, 5.0, 9.0]]
    """

    y: FloatArray
    boundary: tuple[FloatArray, ...] | None
    states: FloatArray | None

    def __repr__(self) -> str:
        return f"<Response, y of shape {self.y.shape}>"


def simulate(
    model: Handle,
    get_simulator: Callable[[], _core.Simulator],
    u: Any,
    boundary: Any,
    return_states: bool,
    threads: int | None,
) -> Response:
    """See `Model.simulate`. A simulator can be slow to make, so the arguments are checked first."""
    u, return_states = _real_array(u, "u"), flag(return_states, "return_states")
    grid = _grid(u.shape, model.ndim, model.ninputs)
    _check_samples((*grid, model.nstates if return_states else 0), "the states")
    y = _zeros((*grid, model.noutputs), "y")
    simulator = get_simulator()
    if not simulator.has_own_states and (boundary is not None or return_states):
        raise InputError(
            "boundary and return_states are for Roesser models with an invertible E; other models start at rest. "
            "model.to_roesser() gives one with the same transfer function."
        )
    faces = _faces(boundary, grid, model.argument("orders")) if simulator.has_own_states else None
    states = _zeros((*grid, model.nstates), "the states") if return_states else None
    simulator.run(grid, np.require(u, np.float64, ["C", "A"]), y, faces or (), states, threads)
    return Response(y, faces, states)


def impulse_response(system: Handle, shape: object) -> FloatArray:
    """See `System.impulse_response`. One integer is the length of every axis."""
    is_sequence = isinstance(shape, list | tuple) or (isinstance(shape, np.ndarray) and shape.ndim > 0)
    lengths: Any = shape if is_sequence else [shape] * system.ndim
    if len(lengths) != system.ndim:
        raise InputError(f"shape needs one length for each of the {system.ndim} axes, got {shown(shape)}.")
    grid = [whole_number(length, "a length in shape") for length in lengths]
    _check_samples((*grid, system.noutputs, system.ninputs), "the impulse response")
    return _core.Simulator(system).impulse_response(grid)


def _grid(shape: tuple[int, ...], ndim: int, ninputs: int) -> tuple[int, ...]:
    if shape[ndim:] == (ninputs,) or (len(shape) == ndim and ninputs == 1):
        return shape[:ndim]
    alone = ", or with no such axis" if ninputs == 1 else ""
    raise InputError(
        f"u needs the {ndim} axes of the grid and a last axis of {ninputs} for the inputs{alone}, "
        f"but its shape is {shape}."
    )


def _faces(boundary: Any, grid: tuple[int, ...], orders: tuple[int, ...]) -> tuple[FloatArray, ...]:
    """New arrays that hold the boundary, broadcast."""
    if boundary is None or isinstance(boundary, int | float | np.number):
        boundary = [boundary] * len(grid)
    is_sequence = isinstance(boundary, list | tuple) or (isinstance(boundary, np.ndarray) and boundary.ndim > 0)
    if not is_sequence or len(boundary) != len(grid):
        found = f"it has {len(boundary)}" if is_sequence else f"its type is {type(boundary).__name__}"
        raise InputError(f"boundary needs a list of one array or None for each of the {len(grid)} axes, but {found}.")
    faces = tuple(_zeros((*grid[:k], *grid[k + 1 :], order), f"boundary[{k}]") for k, order in enumerate(orders))
    for k, face in enumerate(faces):
        if boundary[k] is not None:
            given = _real_array(boundary[k], f"boundary[{k}]")
            try:
                face[...] = np.broadcast_to(given, face.shape)
            except ValueError:
                raise InputError(
                    f"boundary[{k}] must broadcast to {face.shape}, which is the grid without axis {k} and then "
                    f"orders[{k}], but its shape is {given.shape}."
                ) from None
    return faces


def _real_array(value: Any, name: str) -> NDArray[Any]:
    """`value` in any real dtype and layout. Unlike a model's entries, data may be NaN or infinite."""
    _check_samples(apparent_shape(value), name)
    array = dense_array(value, name)
    if array.dtype.kind not in "biuf":
        return exact_array(value, name).floats(name)
    # A long double past the range of a double becomes infinite with no warning, as it does in a filter.
    with np.errstate(over="ignore"):
        return array.astype(np.float64) if array.itemsize > 8 else array


def _zeros(shape: tuple[int, ...], name: str) -> FloatArray:
    _check_samples(shape, name)
    return np.zeros(shape)


def _check_samples(shape: Sequence[int], name: str) -> None:
    if math.prod(max(length, 1) for length in shape) > MAX_SAMPLES:
        raise LimitError(
            f"{name} would have the shape {tuple(shape)}, past the limit of {MAX_SAMPLES} values. "
            "Run the grid in tiles."
        )
