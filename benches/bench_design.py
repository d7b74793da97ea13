"""Norms beside Slycot, and designed filters beside OpenCV."""

from functools import partial

import cv2
import numpy as np
import slycot
from threadpoolctl import threadpool_limits

from ndsys import design
from reference.workloads import kernels

from .bench_analysis import roesser
from .bench_filter import filter_2d, noise
from .report import best, duration, figure, once, race, table


def norms():
    for orders, ports in [((2, 2), 1), ((8, 8), 1), ((8, 8), 2), ((16, 16), 1), ((3, 3, 3), 1)]:
        model = roesser(orders, p=ports, m=ports)
        model = model.replace(A=model.A * (0.9 / model.stability().spectral_radius[1]))
        lower, upper = model.norm("inf").bounds
        times = (duration(best(partial(model.norm, kind))) for kind in ("inf", 2))
        yield f"{orders}, {ports}×{ports}", f"{1 - lower / upper:.0e}", *times


def beside_ab13dd():
    for n, domain in [(20, "discrete"), (100, "discrete"), (100, "continuous")]:
        model = roesser((n,))
        if domain == "continuous":
            model = model.replace(A=model.A - np.eye(n)).with_variables(domains=domain)
        matrices = model.A, np.eye(n), model.B, model.C, model.D
        peak = partial(slycot.ab13dd, domain[0].upper(), "I", "S", "D", n, 1, 1, *matrices, 1e-6)
        assert abs(peak()[0] / float(model.norm("inf")) - 1) < 1e-5
        ours, peer = best(partial(model.norm, "inf")), best(peak)
        yield f"{n} states, {domain}", duration(ours), duration(peer), figure(ours / peer)


def designed(name, kernel):
    x, out = noise(), noise()
    (seconds, f), peer = once(lambda: design.from_kernel(kernel)), filter_2d(x, kernel)
    calls = (partial(f, x, out=out, threads=1, edge=edge) for edge in ("zero", "reflect"))
    theirs, *ours = race(lambda: peer(out), *calls)
    cells = (cell for time in ours for cell in (duration(time), figure(theirs / time)))
    return name, duration(seconds), duration(theirs), *cells


if __name__ == "__main__":
    cv2.setNumThreads(1)
    with threadpool_limits(1):
        table("Norms of a Roesser model", ["Model", "Relative width of the bounds", '"inf"', "2"], norms())
        columns = ["Model", "ndsys, proven", "Slycot's `ab13dd`", "Times as long"]
        table('The "inf" norm of a dense 1-D model', columns, beside_ab13dd())
        table(
            "Filters designed for 201×201 kernels, on 3840×2160 `float32` and one thread",
            ["Kernel", "Designing", "OpenCV `filter2D`", "Zero edges", "Times quicker", "Reflected", "Times quicker"],
            (designed(name, kernel) for name, kernel in kernels().items()),
        )
