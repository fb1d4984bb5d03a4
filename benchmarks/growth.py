"""Time and peak memory at n and 10 n. Linear growth is a ratio of 10 or less."""

import gc
import math
import pickle
import sys
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
from measure import in_bytes, peak_bytes, seconds, short

import uncertain as un


def sum_of_inputs(n):
    y = sum(un.uniform(0, 1 + i % 7) for i in range(n))
    return y.std, y.interval()


def chain(n):
    y = un.normal(1, 0.01)
    for _ in range(n // 2):
        y = np.sqrt(y) + 0.1 * y
    return y


def chain_evaluated(n):
    y = chain(n)
    return y.gum.u, y.mean


def chain_pickled(n):
    return pickle.loads(pickle.dumps(chain(n)))


def chain_saved(n):
    with tempfile.TemporaryDirectory() as folder:
        un.save(Path(folder, "y.json"), {"y": chain(n)})
        return un.load(Path(folder, "y.json"))


def running_total_printed(n):
    total = 0
    for _ in range(n):
        total += un.normal(1, 0.1)
        str(total)


def nonlinear_model(n):
    y = math.prod(un.normal(1, 0.1 / n**0.5) for _ in range(n))
    return y.std, y.interval()


def array(n):
    a = un.normal(np.linspace(1, 2, n), 0.01)
    return (np.sin(a) * a).s, (np.sin(a) * a).stds, (a - a.mean()).s, a.sum().std


def sample_file(n):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "draws.csv")
        path.write_text("a,b,c\n" + "1.2345678,-2.3456789e-3,34567.891\n" * n)
        return un.read_samples(path)


CASES = [
    (sum_of_inputs, 10**5),
    (chain_evaluated, 10**5),
    (chain_pickled, 10**5),
    (chain_saved, 10**5),
    (running_total_printed, 10**4),
    (nonlinear_model, 1000),
    (nonlinear_model, 30_000),
    (array, 10**6),
    (sample_file, 10**6),
]


def left_behind(n):
    """Bytes still held after making, asking and dropping n results."""
    tracemalloc.start()
    for i in range(n):
        _ = (un.normal(2, 0.1) * un.uniform(1, 2 + i)).std
    gc.collect()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return held


if __name__ == "__main__":
    print("| Work | n | Time | Time / that of n/10 | Peak memory |\n|---|---|---|---|---|")
    for case, n in CASES:
        if case.__name__ in sys.argv or len(sys.argv) == 1:
            case(20)
            small, large = (
                seconds(lambda case=case, size=size: case(size)) for size in (n // 10, n)
            )
            peak = in_bytes(peak_bytes(lambda case=case, n=n: case(n)))
            name = case.__name__.replace("_", " ")
            print(f"| {name} | {n:,} | {short(large)} | {large / small:.1f} | {peak} |", flush=True)
    left_behind(1)
    print(
        "\n"
        f"Left behind by 1,000 and 10,000 dropped results: {left_behind(1000)} and "
        f"{left_behind(10_000)} bytes"
    )
