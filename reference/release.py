"""The released version, taken from git. The tests check that it keeps working, and the benchmarks race it."""

import io
import subprocess
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
VERSION = "0.1.0"
COMMIT = "8e178d031abf28e20d65c00aaf3c432fc95f5a29"


def export(folder):
    """Write the files of the release into `folder`."""
    done = subprocess.run(["git", "archive", "--format=zip", COMMIT], cwd=ROOT, capture_output=True, check=False)
    if done.returncode:
        raise SystemExit(f"this needs a full git clone, with commit {COMMIT}: {done.stderr.decode().strip()}")
    zipfile.ZipFile(io.BytesIO(done.stdout)).extractall(folder)
