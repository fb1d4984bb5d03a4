"""Timing that is fair on a noisy machine: the contenders take turns, and each keeps its best."""

import gc
import time
import tracemalloc
import warnings
from importlib.util import find_spec


def seconds(function, repeats=1):
    start = time.perf_counter()
    for _ in range(repeats):
        function()
    return (time.perf_counter() - start) / repeats


def peak_bytes(function):
    """Of Python's and NumPy's allocations; a C++ library's own are not seen."""
    gc.collect()
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def short(value, units=((1, "s"), (1e-3, "ms"), (1e-6, "µs"))):
    size, unit = next(((s, u) for s, u in units if value >= s), units[-1])
    return f"{value / size:.3g} {unit}"


def in_bytes(value):
    return short(value, ((1e6, "MB"), (1e3, "kB")))


def compare(title, contenders, error=None, per_call=1):
    """`contenders` maps a package to a function that does all the work anew; ours comes first."""
    contenders = {name: f for name, f in contenders.items() if find_spec(name.split()[0])}
    with warnings.catch_warnings(action="ignore"):
        results = {name: f() for name, f in contenders.items()}  # also loads what is needed
        best = {name: seconds(f) for name, f in contenders.items()}
        repeats = {name: max(1, int(0.03 / first)) for name, first in best.items()}
        for _ in range(15 if max(best.values()) < 0.5 else 3):
            for name, f in contenders.items():
                best[name] = min(best[name], seconds(f, repeats[name]))
        peaks = {name: peak_bytes(f) for name, f in contenders.items()}
    print(
        f"\n{title}\n\n| Package | Time | Time / ours | Peak memory | Error |\n"
        "|---|---|---|---|---|"
    )
    for name in contenders:
        ratio, missed = (
            best[name] / next(iter(best.values())),
            error(results[name]) if error else "",
        )
        time_taken, memory = short(best[name] / per_call), in_bytes(peaks[name] / per_call)
        print(f"| {name} | {time_taken} | {ratio:.3g} | {memory} | {missed} |", flush=True)
