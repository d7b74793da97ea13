"""Filtering Dask arrays. The crate filters each chunk; this only says which chunk waits for which."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import numpy as np

from .. import _core
from .._errors import InputError
from .._extras import require
from .._numbers import FloatArray
from . import coefficients
from .arrays import AnyArray, DaskArray, empty_like, native_type, result_type, samples
from .plans import warn
from .settings import Settings

# A filtered chunk, and its boundary for the next chunk along each axis.
_TileResult = tuple[AnyArray, list[FloatArray]]


@dataclass(frozen=True)
class _TileTask:
    """One pass of a filter over a chunk. It holds plain data, so that it can be sent to another process."""

    filter_arguments: dict[str, Any]
    shape: tuple[int, ...]
    settings: Settings
    pass_number: int
    dtype: np.dtype[Any]

    def run(self, axes: Sequence[int], chunk: AnyArray, *boundaries: FloatArray) -> _TileResult:
        """Filter `chunk`, given the boundaries of the chunks before it along `axes`."""
        tiled = coefficients.from_arguments(self.filter_arguments).tiled(self.shape, self.settings)[self.pass_number]
        x, given = samples(chunk, "x"), dict(zip(axes, boundaries, strict=True))
        y = empty_like(x, self.dtype)
        # A boundary that has come from another process may be unaligned.
        return y, tiled.run(x, y, [np.require(given.get(k, []), np.float64, ["C", "A"]) for k in range(x.ndim)])


@dataclass(frozen=True)
class _BlockTask:
    """A whole call of a filter on a chunk and its overlap."""

    filter_arguments: dict[str, Any]
    settings: Settings
    dtype: np.dtype[Any]

    def __call__(self, block: AnyArray) -> AnyArray:
        x = samples(block, "x")
        y = empty_like(x, self.dtype)
        coefficients.from_arguments(self.filter_arguments).plan(x, self.dtype, self.settings).run(x, y)
        return y


def apply_filter(native: _core.Filter, x: Any, out: AnyArray | None, settings: Settings) -> DaskArray:
    """A lazy `Filter` call."""
    dtype = checked_result_type(x, out)
    # Every task rebuilds the filter, so the taps that reach no sample are dropped once, here.
    native = native.shortened(x.shape, settings)
    warn(native.check(x.shape, settings))
    if x.size == 0:
        return cast("DaskArray", x.astype(dtype))
    # Dask runs tasks side by side, so each gets one thread unless more are asked for.
    settings = settings._replace(threads=settings.threads or 1)
    arguments = coefficients.to_arguments(native)
    for number, tiled in enumerate(native.tiled(x.shape, settings)):
        steps = tiled.steps
        if any(overlap is not None for overlap in tiled.overlaps):
            return _overlapped(_BlockTask(arguments, settings, dtype), x, tiled.overlaps)
        x = x.rechunk({k: -1 if step is None else tuple(filter(None, x.chunks[k])) for k, step in enumerate(steps)})
        x = _wavefront(_TileTask(arguments, x.shape, settings, number, dtype), x, steps)
    return cast("DaskArray", x)


def _overlapped(task: _BlockTask, x: Any, overlaps: Sequence[int | None]) -> DaskArray:
    """Filter each chunk with as much of its neighbours as it feels. An axis that is felt throughout becomes whole."""
    rules = dict(zip(task.settings.axes, task.settings.edge, strict=True))
    whole = [k for k, overlap in enumerate(overlaps) if overlap and 2 * overlap >= x.shape[k]]
    x = x.rechunk({k: -1 if k in whole else tuple(filter(None, chunks)) for k, chunks in enumerate(x.chunks)})
    depths = {k: (overlap or 0) if x.numblocks[k] > 1 else 0 for k, overlap in enumerate(overlaps)}
    boundaries = {k: "periodic" if depth and rules[k] == "wrap" else "none" for k, depth in depths.items()}
    meta = np.empty((0,) * x.ndim, task.dtype)
    return cast("DaskArray", x.map_overlap(task, depth=depths, boundary=boundaries, meta=meta, dtype=task.dtype))


def _wavefront(task: _TileTask, x: Any, steps: Sequence[int | None]) -> Any:
    name = f"ndsys-filter-{require('dask.base', 'dask').tokenize(x, task)}"
    chained = {k: step for k, step in enumerate(steps) if step}
    graph: dict[Any, Any] = {}
    for index in itertools.product(*map(range, x.numblocks)):
        needed = {}
        for k, step in chained.items():
            if 0 <= index[k] - step < x.numblocks[k]:
                before = (*index[:k], index[k] - step, *index[k + 1 :])
                needed[k] = (f"boundary{k}-{name}", *before)
                graph[needed[k]] = (partial(_boundary, k), (f"tile-{name}", *before))
        graph[(f"tile-{name}", *index)] = (partial(task.run, list(needed)), (x.name, *index), *needed.values())
        graph[(name, *index)] = (_output, (f"tile-{name}", *index))
    layers = require("dask.highlevelgraph", "dask").HighLevelGraph.from_collections(name, graph, dependencies=[x])
    return require("dask.array", "dask").Array(layers, name, x.chunks, meta=np.empty((0,) * x.ndim, task.dtype))


def _output(result: _TileResult) -> AnyArray:
    return result[0]


def _boundary(axis: int, result: _TileResult) -> FloatArray:
    return result[1][axis]


def checked_result_type(x: Any, out: Any) -> np.dtype[Any]:
    """The type of the lazy result for a Dask array that can be filtered."""
    if out is not None:
        raise InputError("a Dask array gives a lazy result, so out does not apply. Use dask.array.store(result, out).")
    if np.isnan(x.shape).any():
        raise InputError("the Dask array's chunks have unknown sizes. Call x.compute_chunk_sizes() first.")
    return result_type(native_type(x.dtype, "x"))
