import multiprocessing
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

import ndsys
from reference import models

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork")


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
