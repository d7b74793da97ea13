"""The right values for the odd arguments that are valid, and the errors just past the limits."""

import functools
import sys
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from numpy.lib.stride_tricks import as_strided
from scipy import sparse

import ndsys
from ndsys import Filter, InputError, LimitError, PolyMatrix, Roesser, TransferFunction, linalg
from tests.hardening.calls import CALLS, FILTER, MODEL, SCALAR, TF, P, X
from tests.hardening.test_arguments import contents
from tests.hardening.values import spread

FILTERS = [call for call in CALLS if "out" in call.given]
WITH_ARRAYS = [call for call in CALLS if any(isinstance(good, np.ndarray) for good in call.arguments.values())]


def data_key(call):
    return next(key for key, value in call.arguments.items() if value is X and key != "out")


@pytest.mark.parametrize("call", FILTERS, ids=lambda call: call.function.__qualname__)
def test_out_may_overlap_the_input_in_any_way(call):
    def views(memory):
        whole = memory[:30].reshape(5, 6)
        shifted = (memory[k : k + 30].reshape(5, 6) for k in (1, 6, 29))
        bytewise = memory.view(np.uint8)[3:243].view(float).reshape(5, 6)
        return [whole, whole[::-1], whole[:, ::-1], memory[:30].reshape(6, 5).T, bytewise, *shifted]

    for i, j in np.ndindex(8, 8):
        both = views(np.zeros(60))
        x, out = both[i], both[j]
        x[...] = X
        assert call.run({data_key(call): x, "out": out}) is out
        assert np.allclose(out, call.run(), rtol=1e-14, atol=0), (i, j)
    with pytest.raises(InputError):
        call.run({"out": as_strided(np.zeros(30), (5, 6), (8, 8))})


@pytest.mark.parametrize("call", WITH_ARRAYS, ids=lambda call: call.function.__qualname__)
def test_arguments_may_overlap_themselves_and_each_other(call):
    memory = np.arange(1.0, 20) ** 2 / 256
    windows = {
        key: as_strided(memory, good.shape, (8,) * good.ndim)
        for key, good in call.arguments.items()
        if isinstance(good, np.ndarray) and key not in ("out", "A2")
    }
    copies = {key: window.copy() for key, window in windows.items()}
    assert contents(call.run(windows)) == contents(call.run(copies))


@pytest.mark.skipif(sys.platform != "linux", reason="it needs fork, /proc and a cap on the address space")
def test_a_result_within_the_limits_that_does_not_fit_in_memory_is_an_error(tmp_path):
    from tests.hardening import isolated

    assert isolated.faults("tests.hardening.test_edges", tmp_path) == {"memory": []}


def test_no_points_give_no_values():
    for system in MODEL, TF, P:
        assert system([], 1).shape == (0, 2, 2)
    for system, ports in (MODEL, (2, 2)), (TF, (2, 2)), (FILTER, ()):
        assert system.frequency_response(omega=([], [1, 2])).values.shape == (0, 2, *ports)
        assert system.impulse_response((3, 0)).shape == (3, 0, *ports)
    response = SCALAR.simulate(np.empty((0, 4)), boundary=[7, None], return_states=True)
    assert (response.y.shape, response.states.shape) == ((0, 4, 1), (0, 4, 3))
    assert response.boundary[0].tolist() == [[7]] * 4


@pytest.mark.parametrize("shape", [(0, 0), (2, 0, 0), (0, 3, 3)])
def test_the_kernels_take_empty_stacks(shape):
    a = np.empty(shape)
    assert np.array_equal(linalg.det(a), np.linalg.det(a))
    assert np.array_equal(linalg.charpoly(a), np.ones((*shape[:-2], shape[-1] + 1)))
    for result in *linalg.lu(a), *linalg.hessenberg(a, True), linalg.fftn(a), linalg.vandermonde_solve(a):
        assert result.shape == shape


@pytest.mark.parametrize("orders", [(0, 0), (2, 0), (1, 1)])
@pytest.mark.parametrize(("p", "m"), [(0, 0), (0, 2), (2, 0), (1, 1)])
def test_a_system_may_have_no_states_inputs_or_outputs(orders, p, m, tmp_path):
    n = sum(orders)
    model = Roesser(np.full((n, n), 0.25), np.ones((n, m)), np.ones((p, n)), np.ones((p, m)), orders=orders)
    tf, expected = model.transfer_function(), np.full((p, m), 1 + n / (2 - n / 4))
    for system in model, tf, model.system_matrix(), model.to_gss(), model.to_fornasini_marchesini("lag"):
        contents(system)
        copies = [system.to_roesser().reduce(), 2 * system - system * 1, ndsys.feedback(system, np.zeros((m, p)))]
        for suffix in "json", "npz", "mat":
            ndsys.save(system, tmp_path / f"system.{suffix}")
            assert ndsys.load(tmp_path / f"system.{suffix}") == system
        for copy in system, tf.cancel(), model.system_matrix().reduce_to_gss().gss, *copies:
            assert copy(2, 2).shape == (p, m) and np.allclose(copy(2, 2), expected, rtol=1e-14, atol=0)
        assert system.impulse_response(2).shape == system.frequency_response(2).values.shape == (2, 2, p, m)
        assert system.stability() and system.to_sympy().shape == (p, m)
    assert model.simulate(np.ones((2, 3, m))).y.shape == (2, 3, p)


@pytest.mark.parametrize("bad", [np.nan, np.inf, np.finfo(np.longdouble).max])
@pytest.mark.parametrize("run", [FILTER, lambda u: SCALAR.replace(D=1).simulate(u).y[..., 0]])
def test_a_sample_that_is_not_finite_reaches_only_what_comes_after_it(run, bad):
    x, clean = X.astype(np.longdouble), run(X)
    x[3, 4] = bad
    y = run(x)
    assert np.allclose(y[:3], clean[:3], rtol=1e-14) and np.allclose(y[:, :4], clean[:, :4], rtol=1e-14)
    assert not abs(y[3, 4]) < 1e300


def test_attasi_multiplies_the_largest_matrices_exactly():
    a = np.random.default_rng(0).integers(2**40, size=(128, 128))
    model = ndsys.FornasiniMarchesini1.attasi(a / 2**40, a / 2**41, a[0], a[0])
    assert model.rational.A0[3, 5] == -Fraction(a[3].astype(object) @ a[:, 5].astype(object), 2**81)


def test_a_sparse_matrix_can_be_simulated():
    assert np.array_equal(SCALAR.simulate(sparse.csr_array(X)).y, SCALAR.simulate(X).y)


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("2048", lambda: Roesser(spread(1.0, 2049, 2049), 1, 1, orders=(2049,))),
        ("2048", lambda: linalg.det(spread(1.0, 2049, 2049))),
        ("stages", lambda: Filter.from_sos(spread(1.0, 1025, 6))),
        ("dimensions", lambda: Roesser([], [], [], orders=[0] * 9)),
        ("entries", lambda: PolyMatrix(spread(1.0, 2**26 + 1, 1, 1))),
        ("entries", lambda: MODEL(spread(1.0, 2**13, 1), spread(1.0, 2**13 + 1))),
        ("digits in all", lambda: PolyMatrix(spread("1e-99999", 1, 300, 300))),
        ("digits in all", lambda: PolyMatrix([[[1 << 10**7] * 60] * 60])),
        ("64 entries", lambda: linalg.fftn(X, [0] * 65)),
        ("values", lambda: SCALAR.simulate(spread(1.0, 2**15, 2**15 + 1))),
        ("4096", lambda: TransferFunction(1, np.ones(4098), powers="ascending").stability()),
        ("taps", lambda: Filter(spread(1.0, 2**18 + 1), 1)),
    ],
)
def test_the_first_size_past_a_limit_is_refused(words, call):
    with pytest.raises(LimitError, match=words):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: linalg.lu(spread(1.0, 2**12, 2**12)),
        lambda: MODEL(spread(1.0, 2**24, 1), spread(1.0, 2**24)),
        lambda: Filter(1, spread(1.0, 2**24)),
        lambda: Filter.from_sos(spread(1.0, 2**21, 6)),
    ],
)
def test_an_argument_past_a_limit_is_not_copied_first(call):
    tracemalloc.start()
    try:
        with pytest.raises(LimitError):
            call()
        assert tracemalloc.get_traced_memory()[1] < 2**20
    finally:
        tracemalloc.stop()


if __name__ == "__main__":
    from tests.hardening import isolated

    isolated.MEMORY = 2**27
    side = np.ones(1600)
    too_large = {f"response of {type(x).__name__}": (x.frequency_response, 4096) for x in (MODEL, TF, FILTER)}
    too_large |= {f"values of {type(x).__name__}": (x, side[:, None], side) for x in (MODEL, TF, P)}

    isolated.report(
        [("memory", name, functools.partial(pytest.raises, LimitError, *call)) for name, call in too_large.items()]
    )
