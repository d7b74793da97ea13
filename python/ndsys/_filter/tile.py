"""One tile of a larger array through a filter, given what its neighbours have left at its edges.

A filter is linear, so the outputs beyond a tile's edge act on it as one more input. With their taps moved to that
side of the equation, the tile is an ordinary run with zero edges. Everything is in float64, so a seam adds no error.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._numbers import FloatArray
from . import coefficients
from .arrays import AnyArray
from .coefficients import Taps
from .settings import Settings

# The far end of a tile along one axis, for the input and for the output of each stage.
Boundary = list[FloatArray]


@dataclass(frozen=True)
class Tile:
    """The work on each chunk of an array.

    For ``edge="nearest"`` there is also a layer of tiles one sample thick before each edge. They stand for all that
    lies beyond it, where every signal is constant along the edge's normal.
    """

    stages: Sequence[tuple[Taps, Taps]]
    axes: tuple[int, ...]
    # For each axis of the array, how many samples before a tile are read.
    depths: tuple[int, ...]
    dtype: np.dtype[Any]
    threads: int

    def run(
        self, outside: Sequence[int], sides: Sequence[int], chunk: AnyArray, *boundaries: Boundary
    ) -> tuple[AnyArray, dict[int, Boundary]]:
        """The output, and the boundary for the next tile along each axis.

        The tile lies before the edge along the axes `outside`. `boundaries` come from the tiles before it along the
        axes `sides`.
        """
        chunk = chunk[tuple(slice(1 if k in outside else None) for k in range(chunk.ndim))]
        depths = [0 if k in outside else depth for k, depth in enumerate(self.depths)]
        inner = tuple(slice(depth, None) for depth in depths)
        leaving: dict[int, Boundary] = {k: [] for k, depth in enumerate(self.depths) if depth}

        def surround(signal: int) -> FloatArray:
            extended = np.zeros(np.add(chunk.shape, depths))
            for k, boundary in zip(sides, boundaries, strict=True):
                extended[_along(k, slice(depths[k]))] = boundary[signal]
            return extended

        def keep_far_ends(extended: FloatArray) -> None:
            for k, boundary in leaving.items():
                last = extended[_along(k, slice(-self.depths[k], None))]
                boundary.append(last.repeat(self.depths[k] if k in outside else 1, axis=k))

        x = surround(0)
        x[inner] = chunk
        keep_far_ends(x)
        for signal, stage in enumerate(self.stages, 1):
            b, a = (self._summed(taps, outside) for taps in stage)
            y, drive = surround(signal), self._in_place(b, 1, x)[inner]
            rest = [slice(None)] * chunk.ndim
            for k in sides:
                echo = self._in_place(a, 1, y[_along(k, slice(2 * depths[k]))].copy())[inner]
                with np.errstate(all="ignore"):
                    drive[_along(k, slice(depths[k]))][tuple(rest)] -= echo[tuple(rest)]
                rest[k] = slice(depths[k], None)
            y[inner] = self._in_place(1, a, drive)
            keep_far_ends(y)
            x = y
        with np.errstate(over="ignore"):
            return x[inner].astype(self.dtype), leaving

    def _summed(self, taps: Taps, outside: Sequence[int]) -> Taps:
        summed: Taps = {}
        for lag, coefficient in taps.items():
            key = tuple(0 if axis in outside else part for axis, part in zip(self.axes, lag, strict=True))
            summed[key] = summed.get(key, 0.0) + coefficient
        return summed or {(0,) * len(self.axes): 0.0}

    def _in_place(self, b: Taps | int, a: Taps | int, x: FloatArray) -> FloatArray:
        settings = Settings(self.axes, (), nearest=False, zero_phase=False, threads=self.threads)
        coefficients.from_taps(b, a).plan(x, x.dtype, settings).run(None, x)
        return x


def _along(axis: int, part: slice) -> tuple[slice, ...]:
    return (*[slice(None)] * axis, part)
