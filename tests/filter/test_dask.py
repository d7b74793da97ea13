"""Dask arrays against the same call on the whole array."""

import dask
import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster
from scipy import signal

from ndsys import AccuracyWarning, Filter, InputError, gaussian_filter
from tests.filter.plain import HALF_PLANE, ORDER_2_2, assert_close, noise

SEPARABLE = Filter.separable(Filter.from_sos(signal.butter(4, 0.02, output="sos")), ([1, 2, 3, 4], [1, -0.9]))
VOLUME = Filter(noise((2, 1, 3)), [[[2, -0.3], [0.2, 0]], [[-0.4, 0.1], [0, 0.3]]])
AHEAD = Filter.from_taps({(-1, 1): 1, (0, 0): 2}, {(0, 0): 1, (1, 1): 0.5})
CHUNKS = ((5, 1, 0, 1, 8), (1, 9, 7), (2, 3))


@pytest.fixture(autouse=True)
def one_task_at_a_time():
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.mark.parametrize("reverse", [(), (1, 2)])
@pytest.mark.parametrize(
    ("f", "axes", "edge"),
    [
        *((f, (0, 1), edge) for f in (ORDER_2_2, SEPARABLE) for edge in ("zero", "nearest")),
        (VOLUME, (2, 0, 1), "nearest"),
        (VOLUME, None, "zero"),
        (HALF_PLANE, (1, 0), "zero"),
        (AHEAD, (0, 1), "zero"),
    ],
)
def test_chunks_hand_on_their_boundary_exactly(f, axes, edge, reverse):
    x = noise((15, 17, 5))
    for call in f, f.zero_phase:
        y = call(da.from_array(x, CHUNKS), axes=axes, edge=edge, reverse=reverse)
        assert isinstance(y, da.Array)
        assert_close(y.compute(), call(x, axes=axes, edge=edge, reverse=reverse), 1e-11)


def test_only_the_chunks_that_an_output_depends_on_are_read():
    read = []

    def record(chunk, block_id=None):
        read.append(block_id)
        return chunk

    x = da.ones((30, 30), chunks=10, dtype=np.uint8).map_blocks(record, meta=np.empty((0, 0), np.uint8))
    y = ORDER_2_2(x)
    assert not read
    assert y.chunks == x.chunks
    assert y.blocks[1, 1].compute().dtype == y.dtype == np.float32
    assert sorted(read) == [(0, 0), (0, 1), (1, 0), (1, 1)]


def test_a_nan_crosses_a_seam_only_where_it_would_in_one_run():
    f, x = Filter(1, [[1, 0, 0.3], [0, 0.4, 0]]), noise((15, 17))
    x[4, 8], x[9, 2] = np.nan, np.inf
    assert np.array_equal(np.isfinite(f(da.from_array(x, CHUNKS[:2])).compute()), np.isfinite(f(x)))


def test_different_filters_of_one_array_do_not_share_tasks():
    x = da.from_array(noise((15, 17)), 6)
    results = dask.compute(ORDER_2_2(x), SEPARABLE(x), ORDER_2_2(x, edge="nearest"), ORDER_2_2(x, axes=(1, 0)))
    assert len({y.tobytes() for y in results}) == 4


def test_the_gaussian_is_lazy_too():
    x = noise((15, 17, 5))
    y = gaussian_filter(da.from_array(x, 4), [3, 2], axes=(0, 1))
    assert_close(y.compute(), gaussian_filter(x, [3, 2], axes=(0, 1)), 1e-13)


def test_errors_and_warnings_come_before_anything_is_computed():
    x = da.ones((200, 8), chunks=100)
    with pytest.raises(InputError, match="half-plane"):
        Filter.from_taps(1, {(0, 0): 1, (1, -1): 2})(x, edge="nearest")
    with pytest.raises(InputError, match="store"):
        ORDER_2_2(x, out=np.empty(x.shape))
    with pytest.raises(InputError, match="compute_chunk_sizes"):
        ORDER_2_2(x[x[:, 0] > 0])
    with pytest.warns(AccuracyWarning):
        Filter(*signal.butter(8, 0.005))(x.rechunk(3), axes=0)
    assert ORDER_2_2(x[:0]).compute().shape == (0, 8)


def test_an_array_larger_than_the_memory_of_a_cluster():
    rows, columns, limit = noise(11_000), noise(10_000, seed=1), 400_000_000
    x = da.map_blocks(
        np.multiply, da.from_array(rows[:, None], 1000), da.from_array(columns[None], 1000), chunks=(1000, 1000)
    )
    assert x.nbytes > 2 * limit
    down, across = signal.butter(2, 0.1), signal.butter(1, 0.01)
    f = Filter(np.outer(down[0], across[0]), np.outer(down[1], across[1]))
    options = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": limit, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        sums = f(x).sum(axis=0).compute(scheduler=client)
    assert_close(sums, signal.lfilter(*down, rows).sum() * signal.lfilter(*across, columns), 1e-11)
