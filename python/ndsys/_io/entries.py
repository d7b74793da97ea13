"""1-D transfer matrices as MATLAB keeps them: polynomials, or zeros and poles, in one cell for each entry."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._errors import InputError
from .._numbers import complex_array, exact_array, fraction_array
from .._transfer import TransferFunction
from .._typing import Powers
from .fields import Cells

Entries = list[list[TransferFunction]]


def joined(entries: Entries) -> TransferFunction:
    """One transfer function. A single entry stays as it was given."""
    return entries[0][0] if len(entries) == len(entries[0]) == 1 else TransferFunction.from_entries(entries)


def from_polynomials(num: Any, den: Any, powers: Powers | None, in_delays: bool = False) -> Entries:
    """With `in_delays`, the coefficients ascend in ``1/z``."""

    def entry(above: Any, below: Any) -> TransferFunction:
        above, below = _vector(above, "num"), _vector(below, "den")
        if in_delays:
            return TransferFunction.from_difference_equation(above, below)
        return TransferFunction(above, below, powers=powers)

    return _for_each(entry, num=_cells(num), den=_cells(den))


def from_roots(z: Any, p: Any, k: Any) -> Entries:
    """From the cells of ``zpkdata``, from vectors, or from the column of zeros for each output that ``ss2zp`` gives."""
    gains = fraction_array(exact_array(k, "k"))
    if isinstance(z, Cells):
        gains = np.atleast_2d(gains)
    else:
        gains = gains.reshape(-1, 1)
        z = Cells(_columns(z, len(gains)), gains.shape)

    def entry(zeros: Any, poles: Any, gain: Any) -> TransferFunction:
        return TransferFunction.from_zpk(_roots(zeros, "z"), _roots(poles, "p"), gain)

    return _for_each(entry, z=z, p=_cells(p), k=Cells(gains.ravel(order="F"), gains.shape))


def _columns(z: Any, count: int) -> list[Any]:
    if count == 1:
        return [z]
    if not isinstance(z, np.ndarray) or z.ndim != 2 or z.dtype.kind not in "iufc" or (z.size and z.shape[1] != count):
        raise InputError(f"k has {count} gains, so z needs a column of zeros for each.")
    # Infinity fills the columns that are shorter than the others.
    return [column[~np.isinf(column)] for column in z.T] if z.size else [[]] * count


def _cells(value: Any) -> Cells:
    return value if isinstance(value, Cells) else Cells([value], (1, 1))


def _for_each(entry: Callable[..., TransferFunction], **given: Cells) -> Entries:
    """A single cell after the first argument serves every entry, as a common denominator does."""
    (first, leading), *others = given.items()
    shape = leading.dimensions
    if len(shape) != 2 or 0 in shape:
        raise InputError(f"{first} must have a cell for each output and input, but its size is {shape}.")
    for name, cells in others:
        if len(cells) != 1 and cells.dimensions != shape:
            raise InputError(f"{name} must have the size of {first}, {shape}, but it has {cells.dimensions}.")
    rows, columns = shape
    return [
        [entry(*(cells[(i + j * rows) % len(cells)] for cells in given.values())) for j in range(columns)]
        for i in range(rows)
    ]


def _vector(value: Any, name: str) -> Any:
    array = fraction_array(exact_array(value, name))
    return _flat(array, name)


def _roots(value: Any, name: str) -> Any:
    """Real roots stay exact, since a JSON file can give them as fractions."""
    is_complex = isinstance(value, np.ndarray) and value.dtype.kind == "c"
    return _flat(complex_array(value, name), name) if is_complex else _vector(value, name)


def _flat(array: Any, name: str) -> Any:
    if array.size not in (0, max(array.shape, default=1)):
        raise InputError(f"{name} must be a vector, but its shape is {array.shape}.")
    return array.ravel()
