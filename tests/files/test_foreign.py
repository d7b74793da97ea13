"""Other programs' layouts and sample times, files with several systems, and formats that are not read."""

import io
import json
import zipfile

import numpy as np
import pytest
import scipy.io
from scipy import signal

import ndsys
from tests.files.matlab import cells, column, ss

A, B, C, D = np.array([[0.5, 0.1], [0, 0.2]]), np.eye(2), np.array([[1.0, 2]]), np.array([[3.0, 4]])
FIRST, SECOND = {"A": A, "B": B, "C": C, "D": D}, {"Ad": A.T, "Bd": 2 * B, "Cd": 3 * C}
MODEL, OTHER = ndsys.Roesser(A, B, C, D, orders=(2,)), ndsys.Roesser(A.T, 2 * B, 3 * C, orders=(2,))
STRUCT = dict(zip("ABC", SECOND.values(), strict=True))
Z = 0.3 + 1.1j
WRITERS = {
    "mat": scipy.io.savemat,
    "npz": lambda path, values: np.savez(path, **values),
    "json": lambda path, values: path.write_text(json.dumps(values, default=np.ndarray.tolist)),
}
workspaces = pytest.mark.parametrize("kind", ["mat", "npz"])
every_format = pytest.mark.parametrize("kind", WRITERS)


@pytest.fixture
def kind():
    return "mat"


@pytest.fixture
def load(tmp_path, kind):
    def load(values, **hints):
        WRITERS[kind](tmp_path / f"m.{kind}", values)
        return ndsys.load(tmp_path / f"m.{kind}", **hints)

    return load


def time_base(system):
    return *system.domains, *system.dt


@workspaces
def test_a_scalar_zero_is_a_d_of_any_size(load):
    assert load({"A": np.eye(3) / 2, "B": np.ones((3, 2)), "C": np.eye(3), "D": 0}).D.tolist() == [[0, 0]] * 3
    with pytest.raises(ndsys.InputError, match="D"):
        load(FIRST | {"D": 1})


@every_format
@pytest.mark.parametrize("name", ["Ts", "dt"])
def test_a_sample_time(load, name):
    assert time_base(load(FIRST | {name: 0})) == ("continuous", None)
    assert time_base(load(FIRST | {name: -1})) == time_base(load(FIRST | {name: True})) == ("discrete", None)
    assert load(FIRST | {name: 0.1}).to_control().dt == 0.1
    assert time_base(load(FIRST | {name: 0}, **{name: None})) == ("discrete", None)
    for value, hint in (0, {"domains": "discrete"}), (0.1, {"dt": 0.2}):
        with pytest.raises(ndsys.InputError, match="contradicts"):
            load(FIRST | {name: value}, **hint)


@workspaces
def test_what_is_not_a_sample_time(load):
    for beside in {"ts": 0}, {"Ts": [0, 1]}, {"Ts": "fast"}, {"dt": np.zeros(0)}:
        assert time_base(load(FIRST | beside)) == ("discrete", None)
    assert time_base(load(FIRST | {"Ts": 0}, orders=(1, 1))) == ("discrete", "discrete", None, None)
    assert time_base(load(FIRST | {"dt": 0.01}, domains="continuous")) == ("continuous", None)
    assert time_base(load(FIRST | {"h": 0.5}, names={"Ts": "h"})) == ("discrete", 0.5)
    with pytest.warns(UserWarning, match="Ts = -3 is no sample time"):
        assert load(FIRST | {"Ts": -3}) == MODEL
    with pytest.warns(UserWarning, match="also has dt = 0.01"):
        assert load(FIRST | {"Ts": 0.1, "dt": 0.01}).dt == (0.1,)


@workspaces
def test_zeros_poles_and_a_gain(load):
    z, p, k = signal.ellip(5, 1, 40, 0.2, output="zpk")
    want = k * np.prod(Z - z) / np.prod(Z - p)
    for names in "zpk", "ZPK", ("zeros", "poles", "gain"):
        np.testing.assert_allclose(load(dict(zip(names, (z, p, k), strict=True)))(Z), [[want]], rtol=1e-12)
    lag = load({"z": np.zeros((0, 1)), "p": -2.0, "k": 3, "Ts": 0})
    assert lag == ndsys.TransferFunction([3], [1, 2], powers="descending", domains="continuous")
    outputs = load({"z": [[1, 2], [np.inf, 3]], "p": [4, 5], "k": [2, 1]})
    np.testing.assert_allclose(outputs(0), [[-0.1], [0.3]])


def test_a_cell_for_each_entry(load):
    want = [[1 / (Z - 0.5), (Z + 1) / (Z - 0.25)]]
    tfdata = {"num": cells([[[0, 1], [1, 1]]]), "den": cells([[[1, -0.5], [1, -0.25]]])}
    np.testing.assert_allclose(load(tfdata, powers="descending")(Z), want)
    zpkdata = {"z": cells([[[], [-1]]], column), "p": cells([[[0.5], [0.25]]], column), "k": [[1, 1]]}
    np.testing.assert_allclose(load(zpkdata)(Z), want)


@every_format
def test_a_packed_matrix(load):
    packed = {"ABCD": np.block([[A, B], [C, D]])}
    assert load(packed | {"nx": 2}) == load(packed, nx=2) == MODEL
    assert load(packed, orders=(1, 1)) == MODEL.replace(orders=(1, 1))
    for beside, message in ({}, "needs nx"), ({"nx": 3}, "more rows and columns than its 3 states"):
        with pytest.raises(ndsys.InputError, match=message):
            load(packed | beside)


@pytest.mark.parametrize("kind", ["mat", "json"])
def test_structs_at_any_depth(load):
    assert time_base(load({"run": {"design": {"plant": FIRST | {"Ts": 0}}}})) == ("continuous", None)
    assert time_base(load({"plant": FIRST, "Ts": 0})) == ("continuous", None)
    two = {"design": {"plant": FIRST, "observer": STRUCT | {"Ts": 2}}}
    assert load(two, name="design.plant") == MODEL
    assert load(two, name="design.observer").dt == (2,)
    assert load(two, names={name: f"design.observer.{name}" for name in "ABC"} | {"D": None}) == OTHER
    with pytest.raises(ndsys.InputError, match=r"design\.plant, design\.observer each hold.*name="):
        load(two)
    with pytest.raises(ndsys.InputError, match="mean 'plant'"):
        load(two, name="design.plnt")


def test_a_sample_time_outside_a_struct_counts_for_a_single_system(load):
    assert load({"plant": FIRST, "Ts": 2}).dt == (2,)
    assert load({"plant": FIRST, "observer": STRUCT, "Ts": 2}, name="plant").dt == (None,)


@every_format
def test_a_second_set_of_matrices_warns(load):
    with pytest.warns(UserWarning, match='loaded A, B, C.*also has Ad, Bd, Cd.*names="A=Ad,B=Bd,C=Cd') as caught:
        assert load(FIRST | SECOND) == MODEL
    assert caught[0].filename == __file__
    assert load(FIRST | SECOND, names={"A": "Ad", "B": "Bd", "C": "Cd", "D": None}) == OTHER
    assert load(FIRST | SECOND, names="A=Ad, B=Bd, C=Cd, D=") == OTHER
    assert load(FIRST | SECOND, names="A=A") == MODEL


@pytest.mark.parametrize(
    "beside",
    [
        {"A_cl": A, "B_cl": B},
        {"a": A, "b": B, "c": C},
        {"num": [1], "den": [1, 2]},
        {"z": 1, "p": [0.5, 0.25], "k": 1},
        {"plant": STRUCT},
        {"results": {"plant": STRUCT}},
        {"sys": ss(A, B, C, D)},
    ],
    ids=lambda beside: next(iter(beside)),
)
def test_any_second_system_warns_and_keeps_the_sample_time_out(load, beside):
    with pytest.warns(UserWarning, match=f"also .*{next(iter(beside))}"):
        system = load(FIRST | beside | {"Ts": 0.1})
    assert (system, system.dt) == (MODEL, (None,))


def test_a_sample_time_of_zero_is_never_dropped_silently(load):
    with pytest.warns(UserWarning, match="Ts = 0 may belong to another system"):
        load(FIRST | SECOND | {"Ts": 0}, names="A=Ad,B=Bd,C=Cd")
    with pytest.warns(UserWarning, match="Ts = 0 may belong to another system"):
        load({"plant": FIRST, "observer": STRUCT, "Ts": 0}, name="plant")


def test_a_struct_that_loaded_before_goes_ahead_of_new_layouts(load):
    with pytest.warns(UserWarning, match="loaded plant"):
        assert load({"plant": FIRST, "z": 1, "p": 2, "k": 3, "sys": ss(1, 1, 1, 1), "deep": {"x": STRUCT}}) == MODEL


def test_names_that_only_look_like_a_system_do_not_warn(load):
    assert load(FIRST | {"a1": 1, "b1": 2, "c1": 3, "Ad": A, "z": 1, "p": 2, "k": 3, "info": {"A": "area"}}) == MODEL


def test_a_struct_of_parameters_is_no_second_system(load):
    parameters = {"a": 1, "b": 2, "c": 3}
    assert load(FIRST | {"Ts": 2, "parameters": parameters}).dt == (2,)
    assert load({"sys": ss(A, B, C, D, Ts=1), "run": {"parameters": parameters}, "z": 1, "p": 2, "k": 3}) == MODEL


def test_a_damaged_sample_time_warns(tmp_path):
    scipy.io.savemat(tmp_path / "m.mat", FIRST | {"Ts": 0.0})
    data = (tmp_path / "m.mat").read_bytes()
    (tmp_path / "m.mat").write_bytes(data[:-16] + b"\x63" + data[-15:])
    with pytest.warns(UserWarning, match="Ts = nan is no sample time"):
        assert ndsys.load(tmp_path / "m.mat") == MODEL


def test_names_choose_the_layout(load):
    assert load(FIRST | {"n": [1], "d1": [1, 2]}, names="num=n,den=d1", powers="descending")(2).item() == 0.25
    numbered = {f"{name}{k}": k * value for k in (1, 2, 3) for name, value in STRUCT.items()}
    assert load(numbered, names="A=A1,B=B1,C=C1") == OTHER
    assert load(numbered, names="A=A3,B=B1,C=C1") == OTHER.replace(A=3 * A.T)


@pytest.mark.parametrize(
    ("hints", "message"),
    [
        ({"names": {"A": "Ax"}}, "no 'Ax'"),
        ({"names": {"F": "Ad"}}, "'F' in the hint names does not apply"),
        ({"names": ["Ad"]}, "names must map"),
        ({"names": "Ad"}, "names must map"),
        ({"names": "A=Ad,A=A"}, "twice"),
        ({"name": "A"}, "neither an object nor a struct"),
        ({"name": 3}, "name must be"),
    ],
)
def test_wrong_names_are_refused(load, hints, message):
    with pytest.raises(ndsys.InputError, match=message):
        load(FIRST | SECOND, **hints)


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def workbook(buffer):
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("xl/workbook.xml", "")


@pytest.mark.parametrize(
    ("names", "data", "message"),
    [
        ("a.csv a.txt a.json", b"0.5,1\r\n0,2e-1\r\n", "CSV"),
        ("a.csv a.dat", "x;y\n0,5;1\n".encode("utf-16"), "CSV"),
        ("a.CSV", b"5", "CSV"),
        ("a.mtx a.txt", written(lambda buffer: scipy.io.mmwrite(buffer, A)), "Matrix Market.*mmread"),
        ("a.m a.txt", b"% plant\nA = [0.5 1; 0 0.2];\n", "MATLAB code.*'-v7'"),
        ("a.npy", written(lambda buffer: np.save(buffer, A)), r"\.npy file"),
        ("a.xlsx", written(workbook), "spreadsheet"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_format_gets_its_own_advice(tmp_path, names, data, message):
    for name in names.split():
        (tmp_path / name).write_bytes(data)
        with pytest.raises(ndsys.InputError, match=message) as caught:
            ndsys.load(tmp_path / name)
        assert "JSON" not in str(caught.value)


def test_json_loads_under_any_suffix(tmp_path):
    WRITERS["json"](tmp_path / "a.csv", FIRST)
    assert ndsys.load(tmp_path / "a.csv") == MODEL


@pytest.mark.parametrize("suffix", [".mat", ".npz", ".json"])
def test_a_saved_transfer_function_answers_as_well_as_before(tmp_path, suffix):
    z, p, k = signal.butter(10, 0.01, output="zpk")
    narrow = ndsys.from_scipy(signal.dlti(z, p, k))
    lag = ndsys.TransferFunction([0.01], [1, -0.99], powers="descending")
    ndsys.save(ndsys.TransferFunction.from_entries([[narrow, lag]]), tmp_path / f"m{suffix}")
    np.testing.assert_allclose(ndsys.load(tmp_path / f"m{suffix}").to_control().dcgain(), [[1, 1]], rtol=1e-9)


def test_a_sample_time_of_zero_changes_the_verdict(load):
    assert load(FIRST | {"Ts": 0}).stability().verdict == "unstable"
