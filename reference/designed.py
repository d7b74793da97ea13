"""Seeded systems of the kinds that users build: cascades, loops, transfer matrices, mixed units, bands and blocks.

Each generator takes a NumPy random generator and gives a stable Roesser model as a model-file dict. Dense Gaussian
matrices are the easiest case of nearly every method, and these are the hard ones.
"""

import numpy as np
from scipy import linalg, signal

from .workloads import cascade, mode, roesser_spec


def sections(rng, most_order):
    """A narrow low-pass design, whose multiplied-out coefficients are ill conditioned."""
    order, cutoff = rng.integers(most_order // 2, most_order + 1), 10 ** rng.uniform(-2, -1)
    family, ripples = [(signal.butter, ()), (signal.cheby1, (1,)), (signal.ellip, (1, 60))][rng.integers(3)]
    return family(order, *ripples, cutoff, output="sos")


def designed_cascade(rng):
    A, B, C, D = cascade(sections(rng, 12))
    return roesser_spec([len(A)], A, B, C, D)


def separable_cascade(rng):
    (A1, B1, C1, D1), (A2, B2, C2, D2) = cascade(sections(rng, 6)), cascade(sections(rng, 6))
    A = np.block([[A1, np.zeros((len(A1), len(A2)))], [B2 @ C1, A2]])
    return roesser_spec([len(A1), len(A2)], A, np.vstack([B1, B2 @ D1]), np.hstack([D2 @ C1, C2]), D2 @ D1)


def loop(rng):
    """A cascade of peak gain 1 with a smaller gain around it, which keeps it stable."""
    (A, B, C, D), gain = cascade(sections(rng, 10)), rng.uniform(0.2, 0.8)
    scale = 1 / (1 + gain * D[0, 0])
    return roesser_spec([len(A)], A - gain * scale * B @ C, scale * B, scale * C, scale * D)


def transfer_matrix(rng):
    """A slow first-order lag from each input to each output, as process engineers write a plant."""
    p, m = rng.integers(2, 4, 2)
    poles = 1 - 10 ** rng.uniform(-2.5, -1.5, p * m)
    B = np.tile(np.eye(m), (p, 1)) * (1 - poles)[:, None]
    return roesser_spec([p * m], np.diag(poles), B, np.kron(np.eye(p), np.ones(m)) * rng.uniform(0.5, 2, p * m))


def mixed_units(rng):
    """A 2-D contraction whose states are in units that differ by up to 16 orders of magnitude."""
    orders = rng.integers(1, 4, 2)
    A, units = rng.standard_normal((orders.sum(),) * 2), 10 ** rng.uniform(-8, 8, orders.sum())
    A *= 0.9 / np.linalg.norm(A, 2)
    B, C = rng.standard_normal((len(A), 1)), rng.standard_normal((1, len(A)))
    return roesser_spec(orders.tolist(), A * units[:, None] / units, B * units[:, None], C / units)


def banded(rng):
    """A chain that is driven at one end and seen at the other, so its gain spans many orders of magnitude."""
    n = int(rng.integers(10, 25))
    A = np.diag(rng.uniform(0.3, 0.5, n)) + 0.24 * (np.eye(n, k=1) + np.eye(n, k=-1))
    return roesser_spec([n], A, np.eye(n, 1), np.eye(1, n, n - 1))


def block_triangular(rng):
    """Lightly damped modes, each of which drives those before it."""
    radii, angles = rng.uniform(0.9, 0.995, 5), rng.uniform(0.02, 0.5, 5)
    A = linalg.block_diag(*map(mode, radii, angles))
    A += np.kron(np.triu(np.ones((5, 5)), 1), np.ones((2, 2))) * 0.01 * rng.standard_normal((10, 10))
    return roesser_spec([10], A, rng.standard_normal((10, 2)), rng.standard_normal((1, 10)))


GENERATORS = [designed_cascade, separable_cascade, loop, transfer_matrix, mixed_units, banded, block_triangular]
