"""Streams."""

import copy
import pickle

import numpy as np
import pytest
from scipy import signal

from ndsys import Filter, InputError, NotCausalError
from tests.filter.plain import HALF_PLANE, ORDER_2_2, assert_close, noise

CASES = [
    (Filter.from_sos(signal.butter(6, 0.1, output="sos")), (300,), {"edge": "nearest"}),
    (Filter([1, 2], [1, -0.5]), (300, 2), {"axes": 0}),
    (ORDER_2_2, (60, 300), {"threads": 2}),
    (ORDER_2_2, (60, 33, 3), {"axes": (0, 1), "edge": "nearest"}),
    (ORDER_2_2, (60, 9, 11), {"axes": (1, 2)}),
    (HALF_PLANE, (60, 300), {"threads": 2}),
    (Filter(1, [[[2, -0.3], [0.2, 0]], [[-0.4, 0.1], [0, 0.3]]]), (60, 17, 19), {"edge": "nearest", "threads": 2}),
]


@pytest.mark.parametrize(("f", "shape", "options"), CASES)
def test_any_cutting_gives_one_call_and_a_copy_goes_on_from_the_same_state(f, shape, options):
    x = noise(shape)
    stream = f.stream(shape[1:], x.dtype, **options)
    for _ in range(2):
        head = [stream.push(part) for part in np.split(x[:20], [0, 1, 1, 2, 9])]
        for twin in copy.deepcopy(stream), pickle.loads(pickle.dumps(stream)), stream:
            assert_close(np.concatenate([*head, twin.push(x[20:])]), f(x, **options), 1e-13)
        stream.reset()


def test_a_failed_push_leaves_the_state_alone():
    x = (255 * noise((10, 7))).astype(np.uint8)
    stream = ORDER_2_2.stream(7, np.uint8)
    first = stream.push(x[:5])
    for bad in x[5], x[5:, :6], x[5:] + 0.5, x[5:] + 0j, [[256] * 7], 3:
        with pytest.raises(InputError):
            stream.push(bad)
    repeating = np.lib.stride_tricks.as_strided(np.zeros(7), (5, 7), (0, 8))
    for out in np.zeros((4, 7)), np.broadcast_to(0.0, (5, 7)), repeating, []:
        with pytest.raises(InputError):
            stream.push(x[5:], out=out)
    assert first.dtype == np.float32
    assert np.array_equal(np.concatenate([first, stream.push(x[5:].tolist())]), ORDER_2_2(x))


def test_a_push_may_write_over_its_slices():
    x = noise((10, 7))
    want, stream = ORDER_2_2(x), ORDER_2_2.stream((7,), float)
    for row in np.split(x, 10):
        assert stream.push(row, out=row) is row
    assert_close(x, want, 1e-15)


def test_a_stream_cannot_wait_for_later_slices():
    with pytest.raises(NotCausalError):
        HALF_PLANE.stream(5, float, axes=(1, 0))
    with pytest.raises(NotCausalError):
        Filter.from_taps({-1: 1}, 1).stream((), float)
