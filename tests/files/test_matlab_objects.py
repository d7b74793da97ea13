"""MATLAB's model objects and v7.3 files. Expected values are the formulas of its manual, evaluated by NumPy."""

import importlib.util
import subprocess
import sys

import h5py
import numpy as np
import pytest
import scipy.sparse

import ndsys
from ndsys._io import mat_io
from tests.files.matlab import EMPTY, matrix, opaque, plain, plain_bytes, record, save, ss, tf, zpk

A, B = np.array([[-1, 2], [0.5, -3.0]]), np.array([[1, 0, 2], [0.5, 1, -1]])
C, D = np.array([[1, 1], [0, 2], [3, -1.0]]), np.array([[0, 1, 0.5], [0, 0, 2], [1, 0.25, 0.125]])
E = np.array([[2, 1], [0, 0.0]])
S = 0.3 + 0.8j


@pytest.fixture
def load(tmp_path):
    def load(value, beside=None, **hints):
        (tmp_path / "m.mat").write_bytes(plain_bytes({"sys": value} | (beside or {})))
        return ndsys.load(tmp_path / "m.mat", **hints)

    return load


def close(got, want):
    np.testing.assert_allclose(got, want, rtol=1e-12, atol=1e-13)


@pytest.mark.parametrize(
    ("Ts", "domain", "step"), [(0, "continuous", None), (-1, "discrete", None), (0.1, "discrete", 0.1)]
)
def test_each_class_keeps_its_numbers_and_its_sample_time(load, Ts, domain, step):
    models = ss(A, B, C, D, E, Ts=Ts), tf([[[0, 1, 2]]], [[[3, 4, 5]]], Ts=Ts), zpk([[[]]], [[[1j, -1j]]], 3, Ts=Ts)
    descriptor, function, roots = systems = [load(model) for model in models]
    assert all((system.domains, system.dt) == ((domain,), (step,)) for system in systems)
    assert descriptor == ndsys.Roesser(A, B, C, D, E=E, orders=(2,), domains=domain)
    assert function == ndsys.TransferFunction([1, 2], [3, 4, 5], powers="descending", domains=domain)
    assert roots == ndsys.TransferFunction([3], [1, 0, 1], powers="descending", domains=domain)


def test_several_inputs_and_outputs(load):
    want = [[1 / (S + 1), 0, (S - 2) / (S + 3)], [5, 2 / (S * S + 2 * S + 2), 1 / (S + 1)]]
    num, den = [[[0, 1], [0], [1, -2]], [[5], [0, 0, 2], [0, 1]]], [[[1, 1], [1], [1, 3]], [[1], [1, 2, 2], [1, 1]]]
    close(load(tf(num, den))(S), want)
    zeros, poles = [[[], [], [2]], [[], [], []]], [[[-1], [], [-3]], [[], [-1 + 1j, -1 - 1j], [-1]]]
    close(load(zpk(zeros, poles, [[1, 0, 1], [5, 2, 1]]))(S), want)


def test_a_static_gain(load):
    close(load(ss(EMPTY, np.zeros((0, 3)), np.zeros((3, 0)), D))(S), D)


@pytest.mark.parametrize("num", [[1, 0.5], [1, 0.5, 0]])
def test_powers_of_the_delay(load, num):
    close(load(tf([[num]], [[[1, 2, 3]]], Ts=1, variable="z^-1"))(S), [[(1 + 0.5 / S) / (1 + 2 / S + 3 / S**2)]])


@pytest.mark.parametrize("Ts", [0, 0.5])
@pytest.mark.parametrize("e", [EMPTY, E])
def test_delays_of_a_state_space_model(load, Ts, e):
    unit = 1 if Ts else 0.1
    inputs, outputs, internal = [0, 2 * unit], [3 * unit, unit], [2 * unit]
    system = load(ss(A, B, C, D, e, Ts=Ts, Input=inputs, Output=outputs, Internal=internal))
    z = S if Ts else np.exp(S * unit)
    G = C @ np.linalg.solve(S * (e if e.size else np.eye(2)) - A, B) + D
    closed = G[:2, :2] + G[:2, 2:] @ G[2:, :2] / (z**2 - G[2, 2])
    close(system(S) if Ts else system(S, z), np.diag([z**-3, 1 / z]) @ closed @ np.diag([1, z**-2]))
    assert system.domains == (("discrete",) if Ts else ("continuous", "discrete"))
    assert system.dt[-1] == pytest.approx(Ts or 0.1, rel=1e-15)


def test_delays_of_transfer_functions(load):
    system = load(tf([[[0, 1], [2]]], [[[1, 1], [1]]], Input=[0.1, 0], Output=[0.2], IO=[[0, 0.25]]))
    assert system.dt == (None, 0.15)
    close(system(S, np.exp(0.15 * S)), [[np.exp(-0.3 * S) / (S + 1), 2 * np.exp(-0.45 * S)]])
    close(load(zpk([[[]]], [[[0.5]]], 2, Ts=-1, IO=[[3]]))(S), [[2 / (S - 0.5) / S**3]])
    close(load(ss(-1, 1, 1, 0, Input=[2.5]))(S, np.exp(2.5 * S)), [[np.exp(-2.5 * S) / (S + 1)]])


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (ss(A, B, C, D, Input=[1, np.pi, 0]), r"ss object sys: its delays \(1, 3.14159\)"),
        (ss(A, B, C, D, Input=[1, 1e-30, 0]), "its delays"),
        (ss(A, B, C, D, Input=[-1, 0, 0]), "delay must not be negative"),
        (ss(A, B, C, D, Internal=[0]), "internal delay of zero"),
        (tf([[[1]]], [[[1]]], Ts=1, IO=[[0.5]]), "delays must be whole"),
        (tf([[[1]]], [[[1]]], Ts=1, IO=[[1e9]]), "delays must be whole"),
        (tf([[[1]]], [[[1]]], Input=[1, 1]), "Input has 2 values"),
        (tf([[[1]]], [[[1]]], Ts=-5), "Ts must be"),
        (ss(1j, 1, 1, 0), "must be real"),
        (zpk([[[1j]]], [[[1]]], 1), "conjugate"),
        (plain("ss", a=A), "no Data_.*ssdata"),
        (plain("pid", Kp=1), r"sys is a MATLAB object of the class 'pid'.*ss\(sys\)"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_kept_is_refused_by_name(load, value, message):
    with pytest.raises(ndsys.InputError, match=message):
        load(value)


def test_hints_add_to_an_object_and_never_overrule_it(load):
    assert load(ss(0.5, 1, 1, 0, Ts=-1), dt=2, variables="q").dt == (2,)
    for hint in {"domains": "continuous"}, {"dt": 1}:
        with pytest.raises(ndsys.InputError, match=r"contradicts|has no step"):
            load(ss(0.5, 1, 1, 0, Ts=2), **hint)
    with pytest.raises(ndsys.InputError, match="'orders' does not apply"):
        load(ss(A, B, C, D), orders=(1, 1))


def test_a_damaged_object_is_refused_or_read_but_raises_nothing_else():
    for model in ss(A, B, C, D, Input=[1, 0], Internal=[2]), zpk([[[1], []]], [[[1j, -1j], [2]]], [1, 2], IO=[[1, 0]]):
        data, refused = plain_bytes({"sys": model}), 0
        for k in range(128, len(data), 20):
            try:
                ndsys._io.files.from_bytes(data[:k] + bytes([data[k] ^ 7]) + data[k + 1 :], ".mat", {})
            except ndsys.NdsysError:
                refused += 1
        assert refused > 20


def test_an_object_in_a_struct_of_a_v7_file(tmp_path):
    model = zpk([[[0]]], [[[-1 + 2j, -1 - 2j]]], 4, IO=[[0.5]], make=opaque)
    path = save(tmp_path / "m.mat", {"design": record(plant=model, gain=matrix(2))}, "v7")
    close(ndsys.load(path)(S, 2), [[2 * S / (S * S + 2 * S + 5)]])


@pytest.fixture(scope="module")
def hdf5(tmp_path_factory):
    values = {"A": scipy.sparse.csc_array(A), "B": B, "C": C, "D": matrix(0), "note": "text", "empty": EMPTY}
    values |= {"plant": ss(A, B, C, D, E, Ts=0.5, make=opaque), "other": opaque("Thing", x=matrix(1))}
    return save(tmp_path_factory.mktemp("hdf5") / "m.mat", values, "v7.3")


def test_matrices_and_objects_in_a_v73_file(hdf5, tmp_path, monkeypatch):
    (tmp_path / "m.mat").write_bytes(plain := mat_io.simplified(hdf5.read_bytes(), ""))
    assert ndsys.load(tmp_path / "m.mat", name="plant") == ndsys.Roesser(A, B, C, D, E=E, orders=(2,))
    monkeypatch.setattr(mat_io, "simplified", lambda *_: plain)  # Once is enough.
    with pytest.warns(UserWarning, match='name="plant"'):
        assert ndsys.load(hdf5) == ndsys.Roesser(A, B, C, orders=(2,))


def test_a_v73_file_takes_no_data_from_other_files(hdf5, tmp_path):
    (tmp_path / "m.mat").write_bytes(hdf5.read_bytes())
    with h5py.File(tmp_path / "m.mat", "r+") as file:
        file["E"] = h5py.ExternalLink(str(hdf5), "B")
    with pytest.raises(ndsys.InputError, match="E is a link"):
        ndsys.load(tmp_path / "m.mat")


@pytest.mark.parametrize("code", ["import os; os._exit(139)", "import time; time.sleep(60)"])
def test_a_reader_that_crashes_or_hangs_gives_an_error(hdf5, monkeypatch, code):
    run = subprocess.run
    monkeypatch.setattr(
        subprocess, "run", lambda _, **rest: run([sys.executable, "-c", code], **rest | {"timeout": 0.3})
    )
    with pytest.raises(ndsys.InputError, match=r"damaged.*did not end"):
        ndsys.load(hdf5)


def test_only_a_system_that_needs_the_extra_asks_for_it(hdf5, tmp_path, monkeypatch):
    path = save(tmp_path / "m.mat", {"A": A, "B": B, "C": C, "sys": ss(A, B, C, D, make=opaque)}, "v7")
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.warns(UserWarning, match='name="sys"'):
        assert ndsys.load(path).nstates == 2
    for file, name in (path, "sys"), (hdf5, None):
        with pytest.raises(ImportError, match="'matlab' extra") as caught:
            ndsys.load(file, name=name)
        assert isinstance(caught.value, ndsys.InputError)
