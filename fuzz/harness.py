"""What the targets share. Import it before ndsys, so that the readers are instrumented."""

import contextlib
import sys
import warnings
from pathlib import Path

import atheris
import scipy.io  # noqa: F401

with atheris.instrument_imports(include=["ndsys"]):
    import ndsys
    from ndsys._io import decode, files, json_, mat, npz  # noqa: F401


def fixtures(suffix):
    """The files that each version saved, in both formats."""
    return sorted((Path(__file__).parents[1] / "tests" / "files").glob(f"format-*/*{suffix}"))


def check_file(data, suffix):
    """A file is refused with an error of ndsys, or gives a system that survives being saved."""
    try:
        system = files.from_bytes(data, suffix, {})
    except ndsys.NdsysError:
        return
    with contextlib.suppress(ndsys.LimitError):
        again = files.from_bytes(files.to_bytes(system, ".npz"), ".npz", {})
        assert (again, getattr(again, "dt", None)) == (system, getattr(system, "dt", None))


def run(target, seeds, words=(), **options):
    """Fuzz `target`. If the first argument is a folder, `seeds` and the dictionary of `words` go into it."""
    arguments = list(sys.argv)
    if len(arguments) > 1 and (corpus := Path(arguments[1])).is_dir():
        for k, seed in enumerate(seeds):
            (corpus / f"seed-{k}").write_bytes(seed)
        if words:
            lines = ('"' + "".join(f"\\x{byte:02x}" for byte in word.encode()) + '"\n' for word in words)
            corpus.with_suffix(".dict").write_text("".join(lines))
            arguments.append(f"-dict={corpus.with_suffix('.dict')}")
    warnings.simplefilter("error")
    atheris.Setup(arguments, target, **options)
    atheris.Fuzz()
