"""Stability, frequency response and reduction, each beside what NumPy would do."""

from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from reference import models, workloads

from .report import beside_the_release, best, duration, figure, once, table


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
    for orders in [(2, 2), (8, 8), (16, 16), (32, 32), (3, 3, 3), (6, 6, 6)]:
        model = roesser(orders)
        (first, result), (peer, sampled) = once(model.stability), once(partial(sampled_radius, model))
        lower, upper = result.spectral_radius
        assert sampled <= upper * (1 + 1e-12)
        ours = first if first > 1 else best(model.stability)
        yield str(orders), duration(ours), f"{1 - lower / upper:.0e}", duration(peer), figure(peer / ours)


def structured_stability(name):
    return models.build(workloads.structured()[name]).stability


CASES = {name: partial(structured_stability, name) for name in ["heat chain, 200 states", "repetitive process (100,1)"]}


def beside_released_stability():
    for name, (released, today) in beside_the_release("bench_analysis", list(CASES), rounds=1).items():
        yield name, duration(today), duration(released), figure(released / today)


def beside_eigenvalues():
    for n, domain in [(100, "discrete"), (500, "discrete"), (48, "continuous"), (270, "continuous")]:
        model = roesser((n,)).with_variables(domains=domain)
        ours, peer = best(model.stability), best(partial(np.linalg.eigvals, model.A))
        yield f"{n} states, {domain}", duration(ours), duration(peer), figure(ours / peer)


def response():
    for orders, shape in [((16, 8), 512), ((6, 6, 6), 32), ((64, 64), 32), ((300,), 256)]:
        model = roesser(orders)
        ours, result = best(partial(model.frequency_response, shape, threads=1)), model.frequency_response(shape)
        peer, expected = once(partial(solve_on_grid, model, result.omega))
        name, difference = "×".join([str(shape)] * len(orders)), np.abs(result.values / expected - 1).max()
        yield f"Roesser {orders}, {name}", duration(ours), duration(peer), figure(peer / ours), f"{difference:.0e}"


def reduction():
    large, square = roesser((32, 32)), roesser((12,), p=3, m=3)
    for name, model in [
        ("Roesser (32, 32)", large),
        ("The same in parallel with itself", large + large),
        ("A realized 3×3 transfer function of degree 12", square.transfer_function(rational=True).to_roesser()),
    ]:
        yield name, f"{model.nstates} → {model.reduce().nstates}", duration(best(model.reduce))


if __name__ == "__main__":
    with threadpool_limits(1):
        columns = ["Orders", "ndsys", "Relative width of the bounds", "NumPy, 1024 samples", "Times quicker"]
        table("Stability of a Roesser model", columns, stability())
        columns = ["Model", "ndsys", "`numpy.linalg.eigvals`", "Times as long"]
        table("Stability of a dense 1-D model", columns, beside_eigenvalues())
        columns = ["Model", "Today", "Released", "Times quicker"]
        table("Stability of structured models", columns, beside_released_stability())
        columns = ["Work", "ndsys", "`numpy.linalg.solve`", "Times quicker", "Relative difference"]
        table("Frequency response, one thread", columns, response())
        table("Exact reduction", ["Model", "States", "Time"], reduction())
