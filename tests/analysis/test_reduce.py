import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag

import ndsys
from tests.analysis.systems import CAUSAL, NOT_CAUSAL, assert_same_function, fractions, make, values


def padded(orders, seed, mix):
    """A dense model with two unreachable states and an unobservable one on each axis, in the basis `mix` gives."""
    rng = np.random.default_rng(seed)
    role = np.concatenate([[1] * order + [2, 2, 0] for order in orders])
    n = len(role)
    A = fractions(rng.standard_normal((n, n)) * (role[:, None] <= role) / n**0.5)
    B, C = fractions(rng.standard_normal((n, 2)) * (role < 2)[:, None]), fractions(rng.standard_normal(n) * (role > 0))
    S, inverse = (fractions(block_diag(*m)) for m in zip(*(mix(rng, order + 3) for order in orders), strict=True))
    return ndsys.Roesser(S @ A @ inverse, S @ B, C @ inverse, orders=[order + 3 for order in orders])


def unimodular(rng, n):
    S = (np.eye(n) + np.triu(rng.integers(-1, 2, (n, n)), 1)) @ (np.eye(n) + np.tril(rng.integers(-1, 2, (n, n)), -1))
    return S, np.linalg.inv(S).round()


def orthogonal(rng, n):
    Q = np.linalg.qr(rng.standard_normal((n, n)))[0]
    return Q, Q.T


@settings(max_examples=12)
@given(orders=st.lists(st.integers(0, 2), min_size=1, max_size=2), seed=st.integers(0, 10**6))
def test_a_padded_model_comes_back_to_its_order(orders, seed):
    model = padded(orders, seed, unimodular)
    reduced = model.reduce()
    assert reduced.orders == tuple(orders)
    assert_same_function(model, reduced)


@pytest.mark.parametrize("orders", [(4,), (3, 2), (1, 2, 1)])
def test_a_tolerance_finds_states_that_rounding_has_coupled(orders):
    model = padded(orders, 0, orthogonal)
    model = ndsys.Roesser(model.A, model.B * [1e-150, 1e150], model.C, orders=model.orders)
    assert model.reduce() == model
    reduced = model.reduce(1e-10)
    assert reduced.orders == orders
    z = [0.9 + 0.8j, -1.1j, 1.3][: len(orders)]
    np.testing.assert_allclose(values(reduced, z), model(*z), rtol=1e-10)


def test_a_weak_state_goes_only_below_the_tolerance():
    model = ndsys.Roesser(np.diag([0.5, -0.5]), [1, 1e-7], [1, 1], orders=(2,))
    assert [model.reduce(tol).nstates for tol in (0, 1e-9, 1e-5)] == [2, 2, 1]


@pytest.mark.parametrize("kind", CAUSAL + NOT_CAUSAL)
def test_exact_reduction_keeps_h(kind):
    system = make(kind, 4, 2, 1)
    model = system.to_roesser()
    reduced = (model + model - model).reduce()
    assert reduced.nstates <= model.nstates
    assert_same_function(system, reduced)


def test_reduction_is_minimal_in_one_dimension():
    model = ndsys.Roesser(*(np.random.default_rng(0).standard_normal(s) for s in [(6, 6), (6, 3), (3, 6)]), orders=(6,))
    realized = model.transfer_function(rational=True).to_roesser()
    assert (realized.nstates, (realized + model).reduce().nstates) == (6, 6)
    assert_same_function(model, realized)


def test_entries_that_vanish_modulo_the_first_primes_are_not_lost():
    primes = (2**62 - 57) * (2**62 - 87)
    for entry in (primes, f"1/{primes}"):
        A = [[0, 0, 0], [entry, 0, 0], [1, 0, 0]]
        model = ndsys.Roesser(A, [1, 0, 0], [[0, 1, 0], [0, 0, 1]], orders=(3,))
        assert model.reduce().nstates == 2
        assert_same_function(model, model.reduce())
    assert ndsys.Roesser([[0, 0], [primes, 0]], [1, 0], [0, 1], orders=(2,)).reduce().nstates == 2


@pytest.mark.parametrize("tol", [0, 1e-9])
def test_a_model_that_passes_nothing_loses_every_state(tol):
    reduced = ndsys.Roesser(np.ones((3, 3)), np.zeros(3), np.ones(3), 2, orders=(2, 1)).reduce(tol)
    assert reduced == reduced.reduce(tol) == ndsys.Roesser([], [], [], 2, orders=(0, 0))


@pytest.mark.parametrize("tol", [-1e-9, 1, np.nan, np.inf, None, 1j, [0.1, 0.2], "small"])
def test_a_bad_tolerance_is_refused(tol):
    with pytest.raises(ndsys.InputError, match="tol"):
        make("roesser").reduce(tol)


def test_entries_past_the_range_of_a_double_need_the_exact_reduction():
    model = ndsys.Roesser([["1e400"]], 1, 1, orders=(1,))
    assert model.reduce() == model
    with pytest.raises(ndsys.RangeError, match="tol=0"):
        model.reduce(1e-9)
