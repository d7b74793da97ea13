"""``ndsys demo``: the papers' examples."""

import functools
import textwrap
import timeit
from argparse import Namespace

import numpy as np

from .. import _core
from .._algebra import PolyMatrix
from .._config import show_config
from .._models import FornasiniMarchesini1, FornasiniMarchesini2, Model, Roesser, SecondOrder, SystemMatrix
from . import text

_TIMED_SECONDS = 0.1


def run(_: Namespace) -> None:
    """run the papers' examples, and time one of them"""
    show_config()
    for title, model in examples().items():
        _section(title, str(model.transfer_function(rational=True)))
    _section("Luo, Example 3: Roesser (16, 8) with random entries, on one thread", _timings())
    _section("Boudellioua-Chentouf: a polynomial system matrix, reduced to GSS form", _reduction())


def examples() -> dict[str, Model]:
    """The models by their titles. The 3-D paper has no numbers, so its example extends the 2-D one."""
    A1, A2, A3 = [[-1, 0], [0, 1]], [[0, 1], [1, 0]], [[2, 1], [0, -1]]
    return {
        "Luo, Example 1: Roesser (2, 6)": Roesser(
            [
                [0.5, 0.007, 0.012, -0.008, 0.028, 0, 0, 0],
                [-0.007, 0.5, 0, 0, 0, 0.012, 0.008, 0.012],
                [0, 0, 0, 1, 0, 0, 0, 0],
                [0, 0, 0, 0, 1, 0, 0, 0],
                [0, 1, 0.845, -2.657, 2.81, 0, 0, 0],
                [0, 0, 0, 0, 0, 0, 1, 0],
                [0, 0, 0, 0, 0, 0, 0, 1],
                [1, 0, 0, 0, 0, -0.845, -2.657, -2.81],
            ],
            [0.134, 1, -0.657, 0.036, 0.269, 0.805, 1, 2],
            [0.983, 0.5, -1, 0, 1, 2, 3, 1],
            orders=(2, 6),
        ).rationalize(),
        "Luo, Example 2: Roesser (2, 2) with two inputs and two outputs": Roesser(
            [[2, 1, 1, 0], [1, 0, 0, 1], [1, 0, -2, 0], [0, 1, 0, -2]],
            [[1, 1], [-1, 0], [2, 1], [1, 0]],
            [[1, 1, 0, -1], [0, -1, 1, 1]],
            orders=(2, 2),
        ),
        "Luo, Example 5: Fornasini-Marchesini 2, lag": FornasiniMarchesini2(
            [[[0, 1], [0, -0.7243]], [[0, 0], [-0.5257, -0.6815]]],
            [[0.121, -0.0456], [0, 0.0223]],
            [0, 1],
            1,
            convention="lag",
        ).rationalize(),
        "Antoniou-Emmons: Fornasini-Marchesini 1, lead": FornasiniMarchesini1(
            [A1, A2], [1, 0], [1, 0], convention="lead"
        ),
        "Antoniou-Emmons: Fornasini-Marchesini 2, lead": FornasiniMarchesini2(
            [A1, A2], [[1, 0], [0, 1]], [0, 1], convention="lead"
        ),
        "Antoniou-Michael: second order": SecondOrder(
            [[1, 3], [0, 0]], [[-1, 1], [0, 1]], [[0, 1], [1, 1]], [1, 0], [0, 1], [0, 1]
        ),
        "Antoniou's 3-D model: Fornasini-Marchesini 1, lead": FornasiniMarchesini1(
            [A1, A2, A3], [1, 2], [1, -1], convention="lead"
        ),
        "Antoniou's 3-D model: Fornasini-Marchesini 2, lead": FornasiniMarchesini2(
            [A1, A2, A3], [[1, 0], [0, 1], [1, 3]], [1, -1], convention="lead"
        ),
    }


def _section(title: str, body: str) -> None:
    print(f"\n{title}")
    for line in body.replace(") / (", ")\n/ (").splitlines():
        # Break long formulas between terms only.
        glued = line.replace("+ ", "+\0").replace("- ", "-\0")
        wrapped = textwrap.fill(glued, 100, initial_indent="  ", subsequent_indent="      ", break_on_hyphens=False)
        is_matrix_row = line.lstrip().startswith("[")
        print(f"  {line}" if is_matrix_row else wrapped.replace("\0", " "))


def _timings() -> str:
    draw = np.random.RandomState(0).standard_normal
    model = Roesser(draw((24, 24)), draw((24, 1)), draw((1, 24)), draw((1, 1)), orders=(16, 8))
    true = model.transfer_function(rational=True).rational
    lines = [f"{'method':<12}{'time':>12}    worst relative error of a coefficient"]
    for method in ("auto", "fast", "charpoly", "dft"):
        compute = functools.partial(model.transfer_function, method, threads=1)
        repeats = max(int(_TIMED_SECONDS / timeit.timeit(compute, number=1)), 3)
        seconds = min(timeit.repeat(compute, number=1, repeat=repeats))
        held = compute().rational
        found, exact = (np.concatenate([values.num.ravel(), values.den.ravel()]) for values in (held, true))
        error = float(max(abs(found / exact - 1)))
        lines.append(f"{method:<12}{seconds * 1e3:>9.3f} ms    {error:.0e}")
    if _core.config()["profile"] != "release":
        lines.append("This build is not tuned, so it is far slower than an installed one.")
        lines.append("For the real times, run: make demo PROFILE=release")
    return "\n".join(lines)


def _reduction() -> str:
    blocks = {
        "T": "(z^2+1)s^2 - (2z^2-z-3)s + z^2 - 4z + 1",
        "U": "(z^2-z)s^2 - (z^2-2)s + z^2 - z",
        "V": "-(z+2)s^2 + (z^2-z)s + 4z + 1",
        "W": "(2z^2-z)s^2 + 5z s + z^2 - z + 3",
    }
    system = SystemMatrix(*(PolyMatrix.parse([[entry]], variables=("s", "z")) for entry in blocks.values()))
    reduction = system.reduce_to_gss()
    return "\n".join(
        [
            *(f"{name} = {entry}" for name, entry in blocks.items()),
            f"H = {system.transfer_function(rational=True)}",
            f"GSS model: {text.sizes(reduction.gss)}. Its system matrix Q has degree one in each variable:",
            str(reduction.Q),
            f"zero coprime equivalence verified: {reduction.verify()}",
        ]
    )
