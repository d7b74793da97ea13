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
    for convert, sys in [(ndsys.from_scipy, signal.lti([1], [1, 1])), (ndsys.from_control, control.tf([1], [1, 1]))]:
        with pytest.raises(ndsys.InputError, match=r"continuous-time.*s for z"):
            convert(sys)
        with pytest.raises(ndsys.InputError, match=r"a tuple came|Filter\(b, a\)"):
            convert(([1], [1, 2]))
    with pytest.raises(ndsys.InputError, match="conjugate"):
        ndsys.from_scipy(signal.dlti([], [0.5j], 1))
    with pytest.raises(ndsys.InputError, match="2-D"):
        models.build(models.roesser((1, 1))).to_control()
    with pytest.raises(ndsys.NotCausalError):
        ndsys.TransferFunction.from_entries([[SYSTEMS["improper"], 1]]).to_scipy()
