"""Models whose matrices are block triangular, block diagonal, banded or sparse, with their states in any order."""

import os
import subprocess
import sys
import warnings
from fractions import Fraction

import numpy as np
import pytest
from scipy import linalg, signal

import ndsys
from reference import models, oracle, workloads

from .support import build, fractions, same, worst_error

NUMBERS = ["doubles", "integers", "fractions", "mixed units"]
PATTERNS = ["block diagonal", "block triangular", "tridiagonal", "pentadiagonal", "Hessenberg", "ring", "scattered"]
KINDS = ["1-D", "2-D", "3-D", "descriptor", "Fornasini-Marchesini", "system matrix"]


def entries(numbers, rng, mask):
    """A matrix that is zero outside `mask`. Small integers also make zeros that no pattern shows."""
    shape = np.shape(mask)
    if numbers == "doubles":
        return rng.standard_normal(shape) * mask
    if numbers == "mixed units":
        return rng.standard_normal(shape) * 2.0 ** rng.integers(-20, 21, shape) * mask
    whole = rng.choice([-2, -1, 1, 2], shape) * mask
    return whole if numbers == "integers" else fractions(whole.tolist()) / rng.integers(1, 13, shape).astype(object)


def pattern(name, rng, n):
    i, j = np.indices((n, n))
    block = np.cumsum(rng.random(n) < 0.45)
    return {
        "block diagonal": block[i] == block[j],
        "block triangular": (block[i] == block[j]) | ((i > j) & (rng.random((n, n)) < 0.1)),
        "tridiagonal": abs(i - j) <= 1,
        "pentadiagonal": abs(i - j) <= 2,
        "Hessenberg": (i == j + 1) | (i == 0) | (j == n - 1),
        "ring": (i - j) % n == 1,
        "scattered": rng.random((n, n)) < 1.5 / n,
    }[name]


def sparse_spec(kind, name, numbers, seed):
    rng = np.random.default_rng(seed)
    n = {"1-D": 40, "2-D": 28, "3-D": 18, "descriptor": 20, "Fornasini-Marchesini": 16, "system matrix": 16}[kind]
    p, m = rng.integers(1, 3, 2)
    order = rng.permutation(n)
    mask = pattern(name, rng, n)[np.ix_(order, order)]

    def g(mask):
        return entries(numbers, rng, mask).tolist()

    B, C, D = g(rng.random((n, m)) < 0.3), g(rng.random((p, n)) < 0.3), g(rng.random((p, m)) < 0.5)
    if kind == "Fornasini-Marchesini":
        A, B = [g(mask), g(mask & (rng.random((n, n)) < 0.5))], [B, g(rng.random((n, m)) < 0.2)]
        return {"model": "fornasini-marchesini-2", "convention": "lag", "A": A, "B": B, "C": C, "D": D}
    if kind == "system matrix":
        rows, diagonal = rng.permutation(n), np.eye(n, dtype=bool)
        T = {(0, 0): g((mask | diagonal)[rows]), (1, 0): g(diagonal[rows]), (2, 3): g(diagonal[rows] & (order < 2))}
        return {"model": "system-matrix", "T": T, "U": {(0, 1): B}, "V": {(0, 0): C}, "W": {(1, 0): D}}
    orders = {"1-D": [n], "2-D": [n - 3, 3], "3-D": [2, n - 3, 1], "descriptor": [n - 2, 2]}[kind]
    spec = {"model": "roesser", "orders": orders, "A": g(mask), "B": B, "C": C, "D": D}
    if kind == "descriptor":
        spec |= {"A": g(mask | np.eye(n, dtype=bool)), "E": g(np.diag(rng.random(n) < 0.7))}
    return spec


def separable_spec(numbers, seed):
    """No loop passes through two variables. They come in any order, and every third model is FIR."""
    rng = np.random.default_rng(seed)
    orders = [[5, 7], [9, 2], [3, 4, 3], [4, 0, 5], [2, 3, 2, 2]][seed % 5]
    rank, (p, m) = np.repeat(rng.permutation(len(orders)), orders), rng.integers(1, 4, 2)
    n = len(rank)
    within = np.eye(n, k=-1, dtype=bool) if seed % 3 == 0 else rng.random((n, n)) < 0.8
    A = (rank[:, None] > rank) | ((rank[:, None] == rank) & within)
    masks = {"A": A, "B": rng.random((n, m)) < 0.7, "C": rng.random((p, n)) < 0.7, "D": rng.random((p, m)) < 0.5}
    return {"model": "roesser", "orders": orders} | {k: entries(numbers, rng, v).tolist() for k, v in masks.items()}


def assert_equals_the_oracle(spec):
    (num, den), model = oracle.exact(spec), build(spec)
    if not den.any():
        with pytest.raises(ndsys.SingularSystemError):
            model.transfer_function()
        return
    tf, exact = model.transfer_function(), model.transfer_function(rational=True).rational
    assert same(tf.num, num.astype(float)) and same(tf.den, den.astype(float))
    assert same(exact.num, num) and same(exact.den, den)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", PATTERNS)
def test_sparse_models_equal_the_oracle(kind, name):
    seed = 7 * KINDS.index(kind) + PATTERNS.index(name)
    numbers = "integers" if kind in ("Fornasini-Marchesini", "system matrix") else NUMBERS[seed % 4]
    assert_equals_the_oracle(sparse_spec(kind, name, numbers, seed))


@pytest.mark.parametrize("numbers", NUMBERS)
@pytest.mark.parametrize("seed", range(10))
def test_separable_and_fir_models_equal_the_oracle(numbers, seed):
    assert_equals_the_oracle(separable_spec(numbers, seed))


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_holds_when_blocks_and_their_ties_differ_in_scale(seed):
    rng = np.random.default_rng(seed)
    n, order = 7, rng.permutation(7)
    block = np.cumsum(rng.random(n) < 0.6)
    ties = (block[:, None] > block) * rng.random((n, n)) * 2.0 ** rng.choice([-90, 0, 90], (n, n))
    A = ((block[:, None] == block) * rng.integers(0, 4, (n, n)) + ties)[np.ix_(order, order)]
    B, C = (entries("mixed units", rng, rng.random(shape) < 0.6) for shape in [(n, 2), (2, n)])
    assert_equals_the_oracle(workloads.roesser_spec([n] if seed % 2 else [3, 4], A, B, C))


def test_a_pivot_that_cancels_to_zero_leaves_the_model_to_another_plan():
    """The algebraic equations come in threes, whose leading 2×2 minor is zero."""
    A = linalg.block_diag(*[[[1, 1, 2], [1, 1, 3], [2, 1, 1]]] * 6, np.eye(4, k=1, dtype=int))
    spec = workloads.roesser_spec([20, 2], A, np.ones((22, 1), int), np.ones((1, 22), int))
    assert_equals_the_oracle(spec | {"E": np.diag([0] * 18 + [1] * 4).tolist()})


@pytest.mark.parametrize("seed", range(10))
def test_fast_keeps_its_digits_on_separable_models(seed):
    spec = separable_spec("doubles", seed)
    assert worst_error(build(spec).transfer_function("fast"), *oracle.exact(spec)) < 1e-11


@pytest.mark.parametrize(("order", "cutoff"), [(4, 0.3), (8, 0.02), (12, 0.25), (12, 0.9)])
def test_fast_keeps_its_digits_on_separable_cascades(order, cutoff):
    A, B, C, D = workloads.cascade(signal.butter(order, cutoff, output="sos"))
    A = np.block([[A, 0 * A], [B @ C, A]])
    model = build(workloads.roesser_spec((order, order), A, np.vstack([B, B @ D]), np.hstack([D @ C, C]), D @ D))
    exact = model.transfer_function()
    assert worst_error(model.transfer_function("fast"), exact.num, exact.den) < 1e-10


def test_results_that_share_storage_outlive_the_rest_of_their_batch():
    specs = [models.roesser((2, 2), p=2, m=2, seed=seed) for seed in range(150)]
    kept = ndsys.transfer_functions(map(build, specs), "fast")[::7]
    for tf, spec in zip(kept, specs[::7], strict=True):
        assert worst_error(tf, *oracle.exact(spec)) < 1e-12 and tf.error < 1e-10


def test_an_fir_model_gives_back_its_taps():
    taps, shift = np.random.default_rng(0).standard_normal((60, 60)), np.eye(60, k=-1)
    A = np.block([[shift, 0 * shift], [taps, shift.T]])
    tf = ndsys.Roesser(A, np.eye(120, 1), np.eye(1, 120, 60), orders=(60, 60)).transfer_function()
    assert tf.exact and tf.den[60, 60] == 1 and np.count_nonzero(tf.den) == 1
    assert same(tf.num[..., 0, 0], taps.T[::-1, ::-1])


def test_the_budget_admits_a_long_chain():
    """Dense work on this chain would be past the budget."""
    n, weight = 600, Fraction(2**40 + 1, 2**40)
    A = float(weight) * (np.eye(n, k=1) + np.eye(n, k=-1))
    model = ndsys.Roesser(A, np.eye(n, 1), np.eye(1, n), orders=(n,))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        tf = model.transfer_function()
    assert tf.den[n - 2] == float(-(n - 1) * weight**2) and tf.num[n - 3, 0, 0] == float(-(n - 2) * weight**2)
    assert not tf.den[1::2].any()


@pytest.mark.parametrize("back_end", ["scalar", "avx2"])
def test_every_back_end_equals_the_oracle(back_end):
    code = (
        "from tests.transfer.test_structure import *\n"
        "assert_equals_the_oracle(sparse_spec('1-D', 'tridiagonal', 'doubles', 0))\n"
        "assert_equals_the_oracle(sparse_spec('descriptor', 'block diagonal', 'fractions', 1))\n"
        "assert_equals_the_oracle(separable_spec('doubles', 2))"
    )
    subprocess.run([sys.executable, "-c", code], env=os.environ | {"NDSYS_SIMD": back_end}, check=True)
