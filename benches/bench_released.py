"""The main calls of every benchmark, beside the released build. Arguments choose the rows whose names contain them.

Both builds import this file, so it may use only what the release has. One thread unless a row says otherwise.
"""

import sys
from functools import partial
from statistics import geometric_mean

import numpy as np

import ndsys
from ndsys import Filter
from reference import models, release, workloads

from .report import beside_the_release, duration, table

FRAME = (2160, 3840)
ORDER_2_2 = Filter(models.FILTER_B, models.FILTER_A)
HALF_PLANE = Filter.from_taps(0.2, {(0, 0): 1, (0, 1): -0.3, (1, -1): -0.1, (1, 0): -0.3, (1, 1): -0.1})
ORDER_1_1_1 = Filter(np.full((2, 2, 2), 0.0375), [[[1, -0.1], [-0.1, -0.1]], [[-0.1, -0.1], [-0.1, -0.1]]])
GAUSSIAN = partial(ndsys.gaussian_filter, sigma=8)


def roesser(*orders):
    return models.build(models.roesser(orders, scale=0.8 / sum(orders) ** 0.5))


def polynomials(size, degree):
    coeffs = np.random.default_rng(0).integers(-9, 10, (degree + 1, degree + 1, size, size))
    return ndsys.PolyMatrix(coeffs, ("s", "z"))


def system_matrix():
    return ndsys.SystemMatrix.from_matrix(polynomials(4, 4), 3)


def transfer_function(spec, method, threads=1, **options):
    return partial(models.build(spec).transfer_function, method, threads=threads, **options)


def first_call():
    spec = {name: np.array(value) for name, value in models.roesser((2, 2)).items() if name in "ABCD"}
    return lambda: ndsys.Roesser(**spec, orders=(2, 2)).transfer_function("fast", threads=1)


def batch():
    many = [models.build(models.roesser((2, 2), seed=seed)) for seed in range(1000)]
    return partial(ndsys.transfer_functions, many, "fast", threads=1)


def filtering(f, shape=FRAME, dtype=np.float32, threads=1, **options):
    x = (255 * np.random.default_rng(0).random(shape, np.float32)).astype(dtype)
    return partial(f, x, out=np.empty_like(x), threads=threads, **options)


def simulation(order, threads=1):
    u = np.random.default_rng(1).standard_normal((1080, 1920))
    return partial(roesser(order, order).simulate, u, threads=threads)


LUO = models.WORKLOADS["Roesser (16,8)"]
# Each function prepares the data, and returns the call to time.
CASES = {
    **{
        f"{name}, {method}": partial(transfer_function, spec, method)
        for name, spec in models.WORKLOADS.items()
        for method in ("exact", "fast")
    },
    **{
        f"Structured: {name}": partial(transfer_function, spec, "auto") for name, spec in workloads.structured().items()
    },
    "Roesser (16,8), charpoly": lambda: transfer_function(LUO, "charpoly"),
    "Roesser (16,8), dft": lambda: transfer_function(LUO, "dft"),
    "Roesser (16,8), rational": lambda: transfer_function(LUO, "exact", rational=True),
    "Roesser (16,8), exact, two threads": lambda: transfer_function(LUO, "exact", threads=2),
    "Roesser (64,64), fast, two threads": lambda: transfer_function(models.roesser((64, 64)), "fast", threads=2),
    "24 states in 1-D, fast": lambda: transfer_function(models.roesser((24,)), "fast"),
    "A new Roesser (2,2) and its first call, fast": first_call,
    "1,000 Roesser (2,2) models, fast": batch,
    "Stability, (2,2)": lambda: roesser(2, 2).stability,
    "Stability, (8,8)": lambda: roesser(8, 8).stability,
    "Stability, (3,3,3)": lambda: roesser(3, 3, 3).stability,
    "Frequency response, (16,8) on 512×512": lambda: partial(roesser(16, 8).frequency_response, 512, threads=1),
    "Frequency response, (6,6,6) on 32³": lambda: partial(roesser(6, 6, 6).frequency_response, 32, threads=1),
    "Exact reduction, (32,32) in parallel with itself": lambda: (roesser(32, 32) + roesser(32, 32)).reduce,
    "GSS form, 4×4 of degrees (4,4)": lambda: system_matrix().reduce_to_gss,
    "GSS form, its verification": lambda: system_matrix().reduce_to_gss().verify,
    "Determinant, 10×10 of degrees (3,3)": lambda: partial(polynomials(10, 3).det, threads=1),
    "A new Roesser (4,4) and its first impulse response": lambda: lambda: roesser(4, 4).impulse_response(256),
    "Simulation, (1,1)": lambda: simulation(1),
    "Simulation, (4,4)": lambda: simulation(4),
    "Simulation, (4,4), two threads": lambda: simulation(4, threads=2),
    "Filter (2,2), `float32`": lambda: filtering(ORDER_2_2),
    "Filter (2,2), `float32`, two threads": lambda: filtering(ORDER_2_2, threads=2),
    "Filter (2,2), reversed, nearest edges": lambda: filtering(ORDER_2_2, reverse=(0, 1), edge="nearest"),
    "Filter (2,2), `float64`": lambda: filtering(ORDER_2_2, dtype=float),
    "Filter (2,2), `uint8` RGB": lambda: filtering(ORDER_2_2, (*FRAME, 3), np.uint8, axes=(0, 1)),
    "Filter (2,2), `uint8` RGBA": lambda: filtering(ORDER_2_2, (*FRAME, 4), np.uint8, axes=(0, 1)),
    "Filter, half-plane": lambda: filtering(HALF_PLANE),
    "Filter (1,1,1), 256³": lambda: filtering(ORDER_1_1_1, (256, 256, 256)),
    "Gaussian, `float32`": lambda: filtering(GAUSSIAN),
    "Gaussian, `float32`, two threads": lambda: filtering(GAUSSIAN, threads=2),
    "Gaussian, `uint8` RGB": lambda: filtering(GAUSSIAN, (*FRAME, 3), np.uint8, axes=(0, 1)),
    "Gaussian, `uint8` RGB, sigma 32": lambda: filtering(GAUSSIAN, (*FRAME, 3), np.uint8, axes=(0, 1), sigma=32),
    "Gaussian, `uint8` RGBA": lambda: filtering(GAUSSIAN, (*FRAME, 4), np.uint8, axes=(0, 1)),
    "Gaussian, `float32`, sigma 3": lambda: filtering(GAUSSIAN, sigma=3),
    "Gaussian, `float32`, sigma 4": lambda: filtering(GAUSSIAN, sigma=4),
    "Gaussian, down the columns": lambda: filtering(GAUSSIAN, axes=0),
    "Gaussian, along the rows": lambda: filtering(GAUSSIAN, axes=1),
    "Gaussian, 200³": lambda: filtering(GAUSSIAN, (200, 200, 200), sigma=2),
    "Gaussian, 4,000 planes of 28×28": lambda: filtering(GAUSSIAN, (4000, 28, 28), sigma=2, axes=(1, 2)),
}


def main(words):
    names = [name for name in CASES if not words or any(word in name for word in words)]
    if not names:
        raise SystemExit(f"no row has any of {words} in its name.")
    times = beside_the_release("bench_released", names)
    ratios = [today / released for released, today in times.values()]
    rows = [[name, *map(duration, times[name]), f"{ratio:.2f}"] for name, ratio in zip(names, ratios, strict=True)]
    rows += [["Geometric mean", "", "", f"{geometric_mean(ratios):.2f}"], ["Worst", "", "", f"{max(ratios):.2f}"]]
    table(f"Beside version {release.VERSION}", ["Work", "Released", "Today", "Today / released"], rows)


if __name__ == "__main__":
    main(sys.argv[1:])
