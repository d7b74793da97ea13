"""Designs, measured on frequencies that they were not made on."""

import functools
import pickle
import re

import numpy as np
import pytest
from scipy import signal

import ndsys
from ndsys import InputError, design
from ndsys._filter.settings import checked_settings
from reference import workloads
from tests.filter.plain import assert_close, noise

# Denser near zero, where narrow bands lie.
OMEGA = np.pi * np.sort(np.random.default_rng(0).uniform(-1, 1, 500) ** 3)


def transform(kernel, *omega):
    """The response of a centred kernel on a grid."""
    for w in omega:
        kernel = np.tensordot(kernel, np.exp(-1j * np.outer(np.arange(len(kernel)) - len(kernel) // 2, w)), (0, 0))
    return kernel


def measured(f, *omega, radius=260):
    """The response of what the filter does to an impulse."""
    return transform(f.impulse_response(2 * radius + 1, origin=radius), *omega)


def kernels(radius=40):
    y, x = np.mgrid[-radius : radius + 1, -radius : radius + 1]
    r, along, across = np.hypot(x, y), 0.88 * x + 0.48 * y, 0.88 * y - 0.48 * x

    def bell(t, sigma):
        return np.exp(-0.5 * (t / sigma) ** 2)

    return {
        "Gaussian": bell(r, 10),
        "derivative": x * bell(r, 9),
        "Gabor": bell(r, 8) * np.cos(0.5 * along + 1),
        "Moffat": 1e200 * (1 + (r / 5) ** 2) ** -2.5,
        "oriented": bell(along, 12) * bell(across, 3),
        "disc": np.clip(20.5 - r, 0, 1),
        "off centre": bell(np.hypot(x - 9, y + 20), 4)[5:-5],
        "one column": bell(r, 12)[:, radius : radius + 1],
        "noise": noise((9, 5)) - 0.5,
    }


@pytest.mark.parametrize("name", kernels())
@pytest.mark.parametrize("tol", [1e-2, 1e-4])
def test_a_kernel(name, tol):
    kernel = kernels()[name]
    want = transform(kernel, OMEGA, OMEGA)
    got = measured(design.from_kernel(kernel, tol), OMEGA, OMEGA, radius=130)
    assert np.abs(got - want).max() <= tol * np.abs(want).max()


@pytest.mark.parametrize("kernel", [np.hanning(301), np.exp(-np.arange(-150, 151) / 25) * (np.arange(301) >= 150)])
def test_a_smooth_kernel_becomes_a_short_stable_recursion(kernel):
    f, want = design.from_kernel(kernel), transform(kernel, OMEGA)
    assert np.abs(measured(f, OMEGA, radius=3000) - want).max() <= 1e-2 * np.abs(want).max()
    assert f.stability().verdict == "stable"
    assert len(pickle.dumps(f)) < kernel.nbytes


@functools.cache
def designed(name):
    return design.from_kernel(workloads.kernels()[name])


@pytest.mark.parametrize("name", workloads.kernels())
def test_the_kernels_of_image_pipelines(name):
    want = transform(workloads.kernels()[name], OMEGA, OMEGA)
    assert np.abs(measured(designed(name), OMEGA, OMEGA) - want).max() <= 1e-2 * np.abs(want).max()
    assert designed(name).stability().verdict == "stable"


@pytest.mark.parametrize("name", ["Gabor", "Moffat", "difference of Gaussians"])
def test_a_smooth_kernel_runs_in_single_precision_with_no_copy_of_the_frame(name):
    frame = np.empty((2160, 3840), np.float32)
    settings = checked_settings(2, frame.shape, None, threads=1, edge="reflect")
    bits, _, memory, _ = designed(name)._native.plan(frame, frame.dtype, settings).profile()
    assert bits == 32
    assert memory < frame.nbytes / 2


@pytest.mark.parametrize(
    ("sigma", "frequency", "tol"), [(30, 0, 1e-2), (25, 0, 1e-5), (25, 1.5, 1e-3), (30, 3.1, 1e-2), (10, 0.3, 1e-4)]
)
def test_single_precision_keeps_its_accuracy(sigma, frequency, tol):
    lag, time = np.arange(-128, 129), np.arange(400)
    line, wave = np.exp(-0.5 * (lag / sigma) ** 2) * np.cos(frequency * lag), np.cos(frequency * time)
    f, x = design.from_kernel(np.outer(line, line), tol), np.outer(wave, wave).astype(np.float32)
    assert_close(f(x, edge="wrap"), f(x.astype(float), edge="wrap"), 1e-4)


@pytest.mark.parametrize("name", ["Gabor", "disc"])
@pytest.mark.parametrize(
    ("edge", "padding"),
    {"constant": "constant", "nearest": "edge", "reflect": "symmetric", "mirror": "reflect", "wrap": "wrap"}.items(),
)
def test_a_design_takes_every_edge_rule(name, edge, padding):
    f, x = designed(name), noise((50, 60))
    want = signal.fftconvolve(np.pad(x, 300, padding), f.impulse_response(601, origin=300), "valid")
    assert_close(f(x, edge=edge), want, 1e-6)


def test_a_bank_takes_any_layout_and_combines():
    f, x = designed("Gabor"), (255 * noise((40, 70, 3))).astype(np.uint8)
    planes = [f(x[..., k].astype(float), edge="mirror") for k in range(3)]
    want = np.stack(planes, axis=-1)
    assert_close(f(x, axes=(0, 1), edge="mirror"), want, 1e-4)
    assert_close(f(x.astype(float).T.copy(), axes=(2, 1), edge="mirror").T, want, 1e-11)
    assert_close(f(x[::-1] / 1, axes=(0, 1), edge="mirror", reverse=(0,))[::-1], want, 1e-11)
    assert_close((1 - 2 * f)(x / 1, axes=(0, 1), edge="mirror"), x - 2 * want, 1e-11)
    # Too few rows for a bank, so each section is a sweep.
    assert_close(f(x[:5, :, 0] / 1), f(np.pad(x[:5, :, 0] / 1, ((0, 20), (0, 0))))[:5], 1e-11)


@pytest.mark.parametrize("suffix", [".json", ".npz", ".mat"])
@pytest.mark.parametrize("name", ["Gabor", "disc"])
def test_a_design_saves_and_loads(name, suffix, tmp_path):
    ndsys.save(designed(name), tmp_path / f"f{suffix}")
    assert ndsys.load(tmp_path / f"f{suffix}") == designed(name)


def test_a_kernel_with_more_taps_than_a_filter_can_hold():
    line, omega = np.exp(-0.5 * (np.arange(-300, 301) / 120) ** 2), np.linspace(-0.2, 0.2, 301)
    got = design.from_kernel(np.outer(line, line)).frequency_response(omega=[omega, omega]).values
    assert_close(got, np.outer(*[transform(line, omega)] * 2), 1e-2)


@pytest.mark.parametrize("scale", [1e-312, 1e-240, 1e240, 1e303])
def test_a_kernel_of_any_scale(scale):
    kernel, x = kernels(20)["Gabor"], noise((20, 20))
    got = design.from_kernel(scale * kernel, 1e-3)(x) / scale
    assert_close(got, signal.fftconvolve(x, kernel, "same"), 1e-2)


def test_the_least_kernels():
    x = noise(5)
    np.testing.assert_array_equal(design.from_kernel([3])(x), 3 * x)
    np.testing.assert_array_equal(design.from_kernel(np.zeros(7))(x), 0 * x)


@pytest.mark.parametrize(("inner", "outer", "tol"), [(0.2, 0.3, 1e-2), (0, 0.5, 1e-3), (2, 3.3, 1e-5)])
def test_round_bands_in_two_dimensions(inner, outer, tol):
    radius = np.hypot(*np.ix_(np.r_[0, OMEGA], np.r_[0, OMEGA]))
    for f, level in (design.lowpass(inner, outer, tol=tol), 1), (design.highpass(inner, outer, tol=tol), 0):
        got = measured(f, np.r_[0, OMEGA], np.r_[0, OMEGA])
        assert np.abs(got[radius <= inner] - level).max() <= tol
        assert np.abs(got[radius >= outer] - (1 - level)).max() <= tol
        assert np.abs(got.imag).max() < 1e-7


@pytest.mark.parametrize(("inner", "outer", "tol"), [(0.2, 0.3, 1e-2), (1, 1.02, 1e-4), (0.5, np.pi, 1e-8)])
def test_bands_in_one_dimension(inner, outer, tol):
    bands = np.linspace(0, inner, 1500), np.linspace(outer, np.pi, 1500)
    for f, level in (design.lowpass(inner, outer, 1, tol), 1), (design.highpass(inner, outer, 1, tol), 0):
        assert np.abs(measured(f, bands[0], radius=1200) - level).max() <= tol
        assert np.abs(measured(f, bands[1], radius=1200) - (1 - level)).max() <= tol


@pytest.mark.parametrize(("angle", "width", "transition"), [(-153, 30, 10), (90, 100, 40)])
def test_a_fan(angle, width, transition):
    w1, w2 = np.ix_(OMEGA, OMEGA)
    turn = np.abs((np.degrees(np.arctan2(w1, w2)) - angle + 90) % 180 - 90)
    ring = (np.hypot(w1, w2) >= 0.3) & (np.hypot(w1, w2) <= 0.9 * np.pi)
    got = measured(design.fan(angle, width, transition), OMEGA, OMEGA)
    assert np.abs(got[ring & (turn <= width / 2)] - 1).max() <= 1e-2
    assert np.abs(got[ring & (turn >= width / 2 + transition)]).max(initial=0) <= 1e-2


def tilted(w1, w2):
    return 1 / (1 + 3 * (2 - 2 * np.cos(w1 + w2)) + (2 - 2 * np.cos(w2)))


@pytest.mark.parametrize("response", [tilted, lambda w1, w2: -5 * np.exp(-30 * (w1**2 + w2**2))])
def test_a_response(response):
    want = response(*np.ix_(OMEGA, OMEGA))
    got = measured(design.from_response(response, tol=1e-3), OMEGA, OMEGA)
    assert np.abs(got - want).max() <= 1e-3 * np.abs(want).max()
    assert np.abs(got.imag).max() < 1e-7 * np.abs(want).max()


def test_a_narrow_notch():
    def notch(w):
        return 1 - np.exp(-(((np.abs(w) - 1) / 0.004) ** 2))

    omega = np.linspace(0.95, 1.05, 700)
    assert np.abs(measured(design.from_response(notch, 1), omega, radius=2000) - notch(omega)).max() <= 1e-2


@pytest.mark.parametrize("power", [0.5, -0.5, 0.25])
def test_minimum_phase(power):
    def response(w1, w2):
        return tilted(w1, w2) ** power

    f, want, x = design.minimum_phase(response), response(*np.ix_(OMEGA, OMEGA)), noise((20, 30))
    assert np.abs(np.abs(measured(f, OMEGA, OMEGA)) - want).max() <= 1e-2 * want.max()
    assert f.stability().verdict == f.inverse().stability().verdict == "stable"
    np.testing.assert_allclose(f.stream(30, float).push(x), f(x), atol=1e-12)


def test_minimum_phase_moves_a_zero_inside():
    b, a = design.minimum_phase(lambda w: np.abs(1 - 2 * np.exp(-1j * w)), 1, 1e-9).taps
    assert (b, a) == (pytest.approx({(0,): 2, (1,): -1}), {(0,): 1})


@pytest.mark.parametrize(
    "make",
    [
        lambda tol: design.lowpass(1, 1.02, tol=tol),
        lambda tol: design.from_response(np.abs, 1, tol),
        lambda tol: design.minimum_phase(lambda w: np.exp(-np.abs(w)), 1, tol),
    ],
)
def test_the_tolerance_that_is_offered_can_be_had(make):
    with pytest.raises(InputError, match="can be had") as refusal:
        make(1e-9)
    assert isinstance(make(float(re.search(r"a tol of (\S+) can", str(refusal.value))[1])), ndsys.Filter)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: design.lowpass(0.3, 0.2), "overlap"),
        (lambda: design.highpass(0.3, 0.3), "overlap"),
        (lambda: design.fan(0, 170, 10), "overlap"),
        (lambda: design.fan(0, 30, 0), "overlap"),
        (lambda: design.lowpass(0.3, 4, ndim=1), "stopband must be from 0"),
        (lambda: design.lowpass(0.3, 1, ndim=3), "ndim must be 1 or 2"),
        (lambda: design.lowpass(0.3, 1, tol=0), "tol must be"),
        (lambda: design.from_kernel(np.ones((3, 4))), "odd sides"),
        (lambda: design.from_kernel(np.ones((3, 3, 3))), "1 or 2 dimensions"),
        (lambda: design.from_kernel([1, np.nan, 1]), "finite"),
        (lambda: design.from_response(np.sin, 1), "even"),
        (lambda: design.from_response(lambda w1, w2: np.cos(w2) + np.sin(w1)), "even"),
        (lambda: design.from_response(lambda w: np.where(w == 0, np.inf, 1), 1), "finite"),
        (lambda: design.from_response(lambda w: np.exp(1j * w), 1), "real"),
        (lambda: design.from_response(lambda w: w[:3], 1), "one value for each"),
        (lambda: design.minimum_phase(lambda w: 2 + np.sin(w), 1), "even"),
        (lambda: design.minimum_phase(np.cos, 1), "never negative"),
    ],
)
def test_refusals_name_their_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_an_error_in_the_response_comes_through():
    with pytest.raises(ZeroDivisionError):
        design.from_response(lambda w: 1 / 0, 1)
