"""Each law twice: as an input of the library, and as a function of normal scores in plain NumPy."""

import numpy as np
from scipy import special, stats

import uncertain as un

below, log_above = special.ndtr, lambda z: special.log_ndtr(-z)


def symmetric(upper_quantile):
    return lambda z: np.sign(z) * upper_quantile(below(-np.abs(z)))


def counted(law):
    values = np.arange(law.support()[0], 200)
    steps = -special.ndtri(law.sf(values))
    return lambda: un.from_distribution(law), lambda z: values[np.searchsorted(steps, z)] * 1.0


def of_scipy(law, quantile):
    return lambda: un.from_distribution(law), quantile


def two_peaks(z):
    x = np.linspace(-12, 12, 48001)
    low, high = (0.9 * f(x, 0, 1) + 0.1 * f(x, 6, 0.2) for f in (stats.norm.cdf, stats.norm.sf))
    return np.interp(z, np.where(low < 0.5, special.ndtri(low), -special.ndtri(high)), x)


def t4(p):
    root = np.sqrt(4 * p * (1 - p))
    return 2 * np.sqrt(np.abs(np.cos(np.arccos(root) / 3) / root - 1))


DRAWS = np.sort(np.random.default_rng(0).gamma(3, size=40))
LIGHT = {
    "normal": (lambda: un.normal(0, 1), lambda z: z),
    "uniform": (lambda: un.uniform(-1, 1), lambda z: special.erf(z / 2**0.5)),
    "triangular": (lambda: un.triangular(-1, 1), symmetric(lambda p: 1 - np.sqrt(2 * p))),
    "ramp": (lambda: un.triangular(0, 1, mode=1), lambda z: np.sqrt(below(z))),
    "arcsine": (lambda: un.arcsine(-1, 1), symmetric(lambda p: np.cos(np.pi * p))),
    "asymmetric": (lambda: un.asymmetric(0, 1, 0.3), lambda z: np.where(z < 0, 0.3 * z, z)),
    "screened": (
        lambda: un.tolerance(0, 3, dist="truncated"),
        lambda z: special.ndtri(below(-3) + below(z) * (1 - 2 * below(-3))),
    ),
    "two peaks": (lambda: un.from_mixture([9, 1], [0, 6], [1, 0.2]), two_peaks),
}
HEAVY = {
    "exponential": of_scipy(stats.expon(), lambda z: -log_above(z)),
    "weibull": of_scipy(stats.weibull_min(0.6), lambda z: (-log_above(z)) ** (1 / 0.6)),
    "lognormal": of_scipy(stats.lognorm(0.6), lambda z: np.exp(0.6 * z)),
    "wide lognormal": of_scipy(stats.lognorm(2), lambda z: np.exp(2 * z)),
    "pareto": of_scipy(stats.pareto(5), lambda z: np.exp(-log_above(z) / 5)),
    "laplace": of_scipy(stats.laplace(), symmetric(lambda p: -np.log(2 * p))),
    "t4": (lambda: un.student_t(0, 1, 4), symmetric(t4)),
    "cauchy": (lambda: un.student_t(0, 1, 1), symmetric(lambda p: 1 / np.tan(np.pi * p))),
}
WITH_ATOMS = {
    "poisson": counted(stats.poisson(3)),
    "die": counted(stats.randint(1, 7)),
    "rare event": counted(stats.bernoulli(0.003)),
    "binomial": counted(stats.binom(20, 0.3)),
    "one-sided": (lambda: un.asymmetric(0, 1, 0), lambda z: np.maximum(z, 0)),
    "samples": (
        lambda: un.from_samples(DRAWS),
        lambda z: DRAWS[np.minimum((below(z) * 40).astype(int), 39)],
    ),
}
LAWS = LIGHT | HEAVY | WITH_ATOMS
