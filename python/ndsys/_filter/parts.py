"""Complex data. Coefficients are real, so the real and the imaginary part are filtered apart."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, shown
from .arrays import AnyArray, as_array, copy_as, empty_like, is_lazy, samples

ComplexSamples: TypeAlias = NDArray[np.complexfloating[Any, Any]]
# Filters a real NumPy or Dask array into `out`, if that is not None, and gives the result.
RealRun: TypeAlias = Callable[[Any, Any], Any]


def data(x: Any, name: str = "x") -> Any:
    """A Dask array as it is, and anything else as an array that the crate can read, or a complex one."""
    return x if is_lazy(x) else array_data(x, name)


def array_data(x: Any, name: str) -> AnyArray:
    """`x` as an array that the crate can read, or a complex one."""
    array = as_array(x, name)
    return array if is_complex(array) else samples(array, name)


def is_complex(x: Any) -> bool:
    """Whether a NumPy or Dask array has a complex type."""
    return bool(x.dtype.kind == "c")


def run_on_parts(real: RealRun, imaginary: RealRun, x: Any, out: Any) -> Any:
    """Filter `x`, which is from `data`. `imaginary` runs only if it is complex."""
    if not is_complex(x):
        return real(x, out)
    if is_lazy(x):
        parts = real(x.real, out), imaginary(x.imag, out)
        return parts[0].map_blocks(joined, parts[1], dtype=np.result_type(parts[0].dtype, np.complex64))
    if out is None:
        out = empty_like(x, np.dtype(np.complex64 if x.itemsize == 8 else np.complex128))
    elif not (isinstance(out, np.ndarray) and is_complex(out)):
        raise InputError(
            f"out must be a complex NumPy array for complex data, got {getattr(out, 'dtype', shown(out))}."
        )
    elif out is not x and np.may_share_memory(x, out):
        x = copy_as(x, x.dtype)
    real(samples(x.real, "x"), np.asarray(out).real)
    imaginary(samples(x.imag, "x"), np.asarray(out).imag)
    return out


def joined(real: AnyArray, imaginary: AnyArray) -> AnyArray:
    """Unlike ``real + 1j * imaginary``, this keeps an infinity in its own part."""
    result = real.astype(np.result_type(real, np.complex64))
    result.imag = imaginary
    return result
