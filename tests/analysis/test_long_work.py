import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import ndsys
from reference import models

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")

INTERRUPTED = """
import numpy as np, ndsys
g = np.random.default_rng(0).standard_normal
def roesser(n, **more):
    return ndsys.Roesser(g((n, n)), g(n), g(n), orders=(n // 2, n // 2), **more)
system = {}
try:
    print("started", flush=True)
    system.{}
except KeyboardInterrupt:
    print("interrupted")
"""


def analyse(seed):
    model = models.build(models.roesser((4, 3), seed=seed))
    loop = ndsys.feedback(model, model.to_gss()).reduce()
    return loop, loop.stability(), loop.frequency_response(200).values.tobytes()


def test_threads_get_the_results_of_a_single_caller():
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(analyse, range(3))) == [analyse(seed) for seed in range(3)]


@posix
@pytest.mark.filterwarnings("ignore:.*multi-threaded.*:DeprecationWarning")
def test_a_forked_child_gets_the_results_of_its_parent():
    expected = analyse(0)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(analyse, [0]).get(timeout=60) == expected


@posix
@pytest.mark.parametrize(
    ("system", "call"),
    [
        ("ndsys.TransferFunction(1, g((250, 250)))", "stability()"),
        ("roesser(400)", "frequency_response(2000)"),
        ("roesser(400, E=g((400, 400)))", "frequency_response(500)"),
        ("roesser(300, E=g((300, 300)))", "to_roesser()"),
    ],
)
def test_ctrl_c_stops_long_work(system, call):
    command = [sys.executable, "-c", INTERRUPTED.format(system, call)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout.readline() == "started\n"
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(0.3)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=20)[0] == "interrupted\n"
        finally:
            child.kill()
