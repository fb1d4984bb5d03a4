"""Fits of a decay with three parameters, beside SciPy's curve_fit."""

import itertools

import numpy as np
from measure import compare, seconds, short
from scipy.optimize import curve_fit

import uncertain as un

GUESS, NOISE, SEEDS = (4, 1.5, 0.5), 0.05, itertools.count()


def decay(t, a, tau, c):
    return a * np.exp(-t / tau) + c


def points(count):
    t = np.linspace(0, 10, count)
    return t, np.random.default_rng(0).normal(decay(t, 5, 2, 1), NOISE)


def first_order(count, offset):
    t, y = points(count)

    def ours():
        data = un.normal(y, NOISE) + un.normal(0, offset) if offset else un.normal(y, NOISE)
        return [p.gum.u for p in un.fit(decay, t, data, GUESS).parameters]

    def theirs():
        return curve_fit(decay, t, y, GUESS, np.full(count, NOISE), absolute_sigma=True)

    title = f"First order, {count:,} points" + (", with a shared offset" if offset else "")
    compare(title, {"uncertain": ours, "scipy": theirs})


def real_moments():
    t, y = points(100)
    rng = np.random.default_rng(1)

    def ours():
        with un.settings(seed=next(SEEDS)):
            return [
                (p.mean, p.std) for p in un.fit(decay, t, un.normal(y, NOISE), GUESS).parameters
            ]

    loop = 10**4 * seconds(lambda: curve_fit(decay, t, rng.normal(y, NOISE), GUESS), 1000)
    best = min(seconds(ours) for _ in range(5))
    print(
        f"\nReal moments: {short(best)}; 10^4 calls of curve_fit take {loop / best:.3g} times that"
    )


if __name__ == "__main__":
    for count, offset in itertools.product((100, 10**5), (0, 0.1)):
        first_order(count, offset)
    real_moments()
