"""The .mat reader. Most seeds are uncompressed, because a checksum stops nearly every change to the others."""

import io

import numpy as np
import scipy.io
import scipy.sparse

from .harness import check_file, fixtures, run

# isort: split
from ndsys._io import mat_io
from tests.files.matlab import plain_bytes, ss, tf, zpk


def saved(values, **options):
    buffer = io.BytesIO()
    scipy.io.savemat(buffer, {name: value for name, value in values.items() if name[0] != "_"}, **options)
    # The header has the date, which would make runs differ.
    return buffer.getvalue() if options else b"MATLAB 5.0".ljust(116) + buffer.getvalue()[116:]


def seeds():
    model = {"A": scipy.sparse.csc_matrix(np.eye(2)), "B": np.int8([[1], [2]]), "C": [[1.0, 0]]}
    stack = np.empty(2, object)
    stack[0], stack[1] = np.eye(2), np.eye(2)
    return [
        fixtures("roesser.mat")[0].read_bytes(),
        *(saved(scipy.io.loadmat(path)) for path in fixtures(".mat")),
        saved(model, format="4"),
        saved({"sys": model, "orders": [1, 1]}),
        saved(model | {"A": stack, "convention": "lag"}),
        saved({"sos": [[1, 2, 1, 1, 0.5, 0.25]], "g": [2, 3]}),
        saved({"num": stack[:1], "den": stack[1:]}),
        saved(model | {"n1": 1, "n2": 1}),
        saved(model | {"D": 0, "Ts": 0, "Ad": np.eye(2), "Bd": [[1], [1]], "run": {"plant": model}}),
        saved({"ABCD": np.eye(3), "nx": 2, "dt": 0.1}),
        saved({"z": [1j, -1j], "p": [0.5, 0.25], "k": 2}),
        plain_bytes({"sys": ss(-1, [1, 2], [[1], [2]], np.eye(2), 2, Input=[0.5], Internal=[1])}),
        plain_bytes({"sys": ss(np.eye(2), [[1], [2]], [1, 0], 0, e=[[1, 0], [0, 0]], Output=[0.25])}),
        plain_bytes({"sys": tf([[[0, 1], [2]]], [[[1, 1], [1]]], Ts=1, IO=[[0, 2]], variable="z^-1")}),
        plain_bytes({"sys": zpk([[[1]]], [[[1j, -1j]]], 2, Output=[0.1])}),
        saved({"T": np.array([["s z"]], object), "U": 1, "V": "s", "variables": ["s", "z"]}),
    ]


def without_mat_io(*_):
    """It takes a second to start, and what it hands back is a file like the seeds with objects."""
    raise mat_io.MissingExtraError("mat-io is not fuzzed.")


if __name__ == "__main__":
    mat_io.simplified = without_mat_io
    run(lambda data: check_file(data, ".mat"), seeds())
