"""The frequency response on a grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._errors import InputError
from .._numbers import ComplexArray, FloatArray, check_size, exact_array, length, whole_number
from .._registry import Handle


@dataclass(frozen=True, eq=False, repr=False)
class FrequencyResponse:
    """``H`` on a grid of frequencies.

    Attributes
    ----------
    omega : tuple of ndarray
        The frequencies along each axis, in radians per sample, or per unit of time if the variable is continuous.
    values : ndarray
        ``H`` at ``z = exp(1j * omega)``, or at ``s = 1j * omega`` if the variable is continuous, with one axis for
        each variable and then the outputs and the inputs.

    Examples
    --------
    >>> from ndsys import TransferFunction
    >>> average = TransferFunction([0.5, 0.5], [1, 0], powers="descending")
    >>> abs(average.frequency_response(4).values[:, 0, 0]).round(3)
    array([0.   , 0.707, 1.   , 0.707])
    """

    omega: tuple[FloatArray, ...]
    values: ComplexArray

    def __repr__(self) -> str:
        return f"<FrequencyResponse, {len(self.omega)}-D, values of shape {self.values.shape}>"


def frequency_response(system: Handle, shape: object, *, omega: Any, threads: int | None) -> FrequencyResponse:
    """See `System.frequency_response`."""
    axes = _sizes(shape, system.ndim) if omega is None else _frequencies(omega, system.ndim)
    frequencies, values = _core.frequency_response(system, axes, threads)
    return FrequencyResponse(tuple(frequencies), values)


def _length(value: Any) -> int | None:
    is_sequence = isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim > 0)
    return length(value) if is_sequence else None


def _sizes(shape: Any, ndim: int) -> list[int]:
    if _length(shape) is None:
        return [whole_number(shape, "shape")] * ndim
    if _length(shape) != ndim:
        raise InputError(f"shape must be one integer, or one for each of the {ndim} axes, but it has {_length(shape)}.")
    return [whole_number(size, f"shape[{k}]") for k, size in enumerate(shape)]


def _frequencies(omega: Any, ndim: int) -> list[FloatArray]:
    if ndim == 1 and not (_length(omega) and _length(omega[0]) is not None):
        omega = [omega]
    if _length(omega) != ndim:
        found = "it is not a sequence" if _length(omega) is None else f"it has {_length(omega)}"
        raise InputError(f"omega needs one array of frequencies for each of the {ndim} axes, but {found}.")
    check_size([_length(axis) or 1 for axis in omega], "the grid")
    axes = [np.atleast_1d(exact_array(axis, f"omega[{k}]").floats(f"omega[{k}]")) for k, axis in enumerate(omega)]
    for k, axis in enumerate(axes):
        if axis.ndim > 1:
            raise InputError(f"omega[{k}] must be the frequencies along one axis, but its shape is {axis.shape}.")
    return axes
