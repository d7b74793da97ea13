"""The recursive filter."""

from __future__ import annotations

import functools
import numbers
from collections.abc import Mapping
from typing import Any, TypeAlias, Unpack, cast, overload

import numpy as np
from numpy.typing import DTypeLike

from .. import _core
from .._analysis import FrequencyResponse, Stability
from .._analysis.arguments import tolerance
from .._analysis.response import _frequencies, _sizes
from .._errors import InputError, shown
from .._numbers import FloatArray, apparent_shape, check_size, integers
from .._registry import wrap
from .._system import System
from .._transfer import TransferFunction
from .._typing import ComplexArrayLike, Real, RealArrayLike, Shape, ValueArray
from . import coefficients, lazy
from .arrays import AnyArray, DaskArray, Lazy, SampleArray
from .coefficients import Taps
from .parts import ComplexSamples, data, is_complex, run_on_parts
from .plans import Plans
from .settings import Axes, CallOptions, Edges, Settings, checked_settings, checked_shape
from .state import filter_from_state
from .stream import FilterStream, stream_type

# Coefficients by lag, or one coefficient at lag zero. A 1-D lag may be a bare integer.
TapsLike: TypeAlias = Mapping[Any, Real] | Real


class Filter:
    """A recursive filter in 1 to 8 dimensions: ``sum(a[lag] * y[i - lag]) == sum(b[lag] * x[i - lag])``.

    Call it on an array. Filters are immutable, compare by value, and may be used from several threads at once.
    ``f * g`` runs ``g`` and then ``f``, and ``f + g`` adds their outputs. A number stands for a gain, as in ``1 - f``.

    Parameters
    ----------
    b, a : array_like
        Coefficients in ascending delays, as in `scipy.signal.lfilter`: ``b[i, j]`` multiplies ``x[r - i, c - j]``.
        Either may be a scalar, and ``a[0, ..., 0]`` need not be 1. They are held as doubles.

    Examples
    --------
    >>> from ndsys import Filter
    >>> f = Filter(1, [[1, -0.5], [-0.25, 0]])
    >>> f([[16.0, 0, 0], [0, 0, 0]])
    array([[16.,  8.,  4.],
           [ 4.,  4.,  3.]])
    """

    __slots__ = ("__weakref__", "_native", "_plans")
    # Makes ``array * f`` an error instead of an array of filters.
    __array_ufunc__ = None

    def __init__(self, b: RealArrayLike, a: RealArrayLike) -> None:
        self._native = coefficients.from_arrays(b, a)
        self._plans = Plans()

    @classmethod
    def _wrap(cls, native: _core.Filter) -> Filter:
        self = object.__new__(cls)
        self._native, self._plans = native, Plans()
        return self

    @classmethod
    def from_taps(cls, b: TapsLike, a: TapsLike) -> Filter:
        """A filter from dictionaries ``{lag: coefficient}``, where the tap at lag ``(i, j)`` reads ``[r - i, c - j]``.

        Parameters
        ----------
        b : mapping or number
            The taps on the input, at any lags. A number stands for one tap at lag zero.
        a : mapping or number
            The taps on the output. A lag may have negative parts if its first non-zero part is positive: that is a
            half-plane filter.

        Examples
        --------
        >>> from ndsys import Filter
        >>> Filter.from_taps(1, {(0, 0): 1, (1, -1): -0.5})([[0, 8.0], [0, 0]])
        array([[0., 8.],
               [4., 0.]])
        """
        return cls._wrap(coefficients.from_taps(b, a))

    @classmethod
    def from_sos(cls, sos: RealArrayLike) -> Filter:
        """A 1-D filter from second-order sections.

        Parameters
        ----------
        sos : array_like
            One row ``b0 b1 b2 a0 a1 a2`` for each section, as SciPy's designs give with ``output="sos"``.

        Examples
        --------
        >>> from ndsys import Filter
        >>> Filter.from_sos([[1, 1, 0, 1, -0.5, 0]])([8.0, 0, 0])
        array([ 8., 12.,  6.])
        """
        return cls._wrap(coefficients.from_sos(sos))

    @classmethod
    def separable(cls, *factors: Filter | tuple[RealArrayLike, RealArrayLike]) -> Filter:
        """The filter that runs one 1-D filter along each axis.

        Parameters
        ----------
        *factors : Filter or tuple
            For each axis, a 1-D `Filter` or a tuple ``(b, a)``.

        Examples
        --------
        >>> from ndsys import Filter
        >>> Filter.separable((1, [1, -0.5]), ([1, 1], 1))([[8.0, 0, 0], [0, 0, 0]])
        array([[8., 8., 0.],
               [4., 4., 0.]])
        """
        for k, factor in enumerate(factors):
            pair = isinstance(factor, tuple) and len(factor) == 2 and not all(map(np.isscalar, factor))
            if not (pair or isinstance(factor, Filter)):
                raise InputError(
                    f"factor {k} must be a 1-D Filter or a tuple (b, a), got {shown(factor)}. "
                    "A bare array could be sections or taps: wrap it in Filter.from_sos(sos) or Filter(b, 1)."
                )
        natives = [f._native if isinstance(f, Filter) else coefficients.from_arrays(*f) for f in factors]
        return cls._wrap(_core.Filter.separable(natives))

    @classmethod
    def from_system(cls, system: System) -> Filter:
        """The recursion of a causal model or transfer function with one input and one output.

        It is one stage, the rounded difference equation, if that is well conditioned. Otherwise common factors are
        cancelled, and each factor in a single variable becomes sections. Where rounding to doubles would still change
        the filter, its coefficients keep about 32 digits.

        Parameters
        ----------
        system : System
            Its variables must be discrete.

        Examples
        --------
        >>> from ndsys import Filter, Roesser
        >>> Filter.from_system(Roesser(0.5, 1, 1, orders=(1,)))([8.0, 0, 0, 0])
        array([0., 8., 4., 2.])
        """
        if not isinstance(system, System):
            raise InputError(f"system must be a model or a TransferFunction, got {type(system).__name__}.")
        if (system.ninputs, system.noutputs) != (1, 1):
            raise InputError(
                f"a filter has one input and one output, but the system has {system.ninputs} and {system.noutputs}. "
                "Pick an entry of its transfer function, or simulate it."
            )
        if not isinstance(system, TransferFunction):
            system = system.transfer_function(rational=True)  # type: ignore[attr-defined]
        return cls._wrap(_core.Filter.from_system(system._native))

    @property
    def ndim(self) -> int:
        """The number of axes that the filter runs along."""
        return self._native.ndim

    @property
    def taps(self) -> tuple[Taps, Taps]:
        """The non-zero coefficients ``(b, a)`` as `from_taps` takes them: the stages multiplied out.

        A filter with a recursion that runs backward has none, and raises `NotCausalError`.
        """
        b, a = self._native.taps()
        return coefficients.as_dict(b), coefficients.as_dict(a)

    @overload
    def __call__(self, x: Lazy, *, out: None = None, **options: Unpack[CallOptions]) -> Lazy: ...

    @overload
    def __call__(  # type: ignore[overload-overlap]
        self, x: RealArrayLike, *, out: SampleArray | None = None, **options: Unpack[CallOptions]
    ) -> SampleArray: ...

    @overload
    def __call__(
        self, x: ComplexArrayLike, *, out: ComplexSamples | None = None, **options: Unpack[CallOptions]
    ) -> ComplexSamples: ...

    def __call__(
        self,
        x: ComplexArrayLike | DaskArray,
        *,
        axes: Axes | None = None,
        reverse: Axes = (),
        edge: Edges = "zero",
        cval: complex = 0,
        out: SampleArray | ComplexSamples | None = None,
        threads: int | None = None,
    ) -> SampleArray | ComplexSamples | DaskArray:
        """Filter an array. A Dask array gives a lazy Dask array.

        Parameters
        ----------
        x : array_like
            Any real or complex type, order and strides, or a CPU array that speaks DLPack. Values are never rescaled.
        axes : int or sequence of int, optional
            The axis of `x` for each axis of the filter; needed if `x` has more. The others are a batch.
        reverse : int or sequence of int
            The axes of `x` that run backward.
        edge : {"zero", "constant", "nearest", "reflect", "mirror", "wrap"}, or one for each axis of the filter
            With "zero", the input and the output of every stage are zero outside the array. The others extend the
            input for ever, as `scipy.ndimage` does, filter it and crop the result.
        cval : float
            The input outside the array under "constant".
        out : ndarray, optional
            Where the result goes; it may be `x`. Integers are rounded and saturated.
        threads : int, optional
            The threads to use. The result does not depend on it.

        Returns
        -------
        ndarray
            `out`, or else float64 for float64 and integers of over 16 bits, and float32 for the rest. Complex data
            gives a complex result.

        Warns
        -----
        AccuracyWarning
            If the filter is too ill-conditioned even for double-double arithmetic, or ill-conditioned and unstable.

        Examples
        --------
        >>> import numpy as np
        >>> from ndsys import Filter
        >>> f = Filter(0.5, [[1, -0.25], [-0.25, 0]])
        >>> frame = np.full((48, 64, 3), 200, np.uint8)
        >>> f(frame, axes=(0, 1))[0, 0], f(frame, axes=(0, 1), edge="nearest")[0, 0]
        (array([100., 100., 100.], dtype=float32), array([200., 200., 200.], dtype=float32))
        """
        return self._apply(x, axes, reverse, edge, cval, out, threads, zero_phase=False)

    @overload
    def zero_phase(self, x: Lazy, *, out: None = None, **options: Unpack[CallOptions]) -> Lazy: ...

    @overload
    def zero_phase(  # type: ignore[overload-overlap]
        self, x: RealArrayLike, *, out: SampleArray | None = None, **options: Unpack[CallOptions]
    ) -> SampleArray: ...

    @overload
    def zero_phase(
        self, x: ComplexArrayLike, *, out: ComplexSamples | None = None, **options: Unpack[CallOptions]
    ) -> ComplexSamples: ...

    def zero_phase(
        self,
        x: ComplexArrayLike | DaskArray,
        *,
        axes: Axes | None = None,
        reverse: Axes = (),
        edge: Edges = "zero",
        cval: complex = 0,
        out: SampleArray | ComplexSamples | None = None,
        threads: int | None = None,
    ) -> SampleArray | ComplexSamples | DaskArray:
        """Filter twice, the second time with every axis reversed, for the response ``abs(H)**2``.

        Parameters
        ----------
        x, axes, reverse, edge, cval, out, threads
            As for `Filter.__call__`. An integer `out` is rounded once, at the end.

        Examples
        --------
        >>> from ndsys import Filter
        >>> Filter([1, 1], 1).zero_phase([0.0, 0, 1, 0, 0])
        array([0., 1., 2., 1., 0.])
        """
        return self._apply(x, axes, reverse, edge, cval, out, threads, zero_phase=True)

    def _apply(
        self,
        x: Any,
        axes: Axes | None,
        reverse: Axes,
        edge: Edges,
        cval: complex,
        out: Any,
        threads: int | None,
        *,
        zero_phase: bool,
    ) -> SampleArray | ComplexSamples | DaskArray:
        x = data(x)
        settings = checked_settings(
            self.ndim, x.shape, axes, reverse, edge, threads, cval=cval, is_complex=is_complex(x), zero_phase=zero_phase
        )
        real, imaginary = (functools.partial(self._apply_to_part, part) for part in settings.parts())
        return cast("SampleArray | ComplexSamples | DaskArray", run_on_parts(real, imaginary, x, out))

    def _apply_to_part(self, settings: Settings, x: Any, out: SampleArray | None) -> SampleArray | DaskArray:
        if isinstance(x, np.ndarray):
            return self._plans.run(self._native.plan, x, out, settings)
        return lazy.apply_filter(self._native, x, out, settings)

    def stream(
        self,
        slice_shape: Shape,
        dtype: DTypeLike,
        *,
        axes: Axes | None = None,
        edge: Edges = "zero",
        cval: complex = 0,
        threads: int | None = None,
    ) -> FilterStream:
        """A filter for an array that arrives a few slices at a time, along a new axis 0.

        Parameters
        ----------
        slice_shape : int or sequence of int
            The shape of one row or frame; ``()`` for a 1-D signal.
        dtype : dtype
            The type of the slices.
        axes, edge, cval, threads
            As for a call on the whole array. Along axis 0 the edge rule cannot be one that needs later slices.

        Examples
        --------
        >>> from ndsys import Filter
        >>> rows = Filter(1, [[1, 0], [-0.5, 0]]).stream(3, float)
        >>> rows.push([[2.0, 4, 8]]), rows.push([[0.0, 0, 0]])
        (array([[2., 4., 8.]]), array([[1., 2., 4.]]))
        """
        shape = checked_shape(slice_shape, "slice_shape")
        kind = stream_type(dtype)
        settings = checked_settings(
            self.ndim, (1, *shape), axes, (), edge, threads, cval=cval, is_complex=kind.kind == "c"
        )
        return FilterStream(self, shape, kind, settings)

    def frequency_response(
        self, shape: Shape = 64, *, omega: RealArrayLike | None = None, threads: int | None = None
    ) -> FrequencyResponse:
        """``H`` on a grid of frequencies, as for a model, but `values` has only the filter's axes.

        Parameters
        ----------
        shape, omega, threads
            As for `System.frequency_response`.

        Examples
        --------
        >>> from ndsys import Filter
        >>> abs(Filter([0.5, 0.5], 1).frequency_response(4).values).round(3)
        array([0.   , 0.707, 1.   , 0.707])
        """
        grid = _sizes(shape, self.ndim) if omega is None else [axis.tolist() for axis in _frequencies(omega, self.ndim)]
        frequencies, values = self._native.frequency_response(grid, threads)
        return FrequencyResponse(tuple(map(np.array, frequencies)), values)

    def stability(self, tol: float = 1e-12) -> Stability:
        """The structural stability of the coefficients held, as for a model. Each recursion has its own direction.

        A half-plane filter is sheared first: lag ``(i, j)`` becomes ``(i, j + s * i)`` with the least ``s`` that leaves
        none negative. The radius refers to that denominator, and the witness is a zero of the given one.

        Parameters
        ----------
        tol : float
            A spectral radius within `tol` of 1 is ``"marginal"``.

        Examples
        --------
        >>> from ndsys import Filter
        >>> print(Filter(1, [[1, -0.5], [-0.25, 0]]).stability())
        stable: the spectral radius is 0.75
        """
        verdict, bounds, witness, _ = self._native.stability(tolerance(tol))
        return Stability(verdict, bounds, None if witness is None else tuple(witness))

    def impulse_response(self, shape: Shape, *, origin: Shape = 0) -> FloatArray:
        """The output for a unit impulse and zero edges.

        Parameters
        ----------
        shape : int or sequence of int
            The length of every axis, or of each.
        origin : int or sequence of int
            Where the impulse is. A half-plane filter spreads to both sides, so leave room for that.

        Examples
        --------
        >>> from ndsys import Filter
        >>> Filter(1, [[1, -1], [-1, 0]]).impulse_response((2, 4))
        array([[1., 1., 1., 1.],
               [1., 2., 3., 4.]])
        """
        lengths, at = checked_shape(shape, "shape"), integers(origin, "origin")
        lengths = lengths * self.ndim if np.asarray(shape).ndim == 0 else lengths
        at = at * self.ndim if np.asarray(origin).ndim == 0 else at
        if len(lengths) != self.ndim or len(at) != self.ndim:
            raise InputError(f"the filter is {self.ndim}-D, but shape is {lengths} and origin is {at}.")
        check_size(lengths, "the impulse response")
        response = np.zeros(lengths)
        if response.size:
            if not all(0 <= i < n for i, n in zip(at, lengths, strict=True)):
                raise InputError(f"origin must lie within the shape {lengths}, got {at}.")
            response[at] = 1
            self(response, out=response)
        return response

    def reversed(self, axes: Axes | None = None) -> Filter:
        """The filter that runs the other way along some of its axes, so that its impulse response is mirrored.

        Parameters
        ----------
        axes : int or sequence of int, optional
            The filter's own axes. The default is all of them.

        Examples
        --------
        >>> from ndsys import Filter
        >>> f = Filter(1, [1, -0.5])
        >>> (f + f.reversed(0) - 1)([0.0, 0, 4, 0, 0])
        array([1., 2., 4., 2., 1.])
        """
        listed = range(self.ndim) if axes is None else integers(axes, "axes")
        if not all(-self.ndim <= axis < self.ndim for axis in listed):
            raise InputError(f"axes must be axes of the {self.ndim}-D filter, got {shown(axes)}.")
        return self._wrap(self._native.reversed([axis % self.ndim for axis in listed]))

    def inverse(self) -> Filter:
        """The filter with the response ``1 / H``. It need not be stable, so check its `stability`.

        Each stage swaps `b` and `a` and keeps its direction. A sum is multiplied out first, which raises
        `NotCausalError` if its recursions run in opposite directions.

        Examples
        --------
        >>> from ndsys import Filter
        >>> Filter(1, [1, -0.5]).inverse()([8.0, 4, 2, 1])
        array([8., 0., 0., 0.])
        """
        return self._wrap(self._native.inverse())

    def to_transfer_function(self) -> TransferFunction:
        """The exact transfer function of the coefficients held. Nothing is cancelled, and it need not be causal.

        Examples
        --------
        >>> from ndsys import Filter
        >>> (1 - Filter(1, [1, -0.5])).to_transfer_function().den
        array([-0.5,  1. ])
        """
        return wrap(self._native.to_transfer_function())

    def _operand(self, other: object) -> _core.Filter | None:
        if isinstance(other, numbers.Real):
            return coefficients.from_taps(other, {(0,) * self.ndim: 1})
        return other._native if isinstance(other, Filter) else None

    def __add__(self, other: Filter | float) -> Filter:
        term = self._operand(other)
        return NotImplemented if term is None else self._wrap(_core.Filter.sum([self._native, term]))

    def __radd__(self, gain: float) -> Filter:
        return self.__add__(gain)

    def __neg__(self) -> Filter:
        return self * -1

    def __pos__(self) -> Filter:
        return self

    def __sub__(self, other: Filter | float) -> Filter:
        if isinstance(other, numbers.Real):
            return self + -float(coefficients.floats(other, "the gain"))
        return self + -other if isinstance(other, Filter) else NotImplemented

    def __rsub__(self, gain: float) -> Filter:
        return (-self).__add__(gain)

    def __mul__(self, other: Filter | float) -> Filter:
        first = self._operand(other)
        return NotImplemented if first is None else self._wrap(_core.Filter.cascade([first, self._native]))

    def __truediv__(self, divisor: float) -> Filter:
        if not isinstance(divisor, numbers.Real):
            return NotImplemented
        return self * Filter.from_taps(divisor, {(0,) * self.ndim: 1}).inverse()

    def __rmul__(self, gain: float) -> Filter:
        return self.__mul__(gain)

    def __eq__(self, other: object) -> bool:
        return self._native == other._native if isinstance(other, Filter) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(tuple(side.items()) for stage in coefficients.stages(self._native) for side in stage))

    def __repr__(self) -> str:
        stages = coefficients.stages(self._native)
        parts = [f"{self.ndim}-D"]
        if self._native.is_composed:
            parts.append("composed")
        elif self.ndim > 1:
            parts.append("half-plane" if any(min(lag) < 0 for _, a in stages for lag in a) else "quarter-plane")
        if len(stages) > 1:
            parts.append(f"{len(stages)} stages")
        b, a = (sum(len(stage[side]) for stage in stages) for side in (0, 1))
        return f"<Filter, {', '.join(parts)}, {b} + {a} taps>"

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(Filter._from_arguments, **self._arguments()), ()

    def _arguments(self) -> dict[str, Any]:
        """The filter as rectangular nested lists of numbers, for files."""
        return coefficients.to_arguments(self._native)

    @classmethod
    def _from_arguments(cls, /, **arguments: Any) -> Filter:
        return cls._wrap(coefficients.from_arguments(arguments))


def _restore(arguments: dict[str, Any]) -> Filter:
    """Pickles of version 0.1 name this function, so it keeps its place and arguments."""
    return Filter._from_arguments(**arguments)


@overload
def lfilter(
    b: RealArrayLike, a: RealArrayLike, x: Lazy, *, out: None = None, **options: Unpack[CallOptions]
) -> Lazy: ...


@overload
def lfilter(  # type: ignore[overload-overlap]
    b: RealArrayLike,
    a: RealArrayLike,
    x: RealArrayLike,
    *,
    out: SampleArray | None = None,
    **options: Unpack[CallOptions],
) -> SampleArray: ...


@overload
def lfilter(
    b: RealArrayLike,
    a: RealArrayLike,
    x: ComplexArrayLike,
    *,
    out: ComplexSamples | None = None,
    **options: Unpack[CallOptions],
) -> ComplexSamples: ...


@overload
def lfilter(
    b: RealArrayLike,
    a: RealArrayLike,
    x: ComplexArrayLike,
    *,
    zi: ComplexArrayLike,
    out: SampleArray | ComplexSamples | None = None,
    **options: Unpack[CallOptions],
) -> tuple[SampleArray | ComplexSamples, ValueArray]: ...


def lfilter(
    b: RealArrayLike,
    a: RealArrayLike,
    x: ComplexArrayLike | DaskArray,
    *,
    axes: Axes | None = None,
    reverse: Axes = (),
    edge: Edges = "zero",
    cval: complex = 0,
    out: SampleArray | ComplexSamples | None = None,
    threads: int | None = None,
    zi: ComplexArrayLike | None = None,
) -> SampleArray | ComplexSamples | DaskArray | tuple[AnyArray, AnyArray]:
    """``Filter(b, a)(x, ...)``. For many frames, keep the `Filter`: it plans only once.

    Parameters
    ----------
    b, a : array_like
        The coefficients in ascending delays, as for `Filter`.
    x, axes, reverse, edge, cval, out, threads
        As for `Filter.__call__`.
    zi : array_like, optional
        The initial state of a 1-D filter, as for `scipy.signal.lfilter`: the shape of `x`, but with the length
        ``max(len(a), len(b)) - 1`` along the filter's axis. It takes the place of `edge`, and rules out `reverse`.

    Returns
    -------
    y : ndarray
        As for a call of a `Filter`.
    zf : ndarray
        Only with `zi`: the final state, in double precision.

    Examples
    --------
    >>> from ndsys import lfilter
    >>> lfilter(1, [1, -0.5], [8.0, 0, 0, 0])
    array([8., 4., 2., 1.])
    >>> lfilter(1, [1, -0.5], [0.0, 0], zi=[8])
    (array([8., 4.]), array([2.]))
    """
    f = Filter(b, a)
    if zi is None:
        return f._apply(x, axes, reverse, edge, cval, out, threads, zero_phase=False)
    array = data(x)
    settings = checked_settings(
        f.ndim, array.shape, axes, reverse, edge, threads, cval=cval, is_complex=is_complex(array)
    )
    order = max((*apparent_shape(a), *apparent_shape(b), 1)) - 1
    return filter_from_state(f._native, order, array, zi, out, settings)
