import pytest

import ndsys
from ndsys._cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder with model.json, and gives (status, output, errors)."""
    monkeypatch.chdir(tmp_path)
    ndsys.save(ndsys.Roesser([["1/3", 1], [0, 0.25]], [0, 1], [1, 0], orders=(1, 1)), "model.json")

    def run(line):
        status = main(line.split())
        return (status, *capsys.readouterr())

    return run
