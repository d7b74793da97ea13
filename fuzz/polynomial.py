"""Any text is refused with an error of ndsys, or gives a matrix whose printed form reads back the same."""

import contextlib

from .harness import ndsys, run

SEEDS = [
    "(z^2+1)s^2 - (2z^2-z-3)s + z^2 - 4z + 1",
    "[[s**2/3, -0.5e-3*z], [(s − z)², 2·s z]]",
    "[s + 1, 2; 0, z^{3}]",
    "z1 z2^2 - z_3/7 + .25",
]
WORDS = [*"sz^*/+-()[]{},;.e−²⁻·×_\\\n", "**", "z1", "z8", "^99", "^999999", "1e99999", "(s+z+1)", "/0", "^0", "^-1"]


def check(data):
    try:
        matrix = ndsys.PolyMatrix.parse(data.decode(errors="surrogateescape"))
    except ndsys.NdsysError:
        return
    # Printing can be longer than the parser's limits allow.
    with contextlib.suppress(ndsys.LimitError):
        assert ndsys.PolyMatrix.parse(str(matrix), matrix.variables) == matrix


if __name__ == "__main__":
    run(check, [seed.encode() for seed in SEEDS], WORDS)
