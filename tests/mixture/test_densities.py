import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import uncertain as un

SCRIPT = """
import sys
sys.modules["sklearn"] = None  # so that importing it fails
import matplotlib
matplotlib.use("agg")
import numpy as np
import uncertain as un

draws = np.random.default_rng(0).normal(size=(600, 2))
a, b = (un.from_samples(column) for column in draws.T)
counts, x = un.from_counts(5000), un.normal(0, 1)
for q in (a, a + b, a + x, counts, counts - un.from_counts(900), np.round(100 * x)):
    assert q.pdf(q.mean) > 0
un.plot(a)
assert un.Joint.from_samples(draws).pdf([0, 0]) > 0
"""


def test_densities_and_plots_need_no_scikit_learn():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_density_of_wide_counts_is_their_probability_per_step():
    y = 0.5 * (un.from_distribution(stats.poisson(900)) + un.from_distribution(stats.poisson(400)))
    k = np.arange(1120, 1480)
    assert y.pdf(k / 2) == approx(2 * stats.poisson(1300).pmf(k), rel=1e-6)


@pytest.mark.parametrize("truth", [stats.norm(), stats.lognorm(0.5)])
def test_the_density_of_draws(truth):
    x = truth.ppf(np.linspace(0.05, 0.95, 50))
    q = un.from_samples(truth.rvs(100_000, random_state=1))
    assert q.pdf(x) == approx(truth.pdf(x), rel=0.08)
