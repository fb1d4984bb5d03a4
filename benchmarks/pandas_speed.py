"""Plain tables with the wrappers of pandas in place and an uncertain mask alive, and without."""

import pkgutil
import timeit

import numpy as np
import pandas as pd

import uncertain as un
from uncertain.quantities.interop.pandas_wrappers import WRAPPERS

WORK = """
s.copy(); f["a"]; s.iloc[:3]; s[0] = 1.0; s.loc[0] = 1.0; s[m] = 1.0; np.asarray(s); np.asarray(m)
s + 1; s > 1; s.gt(s); s.add(s); text == "a"; m & m; ~m; m.copy(); s.where(m, 0); s.clip(0, 1)
f + 1; f > 1; ~fm; ~wide; fm & fm; f.T; f.round(1); f.describe(); s.nlargest(2)
"""


def put(methods):
    for place, method in methods.items():
        owner, _, name = place.replace(":", ".").rpartition(".")
        setattr(pkgutil.resolve_name(owner), name, method)


def main():
    alive = pd.Series(un.normal([0.0], 1)) > 0
    wrapped = {each.place: pkgutil.resolve_name(each.place) for each in WRAPPERS}
    bare = {place: method.__wrapped__ for place, method in wrapped.items()}
    s = pd.Series(np.arange(10.0))
    f = pd.DataFrame({"a": s, "b": s})
    names = {"np": np, "s": s, "f": f, "m": s > 20, "fm": f > 2, "alive": alive}
    names |= {
        "wide": pd.DataFrame(np.ones((10, 500), bool)),
        "text": pd.Series(["a"], dtype=object),
    }
    print("| Work | Without, µs | With / without |\n|---|---|---|")
    for work in WORK.strip().replace("\n", "; ").split("; "):
        timer = timeit.Timer(work, globals=names)
        number = max(3, int(0.01 / timer.timeit(5) * 5))
        times = []
        for _ in range(40):  # in turns, as the machine's speed drifts
            put(bare)
            timer.timeit(number // 4)
            without = timer.timeit(number)
            put(wrapped)
            timer.timeit(number // 4)
            times.append((without / number, timer.timeit(number) / without))
        without, ratio = np.median(times, axis=0)
        print(f"| `{work}` | {without * 1e6:.1f} | {ratio:.3f} |", flush=True)


if __name__ == "__main__":
    main()
