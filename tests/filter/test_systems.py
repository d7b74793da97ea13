"""Filters as systems: conversions, responses, stability and storage."""

import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy import signal

from ndsys import Filter, InputError, NotCausalError, RangeError, TransferFunction
from reference import models
from tests.filter.plain import HALF_PLANE, ORDER_2_2, assert_close, noise

SECTIONS = signal.butter(12, 0.005, output="sos")
KINDS = [
    ORDER_2_2,
    HALF_PLANE,
    Filter(0, [[2]]),
    Filter.from_sos(SECTIONS),
    Filter.from_taps({10**6: 1}, {0: 3, 7: 1}),
    Filter.separable(([1], [1, -0.5]), Filter.from_sos(SECTIONS), ([0], [1])),
    ORDER_2_2 * HALF_PLANE,
]


@pytest.mark.parametrize("f", KINDS)
def test_every_kind_of_filter_survives_storage(f):
    arguments = json.loads(json.dumps(f._arguments()))
    as_arrays = {name: np.array(value, float) for name, value in arguments.items()}
    for twin in pickle.loads(pickle.dumps(f)), Filter._from_arguments(**arguments), Filter._from_arguments(**as_arrays):
        assert (twin, hash(twin), repr(twin)) == (f, hash(f), repr(f))
    assert KINDS.count(f) == 1


@pytest.mark.parametrize(
    "data",
    [{}, {"b": 1}, {"b": 1, "a": 1, "cls": 1}, {"taps": []}, {"taps": [[0, 2, 0, 1]]}, {"taps": [[0, 1, 0, 1]] * 2}],
)
def test_stored_data_is_checked(data):
    with pytest.raises(InputError):
        Filter._from_arguments(**data)


def test_the_taps_of_a_product_are_the_product_of_the_taps():
    f = Filter.separable(([1, 2], [2, 0, 1]), ([3], [1, "-1/2"]))
    assert f.taps == ({(0, 0): 3, (1, 0): 6}, {(0, 0): 2, (0, 1): -1, (2, 0): 1, (2, 1): -0.5})


def test_a_difference_equation_is_the_transfer_function_in_delays():
    b, a = noise((2, 4)), noise((3, 2), seed=1)
    tf = TransferFunction.from_difference_equation(b, a)
    delays = 1 / (0.3 + 1j), 1 / 1.7
    polyval = np.polynomial.polynomial.polyval2d
    assert tf(0.3 + 1j, 1.7)[0, 0] == pytest.approx(polyval(*delays, b) / polyval(*delays, a), rel=1e-14)
    padded = np.pad(b, [(0, 1), (0, 0)]) / a[0, 0], np.pad(a, [(0, 0), (0, 2)]) / a[0, 0]
    assert np.array_equal(tf.to_difference_equation(), padded)


def test_a_difference_equation_is_exact_until_it_is_rounded_once():
    tf = TransferFunction.from_difference_equation("1e400", ["3e400", "1e399"])
    assert tf.rational.den.tolist() == [10**399, 3 * 10**400]
    assert np.array_equal(tf.to_difference_equation(), [[1 / 3, 0], [1, float(Fraction(1, 30))]])
    with pytest.raises(RangeError):
        TransferFunction.from_difference_equation("1e400", [1]).to_difference_equation()


def test_padding_and_common_shifts_are_dropped_and_matrices_kept():
    tf = TransferFunction([0, 0, 1, 0], [0, -1, 2, 0], powers="ascending")
    assert np.array_equal(tf.to_difference_equation(), [[0.5, 0], [1, -0.5]])
    b = noise((2, 2, 3, 4))
    assert np.array_equal(TransferFunction.from_difference_equation(b, np.eye(2)).to_difference_equation()[0], b)


@pytest.mark.parametrize(("num", "den"), [([[0, 1]], [[1, 0]]), ([[1]], [[0, 1], [1, 0]])])
def test_a_system_with_no_recursion_has_no_difference_equation(num, den):
    with pytest.raises(NotCausalError):
        Filter.from_system(TransferFunction(num, den))


@pytest.mark.parametrize(
    "spec",
    [
        models.roesser((2, 3), scale=0.3),
        models.roesser((1, 2, 1), scale=0.3),
        models.fm(1, 2, 3, "lead", scale=0.2),
        models.fm(2, 3, 2, "lag", scale=0.2),
        models.second_order(2, scale=0.2),
    ],
)
def test_the_filter_of_a_model_agrees_with_its_simulation(spec):
    model = models.build(spec)
    u = noise((9,) * model.ndim)
    assert_close(Filter.from_system(model)(u), model.simulate(u).y[..., 0], 1e-12)


def test_only_a_system_with_one_input_and_one_output_is_a_filter():
    for system in models.build(models.roesser((1, 1), p=2)), "model":
        with pytest.raises(InputError):
            Filter.from_system(system)


@pytest.mark.parametrize("f", [ORDER_2_2, HALF_PLANE, ORDER_2_2 * HALF_PLANE])
def test_the_frequency_response_is_the_transform_of_the_impulse_response(f):
    h = f.impulse_response(256, origin=128)
    response = f.frequency_response(256)
    assert np.array_equal(response.omega[0], 2 * np.pi * np.fft.fftshift(np.fft.fftfreq(256)))
    assert_close(response.values, np.fft.fftshift(np.fft.fft2(np.fft.ifftshift(h))), 1e-11)


def test_narrow_sections_keep_their_response_and_their_stability():
    f, omega = Filter.from_sos(SECTIONS), np.linspace(0, 0.05, 50)
    assert_close(f.frequency_response(omega=omega).values, signal.sosfreqz(SECTIONS, omega)[1], 1e-10)
    result = f.stability()
    assert result
    assert result.spectral_radius == pytest.approx([np.sqrt(SECTIONS[:, 5].max())] * 2, rel=1e-6)


def test_a_half_plane_filter_is_judged_by_its_sheared_denominator():
    # Sheared, the lag (1, -2) becomes (1, 0), so the radius is the sum of the two weights.
    for weight, verdict in (0.25, "stable"), (0.5, "marginal"), (0.75, "unstable"):
        result = Filter.from_taps(1, {(0, 0): 1, (0, 1): -0.5, (1, -2): -weight}).stability()
        assert result.verdict == verdict
        assert result.spectral_radius == pytest.approx([0.5 + weight] * 2, rel=1e-6)
    z1, z2 = result.witness
    assert abs(1 - 0.5 / z2 - 0.75 * z2**2 / z1) < 1e-9


def test_the_worst_stage_decides():
    stable, marginal, unstable = (([1], [1, -pole]) for pole in (0.5, 1, 1 + 1e-9))
    assert Filter.separable(stable, stable, stable).stability().verdict == "stable"
    assert Filter.separable(stable, marginal, stable).stability().verdict == "marginal"
    assert Filter.separable(marginal, unstable, stable).stability().verdict == "unstable"
    assert Filter.from_taps(1, {(0, 0, 0): 1, (0, 1, -1): 0.3, (1, -1, -3): 0.3}).stability()
