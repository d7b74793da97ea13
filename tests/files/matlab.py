"""Files with the objects of MATLAB's Control System Toolbox, laid out as MATLAB saves them."""

import io
import warnings

import numpy as np
import scipy.io

with warnings.catch_warnings(action="ignore"):
    import matio
    from matio.utils.matclass import MatlabOpaque

EMPTY = np.zeros((0, 0))


def record(**fields):
    """A struct."""
    result = np.empty((1, 1), [(name, object) for name in fields])
    for name, value in fields.items():
        result[name][0, 0] = value
    return result


def matrix(value):
    return np.array(value, complex if np.iscomplexobj(value) else float, ndmin=2)


def column(values):
    return matrix(values).reshape(-1, 1)


def cells(rows, convert=matrix):
    result = np.empty((len(rows), len(rows[0])), object)
    for i, j in np.ndindex(result.shape):
        result[i, j] = convert(rows[i][j])
    return result


def opaque(matlab_class, **properties):
    """An object as today's MATLAB keeps it, which only mat-io reads."""
    return MatlabOpaque(properties, matlab_class)


def plain(matlab_class, **properties):
    """The same object as it comes back from mat-io. Tests of what it means need not start that each time."""
    return scipy.io.matlab.MatlabObject(record(**properties), matlab_class)


def ss(a, b, c, d, e=EMPTY, Ts=0, Input=None, Output=None, Internal=(), make=plain):
    p, m = (size - len(Internal) for size in matrix(d).shape)
    delay = record(Input=column(Input or [0] * m), Output=column(Output or [0] * p), Internal=column(Internal))
    data = dict(zip("abcde", map(matrix, (a, b, c, d, e)), strict=True))
    return make("ss", Data_=make("ltipack.ssdata", **data, Delay=delay, Ts=matrix(Ts)), IOSize_=matrix([p, m]))


def tf(num, den, **rest):
    return _function("tf", {"num": cells(num), "den": cells(den)}, **rest)


def zpk(z, p, k, **rest):
    return _function("zpk", {"z": cells(z, column), "p": cells(p, column), "k": matrix(k)}, **rest)


def _function(matlab_class, data, Ts=0, Input=None, Output=None, IO=None, variable=EMPTY, make=plain):
    p, m = next(iter(data.values())).shape
    delay = record(Input=column(Input or [0] * m), Output=column(Output or [0] * p), IO=matrix(IO or np.zeros((p, m))))
    data = make(f"ltipack.{matlab_class}data", **data, Delay=delay, Ts=matrix(Ts))
    return make(matlab_class, Data_=data, Variable_=variable, IOSize_=matrix([p, m]))


def save(path, values, version):
    with warnings.catch_warnings(action="ignore"):
        matio.save_to_mat(str(path), values, version=version, do_compression=False)
    return path


def plain_bytes(values):
    buffer = io.BytesIO()
    scipy.io.savemat(buffer, values)
    # The header has the date.
    return b"MATLAB 5.0".ljust(116) + buffer.getvalue()[116:]
