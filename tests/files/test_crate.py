"""The crate's JSON reader and writer, against saved files and against the package's own reader."""

import json
import random
from pathlib import Path

import numpy as np
import pytest

import ndsys
from ndsys._io import files
from reference import models
from tests.files.readers import SAVED, SPECS, TYPED, by_crate, by_package, described, edited, outcome
from tests.files.samples import FIXTURES, FIXTURES_2, SAMPLES


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_saved_file_opens_and_is_written_again_byte_for_byte(path):
    system = (FIXTURES if path.parent.name == "format-1" else FIXTURES_2)[path.stem]
    assert described(by_crate(path.read_bytes())) == described(system)
    assert files.to_bytes(system, ".json").decode() == path.read_text()


@pytest.mark.parametrize("read", [by_crate, by_package])
@pytest.mark.parametrize("name", SAMPLES)
def test_each_reader_opens_what_the_crate_writes(name, read):
    assert described(read(files.to_bytes(SAMPLES[name], ".json"))) == described(SAMPLES[name])


def test_doubles_pass_exactly_between_the_crate_and_the_json_module():
    doubles = np.random.default_rng(0).integers(2**64, size=5000, dtype=np.uint64).view(float)
    doubles = doubles[np.isfinite(doubles)].tolist()
    tf = ndsys.TransferFunction(1, doubles, powers="ascending")
    assert json.loads(files.to_bytes(tf, ".json"))["den"] == doubles
    # The shortest digits, and more digits than a double has.
    for digits in map(repr, doubles), (f"{x:.40e}" for x in doubles):
        assert by_crate(f'{{"num": 1, "den": [{",".join(digits)}], "powers": "ascending"}}'.encode()) == tf


@pytest.mark.parametrize("spec", TYPED, ids=lambda spec: "-".join(spec))
def test_a_typed_file_means_the_same_to_both_readers(spec):
    data = json.dumps(spec).encode()
    assert described(by_crate(data)) == described(by_package(data))


def test_the_papers_cases_open():
    for case in json.loads((Path(models.__file__).parent / "cases" / "papers.json").read_bytes()):
        tf = by_crate(json.dumps(case).encode()).transfer_function(rational=True)
        assert tf == ndsys.TransferFunction(case["num"], case["den"])


def needs_the_package(spec):
    """Whether it holds an object, where a system may be nested, or lists that make no array."""
    entries = [entry for value in spec.values() for entry in np.array(value, object).flat]
    return any(isinstance(entry, dict | list) for entry in entries)


def test_both_readers_refuse_the_same_edits_and_agree_on_the_others():
    generator, refused = random.Random(0), 0
    for spec in SPECS * 40:
        data = json.dumps(changed := edited(spec, generator)).encode()
        ours, theirs = outcome(by_crate, data), outcome(by_package, data)
        assert ours == theirs or (ours is None and needs_the_package(changed)), data
        refused += ours is None
    assert 0.5 < refused / len(SPECS * 40) < 0.9


@pytest.mark.parametrize("read", [by_crate, by_package])
@pytest.mark.parametrize(
    "text",
    [
        *(f'{{"b": {b}, "a": 1}}' for b in ("NaN", "1e999", ".5", "01", "0" * 30, "1/3", "[1,]", "'1'", '"\\ud800"')),
        '{"b": 1, "a": 1, "a": 2}',
        '{"b": 1, "a": 1, "A": 2}',
        '{"b": 1, "a": 1, "note": [{"x": 1, "x": 2}]}',
        '{"b": 1, "a": 1, "note": {' + "1" * 30 + ": 1}}",
        '{"b": 1, "a": 1} {}',
        '{"b": 1, "a": 1',
        '[{"b": 1, "a": 1}, {"b": 1, "a": 1}]',
        '"\\',
        "",
    ],
)
def test_both_readers_refuse_bad_text(text, read):
    with pytest.raises(ndsys.InputError):
        read(text.encode())
