import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_import_loads_numpy_and_no_other_package():
    code = "import sys; old = set(sys.modules); import ndsys; print(*(set(sys.modules) - old))"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    packages = {name.partition(".")[0] for name in loaded} - sys.stdlib_module_names
    assert {name for name in packages if not name.startswith(("_", "cython"))} == {"ndsys", "numpy"}


def test_the_extra_all_has_every_other():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    assert set(extras.pop("all")) == {requirement for extra in extras.values() for requirement in extra}


@pytest.mark.parametrize("name", ["LICENSE-APACHE", "LICENSE-MIT"])
def test_the_crate_carries_the_same_licences(name):
    assert (ROOT / "rust" / "ndsys" / name).read_bytes() == (ROOT / name).read_bytes()
