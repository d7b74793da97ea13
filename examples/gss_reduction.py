"""The example of Boudellioua and Chentouf: a 2-D system matrix, its first-order form, and the proof.

The invariant polynomials at the end need the ``symbolic`` extra.
"""

import ndsys


def polynomial(text):
    return ndsys.PolyMatrix.parse(text, variables=("s", "z"))


system = ndsys.SystemMatrix(
    T=polynomial("(z^2+1)s^2 - (2z^2-z-3)s + z^2 - 4z + 1"),
    U=polynomial("(z^2-z)s^2 - (z^2-2)s + z^2 - z"),
    V=polynomial("-(z+2)s^2 + (z^2-z)s + 4z + 1"),
    W=polynomial("(2z^2-z)s^2 + 5z s + z^2 - z + 3"),
)
P = system.matrix
print(f"P = [[T, U], [-V, W]] has the degrees {P.degrees}:\n{P}\n")

reduction = system.reduce_to_gss()
Q, S1, S2 = reduction.Q, reduction.S1, reduction.S2
print(f"Q is the system matrix of a first-order model with {reduction.gss.nstates} states:\n{Q}\n")
print(f"S1 picks the rows of Q that hold P. Transposed:\n{S1.T}\n")
print(f"S2 stacks the monomials sz, z, s and 1, the output and the input:\n{S2}\n")

print("S1 P == Q S2:              ", S1 @ P == Q @ S2)
print("Q, S1 zero left coprime:   ", ndsys.zero_left_coprime(Q, S1))
print("P, S2 zero right coprime:  ", ndsys.zero_right_coprime(P, S2))
print("All of that, and the blocks:", reduction.verify())

print(f"\nThe transfer function of P:\n{system.transfer_function()}")
print(f"and of Q:\n{reduction.gss.transfer_function()}\n")

for name, matrix in (("P", P), ("Q", Q)):
    print(f"The invariant polynomials of {name}:", ", ".join(map(str, matrix.invariant_polynomials())))

compact = system.reduce_to_gss(compact=True)
print(f"\nThe compact form has {compact.gss.nstates} states, and verify() gives {compact.verify()}:\n{compact.Q}")
