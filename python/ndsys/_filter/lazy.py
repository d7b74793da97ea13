"""Filtering Dask arrays. Each chunk is a task that hands its boundary to the chunks after it."""

import itertools
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .. import _core
from .._errors import InputError
from .._extras import require
from . import coefficients
from .arrays import native_type, result_type
from .plans import warn
from .settings import Settings
from .tile import Tile

da = require("dask.array", "dask")
tokenize = require("dask.base", "dask").tokenize
HighLevelGraph = require("dask.highlevelgraph", "dask").HighLevelGraph


def apply_filter(native: _core.Filter, x: Any, out: Any, settings: Settings) -> Any:
    """A lazy `Filter` call."""
    dtype = _checked_result_type(x, out)
    warn(native.check(x.shape, settings))
    if x.size == 0:
        return x.astype(dtype)
    stages = coefficients.stages(native)
    lags = [lag for stage in stages for taps in stage for lag in taps]
    along = dict(zip(settings.axes, zip(*lags, strict=True), strict=True))
    # Where a filter reads both ways, tiles side by side would need each other.
    x = x.rechunk({k: -1 if min(along.get(k, [0])) < 0 else tuple(filter(None, c)) for k, c in enumerate(x.chunks)})
    depths = tuple(max(along.get(k, [0])) * (settings.nearest or x.numblocks[k] > 1) for k in range(x.ndim))
    # Dask runs tasks side by side, so each gets one thread unless more are asked for.
    tile = Tile(stages, settings.axes, depths, dtype, settings.threads or 1)
    backward = {k for k in settings.reverse if k in along}
    for reverse in [backward, set(along) - backward][: 1 + settings.zero_phase]:
        flip = tuple(slice(None, None, -1 if k in reverse else None) for k in range(x.ndim))
        x = _wavefront(tile, x[flip], settings.nearest)[flip]
    return x


def _wavefront(tile: Tile, x: Any, nearest: bool) -> Any:
    name = f"ndsys-filter-{tokenize(x, tile.stages, tile.axes, nearest)}"
    chained = [k for k, depth in enumerate(tile.depths) if depth]
    first = [-1 if nearest and k in chained else 0 for k in range(x.ndim)]
    graph: dict[Any, Any] = {}
    for index in itertools.product(*map(range, first, x.numblocks)):
        outside = [k for k in chained if index[k] < 0]
        sides = [k for k in chained if index[k] > first[k]]
        needed = [(f"boundary{k}-{name}", *index[:k], index[k] - 1, *index[k + 1 :]) for k in sides]
        key = (f"tile-{name}", *index)
        graph[key] = (partial(tile.run, outside, sides), (x.name, *(max(i, 0) for i in index)), *needed)
        for k in chained:
            graph[(f"boundary{k}-{name}", *index)] = (partial(_boundary, k), key)
        if not outside:
            graph[(name, *index)] = (_output, key)
    meta = np.empty((0,) * x.ndim, tile.dtype)
    return da.Array(HighLevelGraph.from_collections(name, graph, dependencies=[x]), name, x.chunks, meta=meta)


def _output(result: Any) -> Any:
    return result[0]


def _boundary(axis: int, result: Any) -> Any:
    return result[1][axis]


def apply_along_axes(blur: Callable[..., Any], x: Any, sigmas: Sequence[float], out: Any, settings: Settings) -> Any:
    """A lazy blur. It runs both ways along each axis, so each axis in turn is made whole."""
    dtype = _checked_result_type(x, out)
    blur(np.empty((0,) * x.ndim), sigmas, axes=settings.axes)
    x = x.astype(dtype)
    for axis, sigma in zip(settings.axes, sigmas, strict=True):
        if sigma and x.size:
            if x.numblocks[axis] > 1:
                x = x.rechunk({k: -1 if k == axis else "auto" for k in range(x.ndim)})
            x = x.map_blocks(partial(blur, sigma=sigma, axes=axis, threads=settings.threads or 1), dtype=dtype)
    return x


def _checked_result_type(x: Any, out: Any) -> np.dtype[Any]:
    if out is not None:
        raise InputError("a Dask array gives a lazy result, so out does not apply. Use dask.array.store(result, out).")
    if np.isnan(x.shape).any():
        raise InputError("the Dask array's chunks have unknown sizes. Call x.compute_chunk_sizes() first.")
    return result_type(native_type(x.dtype, "x"))
