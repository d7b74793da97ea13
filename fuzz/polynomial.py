"""Any text is refused with an error of ndsys, or gives a matrix whose printed form reads back the same."""

import contextlib
import random

import atheris

from .harness import ndsys, run

SEEDS = [
    "(z^2+1)s^2 - (2z^2-z-3)s + z^2 - 4z + 1",
    "[[s**2/3, -0.5e-3*z], [(s − z)², 2·s z]]",
    "[s + 1, 2; 0, z^{3}]",
    "z1 z2^2 - z_3/7 + .25",
]
WORDS = [*"sz^*/+-()[]{},;.e−²⁻·×_\\\n", "**", "z1", "z8", "^99", "^999999", "1e99999", "(s+z+1)", "/0", "^0", "^-1"]
ATOMS = ["s", "z", "0", "1", "12", "0.5", ".1e-3", "1e300", "s^40", "z²"]
FORMS = ["{} + {}", "{}-{}", "{} {}", "{}*{}", "({})({})", "-({})", "({})^3", "({})**17", "({})/3", "{}/({})"]


def expression(draw, depth):
    if depth == 0 or draw.random() < 0.2:
        return draw.choice(ATOMS)
    return draw.choice(FORMS).format(expression(draw, depth - 1), expression(draw, depth - 1))


def mutate(data, most, seed):
    """Often start afresh from the grammar: the ordinary build reports no coverage of the parser to steer by."""
    draw = random.Random(seed)
    if draw.random() < 0.3:
        form = draw.choice(["{}", "[{}, {}; {}, {}]", "[[{}], [{}]]"])
        data = form.format(*(expression(draw, 3) for _ in range(4))).encode()[:most]
    return data if draw.random() < 0.1 else atheris.Mutate(data, most)


def check(data):
    try:
        matrix = ndsys.PolyMatrix.parse(data.decode(errors="surrogateescape"))
    except ndsys.NdsysError:
        return
    # Printing can be longer than the parser's limits allow.
    with contextlib.suppress(ndsys.LimitError):
        assert ndsys.PolyMatrix.parse(str(matrix), matrix.variables) == matrix


if __name__ == "__main__":
    run(check, [seed.encode() for seed in SEEDS], WORDS, custom_mutator=mutate)
