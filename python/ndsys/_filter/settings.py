"""The keyword arguments of a filtering call, checked."""

import numbers
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, TypeAlias, TypedDict

import numpy as np

from .. import _core
from .._errors import InputError, shown
from .._numbers import integers, is_integer
from .._typing import Shape

Axes: TypeAlias = Shape
Edge: TypeAlias = Literal["zero", "nearest", "constant", "reflect", "mirror", "wrap"]
# One rule, or one for each filtered axis.
Edges: TypeAlias = Edge | Sequence[Edge]

_MOST_THREADS = 2**16


class CallOptions(TypedDict, total=False):
    """The keywords of a filter's call that apply to NumPy and Dask arrays alike."""

    axes: Axes | None
    reverse: Axes
    edge: Edges
    cval: complex
    threads: int | None


class Settings(NamedTuple):
    """How a filter runs over an array. Axes count from 0, and 0 threads means as many as are worth starting."""

    axes: tuple[int, ...]
    reverse: tuple[int, ...]
    edge: tuple[str, ...]
    zero_phase: bool
    threads: int
    # Complex only for complex data, whose parts each run with one of `parts`.
    cval: complex = 0.0

    def parts(self) -> tuple["Settings", "Settings"]:
        """The settings for the real and for the imaginary part of the data."""
        return self._replace(cval=self.cval.real), self._replace(cval=self.cval.imag)


def checked_settings(
    filter_ndim: int,
    shape: Sequence[int],
    axes: Axes | None,
    reverse: Axes | None = (),
    edge: Edges = "zero",
    threads: int | None = None,
    *,
    cval: complex = 0,
    is_complex: bool = False,
    zero_phase: bool = False,
) -> Settings:
    """The user's arguments for an array of this shape."""
    if len(shape) < filter_ndim or (axes is None and len(shape) > filter_ndim):
        advice = " Say with axes which ones it runs along." if len(shape) > filter_ndim else ""
        raise InputError(f"the filter is {filter_ndim}-D, but the array has the shape {tuple(shape)}.{advice}")
    rules, outside = checked_edges(edge, filter_ndim), checked_cval(cval, is_complex=is_complex)
    if threads is not None and (not is_integer(threads) or threads < 1):
        raise InputError(f"threads must be an integer of at least 1, got {shown(threads)}.")
    along = tuple(range(filter_ndim)) if axes is None else axis_list(axes, len(shape), "axes")
    if len(along) != filter_ndim:
        raise InputError(f"axes needs one entry for each of the filter's {filter_ndim} axes, got {shown(axes)}.")
    backward = () if reverse is None else axis_list(reverse, len(shape), "reverse")
    return Settings(
        along,
        backward,
        rules,
        zero_phase,
        min(int(threads or 0), _MOST_THREADS),
        outside if is_complex else outside.real,
    )


def _check_rule(edge: object) -> None:
    if not (isinstance(edge, str) and edge in _core.EDGES):
        rules = " or ".join(f'"{rule}"' for rule in _core.EDGES)
        raise InputError(f"edge must be {rules}, got {shown(edge)}.")


def checked_edges(edge: object, count: int) -> tuple[str, ...]:
    """The edge rule of each of `count` filtered axes, from one rule or a list of them."""
    if not isinstance(edge, list | tuple):
        _check_rule(edge)
        return (str(edge),) * count
    if len(edge) != count:
        raise InputError(f"edge must be one rule or one for each of {count} axes, got {shown(edge)}.")
    for rule in edge:
        _check_rule(rule)
    if "zero" in edge and len(set(edge)) > 1:
        raise InputError(f'the edge rule "zero" does not mix with others, got {shown(edge)}. Use "constant".')
    return tuple(map(str, edge))


def checked_cval(cval: object, *, is_complex: bool = False) -> complex:
    """The value outside the array under the rule "constant". Only complex data may have a complex one."""
    number = cval[()] if isinstance(cval, np.ndarray) and cval.ndim == 0 else cval
    if not isinstance(number, numbers.Complex | np.bool_):
        raise InputError(f"cval must be a number, got {shown(cval)}.")
    try:
        value = complex(number)
    except OverflowError as error:
        raise InputError(f"cval must fit a float, got {shown(cval)}.") from error
    if value.imag != 0 and not is_complex:
        raise InputError(f"cval must be real for real data, got {shown(cval)}.")
    return value


def axis_list(axes: Axes, ndim: int, name: str) -> tuple[int, ...]:
    """Distinct axes of an array with `ndim` of them, counted from 0."""
    listed = integers(axes, name)
    for axis in listed:
        if not -ndim <= axis < ndim:
            raise InputError(f"{name} names axis {axis}, but the array has {ndim} axes.")
    counted = tuple(axis % ndim for axis in listed)
    if len(set(counted)) < len(counted):
        raise InputError(f"{name} names an axis twice: {listed}.")
    return counted


def checked_shape(shape: Any, name: str) -> tuple[int, ...]:
    """One length or several, none of them negative."""
    lengths = integers(shape, name)
    if any(n < 0 for n in lengths):
        raise InputError(f"{name} must not have a negative length, got {lengths}.")
    return lengths
