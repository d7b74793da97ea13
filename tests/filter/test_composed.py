"""Sums, reversals and inverses of filters."""

import json
import pickle

import numpy as np
import pytest
from scipy import signal

import ndsys
from ndsys import Filter, InputError, LimitError, NotCausalError, SingularSystemError
from ndsys._filter.settings import checked_settings
from tests.filter.plain import HALF_PLANE, ORDER_2_2, assert_close, noise

F, G = ORDER_2_2, HALF_PLANE
AHEAD = Filter.from_taps({(-1, 1): 1, (0, -2): 2}, {(0, 0): 1, (1, 1): 0.5})
LAG = Filter(0.5, [1, -0.5])
# Each with the same work done one call at a time.
COMPOSED = [
    (F + G, lambda x: F(x) + G(x)),
    (1 - F, lambda x: x - F(x)),
    (-G - 2, lambda x: -G(x) - 2 * x),
    (3 * (F - G + 1) / 2, lambda x: 1.5 * (F(x) - G(x) + x)),
    (G.reversed(1), lambda x: G(x, reverse=1)),
    (F.reversed(0) + G.reversed(), lambda x: F(x, reverse=0) + G(x, reverse=(0, 1))),
    (F + F.reversed(0) + AHEAD, lambda x: F(x) + F(x, reverse=0) + AHEAD(x)),
    (F * F.reversed() - AHEAD * G, lambda x: F(F(x, reverse=(0, 1))) - AHEAD(G(x))),
    ((1 + (F - 1) * G) * (G + F.reversed(-1)), lambda x: (y := G(x) + F(x, reverse=1)) + F(G(y)) - G(y)),
]


@pytest.mark.parametrize(("f", "in_steps"), COMPOSED)
def test_one_call_does_the_work_of_several(f, in_steps):
    x = noise((70, 300), np.float32).astype(float)
    want = in_steps(x)
    assert_close(f(x), want, 1e-13)
    assert_close(f(np.asfortranarray(x, np.float32)), want, 1e-5)
    assert_close(f(x[::-1, ::-1], reverse=(0, 1))[::-1, ::-1], want, 1e-13)
    colours = np.stack([x[:9, :20], -x[:9, :20]], -1)
    assert_close(f(colours, axes=(0, 1))[..., 1], -in_steps(x[:9, :20]), 1e-13)
    assert np.abs(f(100 * x, out=np.empty(x.shape, np.int16)) - 100 * want).max() <= 0.5 + 1e-9
    assert_close(f(x, out=x), want, 1e-13)


def test_parts_that_undo_each_other_are_not_rounded_to_float32():
    x, slow = noise(300, np.float32) + 100, Filter(1, [1, -0.99999])
    for f in 1.00001 * LAG - LAG, slow * (1 - LAG), (slow * slow).reversed() * Filter([1, -2, 1], 1):
        assert_close(f(x), f(x.astype(float)), 1e-6)


def test_a_long_signal_goes_through_a_sum_in_bands():
    x = noise(40_000)
    want = signal.lfilter([0.5], [1, -0.5], x) - signal.lfilter([0.5], [1, -0.5], x[::-1])[::-1]
    assert_close((LAG - LAG.reversed())(x), want, 1e-14)


@pytest.mark.parametrize("f", [1 - F, F.reversed(1) * (F + G), F + F.reversed()])
def test_no_whole_array_is_kept_where_the_lags_allow(f):
    x = noise((600, 400))
    plan = f._native.plan(x, x.dtype, checked_settings(2, x.shape, None))
    plan.run(x, np.empty_like(x))
    assert plan.profile()[2] < x.nbytes / 2


@pytest.mark.parametrize("f", [f for f, _ in COMPOSED])
def test_the_response_by_every_route(f):
    impulse = np.zeros((6, 8))
    impulse[0, 0] = 1
    omega = [2 * np.pi * np.arange(n) / n for n in impulse.shape]
    values = f.frequency_response(omega=omega).values
    assert_close(values, np.fft.fft2(f(impulse, edge="wrap")), 1e-11)
    assert_close(values, f.to_transfer_function().frequency_response(omega=omega).values[..., 0, 0], 1e-12)


def test_the_response_of_a_large_sum():
    wide = Filter(noise((40, 40)), 1)
    want = (wide.frequency_response(4).values + F.frequency_response(4).values) * G.frequency_response(4).values
    assert_close((G * (wide + F)).frequency_response(4).values, want, 1e-13)


def test_a_difference_keeps_its_digits_where_the_terms_cancel():
    tiny = 2.0**-40
    assert_close(((1 + tiny) * F - F).frequency_response(5).values, tiny * F.frequency_response(5).values, 1e-12)


def test_taps_where_the_directions_allow():
    assert (1 - LAG).taps == ({(0,): 0.5, (1,): -0.5}, {(0,): 1, (1,): -0.5})
    assert (LAG * Filter([1, 2], 1).reversed()).taps[0] == {(-1,): 1, (0,): 0.5}
    x = noise((8, 9))
    assert_close(Filter.from_taps(*(F * F - 2 * F).taps)(x), F(F(x)) - 2 * F(x), 1e-13)
    with pytest.raises(NotCausalError, match="other way"):
        _ = (LAG + LAG.reversed()).taps


def test_stability_is_judged_in_each_direction():
    assert (F + G.reversed(0)).stability().verdict == "stable"
    result = (LAG + Filter(1, [1, -2]).reversed()).stability()
    assert result.verdict == "unstable"
    assert result.spectral_radius == pytest.approx((2, 2))
    assert result.witness == pytest.approx((0.5,))


@pytest.mark.parametrize("f", [G, G.reversed(0) * (2 + F), 3 - F.reversed(1), Filter.separable(LAG, LAG.reversed())])
def test_the_inverse_undoes_a_filter(f):
    x = noise((9, 11))
    assert_close(f.inverse()(f(x)), x, 1e-12)


def test_the_inverse_of_a_delay_reads_ahead():
    assert Filter([0, 2], 1).inverse()([0.0, 2, 4]).tolist() == [1, 2, 0]


def test_filters_with_no_inverse():
    for f in 0 * LAG, LAG - LAG:
        with pytest.raises(SingularSystemError, match="zero"):
            f.inverse()
    with pytest.raises(NotCausalError):
        (LAG + LAG.reversed()).inverse()


def test_streams_where_the_directions_allow():
    f, x = (1 - F) * (G + F.reversed(1)), noise((20, 9))
    stream = f.stream(9, float)
    first = stream.push(x[:7])
    assert_close(np.r_[first, pickle.loads(pickle.dumps(stream)).push(x[7:])], f(x), 1e-13)
    with pytest.raises(NotCausalError):
        (F + F.reversed(0)).stream(9, float)


def test_equality():
    assert F.reversed(0).reversed(0) == F
    assert F.reversed() == F.reversed(0).reversed(1) != F
    assert (F + G) + F == F + (G + F) != F * G * F
    assert F - G == F + -1 * G
    assert len({1 - F, 1 - F, 1 + F}) == 2
    assert repr(F + G) == "<Filter, 2-D, composed, 2 stages, 11 + 14 taps>"


@pytest.mark.parametrize("suffix", [".json", ".npz", ".mat"])
def test_files_and_pickles(tmp_path, suffix):
    for f in *(f for f, _ in COMPOSED), LAG.reversed(), 0 * LAG + LAG:
        ndsys.save(f, path := tmp_path / f"f{suffix}")
        assert ndsys.load(path) == f == pickle.loads(pickle.dumps(f))


@pytest.mark.parametrize(
    "wiring", [[[0, 0]], [[0, 0], [0, 0]], [[0, 0], [0, 2], [2, 2]], [[2, 2]], [[3, 0]], [[0.5, 0]]]
)
def test_a_file_with_wrong_wiring(tmp_path, wiring):
    ndsys.save(1 - LAG * LAG, path := tmp_path / "f.json")
    content = json.loads(path.read_text())
    assert content["format"] == 2
    path.write_text(json.dumps({**content, "wiring": wiring}))
    with pytest.raises(ndsys.NdsysError, match="wiring"):
        ndsys.load(path)


def test_bad_operands():
    with pytest.raises(InputError, match="cannot be added"):
        F + LAG
    for axes in 2, (0, 0), (1, -1):
        with pytest.raises(InputError, match="axes"):
            F.reversed(axes)
    with pytest.raises(TypeError):
        np.ones(2) + F
    f = LAG
    for _ in range(64):
        f = 1 + LAG * f
    with pytest.raises(LimitError, match="sums within sums"):
        _ = 1 + LAG * f
