"""Seeded systems of every kind, and their exact transfer functions by FLINT."""

import dataclasses
from fractions import Fraction

import numpy as np

import ndsys
from reference import oracle

KINDS = {
    ndsys.Roesser: "roesser",
    ndsys.FornasiniMarchesini1: "fornasini-marchesini-1",
    ndsys.FornasiniMarchesini2: "fornasini-marchesini-2",
    ndsys.SecondOrder: "second-order",
    ndsys.GeneralizedStateSpace: "generalized-state-space",
}


def fractions(values):
    return np.vectorize(Fraction, otypes=[object])(np.array(values, dtype=object))


def exact(system):
    """(num, den) as arrays of Fraction, from the oracle for a model."""
    if isinstance(system, ndsys.TransferFunction):
        return system.rational.num, system.rational.den
    if type(system) not in (ndsys.Roesser, ndsys.GeneralizedStateSpace) and getattr(system, "E", None) is not None:
        # The oracle has no E for these kinds. test_singular.py checks their system matrices.
        system = system.system_matrix()
    if isinstance(system, ndsys.SystemMatrix):
        blocks = {name: getattr(system.rational, name) for name in "TUVW"}
        spec = {name: {at: c[at] for at in np.ndindex(c.shape[:-2])} for name, c in blocks.items()}
        return oracle.exact(spec | {"model": "system-matrix"})
    if system.nstates == 0:
        return system.rational.D.reshape((1,) * system.ndim + system.D.shape), fractions(np.ones((1,) * system.ndim))
    fields = {field.name: getattr(system.rational, field.name) for field in dataclasses.fields(system)}
    return oracle.exact({k: v for k, v in fields.items() if v is not None} | {"model": KINDS[type(system)]})


def times(a, b):
    """The product of two polynomials, exactly."""
    product = np.zeros([i + j - 1 for i, j in zip(a.shape, b.shape, strict=True)], object)
    for at in zip(*np.nonzero(a), strict=True):
        product[tuple(slice(i, i + n) for i, n in zip(at, b.shape, strict=True))] += a[at] * b
    return product


def assert_same_function(a, b):
    (num_a, den_a), (num_b, den_b) = exact(a), exact(b)
    assert num_a.shape[-2:] == num_b.shape[-2:]
    assert den_a.any() and den_b.any()
    for i, j in np.ndindex(num_a.shape[-2:]):
        left, right = oracle.padded(times(num_a[..., i, j], den_b), times(num_b[..., i, j], den_a))
        assert (left == right).all()


def values(system, z):
    """H at one point, from the exact coefficients."""
    num, den = (np.asarray(c, float) for c in exact(system))
    for x in z:
        num, den = (np.polynomial.polynomial.polyval(x, c) for c in (num, den))
    return num / den


def from_delays(a, b=1):
    """b / a, both in ascending delays, exactly."""
    a = np.array(a, dtype=object)
    a, b = oracle.padded(a, np.array(b, dtype=object, ndmin=a.ndim))
    return ndsys.TransferFunction(np.flip(b), np.flip(a), powers="ascending")


def make(kind, seed=0, p=1, m=1):
    """A small system whose entries are multiples of 1/8, many of them zero."""
    rng = np.random.default_rng(seed)

    def g(*shape):
        return rng.integers(-6, 7, shape) * (rng.random(shape) < 0.85) / 8

    def regular(n):
        return g(n, n) + 3 * np.eye(n)

    def singular(n):
        return regular(n) * (np.arange(n) > 0)[:, None]

    def polynomial(*shape):
        return ndsys.PolyMatrix(g(*shape))

    def roesser(*orders, A=None, E=None):
        n = sum(orders)
        return ndsys.Roesser(g(n, n) if A is None else A, g(n, m), g(p, n), g(p, m), orders=orders, E=E)

    def function(*shape, corner):
        den = g(*shape)
        den.flat[-1], den.flat[shape[-1] - 2], den.flat[-2] = corner, 1, 1
        den[(-1,) + (0,) * (len(shape) - 1)] += 3
        return ndsys.TransferFunction(g(*shape, p, m), den, powers="ascending")

    def gss(E):
        return ndsys.GeneralizedStateSpace(E, regular(2), *g(2, 2, 2), *g(3, 2, m), g(p, 2), g(p, m))

    def first(ndim, convention):
        return ndsys.FornasiniMarchesini1(g(ndim, 2, 2), g(2, m), g(p, 2), g(p, m), convention=convention, A0=g(2, 2))

    def second(ndim, convention):
        return ndsys.FornasiniMarchesini2(g(ndim, 2, 2), g(ndim, 2, m), g(p, 2), g(p, m), convention=convention)

    return {
        "roesser": lambda: roesser(2, 1),
        "roesser-1d": lambda: roesser(3),
        "roesser-3d": lambda: roesser(1, 2, 1),
        "invertible-e": lambda: roesser(1, 2, E=regular(3)),
        "algebraic-state": lambda: roesser(2, 1, A=regular(3) + 0.01, E=np.diag([0, 1, 1])),
        "fm1-lag": lambda: first(2, "lag"),
        "fm1-lead": lambda: first(2, "lead"),
        "fm1-1d": lambda: first(1, "lag"),
        "fm1-3d": lambda: first(3, "lead"),
        "fm2-lag": lambda: second(2, "lag"),
        "fm2-lead": lambda: second(2, "lead"),
        "fm2-3d": lambda: second(3, "lead"),
        "second-order": lambda: ndsys.SecondOrder(*g(3, 2, 2), *g(2, 2, m), g(p, 2), g(p, m)),
        "gss": lambda: gss(regular(2)),
        "tf": lambda: function(3, 2, corner=3),
        "tf-1d": lambda: function(4, corner=3),
        "tf-3d": lambda: function(2, 2, 2, corner=3),
        "singular-fm1": lambda: first(2, "lead").replace(E=singular(2)),
        "singular-fm1-1d": lambda: first(1, "lag").replace(E=singular(2)),
        "singular-fm2": lambda: second(2, "lag").replace(E=singular(2)),
        "singular-fm2-3d": lambda: second(3, "lag").replace(E=singular(2)),
        "singular-second-order": lambda: make("second-order", seed, p, m).replace(E=singular(2)),
        "singular-gss": lambda: gss(np.zeros((2, 2))),
        "descriptor": lambda: roesser(2, 1, A=regular(3), E=singular(3) + np.eye(3, k=-2) / 7),
        "improper-tf": lambda: function(2, 3, corner=0),
        "system-matrix": lambda: ndsys.SystemMatrix(
            polynomial(2, 2, 2, 2), polynomial(2, 1, 2, m), polynomial(1, 3, p, 2), polynomial(3, 1, p, m)
        ),
    }[kind]()


CAUSAL_2D = ["roesser", "invertible-e", "algebraic-state", "fm1-lag", "fm1-lead", "fm2-lag", "fm2-lead"]
CAUSAL_2D += ["second-order", "gss", "tf"]
CAUSAL = [*CAUSAL_2D, "roesser-1d", "roesser-3d", "fm1-1d", "fm1-3d", "fm2-3d", "tf-1d", "tf-3d"]
NOT_CAUSAL = ["singular-gss", "descriptor", "improper-tf", "system-matrix"]
SINGULAR = ["singular-fm1", "singular-fm1-1d", "singular-fm2", "singular-fm2-3d", "singular-second-order"]
