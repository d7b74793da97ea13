import json
import os
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import ndsys
from reference import models
from tests.files.samples import FIXTURES, SAMPLES

each_format = pytest.mark.parametrize("suffix", [".json", ".npz", ".mat"])
FORMAT_1 = Path(__file__).with_name("format-1")


@each_format
@pytest.mark.parametrize("name", SAMPLES)
def test_every_kind_survives_every_format(name, suffix, tmp_path):
    ndsys.save(SAMPLES[name], tmp_path / f"m{suffix}")
    assert ndsys.load(tmp_path / f"m{suffix}") == SAMPLES[name]


@each_format
@pytest.mark.parametrize("name", FIXTURES)
def test_files_of_format_1_still_load(name, suffix):
    assert ndsys.load(FORMAT_1 / f"{name}{suffix}") == FIXTURES[name]


@each_format
@pytest.mark.parametrize("options", [{"rational": True}, {}, {"method": "dft"}])
def test_a_result_keeps_its_accuracy_and_variables(options, suffix, tmp_path):
    tf = SAMPLES["system-matrix"].transfer_function(**options)
    ndsys.save(tf, tmp_path / f"tf{suffix}")
    again = ndsys.load(tmp_path / f"tf{suffix}")
    assert (again, again.exact, again.error, again.variables) == (tf, tf.exact, tf.error, ("s", "w"))


@each_format
def test_an_infinite_error_is_kept(suffix, tmp_path):
    (tmp_path / "in.json").write_text('{"num": [[1]], "den": [[2]], "error": "inf"}')
    ndsys.save(ndsys.load(tmp_path / "in.json"), tmp_path / f"out{suffix}")
    assert ndsys.load(tmp_path / f"out{suffix}").error == np.inf


@pytest.mark.parametrize("name", list(FIXTURES)[:5])
def test_saved_json_is_the_arguments_of_the_constructor(name, tmp_path):
    ndsys.save(SAMPLES[name], tmp_path / "m.json")
    spec = json.loads((tmp_path / "m.json").read_text())
    assert (spec.pop("format"), spec["model"]) == (1, name)
    assert models.build(spec) == SAMPLES[name]


def test_other_programs_find_doubles_in_npz_and_mat_files(tmp_path):
    model = SAMPLES["roesser"]
    ndsys.save(model, tmp_path / "m.npz")
    ndsys.save(model, tmp_path / "m.mat")
    with np.load(tmp_path / "m.npz", allow_pickle=False) as archive:
        assert archive["A"].tolist() == scipy.io.loadmat(tmp_path / "m.mat")["A"].tolist() == [[0.1, 1 / 3], [0, -2]]


@pytest.mark.parametrize("name", SAMPLES)
def test_a_mat_file_survives_matlab_dropping_trailing_axes(name, tmp_path):
    ndsys.save(SAMPLES[name], tmp_path / "m.mat")
    values = {key: value for key, value in scipy.io.loadmat(tmp_path / "m.mat").items() if key[0] != "_"}
    for key, value in values.items():
        while values[key].ndim > 2 and values[key].shape[-1] == 1:
            values[key] = values[key][..., 0]
        assert values[key].size == value.size
    scipy.io.savemat(tmp_path / "m.mat", values)
    assert ndsys.load(tmp_path / "m.mat") == SAMPLES[name]


def test_exact_text_that_no_longer_fits_its_matrix_is_refused(tmp_path):
    ndsys.save(SAMPLES["roesser"], tmp_path / "m.npz")
    with np.load(tmp_path / "m.npz") as archive:
        np.savez(tmp_path / "edited.npz", **dict(archive) | {"A": 2 * archive["A"]})
    with pytest.raises(ndsys.InputError, match="delete A_exact"):
        ndsys.load(tmp_path / "edited.npz")


@each_format
def test_a_file_cut_anywhere_is_an_input_error(suffix):
    data = (FORMAT_1 / f"roesser{suffix}").read_bytes().rstrip(b"\n")
    for length in range(len(data)):
        with pytest.raises(ndsys.InputError):
            ndsys._io.files.from_bytes(data[:length], suffix, {})


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
def test_a_changed_byte_never_gives_another_system(suffix):
    data = (FORMAT_1 / f"roesser{suffix}").read_bytes()
    refused = 0
    for k in range(len(data)):
        try:
            loaded = ndsys._io.files.from_bytes(data[:k] + bytes([data[k] ^ 0x11]) + data[k + 1 :], suffix, {})
        except ndsys.InputError:
            refused += 1
        else:
            assert loaded == SAMPLES["roesser"], k
    assert refused > len(data) / 2


def test_a_failed_save_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "m.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"m\.json"):
        ndsys.save(SAMPLES["roesser"], path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.skipif(os.name != "posix", reason="POSIX modes and links")
def test_saving_follows_a_link_and_keeps_permissions(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.touch(0o600)
    link.symlink_to(real)
    ndsys.save(SAMPLES["roesser"], link)
    assert link.is_symlink() and real.stat().st_mode & 0o777 == 0o600 and ndsys.load(real) == SAMPLES["roesser"]


def test_what_cannot_be_saved_is_refused(tmp_path):
    with pytest.raises(ndsys.InputError, match=r"\.json, \.npz or \.mat"):
        ndsys.save(SAMPLES["roesser"], tmp_path / "m.txt")
    with pytest.raises(ndsys.InputError, match="a list came"):
        ndsys.save([1], tmp_path / "m.json")
    with pytest.raises(ndsys.InputError, match="path must be"):
        ndsys.save(tmp_path / "m.json", SAMPLES["roesser"])
    with pytest.raises(ndsys.LimitError, match="digits"):
        ndsys.save(ndsys.Roesser(Fraction(1, 7**200_000), 1, 1, orders=(1,)), tmp_path / "m.json")
    with pytest.raises(FileNotFoundError, match=r"nowhere.m\.json"):
        ndsys.save(SAMPLES["roesser"], tmp_path / "nowhere" / "m.json")
    assert not list(tmp_path.iterdir())
