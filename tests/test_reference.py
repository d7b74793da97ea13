"""Every public call, class and method documents its parameters and has an example, which test_docs.py runs."""

import doctest
import functools
import inspect
import re
from pathlib import Path

import pytest

import ndsys

# Other calls make these, so their constructors are not public.
MADE_BY_CALLS = [ndsys.FilterStream]


def public_objects(module=ndsys):
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public_objects(value)
        elif callable(value):
            yield f"{module.__name__}.{name}", value


def public_members(cls):
    for name, member in vars(cls).items():
        if name == "__call__" or not name.startswith("_"):
            yield f"ndsys.{cls.__name__}.{name}", member if isinstance(member, property) else getattr(cls, name)


OBJECTS = dict(public_objects()) | dict(public_objects(ndsys.plot))
MEMBERS = dict(member for value in OBJECTS.values() if inspect.isclass(value) for member in public_members(value))
CALLS = OBJECTS | {name: member for name, member in MEMBERS.items() if callable(member)}


def described_names(value):
    """The names under "Parameters" or "Attributes" that have an indented description."""
    sections = re.findall(r"^(?:Parameters|Attributes)\n-+\n(.*?)(?=\n\n\w|\Z)", inspect.getdoc(value), re.M | re.S)
    entries = re.findall(r"^([\w*][\w*, ]*?)(?: : .*)?\n    \S", "\n".join(sections), re.M)
    return {name.lstrip("*") for entry in entries for name in entry.split(", ")}


def parameters(value):
    if value in MADE_BY_CALLS or (inspect.isclass(value) and issubclass(value, Exception)):
        return set()
    return {name for name in inspect.signature(value).parameters if name != "self" and not name.startswith("_")}


@pytest.mark.parametrize("name", CALLS)
def test_a_call_describes_its_parameters_and_shows_its_use(name):
    value = CALLS[name]
    assert described_names(value) == parameters(value)
    examples = doctest.DocTestParser().get_examples(value.__doc__)
    assert any(example.want for example in examples), "it needs an example with a result"
    is_result = "\nAttributes\n" in inspect.getdoc(value) or value in MADE_BY_CALLS
    if not (is_result or name.endswith("__call__")):
        assert any(re.search(rf"\b{name.rpartition('.')[2]}\b", each.source + each.want) for each in examples)


def test_every_property_is_described():
    kinds = (property, functools.cached_property)
    assert not [name for name, member in MEMBERS.items() if isinstance(member, kinds) and not member.__doc__]


def test_the_reference_lists_every_public_name():
    page = (Path(__file__).parents[1] / "docs/reference.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^   (\w+)$", page, re.M)) == {*ndsys.__all__, "plot"} - {"__version__"}
