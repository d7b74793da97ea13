"""Poles, zeros and sections of systems in one variable."""

import functools
from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy import signal

from ndsys import InputError, Roesser, TransferFunction, _core


def product(factors):
    exact = (np.array([Fraction(c) for c in factor]) for factor in factors)
    return functools.reduce(np.convolve, exact, np.array([Fraction(1)]))


def fraction(above, below, **options):
    return TransferFunction(product(above), product(below), powers="descending", **options)


def quadratic_roots(rows):
    """The roots of each row by the formula, in 60 digits."""
    roots = []
    for a, b, c in (map(sympy.Rational, row) for row in rows):
        root = sympy.sqrt(sympy.N(b * b - 4 * a * c, 60))
        roots += [complex(sympy.N((sign * root - b) / (2 * a), 60)) for sign in (1, -1)]
    return np.sort_complex(roots)


DESIGNS = {
    "narrow": signal.butter(10, 0.01, output="sos"),
    "long": signal.cheby1(30, 1, 0.1, output="sos"),
    "elliptic": signal.ellip(10, 0.5, 80, 0.02, output="sos"),
    "band-stop": signal.butter(6, [0.2, 0.21], "stop", output="sos"),
    "band-pass": signal.cheby2(6, 60, [0.01, 0.02], "band", output="sos"),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_the_roots_of_a_cascade_are_correctly_rounded(name):
    sos = DESIGNS[name]
    tf = fraction(sos[:, :3], sos[:, 3:])
    for system in tf, tf.to_roesser():
        assert system.poles().tolist() == quadratic_roots(sos[:, 3:]).tolist()
    assert tf.zeros().tolist() == quadratic_roots(sos[:, :3]).tolist()


def test_a_tight_cluster_of_distinct_roots():
    rows = [[1, 2 + k * 2.0**-51, 1] for k in range(-5, 6)]
    assert fraction(rows, []).zeros().tolist() == quadratic_roots(rows).tolist()


@pytest.mark.parametrize(
    "roots",
    [
        range(1, 31),
        [0, 0, 0, -2, -2, Fraction(1, 3), Fraction(1, 3), Fraction(1, 3)],
        [-1e-150, 1e-20, 1, 3e40, -1e150],
        [1e-300, 2e-300, 3e-300],
        [1, 1 + Fraction(1, 10**60), 1 - Fraction(1, 10**20)],
        [],
    ],
)
def test_real_roots_are_exactly_real(roots):
    assert fraction([], [[1, -r] for r in roots]).poles().tolist() == sorted(map(float, roots))


def test_any_domain_and_hidden_modes():
    oscillator = fraction([[1, 0]], [[1, 0, 4], [1, 0, 9], [1, 2e-18, 1]], domains="continuous")
    assert oscillator.poles().tolist() == [-1e-18 - 1j, -1e-18 + 1j, -3j, -2j, 2j, 3j]
    hidden = Roesser(np.diag([0.5, 2]), [1, 0], [1, 1], orders=(2,))
    assert (hidden.poles().tolist(), hidden.zeros().tolist()) == ([0.5, 2], [2])
    assert (0 * hidden).zeros().size == 0


def test_the_poles_of_a_symmetric_chain():
    n = 40
    model = Roesser(np.eye(n, k=1) + np.eye(n, k=-1) - 2 * np.eye(n), np.eye(n, 2), np.eye(2, n), orders=(n,))
    wanted = -4 * np.sin(np.arange(n, 0, -1) * np.pi / (2 * n + 2)) ** 2
    np.testing.assert_allclose(model.poles(), wanted, rtol=2e-15)
    with pytest.raises(InputError, match="one input and one output"):
        model.zeros()


def test_more_variables_are_refused():
    with pytest.raises(InputError, match="one variable, got one in 2"):
        TransferFunction([[1]], [[1, 2], [3, 4]]).poles()


@pytest.mark.parametrize("name", DESIGNS)
def test_sections_find_the_design_again(name):
    sos, w = DESIGNS[name], np.linspace(0, np.pi, 999)
    sections, error = _core.sections(fraction(sos[:, :3], sos[:, 3:])._native, 0, 0)
    assert sorted(den for _, den in sections) == sorted(sos[:, 3:].tolist()) and error < 1e-11
    found = signal.sosfreqz([num + den for num, den in sections], w)[1]
    np.testing.assert_allclose(found, signal.sosfreqz(sos, w)[1], rtol=0, atol=1e-10)


@pytest.mark.parametrize("seed", range(20))
def test_sections_are_proper_if_their_product_is(seed):
    g = np.random.default_rng(seed)
    above, below = ([g.standard_normal(g.integers(1, 4)) for _ in range(4)] for _ in range(2))
    tf, z = fraction(above, below, domains=["discrete", "continuous"][seed % 2]), 0.3 + 0.7j
    sections, error = _core.sections(tf._native, 0, 0)
    found = np.prod([np.polyval(num, z) / np.polyval(den, z) for num, den in sections])
    assert found == pytest.approx(tf(z).item(), rel=1e-12) and error < 1e-8
    assert all(len(num) <= len(den) <= 3 for num, den in sections) == (len(product(above)) <= len(product(below)))
