"""The .mat and .npz files that other programs write."""

import io
import struct
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.signal
import scipy.sparse

import ndsys
from ndsys._io import mat5

A = np.array([[1, 2, 0], [0, 3, 4], [5, 0, 6.0]])
B, C, D = np.array([[1], [0], [2.0]]), np.array([[3, 0, 1.0]]), np.array([[7.0]])
MODEL = ndsys.Roesser(A, B, C, D, orders=(1, 2))
WHOLE = {"A": A, "B": B, "C": C, "D": D}
BLOCKS = {"A1": A[:1, :1], "A2": A[:1, 1:], "A3": A[1:, :1], "A4": A[1:, 1:]}
BORDER = {"B1": B[:1], "B2": B[1:], "C1": C[:, :1], "C2": C[:, 1:], "D": D}
UNRELATED = {"t": np.arange(5), "error": 1j, "format": "long", "a": 3, "b": [1, 2], "e": [1, 2], "info": {"x": 1}}
MATLAB_FILES = sorted((Path(scipy.io.matlab.__file__).parent / "tests" / "data").glob("test*_[67].*.mat"))


@pytest.fixture
def mat(tmp_path):
    def load(values, options=None, **hints):
        scipy.io.savemat(tmp_path / "m.mat", values, **options or {})
        return ndsys.load(tmp_path / "m.mat", **hints)

    return load


@pytest.fixture
def npz(tmp_path):
    def load(values, **hints):
        np.savez(tmp_path / "m.npz", **values)
        return ndsys.load(tmp_path / "m.npz", **hints)

    return load


@pytest.fixture(params=["mat", "npz"])
def load(request):
    return request.getfixturevalue(request.param)


def cell(*items):
    array = np.empty(len(items), object)
    for k, item in enumerate(items):
        array[k] = item
    return array


@pytest.mark.parametrize(
    "values",
    [
        WHOLE | {"orders": [1.0, 2.0]},
        WHOLE | UNRELATED | {"Orders": np.uint8([[1], [2]]), "E": np.zeros((0, 0))},
        {name.lower(): value for name, value in WHOLE.items()} | {"orders": [1, 2]},
        {"A": A, "b": B.ravel(), "c": C.ravel(), "d": 7, "orders": [1, 2]},
        {name: value.astype(">i2") for name, value in WHOLE.items()} | {"orders": [1, 2]},
        BLOCKS | BORDER,
        BLOCKS | BORDER | WHOLE,
        BLOCKS | {"B": B, "C": C, "D": D},
        dict(zip(("A11", "A12", "A21", "A22"), BLOCKS.values(), strict=True)) | BORDER,
    ],
)
def test_ordinary_names_and_types(load, values):
    assert load(values) == MODEL


def test_without_orders_or_d_it_is_a_1d_model(load):
    assert load({"A": A, "B": B, "C": C}) == ndsys.Roesser(A, B, C, orders=(3,))
    assert load(WHOLE | {"E": 2 * A}, orders=(1, 2)) == MODEL.replace(E=2 * A)


@pytest.mark.parametrize("options", [{}, {"do_compression": True}, {"format": "4"}, {"oned_as": "column"}])
def test_sparse_matrices_in_each_version(mat, options):
    values = {name: scipy.sparse.csc_matrix(value) for name, value in WHOLE.items()}
    assert mat(values | {"orders": [1, 2]}, options) == MODEL


def test_a_model_inside_a_struct(mat):
    assert mat({"model": WHOLE, "orders": [1, 2], "fs": 100}) == MODEL
    with pytest.raises(ndsys.InputError, match="plant, controller"):
        mat({"plant": WHOLE, "controller": WHOLE})


def test_the_ways_to_give_a_matrix_for_each_dimension(mat):
    expected = ndsys.FornasiniMarchesini2([A, A.T], [B, 2 * B], C, convention="lag")
    for values in [
        {"A1": A, "A2": A.T, "B1": B, "B2": 2 * B},
        {"A": cell(A, A.T), "B": cell(B, 2 * B)},
        {"A": np.dstack([A, A.T]), "B": np.dstack([B, 2 * B])},
        {"A": np.stack([A, A.T]), "B": np.stack([B, 2 * B])},
    ]:
        assert mat(values | {"C": C}, convention="lag") == mat(values | {"C": C, "convention": "Lag"}) == expected
    with pytest.raises(ndsys.InputError, match="first axis or the last"):
        mat({"A": np.ones((3, 3, 3)), "B": B, "C": C}, convention="lag")


def test_vectors_of_coefficients_are_one_dimensional(load):
    assert load({"b": [1, 2], "a": [1, -0.5]}) == ndsys.Filter([1, 2], [1, -0.5])
    assert load({"b": A, "a": 1}) == ndsys.Filter(A, [[1]])
    assert load({"num": [1, 2], "den": [1, 0, 3]}, powers="descending")(2).item() == 4 / 7


def test_polynomials_in_a_cell_array(mat):
    system = mat(
        {"T": cell("s z", 1, 0, "s").reshape(2, 2), "U": [[1], [1]], "V": [[1, 0]], "variables": cell("s", "z")}
    )
    assert system(2, 4).item() == 1 / 16


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"A": A, "B": B}, "C is missing"),
        ({"a": A, "b": B}, "C is missing"),
        ({"x": A}, "no system.*has x"),
        (WHOLE | {"order": [1, 2]}, "'order' but no 'orders'"),
        ({"A": A, "B": B, "C": C, "d": 7}, "'d' fits"),
        (WHOLE | {"A": 1j * A}, "A must be real"),
        (WHOLE | {"A": np.nan * A}, "A"),
        (WHOLE | {"format": 2}, "format 2"),
        (WHOLE | {"A1": A, "A2": A}, "also has A1, A2"),
        (BLOCKS | BORDER | {"A": A.T}, "differs from its blocks"),
        (BLOCKS | BORDER | {"orders": [2, 1]}, "blocks of A"),
        ({"A1": A, "A2": A, "B": B, "C": C}, "convention"),
        ({"A0": A, "A1": A, "A2": A, "B0": B, "B1": B, "B2": B, "C": C}, "also has B0"),
    ],
)
def test_doubt_is_an_error_that_names_it(load, values, message):
    with pytest.raises(ndsys.InputError, match=message):
        load(values)


@pytest.mark.parametrize(
    "start",
    [b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM", b"\x89HDF\r\n\x1a\n", b"# Created by Octave 9", b"1.0 2.0\n"],
)
def test_other_versions_say_how_to_save_again(tmp_path, start):
    (tmp_path / "m.mat").write_bytes(start + bytes(512))
    with pytest.raises(ndsys.InputError, match="'-v7'"):
        ndsys.load(tmp_path / "m.mat")


def test_an_unknown_type_code_is_an_error_and_not_a_crash(tmp_path):
    buffer = io.BytesIO()
    scipy.io.savemat(buffer, WHOLE)
    (tmp_path / "m.mat").write_bytes(
        buffer.getvalue().replace(struct.pack("=II", 9, 72), struct.pack("=II", 32752, 72))
    )
    with pytest.raises(ndsys.InputError, match="unknown type"):
        ndsys.load(tmp_path / "m.mat")


@pytest.mark.parametrize("path", [p for p in MATLAB_FILES if "hdf5" not in p.name], ids=lambda path: path.stem)
def test_files_from_matlab_itself_read_as_in_scipy(path):
    theirs = {name: value for name, value in scipy.io.loadmat(path).items() if not name.startswith("__")}
    ours = mat5.variables(path.read_bytes())
    assert ours.keys() == theirs.keys()
    for name, value in theirs.items():
        if value.dtype.kind in "biuf":
            assert np.array_equal(ours[name](), value.toarray() if scipy.sparse.issparse(value) else value)
        elif value.dtype.kind == "U":
            assert "".join(np.ravel(ours[name]())).replace(" ", "") == "".join(value).replace(" ", "")


def test_a_cell_array_that_unpacks_to_millions_of_cells_is_refused():
    head = struct.pack("<IIIIIIiiHH4s", 6, 8, 1, 0, 5, 8, 1, 1, 1, 1, b"A")
    body = head + struct.pack("<II", 14, 0) * 2**21
    packed = zlib.compress(struct.pack("<II", 14, len(body)) + body)
    with pytest.raises(ndsys.LimitError, match="cells"):
        mat5.variables(bytes(126) + b"IM" + struct.pack("<II", 15, len(packed)) + packed)["A"]()


class Tripwire:
    def __reduce__(self):
        return pytest.fail, ("the file was unpickled",)


def test_nothing_is_unpickled(npz):
    assert npz(WHOLE | {"notes": cell(Tripwire())}, orders=(1, 2)) == MODEL
    with pytest.raises(ndsys.InputError, match="never unpickled"):
        npz(WHOLE | {"A": cell(Tripwire())})


def test_a_header_that_claims_a_huge_array_allocates_nothing(tmp_path):
    with zipfile.ZipFile(tmp_path / "m.npz", "w") as archive:
        for name in "ABC":
            with archive.open(f"{name}.npy", "w") as member:
                np.lib.format.write_array_header_1_0(
                    member, {"descr": "<f8", "fortran_order": False, "shape": (10**6,) * 2}
                )
    with pytest.raises(ndsys.LimitError):
        ndsys.load(tmp_path / "m.npz")


def test_the_gain_that_matlab_keeps_apart_from_the_sections(load):
    sos = scipy.signal.butter(4, 0.2, output="sos")
    expected, g = ndsys.Filter.from_sos(sos), sos[0, 0]
    bare = sos / [[g, g, g, 1, 1, 1], [1] * 6]
    for values in ({"sos": bare, "g": g}, {"SOS": bare, "G": [[4 * g], [0.5], [0.5]]}):
        np.testing.assert_allclose(load(values).impulse_response(20), expected.impulse_response(20))
    with pytest.raises(ndsys.InputError, match="1 or 3 entries"):
        load({"sos": bare, "g": [1, 2]})
    with pytest.raises(ndsys.InputError, match="gain already"):
        load({"sos": sos, "g": 9.81})
    assert load({"sos": sos, "g": 9.81}, g=None) == expected
    assert load({"sos": sos, "g": 2}, model="filter").impulse_response(1) == pytest.approx(2 * g)


def test_cells_are_not_an_axis(mat):
    tfdata = {"num": cell([0, 1.0, 2]), "den": cell([1.0, 0, 3])}
    assert mat(tfdata, powers="descending") == ndsys.TransferFunction([1, 2], [1, 0, 3], powers="descending")
    system = mat({"T": cell("s", 1, 0, "z").reshape(2, 2), "U": cell(0, 1).reshape(2, 1), "V": cell(1, 0)})
    assert system(2, 4).item() == -1 / 8


@pytest.mark.parametrize("names", [("n1", "n2"), ("nh", "nv"), ("m", "n")])
def test_orders_under_a_papers_names_are_not_passed_over(load, names):
    values = WHOLE | dict(zip(names, (1.0, 2.0), strict=True))
    with pytest.raises(ndsys.InputError, match=r"orders=\(1, 2\)"):
        load(values)
    assert load(values, orders=(1, 2)) == MODEL
    assert load(values | {names[1]: 3}).ndim == 1
