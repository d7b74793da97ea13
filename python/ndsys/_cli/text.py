"""Results as text for a terminal."""

from decimal import Context
from fractions import Fraction

import numpy as np

from .._core import exact_text
from .._models import GeneralizedStateSpace, Model, SystemMatrix
from .._numbers import FractionArray
from .._transfer import TransferFunction

_LONGEST_ENTRY = 16


def in_full(tf: TransferFunction) -> str:
    """Every term with its exact coefficient, where `str` rounds and shortens."""
    entries = np.ndindex(tf.noutputs, tf.ninputs)
    lines = [f"num[{i}, {j}] = {_polynomial(tf.rational.num[..., i, j], tf.variables)}" for i, j in entries]
    return "\n".join([*lines, f"den = {_polynomial(tf.rational.den, tf.variables)}"])


def sizes(model: Model) -> str:
    """The numbers of states, inputs and outputs."""
    counts = {"state": model.nstates, "input": model.ninputs, "output": model.noutputs}
    return ", ".join(f"{count} {name}{'s' * (count != 1)}" for name, count in counts.items())


def matrices(model: GeneralizedStateSpace | SystemMatrix) -> str:
    """Each matrix in columns. An entry is exact if that is short, and else has six digits."""
    if isinstance(model, SystemMatrix):
        return "\n".join(f"{name} =\n{getattr(model, name)}" for name in "TUVW")
    lines, is_rounded = [], False
    for name in model._arguments():
        rows = [[exact_text(entry) for entry in row] for row in getattr(model.rational, name)]
        for (i, j), value in np.ndenumerate(getattr(model.rational, name)):
            if len(rows[i][j]) > _LONGEST_ENTRY:
                rows[i][j], is_rounded = f"{Context(prec=6).divide(*value.as_integer_ratio()).normalize():g}", True
        if all(entry == "0" for row in rows for entry in row):
            lines.append(f"{name} = 0")
            continue
        width = max(len(entry) for row in rows for entry in row)
        lines += [f"{name} =", *("  " + " ".join(entry.rjust(width) for entry in row) for row in rows)]
    return "\n".join(lines + ["Long entries are rounded here; -o FILE keeps them exact."] * is_rounded)


def _polynomial(coefficients: FractionArray, names: tuple[str, ...]) -> str:
    terms = "".join(_term(coefficients[tuple(p)], p.tolist(), names) for p in np.argwhere(coefficients != 0)[::-1])
    return "-" * terms.startswith(" - ") + terms[3:] or "0"


def _term(value: Fraction, powers: list[int], names: tuple[str, ...]) -> str:
    factors = [name if k == 1 else f"{name}^{k}" for name, k in zip(names, powers, strict=True) if k]
    number = [exact_text(abs(value))] if abs(value) != 1 or not factors else []
    return (" - " if value < 0 else " + ") + "*".join(number + factors)
