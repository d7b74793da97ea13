from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ndsys
from tests.analysis.systems import CAUSAL, CAUSAL_2D, NOT_CAUSAL, assert_same_function, from_delays, make

seeds, ports = st.integers(0, 10**6), st.integers(1, 3)
few = settings(max_examples=4)


@pytest.mark.parametrize("kind", CAUSAL)
@few
@given(seed=seeds, p=ports, m=ports)
def test_a_causal_system_gets_an_ordinary_roesser_model(kind, seed, p, m):
    system = make(kind, seed, p, m)
    model = system.to_roesser()
    assert model.E is None
    assert_same_function(system, model)


@pytest.mark.parametrize("kind", NOT_CAUSAL)
@pytest.mark.parametrize(("p", "m"), [(1, 1), (1, 2), (2, 1)])
def test_a_system_that_is_not_causal_gets_a_descriptor_model(kind, p, m):
    system = make(kind, 1, p, m)
    model = system.to_roesser()
    assert model.E is not None
    assert_same_function(system, model)
    with pytest.raises(ndsys.NotCausalError, match=r"to_roesser\(\)"):
        system.to_fornasini_marchesini("lag")


@pytest.mark.parametrize(("kind", "convention"), [(k, "lag") for k in CAUSAL] + [(k, "lead") for k in CAUSAL_2D])
def test_the_fornasini_marchesini_form_keeps_h(kind, convention):
    system = make(kind, 2, 2, 1)
    model = system.to_fornasini_marchesini(convention)
    assert (type(model), model.convention) == (ndsys.FornasiniMarchesini2, convention)
    assert_same_function(system, model)


@pytest.mark.parametrize("kind", CAUSAL_2D + NOT_CAUSAL)
def test_the_gss_form_keeps_h(kind):
    system = make(kind, 3, 1, 2)
    model = system.to_gss()
    assert type(model) is ndsys.GeneralizedStateSpace
    assert_same_function(system, model)


def test_an_input_term_in_both_shifts_is_not_lost_in_gss_form():
    t, u = ndsys.PolyMatrix(np.reshape([1, 2, 3, 4], (2, 2, 1, 1))), ndsys.PolyMatrix(np.ones((2, 2, 1, 1)))
    system = ndsys.SystemMatrix(t, u, [[1]])
    assert_same_function(system, system.to_gss())


@settings(max_examples=20)
@given(seed=seeds, m=st.integers(0, 5), n=st.integers(0, 5))
def test_degrees_m_and_n_take_at_most_m_plus_2n_states(seed, m, n):
    rng = np.random.default_rng(seed)
    tf = ndsys.TransferFunction(*rng.standard_normal((2, m + 1, n + 1)))
    model = tf.to_roesser()
    assert model.nstates <= min(m + 2 * n, 2 * m + n)
    assert_same_function(tf, model)


def test_a_shared_monomial_costs_no_states():
    tf = ndsys.TransferFunction(np.pad([[1.0]], [(40, 0), (30, 0)]), np.pad([[-0.5], [1]], [(40, 0), (30, 0)]))
    assert tf.to_roesser().orders == (1, 0)


def test_a_roesser_model_survives_the_round_trip_through_fornasini_marchesini():
    model = make("roesser-3d", 5, 2, 2)
    assert model.to_fornasini_marchesini("lag").to_roesser() == model
    assert model.system_matrix().to_roesser() == model


def test_an_invertible_e_is_divided_out_in_the_same_basis():
    model = make("invertible-e")
    ordinary = model.to_roesser()
    assert ordinary.orders == model.orders
    assert (model.rational.E @ ordinary.rational.A == model.rational.A).all()


def test_fractions_stay_exact():
    assert from_delays([3, "-1/7"]).to_roesser().rational.A.tolist() == [[Fraction(1, 21)]]


def test_constants_and_empty_systems_convert():
    assert from_delays([[4]], [[1]]).to_roesser() == ndsys.Roesser([], [], [], 0.25, orders=(0, 0))
    assert ndsys.TransferFunction(np.zeros((1, 1, 0, 2)), [[1]]).to_gss().D.shape == (0, 2)


def test_a_form_that_does_not_exist_is_refused_with_a_way_out():
    with pytest.raises(ndsys.InputError, match='"lag"'):
        make("roesser-3d").to_fornasini_marchesini("lead")
    with pytest.raises(ndsys.InputError, match="to_roesser"):
        make("roesser-1d").to_gss()
    for convention in ("Lag", None, 1, "\ud800"):
        with pytest.raises(ndsys.InputError, match="convention"):
            make("roesser").to_fornasini_marchesini(convention)
    with pytest.raises(ndsys.SingularSystemError):
        ndsys.Roesser(np.ones((2, 2)), [1, 0], [0, 1], orders=(1, 1), E=np.zeros((2, 2))).to_roesser()


@pytest.mark.parametrize("shape", [(10**6,), (700, 700)])
def test_a_realization_past_the_limit_is_refused(shape):
    with pytest.raises(ndsys.LimitError, match="states"):
        ndsys.TransferFunction(np.ones(shape), np.ones(shape), powers="ascending").to_roesser()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", [lambda tf: tf, ndsys.TransferFunction.to_roesser])
def test_the_gss_form_of_a_delay_system_keeps_its_stability(form):
    stable, delayed = (
        form(ndsys.TransferFunction.parse(text, ("s", "z"), domains=("continuous", "discrete"))).to_gss()
        for text in ("1/(s + 2 + 1/z)", "1/(s + 1/z)")
    )
    assert stable(1, 2).item() == pytest.approx(1 / 3.5)
    assert stable.stability().verdict == "stable" and stable.stability().abscissa == pytest.approx((-1, -1))
    assert delayed.delay_margin() == pytest.approx(np.pi / 2)


@pytest.mark.filterwarnings("error")
def test_the_fornasini_marchesini_form_warns_when_it_adds_continuous_poles():
    def converted(text):
        tf = ndsys.TransferFunction.parse(text, ("s", "z"), domains=("continuous", "discrete"))
        return tf.to_fornasini_marchesini("lag")

    with pytest.warns(UserWarning, match="adds poles at 0") as caught:
        assert converted("1/(s + 2 + 1/z)").stability().verdict == "marginal"
    assert caught[0].filename == __file__
    assert converted("1/(s + 2)").stability().verdict == "stable"
