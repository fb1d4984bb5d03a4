import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import uncertain as un
from uncertain import Mixture

TWO = Mixture([1, 3], [-2, 1], [0.5, 1])


def test_moments_and_probabilities():
    assert (TWO.mean, TWO.std**2) == approx((0.25, 0.25 * 4.25 + 0.75 * 2 - 0.25**2))
    assert TWO.cdf(0) == approx(0.25 * stats.norm.cdf(4) + 0.75 * stats.norm.cdf(-1))
    assert TWO.sf(13) == approx(0.75 * stats.norm.sf(12), rel=1e-9, abs=0)
    p = np.array([1e-30, 0.1, 0.25, 0.9])
    assert TWO.cdf(TWO.ppf(p)) == approx(p, rel=1e-9, abs=0)
    assert list(TWO.ppf([0, 1])) == [-np.inf, np.inf]


def test_point_masses():
    coin = Mixture([0.3, 0.7], [0, 1], [0, 0])
    assert list(coin.cdf([-1, 0, 0.5, 1])) == approx([0, 0.3, 0.3, 1])
    assert list(coin.ppf([0, 0.2, 0.4, 1])) == [0, 0, 1, 1]


def test_a_sum_under_the_cap_is_the_closed_form():
    y = un.from_mixture([1, 3], [-2, 1], [0.5, 1]) - un.from_mixture([1, 1], [0, 10], [1.2, 0])
    found = sorted(zip(y.mixture.means, y.mixture.weights, y.mixture.stds))
    expected = [(-12, 0.125, 0.5), (-9, 0.375, 1), (-2, 0.125, 1.3), (1, 0.375, 2.44**0.5)]
    assert np.array(found) == approx(np.array(expected), rel=1e-13)
    assert len(TWO.convolve(TWO)) == 4


def test_l2_distance_matches_quadrature():
    other = Mixture([1], [0], [2])
    squared, _ = integrate.quad(lambda x: (TWO.pdf(x) - other.pdf(x)) ** 2, -20, 20)
    assert TWO.l2_distance(other) == approx(squared**0.5)


@pytest.mark.parametrize("k", [1, 2, 5, 32])
def test_reduction_keeps_mass_mean_and_variance(k):
    rng = np.random.default_rng(1)
    big = Mixture(rng.random(500), rng.normal(size=500), rng.lognormal(-1, 1, 500))
    small = big.reduce(k)
    assert len(small) <= k
    assert (small.weights.sum(), small.mean, small.std) == approx((1, big.mean, big.std))


def test_reduction_keeps_two_peaks_and_a_narrow_one_on_a_broad_one():
    rng = np.random.default_rng(2)
    peaks = Mixture(np.ones(200), np.repeat([-5, 5], 100) + rng.normal(0, 0.1, 200), np.ones(200))
    assert sorted(peaks.reduce(2).means) == approx([-5, 5], abs=0.05)
    spike = Mixture(np.ones(200), rng.normal(0, 0.01, 200), np.repeat([0.05, 5], 100))
    assert sorted(spike.reduce(2).stds) == approx([0.05, 5], rel=0.05)


@pytest.mark.parametrize("count", [6, 30])
def test_automatic_reduction_keeps_a_ppm_tail(count):
    mixture = sum(un.uniform(0, 1) for _ in range(count)).mixture
    assert len(mixture) <= 64
    assert mixture.cdf(stats.irwinhall(count).ppf(1e-6)) == approx(1e-6, rel=0.02)


@pytest.mark.parametrize(
    ("make", "truth", "allowed"),
    [
        (lambda: np.exp(un.normal(0, 1)), stats.lognorm(1), 0.002),
        (lambda: np.hypot(un.normal(0, 1), un.normal(0, 1)), stats.rayleigh(), 0.002),
        (lambda: un.normal(0, 1) ** 2, stats.chi2(1), 0.01),
        (lambda: un.normal(0, 1) ** 2 + un.normal(0, 1) ** 2, stats.chi2(2), 0.01),
        (lambda: np.sin(un.uniform(-np.pi, np.pi)), stats.arcsine(-1, 2), 0.01),
        (lambda: un.uniform(0, 1) + un.uniform(0, 1), stats.triang(0.5, 0, 2), 0.002),
    ],
)
def test_the_mixture_of_a_result(make, truth, allowed):
    y, p = make(), np.linspace(0.0005, 0.9995, 1000)
    assert np.abs(y.mixture.cdf(truth.ppf(p)) - p).max() < allowed
    assert (y.mixture.mean, y.mixture.std) == approx((y.mean, y.std), abs=1e-10)
    assert y.diagnostics.mixture_cdf_error < allowed


def test_bimodal_stays_bimodal():
    y = np.exp(un.from_mixture([0.3, 0.7], [0, 2], [0.05, 0.05]))
    assert y.mixture.cdf(4) == approx(0.3, abs=0.002)
    assert y.pdf(4) < 1e-3 * y.pdf(1)


def test_a_smooth_density_has_no_ripples():
    y = np.exp(un.normal(0, 0.2)) * un.normal(1, 0.1)
    slopes = np.diff(y.pdf(np.linspace(*y.interval(0.99), 500)))
    assert np.count_nonzero(np.diff(np.sign(slopes))) == 1


def test_the_cap_is_a_setting():
    y = un.uniform(0, 1) + un.uniform(0, 3)
    with un.settings(max_components=5):
        assert len(y.mixture) <= 5
    assert len(y.mixture) > 5
