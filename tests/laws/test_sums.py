import numpy as np
import pytest
from cases import uniform_sum_tail
from pytest import approx
from scipy import integrate, stats

import uncertain as un


@pytest.mark.parametrize(
    "widths",
    [[1] * 2, [1] * 6, [1] * 30, [1] * 100, [1, 2, 3, 4, 5, 6], [100] + [1] * 5, range(1, 31)],
)
def test_uniform_parts_to_their_limits(widths):
    y = sum(un.uniform(-w, w) for w in widths)
    for p, allowed in ((0.025, 0.002), (1e-6, 0.005), (1e-12, 0.02)):
        x = -y.ppf(p)
        exact = uniform_sum_tail(widths, x)
        assert (p, y.sf(x)) == approx((exact, exact), rel=allowed, abs=0)
    assert (y.sf(sum(widths)), y.cdf(-sum(widths)), y.pdf(sum(widths) + 1)) == (0, 0, 0)


def test_irwin_hall_figures():
    y = sum(un.uniform(-1, 1) for _ in range(10))
    assert y.sf([7, 8]) == approx([1.588825e-5, 2.755732e-7], rel=0.002)
    assert (y.skewness, y.excess_kurtosis) == approx((0, -0.12))


def test_triangles_are_pairs_of_uniforms():
    y = sum(un.triangular(-2 * w, 2 * w) for w in (1, 2, 3)) + un.trapezoidal(-5, 5, 0.6)
    assert y.sf(14) == approx(uniform_sum_tail([1, 1, 2, 2, 3, 3, 1, 4], 14), rel=0.002)


@pytest.mark.parametrize(
    ("parts", "truth"),
    [
        ([un.student_t(0, scale, 1) for scale in (1, 2, 1)], stats.cauchy(0, 4)),
        ([un.from_distribution(stats.expon()) for _ in range(4)], stats.gamma(4)),
    ],
)
def test_heavy_and_skewed_parts(parts, truth):
    y, p = sum(parts), np.array([0.3, 0.005, 1e-6, 1e-9])
    assert y.cdf(truth.ppf(p)) == approx(p, rel=0.002, abs=0)
    assert y.sf(truth.isf(p)) == approx(p, rel=0.002, abs=0)
    assert y.pdf(truth.ppf(p)) == approx(truth.pdf(truth.ppf(p)), rel=0.01, abs=0)


@pytest.mark.parametrize("dof", [2, 3, 10])
def test_t_plus_uniform(dof):
    end = (un.student_t(0, 1, dof) + un.uniform(-3, 3)).interval(0.99)[1]
    assert integrate.quad(stats.t(dof).sf, end - 3, end + 3)[0] / 6 == approx(0.005, rel=1e-3)


def test_very_many_unequal_parts_are_normal():
    widths = np.linspace(1, 2, 100_000)
    y = un.uniform(-widths, widths).sum()
    assert y.sf(4.75 * np.sqrt(widths @ widths / 3)) == approx(stats.norm.sf(4.75), rel=0.005)


def test_a_running_total_is_right_at_every_step():
    inputs = [un.normal(i, i + 1) for i in range(5)]
    total, counts, totals = 0, np.zeros(5), []
    for step in np.random.default_rng(0).integers(10, size=200):
        sign = 1 if step < 5 else -1
        total, counts[step % 5] = total + sign * inputs[step % 5], counts[step % 5] + sign
        totals.append((total, np.linalg.norm(counts * np.arange(1, 6))))
        assert total.std == approx(totals[-1][1], rel=1e-11, abs=0)
    earlier, std = totals[50]
    assert (earlier + un.normal(0, 1)).std == approx(np.hypot(std, 1))


def smeared_tail(law, std, x, upper):
    """P(X + std·Z beyond x), by quadrature over Z that breaks where X has an edge."""
    tail = law.sf if upper else law.cdf
    breaks = [z for edge in (0, 1) if abs(z := (x - edge) / std) < 9] or None
    return integrate.quad(
        lambda z: stats.norm.pdf(z) * tail(x - std * z), -9, 9, points=breaks, epsabs=0, epsrel=1e-5
    )[0]


@pytest.mark.parametrize("ratio", [0.3, 0.01, 3e-4])
@pytest.mark.parametrize(
    "law",
    [
        stats.uniform(),
        stats.expon(),
        stats.lognorm(3),
        stats.gamma(0.3),
        stats.arcsine(),
        stats.pareto(3),
    ],
    ids=lambda law: law.dist.name,
)
def test_an_edge_beside_a_much_narrower_part(law, ratio):
    std = ratio * min(law.std(), 1)
    y = un.from_distribution(law) + un.normal(0, std)
    for p in (0.025, 1e-6):
        assert smeared_tail(law, std, y.ppf(p), False) == approx(p, rel=0.006)
        assert smeared_tail(law, std, y.ppf(1 - p), True) == approx(p, rel=0.006)


def test_point_masses_beside_a_narrow_part():
    y, k = un.from_distribution(stats.poisson(3)) + un.normal(0, 0.01), np.arange(40)
    for x in (-0.03, 0, 0.5, 3.01, 12):
        assert y.cdf(x) == approx(stats.poisson(3).pmf(k) @ stats.norm(k, 0.01).cdf(x), rel=0.003)


def test_two_poles_meet():
    y = un.from_distribution(stats.gamma(0.2)) + un.from_distribution(stats.gamma(0.3))
    assert y.cdf([1e-12, 1e-4, 1]) == approx(stats.gamma(0.5).cdf([1e-12, 1e-4, 1]), rel=0.003)


def test_a_stated_error_covers_the_truth():
    report = un.stackup(un.uniform(0, 1) + un.normal(0, 1e-4), upper=1.0002)
    truth = 100 * (stats.norm.pdf(2) - 2 * stats.norm.sf(2))
    assert abs(report.reject_ppm - truth) <= report.reject_error_ppm < 0.01 * truth


def test_a_point_mass_is_not_moved_to_the_middle_of_a_cell():
    die, peaks = (
        un.from_distribution(stats.randint(1, 7)),
        un.from_mixture([9, 1], [0, 6], [1, 0.2]),
    )
    z = (2.85 - 0.15 * np.arange(1, 7)) / 0.3
    truth = np.mean(0.9 * stats.norm.sf(z) + 0.1 * stats.norm(6, 0.2).sf(z))
    assert (0.15 * die + 0.3 * peaks).sf(2.85) == approx(truth, rel=0.005)
