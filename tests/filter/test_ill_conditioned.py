"""Filters that doubles cannot run in direct form: they become sections, or run in double-double."""

import functools
import json
import pickle
import subprocess
import sys
from fractions import Fraction

import dask.array as da
import numpy as np
import pytest
from scipy import signal

import ndsys
from ndsys import AccuracyWarning, Filter, InputError, TransferFunction
from tests.filter.plain import assert_close, noise

pytestmark = pytest.mark.filterwarnings("error")

NARROW = signal.butter(10, 0.01, output="sos")
IMPULSE = signal.unit_impulse(5000)


def cascade(sos, shape=(3,)):
    sections = (TransferFunction.from_difference_equation(s[:3].reshape(shape), s[3:].reshape(shape)) for s in sos)
    return functools.reduce(lambda model, section: section.to_roesser() * model, sections, 1)


def multiplied(stages):
    """One stage. The callers' coefficients have so few bits that the product is exact."""
    return Filter.from_taps(*stages.taps)


def power(f, count):
    return functools.reduce(Filter.__mul__, [f] * count)


LAG = Filter(2.0**-6, [1, 2.0**-6 - 1])
PLANE = Filter(2.0**-6, [[1, -31 / 64], [-1 / 2, 0]])
HALF_PLANE = power(Filter.from_taps(1, {(0, 0): 1, (1, -1): -3 / 4}), 14) * Filter(1, [[1, -0.5]])
VOLUME = Filter.from_taps(2.0**-6, {(0, 0, 0): 1, (0, 0, 1): -1 / 4, (0, 1, 0): -1 / 4, (1, 0, 0): -31 / 64})


@pytest.mark.parametrize(
    "sos",
    [
        NARROW,
        signal.cheby1(24, 1, 0.1, output="sos"),
        signal.ellip(9, 0.5, 80, 0.02, "high", output="sos"),
        signal.butter(6, [0.2, 0.21], "stop", output="sos"),
        signal.bessel(5, [0.01, 0.02], "band", output="sos"),
    ],
)
def test_a_filter_from_a_cascade(sos):
    f = Filter.from_system(cascade(sos))
    assert f.stability()
    assert_close(f(IMPULSE), signal.sosfilt(sos, IMPULSE), 1e-9)


def test_a_delay_and_a_cancelled_pole():
    hidden = TransferFunction([1, -2], [1, -2, 0, 0, 0], powers="descending")
    f = Filter.from_system(-3 * cascade(NARROW) * hidden)
    assert_close(f(IMPULSE), -3 * signal.sosfilt(NARROW, np.roll(IMPULSE, 3)), 1e-9)


def test_a_filter_from_a_separable_cascade():
    sos, x = signal.butter(8, 0.05, output="sos"), noise((200, 200))
    f = Filter.from_system(cascade(sos, (3, 1)) * cascade(sos, (1, 3)))
    assert f.stability()
    assert_close(f(x), signal.sosfilt(sos, signal.sosfilt(sos, x, 0), 1), 1e-9)


def test_a_well_conditioned_system_stays_one_stage():
    tf = cascade(signal.butter(4, 0.2, output="sos")).transfer_function(rational=True)
    assert Filter.from_system(tf) == Filter(*tf.to_difference_equation())


def test_a_sum_of_separable_cascades_keeps_its_digits(tmp_path):
    low, high = (signal.butter(6, 0.03, kind, output="sos") for kind in ("low", "high"))
    f, x = Filter.from_system(cascade(high, (3, 1)) + cascade(low, (1, 3))), noise((60, 70))
    for suffix in "json", "npz", "mat":
        ndsys.save(f, tmp_path / f"f.{suffix}")
        assert ndsys.load(tmp_path / f"f.{suffix}") == f
    assert json.loads((tmp_path / "f.json").read_text())["format"] == 2
    wanted = signal.sosfilt(high, x, 0) + signal.sosfilt(low, x, 1)
    assert_close(pickle.loads(pickle.dumps(f))(x), wanted, 1e-9)
    assert_close(f(da.from_array(x, chunks=(30, 70))).compute(), wanted, 1e-9)


def test_a_system_that_does_not_factor_by_variable():
    a, x = [[1, -0.48], [-0.49, 0]], noise((60, 70))
    f = Filter.from_system(
        functools.reduce(lambda p, q: p * q, [TransferFunction.from_difference_equation(0.03, a)] * 7)
    )
    assert_close(f(x), power(Filter(0.03, a), 7)(x), 1e-12)
    assert_close(f.frequency_response(omega=([0.0], [0.0])).values, np.ones((1, 1)), 1e-9)


def test_a_section_that_doubles_cannot_hold():
    real, imaginary = 1 - Fraction(1, 30_000), Fraction(1, 70_000)
    f = Filter.from_system(TransferFunction([1, 0, 0], [1, -2 * real, real**2 + imaginary**2], powers="descending"))
    n, angle = np.arange(60_000), np.arctan(float(imaginary / real))
    decay = np.log1p(float(real**2 + imaginary**2 - 1)) / 2
    assert_close(f.impulse_response(len(n)), np.exp(n * decay) * np.sin((n + 1) * angle) / np.sin(angle), 1e-13)


def test_the_command_line_uses_sections(tmp_path):
    ndsys.save(cascade(NARROW), tmp_path / "model.json")
    np.save(tmp_path / "in.npy", IMPULSE)
    subprocess.run(
        [sys.executable, "-m", "ndsys", "filter", "model.json", "in.npy", "out.npy"], cwd=tmp_path, check=True
    )
    assert_close(np.load(tmp_path / "out.npy"), signal.sosfilt(NARROW, IMPULSE), 1e-9)


@pytest.mark.parametrize("scale", [1, 3])
def test_a_stable_direct_form_past_double_precision(scale):
    a = np.poly([1 - 2.0**-6] * 8)
    wanted = signal.sosfilt([[2.0**-6, 0, 0, 1, 2.0**-6 - 1, 0]] * 8, IMPULSE)
    assert_close(ndsys.lfilter([scale * 2.0**-48], scale * a, IMPULSE), wanted, 1e-13)
    assert_close(ndsys.lfilter([scale * 2.0**-48], scale * a, IMPULSE.astype("f4")), wanted, 1e-7)


@pytest.mark.parametrize(
    ("stages", "shape", "axes", "edge"),
    [
        *((power(LAG, 8), (700,), (0,), edge) for edge in ("zero", "nearest")),
        *((power(LAG, 8), (300, 3), (0,), edge) for edge in ("zero", "nearest")),
        (power(LAG, 8), (3, 300), (1,), "nearest"),
        *((power(PLANE, 8), (40, 30, 2), (0, 1), edge) for edge in ("zero", "nearest")),
        (power(PLANE, 8), (30, 2, 40), (2, 0), "nearest"),
        (power(VOLUME, 5), (8, 6, 9), (0, 1, 2), "nearest"),
    ],
)
def test_every_route_gives_what_the_factors_give(stages, shape, axes, edge):
    f, x, options = multiplied(stages), noise(shape), {"axes": axes, "edge": edge}
    wanted = stages(x, **options)
    assert_close(f(x, **options), wanted, 1e-12)
    assert_close(f(np.asfortranarray(x), **options), wanted, 1e-12)
    lazy = da.from_array(x, chunks=[n // 2 + 1 for n in shape])
    assert_close(f(lazy, **options).compute(), wanted, 1e-12)
    backward = stages(x, reverse=axes[0], **options)
    assert_close(f(lazy, reverse=axes[0], **options).compute(), backward, 1e-12)
    in_place = x.copy()
    assert_close(f(in_place, reverse=axes[0], out=in_place, **options), backward, 1e-12)
    stream = f.stream(shape[1:], float, **options)
    first = stream.push(x[:1])
    stream = pickle.loads(pickle.dumps(stream))
    assert_close(np.concatenate([first, stream.push(x[1:2]), stream.push(x[2:])]), wanted, 1e-12)
    stream.reset()
    assert_close(stream.push(x), wanted, 1e-12)


def exact_loop(b, a, x):
    y = {}
    for index in np.ndindex(x.shape):
        sources = [{tuple(np.subtract(index, lag)): Fraction(c) for lag, c in side.items()} for side in (b, a)]
        given = sum(c * Fraction(x[at]) for at, c in sources[0].items() if min(at) >= 0 and np.less(at, x.shape).all())
        y[index] = given - sum(c * y[at] for at, c in sources[1].items() if at in y)
    return np.array(list(y.values()), float).reshape(x.shape)


@pytest.mark.parametrize(
    ("b", "a", "shape"),
    [
        ({(-2,): 1, (-1,): -3, (0,): 3, (1,): -1}, power(LAG, 8).taps[1], (300,)),
        ({(0, 0): 1}, HALF_PLANE.taps[1], (16, 16)),
        ({(-1, 2): 1, (0, -1): -1}, HALF_PLANE.taps[1], (16, 16)),
    ],
)
def test_lags_that_point_ahead(b, a, shape):
    f, x = Filter.from_taps(b, a), noise(shape)
    wanted = exact_loop(b, a, x)
    assert_close(f(x), wanted, 1e-15)
    assert_close(f(da.from_array(x, chunks=[n // 2 for n in shape])).compute(), wanted, 1e-15)


def test_what_is_not_finite_spreads_only_forward():
    f, x = multiplied(power(LAG, 8)), noise(900)
    wanted, x[800] = f(x)[:800], np.inf
    y = f(x)
    assert (y[:800] == wanted).all() and y[800] == np.inf and not np.isfinite(y[800:]).any()


def test_repeated_sums_are_exact_until_double_double_runs_out():
    x = np.random.default_rng(0).integers(-9, 10, 20_000)
    wanted = functools.reduce(lambda y, _: y.cumsum(), range(5), x.astype(object))
    assert_close(Filter(1, np.poly([1] * 5))(x), wanted.astype(float), 1e-15)
    with pytest.warns(AccuracyWarning, match="even double-double"):
        Filter(1, np.poly([1] * 9))(x)


def test_a_remainder_must_be_small():
    with pytest.raises(InputError, match="remainder"):
        Filter._from_arguments(taps=[[0, 0, 0, 1], [0, 1, 0, 1], [0, 3, 0, 1e-3]])


@pytest.mark.parametrize("shape", [(75, 75), (40, 40), (10_001,)])
def test_many_taps_in_float32(shape):
    f = Filter(np.full(shape, 1 / np.prod(shape)), 1)
    x = np.full(shape, 255, "u1")
    assert f(x).flat[-1] == pytest.approx(255, rel=1e-4)


@pytest.mark.parametrize(
    "a",
    [
        {(0, 0): 1, (1, -1): -0.6, (1, 0): 0.21, (1, 1): -0.6},
        {(0, 0): 1, (0, 1): 0.5, (2, -5): 0.7, (1, 2): -0.4},
        {(0, 0, 0): 1, (1, -1, -2): -0.7, (0, 1, -1): 0.5, (0, 0, 1): 0.3},
    ],
)
def test_the_witness_of_a_half_plane_filter(a):
    z = np.array(Filter.from_taps(1, a).stability().witness)
    assert abs(sum(c * np.prod(z ** -np.array(lag)) for lag, c in a.items())) < 1e-9


@pytest.mark.parametrize(
    "run", [Filter(0.5, [1, -0.5]), Filter.from_taps({-1: 1}, 1), functools.partial(ndsys.gaussian_filter, sigma=1)]
)
def test_masked_entries_in_a_dask_array_are_refused(run):
    x = np.ma.masked_equal([1.0, -9999, 1], -9999)
    with pytest.raises(InputError, match="masked"):
        run(da.from_array(x, chunks=2)).compute()
    assert_close(run(da.from_array(x[::2], chunks=1)).compute(), run(x.data[::2]), 1e-12)


@pytest.mark.parametrize("edge", ["zero", "nearest"])
def test_a_dask_array_shorter_than_the_lags(edge):
    f, x = Filter(noise((90, 90)), 1) * Filter.from_taps(1, {(0, 0): 2, (2**20, 3): 1}), noise((6, 8))
    assert_close(f(da.from_array(x, chunks=4), edge=edge).compute(), f(x, edge=edge), 1e-12)
