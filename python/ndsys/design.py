"""Filters from a kernel or a specification, in one or two dimensions.

Each call returns a stable `Filter` whose frequency response is within `tol` times the wanted response's peak, at every
frequency outside the transition bands. If none within the limits does, the `InputError` says what `tol` can be had.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from . import _core
from ._errors import InputError, shown
from ._filter import Filter
from ._filter.coefficients import floats
from ._filter.parts import array_data
from ._numbers import FloatArray, is_integer, real_number
from ._typing import RealArrayLike

__all__ = ["fan", "from_kernel", "from_response", "highpass", "lowpass", "minimum_phase"]

_Response: TypeAlias = Callable[[FloatArray], RealArrayLike] | Callable[[FloatArray, FloatArray], RealArrayLike]

# An imaginary part below this share of the peak is rounding error.
_IMAGINARY_NOISE = 1e-12


def from_kernel(kernel: RealArrayLike, tol: float = 1e-2) -> Filter:
    """A filter that is close to ``scipy.ndimage.convolve`` with this kernel, in the form that is quickest to run.

    Parameters
    ----------
    kernel : array_like
        1-D or 2-D, with odd sides. Its centre is at lag zero.
    tol : float
        The largest error of the frequency response, relative to its peak.

    Examples
    --------
    >>> from ndsys import design
    >>> design.from_kernel([1, 2, 4])([0.0, 0, 1, 0, 0])
    array([0., 1., 2., 4., 0.])
    """
    return Filter._wrap(_core.design_from_kernel(floats(kernel, "kernel"), real_number(tol, "tol")))


def from_response(response: _Response, ndim: int = 2, tol: float = 1e-2) -> Filter:
    """A filter with zero phase and nearly this frequency response.

    Parameters
    ----------
    response : callable
        Takes one array of frequencies for each axis, in radians per sample, and gives the response at each point. It
        must be real, even, smooth and periodic.
    ndim : {1, 2}
        The number of axes.
    tol : float
        The largest error, relative to the response's peak.

    Examples
    --------
    >>> import numpy as np
    >>> from ndsys import design
    >>> design.from_response(lambda w: 2 + 2 * np.cos(w), ndim=1)([0.0, 1, 0]).round(6)
    array([1., 2., 1.])
    """
    return Filter._wrap(_core.design_from_response(_on_grid(response), _checked_ndim(ndim), real_number(tol, "tol")))


def lowpass(passband: float, stopband: float, ndim: int = 2, tol: float = 1e-2) -> Filter:
    """A round low-pass filter with zero phase.

    Parameters
    ----------
    passband, stopband : float
        The response is 1 up to the first radius and 0 from the second on, in radians per sample.
    ndim : {1, 2}
        The number of axes.
    tol : float
        The largest error in either band.

    Examples
    --------
    >>> from ndsys import design
    >>> abs(design.lowpass(0.5, 1, ndim=1).frequency_response(omega=[[0.4, 1.1]]).values).round(1)
    array([1., 0.])
    """
    edges = real_number(passband, "passband"), real_number(stopband, "stopband")
    return Filter._wrap(_core.design_lowpass(*edges, _checked_ndim(ndim), real_number(tol, "tol")))


def highpass(stopband: float, passband: float, ndim: int = 2, tol: float = 1e-2) -> Filter:
    """A round high-pass filter with zero phase.

    Parameters
    ----------
    stopband, passband : float
        The response is 0 up to the first radius and 1 from the second on, in radians per sample.
    ndim, tol
        As for `lowpass`.

    Examples
    --------
    >>> from ndsys import design
    >>> abs(design.highpass(0.5, 1, ndim=1).frequency_response(omega=[[0.4, 1.1]]).values).round(1)
    array([0., 1.])
    """
    edges = real_number(stopband, "stopband"), real_number(passband, "passband")
    return Filter._wrap(_core.design_highpass(*edges, _checked_ndim(ndim), real_number(tol, "tol")))


def fan(angle: float, width: float, transition: float, tol: float = 1e-2) -> Filter:
    """A 2-D filter with zero phase that passes a wedge of directions, at radii from 0.3 to 0.9π.

    Toward zero frequency and toward the radius π the response fades to 0, so ``1 - fan(...)`` keeps those parts.

    Parameters
    ----------
    angle : float
        The middle of the wedge in degrees. The direction of a frequency is ``atan2(w1, w2)``, modulo 180.
    width : float
        The directions within ``width / 2`` of `angle` pass.
    transition : float
        Those beyond ``width / 2 + transition`` are stopped. 10 degrees are always enough for the default `tol`.
    tol : float
        The largest error in either band.

    Examples
    --------
    >>> from ndsys import design
    >>> abs(design.fan(45, 20, 40).frequency_response(omega=[[1.0], [1.0, -1.0]]).values).round(1)
    array([[1., 0.]])
    """
    degrees = real_number(angle, "angle"), real_number(width, "width"), real_number(transition, "transition")
    return Filter._wrap(_core.design_fan(*degrees, real_number(tol, "tol")))


def minimum_phase(response: _Response, ndim: int = 2, tol: float = 1e-2) -> Filter:
    """A half-plane filter that can stream and has a stable inverse, with ``abs(H)`` near `response`.

    Parameters
    ----------
    response : callable
        As for `from_response`, and never negative. One that stays well above zero needs the fewest taps.
    ndim, tol
        As for `from_response`.

    Examples
    --------
    >>> import numpy as np
    >>> from ndsys import design
    >>> design.minimum_phase(lambda w: (1.25 - np.cos(w)) ** -0.5, ndim=1)([8.0, 0, 0]).round(6)
    array([8., 4., 2.])
    """
    return Filter._wrap(_core.design_minimum_phase(_on_grid(response), _checked_ndim(ndim), real_number(tol, "tol")))


def _checked_ndim(ndim: int) -> int:
    if not (is_integer(ndim) and ndim in (1, 2)):
        raise InputError(f"ndim must be 1 or 2, got {shown(ndim)}.")
    return int(ndim)


def _on_grid(response: Callable[..., RealArrayLike]) -> Callable[[list[list[float]]], FloatArray]:
    """The user's function as the crate calls it: from the frequencies along each axis to the values on their grid."""
    if not callable(response):
        raise InputError(f"response must be a function of the frequencies, got {shown(response)}.")

    def sample(omega: list[list[float]]) -> FloatArray:
        values = array_data(response(*np.meshgrid(*omega, indexing="ij")), "the result of response")
        shape = tuple(map(len, omega))
        if values.shape not in ((), shape):
            raise InputError(f"response must give one value for each frequency, of shape {shape}, got {values.shape}.")
        if values.dtype.kind == "c":
            if not np.isfinite(values.imag).all():
                raise InputError("response must be finite, got an imaginary part that is not.")
            if (imaginary := np.abs(values.imag).max()) > _IMAGINARY_NOISE * np.abs(values.real).max():
                raise InputError(f"response must be real, got an imaginary part of {imaginary:.3g}.")
        return np.array(np.broadcast_to(values.real, shape), np.float64, order="C")

    return sample
