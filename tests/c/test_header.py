import re

import pytest

from tests.c.header import HEADER, is_current, sources

EXPORTED = re.compile(r'^pub (?:unsafe )?extern "C" fn (\w+)\([^{]*\{\n([\s\S]*?)^\}', re.MULTILINE)


def test_the_header_is_current():
    assert is_current(HEADER.read_text(encoding="utf-8"), sources()), "Run make c-header."


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("tolerance: f64", "tolerance: f32", True),
        ("pub reverse: u32", "pub reverse: u64", True),
        ("NDSYS_U8 = 1", "NDSYS_U8 = 0", True),
        ("usize = 12", "usize = 13", True),
        ("/// Frees a plan.", "/// Ends a plan.", True),
        ("destroy(plan)", "drop(plan)", False),
    ],
)
def test_only_a_change_to_the_interface_makes_it_stale(old, new, matters):
    assert old in sources()
    assert is_current(HEADER.read_text(encoding="utf-8"), sources().replace(old, new)) != matters


def test_every_function_that_could_panic_is_guarded():
    bodies = dict(EXPORTED.findall(sources()))
    assert bodies.keys() == set(re.findall(r"^\w.*?\b(ndsys_\w+)\(", HEADER.read_text(encoding="utf-8"), re.MULTILINE))
    is_guarded = re.compile(r"\s*// SAFETY.*\s*(guarded\(\|\| |unsafe \{ destroy\()").match
    assert {name for name, body in bodies.items() if not is_guarded(body)} == {"ndsys_error_message", "ndsys_version"}
