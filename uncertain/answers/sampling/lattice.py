"""Shifted rank-1 lattices: a few even points that are quick to make, with no `scipy.stats`."""

import math
from functools import lru_cache

import numpy as np

from ...base import Array, config
from ...graph import Points
from .sampler import REPLICATES

# Primes, each with a number whose powers run through all its remainders.
PRIMITIVE_ROOTS = {127: 3, 251: 6, 509: 2, 1021: 10, 2039: 7, 4093: 2, 8191: 17, 16381: 2}
_EVEN_ROWS = 128  # further rows are pseudo-random


@lru_cache(maxsize=32)
def generating_vector(size: int, rows: int) -> Array:
    """Component by component, each the best given those before (Nuyens and Cools, 2006)."""
    powers = np.array([pow(PRIMITIVE_ROOTS[size], k, size) for k in range(size - 1)])
    x = powers / size
    kernel = 2 * math.pi**2 * (x * x - x + 1 / 6)
    spectrum, product, best, chosen = np.fft.rfft(kernel), np.ones(size - 1), 0, []
    for row in range(rows):
        chosen.append(powers[best])
        product *= 1 + 0.6 / (1 + (row / 5) ** 2) * np.roll(kernel, -best)
        # Ordered by the powers, the errors of all the candidates are one circular correlation.
        errors = np.fft.irfft(spectrum * np.fft.rfft(product).conj(), size - 1)
        best = int(np.argmin(np.round(errors / np.ptp(errors), 9)))  # ties break alike everywhere
    return np.array(chosen)


def lattice_points(rows: int, size: int) -> Points:
    """`size` points in each of the replicates, which lie side by side."""
    seed = config.current().seed
    return (
        _few_rows(seed, 4 if rows <= 4 else 16, size) if rows <= 16 else _points(seed, rows, size)
    )


@lru_cache(maxsize=8)
def _few_rows(seed: int, rows: int, size: int) -> Points:
    return _points(seed, rows, size).keep_rows()


def _points(seed: int, rows: int, size: int) -> Points:
    return Points(u=shifted_lattices(seed, rows, size))


def shifted_lattices(seed: int, rows: int, size: int) -> Array:
    rng, even = np.random.default_rng([seed, size]), min(rows, _EVEN_ROWS)
    steps = np.outer(generating_vector(size, even) / size, np.arange(size))
    u = np.empty((rows, REPLICATES, size))
    np.add(steps[:, None, :], rng.random((even, REPLICATES, 1)), out=u[:even])
    # Folded, as a tent: that makes any function periodic, which a lattice needs.
    u[:even] -= np.rint(u[:even])
    u[even:] = rng.random(u[even:].shape) / 2
    np.abs(u, out=u)
    u *= 2 - 4e-12  # so never 0 or 1
    u += 1e-12
    return u.reshape(rows, -1)
