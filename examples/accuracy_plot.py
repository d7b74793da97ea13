"""Draws the relative error of every coefficient of a denominator, by each method, into accuracy.png."""

import numpy as np
from matplotlib import pyplot

import ndsys


def numpy_dft(model):
    """The denominator as the papers compute it: determinants on the unit torus, and an inverse FFT."""
    circles = [np.exp(-2j * np.pi * np.arange(n + 1) / (n + 1)) for n in model.orders]
    z = np.repeat(np.stack(np.meshgrid(*circles, indexing="ij"), axis=-1), model.orders, axis=-1)
    return np.fft.ifft2(np.linalg.det(z[..., None] * np.eye(model.nstates) - model.A)).real


figure, panels = pyplot.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
for panel, orders in zip(panels, [(16, 8), (32, 32)], strict=True):
    n, rng = sum(orders), np.random.default_rng(0)
    model = ndsys.Roesser(rng.standard_normal((n, n)), np.ones(n), np.ones(n), orders=orders)
    exact = model.transfer_function(rational=True).rational.den
    results = {"NumPy": numpy_dft(model)} | {f'"{m}"': model.transfer_function(m).den for m in ("dft", "fast", "auto")}
    for name, den in results.items():
        held = ndsys.TransferFunction(den, den).rational.den
        errors = np.sort(np.abs((held - exact) / exact).astype(float), axis=None)
        panel.semilogy(np.linspace(0, 100, errors.size), np.maximum(errors, 1e-19), label=name)
    panel.axhline(1, color="grey", linestyle=":")
    panel.set(title=f"Roesser {orders}, standard normal entries", xlabel="coefficients, best to worst (%)")
panels[0].set_ylabel("relative error of the coefficient")
panels[0].legend()
figure.savefig("accuracy.png", dpi=90)
