"""Polynomial matrices beside SymPy, the reduction to GSS form, and simulation beside a compiled loop."""

import numba
import numpy as np
import sympy
from sympy.polys.matrices import DomainMatrix

import ndsys

from .report import best, duration, once, table


def dense(size, degree):
    coeffs = np.random.default_rng(0).integers(-9, 10, (degree + 1, degree + 1, size, size))
    return ndsys.PolyMatrix(coeffs, ("s", "z"))


def in_sympy(P):
    ring, coeffs = sympy.ZZ[sympy.symbols("s z")], P.coeffs.astype(int)

    def entry(i, j):
        return ring.ring.from_dict({powers: int(x) for powers, x in np.ndenumerate(coeffs[..., i, j])})

    return DomainMatrix([[entry(i, j) for j in range(P.shape[1])] for i in range(P.shape[0])], P.shape, ring)


def reduction_row(size, degree, compact):
    system = ndsys.SystemMatrix.from_matrix(dense(size, degree), size - 1)
    reduction = system.reduce_to_gss(compact)
    assert reduction.verify()
    assert reduction.Q.invariant_polynomials()[-size:] == system.matrix.invariant_polynomials()
    steps = (lambda: system.reduce_to_gss(compact), reduction.verify, reduction.Q.invariant_polynomials)
    times = [best(step, 0.1) for step in steps]
    name = f"{size}×{size}, degrees ({degree},{degree}), {'compact' if compact else 'plain'}"
    return name, str(reduction.gss.nstates), *map(duration, times), duration(sum(times))


def determinant_row(size, degree):
    P = dense(size, degree)
    (theirs, expected), ours = once(in_sympy(P).det), best(lambda: P.det(threads=1))
    found = P.det().rational.coeffs[..., 0, 0]
    assert {powers: x for powers, x in np.ndenumerate(found) if x} == {k: int(x) for k, x in expected.items()}
    return f"{size}×{size}, degrees ({degree},{degree})", duration(ours), duration(theirs), f"{theirs / ours:,.0f}"


@numba.njit(fastmath=True)
def compiled_loop(matrix, first, u):
    n = len(matrix) - 1
    y, above, known, step = np.empty_like(u), np.zeros((u.shape[1], first)), np.zeros(n + 1), np.zeros(n + 1)
    for r in range(u.shape[0]):
        known[:] = 0
        for c in range(u.shape[1]):
            for i in range(first):
                known[i] = above[c, i]
            known[n] = u[r, c]
            for i in range(n + 1):
                total = 0.0
                for j in range(n + 1):
                    total += matrix[i, j] * known[j]
                step[i] = total
            for i in range(first):
                above[c, i] = step[i]
            for i in range(first, n):
                known[i] = step[i]
            y[r, c] = step[n]
    return y


def simulation_row(order, u):
    n = 2 * order
    matrix = np.random.default_rng(0).standard_normal((n + 1, n + 1)) * 0.3 / n**0.5
    model = ndsys.Roesser(matrix[:n, :n], matrix[:n, n], matrix[n, :n], matrix[n, n], orders=(order, order))
    np.testing.assert_allclose(model.simulate(u).y[..., 0], compiled_loop(matrix, order, u), atol=1e-12)
    one, two = (best(lambda threads=threads: model.simulate(u, threads=threads), 0.2) for threads in (1, 2))
    theirs = best(lambda: compiled_loop(matrix, order, u), 0.2)
    return f"({order},{order})", duration(one), duration(two), duration(theirs), f"{theirs / one:.1f}"


def main():
    table(
        "Reduction to GSS form of a dense system matrix",
        ["System matrix", "States", "Reduce", "Verify", "Invariant polynomials of Q", "In all"],
        (reduction_row(*sizes, compact) for sizes in [(4, 4), (8, 8)] for compact in (False, True)),
    )
    table(
        "Exact determinant of a dense polynomial matrix, one thread",
        ["Matrix", "ndsys", "SymPy DomainMatrix", "Times quicker"],
        (determinant_row(*sizes) for sizes in [(5, 2), (10, 3)]),
    )
    u = np.random.default_rng(1).standard_normal((1080, 1920))
    table(
        "Simulation of a Roesser model over 1920×1080 points",
        ["Orders", "One thread", "Two threads", "Numba loop", "Times quicker, one thread"],
        (simulation_row(order, u) for order in (1, 2, 4, 8, 16)),
    )


if __name__ == "__main__":
    main()
