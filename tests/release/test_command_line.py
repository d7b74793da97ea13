"""command-line.txt has commands, each with the standard output and the exit status that the release gave."""

import re
import shutil
from pathlib import Path

import pytest

from ndsys._cli import main

HERE = Path(__file__).parent
TRANSCRIPT = (HERE / "command-line.txt").read_text(encoding="utf-8")
RUNS = re.findall(r"^\$ ndsys (.*?)\n(.*?)^\[status (\d+)\]$", TRANSCRIPT, re.MULTILINE | re.DOTALL)
SHARED_OPTIONS = "--help --model --orders --convention --powers --variables"
OPTIONS = {
    "tf": "--method --rational --json --output",
    "gss": "--compact --output",
    "stability": "--tol",
    "filter": "--edge --zero-phase --axes --dtype",
    "plot": "--output --show --style --db --entry",
}


@pytest.mark.parametrize(("line", "output", "status"), RUNS, ids=[run[0] for run in RUNS])
def test_a_command_prints_what_it_did(line, output, status, tmp_path, monkeypatch, capsys):
    for folder in HERE.parent / "files" / "format-1", HERE / "inputs":
        shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    assert (main(line.split()), capsys.readouterr().out) == (int(status), output)


@pytest.mark.parametrize("command", OPTIONS)
def test_an_abbreviated_option_keeps_its_meaning(command, capsys):
    options = f"{SHARED_OPTIONS} {OPTIONS[command]}".split()
    for option in options:
        for short in (option[:end] for end in range(3, len(option) + 1)):
            if sum(other.startswith(short) for other in options) == 1:
                # A flag with a value is an error that names the option in full, and so is a missing value.
                main([command, f"{short}=1" if option == "--help" else short, f"{short}=1"])
                assert re.search(rf"argument (-\w/)?{option}: ", capsys.readouterr().err), short
