"""Installs the C interface outside the checkout, and builds programs against it as a user would."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def working_build():
    """The folder with the libraries that `make test-rust` builds, so nothing compiles twice."""
    build = "cargo build --locked --quiet --workspace --exclude ndsys-benches --all-features --test c_calls"
    output = subprocess.check_output([*build.split(), "--message-format=json-render-diagnostics"], cwd=ROOT)
    files = [Path(name) for line in output.splitlines() for name in json.loads(line).get("filenames", [])]
    return next(file.parent for file in files if file.name == "libndsys_c.a")


def require(*programs):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"{program} is not on the PATH")


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    """NDSYS_C_BUILD may name a folder that has the libraries already, such as target/release."""
    if os.name != "posix":
        pytest.skip("make install-c needs a Unix")
    require("make", "cc", "cargo")
    prefix, build = tmp_path_factory.mktemp("prefix"), os.environ.get("NDSYS_C_BUILD") or working_build()
    subprocess.run(["make", "install-c", f"PREFIX={prefix}", f"C_BUILD={build}"], cwd=ROOT, check=True)
    return prefix


@pytest.fixture
def shell(prefix, tmp_path, monkeypatch):
    """Runs a command line in an empty folder, and gives its output. It skips the test if a program is missing."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PKG_CONFIG_PATH", str(prefix / "lib" / "pkgconfig"))
    monkeypatch.setenv("CMAKE_PREFIX_PATH", str(prefix))

    def run(line, status=0):
        words = line.replace("$(", " ").split()
        require(*(word for word in words if word in ("pkg-config", "cmake", "ffmpeg", "valgrind", "c++")))
        done = subprocess.run(["bash", "-o", "pipefail", "-c", line], capture_output=True, text=True, timeout=300)
        assert done.returncode == status, f"{line}\n{done.stdout}{done.stderr}"
        return done.stderr if status else done.stdout

    return run


@pytest.fixture
def build(shell):
    """Copies a C file of the checkout, and compiles it strictly with only the flags that pkg-config gives."""

    def compile_file(source, package="ndsys"):
        name = Path(shutil.copy(ROOT / source, ".")).stem
        shell(f"cc -std=c99 -Wall -Wextra -pedantic -Werror {name}.c -o {name} $(pkg-config --cflags --libs {package})")

    return compile_file
