"""Running a causal system over a grid."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import AccuracyWarning, InputError, LimitError, shown
from ._limits import MAX_SAMPLES
from ._numbers import FloatArray, apparent_shape, dense_array, exact_array, flag, whole_number
from ._registry import Handle

__all__ = ["Response"]


@dataclass(frozen=True, eq=False, repr=False)
class Response:
    """What ``system.simulate`` returns.

    Attributes
    ----------
    y : ndarray
        The outputs, of shape ``grid + (p,)``.
    boundary : tuple of ndarray, or None
        For a Roesser model, the states that leave the far face of each axis, ready for the next tile. For a
        Fornasini-Marchesini model that was given a boundary, the states on the last face of each axis.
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


class _Face(np.ndarray[Any, np.dtype[np.float64]]):
    """States that leave a run in double-double. They keep the digits that a double drops, for the next tile."""

    # The values as they were returned, and their remainders. A copy or a slice has neither.
    parts: tuple[FloatArray, FloatArray] | None = None

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return np.asarray(self).__reduce_ex__(protocol)


def simulate(
    system: Handle,
    get_simulator: Callable[[], _core.Simulator],
    u: Any,
    boundary: Any,
    return_states: bool,
    threads: int | None,
) -> Response:
    """See `System.simulate`. A simulator can be slow to make, so the arguments are checked first."""
    u, return_states = _real_array(u, "u"), flag(return_states, "return_states")
    grid = _grid(u.shape, system.ndim, system.ninputs)
    nstates = system.nstates if return_states and system.is_model else 0
    _check_samples((*grid, nstates), "the states")
    y = _zeros((*grid, system.noutputs), "y")
    simulator = get_simulator()
    sizes = simulator.boundary_sizes
    if sizes is None and (boundary is not None or return_states):
        raise InputError(
            "boundary and return_states are for Roesser and Fornasini-Marchesini models with an invertible E and no "
            "spatial variable. Other systems start at rest. A discrete one has such states after to_roesser()."
        )
    faces, remainders = None, []
    if sizes is not None and (simulator.has_own_states or boundary is not None):
        faces = _faces(boundary, grid, sizes)
        if simulator.has_own_states and simulator.is_double_double:
            remainders = [_remainder(boundary, k, face) for k, face in enumerate(faces)]
    states = _zeros((*grid, nstates), "the states") if return_states else None
    _warn(simulator.run(grid, np.require(u, np.float64, ["C", "A"]), y, (faces or (), remainders), states, threads))
    if faces and remainders:
        faces = tuple(map(_with_remainder, faces, remainders))
    return Response(y, faces, states)


def impulse_response(system: Handle, get_simulator: Callable[[], _core.Simulator], shape: object) -> FloatArray:
    """See `System.impulse_response`. One integer is the length of every axis."""
    is_sequence = isinstance(shape, list | tuple) or (isinstance(shape, np.ndarray) and shape.ndim > 0)
    lengths: Any = shape if is_sequence else [shape] * system.ndim
    if len(lengths) != system.ndim:
        raise InputError(f"shape needs one length for each of the {system.ndim} axes, got {shown(shape)}.")
    grid = [whole_number(length, "a length in shape") for length in lengths]
    _check_samples((*grid, system.noutputs, system.ninputs), "the impulse response")
    response, error = get_simulator().impulse_response(grid)
    _warn(error)
    return response


def _warn(error: float | None) -> None:
    if error is not None:
        warnings.warn(
            f"the recursion is too ill conditioned even for double-double, so the output may be off by {error:.0e} of "
            "its largest value. Build the system from sections of low order.",
            AccuracyWarning,
            stacklevel=4,
        )


def _remainder(boundary: object, axis: int, face: FloatArray) -> FloatArray:
    """The digits that `face` lacks, if it comes unchanged from an earlier run."""
    given = boundary[axis] if isinstance(boundary, list | tuple) else None
    if isinstance(given, _Face) and given.parts is not None and np.array_equal(given.parts[0], face):
        return given.parts[1].copy()
    return np.zeros_like(face)


def _with_remainder(face: FloatArray, remainder: FloatArray) -> FloatArray:
    leaving = face.view(_Face)
    leaving.parts = face.copy(), remainder
    return leaving


def _grid(shape: tuple[int, ...], ndim: int, ninputs: int) -> tuple[int, ...]:
    if shape[ndim:] == (ninputs,) or (len(shape) == ndim and ninputs == 1):
        return shape[:ndim]
    alone = ", or with no such axis" if ninputs == 1 else ""
    raise InputError(
        f"u needs the {ndim} axes of the grid and a last axis of {ninputs} for the inputs{alone}, "
        f"but its shape is {shape}."
    )


def _faces(boundary: Any, grid: tuple[int, ...], sizes: Sequence[int]) -> tuple[FloatArray, ...]:
    """New arrays that hold the boundary, broadcast."""
    if boundary is None or isinstance(boundary, int | float | np.number):
        boundary = [boundary] * len(grid)
    is_sequence = isinstance(boundary, list | tuple) or (isinstance(boundary, np.ndarray) and boundary.ndim > 0)
    if not is_sequence or len(boundary) != len(grid):
        found = f"it has {len(boundary)}" if is_sequence else f"its type is {type(boundary).__name__}"
        raise InputError(f"boundary needs a list of one array or None for each of the {len(grid)} axes, but {found}.")
    faces = tuple(_zeros((*grid[:k], *grid[k + 1 :], size), f"boundary[{k}]") for k, size in enumerate(sizes))
    for k, face in enumerate(faces):
        if boundary[k] is not None:
            given = _real_array(boundary[k], f"boundary[{k}]")
            try:
                face[...] = np.broadcast_to(given, face.shape)
            except ValueError:
                raise InputError(
                    f"boundary[{k}] must broadcast to {face.shape}, which is the grid without axis {k} and then "
                    f"the states, but its shape is {given.shape}."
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
