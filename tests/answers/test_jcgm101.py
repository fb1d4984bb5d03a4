"""The examples of JCGM 101:2008, clause 9."""

import numpy as np
import pytest
from cases import mass_calibration
from pytest import approx

import uncertain as un

ROOT3 = 3**0.5


@pytest.mark.parametrize(
    ("make", "u", "end", "slack"),
    [
        (lambda i: un.normal(0, 1), 2, 3.919928, 1e-6),
        (lambda i: un.uniform(-ROOT3, ROOT3), 2, 3.879407, 0.004),
        (lambda i: un.uniform(-ROOT3, ROOT3) * (10 if i == 3 else 1), 103**0.5, 17.0, 0.05),
    ],
)
def test_additive_model(make, u, end, slack):
    y = sum(make(i) for i in range(4))
    assert (y.mean, y.std, y.gum.u) == approx((0, u, u), rel=1e-14)
    assert y.interval() == approx((-end, end), abs=slack)


def test_mass_calibration():
    y, u = mass_calibration(), 0.075480
    assert (y.gum.value, y.gum.u) == approx((1.2340, 0.0539), abs=5e-5)
    assert y.gum.interval() == approx((1.1285, 1.3395), abs=1e-4)
    assert (y.mean, y.std) == approx((1.234, u), abs=0.001 * u)
    assert y.interval() == approx((1.08444, 1.38356), abs=0.005 * u)
    assert y.interval(shortest=True) == approx((1.08444, 1.38356), abs=0.02 * u)


@pytest.mark.parametrize(
    ("r", "x1", "mean", "u", "shortest", "first_order"),
    [
        (0, 0, 50, 50, (0, 149.787), (0, 0)),
        (0, 0.010, 150, 111.803, (0, 366.005), (100, 100)),
        (0, 0.050, 2550, 502.494, (1593.57, 3548.57), (2500, 500)),
        (0.9, 0, 50, 50 * 1.81**0.5, (0, 185), (0, 0)),
        (0.9, 0.010, 150, (100**2 + 50**2 * 1.81) ** 0.5, (13, 398), (100, 100)),
    ],
)
def test_comparison_loss(r, x1, mean, u, shortest, first_order):
    a, b = un.correlated([x1, 0], 0.005**2 * np.array([[1, r], [r, 1]]))
    y = 1e6 * (a**2 + b**2)
    assert (y.mean, y.std) == approx((mean, u), abs=0.001 * u)
    assert y.interval(shortest=True) == approx(shortest, abs=0.02 * u)
    assert (y.gum.value, y.gum.u) == approx(first_order)
    assert y.cdf(0) == 0


def test_gauge_block():
    standard = un.student_t(50_000_623, 25, 18)
    difference = un.student_t(215, 6, 24) + un.student_t(0, 4, 5) + un.student_t(0, 7, 8)
    temperature = un.normal(-0.1, 0.2) + un.arcsine(-0.5, 0.5)
    expansion = un.curvilinear_trapezoid(-1e-6, 1e-6, 0.1e-6) * temperature
    expansion += un.uniform(9.5e-6, 13.5e-6) * un.curvilinear_trapezoid(-0.05, 0.05, 0.025)
    y = standard + difference - standard * expansion - 5e7
    assert (y.mean, y.std) == approx((838, 35.81), abs=0.036)
    assert y.interval(0.99, shortest=True) == approx((745, 932), abs=1)


@pytest.mark.parametrize(
    ("x1", "printed"), [(0.001, (0.013, 0.007, 1.744)), (0.010, (0.015, 0.008, 1.118))]
)
def test_polar_coordinates_of_jcgm_102(x1, printed):
    x, y = un.normal(x1, 0.010), un.normal(0, 0.010)
    radius = np.hypot(x, y)
    assert (radius.mean, radius.std) == approx(printed[:2], abs=5e-4)
    assert np.arctan2(y, x).std == approx(printed[2], abs=2e-3)
