"""`lognormal`, `exponential` and `from_counts`, beyond the contract that all laws keep."""

import math

import numpy as np
import pytest
from cases import output_of
from pytest import approx
from scipy import special, stats

import uncertain as un


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_any_scale(scale):
    x, wait = un.lognormal(4 * scale, 3 * scale), un.exponential(2 * scale)
    assert np.array([x.n, x.s, x.std, x.median]) / scale == approx([4, 3, 3, 3.2])
    assert (wait.median / scale, wait.sf(200 * scale) / math.exp(-100)) == approx((math.log(4), 1))
    assert (wait + un.exponential(2 * scale)).sf(2 * scale) == approx(2 / math.e, abs=1e-4)


@pytest.mark.parametrize("std", [0, 1e-12, 1e-7, 1e-3, 10, 1e6])
def test_any_width_of_a_lognormal(std):
    x, sigma = un.lognormal(1, std), math.sqrt(math.log1p(std**2))
    assert (x.mean, x.std) == (1, std)
    ends = np.exp(sigma * stats.norm.ppf([0.025, 0.975]) - sigma**2 / 2)
    assert np.log(x.interval()) == approx(np.log(ends), rel=1e-3)
    assert np.log(x).std == approx(sigma, rel=2e-3)


@pytest.mark.parametrize("n", [0, 7, 299_000, 301_000, 10**7])
def test_counts_against_poisson_sums(n):
    """The expected number exceeds x as often as a count with the mean x is at most n."""
    q, k = un.from_counts(n), np.arange(max(0, n - 50_000), n + 50_000)
    assert (q.mean, q.var, q.n) == approx((n + 1,) * 3, rel=1e-12)
    for x in q.ppf([1e-9, 0.3, 1 - 1e-9]):
        p = np.exp(k * math.log(x) - x - special.gammaln(k + 1))
        found = q.sf(x), q.cdf(x), q.pdf(x)
        assert found == approx((p[k <= n].sum(), p[k > n].sum(), p[k == n][0]), rel=1e-4, abs=0)


@pytest.mark.parametrize("n", [1e12, 1e15, 1e20])
def test_huge_counts_are_normal(n):
    assert un.from_counts(n).sf(n + 2 * n**0.5) == approx(stats.norm.sf(2), rel=1e-4)


def test_arrays_of_counts_names_and_dof():
    counts = un.from_counts([[0, 3], [3, 8]], name="bin", dof=5)
    assert counts.means.tolist() == [[1, 4], [4, 9]]
    assert (counts[1, 0].tag, counts[1, 0].gum.dof) == ("bin[1, 0]", 5)
    assert counts.sum().cdf(15) == approx(stats.gamma(18).cdf(15), abs=1e-4)
    assert np.log(counts).means == approx(special.digamma([[1, 4], [4, 9]]), abs=0.01)
    assert un.from_counts([]).shape == (0,)
    rows = un.budget(un.lognormal(1, 2, "a", 3) + un.exponential(1, "b", 4)).rows
    assert [(r.name, r.law, r.dof) for r in rows] == [
        ("a", "lognormal", 3),
        ("b", "exponential", 4),
    ]


def test_scipy_stats_is_not_needed():
    script = """
import sys, uncertain as un
[q.interval() for q in (un.lognormal(1, 1), un.exponential(1), un.from_counts(3))]
print("scipy.stats" in sys.modules)
"""
    assert output_of(script) == "False"
