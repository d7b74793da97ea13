"""A transfer function as a short formula, in text or LaTeX. Digits and terms are cut to keep it readable."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._numbers import lossless_array

if TYPE_CHECKING:
    from ._transfer import TransferFunction

_DIGITS = Context(prec=6, Emax=MAX_EMAX, Emin=MIN_EMIN)
_MOST_TERMS = 25
_KEPT_FIRST, _KEPT_LAST = 5, 3
_MOST_ENTRIES = 9


def text(tf: TransferFunction) -> str:
    """One quotient for one input and output; else a line for each numerator and one for the denominator."""
    entries, den, hidden = _polynomials(tf, tf.variables, is_latex=False)
    if (tf.noutputs, tf.ninputs) == (1, 1):
        return f"({entries[0, 0]}) / ({den})"
    lines = [f"num[{i}, {j}] = {entry}" for (i, j), entry in entries.items()]
    return "\n".join([*lines, *([f"... and {hidden} more entries"] if hidden else []), f"den = {den}"])


def latex(tf: TransferFunction) -> str:
    """The same for a notebook."""
    entries, den, hidden = _polynomials(tf, [_latex_name(name) for name in tf.variables], is_latex=True)
    if (tf.noutputs, tf.ninputs) == (1, 1):
        return rf"$$\frac{{{entries[0, 0]}}}{{{den}}}$$"
    if hidden:
        body = rf"\text{{{tf.noutputs} by {tf.ninputs} numerators}}"
    else:
        body = r" \\ ".join(" & ".join(entries[i, j] for j in range(tf.ninputs)) for i in range(tf.noutputs))
    return rf"$$\frac{{1}}{{{den}}} \begin{{bmatrix}} {body} \end{{bmatrix}}$$"


def _polynomials(
    tf: TransferFunction, names: Sequence[str], is_latex: bool
) -> tuple[dict[tuple[int, int], str], str, int]:
    """The first numerators, the denominator, and the number of numerators left out."""
    num, den = lossless_array(tf._native.rational_num()), lossless_array(tf._native.rational_den())
    count = tf.noutputs * tf.ninputs
    shown = [divmod(k, tf.ninputs) for k in range(min(count, _MOST_ENTRIES))]
    entries = {(i, j): _polynomial(num[..., i, j], names, is_latex) for i, j in shown}
    return entries, _polynomial(den, names, is_latex), count - len(shown)


def _polynomial(coefficients: NDArray[Any], names: Sequence[str], is_latex: bool) -> str:
    powers = np.argwhere(coefficients != 0)[::-1]

    def terms(chosen: NDArray[np.intp]) -> str:
        return "".join(_term(Fraction(coefficients[tuple(p)]), p.tolist(), names, is_latex) for p in chosen)

    if len(powers) > _MOST_TERMS:
        gap = r" + \cdots" if is_latex else f" + ... ({len(powers) - _KEPT_FIRST - _KEPT_LAST} more terms)"
        total = terms(powers[:_KEPT_FIRST]) + gap + terms(powers[-_KEPT_LAST:])
    else:
        total = terms(powers)
    return ("-" if total.startswith(" - ") else "") + total[3:] or "0"


def _term(value: Fraction, powers: Sequence[int], names: Sequence[str], is_latex: bool) -> str:
    """A term with its sign, as `` + 2*z1^2``."""
    raised = "{}^{{{}}}" if is_latex else "{}^{}"
    factors = [name if k == 1 else raised.format(name, k) for name, k in zip(names, powers, strict=True) if k]
    number = _number(abs(value), is_latex)
    if number != "1" or not factors:
        factors.insert(0, number)
    return (" - " if value < 0 else " + ") + (" " if is_latex else "*").join(factors)


def _number(value: Fraction, is_latex: bool) -> str:
    if value.denominator == 1 and value.numerator < 10**15:
        return str(value.numerator)
    rounded = _DIGITS.normalize(_DIGITS.divide(value.numerator, value.denominator))
    if rounded != value and max(value.numerator, value.denominator) < 10**4:
        return rf"\tfrac{{{value.numerator}}}{{{value.denominator}}}" if is_latex else str(value)
    if -5 < rounded.adjusted() < 6:
        return f"{rounded:f}"
    digits, exponent = f"{rounded:e}".split("e")
    return rf"{digits} \cdot 10^{{{int(exponent)}}}" if is_latex else f"{digits}e{int(exponent)}"


def _latex_name(name: str) -> str:
    """Trailing digits become a subscript; whatever LaTeX could read as markup is dropped."""
    safe = "".join(c for c in name if c.isalnum())
    return re.sub(r"(?<=\D)(\d+)$", r"_{\1}", safe)
