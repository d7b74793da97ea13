"""The default method against exact arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import ndsys
from reference import models, oracle

from .support import ANSWERED, CASES, build, fractions, same, specs


@pytest.mark.parametrize("name", ANSWERED)
def test_every_case_is_correctly_rounded_and_exact_on_request(name):
    model = build(CASES[name]["model"])
    num, den = fractions(CASES[name]["num"]), fractions(CASES[name]["den"])
    rounded, exact = model.transfer_function(), model.transfer_function(rational=True)
    assert same(rounded.num, num.astype(float)) and same(rounded.den, den.astype(float))
    assert rounded.exact == (same(rounded.rational.num, num) and same(rounded.rational.den, den))
    assert same(exact.rational.num, num) and same(exact.rational.den, den)
    assert exact.exact and rounded.error == exact.error == 0.0
    assert not np.signbit(rounded.num[rounded.num == 0]).any()


@pytest.mark.parametrize("method", ["auto", "exact", "fast", "dft"])
@pytest.mark.parametrize("name", sorted(CASES.keys() - ANSWERED))
def test_a_case_with_no_answer_raises(name, method):
    with pytest.raises(getattr(ndsys, CASES[name]["raises"])):
        build(CASES[name]["model"]).transfer_function(method)


@pytest.mark.parametrize("name", models.WORKLOADS)
def test_each_workload_equals_the_oracle_bit_for_bit(name):
    num, den = oracle.rounded(models.WORKLOADS[name])
    tf = build(models.WORKLOADS[name]).transfer_function()
    assert same(tf.num, num) and same(tf.den, den)


@settings(max_examples=250)
@given(specs())
def test_random_models_equal_the_oracle(spec):
    num, den = oracle.exact(spec)
    model = build(spec)
    if not den.any():
        for method in ("auto", "fast", "dft"):
            with pytest.raises(ndsys.SingularSystemError):
                model.transfer_function(method)
        return
    exact, rounded = model.transfer_function(rational=True), model.transfer_function()
    assert same(exact.rational.num, num) and same(exact.rational.den, den)
    assert same(rounded.num, num.astype(float)) and same(rounded.den, den.astype(float))
    assert model.system_matrix().transfer_function() == rounded


def gain(value):
    """A model whose numerator is the constant `value`."""
    return ndsys.Roesser(0, value, 1, orders=(1,))


ULP, TINY = Fraction(1, 2**52), Fraction(1, 2**1074)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("nudge", [0, Fraction(1, 2**70), -Fraction(1, 2**70), Fraction(1, 3**400)])
@pytest.mark.parametrize(
    "value", [1 + ULP / 2, 1 + 3 * ULP / 2, 2 - ULP / 2, 1, 3 * TINY / 2, 5 * TINY / 2, (2**52 - Fraction(1, 2)) * TINY]
)
def test_ties_go_to_even_and_subnormals_are_rounded_once(value, nudge, sign):
    exact = sign * value * (1 + nudge)
    tf = gain(exact).transfer_function()
    assert tf.num[0, 0, 0] == float(exact)
    assert tf.exact == (Fraction(float(exact)) == exact)


def test_the_largest_double_is_reached_and_the_next_value_overflows():
    edge = Fraction(2**1024 - 2**970)
    assert gain(edge - 1).transfer_function().num[0, 0, 0] == np.finfo(float).max
    with pytest.raises(ndsys.RangeError, match="rational=True"):
        gain(edge).transfer_function()


def test_rational_keeps_what_a_double_cannot():
    tf = build(CASES["past-the-range-of-a-double"]["model"]).transfer_function(rational=True)
    assert tf.rational.den[0, 0] == Fraction(1e200) ** 2
    assert tf(2e200, 3e200)[0, 0] == pytest.approx(1.5e-200, rel=1e-15, abs=0)
    with pytest.raises(ndsys.RangeError):
        _ = tf.den


def test_a_coefficient_that_rounds_to_zero_warns_at_the_caller():
    model = ndsys.Roesser(np.diag([1e-200, 1e-200]), [1, 1], [1, 1], orders=(1, 1))
    with pytest.warns(ndsys.AccuracyWarning, match="rounded to zero") as caught:
        tf = model.transfer_function()
    assert tf.den[0, 0] == 0 and not tf.exact and caught[0].filename == __file__


def test_an_entry_of_1e_minus_300_in_every_row():
    spec = models.roesser((4, 3))
    spec["A"] = (np.array(spec["A"]) * np.where(np.eye(7)[::-1], 1e-300, 1)).tolist()
    num, den = oracle.exact(spec)
    tf = build(spec).transfer_function()
    assert same(tf.num, num.astype(float)) and same(tf.den, den.astype(float))


def test_a_denominator_that_is_one_of_the_primes():
    import sympy

    prime = int(sympy.prevprime(7 << 45))
    spec = models.roesser((2, 2)) | {"E": (fractions(np.eye(4)) / prime + np.eye(4, k=1, dtype=int) * prime).tolist()}
    assert same(build(spec).transfer_function(rational=True).rational.den, oracle.exact(spec)[1])


def test_roesser_64_64_is_within_the_budget():
    spec = models.roesser((64, 64))
    tf = build(spec).transfer_function()
    assert tf.error == 0 and tf.den[-1, -1] == 1
    assert tf.den[-2, -1] == float(-np.trace(fractions(spec["A"])[:64, :64]))
    assert tf.den[0, 0] == pytest.approx(np.linalg.det(spec["A"]), rel=1e-10)


def test_past_the_budget_the_default_warns_and_runs_fast():
    model = build(models.roesser((600,), scale=0.03))
    with pytest.warns(ndsys.AccuracyWarning, match=r'method="exact".*about \d+ (seconds|minutes)'):
        tf = model.transfer_function()
    assert tf == model.transfer_function("fast") and not tf.exact and 0 < tf.error < 1e-9


def test_rationalize_gives_the_decimals_that_were_typed():
    model = ndsys.Roesser([[0.1, 0.2], [0.3, 0.6]], [1, 0], [0, 1], orders=(1, 1))
    assert model.transfer_function().den[0, 0] == float(Fraction(0.1) * Fraction(0.6) - Fraction(0.2) * Fraction(0.3))
    assert model.rationalize().transfer_function(rational=True).rational.den.tolist() == [
        [0, Fraction(-1, 10)],
        [Fraction(-3, 5), 1],
    ]
