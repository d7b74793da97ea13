import control
import numpy as np
import pytest
from scipy import signal

import ndsys
from reference import models

Z = 0.3 + 1.1j
TF = ndsys.TransferFunction([1, 2], [2, -1, 0.25], powers="descending")
SYSTEMS = {
    "model": models.build(models.roesser((3,), p=2, m=3)),
    "descriptor": models.build(models.roesser((2,))).replace(E=[[1, 2], [0, 0]]),
    "fornasini": models.build(models.fm(2, 1, 2, "lag")),
    "gain": ndsys.Roesser([], [], [], [[1, 2]], orders=(0,)),
    "function": TF,
    "tiny": 1e-20 * TF,
    "improper": ndsys.TransferFunction([1, 0, 0], [1, 2], powers="descending"),
    "column": ndsys.TransferFunction.from_entries([[TF], [2]]),
    "matrix": ndsys.TransferFunction.from_entries([[TF, 0], [TF * TF, 1]]),
}


def scipy_value(sys):
    if isinstance(sys, signal.StateSpace):
        return sys.C @ np.linalg.solve(Z * np.eye(len(sys.A)) - sys.A, sys.B) + sys.D
    return np.array([[np.polyval(row, Z)] for row in np.atleast_2d(sys.num)]) / np.polyval(sys.den, Z)


@pytest.mark.parametrize("name", SYSTEMS)
def test_each_library_evaluates_the_same_function_and_gives_it_back(name):
    system = SYSTEMS[name]
    theirs, ours = system.to_scipy(), system.to_control()
    assert isinstance(theirs, signal.dlti) and ours.isdtime(strict=True)
    for value in (
        scipy_value(theirs),
        ours(Z, squeeze=False),
        ndsys.from_scipy(theirs)(Z),
        ndsys.from_control(ours)(Z),
    ):
        np.testing.assert_allclose(value, system(Z), rtol=1e-12, atol=1e-14 * np.abs(system(Z)).max())


def test_coefficients_descend_there_and_ascend_here():
    assert (TF.to_scipy().num.tolist(), TF.to_control().den[0][0].tolist()) == ([0.5, 1], [1, -0.5, 0.125])
    assert ndsys.from_control(control.tf([1, 2], [2, -1, 0.25], 0.1)).den.tolist() == [0.25, -1, 2]
    np.testing.assert_allclose(signal.dimpulse(TF.to_scipy(), n=8)[1][0], TF.impulse_response(8)[:, 0])


def test_clustered_poles_stay_inside_the_circle():
    zeros, poles, gain = signal.butter(8, 0.005, output="zpk")
    result = ndsys.from_scipy(signal.dlti(zeros, poles, gain)).stability()
    assert result and result.spectral_radius[0] == pytest.approx(abs(poles).max(), rel=1e-5)


def test_what_has_no_counterpart_is_refused():
    for convert in ndsys.from_scipy, ndsys.from_control:
        with pytest.raises(ndsys.InputError, match=r"a tuple came|Filter\(b, a\)"):
            convert(([1], [1, 2]))
    with pytest.raises(ndsys.InputError, match="conjugate"):
        ndsys.from_scipy(signal.dlti([], [0.5j], 1))
    for convert in "to_scipy", "to_control":
        with pytest.raises(ndsys.InputError, match="spatial"):
            getattr(TF.with_variables(domains="spatial"), convert)()
    with pytest.raises(ndsys.InputError, match="2-D"):
        models.build(models.roesser((1, 1))).to_control()
    with pytest.raises(ndsys.NotCausalError):
        ndsys.TransferFunction.from_entries([[SYSTEMS["improper"], 1]]).to_scipy()


@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize(("keywords", "dt"), [({"domains": "continuous"}, 0), ({"dt": 0.1}, 0.1), ({}, True)])
def test_the_time_base_goes_there_and_comes_back(name, keywords, dt):
    system = SYSTEMS[name].with_variables(**keywords)
    scipys, controls = system.to_scipy(), system.to_control()
    assert (controls.dt, type(controls.dt)) == (dt, type(dt))
    assert isinstance(scipys, signal.dlti if dt else signal.lti) and scipys.dt == (dt or None)
    for back in ndsys.from_scipy(scipys), ndsys.from_control(controls):
        assert (back.domains, back.dt) == (system.domains, system.dt)
        np.testing.assert_allclose(back(Z), system(Z), rtol=1e-12, atol=1e-14 * np.abs(system(Z)).max())


def test_continuous_zeros_and_poles():
    lag = ndsys.TransferFunction([3, 3], [1, 2, 5], powers="descending", domains="continuous")
    assert ndsys.from_scipy(signal.lti([-1], [-1 + 2j, -1 - 2j], 3)) == lag
    assert ndsys.from_control(control.zpk([-1], [-1 + 2j, -1 - 2j], 3)) == lag


def test_a_gain_with_no_time_base_joins_a_continuous_system():
    lag = ndsys.from_control(control.tf([1], [1, 2]))
    for gain in control.tf(3, 1), control.ss([], [], [], [[3]]):
        assert gain.dt is None
        product = ndsys.from_control(gain) * lag
        assert (product.domains, product(1).item()) == (("continuous",), 1)
    assert ndsys.from_control(control.tf([1], [1, 2], None)).domains == ("discrete",)


POLES = 1 - np.arange(1, 10).reshape(3, 3) / 300
LAGS = ndsys.TransferFunction.from_entries(
    [[ndsys.TransferFunction([1 - p], [1, -p], powers="descending") for p in row] for row in POLES]
)
ZPK = signal.butter(10, 0.01, output="zpk")
NARROW = ndsys.from_scipy(signal.dlti(*ZPK))
OMEGA = np.linspace(0, 0.1, 21)


def test_python_control_gets_the_entries_as_typed():
    theirs = LAGS.to_control()
    np.testing.assert_allclose(theirs.dcgain(), np.ones((3, 3)), rtol=1e-12)
    assert [[den.tolist() for den in row] for row in theirs.den] == [[[1, -p] for p in row] for row in POLES]


def test_an_entry_sheds_the_poles_of_the_others_where_they_would_spoil_it():
    for theirs in LAGS[1, 2].to_scipy().den, LAGS[1, 2].to_control().den[0][0]:
        assert theirs.tolist() == [1, -POLES[1, 2]]


def test_a_hidden_mode_is_kept():
    hidden = ndsys.TransferFunction([1, -2], [1, -2.5, 1], powers="descending")
    assert hidden.to_control().den[0][0].tolist() == hidden.to_scipy().den.tolist() == [1, -2.5, 1]


def test_a_narrow_filter_goes_as_sections():
    want = signal.freqz_zpk(*ZPK, OMEGA)[1]
    np.testing.assert_allclose(NARROW.to_control()(np.exp(1j * OMEGA)), want, atol=1e-9)
    row = ndsys.TransferFunction.from_entries([[NARROW, LAGS[0, 0], 0]]).to_scipy()
    found = control.ss(row.A, row.B, row.C, row.D, True)(np.exp(1j * OMEGA))[0]
    lag = (1 - POLES[0, 0]) / (np.exp(1j * OMEGA) - POLES[0, 0])
    np.testing.assert_allclose(found, [want, lag, 0 * lag], atol=1e-9)


def test_clustered_resonances_in_continuous_time():
    zpk = signal.butter(8, [1000, 1010], "bandpass", analog=True, output="zpk")
    omega = np.linspace(990, 1020, 31)
    found = ndsys.from_scipy(signal.lti(*zpk)).to_control()(1j * omega)
    np.testing.assert_allclose(found, signal.freqs_zpk(*zpk, omega)[1], atol=1e-9)


def test_a_form_that_cannot_be_right_warns():
    with pytest.warns(ndsys.AccuracyWarning, match=r"to_control\(\)") as caught:
        assert isinstance(NARROW.to_scipy(), signal.TransferFunction)
    assert caught[0].filename == __file__
    last = -NARROW.rational.den[:-1]
    companion = ndsys.Roesser([*np.eye(10)[1:], last], np.eye(10)[-1], np.eye(10)[0], orders=(10,))
    improper = NARROW * ndsys.TransferFunction([1, 0], [1], powers="descending")
    for convert in companion.to_control, companion.to_scipy, improper.to_control:
        with pytest.warns(ndsys.AccuracyWarning, match="rounding to doubles"):
            convert()


@pytest.mark.parametrize("poles", [[1, 0.3], [1, 1, 0.3, 0.7], [1, 0.99, 0.1], [-1, 0.6 + 0.8j, 0.6 - 0.8j, 0.1]])
def test_poles_on_the_axis_are_no_reason_to_leave_polynomials(poles):
    assert isinstance(ndsys.from_scipy(signal.dlti([], poles, 1)).to_control(), control.TransferFunction)


def test_coefficients_that_are_doubles_need_no_rounding():
    b, a = (3 * side for side in signal.butter(10, 0.01))
    assert ndsys.TransferFunction(b, a, powers="descending").to_control().den[0][0].tolist() == a.tolist()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("export", [ndsys.System.to_control, ndsys.System.to_scipy])
def test_a_descriptor_model_whose_polynomials_overflow_keeps_its_states(export):
    rates = 2.0**100 * np.arange(1, 13)
    model = ndsys.Roesser(-np.diag(rates), rates, np.ones(12), orders=(12,), E=2 * np.eye(12), domains="continuous")
    theirs = export(model)
    assert np.array_equal(theirs.A, -np.diag(rates) / 2) and np.array_equal(theirs.B.ravel(), rates / 2)
