"""Runs every example in the manual, in examples/ and in the docstrings, and checks the manual's links."""

import doctest
import importlib
import os
import pkgutil
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import matplotlib
import numpy as np
import pytest
import scipy.io
from matplotlib import pyplot

import ndsys

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
MODULES = [module.name for module in pkgutil.walk_packages(ndsys.__path__, "ndsys.")]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# Every shell example is run, except those that install or build. Each of these is checked by what it names.
INSTALLS_OR_BUILDS = {
    "make ": "a dry run here, and .ci/run",
    "pip install ": "make check-packages",
    "cargo add ": "make check-packages",
}

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


def run_doctest(test):
    report = []
    failed, _ = doctest.DocTestRunner(optionflags=FLAGS).run(test, out=report.append, clear_globs=False)
    assert not failed, "".join(report)


def supply_the_readers_files():
    """The files that the shell examples take for granted, unless the page has written its own."""
    rng = np.random.default_rng(0)
    model = ndsys.Roesser([[0.75, 0.25], [0, 0.75]], [0, 0.5], [0.5, 0], orders=(1, 1))
    system = ndsys.SystemMatrix.from_matrix(ndsys.PolyMatrix.parse("[s^2 z - 1, s; z, 2]", "s z"), 1)
    workspace = {"A": rng.random((8, 8)), "B": rng.random((8, 1)), "C": rng.random((1, 8))}
    writers = {
        "model.json": lambda name: ndsys.save(model, name),
        "system.json": lambda name: ndsys.save(system, name),
        "model.mat": lambda name: scipy.io.savemat(name, workspace),
        "photo.png": lambda name: pyplot.imsave(name, rng.random((24, 32, 3))),
    }
    for name, write in writers.items():
        if not Path(name).exists():
            write(name)


def run_shell(block):
    supply_the_readers_files()
    environment = os.environ | {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    for line in block.replace("\\\n", "").splitlines():
        if line.startswith("make "):
            command, folder = line.replace("make ", "make --dry-run ", 1), ROOT
        elif line.startswith(tuple(INSTALLS_OR_BUILDS)):
            continue
        else:
            command, folder = line, None
        done = subprocess.run(["sh", "-c", command], cwd=folder, env=environment, capture_output=True, timeout=300)
        assert done.returncode == 0, f"{line}\n{done.stderr.decode()}"


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def has_code(page):
    languages = {language for language, _ in BLOCK.findall(page.read_text(encoding="utf-8"))}
    return bool(languages & {"python", "pycon", "sh"})


def docstring_examples():
    finder = doctest.DocTestFinder()
    found = [test for name in MODULES for test in finder.find(importlib.import_module(name))]
    # A public class gives `ndsys` as its module, so the search of the module that defines it skips it.
    classes = [value for name in ndsys.__all__ if isinstance(value := getattr(ndsys, name), type)]
    found += [test for value in classes for test in finder.find(value, module=False, globs={})]
    return [test for test in found if test.examples]


@pytest.mark.parametrize("page", list(filter(has_code, PAGES)), ids=name_of)
def test_the_code_of_a_page_runs(page):
    text = page.read_text(encoding="utf-8")
    namespace = {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        line = text.count("\n", 0, block.start(2))
        if block[1] == "python":
            exec(compile("\n" * line + block[2], page, "exec"), namespace)
        elif block[1] == "pycon":
            test = doctest.DocTestParser().get_doctest(block[2], {}, page.name, str(page), line)
            test.globs = namespace
            run_doctest(test)
        elif block[1] == "sh":
            run_shell(block[2])


@pytest.mark.parametrize("test", docstring_examples(), ids=lambda test: test.name)
def test_a_docstring_example_runs(test):
    run_doctest(test)


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda script: script.name)
def test_an_example_runs(script):
    environment = os.environ | {"MPLBACKEND": "agg"}
    result = subprocess.run([sys.executable, script], env=environment, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        prose = re.sub(r"`[^`]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
        for target in re.findall(r"\]\(([^)#:\s]+)(?:#[^)]*)?\)", prose):
            broken += [] if (page.parent / target).exists() else [f"{page.name}: {target}"]
    assert not broken


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    table = readme.partition("\n## Manual\n")[2]
    assert [name for name in map(name_of, PAGES) if f"({name})" not in table] == ["README.md", "docs/index.md"]
