"""Transfer functions from text and from roots, on their way to the crate."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from .._errors import InputError, LimitError
from .._limits import MAX_STATES
from .._numbers import apparent_shape, dense_array, exact_array, extent
from .._registry import Handle
from .._variable_options import variable_names, with_variables
from . import arguments


def parse(text: object, variables: object, domains: object, dt: object) -> Handle:
    """See `TransferFunction.parse`."""
    texts = arguments.entry_texts(text)
    if is_guessed := variables is None:
        variables = _guess_variables([entry for row in texts for entry in row])
    # One SymPy symbol may stand for the list of it.
    names = variable_names([variables] if hasattr(variables, "is_Symbol") else variables)
    if domains is None and ("s" in names or (is_guessed and any(name[0] == "s" for name in names))):
        needed = tuple("continuous" if re.fullmatch(r"s\d?", name) else "discrete" for name in names)
        raise InputError(
            f"a variable is called {names[needed.index('continuous')]}, so state the domains: the default is discrete. "
            f"For a Laplace variable, use domains={needed if len(needed) > 1 else needed[0]!r}."
        )
    native = _core.parse_function(text, names) if isinstance(text, str) else _core.parse_function_entries(texts, names)
    return with_variables(native, names, domains, dt)


def from_zpk(zeros: object, poles: object, gain: object) -> Handle:
    """See `TransferFunction.from_zpk`."""
    return _core.from_zpk(_parts(zeros, "zeros"), _parts(poles, "poles"), exact_array(gain, "gain"))


def _guess_variables(texts: Sequence[str]) -> tuple[str, ...]:
    """Numbered names such as ``s1`` and ``z2`` if the text has any; else those of ``s`` and ``z`` that it has."""
    words = [re.sub(r"\\[A-Za-z]+", "", text) for text in texts]
    with_s, with_z = (arguments.numbered_variables(words, letter) for letter in "sz")
    if with_s or with_z:
        return tuple(f"s{k}" if k in with_s else f"z{k}" for k in range(1, max(with_s | with_z) + 1))
    return tuple(name for name in "sz" if any(name in word for word in words)) or _core.default_names(1)


def _parts(roots: Any, name: str) -> _core.Array:
    """The real and the imaginary part of each root in turn."""
    if extent(apparent_shape(roots)) > MAX_STATES:
        raise LimitError(f"{name} is past the limit of {MAX_STATES} entries.")
    listed = dense_array(roots, name, object)
    if sum(side > 1 for side in listed.shape) > 1:
        raise InputError(f"{name} must be a list of numbers, but its shape is {listed.shape}.")
    parts = []
    for root in listed.ravel():
        if isinstance(root, complex | np.complexfloating):
            parts += [root.real, root.imag]
        else:
            parts += root.as_real_imag() if getattr(root, "is_number", False) else [root, 0]
    return exact_array(parts, name)
