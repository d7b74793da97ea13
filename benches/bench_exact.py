"""Exact transfer functions beside the released build and computer algebra, which gets the entries as integers."""

import math
import shutil
import subprocess
from fractions import Fraction
from functools import partial
from statistics import geometric_mean

import flint
import numpy as np
import sympy
from sympy.polys.matrices import DomainMatrix

from reference import models, oracle, release, workloads

from .report import beside_the_release, best, duration, figure, once, table

SPEC = models.WORKLOADS["Roesser (16,8)"]
N = sum(SPEC["orders"])
BORDERED = np.vectorize(Fraction)(
    np.block([[-np.array(SPEC["A"]), np.array(SPEC["B"])], [-np.array(SPEC["C"]), np.array(SPEC["D"])]])
)
SCALE = math.lcm(*(x.denominator for x in BORDERED.flat))


def integer_matrix(z1, z2, number):
    """The system matrix times `SCALE`, in the variables times `SCALE`."""
    diagonal = [z1] * SPEC["orders"][0] + [z2] * SPEC["orders"][1] + [0]
    return [
        [number(int(x * SCALE), diagonal[i] if i == j else 0) for j, x in enumerate(row)]
        for i, row in enumerate(BORDERED)
    ]


def by_sympy():
    """The constant term of `den`, after both determinants."""
    ring = sympy.ZZ[sympy.symbols("z1 z2")]
    matrix = DomainMatrix(integer_matrix(*ring.gens, lambda x, z: ring(x) + z), (N + 1, N + 1), ring)
    # Berkowitz's method, behind `charpoly`, divides nothing and is much quicker here than `det`.
    den, _ = (part.charpoly()[-1] for part in (matrix[:N, :N], matrix))
    return Fraction((-1) ** N * int(den.coeff(1)), SCALE**N)


def by_singular():
    entries = ",".join(",".join(row) for row in integer_matrix("x", "y", lambda x, z: f"{x}+{z}"))
    script = f"""ring r = 0, (x, y), dp; matrix P[{N + 1}][{N + 1}] = {entries};
        matrix T[{N}][{N}] = P[1..{N}, 1..{N}]; poly num = det(P); poly den = det(T); print(jet(den, 0)); quit;"""
    done = subprocess.run(["Singular", "-q"], input=script, capture_output=True, text=True, check=True)
    return Fraction(int(done.stdout), SCALE**N)


def one_dimensional():
    """FLINT gives the denominator alone, and is not timed for the conversion to integers."""
    rows = []
    for n in (8, 12, 16, 24, 32, 64, 128):
        spec = models.roesser((n,))
        integers = spec | {name: np.round(4 * np.array(spec[name])).tolist() for name in "ABCD"}
        for kind, entries in {"doubles": spec, "small integers": integers}.items():
            model, scale = models.build(entries), max(Fraction(x).denominator for x in np.ravel(entries["A"]))
            matrix = flint.fmpz_mat([[int(Fraction(x) * scale) for x in row] for row in entries["A"]])
            assert model.transfer_function().den[0] == float(Fraction(int(matrix.charpoly()[0]), scale**n))
            ours, theirs = best(lambda model=model: model.transfer_function(threads=1)), best(matrix.charpoly)
            rows.append([str(n), kind, duration(ours), duration(theirs), figure(theirs / ours)])
    table("1-D models, exactly", ["States", "Entries", "ndsys", "FLINT `fmpz_mat.charpoly`", "Over ndsys"], rows)


def with_hidden_zero(spec):
    """Two equal rows make the determinant of `A` zero, which the forecast sees, so no enclosure is tried."""
    return spec | {"A": [*spec["A"][:-1], spec["A"][0]]}


def with_unforeseen_zero(spec):
    """Two equal rows in one block alone make a coefficient zero, so the primes run after a whole enclosure."""
    A, n = np.array(spec["A"]), spec["orders"][0]
    A[1, :n] = A[0, :n]
    return spec | {"A": A.tolist()}


def default_call(spec):
    return partial(models.build(spec).transfer_function, threads=1)


STRUCTURED = workloads.structured()
OTHERS = {
    "Roesser (32,32)": models.roesser((32, 32)),
    "Roesser (64,64)": models.roesser((64, 64)),
    "Roesser (32,32), singular": with_hidden_zero(models.roesser((32, 32))),
    "Roesser (16,8), left undecided": with_unforeseen_zero(SPEC),
    "Roesser (32,32), left undecided": with_unforeseen_zero(models.roesser((32, 32))),
}
CASES = {name: partial(default_call, spec) for name, spec in (STRUCTURED | OTHERS).items()}


def since_the_release():
    times = beside_the_release("bench_exact", CASES, rounds=1)
    gains = {name: released / today for name, (released, today) in times.items()}
    rows = [[name, *map(duration, times[name]), f"{gain:.2f}"] for name, gain in gains.items()]
    mean = geometric_mean(gains[name] for name in STRUCTURED)
    rows.insert(len(STRUCTURED), ["Geometric mean of those with structure", "", "", f"{mean:.2f}"])
    table(f"The default method beside version {release.VERSION}", ["Model", "Released", "Today", "Speed-up"], rows)


def main():
    model = models.build(SPEC)
    rounded, rational = (best(lambda r=r: model.transfer_function(rational=r, threads=1)) for r in (False, True))
    rows = [
        ["ndsys", duration(rounded), "1"],
        ["ndsys, `rational=True`", duration(rational), figure(rational / rounded)],
    ]
    peers = {"FLINT oracle": lambda: oracle.exact(SPEC)[1][0, 0], "SymPy `DomainMatrix`": by_sympy}
    for name, peer in (peers | ({"Singular": by_singular} if shutil.which("Singular") else {})).items():
        seconds, constant = once(peer)
        assert constant == model.transfer_function(rational=True).rational.den[0, 0]
        rows.append([name, duration(seconds), figure(seconds / rounded)])
    table("Roesser (16,8), exactly", ["Tool", "Time", "Over ndsys"], rows)
    one_dimensional()
    since_the_release()


if __name__ == "__main__":
    main()
