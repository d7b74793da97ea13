"""MATLAB gives every array at least two axes, drops trailing ones of length 1, and stacks along the last."""

from typing import Any

import numpy as np

from .._errors import InputError
from .._limits import MAX_DIMENSIONS
from .fields import Cells


def restore(kind: str, arrays: dict[str, Any], optional: dict[str, Any], ndim: int | None) -> None:
    """Give the arrays, in place, the axes that the constructors expect. `ndim` is the file's own statement."""
    if ndim is not None and not 1 <= ndim <= MAX_DIMENSIONS:
        raise InputError(f"ndim must be from 1 to {MAX_DIMENSIONS}, but it is {ndim}.")
    has_entries = any(isinstance(value, Cells) and len(value) != 1 for value in arrays.values())
    if kind == "transfer-function" and has_entries:
        return
    for group in (arrays, optional):
        for name, value in group.items():
            if isinstance(value, Cells) and not (kind.startswith("fornasini") and name in ("A", "B")):
                group[name] = _from_cells(value, name)
    _turn_vectors(arrays)
    if kind.startswith("fornasini") and "A" in arrays:
        _unstack(kind, arrays)
    elif kind == "system-matrix" and ndim is not None:
        for group in (arrays, optional):
            group.update({name: _with_axes(group[name], ndim + 2) for name in "TUVWP" if name in group})
    elif list(arrays) in (["num", "den"], ["b", "a"]) and all(isinstance(v, np.ndarray) for v in arrays.values()):
        (top, above), (bottom, below) = arrays.items()
        if ndim is None:
            widest = max(above.ndim, below.ndim) if kind == "filter" else below.ndim
            ndim = 1 if _is_vector(above) and _is_vector(below) else widest
        is_matrix = kind != "filter" and above.ndim > ndim and not (ndim == 1 and _is_vector(above))
        arrays.update({top: _with_axes(above, ndim + 2 * is_matrix), bottom: _with_axes(below, ndim)})
        if kind != "filter" and ndim == 1 and "exact" in optional:
            # A saved 1-D numerator of one power and several outputs is a row too.
            arrays[top] = _with_axes(above, 3)


def _from_cells(cells: Cells, name: str) -> Any:
    """The array in a single cell, as ``tfdata`` gives it, or a table of numbers. The cells are no further axis."""
    if len(cells) == 1:
        return cells[0]
    if all(isinstance(item, np.ndarray) and item.size == 1 for item in cells):
        return np.array([item.item() for item in cells], object).reshape(cells.dimensions, order="F")
    raise InputError(f"{name} is a cell array of {len(cells)} arrays. Save it as one matrix.")


def _turn_vectors(arrays: dict[str, Any]) -> None:
    """A 1-D array is saved as a row or a column. One with an entry for each state can only be one input or output."""
    shape: tuple[int, ...] = getattr(arrays.get("A"), "shape", ())
    for name in "BC" if len(shape) == 2 and shape[0] > 1 else "":
        if getattr(arrays[name], "shape", ()) in ((1, shape[0]), (shape[0], 1)) and isinstance(
            arrays[name], np.ndarray
        ):
            arrays[name] = arrays[name].ravel()


def _is_vector(array: Any) -> bool:
    return bool(array.ndim < 2 or (array.ndim == 2 and 1 in array.shape))


def _with_axes(array: Any, count: int) -> Any:
    if not isinstance(array, np.ndarray):
        return array
    if count == 1 and _is_vector(array):
        return array.ravel()
    return array.reshape(array.shape + (1,) * (count - array.ndim))


def _unstack(kind: str, arrays: dict[str, Any]) -> None:
    """Tell ``cat(3, A1, A2)`` from NumPy's stack along the first axis, by the shapes."""
    names = "AB" if kind.endswith("2") else "A"
    stacks = {name: arrays[name] for name in names if isinstance(arrays[name], np.ndarray) and arrays[name].ndim == 3}
    if "A" not in stacks:
        return
    a, b = stacks["A"].shape, stacks.get("B", stacks["A"]).shape
    along_first = a[1] == a[2] and b[:2] == a[:2]
    along_last = a[0] == a[1] and (b[0], b[2]) == (a[0], a[2])
    if along_first and along_last and a[0] > 1:
        raise InputError(
            f"A has the shape {a}, so its matrices could lie along the first axis or the last. "
            "Save them as A1, A2, ... or as a cell array."
        )
    if along_last:
        arrays.update({name: np.moveaxis(stack, 2, 0) for name, stack in stacks.items()})
