"""Stability with continuous and spatial variables, and delay margins."""

import pickle
from fractions import Fraction

import control
import numpy as np
import pytest
from numpy import inf, pi
from scipy import linalg

import ndsys
from ndsys._cli import main
from tests.analysis.systems import fractions, times

C, D, S = "continuous", "discrete", "spatial"
ONE = Fraction(1)


def over(den, *domains):
    """1 / den, from ascending coefficients."""
    return ndsys.TransferFunction(1, fractions(den), powers="ascending", domains=domains)


def delayed(a, b):
    """s + a + b/z"""
    return over([[b, a], [0, 1]], C, D)


def explicit_heat(r):
    """w (z - 1 - r (w - 2 + 1/w))"""
    return over([[-r, 2 * r - 1, -r], [0, 1, 0]], D, S)


def check(system, verdict, radius=None, abscissa=None, *, tol=1e-12, size=1, slack=0):
    """The verdict, close bounds that hold the rates, and a true witness."""
    result = system.stability(tol)
    assert result.verdict == verdict
    assert (result.spectral_radius is None) == (D not in system.domains)
    assert (result.abscissa is None) == (C not in system.domains)
    for bounds, rate, unit in [(result.spectral_radius, radius, 1), (result.abscissa, abscissa, size)]:
        if rate in (inf, -inf):
            assert bounds == (rate, rate)
        elif rate is not None:
            assert bounds[0] <= rate + slack * unit and rate - slack * unit <= bounds[1]
            assert bounds[1] - bounds[0] <= 1e-6 * max(unit, abs(rate))
    assert (result.witness is not None) == (verdict == "unstable")
    if result.witness is not None:
        den = system.den if isinstance(system, ndsys.TransferFunction) else system.transfer_function().den
        value, terms = den, np.abs(den)
        for x, domain in zip(result.witness, system.domains, strict=True):
            assert {C: x.real >= 0, D: abs(x) >= 1, S: abs(abs(x) - 1) < 1e-15}[domain]
            value, terms = np.polynomial.polynomial.polyval(x, value), np.polynomial.polynomial.polyval(abs(x), terms)
        assert abs(value) <= 1e-10 * terms
    return result


@pytest.mark.parametrize(
    ("a", "b", "verdict", "radius", "abscissa", "margin"),
    [
        (2, 1, "stable", 0.5, -1, inf),
        (1, 1, "marginal", 1, 0, inf),
        (0, 1, "unstable", inf, 1, pi / 2),
        (-0.5, 0.25, "unstable", inf, 0.75, 0),
    ],
)
def test_first_order_delay_systems(a, b, verdict, radius, abscissa, margin):
    model = ndsys.Roesser([[-a, -b], [1, 0]], [1, 0], [1, 0], orders=(1, 1), domains=(C, D))
    for system in (delayed(a, b), over([[b, 0], [a, 1]], D, C), model, model.transfer_function().to_roesser()):
        check(system, verdict, radius, abscissa)
        assert system.delay_margin() == pytest.approx(margin, rel=1e-14)


def test_heat_schemes():
    check(over([[0, -1, 0], [-2, "5.01", -2]], D, S), "stable", 100 * ONE / 101)
    check(over([[0, -1, 0], [-2, 5, -2]], D, S), "marginal", 1)
    check(explicit_heat(2 * ONE / 5), "marginal", 1)
    check(explicit_heat(3 * ONE / 5), "unstable", 7 * ONE / 5)
    check(over([[-1, "2.5", -1], [0, 1, 0]], C, S), "stable", abscissa=-0.5)


@pytest.mark.parametrize(("courant", "verdict", "radius"), [(ONE / 2, "marginal", 1), (5 * ONE / 4, "unstable", 2)])
def test_leapfrog_has_a_whole_curve_of_zeros_on_the_torus(courant, verdict, radius):
    check(over([[0, -1, 0], [-courant, 0, courant], [0, 1, 0]], D, S), verdict, radius)


@pytest.mark.parametrize(
    ("r", "verdict", "radius"), [(ONE / 5, "marginal", 1), (3 * ONE / 10, "unstable", 7 * ONE / 5)]
)
def test_a_heat_scheme_in_the_plane(r, verdict, radius):
    check(over([[[0, -r, 0], [-r, 4 * r - 1, -r], [0, -r, 0]], np.pad([[1]], 1)], D, S, S), verdict, radius)


@pytest.mark.parametrize("size", [ONE / 1000, 1, 10**6])
@pytest.mark.parametrize("offset", [-ONE / 10**6, ONE / 10**6])
def test_verdicts_beside_the_boundary_at_every_size(size, offset):
    verdict = "stable" if offset < 0 else "unstable"
    check(delayed(size, size * (1 + offset)), verdict, 1 + offset, size * offset, size=size)
    # (s + size)² + size² has the least modulus 2 size², at s = 0; with less damping it is 6 size², at √8 size.
    resonant = over([[6 * size**2 * (1 + offset), 10 * size**2], [0, 2 * size], [0, 1]], C, D)
    check(resonant, verdict, 1 + offset, size=size)


@pytest.mark.parametrize("offset", [-ONE / 10**6, ONE / 10**6])
def test_slow_and_fast_poles_together(offset):
    lags = times(fractions([1, 1000]), fractions([1, ONE / 10**6]))
    system = over(np.column_stack([[1 + offset, 0, 0], lags]), C, D)
    check(system, "stable" if offset < 0 else "unstable", 1 + offset)


@pytest.mark.parametrize("seed", range(6))
def test_random_repetitive_processes_agree_with_a_grid(seed):
    A = np.random.default_rng(seed).standard_normal((4, 4)) * 0.4 - np.diag([1, 1, 1, 0])
    A[3, 3] /= 2
    result = ndsys.Roesser(A, np.ones(4), np.ones(4), orders=(3, 1), domains=(C, D)).stability()
    z = np.exp(1j * np.linspace(0, pi, 4001))[:, None, None]
    abscissa = np.linalg.eigvals(A[:3, :3] + A[:3, 3:] @ A[3:, :3] / (z - A[3, 3])).real.max()
    assert result.abscissa == pytest.approx((abscissa, abscissa), abs=1e-5) and abscissa <= result.abscissa[1] + 1e-14
    assert bool(result) == (abscissa < 0)


def test_zeros_at_infinity_count():
    check(over([[0, 1], [0.5, 1]], C, D), "stable", 0.5)
    check(over([[0, 1], [2, 1]], C, D), "unstable", 2, inf)
    check(over([[1, 0], [-1, 1]], D, S), "unstable", inf)


def test_a_variable_that_does_not_appear():
    check(over([[-0.5, 1]], C, D), "stable", 0.5, -inf)
    check(over([[-2, 1]], C, D), "unstable", 2, inf)
    check(over([[3], [1]], C, D), "stable", 0, -3)
    check(over([[0], [1]], C, D), "marginal", inf, 0)


def test_two_continuous_variables():
    # (s1 + 1)(s2 + 1) - k has the abscissa √k - 1.
    check(over([[0.75, 1], [1, 1]], C, C), "stable", abscissa=-0.5)
    check(over([[-3, 1], [1, 1]], C, C), "unstable", abscissa=1)


@pytest.mark.parametrize(
    ("den", "verdict"),
    [
        ([1, -3, 1], "stable"),
        ([1, -2], "stable"),
        ([1, -2, 1], "unstable"),
        ([1, 1, 1], "unstable"),
        ([[0, 1, 0], [1, -4.5, 1], [0, 1, 0]], "stable"),
        ([[0, 1, 0], [1, -4, 1], [0, 1, 0]], "unstable"),
        ([[0, 1, 0], [1, -1, 1], [0, 1, 0]], "unstable"),
        ([[1, 1], [1, 0]], "unstable"),
    ],
)
def test_a_purely_spatial_system_is_never_marginal(den, verdict):
    check(over(den, *[S] * np.ndim(den)), verdict)


@pytest.mark.parametrize("seed", range(12))
def test_one_continuous_variable_agrees_with_python_control(seed):
    rng, n = np.random.default_rng(seed), 1 + seed % 6
    size = 10.0 ** rng.uniform(-3, 6)
    A = size * (rng.standard_normal((n, n)) - np.eye(n))
    abscissa = control.ss(A, np.ones((n, 1)), np.ones((1, n)), 0).poles().real.max()
    model = ndsys.Roesser(A, np.ones(n), np.ones(n), orders=(n,), domains=C)
    for system in (model, model.transfer_function()):
        check(system, "stable" if abscissa < 0 else "unstable", abscissa=abscissa, size=size, slack=1e-12)


def test_poles_on_the_imaginary_axis():
    for den in ([0, 1], [0, 0, 1], [2, 0, 1], [4, 0, 4, 0, 1]):
        check(over(den, C), "marginal", abscissa=0)
        check(over(den, C), "unstable", abscissa=0, tol=0)


def test_a_building_and_a_modal_model():
    n = 24
    K = 1e3 * (2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1))
    building = np.block([[0 * K, np.eye(n)], [-K, -0.5 * np.eye(n) - 1e-3 * K]])
    modal = linalg.block_diag(*([[-0.01 * w, w], [-w, -0.01 * w]] for w in np.geomspace(0.5, 60, 135)))
    for A in (building, modal):
        model = ndsys.Roesser(A, np.ones(len(A)), np.ones(len(A)), orders=(len(A),), domains=C)
        check(model, "stable", abscissa=np.linalg.eigvals(A).real.max(), slack=1e-11)


def test_rounded_continuous_coefficients_warn_where_it_matters():
    twice = times(*[fractions([ONE / 3, 0, 1])] * 2)
    with pytest.warns(ndsys.AccuracyWarning, match="could change"):
        over(twice, C).to_roesser().transfer_function().stability()


def test_a_system_that_is_not_proper_has_no_stability():
    for system in (ndsys.TransferFunction([0, 1], [1], powers="ascending", domains=C), over([[1, 1], [1, 0]], C, C)):
        with pytest.raises(ndsys.NotCausalError):
            system.stability()
    with pytest.raises(ndsys.NotCausalError):
        over([[1, 1], [1, 0]], C, D).delay_margin()


def test_the_text_names_the_domains():
    result = delayed(2, 1).with_variables(("s", "z")).stability()
    assert str(result) == "stable: the spectral radius is 0.5 and the abscissa is -1 (s is continuous, z is discrete)"
    assert str(pickle.loads(pickle.dumps(result))) == str(result)
    assert str(over([1, -2], S).stability()) == "stable (z1 is spatial)"
    assert str(over([-2, 1], C).stability()) == (
        "unstable: the abscissa is 2 (s1 is continuous)\nthe denominator vanishes at (s1) = (2+0j)"
    )


@pytest.mark.parametrize("size", [1e-3, 1, 1e6])
@pytest.mark.parametrize("ratio", [-0.999, -0.3, 0, 0.5, 1 - 2**-20])
def test_the_margin_of_a_first_order_system(ratio, size):
    a, b = Fraction(ratio) * Fraction(size), Fraction(size)
    margin = np.arccos(-ratio) / (size * np.sqrt((1 - ratio) * (1 + ratio)))
    system = delayed(a, b)
    for form in (system, system * system * system, system * delayed(2, 1)):
        assert form.delay_margin() == pytest.approx(margin, rel=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_the_margin_of_a_loop_agrees_with_its_phase_margins(seed):
    rng = np.random.default_rng(seed)
    den = np.polymul([1, rng.uniform(0.1, 0.4), 4], np.poly(-rng.uniform(0.5, 2, 2)))
    gain = rng.uniform(0.3, 1.5)
    _, phases, _, _, crossings, _ = control.stability_margins(control.tf(gain, den), returnall=True)
    margin = min(np.radians(phases) % (2 * pi) / crossings, default=inf)
    if np.roots(np.polyadd(den, gain)).real.max() > 0:
        margin = 0
    system = over(np.column_stack([[gain, 0, 0, 0, 0], den[::-1]]), C, D)
    assert system.delay_margin() == pytest.approx(margin, rel=1e-9)


def test_margins_of_neutral_systems_and_of_several_delays():
    assert over([[0, 1], [1, 1]], C, D).delay_margin() == 0
    assert over([[0, 1], [0.5, 1]], C, D).delay_margin() == inf
    # s (1 + 0.6/z) + 1/z crosses at ω = 5/4, where z = -0.6 + 0.8j.
    assert over([[1, 0], [0.6, 1]], C, D).delay_margin() == pytest.approx(np.arccos(-0.6) / 1.25, rel=1e-14)
    # s + 1/z + 1/z² crosses at ω = √3, where z = exp(jπ/3).
    assert over([[1, 1, 0], [0, 0, 1]], C, D).delay_margin() == pytest.approx(pi / 27**0.5, rel=1e-14)
    # s² + 2s + 10 + 6/z only touches the axis, at ω = √8.
    touching = over([[6, 10], [0, 2], [0, 1]], C, D)
    assert touching.delay_margin() == pytest.approx(np.angle(-6 / (2 + 2j * 8**0.5)) / 8**0.5, rel=1e-14)


@pytest.mark.parametrize("domains", [(D, D), (C, C), (C, S)])
def test_a_margin_needs_its_two_variables(domains):
    with pytest.raises(ndsys.InputError, match="one continuous and one discrete"):
        over([[1, 2], [0, 1]], *domains).delay_margin()


def test_the_command_line_judges_a_continuous_model_as_continuous(tmp_path, capsys):
    ndsys.save(ndsys.Roesser(-3, 1, 1, orders=(1,), domains=C), tmp_path / "plant.json")
    assert main(["stability", str(tmp_path / "plant.json")]) == 0
    assert capsys.readouterr().out == "stable: the abscissa is -3 (s1 is continuous)\n"
