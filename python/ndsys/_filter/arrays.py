"""The arrays that are filtered: their types, their outputs, and what to do when the two share memory."""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._errors import InputError, LimitError, shown
from .._numbers import apparent_shape, check_size, dense_array, exact_array, is_sparse

AnyArray = NDArray[Any]
# Filters its first argument into its second, or with None the second in place.
Run = Callable[[AnyArray | None, AnyArray], None]
# A result, or the array that it is written to.
SampleArray: TypeAlias = NDArray[np.floating[Any] | np.integer[Any]]


class DaskArray(Protocol):
    """What tells a Dask array from others."""

    @property
    def numblocks(self) -> tuple[int, ...]: ...

    def __dask_graph__(self) -> object: ...


Lazy = TypeVar("Lazy", bound=DaskArray)


def is_lazy(x: Any) -> bool:
    """Whether `x` is a Dask array, found without importing Dask."""
    return hasattr(x, "__dask_graph__") and hasattr(x, "numblocks")


def native_type(dtype: np.dtype[Any], name: str) -> np.dtype[Any]:
    """The type in which the crate reads or writes samples of this type."""
    if dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real or complex numbers, but its type is {dtype}.")
    if dtype.itemsize > 8:
        return np.dtype(np.float64)
    return dtype if dtype.isnative else dtype.newbyteorder("=")


def result_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The type of the output when none is given."""
    narrow = dtype.itemsize <= (4 if dtype.kind == "f" else 2)
    return np.dtype(np.float32 if narrow else np.float64)


def samples(x: Any, name: str) -> AnyArray:
    """`x` as an array that the crate can read. Only a foreign byte order or type makes a copy."""
    array = as_array(x, name)
    if array.dtype.kind in "OUST":
        return exact_array(array, name).floats(name)
    dtype = native_type(array.dtype, name)
    return array if dtype == array.dtype else copy_as(array, dtype)


def as_array(x: Any, name: str) -> AnyArray:
    """`x` as a NumPy array of any type. One that speaks DLPack is not copied."""
    if type(x) is np.ndarray:
        return x
    if hasattr(x, "__dlpack__") and not isinstance(x, np.ndarray):
        try:
            return np.from_dlpack(x)
        except (BufferError, RuntimeError, TypeError, ValueError) as error:
            if not hasattr(x, "__array__"):
                raise InputError(f"{name} must be an array that the CPU can read, but DLPack says: {error}") from error
    shape = apparent_shape(x)
    if is_sparse(x):
        check_size(shape, name)
    # Walking lists or a mask of this shape could take hours, only to find that no result fits.
    try:
        np.empty(shape, np.float32)
    except (MemoryError, ValueError) as error:
        raise LimitError(f"there is not enough memory for {name}, of shape {shown(tuple(shape))}.") from error
    return dense_array(x, name)


def empty_like(x: AnyArray, dtype: np.dtype[Any]) -> AnyArray:
    """A new array with the shape and the order of axes of `x`."""
    try:
        # In NumPy 1.26, an `np.empty_like` that runs out of memory frees its dtype twice.
        if x.flags.c_contiguous or 0 in x.strides:
            return np.empty(x.shape, dtype)
        if x.flags.f_contiguous:
            return np.empty(x.shape, dtype, "F")
        axes = sorted(range(x.ndim), key=lambda axis: -abs(x.strides[axis]))
        return np.empty([x.shape[axis] for axis in axes], dtype).transpose(list(map(axes.index, range(x.ndim))))
    except (MemoryError, ValueError) as error:
        raise LimitError(f"there is not enough memory for an array of shape {x.shape} and type {dtype}.") from error


def copy_as(x: AnyArray, dtype: np.dtype[Any]) -> AnyArray:
    """A copy of `x` in this type."""
    copy = empty_like(x, dtype)
    with np.errstate(over="ignore"):
        copy[...] = x
    return copy


def output_type(x: AnyArray, out: Any) -> np.dtype[Any]:
    """Check `out`, and give the type in which the result is written."""
    if out is None:
        return result_type(x.dtype)
    if not isinstance(out, np.ndarray):
        raise InputError(f"out must be a NumPy array, got {type(out).__name__}.")
    if out.shape != x.shape:
        raise InputError(f"out needs the input's shape {x.shape}, got {out.shape}.")
    if out.dtype.kind not in "iuf":
        raise InputError(f"out must hold integers or floats, but its type is {out.dtype}.")
    if not out.flags.writeable:
        raise InputError("out is read-only.")
    return native_type(out.dtype, "out")


def fill(run: Run, x: AnyArray, out: AnyArray | None, dtype: np.dtype[Any]) -> AnyArray:
    """Run a filter from `x` into `out` or a new array. `dtype` is from `output_type`."""
    if out is None or out.dtype != dtype:
        result = empty_like(x, dtype)
        run(x, result)
        if out is None:
            return result
        out[...] = result
    elif out is not x and not _core.may_overlap(x, out):
        run(x, out)
    elif (x.dtype, x.strides, x.ctypes.data) == (out.dtype, out.strides, out.ctypes.data):
        run(None, out)
    else:
        run(copy_as(x, x.dtype), out)
    return out
