"""Realizations have few states, keep every mode, and survive rounding."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import fmpq, fmpq_mat
from scipy import signal

import ndsys
from ndsys import Roesser, TransferFunction
from tests.analysis.systems import assert_same_function, from_delays

pytestmark = pytest.mark.filterwarnings("error")


def tf(num, den, **keywords):
    return TransferFunction(num, den, powers="descending", **keywords)


def product(factors):
    whole = 1
    for factor in factors:
        whole = whole * factor
    return whole


def sections(sos, shape=(3,)):
    return product(from_delays(s[3:].reshape(shape), s[:3].reshape(shape)) for s in sos)


def rounded_value(model, *z):
    """H by NumPy, from the matrices that a user reads."""
    return model.C @ np.linalg.solve(np.diag(np.repeat(z, model.orders)) - model.A, model.B) + model.D


def mcmillan_degree(system):
    """The exact rank of the block Hankel matrix of the Markov parameters."""
    num, den = system.rational.num[::-1], system.rational.den[::-1]
    n, markov = len(den) - 1, []
    for k in range(2 * n + 1):
        past = sum(den[i] * markov[k - i] for i in range(1, min(k, n) + 1))
        markov.append(((num[k] if k <= n else 0) - past) / den[0])
    hankel = np.block([[markov[i + j + 1] for j in range(n)] for i in range(n)])
    return fmpq_mat([[fmpq(*Fraction(x).as_integer_ratio()) for x in row] for row in hankel]).rank()


def shared_poles(seed):
    """A matrix whose entries draw their poles from one pool, with repeats and unstable ones."""
    rng = np.random.default_rng(seed)
    pool = [tf([1], den) for den in ([1, "-1/3"], [1, -1.25], [1, -1, 0.5], [1, 0], [2, 1])]

    def entry():
        lags = product(pool[k] for k in rng.integers(0, len(pool), rng.integers(1, 3)))
        return lags * tf([int(rng.integers(0, 2)), "1/7"], [1]) * int(rng.integers(1, 4))

    p, m = rng.integers(2, 4), rng.integers(1, 4)
    return TransferFunction.from_entries(
        [[entry() if i == j or rng.random() < 0.8 else 0 for j in range(m)] for i in range(p)]
    )


class TestOneVariable:
    def test_realizing_a_matrix_does_not_copy_its_poles(self):
        plant = TransferFunction.from_entries([[tf([1], [1, -1.5]), 0], [0, tf([1], [1, -0.25])]])
        assert plant.to_roesser().nstates == 2
        assert ndsys.feedback(plant.to_roesser(), 1).stability()

    @pytest.mark.parametrize("seed", range(25))
    def test_the_states_are_the_mcmillan_degree(self, seed):
        system = shared_poles(seed)
        model = system.to_roesser()
        assert model.nstates == mcmillan_degree(system)
        assert_same_function(system, model)

    @pytest.mark.parametrize("shape", [(1, 1), (2, 2), (1, 3)])
    def test_a_hidden_mode_is_kept_once(self, shape):
        hidden = tf([1, -2], [1, -2])
        lags = [[tf([1], [1, (1 + i + 3 * j) / 16]) * hidden for j in range(shape[1])] for i in range(shape[0])]
        system = TransferFunction.from_entries(lags)
        model = system.to_roesser()
        assert model.nstates == np.prod(shape) + system.poles().tolist().count(2)
        assert model.stability().verdict == "unstable"

    def test_a_hidden_integrator_is_kept(self):
        model = tf([1, 0], [1, 1, 0], domains="continuous").to_roesser()
        assert sorted(np.linalg.eigvals(model.A)) == [-1, 0]

    def test_a_matrix_of_lags_is_diagonal(self):
        poles = 1 - np.arange(1, 10).reshape(3, 3) / 300
        model = TransferFunction.from_entries([[tf([1 - p], [1, -p]) for p in row] for row in poles]).to_roesser()
        assert np.array_equal(model.A, np.diag(poles.T.ravel()))

    def test_a_matrix_is_not_refused_for_its_copies(self):
        lags = [[tf([1], [1, i / 64]) if i == j else 0 for j in range(48)] for i in range(48)]
        assert TransferFunction.from_entries(lags).to_roesser().nstates == 48

    @pytest.mark.parametrize(
        "sos",
        [
            signal.butter(10, 0.01, output="sos"),
            signal.ellip(9, 0.5, 70, 0.03, output="sos"),
            signal.cheby1(6, 1, [0.2, 0.22], "bandpass", output="sos"),
            signal.butter(12, 0.02, "highpass", output="sos"),
            np.array([[0.01, 0, 0, 1, -0.99, 0]] * 8),
        ],
    )
    def test_a_cascade_survives_rounding(self, sos):
        system = sections(sos)
        model, omega = system.to_roesser(), np.r_[np.geomspace(1e-3, 3, 30), np.pi * np.linspace(0.2, 0.22, 9)]
        assert_same_function(system, model)
        found = [rounded_value(model, z).item() for z in np.exp(1j * omega)]
        np.testing.assert_allclose(found, signal.sosfreqz(sos, omega)[1], atol=1e-9)

    def test_a_plain_fraction_has_the_controller_form(self):
        model = tf([1, 2], [1, -0.5, 0.25, 0.125]).to_roesser()
        assert model.A.tolist() == [[0.5, -0.25, -0.125], [1, 0, 0], [0, 1, 0]]

    def test_a_matrix_that_is_not_causal_does_not_copy_its_poles(self):
        system = TransferFunction.from_entries([[tf([1, 1, 1], [1, -2]), 0], [1, tf([1], [1, -3, 1, 5])]])
        model = system.to_roesser()
        assert_same_function(system, model)
        assert len(model.poles()) == 4


class TestSeveralVariables:
    def test_a_diagonal_matrix_in_five_variables(self):
        z = sympy.symbols("z1:6")
        system = ndsys.from_sympy(sympy.diag(*[1 / (v + sympy.Rational(1, 2)) for v in z]), z)
        assert system.to_roesser().orders == (1,) * 5

    @pytest.mark.parametrize(("m", "n"), [(4, 4), (1, 5), (3, 2)])
    def test_a_separable_denominator(self, m, n):
        rng = np.random.default_rng(0)
        den = np.outer(*([*rng.integers(1, 9, degree), 64] for degree in (m, n)))
        system = TransferFunction(rng.integers(1, 9, den.shape), den)
        assert system.to_roesser().orders == (m, n)
        assert system.to_gss().nstates == system.to_fornasini_marchesini("lag").nstates == m + n
        assert_same_function(system, system.to_roesser())

    def test_a_separable_cascade_survives_rounding(self):
        sos = signal.butter(8, 0.02, output="sos")
        model = (sections(sos, (3, 1)) * sections(sos, (1, 3)) + 1).to_roesser()
        assert model.orders == (8, 8)
        wanted = 1 + signal.sosfreqz(sos, [0.01, 0.05])[1].prod()
        assert rounded_value(model, *np.exp([0.01j, 0.05j])).item() == pytest.approx(wanted, abs=1e-9)

    def test_factors_are_realized_one_by_one(self):
        x, y, z = variables = sympy.symbols("x y z")
        system = ndsys.from_sympy((x + 2) * (y + 3) / ((4 * x * y + x + 1) * (5 * y * z + z + 1) ** 2), variables)
        assert system.to_roesser().nstates <= 7
        assert_same_function(system, system.to_roesser())

    @pytest.mark.parametrize("seed", range(12))
    def test_entries_cost_no_more_together_than_apart(self, seed):
        rng = np.random.default_rng(seed)
        ndim = 2 + seed % 2

        def factor():
            den = rng.integers(-2, 3, rng.integers(1, 3, ndim))
            den.flat[-1] = rng.integers(2, 9)
            return TransferFunction(rng.integers(1, 4, den.shape), den)

        pool = [factor() for _ in range(3)]
        entries = [[product(pool[k] for k in rng.integers(0, 3, 1 + j)) for j in range(2)] for _ in range(2)]
        system = TransferFunction.from_entries(entries)
        model = system.to_roesser()
        assert model.nstates <= sum(entry.to_roesser().nstates for row in entries for entry in row)
        point = [Fraction(7, 3), Fraction(-9, 5), Fraction(11, 4)][:ndim]
        np.testing.assert_allclose(model(*map(float, point)), system(*map(float, point)), rtol=1e-9, atol=1e-12)

    def test_the_order_of_the_variables_does_not_matter(self):
        num, den = np.random.default_rng(0).integers(1, 9, (2, 2, 5, 3))
        orders = itertools.permutations(range(3))
        assert len({TransferFunction(num.transpose(o), den.transpose(o)).to_roesser().nstates for o in orders}) == 1

    def test_a_hidden_mode_is_kept(self):
        lag, hidden = from_delays([[1, 0.2], [0.3, 0]]), [[1, 0.9], [0.9, 0]]
        system = TransferFunction.from_entries([[lag * from_delays(hidden, hidden), 0], [0, from_delays([[1, 0.5]])]])
        assert system.to_roesser().stability().verdict == "unstable"

    def test_a_continuous_variable_gains_no_mode_at_the_origin(self):
        num, den = np.random.default_rng(0).integers(1, 9, (2, 3, 3))
        den = den + 400 * np.outer([6, 5, 1], [2, 3, 1])
        system = TransferFunction(num, den, domains="continuous")
        model = system.to_roesser()
        assert_same_function(system, model)
        assert model.nstates > 4
        assert model.transfer_function(rational=True).rational.den[0, 0] != 0


class TestLoops:
    @pytest.mark.parametrize("seed", range(12))
    def test_a_loop_of_matrices_has_the_poles_of_the_loop_of_models(self, seed):
        plant = shared_poles(seed)
        gain = np.random.default_rng(seed).integers(1, 9, (plant.ninputs, plant.noutputs)) / 64
        controller = gain * TransferFunction.from_entries(
            [
                [tf([1], [1, -0.5]) if i == j == 0 else int(i == j) for j in range(plant.noutputs)]
                for i in range(plant.noutputs)
            ]
        )
        by_functions, by_models = ndsys.feedback(plant, controller), ndsys.feedback(plant, controller.to_roesser())
        assert_same_function(by_functions, by_models)
        a, b = (loop.poles() for loop in (by_functions, by_models))
        np.testing.assert_allclose(a[a != 0], b[b != 0], rtol=1e-12)

    def test_a_stabilized_plant_with_a_repeated_pole_is_stable(self):
        unstable, lag = tf([1], [1, -1.5]), tf([1], [1, -0.25])
        plant = TransferFunction.from_entries(
            [[unstable, 0, 0], [0, unstable, 0], [0, 0, unstable * lag * tf([1, 0], [1])]]
        )
        assert ndsys.feedback(plant, 1).stability().verdict == "stable"

    def test_an_unstable_cancellation_in_one_channel_is_unstable(self):
        plant = TransferFunction.from_entries([[tf([1, -2], [8, 0, 0]), 0], [0, tf([1], [1, 0])]])
        controller = TransferFunction.from_entries([[tf([2, 0], [1, -2]), 0], [0, tf([2, 0], [1, -2])]])
        assert ndsys.feedback(plant, controller).stability().verdict == "unstable"

    def test_a_chain_of_models_is_the_product_of_its_links(self):
        rng = np.random.default_rng(0)
        links = [Roesser(rng.random((2, 2)) / 3, rng.random(2), rng.random(2), 0.5, orders=(1, 1)) for _ in range(20)]
        assert product(links).system_matrix().to_roesser() == product(links).replace()
        assert product(links)(2, 3) == pytest.approx(np.prod([link(2, 3) for link in links]), rel=1e-10)


class TestReduction:
    def test_states_in_mixed_units(self):
        small = Roesser([[0.5, 1e-8], [1e6, 0.25]], [0, 1], [1e8, 0], orders=(2,)).reduce(1e-12)
        assert small(1) == pytest.approx(1 / (0.5 * 0.75 - 0.01), rel=1e-9)

    @pytest.mark.parametrize("seed", range(8))
    @pytest.mark.parametrize("orders", [(4,), (2, 2)])
    def test_units_do_not_change_what_is_dropped(self, seed, orders):
        rng = np.random.default_rng(seed)
        A, B, C = rng.standard_normal((4, 4)) / 4, rng.standard_normal((4, 2)), rng.standard_normal((2, 4))
        model = Roesser(A, B, C, orders=orders)
        twice, units = model + model, 10.0 ** rng.uniform(-8, 8, 8)
        scaled = Roesser(
            twice.A * units[:, None] / units, twice.B * units[:, None], twice.C / units, orders=twice.orders
        )
        reduced, z = scaled.reduce(1e-9), np.exp([0.3j, 2j])[: len(orders)]
        assert reduced.orders == orders
        np.testing.assert_allclose(reduced(*z), 2 * model(*z), rtol=1e-8)

    @pytest.mark.parametrize(("pole", "domain"), [(1 - 1e-5, "discrete"), (1, "discrete"), (-1e-5, "continuous")])
    def test_a_weak_state_that_resonates_stays(self, pole, domain):
        model = Roesser(np.diag([-0.5, pole]), [1, 1e-7], [1, 1], orders=(2,), domains=domain)
        assert model.reduce(1e-5).nstates == 2

    def test_a_double_integrator_in_a_rounded_basis_loses_its_hidden_state(self):
        Q = np.linalg.qr(np.random.default_rng(0).standard_normal((3, 3)))[0]
        A = [[0, 1, 0], [0, 0, 0], [0, 0, -1]]
        model = Roesser(Q @ A @ Q.T, Q @ [0, 1, 0], Q @ [1, 0, 1], orders=(3,), domains="continuous")
        assert model.reduce(1e-9).nstates == 2


class TestCancelling:
    @pytest.mark.parametrize(
        ("common", "zeros", "poles"),
        [
            ([0.1], [], [0.3]),
            ([0.3 + 0.4j, 0.3 - 0.4j], [0.7], [-0.2, 0.6]),
            ([0.3] * 3, [0.1], [0.8, -0.9]),
            ([0.7], [-0.4], [0.7, 0.1]),
            ([1, 1], [0.3], [0.1, 0.7]),
            ([-3e5, -1e-3], [], [-7.1]),
        ],
    )
    def test_rounded_common_roots_go(self, common, zeros, poles):
        cancelled = tf(3 * np.poly(common + zeros), 2 * np.poly(common + poles)).cancel(tol=1e-9)
        np.testing.assert_allclose(cancelled.den[::-1], 2 * np.poly(poles), rtol=1e-9)
        np.testing.assert_allclose(np.trim_zeros(cancelled.num.ravel()[::-1]), 3 * np.poly(zeros), rtol=1e-9)
        assert not cancelled.exact

    def test_a_root_goes_only_within_the_tolerance(self):
        system = tf([1, -0.5 - 1e-6], np.poly([0.5, 0.2]))
        assert system.cancel(tol=1e-7) == system
        assert len(system.cancel(tol=1e-5).den) == 2

    def test_slow_continuous_roots_are_told_apart(self):
        system = tf([1, 2e-9], np.poly([-1e-9, -1]), domains="continuous")
        assert system.cancel(tol=1e-6) == system

    def test_a_pole_of_one_entry_stays(self):
        model = Roesser(np.diag([0.1, 0.3, 0.7]), [[1, 0], [0, 1], [0, 0]], [[1, 0, 1], [0, 1, 1]], orders=(3,))
        cancelled = model.transfer_function().cancel(tol=1e-9)
        np.testing.assert_allclose(cancelled.poles(), [0.1, 0.3])
        np.testing.assert_allclose(cancelled(2), model(2))

    @pytest.mark.parametrize("tol", [-1e-9, 1, np.nan, 1j, "small"])
    def test_a_bad_tolerance_is_refused(self, tol):
        with pytest.raises(ndsys.InputError, match="tol"):
            tf([1], [1, 2]).cancel(tol=tol)

    def test_several_variables_are_refused(self):
        with pytest.raises(ndsys.InputError, match="one variable"):
            from_delays([[1, 0.5]]).cancel(tol=1e-9)


@pytest.mark.parametrize("cutoff", [1e-3, 2e4, 1e9])
def test_the_matrices_of_an_analog_filter_serve_a_plain_solver(cutoff):
    zpk = signal.cheby1(10, 1, cutoff, analog=True, output="zpk")
    model = TransferFunction.from_zpk(*zpk, domains="continuous").to_roesser()
    omega, expected = signal.freqs_zpk(*zpk, cutoff * np.geomspace(0.05, 5, 40))
    found = model.C @ np.linalg.solve(1j * omega[:, None, None] * np.eye(10) - model.A, model.B[None])
    np.testing.assert_allclose(found.ravel(), expected, atol=1e-10, rtol=0)
