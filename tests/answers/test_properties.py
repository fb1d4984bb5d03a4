"""Seeded random expressions, against independent computations."""

import numpy as np
import pytest
import uncertainties
from pytest import approx
from scipy import stats

import uncertain as un

INPUTS = [
    (lambda: un.normal(2, 0.3), stats.norm(2, 0.3)),
    (lambda: un.uniform(0.5, 2), stats.uniform(0.5, 1.5)),
    (lambda: un.triangular(-1, 2, 0), stats.triang(1 / 3, -1, 3)),
    (lambda: un.arcsine(1, 2), stats.arcsine(1, 1)),
]
STEPS = [
    lambda a, b: a + b,
    lambda a, b: a - 0.7 * b,
    lambda a, b: a * b / 2,
    lambda a, b: a / (1 + b * b),
    lambda a, b: np.sin(a) + b,
    lambda a, b: np.hypot(a, b + 0.1),
    lambda a, b: np.maximum(a, 0.9 * b),
    lambda a, b: np.exp(-abs(a)) * b,
]


def expression(seed, values):
    rng, values = np.random.default_rng(seed), list(values)
    for _ in range(6):
        step = STEPS[rng.integers(len(STEPS))]
        values.append(step(values[-1], values[rng.integers(len(values) - 1)]))
    return values[-1]


@pytest.fixture(scope="module")
def brute_force():
    return [law.rvs(400_000, random_state=seed) for seed, (_, law) in enumerate(INPUTS)]


@pytest.mark.parametrize("seed", range(25))
def test_random_graphs_match_brute_force(seed, brute_force):
    y, draws = expression(seed, [make() for make, _ in INPUTS]), expression(seed, brute_force)
    assert (y.mean, y.std) == approx((draws.mean(), draws.std()), abs=0.012 * draws.std())
    low, high = y.interval(0.9)
    assert (np.mean(draws < low), np.mean(draws <= high)) == approx((0.05, 0.95), abs=0.002)


@pytest.mark.parametrize("seed", range(8))
def test_arrays_match_scalars(seed):
    means, stds = np.random.default_rng(seed).uniform(0.5, 2, (4, 3)), np.full((4, 3), 0.1)
    whole = expression(seed, [un.normal(m, s) for m, s in zip(means, stds)])
    single = expression(seed, [un.normal(m[1], s[1]) for m, s in zip(means, stds)])
    assert (whole.means[1], whole.stds[1]) == approx(
        (single.mean, single.std), abs=2e-3 * single.std
    )
    assert whole[1].gum.u == approx(single.gum.u)


@pytest.mark.parametrize("make", [make for make, _ in INPUTS])
def test_identities(make):
    x, other = make(), un.normal(0.3, 2)
    for left, right in [
        (x - x, 0),
        (x / x, 1),
        (x + x, 2 * x),
        ((x + other) - other, x),
        (x * x, x**2),
        (np.exp(x * other) - np.exp(other * x), 0),
    ]:
        assert left == right and hash(left) == hash(right)
        assert (left - right).std == 0
    assert (np.sin(9 * x) ** 2 + np.cos(9 * x) ** 2).std == 0
    assert x != make() and x != x + 1e-9 and x != x + (x - x.n) ** 2 and x != 2 * x.n - x


def scaled_model(unit):
    a, b = un.normal(2 * unit, 0.2 * unit), un.uniform(unit, 3 * unit)
    return a + b, np.hypot(a, b) + abs(a - b), a * (b / (a + b))


@pytest.mark.parametrize("unit", [1e-200, 1e-100, 1e100, 1e200])
def test_a_change_of_units_changes_nothing(unit):
    def answers(y):
        return np.array([y.mean, y.std, y.gum.u, *y.interval(), y.ppf(1e-4), y.mixture.std])

    for scaled, plain in zip(scaled_model(unit), scaled_model(1)):
        assert answers(scaled) / unit == approx(answers(plain), rel=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_first_order_matches_uncertainties(seed):
    def model(package):
        rng = np.random.default_rng(seed)
        values = [package.ufloat(rng.uniform(1, 2), 0.01) for _ in range(3)]
        for _ in range(8):
            a, b = values[-1], values[rng.integers(len(values))]
            values.append([a + b, a * b, a / (1 + b), a**0.5, 2 ** (b / a)][rng.integers(5)])
        return values[-1].n, values[-1].s

    assert model(un) == approx(model(uncertainties), rel=1e-11)
