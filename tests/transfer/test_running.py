"""Batches, threads, back ends, progress, forks and leaks."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ndsys
from reference import models

from .support import KINDS, build, random_spec, worst_error

posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs fork or resource limits")
PRELUDE = "import os, signal, sys, time, ndsys\nfrom reference import models\n"


def run(script, **environment):
    path = os.pathsep.join(sys.path)
    command, env = [sys.executable, "-c", PRELUDE + script], os.environ | {"PYTHONPATH": path} | environment
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("method", ["auto", "fast", "dft"])
def test_a_mixed_batch_gives_what_single_calls_do(method):
    batch = [build(random_spec(kind, "normal", seed)) for seed in range(3) for kind in KINDS]
    assert ndsys.transfer_functions(iter(batch), method) == [model.transfer_function(method) for model in batch]
    assert ndsys.transfer_functions([], method) == []


@pytest.mark.parametrize(
    "family", [lambda **kw: models.roesser((2, 2), p=2, **kw), lambda **kw: models.fm(2, 2, 2, "lag", **kw)]
)
def test_many_like_models_are_accurate_on_any_number_of_threads(family):
    batch = [build(family(seed=seed, scale=1e4 if seed % 50 == 7 else 1)) for seed in range(403)]
    results = ndsys.transfer_functions(batch, "fast", threads=1)
    assert results == ndsys.transfer_functions(batch, "fast", threads=3)
    for tf, exact in zip(results, ndsys.transfer_functions(batch), strict=True):
        assert worst_error(tf, exact.num, exact.den) <= tf.error < 1e-10


def test_a_batch_names_the_model_that_fails():
    good, singular = build(models.roesser((1, 1))), ndsys.Roesser(0, 1, 1, orders=(1,), E=0)
    with pytest.raises(ndsys.SingularSystemError, match=r"models\[1\]"):
        ndsys.transfer_functions([good, singular, singular])
    with pytest.raises(ndsys.InputError, match=r"models\[1\] must be a model"):
        ndsys.transfer_functions([good, 3])


@pytest.mark.parametrize("method", ["exact", "fast", "dft"])
def test_results_do_not_depend_on_the_threads(method):
    model = build(models.roesser((40, 33)))
    first, *others = (model.transfer_function(method, threads=threads) for threads in (1, 2, 5))
    assert all(np.array_equal(first.num, tf.num) and np.array_equal(first.den, tf.den) for tf in others)


def test_python_threads_share_a_model():
    model = build(models.roesser((16, 8)))
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: model.transfer_function(), range(16)))
    assert all(tf == build(models.roesser((16, 8))).transfer_function() for tf in results)


def test_the_environment_caps_the_back_end():
    assert "SIMD back end: scalar" in run("ndsys.show_config()", NDSYS_SIMD="scalar").stdout
    assert "NDSYS_SIMD is ignored" in run("", NDSYS_SIMD="avx3").stderr


def test_progress_rises_to_one_and_is_silent_off_a_terminal(capfd):
    model, seen = build(models.roesser((56, 56))).rationalize(), []
    model.transfer_function(progress=seen.append, threads=1)
    assert len(seen) > 2 and seen == sorted(seen) and 0 <= seen[0] < seen[-2] <= seen[-1] == 1
    model.transfer_function(threads=1)
    assert capfd.readouterr().err == ""
    model.transfer_function(progress=True, threads=1)
    assert "%" in capfd.readouterr().err


def test_an_error_in_the_progress_function_cancels_the_work():
    with pytest.raises(ZeroDivisionError):
        build(models.roesser((128, 128))).transfer_function("exact", progress=lambda done: 1 / 0)


@posix_only
def test_a_forked_child_can_use_threads_too():
    script = """
model = models.build(models.roesser((32, 32)))
before = model.transfer_function(threads=2)
if (child := os.fork()) == 0:
    os._exit(model.transfer_function(threads=2) != before)
print(os.waitpid(child, 0)[1])
"""
    assert run(script).stdout == "0\n"


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_million_small_calls_leak_nothing():
    script = """
def resident():
    return int(open("/proc/self/statm").read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
def calls(count):
    for _ in range(count // 100):
        model = ndsys.Roesser([["1/3", 1], [0, 2]], [1, 0], [0, 1], orders=(1, 1))
        model.transfer_function().num, model.transfer_function("fast").error, model(1, 2), model.rational.A
        for _ in range(95):
            model.transfer_function("fast").den
calls(10**4)
before = resident()
calls(10**6)
print(resident() - before)
"""
    assert int(run(script).stdout) < 500_000


def test_a_short_plan_that_turns_to_the_long_dft_method_can_be_cancelled():
    # Chains of integrators make every sample near z = 1 useless, whichever variable is sampled.
    A = np.eye(128) + np.eye(128, k=1) + np.eye(128, k=-127)
    model = ndsys.Roesser(A, np.ones(128), np.ones(128), orders=(64, 64))
    with pytest.raises(ZeroDivisionError):
        model.transfer_function("fast", threads=1, progress=lambda done: done / 0)
