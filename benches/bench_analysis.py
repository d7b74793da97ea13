"""Stability, frequency response and reduction, each beside what NumPy would do."""

import time

import numpy as np

from reference import models


def best(work, seconds=0.5):
    """The shortest time of as many runs as fit, and of one at least."""
    times, end = [], time.perf_counter() + seconds
    while not times or time.perf_counter() < end:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def roesser(orders, **options):
    return models.build(models.roesser(orders, scale=0.8 / sum(orders) ** 0.5, **options))


def solve_on_grid(model, omega):
    """A batched solve for each line of the grid, which keeps the matrices in cache."""
    z = np.stack(np.meshgrid(*(np.exp(1j * w) for w in omega), indexing="ij"), axis=-1)
    lines = np.repeat(z, model.orders, axis=-1).reshape(-1, len(omega[-1]), model.nstates)
    diagonal, values = np.arange(model.nstates), []
    for shifts in lines:
        T = np.repeat(-model.A[None] + 0j, len(shifts), axis=0)
        T[:, diagonal, diagonal] += shifts
        values.append(model.C @ np.linalg.solve(T, model.B[None]) + model.D)
    return np.reshape(values, z.shape[:-1] + model.D.shape)


def sampled_radius(model, count=1024):
    """A lower bound from the eigenvalues at some angles. It proves nothing about stability."""
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, (count, model.ndim))
    return np.abs(np.linalg.eigvals(np.exp(1j * np.repeat(angles, model.orders, axis=1))[..., None] * model.A)).max()


def stability():
    print(
        "| Stability of a Roesser model | ndsys, ms | Relative width of the bounds | NumPy, 1024 samples, ms | Ratio |"
    )
    print("|---|---|---|---|---|")
    for orders in [(2, 2), (8, 8), (16, 16), (32, 32), (3, 3, 3), (6, 6, 6)]:
        model = roesser(orders)
        lower, upper = model.stability().spectral_radius
        assert sampled_radius(model, 64) <= upper * (1 + 1e-12)
        ours, peer = best(model.stability), best(lambda model=model: sampled_radius(model))
        print(f"| {orders} | {1e3 * ours:.3g} | {1 - lower / upper:.0e} | {1e3 * peer:.0f} | {peer / ours:.3g} |")


def response():
    print("| Frequency response, one thread | ndsys, ms | `numpy.linalg.solve`, ms | Ratio | Relative difference |")
    print("|---|---|---|---|---|")
    for orders, shape in [((16, 8), 512), ((6, 6, 6), 32), ((64, 64), 32), ((300,), 256)]:
        model = roesser(orders)
        ours = best(lambda model=model, shape=shape: model.frequency_response(shape, threads=1))
        result, start = model.frequency_response(shape), time.perf_counter()
        expected = solve_on_grid(model, result.omega)
        peer, difference = time.perf_counter() - start, np.abs(result.values / expected - 1).max()
        grid = "×".join([str(shape)] * len(orders))
        print(
            f"| Roesser {orders}, {grid} | {1e3 * ours:.3g} | {1e3 * peer:.0f} | {peer / ours:.0f} | {difference:.0e} |"
        )


def reduction():
    print("| Exact reduction | States | ms |")
    print("|---|---|---|")
    large, square = roesser((32, 32)), roesser((12,), p=3, m=3)
    for name, model in [
        ("Roesser (32, 32)", large),
        ("The same in parallel with itself", large + large),
        ("A realized 3×3 transfer function of degree 12", square.transfer_function(rational=True).to_roesser()),
    ]:
        print(f"| {name} | {model.nstates} → {model.reduce().nstates} | {1e3 * best(model.reduce):.3g} |")


if __name__ == "__main__":
    for table in (stability, response, reduction):
        table()
        print()
