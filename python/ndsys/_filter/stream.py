"""Filtering an array that arrives a few slices at a time."""

from __future__ import annotations

import threading
from typing import Any, Protocol

import numpy as np
from numpy.typing import DTypeLike

from .. import _core
from .._errors import InputError, shown
from .._numbers import apparent_shape
from .._typing import RealArrayLike
from .arrays import AnyArray, SampleArray, copy_as, fill, native_type, output_type, samples
from .plans import warn
from .settings import Settings


class _Filter(Protocol):
    """What a stream needs of the `Filter` that makes it."""

    _native: _core.Filter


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
        try:
            # NumPy would print all of a sequence or an array in its own message.
            given = None if apparent_shape(dtype) else np.dtype(dtype)
        except (TypeError, ValueError):
            given = None
        if given is None:
            raise InputError(f"dtype must be a NumPy type, got {shown(dtype)}.")
        self._filter, self._slice_shape, self._settings = filter, slice_shape, settings
        self._dtype = native_type(given, "a stream")
        self._native = filter._native.stream(slice_shape, self._dtype, settings)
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

    def push(self, slices: RealArrayLike, out: SampleArray | None = None) -> SampleArray:
        """Filter the next slices, of shape ``(count, *slice_shape)``; the count may be 0.

        Their type must convert to the stream's without loss. `out` and the result are as for a call of the filter.
        A push that fails or is interrupted leaves the stream as it was.
        """
        x = samples(slices, "slices")
        if x.ndim == 0 or x.shape[1:] != self._slice_shape:
            advice = " For a single slice, push slices[None]." if x.shape == self._slice_shape else ""
            raise InputError(f"slices needs the shape (count,) + {self._slice_shape}, got {x.shape}.{advice}")
        if x.dtype != self._dtype:
            x = self._converted(x, has_type=hasattr(slices, "dtype"))
        with self._lock:
            return fill(self._native.run, x, out, output_type(x, out))

    def _converted(self, x: AnyArray, *, has_type: bool) -> AnyArray:
        if x.size == 0 or np.can_cast(x.dtype, self._dtype) or (not has_type and self._dtype.kind == "f"):
            return copy_as(x, self._dtype)
        if not has_type and x.dtype.kind in "iu" and np.array_equal(converted := copy_as(x, self._dtype), x):
            return converted
        raise InputError(f"the stream takes {self._dtype}, got slices of {x.dtype}, which that cannot hold.")

    def reset(self) -> None:
        """Forget every slice pushed so far."""
        with self._lock:
            self._native.reset()

    def __reduce__(self) -> tuple[Any, ...]:
        # The state's layout depends on the threads, so a copy must use as many.
        with self._lock:
            settings = self._settings._replace(threads=self._native.profile()[1])
            return FilterStream, (self._filter, self._slice_shape, self._dtype, settings), self._native.snapshot()

    def __setstate__(self, snapshot: bytes) -> None:
        self._native.restore(snapshot)

    def __repr__(self) -> str:
        return f"<FilterStream of {self._dtype} slices of shape {self._slice_shape} through {self._filter!r}>"
