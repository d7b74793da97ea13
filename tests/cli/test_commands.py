import json
import subprocess
import sys
from pathlib import Path

import pytest
import scipy.io
import scipy.signal

import ndsys
from ndsys._cli import demo
from reference import models

PAPERS = json.loads((Path(models.__file__).parent / "cases" / "papers.json").read_text(encoding="utf-8"))


def test_tf_prints_and_saves(run):
    model = ndsys.load("model.json")
    assert run("tf model.json") == (0, f"{model.transfer_function()}\n", "")
    assert run("tf model.json --rational")[1] == "num[0, 0] = 1\nden = z1*z2 - 0.25*z1 - 1/3*z2 + 1/12\n"
    assert json.loads(run("tf model.json --rational --json")[1])["den"] == [["1/12", "-1/3"], [-0.25, 1]]
    assert "estimated error" in run("tf model.json --method dft")[1]
    assert run("tf model.json --rational -o tf.mat") == (0, "", "")
    assert ndsys.load("tf.mat") == model.transfer_function(rational=True)


def test_norm(run):
    # H is 1 / ((z1 − 1/3) (z2 − 1/4)).
    status, output, errors = run("norm model.json")
    assert (status, output.splitlines()[0], errors) == (0, "inf-norm: 2 at omega = (0, 0)", "")
    *_, lower, _, upper = output.split()
    assert float(lower) <= 2 <= float(upper)
    assert run("norm model.json --kind 2") == (0, f"2-norm: {1.2**0.5:.7g}\n", "")
    assert run("norm model.json --rtol 0")[0] == 2
    ndsys.save(ndsys.Filter(1, [1, -2]), "f.json")
    assert run("norm f.json") == (1, "inf-norm: inf\nthe system is not stable\n", "")


def test_hints_and_filters(run):
    scipy.io.savemat("m.mat", {"A": [[0.5, 1], [0, 0.25]], "B": [[0], [1]], "C": [1, 0]})
    assert run("tf m.mat --orders 1,1")[1] == "(1) / (z1*z2 - 0.25*z1 - 0.5*z2 + 0.125)\n"
    ndsys.save(ndsys.Filter(2, [[1], [-0.5]]), "f.json")
    assert run("tf f.json")[1] == "(2*z1) / (z1 - 0.5)\n"


def test_the_sections_of_a_narrow_filter_are_multiplied_exactly(run):
    ndsys.save(ndsys.Filter.from_sos(scipy.signal.butter(12, 0.02, output="sos")), "f.json")
    assert run("tf f.json -o tf.json") == (0, "", "")
    tf = ndsys.load("tf.json")
    assert tf.stability() and float(tf.rational.num.sum() / tf.rational.den.sum()) == pytest.approx(1)


def test_gss_rounds_only_long_entries(run):
    ndsys.save(ndsys.Roesser([[0.7, 0], [0, "1/3"]], [1, 1], [1, 1], orders=(1, 1)), "m.json")
    output = run("gss m.json")[1]
    assert {"0.7", "1/3", "rounded"} <= set(output.split())
    assert "rounded" not in run("gss model.json")[1]


def test_gss_in_three_variables(run):
    tf = ndsys.TransferFunction.parse("1/(z1^2 z2 z3^3 - z2 - 0.5)")
    ndsys.save(tf, "cube.json")
    assert "equivalence verified: True\nT =" in run("gss cube.json --compact")[1]
    assert run("gss cube.json -o pencil.npz")[0] == 0
    assert ndsys.load("pencil.npz")(2, 3, 1) == pytest.approx(tf(2, 3, 1))


def test_gss(run):
    Path("p.json").write_text(json.dumps(PAPERS[-1]["model"]))
    assert run("gss p.json -o gss.npz") == (0, "9 states, 1 input, 1 output; equivalence verified: True\n", "")
    assert ndsys.load("gss.npz")(2, 3) == pytest.approx(ndsys.load("p.json")(2, 3))
    assert "A0 =" in run("gss model.json")[1]


@pytest.mark.parametrize(("pole", "verdict", "status"), [(0.5, "stable", 0), (1, "marginal", 1), (2, "unstable", 1)])
def test_stability_sets_the_status(run, pole, verdict, status):
    ndsys.save(ndsys.Filter(1, [[1], [-pole]]), "f.json")
    found, output, _ = run("stability f.json")
    assert found == status and output.startswith(verdict)


def test_plot_writes_a_picture(run):
    assert run("plot model.json -o all.png") == (0, "", "")
    assert Path("all.png").read_bytes().startswith(b"\x89PNG")
    ndsys.save(ndsys.TransferFunction([[0, 1]], [[1]]), "lead.json")
    assert run("plot lead.json --style surface -o lead.svg") == (0, "", "")
    assert "Phase" in Path("lead.svg").read_text() and "Root map" not in Path("lead.svg").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("tf", "MODEL"),
        ("tf missing.json", "missing.json: No such file"),
        ("tf .", ".: "),
        ("tf model.json --method best", "best"),
        ("tf model.json --orders 2,x", "orders"),
        ("tf model.json -o tf.txt", ".txt"),
        ("tf model.json --json -o tf.mat", "contradicts"),
        ("tf model.json -o nowhere/tf.json", "tf.json"),
        ("stability model.json --tol nan", "tol"),
        ("plot model.json -o out.doc", ".png"),
        ("plot model.json -o out.png --entry 3,3", "entry"),
        ("filter model.json model.json out.png", "not a PNG"),
        ("filter model.json in.png out.gif", ".png"),
    ],
)
def test_an_error_is_one_line_and_status_2(run, line, message):
    status, output, errors = run(line)
    assert (status, output, errors.count("\n")) == (2, "", 1) and message in errors
    assert [path.name for path in Path().iterdir()] == ["model.json"]


def test_a_missing_extra_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.io", None)
    status, _, errors = run("tf model.json -o tf.mat")
    assert status == 2 and "'mat' extra" in errors


def test_the_demo_runs_the_papers_models(run):
    papers = [models.build(case["model"]) for case in PAPERS[:-1]]
    assert all(model in papers for model in demo.examples().values())
    status, output, errors = run("demo")
    assert (status, errors) == (0, "")
    assert all(part in output for part in ("z1*z2*z3", " ms ", "9 states", "verified: True"))


def test_the_module_runs_as_a_program():
    def output(option):
        return subprocess.run(
            [sys.executable, "-m", "ndsys", option], capture_output=True, text=True, check=True
        ).stdout

    assert output("--version") == f"ndsys {ndsys.__version__}\n"
    assert "examples:" in output("--help")
