"""A plain loop in extended precision, and filters to try it on."""

import numpy as np

from ndsys import Filter
from reference.models import FILTER_A, FILTER_B

ORDER_2_2 = Filter(FILTER_B, FILTER_A)
HALF_PLANE = Filter.from_taps(
    {(0, 0): 1, (1, -1): 0.5}, {(0, 0): 1, (0, 1): -0.3, (1, -2): -0.2, (1, 0): 0.2, (2, 1): -0.1}
)


def loop(b, a, x):
    """The recursion with these taps along the first axes of `x`, with zero edges."""
    x = np.asarray(x, np.longdouble)
    y = np.zeros_like(x)
    origin = (0,) * len(next(iter(a)))
    grid = x.shape[: len(origin)]

    def total(taps, signal, index):
        sources = ((tuple(i - k for i, k in zip(index, lag, strict=True)), c) for lag, c in taps.items())
        return sum(c * signal[at] for at, c in sources if all(0 <= i < n for i, n in zip(at, grid, strict=True)))

    feedback = {lag: c for lag, c in a.items() if lag != origin}
    for index in np.ndindex(*grid):
        y[index] = (total(b, x, index) - total(feedback, y, index)) / np.longdouble(a[origin])
    return y


def assert_close(got, want, tolerance):
    assert got.shape == want.shape
    assert np.abs(got - want).max(initial=0) <= tolerance * np.abs(want).max(initial=0)


def noise(shape, dtype=np.float64, seed=0):
    return np.random.default_rng(seed).random(shape).astype(dtype)
