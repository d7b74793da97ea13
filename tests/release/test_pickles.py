"""objects.pickle was written by the release. The values here are those that the release reads from it."""

import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import ndsys
from tests.files.samples import FIXTURES

NUM = [[Fraction(-13, 6), 3], [8, 0]]
DEN = [[Fraction(13, 96), Fraction(-1, 3)], [Fraction(-1, 2), 1]]
FUNCTION = ndsys.TransferFunction(NUM, DEN)


@pytest.fixture(scope="module", params=["as released", "pickled again"])
def stored(request):
    if np.__version__ == "1.26.0":
        pytest.skip("this NumPy cannot read the arrays that NumPy 2 pickled")
    objects = pickle.loads(Path(__file__).with_name("objects.pickle").read_bytes())
    return objects if request.param == "as released" else pickle.loads(pickle.dumps(objects))


def test_models_filters_and_polynomials(stored):
    expected = FIXTURES | {"poly-matrix": ndsys.PolyMatrix.parse("[s z - 1/3, 2; z, s]", ("s", "z"))}
    for name in stored.keys() & expected.keys():
        assert stored[name] == expected[name], name
    assert stored["system-matrix"].transfer_function().variables == ("s", "w")


def test_transfer_functions_keep_their_accuracy(stored):
    rational, rounded, fast = (stored[f"{kind}-function"] for kind in ("rational", "rounded", "fast"))
    assert (rational, rational.exact, rational.error) == (FUNCTION, True, 0)
    assert (rounded.den.tolist(), rounded.exact, rounded.error) == (FUNCTION.den.tolist(), False, 0)
    assert (fast.exact, fast.error) == (False, 3.2326211089613766e-14)
    np.testing.assert_allclose(fast.num, FUNCTION.num, rtol=0, atol=1e-13)


def test_a_verdict(stored):
    result = stored["stability"]
    assert result and (result.verdict, result.witness) == ("stable", None)
    assert result.spectral_radius == (0.6121006566593089, 0.6121007055044174)
    assert str(result).startswith("stable") and "0.6121" in repr(result)


def test_responses(stored):
    grid, run = stored["frequency-response"], stored["response"]
    np.testing.assert_allclose(grid.omega, [np.pi * np.array([-1, -0.5, 0, 0.5])] * 2)
    np.testing.assert_allclose(grid.values, FUNCTION.frequency_response(4).values, rtol=1e-12)
    np.testing.assert_allclose(run.y[..., 0], [[0, 8, 12], [3, 13, 18.25]])
    np.testing.assert_allclose(run.states[1, 2], [1.75, 3.25])
    np.testing.assert_allclose(run.boundary[1], [[3.5], [3.84375]])


def test_a_reduction(stored):
    reduction = stored["reduction"]
    assert reduction.verify() and reduction.gss.nstates == 5
    np.testing.assert_allclose(reduction.gss(2, 3), FIXTURES["system-matrix"](2, 3), rtol=1e-12)
