"""Densities, angles, poles, worst cases and shares: right, or said."""

import math
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import uncertain as un

N, U = un.normal, un.uniform


@pytest.mark.parametrize(
    ("make", "x", "truth"),
    [
        (lambda: N(0, 1) * N(0, 1), [-9, -1, 0.05, 3, 12], lambda x: special.k0(np.abs(x)) / np.pi),
        (lambda: np.exp(N(0, 1)), [0.01, 0.5, 8, 100], stats.lognorm(1).pdf),
        (lambda: U(0, 1) * U(0, 1), [1e-3, 0.5, 0.99], lambda x: -np.log(x)),
        (lambda: np.maximum(N(1, 1), 0), [0.02, 1, 5.5], stats.norm(1).pdf),
        (lambda: abs(N(0, 1)), [0.001, 2], stats.halfnorm.pdf),
        (lambda: U(0, 1) + N(0, 1e-4), [1, 1.0003], lambda x: stats.norm(1, 1e-4).sf(x)),
    ],
)
def test_the_density_holds_in_tails_and_at_edges(make, x, truth):
    assert make().pdf(x) == approx(truth(np.array(x)), rel=0.03, abs=0)


def test_the_density_is_empty_in_a_gap():
    x = U(-1, 1)
    assert (x + np.sign(x)).pdf([-0.95, 0, 1.05]) == approx([0, 0, 0.5], abs=0.01)


def near_the_cut():
    return np.arctan2(N(0.001, 0.01), N(-1, 0.01))


@pytest.mark.parametrize(
    "question",
    [
        lambda: str(near_the_cut()),
        lambda: np.degrees(near_the_cut()).interval(),
        lambda: np.arctan2(N(0.04, 0.01), N(-1, 0.01)).std,
        lambda: (N(359, 2) % 360).mean,
        lambda: np.arctan2(N([1, 0.001], 0.01), -1).stds,
    ],
)
@pytest.mark.filterwarnings("ignore:the mean and std")
def test_an_angle_across_its_cut_warns(question):
    with pytest.warns(un.UncertaintyWarning, match=r"unwrapped\(\)"):
        question()


def test_what_does_not_jump_does_not_warn():
    for y, turn in ((near_the_cut(), math.tau), (np.degrees(near_the_cut()), 360)):
        y, unit = y.unwrapped(turn), turn / math.tau
        assert (y.mean, y.std, y.s) == approx(
            np.array([math.pi - 0.001, 0.01, 0.01]) * unit, rel=1e-3
        )
    assert [np.sin(near_the_cut()).std, (near_the_cut() % math.tau).std] == approx(
        [0.01] * 2, rel=1e-3
    )
    assert abs(near_the_cut()).mean == approx(
        math.pi - stats.foldnorm(0.1, 0, 0.01).mean(), abs=1e-5
    )
    assert np.arctan2(N(1, 0.01), N(-1, 0.01)).mean == approx(0.75 * math.pi)


def test_the_two_zeros_are_two_constants():
    x = N(3, 1)
    assert (np.copysign(x, 0.0) + np.copysign(x, -0.0)).mean == 0


def test_the_poles_of_gamma():
    with pytest.warns(un.UnstableMomentsWarning):
        _ = un.umath.gamma(N(0.5, 0.2)).std
    far = stats.norm(3, 0.45).expect(special.gamma, lb=0.3, ub=7)
    assert un.umath.gamma(N(3, 0.45)).mean == approx(far, abs=1e-3)


def within(nominal, tol):
    return un.tolerance(nominal, tol, dist="uniform")


@pytest.mark.parametrize(
    ("model", "x", "ends"),
    [
        (lambda x: x**x, (0.55, 0.45), (math.exp(-1 / math.e), 1)),
        (lambda x: x * (1 - x), (0.4, 0.4), (0, 0.25)),
        (un.umath.gamma, (1.5, 0.5), (0.8856032, 1)),
        (lambda x: np.tan(x) - x, (0.5, 0.5), (0, math.tan(1) - 1)),
        (lambda x: x - np.exp(-(((x - 0.777) / 1e-6) ** 2)), (0.5, 0.5), (-0.223, 1)),
    ],
)
@pytest.mark.filterwarnings("ignore::uncertain.UncertaintyWarning")
def test_a_worst_case_is_proved(model, x, ends):
    report = un.stackup(model(within(*x)))
    assert report.worst_case == approx(ends, abs=1.3e-3)
    assert not any("not proved" in note for note in report.notes)


def test_a_worst_case_without_proof_says_so():
    report = un.stackup(un.wrap(np.sin)(within(1, 1)))
    assert report.worst_case == approx((0, 1), abs=1e-6)
    assert any("not proved" in note for note in report.notes)


@pytest.mark.filterwarnings("ignore:the ends of this interval")
def test_shares_of_a_strongly_interacting_model():
    budget = un.budget(math.prod(abs(4 * U(0, 1) - 2) for _ in range(8)))
    share = (4 / 3) ** 7 / 3 / ((4 / 3) ** 8 - 1)
    assert [row.share for row in budget.rows] == approx([share] * 8, abs=0.005)


def test_shares_that_stay_rough_say_so():
    with warnings.catch_warnings(action="ignore"):
        budget = un.budget(math.prod(abs(4 * U(0, 1) - 2) for _ in range(30)))
    assert any("shares are" in note for note in budget.notes)


def test_one_line_gives_each_different_warning():
    results = [np.sqrt(N(4, 1)), np.sqrt(N(0.5, 1)), np.sqrt(N(0.6, 1))]
    with warnings.catch_warnings(record=True, action="default") as caught:
        for y in results:
            _ = y.mean
        _ = (N(0, 1) ** 2).s, (N(0, 2) ** 4).s
    assert [each.category for each in caught] == [un.DomainWarning] * 2 + [
        un.NonlinearityWarning
    ] * 2


def test_threads_leave_the_warning_filters_alone():
    def ask(std):
        return len(np.exp(N(0, std)).mixture)

    ask(0.1)
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(ask, np.linspace(0.1, 0.5, 12)))
    assert warnings.filters == before


@pytest.mark.filterwarnings("ignore::uncertain.DomainWarning")  # where cosh overflows
def test_quantiles_in_a_very_heavy_tail():
    y = np.cosh(1 + 0.25 * un.from_distribution(stats.lognorm(2))) + U(0, 1e-3)
    p = np.array([0.025, 0.975, 0.99])
    assert np.arccosh(y.ppf(p)) == approx(1 + 0.25 * stats.lognorm(2).ppf(p), rel=0.01)


def test_an_infinite_draw_is_undefined_also_where_deviations_are_carried():
    y = 1 / np.floor(U(0, 3)) + np.log(N(1, 1e-15))
    with pytest.warns(un.DomainWarning, match="33.3%"):
        assert y.mean == approx(0.75, abs=2e-4)


def test_an_estimate_at_a_pole_does_not_swallow_the_draws():
    values = np.array([-0.1, -0.2, 0.3])
    y = 1 / un.from_samples(values)  # whose estimate is −3.6e16
    right = np.mean(1 / values), np.std(1 / values)
    assert (y.mean, y.std) == pytest.approx(right)
    noisy = y + un.normal(2, 1)
    assert (noisy.mean, noisy.std) == pytest.approx((right[0] + 2, np.hypot(right[1], 1)), abs=0.01)
    assert (y * un.uniform([1.0], 3.0)).means == pytest.approx(2 * right[0], abs=0.05)
    for divisor in (un.normal(1e-10, 1), un.normal(0.3, 1) - 0.1 - 0.2):
        assert (1 / divisor).prob(low=1) == pytest.approx(0.3413, abs=1e-3)
        with pytest.warns(un.UnstableMomentsWarning):
            assert "median" in str(1 / divisor)


@pytest.mark.parametrize("spread", [0.47, 0.485, 0.495, 0.5, 0.52])
def test_s_warns_where_the_real_std_is_over_a_fifth_from_it(spread):
    ratio = math.sqrt(math.exp(spread**2) * math.expm1(spread**2)) / spread  # of a lognormal
    with warnings.catch_warnings(record=True, action="always") as caught:
        _ = np.exp(N(2, spread)).s
    assert len(caught) == (ratio > 1.2)
