"""Discretization, reciprocals and embedding."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import linalg, signal

from ndsys import InputError, NotCausalError, PolyMatrix, RangeError, Roesser, SystemMatrix, TransferFunction
from reference import models

SCIPY = {"tustin": "bilinear", "euler": "euler", "backward-euler": "backward_diff", "zoh": "zoh"}
RULES = {
    "tustin": lambda z, h: 2 / h * (z - 1) / (z + 1),
    "euler": lambda z, h: (z - 1) / h,
    "backward-euler": lambda z, h: (z - 1) / (h * z),
}
Z, W = np.array([0.3 + 0.8j, -1.7 + 0.2j]), np.array([1.1 - 0.4j, 0.2 + 0.5j])


def matrix(text):
    return SystemMatrix.from_matrix(PolyMatrix.parse(text, ("z1", "z2")), 1)


ROESSER = models.build(models.roesser((2, 2), p=2, m=3))
KINDS = {
    "roesser": lambda: ROESSER,
    "descriptor": lambda: ROESSER.replace(E=np.eye(4) + np.tri(4)),
    "singular": lambda: ROESSER.replace(E=[[1, 2, 0, 0], [2, 4, 0, 1], [0, 0, 1, 0], [0, 0, 0, 0]]),
    "delays": lambda: ROESSER.replace(A=np.eye(4, k=1)),
    "pole at 2/h": lambda: Roesser(np.diag([8, 4]), [1, 1], [1, 1], orders=(1, 1)),
    "transfer function": ROESSER.transfer_function,
    "improper": lambda: TransferFunction([[1, 2], [3, 4], [5, 6]], [[1, 0], [2, 1]]),
    "fm1": lambda: models.build(models.fm(1, 2, 2, "lead")),
    "fm2": lambda: models.build(models.fm(2, 2, 2, "lag", p=2)),
    "second order": lambda: models.build(models.second_order(2)),
    "gss": lambda: models.build(models.gss(3)),
    "polynomial V": lambda: matrix("[z1^2 z2 + 3, 1; z1 - z2, 2]"),
    "polynomial U, V and W": lambda: matrix("[z1^2 z2 + 3, z1 + z2; z1 - z2, z1]"),
}


def same(got, want):
    np.testing.assert_allclose(got, want, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize("method", SCIPY)
@pytest.mark.parametrize("seed", range(5))
def test_one_variable_agrees_with_scipy(method, seed):
    rng = np.random.default_rng(seed)
    n, p, m = map(int, rng.integers(1, 5, 3))
    matrices, dt = (
        [rng.standard_normal(shape) for shape in [(n, n), (n, m), (p, n), (p, m)]],
        10 ** rng.uniform(-3, 0.5),
    )
    model = Roesser(*matrices, orders=(n,), domains="continuous")
    got, want = model.discretize(dt, method), signal.cont2discrete(matrices, dt, SCIPY[method])[:4]
    for name, expected in zip("ABCD", want, strict=True):
        same(getattr(got, name), expected)
    assert (got.domains, got.dt, got.variables) == (("discrete",), (dt,), ("z1",))
    for other in model.transfer_function(), model.system_matrix(), model.to_fornasini_marchesini("lag"):
        same(other.discretize(dt, method)(Z), got(Z))


@pytest.mark.parametrize("method", RULES)
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_system_is_substituted(kind, method):
    system, rule = KINDS[kind](), RULES[method]
    both = system.with_variables(domains="continuous").discretize((0.25, "1/3"), method)
    same(both(Z, W), system(rule(Z, 0.25), rule(W, 1 / 3)))
    mixed = system.with_variables(("x", "t"), domains=("spatial", "continuous"), dt=2).discretize(0.25, method)
    same(mixed(Z, W), system(Z, rule(W, 0.25)))
    assert (mixed.variables, mixed.domains, mixed.dt) == (("x", "t"), ("spatial", "discrete"), (2, 0.25))


@pytest.mark.parametrize("kind", KINDS)
def test_reciprocals_and_embedding(kind):
    system = KINDS[kind]().with_variables(("v", "w"), dt=(0.5, None))
    same(system.reciprocal("v")(Z, W), system(1 / Z, W))
    same(system.reciprocal([-1, 0])(Z, W), system(1 / Z, 1 / W))
    assert system.reciprocal(1).dt == system.dt
    other = Roesser(0.5, 1, 1, orders=(0, 1, 0), variables="w s v", domains=("discrete", "continuous", "discrete"))
    embedded = system.embed(other)
    same(embedded(W, 7, Z), system(Z, W))
    assert (embedded.variables, embedded.domains, embedded.dt) == (other.variables, other.domains, (None, None, 0.5))


def test_the_substitution_is_exact():
    tf = TransferFunction([1], [1, 1], powers="descending", domains="continuous").discretize(Fraction(1, 3))
    assert tf.exact
    assert (tf.rational.num.ravel() / tf.rational.den[1]).tolist() == [Fraction(1, 7)] * 2
    assert tf.rational.den[0] / tf.rational.den[1] == Fraction(-5, 7)


def test_an_algebraic_state_adds_no_pole():
    model = Roesser([[-1, 0], [0, 1]], [1, 1], [1, 0], orders=(2,), E=[[1, 1], [0, 0]], domains="continuous")
    assert model.discretize(0.1).stability().verdict == "stable"


def test_a_hold_keeps_the_other_states():
    model, h = ROESSER.with_variables(domains=("discrete", "continuous")), 0.7
    rows = np.hstack([model.A, model.B])
    want = linalg.expm(h * np.vstack([np.zeros((2, 7)), rows[2:], np.zeros((3, 7))]))[2:4]
    held = model.discretize(h, "zoh")
    same(np.hstack([held.A, held.B]), np.vstack([rows[:2], want]))


def test_a_hold_of_a_stiff_model_and_of_a_large_one():
    for poles in [-1e12, -1e-3, -30], -np.linspace(0.1, 9, 130):
        model = Roesser(np.diag(poles), np.ones(len(poles)), np.ones(len(poles)), orders=(len(poles),))
        held = model.with_variables(domains="continuous").discretize(1, "zoh")
        np.testing.assert_allclose(np.diag(held.A), np.exp(poles), rtol=1e-11)
        np.testing.assert_allclose(held.B.ravel(), np.expm1(poles) / poles, rtol=1e-14)


def test_fast_sampling_of_a_transfer_function_keeps_its_step_response():
    tf = TransferFunction([1], np.poly([-1] * 8), powers="descending", domains="continuous").discretize(0.004, "zoh")
    t = 0.004 * np.arange(3000)
    want = 1 - np.exp(-t) * sum(t**k / np.prod(np.arange(1, k + 1)) for k in range(8))
    np.testing.assert_allclose(tf.simulate(np.ones(3000)).y.ravel(), want, atol=1e-11)
    assert not tf.exact


LAG = Roesser(1, 1, 1, orders=(1,), domains="continuous")
IMPROPER = TransferFunction([1, 0], [1], powers="descending", domains="continuous")
MIXED = ROESSER.with_variables(domains=("continuous", "discrete"))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        *((lambda dt=dt: LAG.discretize(dt), InputError, "dt") for dt in (0, -1, True, None, np.inf, "1e-999", [1, 2])),
        (lambda: LAG.discretize(1, "foh"), InputError, "method must be"),
        (lambda: LAG.discretize(1e4, "zoh"), RangeError, "shorter step"),
        (lambda: ROESSER.discretize(1), InputError, "continuous variable"),
        (lambda: MIXED.discretize((1, 2)), InputError, "z2 is discrete already"),
        (lambda: MIXED.transfer_function().discretize(1, "zoh"), InputError, "Roesser model with one"),
        (lambda: MIXED.with_variables(domains="continuous").discretize(1, "zoh"), InputError, "Roesser model with one"),
        (lambda: LAG.transfer_function().reciprocal(0).reciprocal([0, 0]), InputError, "distinct"),
        (lambda: IMPROPER.discretize(1, "zoh"), NotCausalError, "proper"),
        (lambda: ROESSER.reciprocal(2), InputError, "axes"),
        (lambda: ROESSER.embed(MIXED), InputError, "must include z1"),
        (lambda: ROESSER.embed(ROESSER.with_variables(domains="spatial")), InputError, "keep its domain"),
        (lambda: ROESSER.embed(3), InputError, "other must be"),
    ],
)
def test_bad_arguments_get_their_error(call, error, message):
    with pytest.raises(error, match=message):
        call()
