"""Filtering an array that arrives a few slices at a time."""

from __future__ import annotations

import threading
from functools import partial
from typing import Any, Protocol, cast, overload

import numpy as np
from numpy.typing import DTypeLike

from .. import _core
from .._errors import InputError, shown
from .._numbers import apparent_shape
from .._typing import ComplexArrayLike, RealArrayLike
from .arrays import AnyArray, SampleArray, copy_as, fill, native_type, output_type
from .parts import ComplexSamples, array_data, is_complex, run_on_parts
from .plans import warn
from .settings import Settings


class _Filter(Protocol):
    """What a stream needs of the `Filter` that makes it."""

    _native: _core.Filter


def stream_type(dtype: DTypeLike) -> np.dtype[Any]:
    """The type in which a stream takes slices of the user's type."""
    try:
        # NumPy would print all of a sequence or an array in its own message.
        given = None if apparent_shape(dtype) else np.dtype(dtype)
    except (TypeError, ValueError):
        given = None
    if given is None:
        raise InputError(f"dtype must be a NumPy type, got {shown(dtype)}.")
    if given.kind == "c":
        return np.dtype(np.complex64 if given.itemsize == 8 else np.complex128)
    return native_type(given, "a stream")


class FilterStream:
    """A filter that remembers the slices it has seen. `Filter.stream` makes one.

    However the input is cut into pushes, the output is that of one call on all of it, to rounding.

    Examples
    --------
    >>> from ndsys import Filter
    >>> stream = Filter(1, [1, -0.5]).stream((), float)
    >>> stream.push([8.0, 0]), stream.push([0.0])
    (array([8., 4.]), array([2.]))
    """

    def __init__(self, filter: _Filter, slice_shape: tuple[int, ...], dtype: DTypeLike, settings: Settings) -> None:
        if not isinstance(settings.edge, tuple):
            raise InputError("the saved stream is from another version of ndsys.")
        self._filter, self._slice_shape, self._settings = filter, slice_shape, settings
        self._dtype = stream_type(dtype)
        real, imaginary = settings.parts()
        part_type = np.empty(0, self._dtype).real.dtype
        self._native = filter._native.stream(slice_shape, part_type, real)
        self._imaginary = filter._native.stream(slice_shape, part_type, imaginary) if self._dtype.kind == "c" else None
        self._lock = threading.Lock()
        warn(self._native.profile()[3])

    @property
    def slice_shape(self) -> tuple[int, ...]:
        """The shape of one slice."""
        return self._slice_shape

    @property
    def dtype(self) -> np.dtype[np.generic]:
        """The type of the slices."""
        return self._dtype

    @overload
    def push(self, slices: RealArrayLike, out: SampleArray | None = None) -> SampleArray: ...  # type: ignore[overload-overlap]

    @overload
    def push(self, slices: ComplexArrayLike, out: ComplexSamples | None = None) -> ComplexSamples: ...

    def push(
        self, slices: ComplexArrayLike, out: SampleArray | ComplexSamples | None = None
    ) -> SampleArray | ComplexSamples:
        """Filter the next slices. A push that fails or is interrupted leaves the stream as it was.

        Parameters
        ----------
        slices : array_like
            Shape ``(count, *slice_shape)``; the count may be 0. Their type must convert to the stream's without loss.
        out : ndarray, optional
            Where the result goes, as for `Filter.__call__`.

        Examples
        --------
        >>> from ndsys import Filter
        >>> running_sum = Filter(1, [1, -1]).stream((), float)
        >>> running_sum.push([1.0, 2]), running_sum.push([3.0])
        (array([1., 3.]), array([6.]))
        """
        x = array_data(slices, "slices")
        if x.ndim == 0 or x.shape[1:] != self._slice_shape:
            advice = " For a single slice, push slices[None]." if x.shape == self._slice_shape else ""
            raise InputError(f"slices needs the shape (count,) + {self._slice_shape}, got {x.shape}.{advice}")
        if x.dtype != self._dtype:
            x = self._converted(x, has_type=hasattr(slices, "dtype") or hasattr(slices, "__dlpack__"))
        with self._lock:
            if self._imaginary is None:
                return _push(self._native, x, out)
            before = self._native.snapshot(), self._imaginary.snapshot()
            try:
                return cast(
                    "ComplexSamples",
                    run_on_parts(partial(_push, self._native), partial(_push, self._imaginary), x, out),
                )
            except BaseException:
                self.__setstate__(before)
                raise

    def _converted(self, x: AnyArray, *, has_type: bool) -> AnyArray:
        if x.size == 0:
            return np.empty(x.shape, self._dtype)
        is_rounded = not has_type and self._dtype.kind in ("c" if is_complex(x) else "fc")
        if is_rounded or np.can_cast(x.dtype, self._dtype):
            return copy_as(x, self._dtype)
        if not has_type and x.dtype.kind in "iu" and np.array_equal(converted := copy_as(x, self._dtype), x):
            return converted
        raise InputError(f"the stream takes {self._dtype}, got slices of {x.dtype}, which that cannot hold.")

    def reset(self) -> None:
        """Forget every slice pushed so far.

        Examples
        --------
        >>> from ndsys import Filter
        >>> running_sum = Filter(1, [1, -1]).stream((), float)
        >>> running_sum.push([1.0, 2])
        array([1., 3.])
        >>> running_sum.reset()
        >>> running_sum.push([3.0])
        array([3.])
        """
        with self._lock:
            self._native.reset()
            if self._imaginary is not None:
                self._imaginary.reset()

    def __reduce__(self) -> tuple[Any, ...]:
        # The state's layout depends on the threads, so a copy must use as many.
        with self._lock:
            settings = self._settings._replace(threads=self._native.profile()[1])
            real = self._native.snapshot()
            state = real if self._imaginary is None else (real, self._imaginary.snapshot())
            return FilterStream, (self._filter, self._slice_shape, self._dtype, settings), state

    def __setstate__(self, state: bytes | tuple[bytes, bytes]) -> None:
        parts = [part for part in (self._native, self._imaginary) if part is not None]
        for part, snapshot in zip(parts, state if isinstance(state, tuple) else (state,), strict=True):
            part.restore(snapshot)

    def __repr__(self) -> str:
        return f"<FilterStream of {self._dtype} slices of shape {self._slice_shape} through {self._filter!r}>"


def _push(native: _core.FilterStream, x: AnyArray, out: Any) -> AnyArray:
    return fill(native.run, x, out, output_type(x, out))
