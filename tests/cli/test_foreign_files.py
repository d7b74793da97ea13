"""The options and notes for files that other programs wrote."""

from pathlib import Path

import pytest
import scipy.io

import ndsys

LAG = {"A": [[-2.0]], "B": [[1.0]], "C": [[1.0]]}


def test_stability_notes_a_domain_that_nobody_stated(run):
    scipy.io.savemat("lag.mat", LAG)
    status, output, errors = run("stability lag.mat")
    assert (status, errors.count("\n")) == (1, 1) and "note" not in output
    assert errors.startswith("ndsys: note: the file does not state its domains")
    assert run("stability lag.mat --domains discrete") == run("stability lag.mat --sample-time 2") == (1, output, "")
    scipy.io.savemat("stated.mat", LAG | {"Ts": -1})
    ndsys.save(ndsys.load("lag.mat"), "own.mat")
    assert run("stability stated.mat") == run("stability own.mat") == (1, output, "")


@pytest.mark.parametrize(
    ("options", "domains", "steps"),
    [
        ("--sample-time 0.1", ("discrete",) * 2, (0.1, 0.1)),
        ("--sample-time -1", ("discrete",) * 2, (None, None)),
        ("--sample-time 0", ("continuous",) * 2, (None, None)),
        ("--domains continuous,spatial --sample-time none,2", ("continuous", "spatial"), (None, 2)),
    ],
)
def test_domains_and_steps_reach_the_result(run, options, domains, steps):
    assert run(f"tf model.json -o tf.json {options}") == (0, "", "")
    assert (ndsys.load("tf.json").domains, ndsys.load("tf.json").dt) == (domains, steps)


def test_choosing_among_systems(run):
    scipy.io.savemat("all.mat", LAG | {"Ad": 0.5, "Bd": 3, "D": 1, "plant": LAG | {"A": 0.25}})
    status, output, errors = run("tf all.mat")
    assert (status, errors.count("ndsys: warning: ")) == (0, 2) and "z1 + 2" in output
    assert run("tf all.mat --names A=Ad,B=Bd,D=") == (0, "(3) / (z1 - 0.5)\n", "")
    assert run("tf all.mat --name plant") == (0, "(1) / (z1 - 0.25)\n", "")


@pytest.mark.parametrize(
    "options",
    ["--sample-time x", "--sample-time -3", "--sample-time 0 --domains discrete", "--domains analog", "--names A"],
)
def test_wrong_options_are_one_line(run, options):
    status, output, errors = run(f"tf model.json {options}")
    assert (status, output, errors.count("\n")) == (2, "", 1)


def test_a_continuous_model_is_judged_as_one(run):
    scipy.io.savemat("lag.mat", LAG)
    assert (
        run("stability lag.mat --domains continuous")[::2] == run("stability lag.mat --sample-time 0")[::2] == (0, "")
    )


@pytest.mark.parametrize(
    ("text", "domains", "titles"),
    [
        ("1/(s + 1)", "continuous", ["Magnitude", "Root map"]),
        ("s", "continuous", ["Magnitude"]),
        ("1/(s + 2 + 1/z)", ("continuous", "discrete"), ["Magnitude", "Root map"]),
        ("1/(z2 + 3 + 1/z2 - 1/z1)", ("discrete", "spatial"), ["Magnitude", "Impulse response", "Root map"]),
    ],
)
def test_plot_draws_the_panels_that_the_domains_allow(run, text, domains, titles):
    ndsys.save(ndsys.TransferFunction.parse(text, domains=domains), "system.json")
    assert run("plot system.json -o system.svg") == (0, "", "")
    picture = Path("system.svg").read_text(encoding="utf-8")
    assert [title for title in ("Magnitude", "Impulse response", "Root map") if title in picture] == titles
