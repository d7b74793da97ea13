"""The default number of threads, and what threads leave behind."""

import os
import sys
import warnings

import numpy as np
import pytest

import ndsys
from ndsys import Filter, Roesser, _core

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="it needs affinity masks")
QUARTER_PLANE = Filter([[0.2, 0.1]], [[1, -0.3], [-0.4, 0.1]])
HALF_PLANE = Filter.from_taps(0.2, {(0, 0): 1, (0, 1): -0.3, (1, -1): -0.1, (1, 0): -0.3, (1, 1): -0.1})
MODEL = Roesser([[0.5, 0.2], [0.1, 0.4]], [1, 1], [1, 1], orders=(1, 1))
X = np.random.default_rng(0).random((300, 1100))


def default_threads():
    return _core.config()["threads"]


@pytest.fixture
def one_core():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    yield
    os.sched_setaffinity(0, allowed)


def test_the_variable_caps_the_default_from_the_next_call_on(monkeypatch):
    monkeypatch.delenv("NDSYS_NUM_THREADS", raising=False)
    cores = default_threads()
    for value, expected in ("1", 1), (" 2 ", min(2, cores)), ("100000", cores), ("", cores):
        monkeypatch.setenv("NDSYS_NUM_THREADS", value)
        assert default_threads() == expected


@pytest.mark.parametrize("value", ["0", "-1", "two", "1.5"])
def test_a_bad_value_of_the_variable_is_named_and_ignored(monkeypatch, value):
    want = QUARTER_PLANE(X[:9, :9])
    monkeypatch.setenv("NDSYS_NUM_THREADS", value)
    with pytest.warns(RuntimeWarning, match=f'NDSYS_NUM_THREADS must be .* got "{value}"'):
        assert np.array_equal(QUARTER_PLANE(X[:9, :9]), want)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        MODEL.transfer_function(threads=1)


@linux_only
def test_the_default_follows_the_affinity_mask(request):
    default_threads()
    request.getfixturevalue("one_core")
    assert default_threads() == 1


@linux_only
@pytest.mark.usefixtures("one_core")
def test_many_threads_on_one_core_give_the_same_bits():
    for run in QUARTER_PLANE, HALF_PLANE, lambda x, threads: MODEL.simulate(x, threads=threads).y:
        assert np.array_equal(run(X, threads=4), run(X, threads=1))


def test_rows_longer_than_a_turn_give_the_same_bits():
    x = np.random.default_rng(1).random((5, 200_000))
    for f in QUARTER_PLANE, HALF_PLANE:
        assert np.array_equal(f(x, threads=3), f(x, threads=1))
        np.testing.assert_allclose(f(x, threads=3)[:, :500], f(x[:, :600])[:, :500], rtol=1e-12)


@linux_only
def test_the_mask_of_the_caller_is_left_alone():
    allowed = os.sched_getaffinity(0)
    for _ in range(200):
        QUARTER_PLANE(X[:4], threads=2)
        assert os.sched_getaffinity(0) == allowed
    ndsys.gaussian_filter(X, 2, threads=2)
    assert os.sched_getaffinity(0) == allowed
