import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import uncertain as un

N, PHI = un.normal, stats.norm.cdf
Z, WEIGHTS = np.polynomial.hermite_e.hermegauss(60)
B, WEIGHTS = 3 + 0.1 * Z, WEIGHTS / WEIGHTS.sum()
FLAT, FLAT_WEIGHTS = np.polynomial.legendre.leggauss(40)


@pytest.mark.parametrize(
    ("make", "cdf"),
    [
        (lambda: N(2, 0.1) * N(3, 0.1), lambda y: WEIGHTS @ PHI(y / B, 2, 0.1)),
        (lambda: N(2, 0.1) / N(3, 0.1), lambda y: WEIGHTS @ PHI(y * B, 2, 0.1)),
        (
            lambda: N(2, 0.1) * N(3, 0.1) + N(0, 0.2),
            lambda y: WEIGHTS @ PHI(y, 2 * B, np.hypot(0.1 * B, 0.2)),
        ),
        (
            lambda: N(2, 0.1) * un.uniform(2.8, 3.2),
            lambda y: FLAT_WEIGHTS @ PHI(y / (3 + 0.2 * FLAT), 2, 0.1) / 2,
        ),
        (lambda: np.exp(N(0, 0.2)), stats.lognorm(0.2).cdf),
        (lambda: np.log(N(5, 0.5)), lambda y: PHI(np.exp(y), 5, 0.5)),
    ],
)
def test_a_near_gaussian_result_is_small_and_keeps_its_tails(make, cdf):
    mixture = (y := make()).mixture
    assert len(mixture) <= 16
    assert (mixture.mean, mixture.std) == approx((y.mean, y.std), abs=1e-10)
    low, high = (optimize.brentq(lambda x, p=p: cdf(x) - p, 0.1, 10) for p in (1e-6, 1 - 1e-6))
    assert (mixture.cdf(low), mixture.sf(high)) == approx((1e-6, 1e-6), rel=0.1)
    x = np.linspace(low, high, 80)
    assert mixture.cdf(x) == approx([cdf(each) for each in x], abs=0.002)
