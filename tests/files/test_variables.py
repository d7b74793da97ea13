"""Names, domains and steps in files: format 2, hints, and other programs' workspaces."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import sympy

import ndsys
from tests.files.readers import described
from tests.files.samples import FIXTURES, FIXTURES_2, MIXED, SAMPLES

each_format = pytest.mark.parametrize("suffix", [".json", ".npz", ".mat"])
FORMAT_2 = Path(__file__).with_name("format-2")
SYSTEMS = {name: system for name, system in SAMPLES.items() if isinstance(system, ndsys.System)}


@each_format
@pytest.mark.parametrize("name", FIXTURES_2)
def test_files_of_format_2_still_load(name, suffix):
    assert described(ndsys.load(FORMAT_2 / f"{name}{suffix}")) == described(FIXTURES_2[name])


@each_format
@pytest.mark.parametrize("keywords", [{"domains": "continuous"}, {"domains": "spatial", "dt": 0.1}, {"dt": 1e-300}, {}])
def test_every_kind_keeps_its_variables(keywords, suffix, tmp_path):
    for name, system in SYSTEMS.items():
        system = system.with_variables(None if keywords else list("abcdefgh"[: system.ndim]), **keywords)
        ndsys.save(system, tmp_path / f"m{suffix}")
        assert described(ndsys.load(tmp_path / f"m{suffix}")) == described(system), name


@pytest.mark.parametrize(
    ("name", "keywords", "version"),
    [
        ("roesser", {}, 1),
        ("roesser", {"variables": "z1, z2", "domains": "discrete"}, 1),
        ("transfer-function", {"variables": "s, z"}, 1),
        ("system-matrix", {"variables": "x, y"}, 1),
        ("roesser", {"variables": "s, z"}, 2),
        ("transfer-function", {"dt": 1}, 2),
        ("system-matrix", {"domains": "spatial"}, 2),
    ],
)
def test_format_2_is_written_only_where_format_1_would_lose_something(name, keywords, version, tmp_path):
    ndsys.save(FIXTURES[name].with_variables(**keywords), tmp_path / "m.json")
    stored = json.loads((tmp_path / "m.json").read_text())
    assert stored["format"] == version
    assert ({"variables", "domains", "dt"} <= stored.keys()) == (version == 2)


@each_format
def test_hints_supply_what_a_file_lacks_and_never_overrule_it(suffix):
    old, new = (FORMAT_2.with_name(folder) / f"roesser{suffix}" for folder in ("format-1", "format-2"))
    for path in old, new:
        assert described(ndsys.load(path, **MIXED | {"dt": 0.1})) == described(FIXTURES_2["roesser"])
    assert ndsys.load(new, dt=None).dt == (None, None)
    assert ndsys.load(FORMAT_2 / f"second-order{suffix}", dt=2).dt == (2, 2)
    assert ndsys.load(FORMAT_2 / f"fornasini-marchesini-2{suffix}", variables="x y t").variables == ("x", "y", "t")
    for hint in {"dt": 0.2}, {"domains": "discrete"}, {"variables": "s, z"}:
        with pytest.raises(ndsys.InputError, match="contradicts"):
            ndsys.load(new, **hint)
    with pytest.raises(ndsys.InputError, match="does not apply"):
        ndsys.load(old.with_stem("filter"), dt=1)


@pytest.mark.parametrize("is_struct", [False, True])
def test_a_workspace_may_use_these_names_for_other_things(is_struct, tmp_path):
    matrices = {"A": np.eye(2) / 2, "B": [[1], [1]], "C": [[1, 0]]}
    others = {"dt": np.arange(100), "Dt": 1, "DT": "x", "domains": [[1, 2]], "variables": 7, "ts": -3}
    scipy.io.savemat(tmp_path / "m.mat", others | ({"plant": matrices} if is_struct else matrices))
    assert described(ndsys.load(tmp_path / "m.mat"))[1:4] == (("z1",), ("discrete",), (None,))
    assert described(ndsys.load(tmp_path / "m.mat", variables="q", dt=2))[1:4] == (("q",), ("discrete",), (2,))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"format": 3}, "format 3.*newer"),
        ({"domains": "analog"}, "domains must be"),
        ({"domains": ["continuous"], "dt": 1}, "continuous"),
        ({"dt": [1, 2]}, "one for each"),
        ({"dt": 0}, "positive"),
        ({"dt": True}, "positive"),
    ],
)
def test_wrong_variables_in_a_file_are_refused(keys, message, tmp_path):
    (tmp_path / "m.json").write_text(json.dumps({"format": 2, "A": 0.5, "B": 1, "C": 1} | keys))
    with pytest.raises(ndsys.InputError, match=message):
        ndsys.load(tmp_path / "m.json")


@each_format
def test_a_name_from_sympy_may_be_any_text(suffix, tmp_path):
    x, y = sympy.Symbol("x(1)"), sympy.Symbol("y'")
    for tf in ndsys.from_sympy(1 / (x * y - 2), (x, y)), ndsys.from_sympy(1 / (x - 2), (x,)):
        for system in tf, tf.to_roesser(), tf.to_roesser().system_matrix():
            ndsys.save(system, tmp_path / f"m{suffix}")
            assert described(ndsys.load(tmp_path / f"m{suffix}")) == described(system)
            assert system.variables[0] == "x(1)"
