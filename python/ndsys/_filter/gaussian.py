"""The recursive Gaussian blur."""

from functools import partial
from typing import overload

from .. import _core
from .._errors import InputError
from .._typing import RealArrayLike
from . import lazy
from .arrays import DaskArray, Lazy, SampleArray, is_lazy, lazy_or_samples
from .coefficients import floats
from .plans import Plans
from .settings import Axes, axis_list, checked_settings

_PLANS = Plans()


@overload
def gaussian_filter(
    x: Lazy, sigma: RealArrayLike, *, axes: Axes | None = None, out: None = None, threads: int | None = None
) -> Lazy: ...


@overload
def gaussian_filter(
    x: RealArrayLike,
    sigma: RealArrayLike,
    *,
    axes: Axes | None = None,
    out: SampleArray | None = None,
    threads: int | None = None,
) -> SampleArray: ...


def gaussian_filter(
    x: RealArrayLike | DaskArray,
    sigma: RealArrayLike,
    *,
    axes: Axes | None = None,
    out: SampleArray | None = None,
    threads: int | None = None,
) -> SampleArray | DaskArray:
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
    array = lazy_or_samples(x)
    along = tuple(range(array.ndim)) if axes is None else axis_list(axes, array.ndim, "axes")
    given = floats(sigma, "sigma")
    if given.shape not in ((), (len(along),)):
        raise InputError(
            f"sigma must be one number or one for each of {len(along)} axes, but its shape is {given.shape}."
        )
    sigmas = tuple(given.tolist()) if given.ndim else (float(given),) * len(along)
    settings = checked_settings(len(along), array.shape, along, threads=threads)
    if is_lazy(array):
        return lazy.apply_along_axes(gaussian_filter, array, sigmas, out, settings)
    return _PLANS.run(partial(_core.FilterPlan.gaussian, sigmas), array, out, settings, sigmas)
