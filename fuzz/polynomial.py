"""Any text is refused with an error of ndsys, or gives a matrix whose printed form reads back the same.

As a rational function, the text of a polynomial matrix has the same value.
"""

import contextlib
import random

import atheris

from .harness import ndsys, run

SEEDS = [
    "(z^2+1)s^2 - (2z^2-z-3)s + z^2 - 4z + 1",
    "[[s**2/3, -0.5e-3*z], [(s − z)², 2·s z]]",
    "[s + 1, 2; 0, z^{3}]",
    "z1 z2^2 - z_3/7 + .25",
    "[1/(s + 2 + z^-1), 0; s/(s+1)^2, 3]",
    r"\frac{1}{s^2 - z^2} \begin{bmatrix} 1 & \frac{z⁻¹}{1 + 1/s} \end{bmatrix}",
]
WORDS = [*"sz^*/+-()[]{},;.e−²⁻·×_\\\n", "**", "z1", "z8", "^99", "^999999", "1e99999", "(s+z+1)", "/0", "^0", "^-1"]
WORDS += ["\\frac", "\\begin{bmatrix}", "\\end{bmatrix}", "&", "^-9999", "/(s-z)"]
MOST_COMPARED = 2000
ATOMS = ["s", "z", "0", "1", "12", "0.5", ".1e-3", "1e300", "s^40", "z²"]
FORMS = ["{} + {}", "{}-{}", "{} {}", "{}*{}", "({})({})", "-({})", "({})^3", "({})**17", "({})/3", "{}/({})"]
FORMS += ["({})^-2", "1/({}) + 1/({})", "\\frac{{{}}}{{{}}}", "z^-1 ({})"]


def expression(draw, depth):
    if depth == 0 or draw.random() < 0.2:
        return draw.choice(ATOMS)
    return draw.choice(FORMS).format(expression(draw, depth - 1), expression(draw, depth - 1))


def mutate(data, most, seed):
    """Often start afresh from the grammar: the ordinary build reports no coverage of the parser to steer by."""
    draw = random.Random(seed)
    if draw.random() < 0.3:
        form = draw.choice(["{}", "[{}, {}; {}, {}]", "[[{}], [{}]]", "({}) [{}, {}] / ({})"])
        data = form.format(*(expression(draw, 3) for _ in range(4))).encode()[:most]
    return data if draw.random() < 0.1 else atheris.Mutate(data, most)


def read_polynomials(text):
    try:
        matrix = ndsys.PolyMatrix.parse(text)
    except ndsys.NdsysError:
        return None
    # Printing can be longer than the parser's limits allow.
    with contextlib.suppress(ndsys.LimitError):
        assert ndsys.PolyMatrix.parse(str(matrix), matrix.variables) == matrix
    return matrix


def check(data):
    text = data.decode(errors="surrogateescape")
    matrix = read_polynomials(text)
    names = ("s", "z") if matrix is None else matrix.variables
    try:
        tf = ndsys.TransferFunction.parse(text, names, domains="discrete")
    except ndsys.NdsysError as error:
        assert matrix is None or isinstance(error, ndsys.LimitError)
        return
    if tf.rational.num.size > MOST_COMPARED:
        return
    num, den = (ndsys.PolyMatrix(c, names) for c in (tf.rational.num, tf.rational.den[..., None, None]))
    assert matrix is None or (num, den) == (matrix, den**0)
    with contextlib.suppress(ndsys.LimitError):
        if min(num.shape) > 0:
            printed = f"({num})" if num.shape == (1, 1) else str(num)
            again = ndsys.TransferFunction.parse(f"{printed} / ({den})", names, domains="discrete").rational
            assert ndsys.PolyMatrix(again.num, names) * den == num * ndsys.PolyMatrix(again.den[..., None, None], names)


if __name__ == "__main__":
    run(check, [seed.encode() for seed in SEEDS], WORDS, custom_mutator=mutate)
