"""A 1-D filter that starts from SciPy's initial conditions."""

from functools import partial
from typing import Any

import numpy as np

from .. import _core
from .._errors import InputError
from .._numbers import FloatArray
from .arrays import AnyArray, copy_as, fill, is_lazy, output_type, result_type
from .parts import array_data, is_complex, joined, run_on_parts
from .plans import warn
from .settings import Settings


def filter_from_state(
    native: _core.Filter, order: int, x: Any, zi: Any, out: Any, settings: Settings
) -> tuple[AnyArray, AnyArray]:
    """The output and the final state. `order` counts trailing zeros of the coefficients, as SciPy does."""
    if native.ndim != 1:
        raise InputError(f"zi needs a 1-D filter, got a {native.ndim}-D one. Filter.stream keeps a state for any.")
    if is_lazy(x):
        raise InputError("zi needs an array in memory, got a Dask array.")
    state = _broadcast(array_data(zi, "zi"), x.shape, settings.axes[0], order)
    if is_complex(state) and not is_complex(x):
        x = copy_as(x, np.result_type(result_type(x.dtype), np.complex64))
    settings = settings.parts()[0]
    warn(native.check(x.shape, settings))
    finals: list[FloatArray] = []

    def run_part(initial: AnyArray, part: AnyArray, out: Any) -> AnyArray:
        def run(source: AnyArray | None, target: AnyArray) -> None:
            finals.append(native.run_from_state(initial, source, target, settings))

        return fill(run, part, out, output_type(part, out))

    # Copies, because `out` may share memory with `zi`.
    real, imaginary = (
        partial(run_part, np.ascontiguousarray(copy_as(part, np.dtype(np.float64))))
        for part in (state.real, state.imag)
    )
    y = run_on_parts(real, imaginary, x, out)
    return y, joined(*finals) if is_complex(x) else finals[0]


def _broadcast(zi: AnyArray, shape: tuple[int, ...], axis: int, order: int) -> AnyArray:
    """`zi` for each signal of a batch. Along an axis of the batch it may have length 1."""
    needed = (*shape[:axis], order, *shape[axis + 1 :])
    fits = zi.ndim == len(shape) and all(given in (1, n) for given, n in zip(zi.shape, needed, strict=True))
    if not fits or zi.shape[axis] != order:
        raise InputError(f"zi needs the shape {needed}, got {zi.shape}.")
    return np.broadcast_to(zi, needed)
