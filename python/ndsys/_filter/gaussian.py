"""The recursive Gaussian blur."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from .. import _core
from .._errors import InputError
from . import lazy
from .arrays import AnyArray, is_lazy, samples
from .coefficients import floats
from .plans import Plans
from .settings import Axes, axis_list, checked_settings

_PLANS = Plans()


def gaussian_filter(
    x: Any,
    sigma: float | Sequence[float],
    *,
    axes: Axes | None = None,
    out: AnyArray | None = None,
    threads: int | None = None,
) -> Any:
    """Blur with a Gaussian, at a cost that does not grow with `sigma`. The edges repeat.

    In up to three dimensions the result is within 1e-3 of the input's range of an untruncated
    ``scipy.ndimage.gaussian_filter(x, sigma, mode="nearest")``. The kernel has no end, so a NaN fills its whole line,
    plane or volume.

    Parameters
    ----------
    x : array_like
        Any real type, order and strides, or a Dask array.
    sigma : float or sequence of float
        The standard deviation in samples, for all of `axes` or for each. An axis with 0 is left alone.
    axes : int or sequence of int, optional
        The axes to blur along. The default is all of them, so name them for a colour image.
    out, threads
        As for a call of a `Filter`.

    Examples
    --------
    >>> from ndsys import gaussian_filter
    >>> gaussian_filter([0.0, 0, 0, 1, 1, 1], 1).round(2)
    array([0.  , 0.06, 0.3 , 0.7 , 0.94, 1.  ])
    """
    x = x if is_lazy(x) else samples(x, "x")
    along = tuple(range(x.ndim)) if axes is None else axis_list(axes, x.ndim, "axes")
    given = floats(sigma, "sigma")
    if given.shape not in ((), (len(along),)):
        raise InputError(
            f"sigma must be one number or one for each of {len(along)} axes, but its shape is {given.shape}."
        )
    sigmas = tuple(given.tolist()) if given.ndim else (float(given),) * len(along)
    settings = checked_settings(len(along), x.shape, along, threads=threads)
    if is_lazy(x):
        return lazy.apply_along_axes(gaussian_filter, x, sigmas, out, settings)
    return _PLANS.run(partial(_core.FilterPlan.gaussian, sigmas), x, out, settings, sigmas)
