"""Reads the imports of the Rust code, and checks that they have no circle and follow the layers.

A name counts as a use of the file that defines it, whichever re-exports it came through. Unit tests are left out.
Calls of methods need no import, so they are not seen.
"""

import graphlib
import re
from collections import defaultdict
from pathlib import Path

import pytest

RUST = Path(__file__).parents[1] / "rust"
# The modules of the crate. Each may use those on its own line and above it, as docs/architecture.md says.
LAYERS = [
    "error limits",
    "run",
    "array graph",
    "lanes",
    "number modular linalg",
    "poly",
    "model",
    "transfer",
    "system",
    "sections",
    "gss realize connect substitute",
    "response stability simulate",
    "norms reduce",
    "filter",
    "design files",
    "methods",
]
COMMENT_OR_TEXT = re.compile(r"""//.*|'\\?"'|"(?:\\[\s\S]|[^"\\])*\"""")
INLINE_MODULE_OF_TESTS = re.compile(r"^#\[cfg\(test\)\]\n.*mod \w+ \{\n[\s\S]*?^\}", re.MULTILINE)
USE = re.compile(r"^ *(pub(?:\([^)]*\))? )?use ([^;]+);", re.MULTILINE)
# The path in `pub(in ...)` says who may use a name, and uses nothing.
PATH = re.compile(r"(?<![\w:])(?<!pub\(in )\w+(?:::\w+)+")


def imported_names(tree):
    """Each `(name, path)` in the text of a `use`, such as ``a::{self, b::C as D}``."""
    prefixes, path = [()], ()
    for word, alias, sign in re.findall(r"(\w+|\*)(?: as (\w+))?(?![\w:])|(\w+::|[{},])", tree):
        if word:
            full = path if word == "self" else (*path, word)
            yield alias or full[-1], full
        elif sign == "{":
            prefixes.append(path)
        elif sign == "}":
            prefixes.pop()
        elif sign == ",":
            path = prefixes[-1]
        else:
            path = (*path, sign.removesuffix("::"))


class Crate:
    """A module is a tuple of names, and the root is the empty one."""

    def __init__(self, folder):
        self.names, self.paths = {}, {}
        for file in sorted(folder.rglob("*.rs")):
            module = tuple(
                part for part in file.relative_to(folder).with_suffix("").parts if part not in ("mod", "lib")
            )
            if "tests" not in module:
                self.read(module, file.read_text(encoding="utf-8"))

    def read(self, module, text):
        code = INLINE_MODULE_OF_TESTS.sub("", COMMENT_OR_TEXT.sub("", text))
        body = USE.sub("", code)
        self.names[module], self.paths[module] = {}, [tuple(path.split("::")) for path in PATH.findall(body)]
        for is_public, tree in USE.findall(code):
            for name, path in imported_names(tree):
                self.names[module].setdefault(name, path)
                if not is_public or re.search(rf"(?<!mod )\b{re.escape(name)}\b", body):
                    self.paths[module].append(path)

    def home(self, module, path):
        """The module that defines what `path` means in `module`, or None if it is another crate's."""
        if not (path[0] in ("crate", "self", "super", *self.names[module]) or (*module, path[0]) in self.names):
            return None
        for k, part in enumerate(path):
            if part in ("crate", "self", "super"):
                module = {"crate": (), "self": module, "super": module[:-1]}[part]
            elif (*module, part) in self.names:
                module = (*module, part)
            elif part in self.names[module]:
                target = self.names[module][part]
                return None if target[0] == part else self.home(module, (*target, *path[k + 1 :]))
            else:
                break
        return module

    def uses(self):
        """Each `(user, used)`, seen from the folder that has them both: a subfolder counts as one."""
        for module, paths in self.paths.items():
            for home in {self.home(module, path) for path in paths} - {None, module}:
                depth = 1
                while module[:depth] == home[:depth]:
                    depth += 1
                yield module[:depth], home[:depth]


def one_circle(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1][::-1]
    return None


def circles(crate):
    """The circles within each folder. The name of the folder itself stands for its mod.rs."""
    folders = defaultdict(lambda: defaultdict(set))
    for user, used in sorted(crate.uses()):
        folders[max(user, used, key=len)[:-1]]["::".join(user) or "lib"].add("::".join(used) or "lib")
    found = []
    for graph in folders.values():
        while circle := one_circle(graph):
            found.append(" uses ".join(circle))
            graph[circle[0]].remove(circle[1])
    return found


@pytest.mark.parametrize("name", ["ndsys", "ndsys-c", "ndsys-python"])
def test_no_files_use_each_other_in_a_circle(name):
    found = circles(Crate(RUST / name / "src"))
    assert not found, "\n".join(found)


def test_no_module_uses_a_later_layer():
    crate = Crate(RUST / "ndsys" / "src")
    layer = {(name,): k for k, line in enumerate(LAYERS) for name in line.split()}
    assert layer.keys() == {module for module in crate.names if len(module) == 1}
    between_layers = {(user, used) for user, used in crate.uses() if user in layer and used in layer}
    assert not [f"{user[0]} uses {used[0]}" for user, used in between_layers if layer[used] > layer[user]]


@pytest.mark.parametrize("line", ["use crate::{Other, A as Renamed};", "fn f() { super::super::a::A::new(); }"])
def test_a_circle_is_found_through_re_exports_and_paths(line, tmp_path):
    (tmp_path / "b").mkdir()
    (tmp_path / "lib.rs").write_text("mod a;\nmod b;\npub use a::A;\npub use b::B;")
    (tmp_path / "a.rs").write_text("use crate::B;\npub struct A(B);")
    (tmp_path / "b/mod.rs").write_text("mod inner;\npub use inner::B;")
    (tmp_path / "b/inner.rs").write_text(f"pub struct B;\n// {line}")
    assert circles(Crate(tmp_path)) == []
    (tmp_path / "b/inner.rs").write_text(f"pub struct B;\n{line}")
    assert circles(Crate(tmp_path)) == ["a uses b uses a"]
