"""A point mass counts in every question, whichever route gives the law."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import uncertain as un

N, U, F, PHI = un.normal, un.uniform, un.from_distribution, stats.norm.cdf


def dice(count):
    return [F(stats.randint(1, 7)) for _ in range(count)]


SAMPLED = {
    "clipped": (lambda: np.maximum(N(3, 1), 0).prob(high=0), PHI(-3)),
    "clipped, exactly": (lambda: np.maximum(N(3, 1), 0).prob(0, 0), PHI(-3)),
    "rarely clipped": (lambda: np.maximum(N(5, 1), 0).cdf(0), PHI(-5)),
    "capped": (lambda: np.minimum(N(0, 3) + N(0, 4), 20).prob(low=20), PHI(-4)),
    "mirrored": (lambda: (1 - np.maximum(N(3, 1), 0)).prob(low=1), PHI(-3)),
    "floor": (lambda: np.floor(N(3, 1)).prob(low=6), PHI(-3)),
    "floor division": (lambda: (N(0.5, 0.5) // 0.25).prob(low=12), PHI(-5)),
    "past a floor": (lambda: np.floor(N(3, 1)).sf(6), PHI(-4)),
    "one far step": (lambda: np.floor(N(3, 1)).prob(7, 7), PHI(-4) - PHI(-5)),
    "rounded": (lambda: np.rint(N(0, 0.15)).prob(high=-1), PHI(-0.5 / 0.15)),
    "rarely rounded": (lambda: np.rint(N(0, 0.1)).prob(low=1), PHI(-5)),
    "tenths": (lambda: (np.floor(N(3, 1)) * 0.1).prob(0.3, 0.3), PHI(1) - 0.5),
    "a small one inside": (
        lambda: np.interp(N(0, 1), [-9, 0, 1e-3, 9], [-9, 0, 0, 9]).prob(-1e-9, 1e-9),
        PHI(1e-3) - 0.5,
    ),
    "wrapped": (lambda: un.wrap(lambda x: np.maximum(x, 0))(N(3, 1)).prob(high=0), PHI(-3)),
    "count times width": (lambda: (F(stats.poisson(7)) * U(1, 2)).prob(high=0), math.exp(-7)),
}


@pytest.mark.parametrize("name", SAMPLED)
def test_by_sampling(name):
    question, truth = SAMPLED[name]
    assert question() == approx(truth, rel=0.03)


EXACT = {
    "dice": (lambda: sum(dice(3)).prob(high=3), 1 / 216),
    "strictly": (lambda: sum(dice(3)).cdf(np.nextafter(4, 0)), 1 / 216),
    "twenty dice": (lambda: sum(dice(20)).prob(low=120), 6.0**-20),
    "product": (lambda: math.prod(dice(2)).prob(12, 12), 4 / 36),
    "largest": (lambda: np.maximum(*dice(2)).mean, 161 / 36),
    "poisson": (lambda: (F(stats.poisson(4)) + F(stats.poisson(4))).cdf(1), 9 * math.exp(-8)),
    "difference": (
        lambda: (F(stats.poisson(9)) - F(stats.poisson(2))).prob(high=-8),
        stats.skellam(9, 2).cdf(-8),
    ),
    "wide counts": (
        lambda: (F(stats.poisson(1e5)) + F(stats.poisson(2e5))).prob(high=297_000),
        stats.poisson(3e5).cdf(297_000),
    ),
    "bernoulli": (
        lambda: sum(F(stats.bernoulli(0.01)) for _ in range(10)).prob(low=2),
        stats.binom(10, 0.01).sf(1),
    ),
    "tenths": (lambda: (0.1 * F(stats.poisson(3))).prob(0.3, 0.3), stats.poisson(3).pmf(3)),
    "tenths that meet": (lambda: (0.1 * dice(1)[0] + 0.2 * dice(1)[0]).prob(0.7, 0.7), 3 / 36),
    "shifted": (lambda: F(stats.poisson(3, loc=-5)).prob(low=0), stats.poisson(3).sf(4)),
    "negated": (lambda: (5 - F(stats.poisson(0.3))).prob(low=5), math.exp(-0.3)),
    "samples": (lambda: (un.from_samples([0, 1, 5]) + un.from_samples([0, 2])).cdf(0), 1 / 6),
    "listed": (
        lambda: (F(stats.rv_discrete(values=([0.5, 2], [0.2, 0.8]))) + dice(1)[0]).cdf(1.5),
        0.2 / 6,
    ),
    "flat CDF": (lambda: sum(dice(3)).median, 10),
}


@pytest.mark.parametrize("name", EXACT)
def test_discrete_models_are_exact(name):
    question, truth = EXACT[name]
    assert question() == approx(truth, rel=1e-8, abs=0)


def test_a_sum_of_laws_that_are_half_point_mass():
    y = un.asymmetric(0, 1, 0) + 0.1 * F(stats.poisson(3))
    assert (y.cdf(0), y.prob(0.3, 0.3)) == approx(stats.poisson(3).pmf([0, 3]) / 2, rel=1e-3)
    assert y.cdf(-1e-9) == 0


def test_no_mass_where_there_is_none():
    assert (N(0, 1) ** 2).cdf(0) == np.exp(N(0, 1)).prob(1, 1) == 0
    assert np.floor(N(3, 1)).prob(2.2, 2.8) == sum(dice(2)).pdf(7) == 0


def test_the_mixture_keeps_them_in_place():
    assert np.maximum(N(1, 1), 0).mixture.cdf([-1e-9, 0]) == approx([0, PHI(-1)], abs=0.01)
    assert np.floor(N(3, 1)).mixture.cdf([2, 3]) == approx(PHI([0, 1]), abs=0.002)
    k, many = np.arange(250, 350), F(stats.poisson(300)).mixture
    assert many.cdf(k) == approx(stats.poisson(300).cdf(k), abs=0.01)
    assert sum(dice(2)).compact().prob(7, 7) == approx(1 / 6)


def test_fusing_weighs_them_by_the_other_density():
    k = np.arange(40)
    weights = stats.poisson(3).pmf(k) * stats.norm(2, 1).pdf(k)
    assert un.fuse(F(stats.poisson(3)), N(2, 1)).prob(2, 2) == approx(weights[2] / weights.sum())
    at_zero, beyond = 0.5 * stats.norm.pdf(0), 0.5 * stats.norm(0, 2**0.5).pdf(0)
    assert un.fuse(un.asymmetric(0, 1, 0), N(0, 1)).cdf(0) == approx(
        at_zero / (at_zero + beyond), rel=1e-3
    )
    assert un.fuse(sum(dice(2)), F(stats.randint(2, 4))).cdf(2) == approx(1 / 3)


def test_in_rates_risks_and_divergences():
    assert un.stackup(sum(dice(3)), 4, 18).reject_ppm == approx(1e6 / 216)
    risk = un.decision_risk(0.1 * dice(1)[0], N(0, 1e-3), (0.1, 0.3))
    assert (risk.conforming, risk.producer, risk.consumer) == approx((0.5, 1 / 6, 0), abs=1e-9)
    divergence = un.kl_divergence(F(stats.poisson(3)), F(stats.poisson(4))).value
    assert divergence == approx(3 * math.log(3 / 4) + 1, rel=0.01)


def test_a_scipy_law_does_not_follow_its_callers_array():
    chances, rate = np.array([0.5, 0.5]), np.array(3.0)
    counts, other = F(stats.poisson_binom(chances)), F(stats.gamma(rate))
    chances[:], rate[...] = 0.9, 30
    assert (counts.cdf(0), other.cdf(3)) == approx((0.25, stats.gamma(3).cdf(3)))


@pytest.mark.filterwarnings("ignore:no draw reached")  # the producer has no risk
def test_a_rounded_reading_on_an_acceptance_limit_is_accepted():
    size = N(10, 1)
    risk = un.decision_risk(size, np.rint(size) - size, (8, 12))
    assert risk.consumer == approx(2 * (PHI(2.5) - PHI(2)), rel=0.01) and risk.producer < 1e-4


def test_an_interval_that_ends_on_point_masses_is_sure():
    assert np.rint(N(0, 10)).interval() == (-20, 20)


def test_a_discrete_law_without_end():
    y = F(stats.zipf(2.5)) + F(stats.poisson(1))
    assert y.cdf(1) == approx(stats.zipf(2.5).pmf(1) / math.e, rel=0.002)
    assert y.sf(5000) == approx(stats.zipf(2.5).sf(4999), rel=0.03)


@pytest.mark.parametrize(
    ("model", "ends"),
    [
        (lambda: U(9, 11) / (2 * F(stats.bernoulli(0.7)) - 1), (-11, 11)),
        (lambda: 1 / (F(stats.randint(0, 4)) - 1.4), (-2.5, 1 / 0.6)),
        (lambda: abs(F(stats.randint(0, 4)) - 1.5), (0.5, 1.5)),
    ],
)
def test_a_worst_case_takes_possible_values_only(model, ends):
    report = un.stackup(model())
    assert report.worst_case == approx(ends)
    assert not any("not proved" in note for note in report.notes)
