"""What a skilled NumPy user would write from the papers: batched LAPACK, conjugate symmetry."""

import numpy as np

from .oracle import _degree_bounds, system_terms


def numpy_dft(spec):
    """A function computing (num, den) by the DFT method."""
    blocks = system_terms(spec)
    sizes = [d + 1 for d in _degree_bounds(*blocks)]
    blocks = [{e: c.astype(float) for e, c in b.items()} for b in blocks]
    axes = range(len(sizes))

    def run():
        circles = [np.exp(-2j * np.pi * np.arange(s) / s) for s in sizes]
        circles[-1] = circles[-1][: sizes[-1] // 2 + 1]
        z = np.meshgrid(*circles, indexing="ij")

        def at(terms):
            powers = np.stack([np.prod([x**k for x, k in zip(z, e, strict=True)], axis=0) for e in terms], axis=-1)
            return np.tensordot(powers, np.stack(list(terms.values())), 1)

        T, U, V, W = map(at, blocks)
        den = np.linalg.det(T)
        num = (V @ np.linalg.solve(T, U) + W) * den[..., None, None]
        return np.fft.irfftn(num, sizes, axes), np.fft.irfftn(den, sizes, axes)

    return run


def numpy_charpoly(spec, axis=None):
    """A function computing (num, den) of a 2-D Roesser model by Luo's Algorithm 1 or 2: by default the cheaper."""
    A, B, C, D = (np.array(spec[k], float) for k in "ABCD")
    m, n = spec["orders"]
    dual = m > n if axis is None else axis == 1
    if dual:
        order = np.r_[m : m + n, :m]
        A, B, C, m, n = A[np.ix_(order, order)], B[order], C[:, order], n, m

    def poly(M):
        roots = np.linalg.eigvals(M)
        c = np.zeros((*roots.shape[:-1], M.shape[-1] + 1), complex)
        c[..., 0] = 1
        for k in range(M.shape[-1]):
            c[..., 1:] -= roots[..., k : k + 1] * c[..., :-1].copy()
        return c[..., ::-1]

    def run():
        z = np.exp(-2j * np.pi * np.arange((n + 1) // 2 + 1) / (n + 1))
        pivot = z[:, None, None] * np.eye(n) - A[m:, m:]
        right = np.broadcast_to(np.c_[A[m:, :m], B[m:]], (len(z), n, m + B.shape[1]))
        S = np.block([[A[:m, :m], B[:m]], [C[:, :m], D]]) + np.r_[A[:m, m:], C[:, m:]] @ np.linalg.solve(pivot, right)
        E, F, G, L = S[:, :m, :m], S[:, :m, m:], S[:, m:, :m], S[:, m:, m:]
        scale = np.linalg.det(pivot)
        den = poly(E)
        num = poly(E[:, None, None] - np.einsum("zaj,zib->zijab", F, G)) + (L - 1)[..., None] * den[:, None, None]
        den = np.fft.irfft(den * scale[:, None], n + 1, 0)
        num = np.fft.irfft(np.moveaxis(num * scale[:, None, None, None], -1, 1), n + 1, 0)
        return (num, den) if dual else (num.swapaxes(0, 1), den.T)

    return run


def numpy_faddeev(spec):
    """A function computing (num, den) of a 2-D Roesser model by the Faddeev-LeVerrier recursion.

    With delays w, step k holds the homogeneous parts of degree k of det(I - diag(w) A) and of its adjugate.
    """
    A, B, C, D = (np.array(spec[k], float) for k in "ABCD")
    m, n = spec["orders"]

    def delayed(terms):
        """diag(w) times a homogeneous polynomial, whose terms are listed by the power of w1."""
        out = np.zeros((len(terms) + 1, *terms.shape[1:]))
        out[1:, :m], out[:-1, m:] = terms[:, :m], terms[:, m:]
        return out

    def run():
        den, num = np.zeros((m + 1, n + 1)), np.zeros((m + 1, n + 1, *D.shape))
        den[m, n], adjugate = 1, np.eye(m + n)[None]
        for k in range(1, m + n + 1):
            through = np.zeros((k + 1, *D.shape))
            through[1:] += C @ adjugate[..., :m] @ B[:m]
            through[:-1] += C @ adjugate[..., m:] @ B[m:]
            product = delayed(A @ adjugate)
            part = -np.trace(product, axis1=1, axis2=2) / k
            adjugate = product + part[:, None, None] * np.eye(m + n)
            j = np.arange(max(0, k - n), min(k, m) + 1)
            den[m - j, n - k + j], num[m - j, n - k + j] = part[j], through[j]
        return num + den[..., None, None] * D, den

    return run


def numba_filter():
    """A compiled function (b, a, x, y) that runs a 2-D recursion with a[0, 0] == 1 and zero edges into y."""
    import numba

    @numba.njit(fastmath=True)
    def run(b, a, x, y):
        for r in range(x.shape[0]):
            for c in range(x.shape[1]):
                total = b.dtype.type(0)
                for i in range(min(r + 1, b.shape[0])):
                    for j in range(min(c + 1, b.shape[1])):
                        total += b[i, j] * x[r - i, c - j]
                for i in range(min(r + 1, a.shape[0])):
                    for j in range(i == 0, min(c + 1, a.shape[1])):
                        total -= a[i, j] * y[r - i, c - j]
                y[r, c] = total

    return run
