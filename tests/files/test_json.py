import json
from fractions import Fraction
from pathlib import Path

import pytest

import ndsys
from reference import models

TEXT = '{"model": "roesser", "orders": [1, 1],\n "A": [[0.5, 1], [0, 0.25]], "B": [0, 1], "C": [1, 0], "D": 2}'
MODEL = ndsys.Roesser([[0.5, 1], [0, 0.25]], [0, 1], [1, 0], 2, orders=(1, 1))
PAPERS = json.loads((Path(models.__file__).parent / "cases" / "papers.json").read_text(encoding="utf-8"))


@pytest.fixture
def load(tmp_path):
    def load(text, **hints):
        (tmp_path / "m.json").write_bytes(text if isinstance(text, bytes) else text.encode())
        return ndsys.load(tmp_path / "m.json", **hints)

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_and_line_ending(load, encoding):
    assert load(TEXT.replace("{", '{"note": "modèle",').replace("\n", "\r\n").encode(encoding)) == MODEL


@pytest.mark.parametrize(
    "text",
    [
        TEXT.upper(),
        TEXT.lower(),
        f"[{TEXT}]",
        TEXT.replace("0.25", '" 1/4 "').replace("0.5", '"5e-1"'),
        *(TEXT.replace("[1, 1]", orders) for orders in ('["1", "1"]', "[1.0, 1.0]", '"1, 1"', '"(1,1)"', "[[1], [1]]")),
        TEXT.replace('"model": "roesser"', '"Format": "1"'),
        TEXT.replace('"D": 2', '"D": [[2]], "E": null, "_by": "me"'),
        '{"A1": 0.5, "A2": 1, "A3": 0, "A4": 0.25, "B1": 0, "B2": 1, "C1": 1, "C2": 0, "D": 2}',
    ],
)
def test_ordinary_ways_to_type_a_model(load, text):
    assert load(text) == MODEL


def test_a_number_is_a_double_and_a_string_or_an_integer_is_exact(load):
    model = load(f'{{"A": [[0.1, "0.1"], [{2**53 + 1}, 1{"0" * 5000}]], "B": [1, 1], "C": [1, 1]}}')
    assert model.rational.A.tolist() == [[Fraction(0.1), Fraction(1, 10)], [2**53 + 1, 10**5000]]


@pytest.mark.parametrize("case", PAPERS, ids=lambda case: case["name"])
def test_the_papers_cases_load_alone_and_with_their_answers(load, case):
    expected = ndsys.TransferFunction(case["num"], case["den"])
    assert load(json.dumps(case["model"])).transfer_function(rational=True) == expected
    assert load(json.dumps(case)) == load(json.dumps(case["model"]))


def test_a_system_matrix_in_text_shares_its_variables(load):
    system = load('{"T": [["z1 z3", 1], [0, "z2"]], "U": [1, "z1"], "V": [1, 0], "W": 0}')
    assert (system.variables, system(1, 2, 4).item()) == (("z1", "z2", "z3"), 1 / 8)
    whole = load('{"P": [["s", 1], [-1, "z"]], "nstates": 1, "variables": "s, z"}')
    assert whole(2, 3).item() == 3.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace('"D"', '"DD"'), "'DD' is unknown.*mean 'D'"),
        (TEXT.replace("orders", "ordres"), "'ordres' is unknown.*mean 'orders'"),
        (TEXT.replace('"B"', '"BB"'), "B is missing.*BB"),
        (TEXT.replace("roesser", "rosser"), "'rosser'.*mean 'roesser'"),
        (TEXT.replace("{", '{"format": 2, "new": 1,'), "format 2.*newer"),
        (TEXT.replace('"orders": [1, 1],', ""), "needs orders"),
        (TEXT.replace("[1, 1]", "[1.5, 1]"), "whole numbers.*1.5"),
        (TEXT.replace('"D": 2', '"D": 2, "D": 3'), "'D' appears twice"),
        (TEXT.replace('"D": 2', '"D": 2, "d": 3'), "both 'D' and 'd'"),
        (TEXT.replace("0.25", '"0,25"'), "comma"),
        (TEXT.replace("0.25", "NaN"), "A"),
        (TEXT.replace("0.25", "1e999"), "A"),
        (TEXT.replace("0.25", "1/4"), "line 2.*fraction needs quotes"),
        (TEXT.replace("0.25", ".25"), "as in 0.5"),
        (TEXT.replace("2}", "2,}"), "no comma before"),
        (TEXT.replace('"', "'"), "double quotes"),
        (TEXT.replace('"D": 2', '"D": {"shape": [1, 1]}'), "D must be"),
        ("// mine\n" + TEXT, "no comments"),
        (f"[{TEXT}, {TEXT}]", "list of 2"),
        ("[" * 100_000, "nested"),
        ("{}", "no system"),
        (b"\x89PNG\r\n\x1a\n\0\0", "neither JSON"),
        ('{"A": [[[1]], [[2]]], "B": 1, "C": 1}', "convention"),
        ('{"num": [1], "den": [1, 2]}', "powers"),
        ('{"T": "s +", "U": 1, "V": 1}', "in T"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_the_message_names_the_file_and_the_cause(load, text, message):
    with pytest.raises(ndsys.InputError, match=rf"m\.json: .*{message}"):
        load(text)


def test_hints_supply_what_is_missing_and_never_override(load):
    assert load(TEXT.replace('"orders": [1, 1],', ""), orders=(1, 1)) == load(TEXT, orders="1,1") == MODEL
    assert load(TEXT, D=None) == MODEL.replace(D=0)
    for hints, message in [({"orders": (2, 0)}, "contradicts"), ({"order": 2}, "mean 'orders'"), ({"D": 1}, "own D")]:
        with pytest.raises(ndsys.InputError, match=message):
            load(TEXT, **hints)
