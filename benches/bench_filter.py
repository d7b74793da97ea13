"""Recursive filters beside a memory copy, a compiled loop, SciPy and OpenCV."""

import contextlib
import subprocess
import sys
import time
from functools import partial

import cv2
import numpy as np
from scipy import ndimage, signal

import ndsys
from ndsys import Filter, _core
from reference import models
from reference.baselines import numba_filter
from reference.models import FILTER_A, FILTER_B

from .bench_released import HALF_PLANE, ORDER_1_1_1, ORDER_2_2
from .report import duration, on_both_back_ends, race, table

SHAPE = (2160, 3840)
ORDER_4_4 = Filter(signal.convolve2d(FILTER_B, FILTER_B), signal.convolve2d(FILTER_A, FILTER_A))
SIGMA = 8


def noise(shape=SHAPE, dtype=np.float32):
    return (255 * np.random.default_rng(0).random(shape, np.float32)).astype(dtype)


def gaussian(x, **options):
    return ndsys.gaussian_filter(x, SIGMA, **options)


def beside_a_copy(name, f, x, seconds=1.5, **options):
    out = np.empty_like(x)
    calls = (lambda n=n: f(x, out=out, threads=n, **options) for n in (1, 2))
    copy, one, two = race(lambda: np.copyto(out, x), *calls, seconds=seconds)
    return name, duration(copy), duration(one), f"{one / copy:.2f}", duration(two), f"{one / two:.2f}"


def edge_rules():
    x = noise()
    out = np.empty_like(x)
    calls = (lambda edge=edge: ORDER_2_2.zero_phase(x, edge=edge, out=out, threads=1) for edge in ("zero", "reflect"))
    zero, reflect = race(*calls, seconds=3)
    yield "Order (2,2), `zero_phase`, `float32`", duration(zero), duration(reflect), f"{reflect / zero:.2f}"


def workloads():
    x, rgb, volume = noise(), noise((*SHAPE, 3), np.uint8), noise((256, 256, 256))
    narrow = Filter(1e-3, [[1, -0.4995], [-0.4995, 0]])
    yield beside_a_copy("Order (2,2), `float32`", ORDER_2_2, x, seconds=3)
    yield beside_a_copy("The same, reversed, with nearest edges", ORDER_2_2, x, reverse=(0, 1), edge="nearest")
    yield beside_a_copy("Order (2,2), `float64`", ORDER_2_2, x.astype(float))
    yield beside_a_copy("Order (2,2), `uint8` RGB in and out", ORDER_2_2, rgb, axes=(0, 1))
    yield beside_a_copy("Order (2,2), `uint8` RGBA in and out", ORDER_2_2, noise((*SHAPE, 4), np.uint8), axes=(0, 1))
    yield beside_a_copy("Narrow order (1,1), `float32` worked in `float64`", narrow, x)
    yield beside_a_copy("Order (4,4), `float32`", ORDER_4_4, x)
    yield beside_a_copy("Half-plane, 5 taps, `float32`", HALF_PLANE, x)
    yield beside_a_copy("Order (1,1,1), 256³ `float32`", ORDER_1_1_1, volume)
    yield beside_a_copy("Gaussian, `float32`", gaussian, x)
    yield beside_a_copy("Gaussian, `uint8` RGB in and out", gaussian, rgb, axes=(0, 1))
    yield beside_a_copy("Gaussian, 256³ `float32`", gaussian, volume)


def beside_a_peer(name, f, x, peer_name, peer, tolerance):
    out = np.empty_like(x)
    assert np.abs(f(x) - peer(out)).max() < tolerance * 255
    ours, theirs = race(lambda: f(x, out=out, threads=1), lambda: peer(out), seconds=2)
    return name, duration(ours), peer_name, duration(theirs), f"{theirs / ours:.1f}"


def peers():
    x, loop = noise(), numba_filter()
    b, a = np.float32(FILTER_B), np.float32(FILTER_A)
    butter = tuple(map(np.float32, signal.butter(2, 0.2)))
    cv2.setNumThreads(1)

    def in_numba(out):
        loop(b, a, x, out)
        return out

    def in_scipy(_):
        return signal.lfilter(*butter, signal.lfilter(*butter, x, axis=0), axis=1)

    def in_opencv(out):
        return cv2.GaussianBlur(x, (0, 0), SIGMA, dst=out, borderType=cv2.BORDER_REPLICATE)

    yield beside_a_peer("Order (2,2)", ORDER_2_2, x, "Numba loop", in_numba, 1e-5)
    yield beside_a_peer(
        "Separable, order 2", Filter.separable(butter, butter), x, "SciPy `lfilter` twice", in_scipy, 1e-5
    )
    yield beside_a_peer(f"Gaussian, sigma {SIGMA}", gaussian, x, "OpenCV `GaussianBlur`", in_opencv, 1e-3)

    line, taps = noise(2**22), noise(4097) / 2**19
    kernel = noise((201, 201)) / 2**22
    centred = Filter.from_taps({(i - 100, j - 100): tap for (i, j), tap in np.ndenumerate(kernel)}, 1)

    def overlap_add(_):
        return signal.oaconvolve(line, taps)[: len(line)]

    yield beside_a_peer("4,097 taps on 2²² samples", Filter(taps, 1), line, "SciPy `oaconvolve`", overlap_add, 1e-5)
    yield beside_a_peer("201×201 kernel", centred, x, "OpenCV `filter2D`", filter_2d(x, kernel), 1e-5)


def filter_2d(x, kernel):
    """OpenCV's convolution with zero edges. It correlates, so the kernel is turned."""
    turned = np.ascontiguousarray(kernel[::-1, ::-1], np.float32)
    return lambda out: cv2.filter2D(x, -1, turned, dst=out, borderType=cv2.BORDER_CONSTANT)


def blurred_bytes(sigma, channels):
    x = noise((*SHAPE, channels), np.uint8)
    out = np.empty_like(x)
    cv2.setNumThreads(1)
    calls = (lambda n=n: ndsys.gaussian_filter(x, sigma, axes=(0, 1), out=out, threads=n) for n in (1, 2))
    peer, one, two = race(lambda: cv2.GaussianBlur(x, (0, 0), sigma, dst=out, borderType=cv2.BORDER_REPLICATE), *calls)
    # The corner has all the input that its first 64 rows and columns depend on.
    corner = x[: 64 + 9 * sigma, : 64 + 9 * sigma].astype(float)
    exact = ndimage.gaussian_filter(corner, sigma, mode="nearest", truncate=9, axes=(0, 1))
    error = np.abs(ndsys.gaussian_filter(x, sigma, axes=(0, 1), out=out)[:64, :64] - exact[:64, :64]).max()
    ratios = f"{peer / one:.2f}", f"{one / two:.2f}"
    return str(channels), str(sigma), duration(one), duration(peer), *ratios, f"{error:.2f}"


def over_black():
    x, dark, out = noise(), noise(), noise()
    dark[8:] = 0
    for name, f in ("Order (2,2)", ORDER_2_2), ("Gaussian", gaussian):
        bright, black = race(*(lambda f=f, image=image: f(image, out=out, threads=1) for image in (x, dark)), seconds=3)
        yield name, duration(bright), duration(black), f"{black / bright:.2f}"


def growth():
    """Times for a frame and for one with ten times the pixels, and the memory that each plan holds."""
    from ndsys._filter.settings import checked_settings

    frames = noise(), noise((6830, 12144))
    settings = checked_settings(2, SHAPE, None, threads=1)
    blur = _core.Gaussian([SIGMA] * 2, [0, 0], ["nearest"] * 2, 0)
    cases = [
        ("Order (2,2)", ORDER_2_2, ORDER_2_2._native.plan),
        ("Gaussian", gaussian, lambda x, dtype, _: blur.plan(x, dtype, (0, 1), 1)),
        ("`np.copyto`", lambda x, out, threads: np.copyto(out, x), None),
    ]
    outs = [np.empty_like(x) for x in frames]
    for name, f, plan in cases:
        small, large = race(*(lambda f=f, x=x, y=y: f(x, out=y, threads=1) for x, y in zip(frames, outs, strict=True)))
        memory = [f"{plan(x, x.dtype, settings).profile()[2] / 1e6:.2f} MB" if plan else "" for x in frames]
        yield (
            name,
            duration(small),
            duration(large),
            f"{large / small:.1f}",
            f"{frames[1].size / frames[0].size:.1f}",
            *memory,
        )


@contextlib.contextmanager
def busy_processes(count):
    spin = [sys.executable, "-c", "print(flush=True)\nwhile True: pass"]
    with contextlib.ExitStack() as stack:
        for _ in range(count):
            process = stack.enter_context(subprocess.Popen(spin, stdout=subprocess.PIPE))
            stack.callback(process.kill)
            process.stdout.readline()
        yield


def default_over_one_thread(call, seconds=2):
    """The median time with the default threads over that with one. The best times would hide the stalls."""
    times, stop = {None: [], 1: []}, time.perf_counter() + seconds
    while time.perf_counter() < stop:
        for threads, taken in times.items():
            for _ in range(3):
                start = time.perf_counter()
                call(threads=threads)
                taken.append(time.perf_counter() - start)
    return np.median(times[None]) / np.median(times[1])


def under_load():
    x, out = noise(), noise()
    small, large = (models.build(models.roesser((order, order))) for order in (4, 32))
    cases = {
        "Order (2,2), 4K": partial(ORDER_2_2, x, out=out),
        "Order (2,2), 1280×720": partial(ORDER_2_2, x[:720, :1280], out=out[:720, :1280]),
        "Half-plane, 4K": partial(HALF_PLANE, x, out=out),
        "Gaussian, 4K": partial(gaussian, x, out=out),
        "`simulate`, (4,4) on 1024×1024": partial(small.simulate, noise((1024, 1024), float)),
        "Exact transfer function, (32,32)": partial(large.transfer_function, "exact"),
    }
    for name, call in cases.items():
        ratios = []
        for count in range(3):
            with busy_processes(count):
                ratios.append(f"{default_over_one_thread(call):.2f}")
        yield name, *ratios


def regions():
    """Fifty regions of different sizes, each of which needs a new plan, beside fifty squares of the same area."""
    x, shapes = noise(), np.random.default_rng(0).integers(64, 256, (50, 2))
    side = round(np.sqrt(shapes.prod(axis=1).mean()))

    def filter_all(f, shapes):
        for rows, columns in shapes:
            f(x[:rows, :columns], threads=1)

    cases = {
        "Order (2,2)": ORDER_2_2,
        "Order (2,2), `zero_phase` with reflected edges": partial(ORDER_2_2.zero_phase, edge="reflect"),
        "Order (4,4)": ORDER_4_4,
        "Gaussian": gaussian,
    }
    for name, f in cases.items():
        same, varied = race(partial(filter_all, f, [(side, side)] * 50), partial(filter_all, f, shapes.tolist()))
        yield name, duration(same), duration(varied), f"{varied / same:.2f}"


def target_times():
    x, out = noise(), noise()
    cases = (ORDER_2_2, 1), (ORDER_2_2, 2), (gaussian, 1)
    return race(*(lambda f=f, n=n: f(x, out=out, threads=n) for f, n in cases), seconds=2)


def back_ends(wide, narrow):
    for name, p, q in zip(["Order (2,2)", "Order (2,2), two threads", "Gaussian"], wide, narrow, strict=True):
        yield name, duration(p), duration(q), f"{q / p:.2f}"


def main():
    table(
        "Filters on 3840×2160 with `out=`",
        ["Work", "`np.copyto`", "One thread", "Copies", "Two threads", "Gain of two threads"],
        workloads(),
    )
    table(
        "Filters beside their peers, `float32`, one thread", ["Work", "ndsys", "Peer", "Time", "Times quicker"], peers()
    )
    table(
        "Gaussian of 3840×2160 `uint8`",
        ["Channels", "Sigma", "One thread", "OpenCV", "Times quicker", "Gain of two threads", "Error in levels"],
        (blurred_bytes(sigma, channels) for channels in (3, 4) for sigma in (1, 2, 8, 32)),
    )
    table("Edge rules on 3840×2160, one thread", ["Work", '`"zero"`', '`"reflect"`', "Ratio"], edge_rules())
    table(
        "Median time with the default threads over that with one",
        ["Work", "Idle machine", "One busy process", "Two busy processes"],
        under_load(),
    )
    table("Fifty regions of 64 to 255 pixels a side", ["Work", "One size", "Different sizes", "Ratio"], regions())
    table("An image that is black after its first rows", ["Work", "Noise", "Black", "Ratio"], over_black())
    columns = ["Work", "3840×2160", "12144×6830", "Time ratio", "Operation ratio", "Working memory", "At ten times"]
    table("Filtering ten times the pixels, one thread", columns, growth())
    if (times := on_both_back_ends("bench_filter", "target_times")) is not None:
        table("Filters on AVX2 beside AVX-512", ["Work", "AVX-512", "AVX2", "Ratio"], back_ends(*times))


if __name__ == "__main__":
    main()
