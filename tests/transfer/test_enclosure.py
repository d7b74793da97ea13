"""Dense models that are large enough for an enclosure, against exact arithmetic."""

import os
import subprocess
import sys

import numpy as np
import pytest

from ndsys import _core
from reference import models, oracle

from .support import build, same


def orthogonal(rng, n):
    return np.linalg.qr(rng.standard_normal((n, n)))[0]


def with_tie(rng, n):
    """The trace is halfway between two doubles."""
    a = rng.standard_normal((n, n)) / 4
    np.fill_diagonal(a, [1, 2.0**-53] + [0] * (n - 2))
    return a


def with_hidden_zero(rng, n):
    """Two equal rows make the determinant zero, and no entry shows it."""
    a = rng.standard_normal((n, n))
    a[-1] = a[0]
    return a


def with_singular_block(rng, n):
    """The zero is the determinant of the first 12 states alone, so it shows only at the end of an enclosure."""
    a = rng.standard_normal((n, n))
    a[1, :12] = a[0, :12]
    return a


MATRICES = {
    "normal": lambda rng, n: rng.standard_normal((n, n)),
    "tiny": lambda rng, n: 1e-9 * rng.standard_normal((n, n)),
    "underflowing": lambda rng, n: 1e-20 * rng.standard_normal((n, n)),
    "graded": lambda rng, n: orthogonal(rng, n) * np.logspace(0, -6, n) @ orthogonal(rng, n),
    "mixed units": lambda rng, n: rng.standard_normal((n, n)) * 10.0 ** rng.integers(-3, 4, n),
    "orthogonal": orthogonal,
    "near the identity": lambda rng, n: np.eye(n) + 1e-3 * rng.standard_normal((n, n)),
    "sparse": lambda rng, n: rng.standard_normal((n, n)) * (rng.random((n, n)) < 0.8),
    "skew": lambda rng, n: (a := rng.standard_normal((n, n))) - a.T,
    "Toeplitz": lambda rng, n: rng.standard_normal(2 * n)[np.subtract.outer(range(n), range(n))],
    "tie": with_tie,
    "hidden zero": with_hidden_zero,
    "singular block": with_singular_block,
}


@pytest.mark.parametrize("kind", MATRICES)
@pytest.mark.filterwarnings("ignore::ndsys.AccuracyWarning")
def test_dense_models_equal_the_oracle(kind):
    rng = np.random.default_rng(len(kind))
    specs = [
        models.roesser((12, 10)) | {"A": MATRICES[kind](rng, 22).tolist()},
        models.roesser((40,), p=2) | {"A": MATRICES[kind](rng, 40).tolist(), "D": [[0.0], [0.0]]},
        models.fm(2, 2, 14, "lag") | {"A": [MATRICES[kind](rng, 14).tolist() for _ in range(2)]},
        models.roesser((8, 8)) | {"A": MATRICES[kind](rng, 16).tolist(), "B": np.eye(16, 1).tolist(), "D": [[0.0]]},
        models.second_order(8) | {name: MATRICES[kind](rng, 8).tolist() for name in ("A0", "A1", "A2")},
        models.gss(10) | {name: MATRICES[kind](rng, 10).tolist() for name in ("A0", "A2")},
        models.gss(10, p=4) | {"E": MATRICES[kind](rng, 10).tolist()},
    ]
    for spec in specs:
        num, den = oracle.rounded(spec)
        tf = build(spec).transfer_function()
        assert same(tf.num, num) and same(tf.den, den) and not tf.exact


def test_every_back_end_gives_the_same_bits():
    script = """
from reference import models
for spec in [models.roesser((14, 12), p=2), models.gss(12), models.second_order(8)]:
    tf = models.build(spec).transfer_function()
    print(tf.num.tobytes().hex(), tf.den.tobytes().hex())
"""
    env = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    scalar, *others = (
        subprocess.check_output([sys.executable, "-c", script], env=env | {"NDSYS_SIMD": name})
        for name in _core.config()["simd_available"]
    )
    assert all(other == scalar for other in others)
