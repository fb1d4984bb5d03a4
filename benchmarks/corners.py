"""Hard cases, each against plain calls or plain NumPy draws: python benchmarks/corners.py"""

import itertools
import math

import numpy as np
from measure import seconds, short
from scipy.integrate import solve_ivp

import uncertain as un

SEEDS = itertools.count(1)
RNG = np.random.default_rng(0)
MATRIX = np.array([[4, 1, 0.5], [1, 3, 0.2], [0.5, 0.2, 1]])
CENTRES = np.linspace(-2, 2, 10**5)


def rotation(angles):
    (ca, cb, cc), (sa, sb, sc) = map(math.cos, angles), map(math.sin, angles)
    about_z = np.array([[ca, -sa, 0], [sa, ca, 0], [0, 0, 1]])
    about_y = np.array([[cb, 0, sb], [0, 1, 0], [-sb, 0, cb]])
    return about_z @ about_y @ np.array([[1, 0, 0], [0, cc, -sc], [0, sc, cc]])


def eigenvalues(matrix):
    return np.sort(np.linalg.eig(matrix)[0].real)


def decay(rate_and_start):
    rate, start = rate_and_start
    return solve_ivp(lambda t, y: -rate * y, (0, 2), [start]).y[:, -1]


def row(title, ours, peer, name, times):
    """The peer does a share of its work, and its time is multiplied by `times`."""

    def anew():
        with un.settings(seed=next(SEEDS)):
            ours()

    own, other = (min(seconds(f) for _ in range(3)) for f in (anew, peer))
    print(f"| {title} | {short(own)} | {name} | {other * times / own:.3g} |", flush=True)


def wrapped(title, f, centre, u):
    def ours():
        y = un.wrap(f)(un.normal(centre, u))
        return y.means, y.stds, y.interval()

    draws = RNG.normal(centre, u, (500, *np.shape(centre)))
    row(title, ours, lambda: [f(x) for x in draws], "10^5 plain calls", 200)


def kinked(title, f, plain=None):
    def peer():
        return (plain or f)(RNG.normal(CENTRES[:100, None], 1, (100, 10**4))).std(axis=1)

    ours, title = lambda: f(un.normal(CENTRES, 1)).stds, f"`.stds` of 10^5 elements, {title}"
    row(title, ours, peer, "10^4 NumPy draws each", 1000)


def margin(x):
    return 0.1 * (x[1:] ** 2).sum(axis=0) - 4.5 - x[0]


if __name__ == "__main__":
    print("| Work | Time | Peer | Peer's time / ours |\n|---|---|---|---|")
    wrapped("`wrap` of a 3 × 3 rotation", rotation, [0.3, 0.5, 1], [0.02, 0.02, 0.05])
    wrapped("`wrap` of `eig`, 3 × 3", eigenvalues, MATRIX, 0.03)
    wrapped("`wrap` of `solve_ivp`", decay, [0.5, 1], [0.02, 0.05])
    kinked("`abs`", abs)
    kinked("`clip`", lambda a: np.clip(a, -1, 1))
    kinked("`where`", lambda a: np.where(a.above(0), a, 0), lambda a: np.where(a > 0, a, 0))
    row(
        "P(0.1·Σx² − 4.5 − x₁ ≤ 0), 100 inputs",
        lambda: margin(un.normal(np.zeros(100), 1)).cdf(0),
        lambda: (margin(RNG.standard_normal((100, 10**4))) <= 0).mean(),
        "10^6 NumPy draws",
        100,
    )
