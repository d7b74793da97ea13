"""The .mat reader. Most seeds are uncompressed, because a checksum stops nearly every change to the others."""

import io

import numpy as np
import scipy.io
import scipy.sparse

from .harness import FIXTURES, check_file, run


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
        (FIXTURES / "roesser.mat").read_bytes(),
        *(saved(scipy.io.loadmat(path)) for path in sorted(FIXTURES.glob("*.mat"))),
        saved(model, format="4"),
        saved({"sys": model, "orders": [1, 1]}),
        saved(model | {"A": stack, "convention": "lag"}),
        saved({"sos": [[1, 2, 1, 1, 0.5, 0.25]], "g": [2, 3]}),
        saved({"num": stack[:1], "den": stack[1:]}),
        saved(model | {"n1": 1, "n2": 1}),
        saved({"T": np.array([["s z"]], object), "U": 1, "V": "s", "variables": ["s", "z"]}),
    ]


if __name__ == "__main__":
    run(lambda data: check_file(data, ".mat"), seeds())
