"""The routes for slow functions, for kinks in large arrays, and for sums of squares."""

import math

import joblib
import numpy as np
import pytest
from numpy import maximum as larger
from pytest import approx
from scipy import integrate, stats

import uncertain as un
from uncertain import unumpy

NORM = stats.norm()


class Sampling(BaseException):
    """The function is being called for every draw."""


def counted(f):
    """It takes floats only, and returns an array."""
    calls = []

    def function(*args):
        calls.append(None)
        if len(calls) not in range(2000):
            raise Sampling
        return np.array([f(*map(float, args))])

    return un.wrap(function), calls


def test_a_smooth_function_takes_hundreds_of_calls():
    f, calls = counted(lambda a, b: math.exp(a - b))
    y, truth = f(un.normal(0, 0.12), un.normal(0, 0.16)), stats.lognorm(0.2)
    u = truth.std()
    assert (y.means[0], y.stds[0]) == approx((truth.mean(), u), abs=1e-3 * u)
    assert np.ravel(y.interval()) == approx(truth.interval(0.95), abs=5e-3 * u)
    assert len(calls) < 1000


def test_eigenvalues_of_a_symmetric_matrix():
    # [[a, c], [c, −a]] has the eigenvalues ±hypot(a, c), which is Rice's law.
    f = un.wrap(lambda v: np.linalg.eigvalsh([[v[0], v[1]], [v[1], -v[0]]]))
    y, truth = f(un.normal([3, 4], 0.25)), stats.rice(20, scale=0.25)
    assert y.means == approx([-truth.mean(), truth.mean()], abs=2.5e-4)
    assert y.stds == approx(truth.std(), rel=1e-3)


@pytest.mark.parametrize(
    "f",
    [
        lambda x, y: x if x < 3.5 else 1000,
        lambda x, y: x + 100 * (0.3 < x < 0.3001),
        lambda x, y: x + 1e8 * larger(0, 1e-8 - (x - 1) ** 2),
        lambda x, y: max(x, y - 5),
        # No comparison shows in these: the calls that are held out must find them.
        lambda x, y: sorted([x, y - 5])[1],
        lambda x, y: x + 5 * math.erfc(1e9 * (4.5 - x)),
        lambda x, y: x + 0 * math.sqrt(x + 5),
        lambda x, y: x + 1 / (1 + ((x - 1) / 1e-3) ** 2),
    ],
)
def test_a_rare_feature_gets_real_calls(f):
    with pytest.raises(Sampling):
        _ = counted(f)[0](un.normal(0, 1), un.normal(0, 1))[0].mean


def test_the_fit_is_judged_on_what_is_left_after_cancelling():
    x = un.normal(0, 0.01)
    y = counted(math.exp)[0](x)[0] - 1 - x - x * x / 2
    assert y.std == approx(math.sqrt(15) * 1e-6 / 6, rel=1e-3)


def test_the_order_of_questions_changes_no_digit():
    def result():
        return counted(lambda a, b: math.sin(a) * b)[0](un.normal(1, 0.1), un.uniform(1, 2))[0]

    first, second = result(), result()
    str(second), second.interval()
    with un.settings(n_jobs=2), joblib.parallel_config(backend="threading"):
        spread = result().std
    assert (first.std, first.interval(), spread) == (second.std, second.interval(), second.std)


def test_rare_tails_call_the_function():
    y = counted(math.exp)[0](un.normal(0, 0.1))[0]
    assert y.sf(math.exp(0.2)) == approx(NORM.sf(2), rel=0.02)
    with pytest.raises(Sampling):
        y.sf(math.exp(0.4))


KINKS = [
    (abs, abs),
    (lambda a: np.maximum(a, 0), lambda x: max(x, 0)),
    (lambda a: 3 * np.clip(a, -1, 1) - a, lambda x: 3 * min(max(x, -1), 1) - x),
    (lambda a: np.where(a.above(0), a + 1, a / 10), lambda x: x + 1 if x > 0 else x / 10),
    (lambda a: np.where(abs(a).below(1e-3), 50, 0), lambda x: 50 * (abs(x) < 1e-3)),
]


@pytest.mark.parametrize(("f", "plain"), KINKS)
@pytest.mark.parametrize("kind", ["normal", "uniform", "difference"])
def test_elements_that_straddle_a_kink(f, plain, kind):
    centres = np.linspace(-6, 6, 601)
    a = {
        "normal": un.normal(centres, 1),
        "uniform": un.uniform(centres - 2, centres + 2),
        "difference": un.normal(centres, 0.6) - un.normal(0, 0.8),
    }[kind]
    y, reach = f(a), 2 if kind == "uniform" else 14
    for i in (0, 230, 300, 520):
        c = centres[i]

        def expected(g, c=c):
            def weighted(x):
                normal = math.exp(-((x - c) ** 2) / 2) / math.sqrt(math.tau)
                return g(plain(x)) * (0.25 if kind == "uniform" else normal)

            corners = [-1, -1e-3, 0, 1e-3, 1]
            return integrate.quad(weighted, c - reach, c + reach, points=corners, epsabs=1e-13)[0]

        mean = expected(lambda v: v)
        std = math.sqrt(expected(lambda v, mean=mean: (v - mean) ** 2))
        assert (y.means[i], y.stds[i]) == approx((mean, std), rel=1e-5, abs=1e-11)


def test_kinks_with_exact_missing_and_far_elements():
    y = np.maximum(unumpy.uarray([2.0, -1.0, math.nan, -50, 1e6] * 20, [0, 0, 1, 1, 1] * 20), 0)
    assert y.stds[:5] == approx([0, 0, math.nan, 0, 1], nan_ok=True)
    assert y.means[:5] == approx([2, 0, math.nan, 0, 1e6], nan_ok=True)


@pytest.mark.parametrize("as_array", [True, False])
def test_a_hundred_inputs_in_a_sum_of_squares(as_array):
    x = un.normal(np.zeros(100), 1) if as_array else [un.normal(0, 1) for _ in range(100)]
    squares = (x[1:] ** 2).sum() if as_array else sum(v * v for v in x[1:])
    truth = stats.chi2(99).expect(lambda s: NORM.sf(0.1 * s - 4.5), lb=0, ub=200)
    assert (0.1 * squares - 4.5 - x[0]).cdf(0) == approx(truth, rel=0.005)


def test_squares_that_are_no_gamma_law():
    x = un.normal(np.zeros(6), 2)
    assert (3 - (x**2).sum()).ppf(0.1) == approx(3 - 4 * stats.chi2(6).isf(0.1))
    shifted = 4 * stats.ncx2(6, 1 / 4).median()  # x² + 2x = (x + 1)² − 1
    assert ((x**2).sum() + 2 * x[0]).median == approx(shifted - 1, abs=0.07)
    off_centre = un.normal([1, 0, 0, 0, 0, 0], 2)
    assert (off_centre**2).sum().median == approx(shifted, abs=0.07)
