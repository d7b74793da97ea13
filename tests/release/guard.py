"""Runs the tests, examples and manual of the release on today's code.

    python -m tests.release.guard python [pytest's options]
    python -m tests.release.guard rust

A test file is left out while it and the files that it uses are unchanged, because today's suite then runs it.
"""

import json
import re
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from reference import release
from reference.release import ROOT
from tests.release.exceptions import EXCEPTIONS, Edit, Skip

# What a released test reads, apart from reference/, conftest.py and the support files in its own folder.
ALSO_READS = {
    "tests/filter/test_recipes.py": ["docs/filtering.md"],
    "tests/hardening/test_long_work.py": ["tests/hardening/test_arguments.py"],
}
# The crates that the released Rust tests use.
LINKED = ("ndsys", "bytemuck", "fastrand")
RUST_COMMENT = re.compile(r"^ *//[/!] ?(.*\n)", re.MULTILINE)


def apply_exceptions(tree):
    """Make the edits, and refuse an exception that names nothing."""
    for exception in EXCEPTIONS:
        path = tree / exception.file
        text = path.read_text(encoding="utf-8")
        wanted = exception.old if isinstance(exception, Edit) else f" {exception.test.partition('[')[0]}("
        if wanted not in text:
            raise SystemExit(f"the release has nothing that matches {exception}")
        if isinstance(exception, Edit):
            path.write_text(text.replace(exception.old, exception.new), encoding="utf-8")


def skipped_tests(tree, files):
    return [skip for skip in EXCEPTIONS if isinstance(skip, Skip) and tree / skip.file in files]


def any_changed(tree, paths):
    """Whether any of these released files is different or missing today."""
    pairs = ((path, ROOT / path.relative_to(tree)) for path in paths if path.is_file())
    return any(not today.is_file() or today.read_bytes() != released.read_bytes() for released, today in pairs)


def python_tests_to_run(tree):
    shared = [tree / "tests/conftest.py", *tree.glob("reference/**/*")]
    for test in sorted(tree.glob("tests/**/test_*.py")):
        support = [path for path in test.parent.rglob("*") if not path.name.startswith("test_")]
        support += [tree / name for name in ALSO_READS.get(test.relative_to(tree).as_posix(), [])]
        if test.name == "test_docs.py" or any_changed(tree, [test, *support, *shared]):
            yield test


def run_python(tree, *options):
    # A background job inherits an ignored SIGINT. A child of a process that handles it gets Python's usual handler.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    files = list(python_tests_to_run(tree))
    skips = [f"--deselect={skip.file}::{skip.test}" for skip in skipped_tests(tree, files)]
    return succeeds(sys.executable, "-m", "pytest", "-q", *files, *skips, *options, cwd=tree)


def link_options():
    """What rustc needs to link today's crate. It is the build that `make test-rust` uses, so nothing compiles twice."""
    build = "cargo build --locked --quiet --workspace --exclude ndsys-benches --all-features --examples"
    command = [*build.split(), "--message-format=json-render-diagnostics"]
    options = ["--edition=2024", "-Copt-level=1", "-Cdebug-assertions"]
    for message in map(json.loads, subprocess.check_output(command, cwd=ROOT).splitlines()):
        if message["reason"] == "compiler-artifact" and (name := message["target"]["name"]) in LINKED:
            library = Path(message["filenames"][0])
            options += [f"--extern={name}={library}", f"-Ldependency={library.parent}"]
    return options


def run_rust(tree):
    crate, program, options = tree / "rust/ndsys", tree / "program", link_options()

    def compile_and_run(source, rustc_options=(), arguments=()):
        print(source.relative_to(tree), flush=True)
        compiled = succeeds("rustc", source, "-o", program, "--cap-lints=allow", *options, *rustc_options, cwd=ROOT)
        return compiled and succeeds(program, *arguments, cwd=crate)

    results = [compile_and_run(example) for example in sorted(crate.glob("examples/*.rs"))]
    for test in sorted([*crate.glob("tests/*.rs"), *crate.glob("tests/*/main.rs")]):
        files = list(test.parent.iterdir()) if test.name == "main.rs" else [test]
        if any_changed(tree, files):
            skips = [f"--skip={skip.test}" for skip in skipped_tests(tree, files)]
            results.append(compile_and_run(test, ["--test"], ["--quiet", *skips]))

    # The examples in the doc comments, gathered behind the one in the README.
    with open(crate / "README.md", "a", encoding="utf-8") as page:
        for source in sorted(crate.glob("src/**/*.rs")):
            comments = "".join(RUST_COMMENT.findall(source.read_text(encoding="utf-8")))
            page.writelines(f"\n{block}\n" for block in re.findall(r"^```.*?^```$", comments, re.MULTILINE | re.DOTALL))
    results.append(succeeds("rustdoc", "--test", crate / "README.md", "--test-args=--quiet", *options, cwd=ROOT))
    return all(results)


def succeeds(*command, cwd):
    return subprocess.run(command, cwd=cwd, check=False).returncode == 0


def main(language=None, *options):
    run = {"python": run_python, "rust": run_rust}.get(language)
    if run is None:
        raise SystemExit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        tree = Path(folder).resolve()
        release.export(tree)
        apply_exceptions(tree)
        if not run(tree, *options):
            raise SystemExit("What worked in the release fails now. Fix it, or see tests/release/exceptions.py.")


if __name__ == "__main__":
    main(*sys.argv[1:])
