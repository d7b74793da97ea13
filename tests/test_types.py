"""What a user's type checker sees, and the layers' one rule that import-linter cannot check."""

import ast
import re
from pathlib import Path

import pytest

import ndsys

PACKAGE = Path(ndsys.__file__).parent

PROGRAM = """
from fractions import Fraction
from typing import assert_type

import numpy as np

import ndsys
from ndsys import PolyMatrix, Roesser, System, TransferFunction

model = Roesser([["1/3", 1], [Fraction(1, 2), 0.5]], np.ones(2), (1, 0), orders=(1, 1), dt=(None, 0.1))
tf = model.transfer_function("exact")
assert_type(2 * model - model * np.eye(1), Roesser)
assert_type(-tf + tf * 0.5, TransferFunction)
assert_type(tf * model, System)
assert_type(1 / model**-2 / model.inv()[0, :].transpose(), Roesser)
assert_type(TransferFunction.parse("1/z").transpose() / 2, TransferFunction)
assert_type(tf / model, System)
assert_type(ndsys.block([[tf, 0], [1, tf]]), TransferFunction)
assert_type(ndsys.block([[model, 0]]), Roesser)
assert_type(ndsys.feedback(tf, 2), TransferFunction)
assert_type(ndsys.feedback(1, model), Roesser)
assert_type(ndsys.feedback(tf, model), System)
assert_type(model.with_variables(("s", "z"), domains=("continuous", "discrete")), Roesser)
assert_type(PolyMatrix.parse([["s", 1]])[0, :] @ np.ones((2, 1)), PolyMatrix)
model(1j, [1, 2]).shape
model.simulate(np.ones((3, 3)), boundary=[None, 1.0])

Roesser([[1j]], 1, 1, orders=(1,))  # wrong
Roesser(1, 1, 1, orders=1)  # wrong
Roesser(1, 1, None, orders=(1,))  # wrong
model.transfer_function("exakt")  # wrong
model.with_variables(domains="analog")  # wrong
model.to_fornasini_marchesini("forward")  # wrong
TransferFunction([1], [1, 2], powers="falling")  # wrong
model * {"gain": 2}  # wrong
(tf * tf).A  # wrong
model.a  # wrong
tf**0.5  # wrong
tf[0]  # wrong
ndsys.feedback(1, 2)  # wrong
ndsys.Rosser  # wrong
"""


def test_mypy_finds_the_mistakes_in_a_program_and_nothing_else(tmp_path, monkeypatch):
    mypy = pytest.importorskip("mypy.api")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MYPYPATH", str(PACKAGE.parent) if PACKAGE.parent.name == "python" else "")
    Path("program.py").write_text(PROGRAM)
    report, _, _ = mypy.run(["--strict", "--follow-imports=silent", "program.py"])
    found = {int(line) for line in re.findall(r"^program\.py:(\d+): error", report, re.MULTILINE)}
    assert found == {k for k, line in enumerate(PROGRAM.splitlines(), 1) if line.endswith("# wrong")}, report


def test_no_function_imports_from_the_package():
    hidden = [
        f"{path.relative_to(PACKAGE)}:{node.lineno}"
        for path in PACKAGE.rglob("*.py")
        for function in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(function, ast.FunctionDef)
        for node in ast.walk(function)
        if isinstance(node, ast.ImportFrom) and node.level
    ]
    assert hidden == []
