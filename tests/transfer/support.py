"""Cases, random models and comparisons that the transfer-function tests share."""

import json
import pathlib
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

import ndsys
from reference import models, oracle

CASES = {
    case["name"]: case
    for path in sorted((pathlib.Path(models.__file__).parent / "cases").glob("*.json"))
    for case in json.loads(path.read_text(encoding="utf-8"))
}
ANSWERED = [name for name, case in CASES.items() if "raises" not in case]


def fractions(values):
    return np.vectorize(Fraction, otypes=[object])(np.array(values, dtype=object))


def build(spec):
    if spec["model"] != "system-matrix":
        return models.build(spec)
    if "variables" in spec:
        return ndsys.SystemMatrix(*(ndsys.PolyMatrix.parse(spec[k], variables=spec["variables"]) for k in "TUVW"))
    return ndsys.SystemMatrix(*(ndsys.PolyMatrix(_dense(spec[k])) for k in "TUVW"))


def _dense(terms):
    dense = np.zeros((*(np.max(list(terms), axis=0) + 1), *np.shape(next(iter(terms.values())))), dtype=object)
    for powers, coefficient in terms.items():
        dense[powers] = coefficient
    return dense


def same(got, want):
    """Equal, but for padding."""
    return np.array_equal(*oracle.padded(np.asarray(got), np.asarray(want)))


def polynomials(num, den):
    return [den, *(num[..., i, j] for i, j in np.ndindex(num.shape[-2:]))]


def worst_error(tf, num, den):
    """The largest error of a coefficient, relative to the largest coefficient of its own polynomial."""
    pairs = zip(polynomials(tf.num, tf.den), polynomials(num, den), strict=True)
    return max(oracle.errors(got, want)[1] for got, want in pairs)


def _entries(style, rng, shape):
    """A matrix of one of the kinds on which textbook methods fail."""
    x = rng.standard_normal(shape)
    is_square = shape[0] == shape[1]
    if style == "integers":
        return rng.integers(-2, 3, shape).tolist()
    if style == "fractions":
        return (fractions(rng.integers(-9, 10, shape).tolist()) / rng.integers(1, 13, shape).astype(object)).tolist()
    if style == "sparse":
        x *= rng.random(shape) < 0.35
    elif style == "nilpotent" and is_square:
        x = np.triu(x, 1)
    elif style == "rank one":
        x = np.outer(rng.integers(-3, 4, shape[0]), x[0].astype(np.float32))
    elif style == "wild":
        x *= 10.0 ** rng.integers(-12, 13, shape)
    elif style in ("large", "small") and is_square:
        x *= 1e3 if style == "large" else 1e-3
    return x.tolist()


STYLES = ["normal", "integers", "fractions", "sparse", "nilpotent", "rank one", "wild", "large", "small"]
KINDS = ["roesser", "descriptor", "fm1", "fm1 with A0", "fm2", "second-order", "gss", "system-matrix"]


def random_spec(kind, style, seed):
    """A small model as a model-file dict. The size shrinks as the dimension grows, to keep the oracle quick."""
    rng = np.random.default_rng(seed)
    ndim = 2 if kind in ("second-order", "gss") else int(rng.choice([1, 2, 2, 2, 3, 3, 4, 6, 8]))
    n = int(rng.integers(1, {1: 7, 2: 5, 3: 4, 4: 3}.get(ndim, 2)))
    p, m = (int(k) for k in rng.integers(1, 4, 2))

    def g(*shape):
        return _entries(style, rng, shape)

    if kind in ("roesser", "descriptor"):
        orders = rng.integers(0, n + 1, ndim).tolist()
        orders[rng.integers(ndim)] = n
        n = sum(orders)
        descriptor = {"E": g(n, n)} if kind == "descriptor" else {}
        spec = {"model": "roesser", "orders": orders, "A": g(n, n), "B": g(n, m), **descriptor}
    elif kind.startswith("fm"):
        convention = "lag" if ndim == 1 else str(rng.choice(["lead", "lag"]))
        spec = {"model": f"fornasini-marchesini-{kind[2]}", "convention": convention}
        spec["A"] = [g(n, n) for _ in range(ndim)]
        spec["B"] = [g(n, m) for _ in range(ndim)] if kind == "fm2" else g(n, m)
        spec |= {"A0": g(n, n)} if "A0" in kind else {}
    elif kind == "second-order":
        spec = {"model": kind, **{k: g(n, n) for k in ("A0", "A1", "A2")}, "B1": g(n, m), "B2": g(n, m)}
    elif kind == "gss":
        spec = {"model": "generalized-state-space", **{k: g(n, n) for k in ("E", "A0", "A1", "A2")}}
        spec |= {k: g(n, m) for k in ("B0", "B1", "B2")}
    else:
        ndim, n = min(ndim, 3), min(n, 3)

        def block(*shape):
            powers = rng.integers(0, rng.integers(2, 4), (rng.integers(1, 5), ndim))
            return {tuple(row.tolist()): g(*shape) for row in powers}

        return {"model": kind, "T": block(n, n), "U": block(n, m), "V": block(p, n), "W": block(p, m)}
    return spec | {"C": g(p, n)} | ({"D": g(p, m)} if rng.random() < 0.5 else {})


def specs(styles=STYLES):
    return st.builds(random_spec, st.sampled_from(KINDS), st.sampled_from(styles), st.integers(0, 2**32))
