import functools
import math
import warnings

import numpy as np
import pytest
from cases import mass_calibration
from pytest import approx
from scipy import optimize, stats

import uncertain as un


def z():
    return un.normal(0, 1)


def parallel_resistors():
    r1, r2 = un.uniform(0.5, 1.5), un.uniform(1.5, 2.5)
    return r1 * r2 / (r1 + r2)


def moments_of(law):
    return law.mean(), law.std()


def two_valued(p, size):
    return size * p, size * math.sqrt(p * (1 - p))


def ramp(k):
    """Mean and std of max(z − k, 0)."""
    mean = stats.norm.pdf(k) - k * stats.norm.sf(k)
    return mean, math.sqrt((1 + k * k) * stats.norm.sf(k) - k * stats.norm.pdf(k) - mean**2)


def bump(width):
    """The mean of exp(−((z − 3)/width)²)."""
    return width * math.pi**0.5 * stats.norm.pdf(3, 0, (1 + width**2 / 2) ** 0.5)


MOMENTS = {
    "product": (lambda: un.normal(2, 0.1) * un.normal(3, 0.1), (6, 0.1301**0.5)),
    "square": (lambda: un.normal(0, 10) ** 2, (100, 141.4214)),
    "shared inputs": (parallel_resistors, (0.651056, 0.134701)),
    "lognormal": (lambda: np.exp(2 * z()), moments_of(stats.lognorm(2))),
    "t product": (lambda: un.student_t(0, 1, 3) * un.normal(1, 0.5), (0, 3.75**0.5)),
    "singular edge": (lambda: np.log(un.uniform(0, 1)), (-1, 1)),
    "ten inputs": (lambda: sum(z() ** 2 for _ in range(10)) ** 0.5, moments_of(stats.chi(10))),
    "many factors": (
        lambda: math.prod(un.normal(1, 0.02) for _ in range(100)),
        (1, (1.0004**100 - 1) ** 0.5),
    ),
    "many parts": (lambda: (un.normal(np.zeros(5000), 1) ** 2).sum(), (5000, 100)),
    # Each of these would fool a look at a few points near the estimate.
    "far kink": (lambda: np.maximum(z() - 3.5, 0), ramp(3.5)),
    "far step": (lambda: np.sign(z() - 4) + 1, two_valued(stats.norm.sf(4), 2)),
    "wrapped far step": (
        lambda: un.wrap(lambda x: 1.0 * (x > 4))(z()),
        two_valued(stats.norm.sf(4), 1),
    ),
    "smooth far step": (lambda: np.tanh(1e5 * (z() - 3)) + 1, two_valued(stats.norm.sf(3), 2)),
    "narrow bump": (
        lambda: np.exp(-(((z() - 3) / 0.02) ** 2)),
        (bump(0.02), (bump(0.02 / 2**0.5) - bump(0.02) ** 2) ** 0.5),
    ),
    "periodic": (lambda: np.cos(100 * z()), (0, 0.5**0.5)),
    "rare component": (
        lambda: un.from_mixture([1 - 1e-4, 1e-4], [0, 100], [1, 1]) ** 2,
        (2, (3 + 1e-4 * (1e8 + 6e4) - 4) ** 0.5),
    ),
    # And these, plain float64.
    "below resolution": (lambda: un.normal(1e18, 1) * un.normal(2, 1e-18), (2e18, 5**0.5)),
    "cancelling": (lambda: np.sqrt(abs(un.normal(1, 1e-18))) - 1, (0, 0.5e-18)),
    "stationary": (lambda: (un.normal(1, 1e-18) - 1) ** 2, (1e-36, 2**0.5 * 1e-36)),
}


@pytest.mark.parametrize("name", MOMENTS)
def test_moments_within_a_thousandth_of_u(name):
    make, (mean, std) = MOMENTS[name]
    y = make()
    assert (y.mean, y.std) == approx((mean, std), abs=1e-3 * std, rel=0)


def shortest_of(law):
    below = optimize.minimize_scalar(lambda a: law.ppf(a + 0.95) - law.ppf(a), bounds=(0, 0.05)).x
    return law.ppf([below, below + 0.95])


@pytest.mark.parametrize(
    ("make", "truth"),
    [
        (lambda: np.exp(0.3 * z()) * np.exp(0.4 * z()), stats.lognorm(0.5)),
        (lambda: math.prod(np.exp(0.1 * z()) for _ in range(16)), stats.lognorm(0.4)),
        (lambda: sum(z() ** 2 for _ in range(4)), stats.chi2(4)),
    ],
)
def test_intervals(make, truth):
    y = make()
    assert y.interval() == approx(truth.interval(0.95), abs=0.005 * truth.std())
    assert y.interval(shortest=True) == approx(shortest_of(truth), abs=0.02 * truth.std())


PPM = stats.norm.isf(1e-6)
TAILS = {
    "one mode": lambda: np.exp(z()).sf(math.exp(PPM)),
    "ring": lambda: np.hypot(z(), z()).sf(stats.rayleigh.isf(1e-6)),
    "inner disc": lambda: np.hypot(z(), z()).cdf(stats.rayleigh.ppf(1e-6)),
    "two sides": lambda: abs(z() + 0.001 * z()).prob(stats.norm.isf(5e-7)),
    "eight modes": lambda: functools.reduce(np.maximum, [z() for _ in range(8)]).sf(
        stats.norm.isf(1.25e-7)
    ),
    "corner": lambda: np.maximum(np.maximum(z(), z()), z()).cdf(stats.norm.ppf(0.01)),
    "late steep mode": lambda: np.maximum(z(), 200 * z() - 199 * stats.norm.isf(5e-7)).sf(
        stats.norm.isf(5e-7)
    ),
    "bounded": lambda: np.exp(sum(un.uniform(0, 1) for _ in range(6))).cdf(
        math.exp((720e-6) ** (1 / 6))
    ),
    "far island": lambda: (lambda x: np.sign(PPM - x) * x * x)(z()).cdf(-1),
    "beyond a point mass": lambda: np.maximum(z(), PPM).sf(PPM),
    "narrow window": lambda: np.exp(z()).prob(1, 1 + 1e-6 * (2 * math.pi) ** 0.5),
}


@pytest.mark.parametrize("name", TAILS)
def test_one_ppm_within_three_percent(name):
    assert TAILS[name]() == approx(1e-6, rel=0.03)


def test_an_unreached_tail_is_a_bound_and_an_impossible_one_is_zero():
    with pytest.warns(un.UncertaintyWarning, match="upper bound"):
        assert 0 < un.wrap(lambda x: np.minimum(x, 1))(z()).sf(2) < 1e-4
    assert 0 < np.exp(z()).sf(1e9) < 1e-15
    assert np.minimum(z(), 1).sf(1) == 0
    assert np.maximum(z(), 0).cdf([-1e-9, 0]) == approx([0, 0.5], abs=1e-4)


@pytest.mark.parametrize("std", [0.4, 0.25])
def test_undefined_draws_give_one_warning_with_their_share(std):
    y = np.sqrt(un.normal(1, std))
    with pytest.warns(un.DomainWarning, match="%") as caught:
        mean = y.mean
        median = y.median
        draws = y.sample(2000)
    defined = stats.truncnorm(-1 / std, np.inf, 1, std)
    assert len(caught) == 1
    assert y.diagnostics.undefined_share == approx(stats.norm.cdf(-1 / std), rel=0.1)
    assert (mean, median) == approx((defined.expect(np.sqrt), defined.median() ** 0.5), abs=2e-4)
    assert np.isfinite(draws).all()


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda: np.sqrt(un.normal(-1, 1)), ValueError),
        (lambda: np.log(z()), ValueError),
        (lambda: un.normal(-8, 1) ** 0.5, ValueError),
        (lambda: 1 / z(), ZeroDivisionError),
        (lambda: z() ** -1, ZeroDivisionError),
        (lambda: 1 / un.normal([1, 0], 1), ZeroDivisionError),
    ],
)
def test_undefined_at_the_estimate_raises(call, error):
    with pytest.raises(error):
        call()


def test_moments_that_do_not_settle():
    y = 1 / un.normal(1, 0.5)
    with pytest.warns(un.UnstableMomentsWarning):
        text = str(y)
    # The 2.3 % of divisors below 0 make the lowest results.
    median = 1 / stats.norm.isf(0.5 - stats.norm.cdf(-2), 1, 0.5)
    assert y.median == approx(median, abs=1e-3)
    assert text.startswith(f"{median:.2f} +") and "median" in text


def test_printing_shows_no_sampling_noise():
    for seed in range(6):
        with un.settings(seed=seed):
            assert str(np.sin(50 * z())) == "0.0+/-0.7"
            assert repr(un.normal(2, 0.1) * un.normal(3, 0.1)) == "6.0+/-0.4"


def test_a_negative_mean_from_few_draws_is_printed():
    for seed in range(6):
        with un.settings(seed=seed, draws=64):
            y = np.sin(50 * z()) - 0.1
            assert f"{y:.2f}".startswith(f"{y.mean:.2f}")


def test_stated_errors_are_honest():
    law, within = stats.rice(2), []
    for seed in range(60):
        with un.settings(seed=seed):
            y = np.hypot(un.normal(2, 1), z())
            within.append(abs(y.mean - law.mean()) <= 2 * y.diagnostics.mean_error)
            within.append(abs(y.std - law.std()) <= 2 * y.diagnostics.std_error)
    assert 0.88 <= np.mean(within) < 1


def test_stated_errors_of_tails_are_honest():
    within = []
    for seed in range(40):
        with un.settings(seed=seed):
            report = un.stackup(np.exp(0.6 * z()) * np.exp(0.8 * z()), upper=math.exp(PPM))
        within.append(abs(report.reject_ppm - 1) <= 2 * report.reject_error_ppm)
    assert np.mean(within) >= 0.85


def test_settings_are_never_mixed_up():
    y = mass_calibration()
    default = y.interval()
    with un.settings(draws=1000, seed=3):
        assert y.diagnostics.draws == 1000
        assert y.interval() != default
    assert y.interval() == default


def test_several_quantities():
    x, other = un.normal(1, 0.5), z()
    cov = un.covariance([x, x**2, np.exp(other), 3.0])
    assert cov[:2, :2] == approx(np.array([[0.25, 0.5], [0.5, 1.125]]), rel=1e-3)
    assert not cov[:2, 2:].any()
    assert un.correlation([other, other**2])[0, 1] == approx(0, abs=1e-3)
    rows = un.sample([x, x**2], 5, seed=1)
    assert rows[:, 1] == approx(rows[:, 0] ** 2)
    assert abs(np.corrcoef(x.sample(2000), other.sample(2000))[0, 1]) < 0.1


def test_compact_forgets_history_and_keeps_the_law():
    y = parallel_resistors()
    small = y.compact()
    assert (small.mean, small.std) == approx((y.mean, y.std))
    with warnings.catch_warnings(action="error"):
        assert (small - y).std == approx(2**0.5 * y.std)
