"""Transfer functions beside NumPy, SciPy and Slycot. One thread unless a table says otherwise."""

import json
import pathlib
import resource
from fractions import Fraction
from functools import partial
from statistics import geometric_mean

import numpy as np
from threadpoolctl import threadpool_limits

import ndsys
from reference import baselines, models, oracle
from reference.workloads import structured

from .report import best, duration, figure, in_new_process, on_both_back_ends, once, race, table

METHODS = ("exact", "fast", "charpoly", "dft")


def call(model, method, threads=1, **options):
    return partial(model.transfer_function, method, threads=threads, **options)


def first_call(spec, method, tries=20):
    """The time on a model that has not been used, which includes finding its structure."""
    return min(once(call(model, method))[0] for model in [models.build(spec) for _ in range(tries)])


def error(result, rounded):
    """The largest error of a coefficient, relative to the largest coefficient."""
    worst = max(oracle.errors(got, want)[1] for got, want in zip(result, rounded, strict=True))
    return f"{worst:.0e}" if worst else "0"


def workloads():
    times, errors, ratios = [], [], []
    for name, spec in models.WORKLOADS.items():
        model, peers = models.build(spec), [baselines.numpy_dft(spec)]
        peers += [baselines.numpy_charpoly(spec)] if len(spec.get("orders", ())) == 2 else []
        methods = [method for method in METHODS if (method, spec["model"]) != ("charpoly", "second-order")]
        measured = race(*(call(model, method) for method in methods), *peers, seconds=3)
        peer_time, peer = min(zip(measured[len(methods) :], peers, strict=True), key=lambda pair: pair[0])
        ours, results = dict(zip(methods, measured, strict=False)), {m: model.transfer_function(m) for m in methods}
        cold = [first_call(spec, method) for method in ("exact", "fast")]
        ratios.append([ours["exact"] / peer_time, peer_time / ours["fast"], cold[0] / peer_time, peer_time / cold[1]])
        cells = [duration(ours[method]) if method in ours else "" for method in METHODS]
        times.append([name, duration(peer_time), *cells, *map(figure, ratios[-1])])
        rounded = oracle.rounded(spec)
        cells = [error((results[m].num, results[m].den), rounded) if m in results else "" for m in METHODS]
        errors.append([name, error(peer(), rounded), *cells, f"{results['fast'].error:.0e}"])
    means = [figure(geometric_mean(column)) for column in zip(*ratios, strict=True)]
    columns = ["exact / NumPy", "NumPy / fast", "first call: exact / NumPy", "first call: NumPy / fast"]
    table("Transfer functions", ["Model", "NumPy", *METHODS, *columns], [*times, ["Geometric mean", *[""] * 5, *means]])
    table(
        "Their errors, relative to the largest coefficient", ["Model", "NumPy", *METHODS, "`tf.error` of fast"], errors
    )


def structured_models():
    def row(name, spec):
        return [name, *(duration(first_call(spec, method, tries=3)) for method in ("exact", "fast"))]

    rows = (row(name, spec) for name, spec in structured().items())
    table("Models with structure, first call", ["Model", "exact", "fast"], rows)


def luos_examples():
    cases = json.loads((pathlib.Path(models.__file__).parent / "cases/papers.json").read_text(encoding="utf-8"))
    for case in cases[:2]:
        spec = {
            k: np.vectorize(lambda x: float(Fraction(x)))(v).tolist() if k in "ABC" else v
            for k, v in case["model"].items()
        }
        yield spec | {"D": np.zeros((len(spec["C"]), len(spec["B"][0]))).tolist()}
    yield from (models.WORKLOADS["Roesser (16,8)"], models.WORKLOADS["Roesser (8,16), 2x4"])


def luos_ranking():
    rows = []
    for number, spec in enumerate(luos_examples(), 1):
        model, faddeev = models.build(spec), baselines.numpy_faddeev(spec)
        peers = [*(baselines.numpy_charpoly(spec, axis) for axis in (0, 1)), baselines.numpy_dft(spec), faddeev]
        ours = [call(model, "charpoly", axis=0), call(model, "charpoly", axis=1), call(model, "dft")]
        cells = map(duration, race(*ours, *peers))
        rows.append([f"{number}, orders {tuple(spec['orders'])}", *cells, error(faddeev(), oracle.rounded(spec))])
    names = ["Algorithm 1", "Algorithm 2", "DFT"]
    table(
        "Luo's examples", ["Example", *names, *(f"NumPy {n}" for n in [*names, "Faddeev-LeVerrier"]), "its error"], rows
    )


def one_dimension():
    import scipy.signal
    import slycot

    def row(n):
        model = models.build(models.roesser((n,)))
        matrices = [np.array(x) for x in (model.A, model.B, model.C, model.D)]
        peers = partial(scipy.signal.ss2tf, *matrices), partial(slycot.tb04ad, n, 1, 1, *matrices)
        times = race(*peers, call(model, "fast"), call(model, "exact"))
        return [str(n), *map(duration, times), figure(times[1] / times[2])]

    table(
        "One dimension",
        ["States", "SciPy `ss2tf`", "Slycot `tb04ad`", "fast", "exact", "Slycot / fast"],
        map(row, (8, 24, 64)),
    )


def threads():
    def row(orders, method):
        model = models.build(models.roesser(orders))
        one, two = race(*(call(model, method, threads=count) for count in (1, 2)), seconds=2)
        return [f"Roesser {orders}, {method}", duration(one), duration(two), f"{one / two:.2f}"]

    rows = (row(orders, method) for orders in [(2, 2), (16, 8), (64, 64)] for method in ("fast", "exact"))
    table("Two threads", ["Work", "One", "Two", "Speed-up"], rows)


def batch_times(ports=1):
    batch = [models.build(models.roesser((2, 2), p=ports, m=ports, seed=seed)) for seed in range(10_000)]
    return race(
        lambda: [model.transfer_function("fast", threads=1) for model in batch],
        lambda: ndsys.transfer_functions(batch, "fast", threads=1),
        seconds=2,
    )


def many_models():
    times = {f"{ports}×{ports}": batch_times(ports) for ports in (1, 2)}
    rows = ([name, duration(loop), duration(batch), figure(loop / batch)] for name, (loop, batch) in times.items())
    table("10,000 Roesser (2,2) models, fast", ["Outputs × inputs", "Loop", "`transfer_functions`", "Ratio"], rows)


def back_end_times():
    built = [models.build(spec) for spec in models.WORKLOADS.values()]
    calls = [call(model, method) for method in ("exact", "fast") for model in built]
    return [*race(*calls, seconds=3), batch_times()[1]]


def back_ends():
    if (times := on_both_back_ends("bench_transfer", "back_end_times")) is not None:
        ratios = np.split(times[1] / times[0], [len(models.WORKLOADS), -1])
        names = ["exact, the models above", "fast, the models above", "10,000 models"]
        rows = ([name, figure(geometric_mean(r)), figure(r.max())] for name, r in zip(names, ratios, strict=True))
        table("Transfer functions on AVX2, time over that on AVX-512", ["Work", "Geometric mean", "Worst"], rows)


def time_and_memory(n, method):
    """The time, and the growth of the peak resident size in MB, in a process that has done nothing larger."""
    model = models.build(models.roesser((n, n)))
    models.build(models.roesser((2, 2))).transfer_function(method)
    resident = int(pathlib.Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()
    pathlib.Path("/proc/self/clear_refs").write_text("5")
    seconds, tf = once(call(model, method))
    assert method == "fast" or tf.error == 0
    peak = int(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024
    return seconds if seconds > 2 else best(call(model, method)), (peak - resident) / 1e6


def growth():
    def row(n):
        fast, exact = (in_new_process("bench_transfer", "time_and_memory", n, method) for method in ("fast", "auto"))
        cells = [cell for seconds, size in (fast, exact) for cell in (duration(seconds), f"{size:,.1f} MB")]
        return [f"({n},{n})", f"{(n // 8) ** 4:,}", *cells[:2], f"{(n // 8) ** 5:,}", *cells[2:]]

    if pathlib.Path("/proc/self/clear_refs").exists():
        header = ["Roesser orders", "n⁴, relative", "fast", "memory", "n⁵, relative", "default", "memory"]
        table("Growth of transfer functions", header, map(row, (8, 16, 32, 64, 128)))


if __name__ == "__main__":
    with threadpool_limits(1):
        for section in (
            workloads,
            structured_models,
            luos_ranking,
            one_dimension,
            threads,
            many_models,
            back_ends,
            growth,
        ):
            section()
