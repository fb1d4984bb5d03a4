import math

import numpy as np
import pytest
from cases import PressureBalance
from pytest import approx
from scipy import stats

import uncertain as un


def test_mardia_matches_its_definition():
    x = PressureBalance.draws(400, seed=0)
    centred = x - x.mean(axis=0)
    products = centred @ np.linalg.solve(np.cov(x.T, ddof=0), centred.T)
    result = un.normality_test(x)
    assert (result.skewness, result.kurtosis) == approx(
        (np.mean(products**3), np.mean(np.diag(products) ** 2))
    )
    assert result.skewness_p == approx(stats.chi2(10).sf(400 * np.mean(products**3) / 6))
    assert result.shapiro_p[0] == approx(stats.shapiro(x[:, 0]).pvalue)
    assert not result.is_normal


def test_normal_draws_pass_nineteen_times_in_twenty():
    rng = np.random.default_rng(0)
    assert (
        0.91
        < np.mean([un.normality_test(rng.normal(size=(500, 3))).is_normal for _ in range(200)])
        < 1
    )


def test_divergence():
    found = un.kl_divergence(un.normal(0, 1), un.normal(1, 2))
    assert found.value == approx(math.log(2) - 0.25, abs=1e-3) and 0 < found.error < 1e-3
    assert un.kl_divergence(un.uniform(0, 1), un.uniform(0, 2)).value == approx(math.log(2))
    assert un.kl_divergence(un.normal(0, 1), un.uniform(-6, 6)).value == math.inf
    tied, free = (
        un.Joint.from_quantities(un.correlated([0, 0], [[1, r], [r, 1]])) for r in (0.8, 0)
    )
    assert un.kl_divergence(tied, free).value == approx(-math.log(0.36) / 2, abs=1e-3)
    with pytest.raises(TypeError, match="two joints"):
        un.kl_divergence(tied, un.normal(0, 1))


@pytest.mark.parametrize(
    ("law", "family", "parameters"),
    [
        (stats.uniform(0, 2), "gld", (1, 1, 1, 1)),
        (stats.logistic(5, 2), "eld", (1, 0, 2, 5)),
        (stats.tukeylambda(0.3, 1e6, 1e-3), "gld", (1e6, 1e3, 0.3, 0.3)),
        (stats.expon(1, 3), "eld", (0, 0, 3, 1)),
    ],
)
def test_lambda_families_recover_their_members(law, family, parameters):
    fit = un.fit_lambda(un.from_distribution(law), family)
    assert fit.parameters == approx(parameters, rel=1e-4, abs=1e-3)
    assert fit.cdf_error < 1e-3
    assert fit.ppf(0.9) == approx(law.ppf(0.9), abs=1e-3 * law.std())
    assert fit.quantity().std == approx(law.std(), rel=1e-3)


@pytest.mark.parametrize("family", ["eld", "gld"])
def test_lambda_warns_of_two_peaks(family):
    assert un.fit_lambda(np.exp(un.normal(0, 0.3)), family).cdf_error < 0.01
    with pytest.warns(un.UncertaintyWarning, match="does not fit"):
        un.fit_lambda(un.from_mixture([1, 1], [-2, 2], [1, 1]), family)
