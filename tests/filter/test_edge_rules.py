"""Edge rules: extend the input for ever, filter it, and crop."""

import copy

import dask.array as da
import numpy as np
import pytest
from scipy import ndimage, signal

from ndsys import Filter, InputError, LimitError, NotCausalError, lfilter
from ndsys._filter.settings import checked_settings
from tests.filter.plain import HALF_PLANE, ORDER_2_2, assert_close, noise

PADDING = {"constant": "constant", "nearest": "edge", "reflect": "symmetric", "mirror": "reflect", "wrap": "wrap"}
RULES = list(PADDING)
CVAL = 0.7
CENTRED = Filter.from_taps({(-1, 2): 1, (0, -2): -0.5, (2, 1): 0.25}, {(0, 0): 1, (0, 1): -0.3, (1, 0): 0.2})
KERNEL = Filter.from_taps({(-1, 0): 1, (0, -2): -0.5, (0, 0): 2, (1, 1): 0.25}, 1)
FILTERS = {
    "quarter-plane": ORDER_2_2,
    "half-plane": HALF_PLANE,
    "centred": CENTRED,
    "kernel": KERNEL,
    "composed": (1 - ORDER_2_2.reversed(1)) * (HALF_PLANE + ORDER_2_2.reversed()),
}
RUNNING_SUM = Filter(1, [1, -1])


def extended(x, rules, margin):
    rules = [rules] * x.ndim if isinstance(rules, str) else rules
    for axis, rule in enumerate(rules):
        widths = [(margin * (k == axis),) * 2 for k in range(x.ndim)]
        x = np.pad(x, widths, PADDING[rule], **({"constant_values": CVAL} if rule == "constant" else {}))
    return x


def widely_padded(call, x, rules, margin=64, **options):
    """A call with zero edges on a copy of `x` that is padded along its first axes, cropped."""
    count = x.ndim if isinstance(rules, str) else len(rules)
    return call(extended(x.astype(float), rules, margin), **options)[(slice(margin, -margin),) * count]


def test_zero_phase_treats_both_ends_alike():
    y = Filter(0.1, [1, -0.9]).zero_phase(np.r_[1.0, np.zeros(298), 1], edge="nearest")
    assert_close(y[[0, -1]], np.full(2, 10 / 19), 1e-9)


def test_a_centred_kernel_with_repeated_edges():
    assert not Filter.from_taps({(0, -1): 1, (0, 1): -1}, {(0, 0): 1})(np.full((9, 9), 200.0), edge="nearest").any()


def test_a_centred_running_sum():
    box = Filter.from_taps({(-1,): 1, (2,): -1}, {(0,): 1, (1,): -1})
    assert box(np.ones(6), edge="constant").tolist() == [2, 3, 3, 3, 3, 2]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", FILTERS)
def test_every_rule_agrees_with_a_widely_padded_array(name, rule):
    f, rng = FILTERS[name], np.random.default_rng([RULES.index(rule), len(name)])
    for call, shape in (f, (1, 2)), (f.zero_phase, (3, 14)), (f, (19, 7)):
        x, reverse = noise(shape, np.float32), tuple(np.flatnonzero(rng.random(2) < 0.4))
        want = widely_padded(call, x, rule, reverse=reverse)
        assert_close(call(x.astype(float), edge=rule, cval=CVAL, reverse=reverse), want, 1e-9)
        assert_close(call(x, edge=rule, cval=CVAL, reverse=reverse), want, 1e-4)


@pytest.mark.parametrize("rule", RULES)
def test_a_finite_kernel_agrees_with_scipy(rule):
    kernel, x = noise((3, 9), seed=1), noise((7, 5))
    f = Filter.from_taps({(i - 1, j - 4): c for (i, j), c in np.ndenumerate(kernel)}, 1)
    assert_close(f(x, edge=rule, cval=CVAL), ndimage.convolve(x, kernel, mode=rule, cval=CVAL), 1e-14)


@pytest.mark.parametrize("rules", [("wrap", "constant"), ("constant", "nearest"), ("nearest", "mirror")])
@pytest.mark.parametrize("f", [ORDER_2_2, CENTRED])
def test_a_rule_for_each_axis_of_a_colour_picture(f, rules):
    x = noise((6, 11, 3))
    want = widely_padded(f, x, rules, 60, axes=(0, 1))
    assert_close(f(x, axes=(0, 1), edge=rules, cval=CVAL), want, 1e-9)
    turned = np.asfortranarray(x.transpose(2, 1, 0))[:, ::-1]
    got = f(turned, axes=(2, 1), reverse=1, edge=rules, cval=CVAL, out=turned)
    assert_close(got[:, ::-1].transpose(2, 1, 0), want, 1e-9)


@pytest.mark.parametrize("rules", [("reflect", "wrap"), ("constant", "mirror"), ("nearest", "nearest")])
def test_a_large_picture_is_padded_only_along_its_borders(rules):
    f = Filter.from_taps({(0, -1): 1, (1, 0): 1}, {(0, 0): 1, (0, 1): -0.05, (1, -1): 0.05})
    x = noise((330, 340), np.float32)
    want = widely_padded(f.zero_phase, x, rules, 20)
    assert_close(f.zero_phase(x, edge=rules, cval=CVAL, out=x), want, 1e-5)
    frame = np.empty((2160, 3840), np.float32)
    settings = checked_settings(2, frame.shape, None, edge=rules, zero_phase=True)
    assert ORDER_2_2._native.plan(frame, frame.dtype, settings).profile()[2] < frame.nbytes / 4


def test_an_integer_result_is_rounded_once():
    x = (255 * noise((20, 30))).astype(np.uint8)
    f = Filter(0.2, [[1, -0.4], [-0.4, 0]])
    want = widely_padded(f.zero_phase, x, "reflect")
    assert np.abs(f.zero_phase(x, edge="reflect", out=x) - want).max() <= 0.501


def two_sided(x, rule, pole):
    """The zero-phase low-pass along axis 0, with SciPy on a very long extension."""
    margin = int(28 / (1 - pole))
    y = extended(x, [rule], margin)
    for _ in range(2):
        y = signal.lfilter([1 - pole], [1, -pole], y, axis=0)[::-1]
    return y[margin:-margin]


@pytest.mark.parametrize("rule", RULES)
def test_a_memory_far_longer_than_the_array(rule):
    x, pole = noise((9, 12)), 0.999
    f = Filter(1 - pole, [1, -pole])
    assert_close(f.zero_phase(x, axes=0, edge=rule, cval=CVAL), two_sided(x, rule, pole), 1e-9)
    assert_close(f.zero_phase(x[:, 0], edge=rule, cval=CVAL), two_sided(x[:, 0], rule, pole), 1e-9)
    both = Filter.separable(2 * f, f).zero_phase(x, edge=rule, cval=CVAL)
    assert_close(both, 4 * two_sided(two_sided(x, rule, pole).T, rule, pole).T, 1e-9)


def test_a_slow_filter_that_is_not_separable_on_a_periodic_array():
    b, a, x = 1e-6, np.array([[1, -0.4999995], [-0.4999995, 0]]), noise((6, 10))
    want = np.fft.ifft2(np.fft.fft2(x) * b / np.fft.fft2(a, x.shape)).real
    assert_close(lfilter(b, a, x, edge="wrap"), want, 1e-9)
    assert_close(lfilter(b, a, np.full((6, 10), CVAL), edge="constant", cval=CVAL), np.full((6, 10), CVAL), 1e-9)
    with pytest.raises(LimitError, match="reaches so far"):
        Filter(b, a).zero_phase(x, edge="nearest")


@pytest.mark.parametrize("rule", RULES)
def test_designed_sections(rule):
    x = noise(50) + 100
    for sos in signal.ellip(8, 1, 60, 0.2, output="sos"), signal.butter(6, 0.02, "high", output="sos"):
        want = signal.sosfilt(sos, signal.sosfilt(sos, extended(x, [rule], 6000))[::-1])[::-1][6000:-6000]
        assert np.abs(Filter.from_sos(sos).zero_phase(x, edge=rule, cval=CVAL) - want).max() < 1e-9 * 100


def test_a_long_batch_is_padded_in_parts():
    x, f = noise((40, 2501), np.float32), Filter.from_taps({-400: 1, 400: 2, 0: 0.5}, 1) * Filter([1, 1], 1)
    want = 2 * x[-1] + 4 * x[0] + (x + np.r_[x[:1], x[:-1]]) / 2
    assert_close(f(x, axes=0, edge="nearest", out=x), want, 1e-6)


def test_filters_that_are_not_stable():
    x = noise(5)
    assert_close(RUNNING_SUM(x, edge="constant"), np.cumsum(x), 1e-15)
    assert_close(Filter(1, [1, -2])(np.ones(3), edge="nearest"), -np.ones(3), 1e-15)
    leaning = Filter.from_taps({(-1, 0): 1}, {(0, 0): 1, (1, -1): -1, (1, 1): -1})
    picture = noise((5, 4))
    assert_close(leaning(picture, edge="constant"), leaning(np.pad(picture, 20))[20:-20, 20:-20], 1e-15)
    for rule in "reflect", "mirror", "wrap":
        for f in RUNNING_SUM, Filter(1, [1, -2]), Filter(1, [1, 0, 1]):
            with pytest.raises(InputError, match="needs a stable filter"):
                f(x, edge=rule)
    with pytest.raises(InputError, match="cval of 0"):
        RUNNING_SUM(x, edge="constant", cval=1)
    with pytest.raises(InputError, match="half-plane"):
        leaning(picture, edge="nearest")


@pytest.mark.parametrize(("edge", "message"), [(("zero", "wrap"), "does not mix"), (["wrap"], "each of 2 axes")])
def test_lists_of_rules_that_do_not_fit(edge, message):
    with pytest.raises(InputError, match=message):
        ORDER_2_2(noise((3, 3)), edge=edge)


@pytest.mark.parametrize("edge", ["zero", *RULES, ("wrap", "mirror")])
def test_dask_gives_the_result_of_one_call(edge):
    x, quick = noise((70, 9, 2)), Filter.from_taps({(-1, 0): 1, (0, 1): 1}, {(0, 0): 1, (1, -1): 0.01})
    for call in quick.zero_phase, (1 - quick.reversed(0)), ORDER_2_2:
        lazy = call(da.from_array(x, ((30, 0, 3, 37), 4, 1)), axes=(0, 1), edge=edge, cval=CVAL)
        assert_close(lazy.compute(scheduler="synchronous"), call(x, axes=(0, 1), edge=edge, cval=CVAL), 1e-11)


def test_dask_with_a_filter_that_is_not_stable():
    x = noise((9, 4))
    lazy = (1 - RUNNING_SUM.reversed())(da.from_array(x, 2), axes=0, edge="constant")
    assert_close(lazy.compute(scheduler="synchronous"), x - np.cumsum(x[::-1], 0)[::-1], 1e-14)


def test_a_chunk_needs_only_its_neighbours():
    read = []
    x = da.ones((800, 800), chunks=100).map_blocks(lambda c: read.append(c.size) or c, meta=np.empty((0, 0)))
    KERNEL.zero_phase(x, edge="reflect")[:20, :20].compute(scheduler="synchronous")
    assert len(read) == 4


@pytest.mark.parametrize("edge", ["constant", "nearest", ("nearest", "reflect"), ("constant", "wrap")])
@pytest.mark.parametrize("f", [ORDER_2_2, HALF_PLANE, ORDER_2_2.reversed(1) - Filter.from_taps({(0, -1): 1}, 1)])
def test_a_stream_gives_the_result_of_one_call(f, edge):
    x = noise((12, 8))
    stream = f.stream(8, float, edge=edge, cval=CVAL)
    first = stream.push(x[:1])
    rest = copy.deepcopy(stream).push(x[1:])
    assert_close(np.r_[first, rest], f(x, edge=edge, cval=CVAL), 1e-11)
    stream.reset()
    assert_close(stream.push(x), np.r_[first, rest], 1e-14)


def test_a_stream_cannot_see_its_own_end():
    with pytest.raises(NotCausalError, match="come later"):
        ORDER_2_2.stream(8, float, edge="reflect")
    with pytest.raises(LimitError, match="reaches so far"):
        Filter.from_taps(1, {(0, 0): 1, (1, -1): -0.9999999}).stream(8, float, edge="nearest")
