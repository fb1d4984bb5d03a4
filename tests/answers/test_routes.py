"""The routes that need no plain draws, against closed forms and quadrature."""

from functools import reduce

import numpy as np
import pytest
from cases import output_of
from scipy import integrate, optimize, special, stats

import uncertain as un
from uncertain.answers import distribution_of
from uncertain.base.normal_tables import table_ndtr, table_ndtri

N, U = un.normal, un.uniform


def route(y):
    return type(distribution_of(y).unchecked_law.law).__name__


def product_cdf(first, second):
    """Of a product whose first factor is positive."""
    ends = first.ppf([1e-12, 1 - 1e-12])
    return lambda y: integrate.quad(lambda x: first.pdf(x) * second.cdf(y / x), *ends)[0]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "model, cdf",
    [
        (lambda: N(2, 0.1) * N(3, 0.1), product_cdf(stats.norm(2, 0.1), stats.norm(3, 0.1))),
        (lambda: U(1, 2) * -U(2, 3), product_cdf(stats.uniform(1, 1), stats.uniform(-3, 1))),
        (
            lambda: U(1, 1.2) * un.triangular(1, 2, 1.2),
            product_cdf(stats.uniform(1, 0.2), stats.triang(0.2, 1)),
        ),
        (
            lambda: U(1, 1.1) * un.student_t(5, 0.5, 9),
            product_cdf(stats.uniform(1, 0.1), stats.t(9, 5, 0.5)),
        ),
        (
            lambda: N(3, 0.1) / N(2, 0.1),
            lambda y: stats.norm.cdf((2 * y - 3) / np.hypot(0.1, 0.1 * y)),
        ),
    ],
)
def test_one_input_is_integrated_out(model, cdf, seed):
    with un.settings(seed=seed):
        y = model()
        assert route(y) == "Conditional"
        for p, x in zip((0.025, 0.975, 0.3), (*y.interval(), y.ppf(0.3))):
            assert cdf(x - 0.005 * y.std) < p < cdf(x + 0.005 * y.std)
            assert y.cdf(x) == pytest.approx(p, rel=1e-9)


def test_rare_tails_and_the_density_go_with_it():
    y, cdf = N(2, 0.1) * N(3, 0.1), product_cdf(stats.norm(2, 0.1), stats.norm(3, 0.1))
    assert y.cdf(optimize.brentq(lambda x: cdf(x) - 1e-6, 3, 6)) == pytest.approx(1e-6, rel=0.05)
    assert y.pdf(6.3) == pytest.approx((cdf(6.301) - cdf(6.299)) / 0.002, rel=0.01)


@pytest.mark.parametrize(
    "model",
    [
        lambda x, y: x * x + 0.1 * x + 0.01 * y,  # turns
        lambda x, y: x + np.exp(-(((x - 1.9) / 0.02) ** 2)) + 0.1 * y,  # a peak between the nodes
        lambda x, y: x * (1 + y),  # the slope changes its sign
        lambda x, y: x + np.floor(y),
        lambda x, y: x + np.sin(40 * x) / 20,
    ],
)
def test_what_does_not_only_rise_is_sampled(model):
    assert route(model(N(0, 1), N(0, 1))) == "Sampled"


@pytest.mark.parametrize(
    "model, law",
    [
        (lambda: np.exp(-N(0, 1)), stats.lognorm(1)),
        (lambda: -np.log(U(0, 1)), stats.expon()),
        (lambda: np.sqrt(U(0, 1)), stats.beta(2, 1)),
        (lambda: np.max(U(np.zeros(5), 1)), stats.beta(5, 1)),
        (lambda: 3 - 2 * reduce(np.minimum, [U(0, 1) for _ in range(4)]), stats.beta(4, 1, 1, 2)),
        (lambda: np.minimum(un.exponential(2), un.exponential(2)), stats.expon()),
    ],
)
def test_exact_routes(model, law):
    y, p = model(), np.array([1e-9, 1e-6, 0.3, 0.9, 1 - 1e-6])
    assert y.ppf(p) == pytest.approx(law.ppf(p), rel=1e-6)
    assert y.cdf(law.ppf(p)) == pytest.approx(p, rel=1e-6)
    assert y.sf(law.isf(1e-6)) == pytest.approx(1e-6, rel=1e-6)
    assert y.pdf(law.ppf(p)) == pytest.approx(law.pdf(law.ppf(p)), rel=1e-5)
    assert y.cdf(law.support()[0] - 1) == 0


def test_the_largest_of_dependent_parts_is_no_product():
    shared = N(0, 1)
    assert np.max(N(np.zeros(3), 1) + shared).cdf(0) == pytest.approx(1 / 4, abs=2e-3)
    assert np.max(N(np.zeros(50), 1)).cdf(stats.norm.ppf(1e-6**0.02)) == pytest.approx(1e-6)


def test_a_triangular_input_goes_by_quadrature():
    y = un.triangular(0, 1, 1) ** 3 * un.tolerance(1, 0.3, dist="truncated")
    assert y.diagnostics.route == "quadrature" and y.mean == pytest.approx(2 / 5)


def test_the_tables_of_the_normal_law():
    z = np.linspace(-6, 6, 1001)
    assert table_ndtr(z) == pytest.approx(special.ndtr(z), rel=2e-5)
    assert table_ndtri(special.ndtr(z)) == pytest.approx(z, abs=2e-6)


def test_an_everyday_model_loads_no_scipy():
    script = "import sys, uncertain as un; y = un.normal(2, .1) / un.uniform(3, 4); "
    script += "y.mean, y.interval(), y.gum.interval(); print('scipy' in sys.modules)"
    assert output_of(script).strip() == "False"
