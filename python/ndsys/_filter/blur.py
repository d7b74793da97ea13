"""A checked Gaussian blur, run on a NumPy array or on the chunks of a Dask array."""

import itertools
import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._extras import require
from .arrays import AnyArray, samples
from .plans import Plans
from .settings import Settings

_PLANS = Plans()
# A chunk of this many samples is never too large.
_SMALL_CHUNK = 2**22


@dataclass(frozen=True)
class Blur:
    """A blur of real data, with an entry for each of `settings.axes`. It can be sent to another process."""

    sigmas: tuple[float, ...]
    orders: tuple[int, ...]
    edges: tuple[str, ...]
    cval: float
    settings: Settings

    def native(self) -> _core.Gaussian:
        return _core.Gaussian(self.sigmas, self.orders, self.edges, self.cval)

    def run(self, x: AnyArray, out: AnyArray | None = None) -> AnyArray:
        def plan(x: AnyArray, dtype: np.dtype[Any], settings: Settings) -> _core.FilterPlan:
            return self.native().plan(x, dtype, settings.axes, settings.threads)

        return _PLANS.run(plan, x, out, self.settings, self)

    def along(self, k: int) -> "Blur":
        """The part of the blur along its axis number `k`."""
        one = slice(k, k + 1)
        settings = self.settings._replace(axes=self.settings.axes[one])
        return Blur(self.sigmas[one], self.orders[one], self.edges[one], self.cval, settings)


class _Window(NamedTuple):
    """Along one axis, the input that a chunk of the result depends on."""

    # The number of each chunk that is read, and the part of it.
    pieces: list[tuple[int, slice]]
    # Where the chunk of the result lies in those parts, once they are joined.
    kept: slice


def blur_lazily(blur: Blur, x: Any, dtype: np.dtype[Any]) -> Any:
    """The blur of a Dask array. Each chunk of the result reads only the chunks within the kernel's radius."""
    native = blur.native()
    if x.size == 0:
        return x.astype(dtype)
    # Dask runs tasks side by side, so each gets one thread unless more are asked for.
    blur = replace(blur, settings=blur.settings._replace(threads=blur.settings.threads or 1))
    x = x.rechunk(tuple(tuple(filter(None, lengths)) for lengths in x.chunks))
    radii = [_radius(native, k, x.shape[axis]) for k, axis in enumerate(blur.settings.axes)]
    if all(radius <= max(x.chunks[axis]) for radius, axis in zip(radii, blur.settings.axes, strict=True)):
        return _blur_chunks(blur, x, dtype)
    # A window would hold many chunks. So the axes go in turn, each in chunks that are longer than the radius.
    for k, (radius, axis) in enumerate(zip(radii, blur.settings.axes, strict=True)):
        if radius > max(x.chunks[axis]):
            x = x.rechunk(_long_chunks(x, axis, radius))
        part = blur.along(k)
        x = _blur_chunks(part, x, dtype if k == len(radii) - 1 else np.dtype(np.float64))
        # The constant outside the array goes through each axis too.
        blur = replace(blur, cval=replace(part, edges=("nearest",)).run(np.full((1,) * x.ndim, blur.cval)).item())
    return x


def _long_chunks(x: Any, axis: int, length: int) -> dict[int, int]:
    """Chunks of this length along `axis`. Another axis is cut finer if they would grow too large."""
    lengths = dict(enumerate(x.chunksize)) | {axis: length}
    other = max(range(x.ndim), key=lambda k: 0 if k == axis else lengths[k])
    excess = -(-math.prod(lengths.values()) // max(math.prod(x.chunksize), _SMALL_CHUNK))
    return {other: -(-lengths[other] // excess)} | {axis: length} if excess > 1 else {axis: length}


def _radius(native: _core.Gaussian, k: int, length: int) -> int:
    """How far the input of an output in the middle of an axis reaches, or the length if it is all of the axis."""
    needed = sum(stop - start for start, stop in native.window(k, length, length // 2, length // 2 + 1))
    return length if needed == length else needed // 2


def _windows(blur: Blur, axis: int, lengths: Sequence[int]) -> list[_Window]:
    """The window of each chunk along an axis of the array."""
    if axis not in blur.settings.axes:
        return [_Window([(number, slice(0, n))], slice(0, n)) for number, n in enumerate(lengths)]
    native, k = blur.native(), blur.settings.axes.index(axis)
    bounds = [0, *itertools.accumulate(map(int, lengths))]
    windows = []
    for first, last in itertools.pairwise(bounds):
        pieces, before = [], 0
        for start, stop in native.window(k, bounds[-1], first, last):
            before += max(0, min(stop, first) - start)
            for number in range(bisect_right(bounds, start) - 1, bisect_right(bounds, stop - 1)):
                origin = bounds[number]
                pieces.append((number, slice(max(start - origin, 0), min(stop, bounds[number + 1]) - origin)))
        windows.append(_Window(pieces, slice(before, before + last - first)))
    return windows


def _blur_chunks(blur: Blur, x: Any, dtype: np.dtype[Any]) -> Any:
    name = f"ndsys-gaussian-{require('dask.base', 'dask').tokenize(x, blur, dtype)}"
    windows = [_windows(blur, axis, lengths) for axis, lengths in enumerate(x.chunks)]
    graph = {}
    for index in itertools.product(*map(range, x.numblocks)):
        window = [windows[axis][number] for axis, number in enumerate(index)]
        read = itertools.product(*([number for number, _ in part.pieces] for part in window))
        graph[(name, *index)] = (partial(_blur_window, blur, window, dtype), *((x.name, *chunk) for chunk in read))
    layers = require("dask.highlevelgraph", "dask").HighLevelGraph.from_collections(name, graph, dependencies=[x])
    return require("dask.array", "dask").Array(layers, name, x.chunks, meta=np.empty((0,) * x.ndim, dtype))


def _blur_window(blur: Blur, window: Sequence[_Window], dtype: np.dtype[Any], *chunks: AnyArray) -> AnyArray:
    parts = itertools.product(*([part for _, part in along.pieces] for along in window))
    blocks = np.empty([len(along.pieces) for along in window], object)
    for index, chunk, part in zip(np.ndindex(blocks.shape), chunks, parts, strict=True):
        blocks[index] = samples(chunk[part], "x")
    joined = np.block(blocks.tolist())
    return blur.run(joined, np.empty(joined.shape, dtype))[tuple(along.kept for along in window)].copy()
