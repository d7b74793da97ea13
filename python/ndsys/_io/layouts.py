"""The sets of names under which a file can hold each kind of system, and how each becomes the system."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._algebra import PolyMatrix
from .._algebra.arguments import guess_variables, table
from .._errors import InputError, NdsysError
from .._filter import Filter
from .._filter.coefficients import floats
from .._limits import MAX_AXES
from .._models import (
    FornasiniMarchesini1,
    FornasiniMarchesini2,
    GeneralizedStateSpace,
    Roesser,
    SecondOrder,
    SystemMatrix,
)
from .._numbers import _leading_shape, exact_array, lossless_array
from .._transfer import TransferFunction, with_accuracy
from .._typing import Convention
from .._variable_options import HeldNames
from . import entries
from .fields import Cells, Fields


@dataclass(frozen=True)
class Layout:
    """`build` takes the `arrays` by position, and those of the `optional` names that are present by keyword."""

    kind: str
    arrays: Sequence[str]
    optional: Sequence[str]
    build: Callable[..., Any]
    # Whether a file that has these arrays, and does not state its kind, is of this one.
    is_implied: Callable[[Fields], bool] = lambda _: True
    # Version 0.1 did not read it, so it counts only where no other layout does, even inside a struct.
    is_last_resort: bool = False


def layouts(fields: Fields) -> list[Layout]:
    """Every layout, in the order in which a file is tried against them."""
    ndim = max(len(list(itertools.takewhile(lambda k: f"A{k}" in fields, range(1, 10)))), 1)
    As, Bs = ([f"{letter}{k + 1}" for k in range(ndim)] for letter in "AB")
    e = ["E"] if _reads_e(fields) else []
    first, second, roesser = ["D", "convention", "A0", *e], ["D", "convention", *e], ["D", "orders", "E"]
    # Without its kind, a second-order model with E could be a generalized one that lacks B0.
    second_order = ["D", *e] if "model" in fields else ["D"]
    return [
        Layout("generalized-state-space", ["E", "A0", "A1", "A2", "B0", "B1", "B2", "C"], ["D"], GeneralizedStateSpace),
        *(
            Layout("roesser", f"{blocks} {border}".split(), roesser, _roesser_blocks, _has_no_convention)
            for border in ("B1 B2 C1 C2", "B C")
            for blocks in ("A1 A2 A3 A4", "A11 A12 A21 A22")
        ),
        Layout("fornasini-marchesini-2", "ABC", second, _second_model, lambda f: _is_stack(f.get("B"))),
        Layout("fornasini-marchesini-1", "ABC", first, _first_model, lambda f: _is_stack(f.get("A"))),
        Layout("roesser", "ABC", roesser, _roesser),
        Layout("second-order", ["A0", "A1", "A2", "B1", "B2", "C"], second_order, SecondOrder, _has_no_convention),
        Layout(
            "fornasini-marchesini-2",
            [*As, *Bs, "C"],
            second,
            lambda *given, **rest: _second_model(given[:ndim], given[ndim:-1], given[-1], **rest),
        ),
        Layout(
            "fornasini-marchesini-1",
            [*As, "B", "C"],
            first,
            lambda *given, **rest: _first_model(given[:ndim], *given[ndim:], **rest),
        ),
        Layout("transfer-function", ["num", "den"], ["powers", "variables", "exact", "error"], _transfer_function),
        Layout("filter", ["taps"], ["wiring"], lambda taps, **rest: Filter._from_arguments(taps=taps, **rest)),
        Layout("filter", ["sos"], ["g"], _sections),
        Layout("filter", ["b", "a"], [], lambda b, a: Filter._from_arguments(b=b, a=a), _is_filter),
        Layout("system-matrix", "TUV", ["W", "variables"], _system_matrix),
        Layout("system-matrix", "P", ["nstates", "variables"], _whole_system_matrix, lambda f: "nstates" in f),
        Layout("roesser", ["ABCD"], ["nx", "orders", "E"], _packed, is_last_resort=True),
        Layout("transfer-function", "zpk", [], _from_roots, is_last_resort=True),
        Layout("transfer-function", ["zeros", "poles", "gain"], [], _from_roots, is_last_resort=True),
    ]


def _reads_e(fields: Fields) -> bool:
    """Whether ``E`` belongs to a second-order or Fornasini-Marchesini model. Version 0.1 ignored one in a workspace."""
    is_asked_for = fields.hints.get("E") is not None or "E" in fields.source.assigned
    return is_asked_for or not fields.source.is_workspace or fields.get("format") == 2


def count_axes(value: Any) -> int:
    """The axes of an array, or of nested lists whose innermost may be empty."""
    count = 0
    while isinstance(value, list) and len(value) > 0 and count < MAX_AXES:
        count, value = count + 1, value[0]
    return count + (1 if isinstance(value, list) else len(_leading_shape(value)))


def _is_stack(value: Any) -> bool:
    return count_axes(value) == 3


def _has_no_convention(fields: Fields) -> bool:
    return "convention" not in fields


def _is_filter(fields: Fields) -> bool:
    """False where ``a`` and ``b`` could be a state-space model that lacks its ``c``."""
    if fields.spelling("a") == "A" or "d" in fields or "orders" in fields:
        return False
    a, b = _leading_shape(fields.get("a")), _leading_shape(fields.get("b"))
    return not (len(a) == 2 and a[0] == a[1] > 1 and b[:1] == a[:1] and b != a)


def _roesser(A: Any, B: Any, C: Any, D: Any = None, orders: Any = None, E: Any = None) -> Roesser:
    if orders is None:
        shape = exact_array(A, "A").shape
        orders = (min(shape[:2], default=1),)
    return Roesser(A, B, C, D, orders=orders, E=E)


def _packed(ABCD: Any, nx: int | None = None, orders: Any = None, E: Any = None) -> Roesser:
    """From ``[[A, B], [C, D]]``."""
    if nx is None and orders is None:
        raise InputError("a packed ABCD needs nx, the number of states, or orders. Add it, or give it as a hint.")
    n = sum(orders) if nx is None else nx
    whole = lossless_array(exact_array(ABCD, "ABCD"))
    if whole.ndim != 2 or n >= min(whole.shape):
        raise InputError(f"ABCD must have more rows and columns than its {n} states, but its shape is {whole.shape}.")
    return Roesser(whole[:n, :n], whole[:n, n:], whole[n:, :n], whole[n:, n:], orders=orders or (n,), E=E)


def _from_roots(z: Any, p: Any, k: Any) -> TransferFunction:
    return entries.joined(entries.from_roots(z, p, k))


def _roesser_blocks(*given: Any, D: Any = None, orders: Any = None, E: Any = None) -> Roesser:
    if len(given) == 8:
        model = Roesser.from_blocks(*given).replace(D=D)
    else:
        m, n = (np.zeros(max(exact_array(given[k], "A").shape, default=1)) for k in (0, 3))
        model = Roesser.from_blocks(given[0], given[1], given[2], given[3], m, n, m, n).replace(
            B=given[4], C=given[5], D=D
        )
    if orders not in (None, model.orders):
        raise InputError(f"orders is {orders}, but the blocks of A have the orders {model.orders}.")
    return model if E is None else model.replace(E=E)


def _stated(convention: Convention | None) -> Convention:
    if convention is None:
        raise InputError(
            'a Fornasini-Marchesini model needs its convention, "lead" or "lag", which give different systems. '
            "Put it in the file, or give it as a hint."
        )
    return convention


def _first_model(*given: Any, convention: Convention | None = None, **rest: Any) -> FornasiniMarchesini1:
    return FornasiniMarchesini1(*given, convention=_stated(convention), **rest)


def _second_model(*given: Any, convention: Convention | None = None, **rest: Any) -> FornasiniMarchesini2:
    return FornasiniMarchesini2(*given, convention=_stated(convention), **rest)


def _transfer_function(
    num: Any, den: Any, powers: Any = None, variables: Any = None, exact: bool | None = None, error: float = 0.0
) -> TransferFunction:
    if isinstance(num, Cells) or isinstance(den, Cells):
        return entries.joined(entries.from_polynomials(num, den, powers)).with_variables(variables)
    tf = TransferFunction(num, den, powers=powers, variables=variables)
    return TransferFunction._wrap(with_accuracy(tf._native, not error if exact is None else exact, error))


def _sections(sos: Any, g: Any = None) -> Filter:
    """MATLAB keeps the gain apart from the sections: one number, or one before each section and one after the last."""
    sections = Filter.from_sos(sos)
    if g is None:
        return sections
    rows, gains = np.array(floats(sos, "sos"), ndmin=2), floats(g, "g").ravel()
    if len(gains) not in (1, len(rows) + 1):
        raise InputError(
            f"g, the gain of sos, needs 1 or {len(rows) + 1} entries, but it has {len(gains)}. "
            "If it is something else, rename it or give the hint g=None."
        )
    # A product past the range of a double is refused as infinite.
    with np.errstate(all="ignore"):
        np.multiply.at(rows[:, :3], np.arange(len(gains)).clip(max=len(rows) - 1), gains[:, None])
    return Filter.from_sos(rows)


def _polynomials(given: dict[str, Any], variables: Any) -> list[Any]:
    """Each block is an array of coefficients, a matrix of polynomials in text, or a constant matrix."""
    blocks: dict[str, Any] = dict.fromkeys(given)
    tables = {}
    for name, value in given.items():
        with _in_block(name):
            if isinstance(variables, HeldNames) and count_axes(value) == len(variables) + 2:
                blocks[name] = PolyMatrix._wrap(PolyMatrix(value)._native, variables)
            elif count_axes(value) > 2:
                blocks[name] = PolyMatrix(value, variables)
                variables = blocks[name].variables
            elif value is not None:
                tables[name] = _table(value, is_column=name == "U")
    if variables is None:
        texts = [entry for rows in tables.values() for row in rows for entry in row if isinstance(entry, str)]
        variables = guess_variables(texts)
    for name, rows in tables.items():
        with _in_block(name):
            blocks[name] = PolyMatrix.parse(given[name] if isinstance(given[name], str) else rows, variables)
    return list(blocks.values())


def _table(value: Any, is_column: bool) -> list[list[Any]]:
    if hasattr(value, "toarray"):
        value = lossless_array(exact_array(value, "it"))
    rows = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(rows, list | tuple):
        return [[rows]]
    if len(_leading_shape(rows)) == 1:
        return [[entry] for entry in rows] if is_column else [list(rows)]
    return table(rows, "it")


@contextlib.contextmanager
def _in_block(name: str) -> Iterator[None]:
    try:
        yield
    except NdsysError as error:
        raise type(error)(f"in {name}: {error}") from None


def _system_matrix(T: Any, U: Any, V: Any, W: Any = None, variables: Any = None) -> SystemMatrix:
    is_zero = isinstance(W, int | float) and W == 0
    return SystemMatrix(*_polynomials({"T": T, "U": U, "V": V, "W": None if is_zero else W}, variables))


def _whole_system_matrix(P: Any, nstates: int | None = None, variables: Any = None) -> SystemMatrix:
    if nstates is None:
        raise InputError("a system matrix P needs nstates, the size of its block T.")
    return SystemMatrix.from_matrix(_polynomials({"P": P}, variables)[0], nstates)
