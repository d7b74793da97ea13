"""Exact transfer functions, independent of the product: FLINT rationals at integer points."""

from __future__ import annotations

import hashlib
import itertools
import os
import pathlib
import tempfile
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

CACHE = pathlib.Path(os.environ.get("ORACLE_CACHE") or pathlib.Path(tempfile.gettempdir(), "ndsys-oracle"))


def system_terms(spec):
    """A model file's dict -> (T, U, V, W), each {exponents: object matrix of Fractions}."""

    def mat(x):
        return np.vectorize(Fraction, otypes=[object])(np.array(x, dtype=object))

    kind = spec["model"]
    if kind == "system-matrix":
        return tuple({e: mat(c) for e, c in spec[k].items()} for k in "TUVW")
    C = mat(spec["C"])
    n = C.shape[1]
    eye = mat(np.eye(n, dtype=int).tolist())
    if kind == "roesser":
        N = len(spec["orders"])
        E = mat(spec["E"]) if "E" in spec else eye
        owner = np.repeat(np.arange(N), spec["orders"])
        T = [((0,) * N, -mat(spec["A"]))]
        T += [(tuple(int(j == k) for j in range(N)), E * (owner == k).astype(int).astype(object)) for k in range(N)]
        U = [((0,) * N, mat(spec["B"]))]
    elif kind.startswith("fornasini-marchesini"):
        N = len(spec["A"])
        lead = spec["convention"] == "lead"
        shift = [tuple(int((j == k) == lead) for j in range(N)) for k in range(N)]
        T = [((1,) * N, eye)] + [(shift[k], -mat(a)) for k, a in enumerate(spec["A"])]
        if "A0" in spec:
            T.append(((0,) * N, -mat(spec["A0"])))
        U = (
            [((0,) * N, mat(spec["B"]))]
            if kind.endswith("1")
            else [(shift[k], mat(b)) for k, b in enumerate(spec["B"])]
        )
    elif kind == "second-order":
        N = 2
        T = [((2, 2), eye), ((1, 1), -mat(spec["A0"])), ((1, 0), -mat(spec["A1"])), ((0, 1), -mat(spec["A2"]))]
        U = [((1, 0), mat(spec["B1"])), ((0, 1), mat(spec["B2"]))]
    elif kind == "generalized-state-space":
        N = 2
        T = [
            ((1, 1), mat(spec["E"])),
            ((0, 0), -mat(spec["A0"])),
            ((1, 0), -mat(spec["A1"])),
            ((0, 1), -mat(spec["A2"])),
        ]
        U = [((0, 0), mat(spec["B0"])), ((1, 0), mat(spec["B1"])), ((0, 1), mat(spec["B2"]))]
    else:
        raise ValueError(kind)
    D = mat(spec["D"]) if "D" in spec else mat(np.zeros((C.shape[0], U[0][1].shape[1]), int).tolist())

    def merged(terms):
        out = {}
        for e, c in terms:
            out[e] = out[e] + c if e in out else c
        return out

    return merged(T), merged(U), {(0,) * N: C}, {(0,) * N: D}


def _flint(m):
    return fmpq_mat(*m.shape, [fmpq(x.numerator, x.denominator) for x in map(Fraction, m.flat)])


def _degree_bounds(T, U, V, W):
    N = len(next(iter(T)))

    def row_degrees(terms, k):
        return np.max([e[k] * (c != 0).any(axis=1) for e, c in terms.items()], axis=0)

    def column_degrees(terms, k):
        return row_degrees({e: c.T for e, c in terms.items()}, k)

    bounds = []
    for k in range(N):
        by_row = np.maximum(row_degrees(T, k), row_degrees(U, k)).sum() + max(
            row_degrees(V, k).max(), row_degrees(W, k).max()
        )
        by_column = np.maximum(column_degrees(T, k), column_degrees(V, k)).sum() + max(
            column_degrees(U, k).max(), column_degrees(W, k).max()
        )
        bounds.append(int(min(by_row, by_column)))
    return bounds


def exact(spec):
    """(num, den) as object arrays of Fractions, ascending powers, matrix axes last."""
    blocks = system_terms(spec)
    bounds = _degree_bounds(*blocks)
    p, m = next(iter(blocks[3].values())).shape
    blocks = [{e: _flint(c) for e, c in b.items()} for b in blocks]
    nodes = [[(k + 2) // 2 * (-1) ** k for k in range(d + 1)] for d in bounds]
    values = np.empty([d + 1 for d in bounds] + [1 + p * m], dtype=object)
    for index in itertools.product(*(range(d + 1) for d in bounds)):
        z = [nodes[k][i] for k, i in enumerate(index)]

        def at(terms, z=z):
            parts = [
                c * int(np.prod([x**k for x, k in zip(z, e, strict=True)], dtype=object)) for e, c in terms.items()
            ]
            return sum(parts[1:], parts[0])

        T, U, V, W = map(at, blocks)
        det = T.det()
        if det != 0:
            num = ((V * T.solve(U) + W) * det).entries()
        else:
            t, u, v = T.tolist(), U.tolist(), V.tolist()
            num = [
                fmpq_mat([[*row, u[r][j]] for r, row in enumerate(t)] + [[-x for x in v[i]] + [W[i, j]]]).det()
                for i in range(p)
                for j in range(m)
            ]
        values[index] = [det, *num]
    for axis, xs in enumerate(nodes):
        moved = np.moveaxis(values, axis, 0)
        vandermonde = fmpq_mat([[x**k for k in range(len(xs))] for x in xs])
        solved = vandermonde.inv() * fmpq_mat(len(xs), moved[0].size, list(moved.flat))
        values = np.moveaxis(np.array(solved.entries(), dtype=object).reshape(moved.shape), 0, axis)
    values = np.vectorize(lambda q: Fraction(int(q.p), int(q.q)), otypes=[object])(values)
    return values[..., 1:].reshape((*values.shape[:-1], p, m)), values[..., 0]


def rounded(spec):
    """exact(), rounded to doubles and cached on disk."""
    key = hashlib.sha256(repr(sorted(spec.items())).encode()).hexdigest()[:16]
    path = CACHE / f"{key}.npz"
    if not path.exists():
        num, den = exact(spec)
        CACHE.mkdir(parents=True, exist_ok=True)
        np.savez_compressed(path, num=num.astype(float), den=den.astype(float))
    with np.load(path) as stored:
        return stored["num"], stored["den"]


def padded(a, b):
    shape = np.maximum(a.shape, b.shape)
    return [np.pad(x, [(0, s - k) for s, k in zip(shape, x.shape, strict=True)]) for x in (a, b)]


def errors(got, want):
    """(worst relative error of one coefficient, inf for a non-zero in place of a zero; normwise error)."""
    got, want = padded(np.asarray(got, float), np.asarray(want, float))
    miss = np.abs(got - want)
    with np.errstate(divide="ignore", invalid="ignore"):
        each = np.where(miss == 0, 0.0, miss / np.abs(want))
    each[np.isnan(each)] = np.inf
    return float(each.max()), float(miss.max() / max(np.abs(want).max(), 1e-300))
