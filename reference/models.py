"""Seeded model families as model-file dicts, and the product's object for each."""

import numpy as np


def _draw(seed):
    state = np.random.RandomState(seed)
    return lambda *shape, scale=1.0: (scale * state.standard_normal(shape)).tolist()


def roesser(orders, p=1, m=1, seed=0, scale=1.0):
    g, n = _draw(seed), sum(orders)
    return {
        "model": "roesser",
        "orders": list(orders),
        "A": g(n, n, scale=scale),
        "B": g(n, m),
        "C": g(p, n),
        "D": g(p, m),
    }


def fm(kind, ndim, n, convention, p=1, m=1, seed=0, scale=1.0):
    g = _draw(seed)
    return {
        "model": f"fornasini-marchesini-{kind}",
        "convention": convention,
        "A": g(ndim, n, n, scale=scale),
        "B": g(n, m) if kind == 1 else g(ndim, n, m),
        "C": g(p, n),
        "D": g(p, m),
    }


def second_order(n, p=1, m=1, seed=0, scale=1.0):
    g = _draw(seed)
    return dict(
        model="second-order",
        **{k: g(n, n, scale=scale) for k in ("A0", "A1", "A2")},
        B1=g(n, m),
        B2=g(n, m),
        C=g(p, n),
        D=g(p, m),
    )


def gss(n, p=1, m=1, seed=0):
    g = _draw(seed)
    E = np.array(g(n, n))
    E[n // 2 :] = 0
    return dict(
        model="generalized-state-space",
        E=E.tolist(),
        **{k: g(n, n) for k in ("A0", "A1", "A2")},
        **{k: g(n, m) for k in ("B0", "B1", "B2")},
        C=g(p, n),
        D=g(p, m),
    )


WORKLOADS = {
    "Roesser (2,2), 2x2": roesser((2, 2), p=2, m=2),
    "Roesser (16,8)": roesser((16, 8)),
    "Roesser (8,16), 2x4": roesser((8, 16), p=2, m=4),
    "Roesser (32,32)": roesser((32, 32)),
    "Roesser (6,6,6)": roesser((6, 6, 6)),
    "Fornasini-Marchesini 2, 2-D, 16 states": fm(2, 2, 16, "lag"),
    "Fornasini-Marchesini 1, 3-D, 8 states": fm(1, 3, 8, "lead"),
    "second order, 8 states": second_order(8),
    "GSS, 12 states": gss(12),
}


FILTER_B = [[0.05, 0.04, 0.01], [0.04, 0.03, 0.02], [0.02, 0.01, 0.01]]
FILTER_A = [[1.0, -0.5, 0.1], [-0.45, 0.12, -0.03], [0.08, -0.05, 0.02]]


def build(spec):
    import ndsys

    classes = {
        "roesser": "Roesser",
        "fornasini-marchesini-1": "FornasiniMarchesini1",
        "fornasini-marchesini-2": "FornasiniMarchesini2",
        "second-order": "SecondOrder",
        "generalized-state-space": "GeneralizedStateSpace",
    }
    return getattr(ndsys, classes[spec["model"]])(**{k: v for k, v in spec.items() if k != "model"})
