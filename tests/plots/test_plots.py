import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import signal

import ndsys
from ndsys import plot
from reference import models

matplotlib.use("agg")
FILTER = ndsys.Filter(1, [[1, -0.25], [-0.5, 0]])
TF = ndsys.TransferFunction.from_difference_equation([[1]], [[1, -0.25], [-0.5, 0]])
W = np.linspace(-np.pi, np.pi, 9)
H = 1 / (1 - 0.5 * np.exp(-1j * W[:, None]) - 0.25 * np.exp(-1j * W))


@pytest.fixture
def ax():
    return Figure().add_subplot()


def drawn(ax):
    """The heights of an image, with the horizontal axis first."""
    return ax.collections[0].get_array().T


@pytest.mark.parametrize("system", [FILTER, TF, TF.to_roesser()])
@pytest.mark.parametrize(
    ("options", "expected"), [({}, abs(H)), ({"db": True}, 20 * np.log10(abs(H))), ({"part": "phase"}, np.angle(H))]
)
def test_the_image_shows_the_response_with_omega_1_across(ax, system, options, expected):
    assert plot.frequency_response(system, 9, ax=ax, **options) is ax
    np.testing.assert_allclose(drawn(ax), expected, atol=1e-12)
    assert "omega_1" in ax.get_xlabel() and "omega_2" in ax.get_ylabel()


def test_a_slice_of_one_entry_in_three_dimensions(ax):
    model = models.build(models.roesser((1, 2, 1), p=2, m=2))
    plot.frequency_response(model, 9, axes=(2, 0), at=0.5, entry=(1, 0), ax=ax)
    expected = model(np.exp(1j * W), np.exp(0.5j), np.exp(1j * W[:, None]))[..., 1, 0]
    np.testing.assert_allclose(drawn(ax), abs(expected), rtol=1e-10)


def test_the_impulse_response_is_binomial(ax):
    plot.impulse_response(TF, 3, ax=ax)
    np.testing.assert_allclose(drawn(ax)[:2], [[1, 1 / 4, 1 / 16], [1 / 2, 2 / 8, 3 / 32]])


@pytest.mark.parametrize("system", [FILTER, TF.to_roesser()])
def test_the_root_map_reaches_as_far_as_the_formula_says(ax, system):
    plot.root_map(system, ax=ax)
    reach = [np.hypot(*line.get_data()).max() for line in ax.lines]
    assert reach == pytest.approx([1, 0.5 / (1 - 0.25), 0.25 / (1 - 0.5)])
    assert ax.get_title() == "Root map: stable, ρ = 0.75"


def test_the_root_map_of_a_narrow_filter_has_the_poles_of_its_design(ax):
    plot.root_map(ndsys.Filter.from_sos(signal.butter(12, 0.02, output="sos")), ax=ax)
    x, y = ax.lines[1].get_data()
    np.testing.assert_allclose(
        (x + 1j * y)[np.argsort(y)], sorted(signal.butter(12, 0.02, output="zpk")[1], key=np.imag)
    )


def test_the_root_map_of_a_stable_half_plane_filter_stays_inside(ax):
    plot.root_map(ndsys.Filter.from_taps(1, {(0, 0): 1, (0, 1): -0.5, (1, -1): -0.25}), ax=ax)
    assert [np.hypot(*line.get_data()).max() for line in ax.lines] == pytest.approx([1, 0.5, 0.5])


@pytest.mark.parametrize(
    "system",
    [
        ndsys.Filter(1, [[1, -1], [-1, 1]]),
        ndsys.Filter([[0]], [[1]]),
        ndsys.Filter([1, 1], [1, -0.5]),
        ndsys.Roesser([], [], [], 2, orders=(0,)),
        models.build(models.roesser((1, 1, 1))),
    ],
    ids=["poles on the torus", "zero", "1-D", "gain", "3-D"],
)
def test_every_plot_renders_with_labels(system):
    styles = ["contour", "surface"] if system.ndim > 1 else ["image"]
    made = [plot.root_map(system, 16)]
    made += [plot.frequency_response(system, 9, style=style, db=True) for style in styles]
    made += [plot.impulse_response(system, 4, style=style) for style in styles]
    for ax in made:
        ax.figure.draw_without_rendering()
        assert ax.get_xlabel() and ax.get_ylabel()
    pyplot.close("all")


@pytest.mark.parametrize(
    "options",
    [
        {"style": "mesh"},
        {"part": "real"},
        {"entry": (0, 1)},
        {"axes": (0, 0)},
        {"axes": 2},
        {"shape": 1},
        {"at": [1] * 3},
        {"style": "surface"},
    ],
)
def test_wrong_arguments_are_refused(ax, options):
    with pytest.raises(ndsys.InputError):
        plot.frequency_response(TF, ax=ax, **options)


def test_roots_that_contradict_the_verdict_come_with_a_warning():
    system = ndsys.from_scipy(signal.dlti(*signal.butter(12, 0.02, output="zpk")))
    with pytest.warns(ndsys.AccuracyWarning, match="dots are wrong"):
        assert "stable" in ndsys.plot.root_map(system).get_title()


LAGS = ndsys.TransferFunction([1], [1, 3, 3, 1], powers="descending", domains="continuous")
DELAY = ndsys.Roesser([[-2, 1], [-1, 0]], [1, 0], [1, 0], orders=(1, 1), domains=("continuous", "discrete"))


def test_a_continuous_variable_gets_bode_axes():
    magnitude, decibels, phase = (
        plot.frequency_response(LAGS, ax=Figure().add_subplot(), **options)
        for options in ({}, {"db": True}, {"part": "phase"})
    )
    w = magnitude.lines[0].get_xdata()
    assert (magnitude.get_xscale(), magnitude.get_yscale(), decibels.get_yscale()) == ("log", "log", "linear")
    assert w[0] <= 0.1 and w[-1] >= 10 and "rad/s)" in phase.get_xlabel()
    np.testing.assert_allclose(decibels.lines[0].get_ydata(), -30 * np.log10(1 + w**2), atol=1e-9)
    np.testing.assert_allclose(phase.lines[0].get_ydata(), -3 * np.arctan(w))


@pytest.mark.parametrize("style", ["image", "contour"])
def test_only_the_continuous_axis_is_logarithmic(ax, style):
    plot.frequency_response(DELAY, 9, axes=(1, 0), style=style, ax=ax)
    assert (ax.get_xscale(), ax.get_yscale()) == ("linear", "log")


def test_a_hidden_spatial_axis_has_the_period_of_the_shown_one(ax):
    walk = ndsys.TransferFunction.parse("z / (z - (w + 1/w) / 2)", ("z", "w"), domains=("discrete", "spatial"))
    plot.impulse_response(walk, 6, axes=(0,), ax=ax)
    # The chances that a random walk is back at its start.
    np.testing.assert_allclose(ax.containers[0].markerline.get_ydata(), [1, 0, 1 / 2, 0, 3 / 8, 0], atol=1e-14)


def test_the_root_map_of_a_delay_system_has_the_roots_in_each_variable(ax):
    system = ndsys.TransferFunction.parse("1/(s + 2 + 1/z)", ("s", "z"), domains=("continuous", "discrete"))
    plot.root_map(system, 64, ax=ax)
    s, z = (line.get_xydata() @ [1, 1j] for line in ax.lines if line.get_label().startswith("roots"))
    np.testing.assert_allclose(abs(s + 2), np.ones(64))
    np.testing.assert_allclose((1 / z).real, -2)
    assert [line.get_label() for line in ax.lines[-2:]] == ["roots in s", "roots in z"]
    assert ax.get_title() == "Root map: stable, ρ = 0.5, α = -1"


def test_the_root_map_of_the_heat_scheme_shows_von_neumanns_factors(ax):
    text = "1/(z - 1 - 0.6 (w - 2 + 1/w))"
    plot.root_map(ndsys.TransferFunction.parse(text, ("z", "w"), domains=("discrete", "spatial")), 16, ax=ax)
    z = next(line.get_xydata() @ [1, 1j] for line in ax.lines if line.get_label().startswith("roots"))
    np.testing.assert_allclose(z, 1 - 2.4 * np.sin(np.pi * np.arange(16) / 16) ** 2, atol=1e-14)
    assert ax.get_title() == "Root map: unstable, ρ = 1.4"


def test_hankel_singular_values(ax):
    model = ndsys.Roesser(np.diag([0.6, 0.5, 0.8]), [0.8, 0, 0.6], [1.6, 1, 1.8], orders=(2, 1), variables=("v", "w"))
    first, second = plot.hankel_singular_values(model, ax=ax).lines
    assert (first.get_label(), second.get_label(), ax.get_yscale()) == ("v", "w", "log")
    assert [*first.get_ydata(), *second.get_ydata()] == pytest.approx([2, 3])
