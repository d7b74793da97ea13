"""Sphinx's settings for `make docs`. The README is the front page, and its table of pages is the navigation."""

import inspect
import re
from pathlib import Path

import ndsys

README = Path(__file__).parents[1] / "README.md"

project = "ndsys"
release = ndsys.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
templates_path = ["_templates"]
default_role = "py:obj"
highlight_language = "none"
smartquotes_action = "D"  # dashes only
myst_heading_anchors = 3

html_theme = "furo"
html_title = f"ndsys {release}"
html_copy_source = html_show_copyright = False

# The docstrings give the types in words, which read better than the aliases of the annotations.
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"
napoleon_use_param = napoleon_use_rtype = False
napoleon_use_ivar = True

# The page of a class shows its own members, and links to those that it takes from each public base.
CLASSES = {name: value for name in ndsys.__all__ if inspect.isclass(value := getattr(ndsys, name))}
autosummary_context = {
    "own": {name: [m for m in vars(cls) if m == "__call__" or m[0] != "_"] for name, cls in CLASSES.items()},
    "bases": {name: [b.__name__ for b in cls.__mro__[1:] if b in CLASSES.values()] for name, cls in CLASSES.items()},
}


def front_page():
    text = README.read_text(encoding="utf-8")
    rows = re.findall(r"^\| (.+?) \| (\[.+) \|$", text.partition("\n## Manual\n")[2], re.MULTILINE)
    text = re.sub(r"\]\((?!\w+:|#)", "](../", text).replace("](../docs/", "](")
    for part, links in rows:
        pages = "".join(f"{title} <{page}>\n" for title, page in re.findall(r"\[(.+?)\]\(docs/(.+?)\.md\)", links))
        text += f"\n```{{toctree}}\n:caption: {part}\n:hidden:\n\n{pages}```\n"
    return text


def read_source(app, name, source):
    if name == "index":
        source[0] = front_page()


def hide_private_constructor(app, what, name, value, options, signature, returns):
    return ("", None) if value in (ndsys.FilterStream, ndsys.Stability) else None


def setup(app):
    app.connect("source-read", read_source)
    app.connect("autodoc-process-signature", hide_private_constructor)
