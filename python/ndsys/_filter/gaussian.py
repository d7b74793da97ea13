"""The Gaussian blur and its derivatives."""

from dataclasses import replace
from functools import partial
from typing import Any, cast, overload

from .._errors import InputError, shown
from .._numbers import integers, is_integer
from .._typing import RealArrayLike, Shape
from .arrays import DaskArray, Lazy, SampleArray, is_lazy
from .blur import Blur, blur_lazily
from .coefficients import floats
from .lazy import checked_result_type
from .parts import ComplexSamples, data, is_complex, run_on_parts
from .settings import Axes, Edges, axis_list, checked_cval, checked_edges, checked_settings

_MAX_ORDER = 2


@overload
def gaussian_filter(
    x: Lazy,
    sigma: RealArrayLike,
    *,
    order: Shape = 0,
    edge: Edges = "nearest",
    cval: complex = 0,
    axes: Axes | None = None,
    out: None = None,
    threads: int | None = None,
) -> Lazy: ...


@overload
def gaussian_filter(
    x: RealArrayLike,
    sigma: RealArrayLike,
    *,
    order: Shape = 0,
    edge: Edges = "nearest",
    cval: float = 0,
    axes: Axes | None = None,
    out: SampleArray | None = None,
    threads: int | None = None,
) -> SampleArray: ...


@overload
def gaussian_filter(
    x: ComplexSamples,
    sigma: RealArrayLike,
    *,
    order: Shape = 0,
    edge: Edges = "nearest",
    cval: complex = 0,
    axes: Axes | None = None,
    out: ComplexSamples | None = None,
    threads: int | None = None,
) -> ComplexSamples: ...


def gaussian_filter(
    x: RealArrayLike | ComplexSamples | DaskArray,
    sigma: RealArrayLike,
    *,
    order: Shape = 0,
    edge: Edges = "nearest",
    cval: complex = 0,
    axes: Axes | None = None,
    out: SampleArray | ComplexSamples | None = None,
    threads: int | None = None,
) -> SampleArray | ComplexSamples | DaskArray:
    """Blur with a Gaussian, or take a derivative of the blur, at a cost that does not grow with `sigma`.

    In up to three dimensions a blur is within 1e-3 of the input's range of an untruncated
    ``scipy.ndimage.gaussian_filter(x, sigma, mode=edge)``. Its kernel is finite and has no negative weight, so the
    result stays in the range of the input, and a NaN spreads only a few `sigma`.

    Parameters
    ----------
    x : array_like
        Any real or complex type, order and strides; a Dask array; or a CPU array that speaks DLPack.
    sigma : float or sequence of float
        The standard deviation in samples, for all of `axes` or for each. An axis with 0 is left alone.
    order : int or sequence of int
        The derivative to take, from 0 to 2, along all of `axes` or along each.
    edge : {"nearest", "reflect", "mirror", "wrap", "constant", "zero"} or a sequence of them
        How the input goes on outside the array, as for SciPy's `mode`, along all of `axes` or along each.
    cval : number
        The input outside the array where `edge` is "constant".
    axes : int or sequence of int, optional
        The axes to blur along. The default is all of them, so name them for a colour image.
    out, threads
        As for a call of a `Filter`.

    Examples
    --------
    >>> from ndsys import gaussian_filter
    >>> gaussian_filter([0.0, 0, 0, 1, 1, 1], 1).round(2)
    array([0.  , 0.06, 0.3 , 0.7 , 0.94, 1.  ])
    >>> gaussian_filter([0.0, 0, 0, 1, 1, 1], 1, order=1).round(2)
    array([0.01, 0.12, 0.36, 0.36, 0.12, 0.01])
    """
    array = data(x)
    along = tuple(range(array.ndim)) if axes is None else axis_list(axes, array.ndim, "axes")
    constant = checked_cval(cval, is_complex=is_complex(array))
    blur = Blur(
        _checked_sigmas(sigma, len(along)),
        _checked_orders(order, len(along)),
        checked_edges(edge, len(along)),
        constant.real,
        checked_settings(len(along), array.shape, along, threads=threads),
    )
    real, imaginary = partial(_run, blur), partial(_run, replace(blur, cval=constant.imag))
    return cast("SampleArray | ComplexSamples | DaskArray", run_on_parts(real, imaginary, array, out))


def _checked_sigmas(sigma: RealArrayLike, count: int) -> tuple[float, ...]:
    given = floats(sigma, "sigma")
    if given.shape not in ((), (count,)):
        raise InputError(f"sigma must be one number or one for each of {count} axes, but its shape is {given.shape}.")
    return tuple(given.tolist()) if given.ndim else (float(given),) * count


def _checked_orders(order: Shape, count: int) -> tuple[int, ...]:
    orders = integers(order, "order") * (count if is_integer(order) else 1)
    if len(orders) != count:
        raise InputError(f"order must be one integer or one for each of {count} axes, got {shown(order)}.")
    if not all(0 <= k <= _MAX_ORDER for k in orders):
        raise InputError(f"order must be from 0 to {_MAX_ORDER}, got {shown(order)}.")
    return orders


def _run(blur: Blur, x: Any, out: Any) -> Any:
    return blur_lazily(blur, x, checked_result_type(x, out)) if is_lazy(x) else blur.run(x, out)
