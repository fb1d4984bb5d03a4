import functools
import pickle

import numpy as np
import pytest
from cases import PressureBalance
from pytest import approx
from scipy import stats

import uncertain as un

DRAWS = PressureBalance.draws(15_000, seed=0)
METHODS = ["mixture", "kde", "vine"]


@functools.cache
def fitted(method):
    rows = DRAWS if method == "mixture" else DRAWS[:3000]
    return un.Joint.from_samples(rows, method, names=["x1", "x2", "x3"])


@pytest.mark.parametrize(("method", "most"), [("mixture", 0.004), ("kde", 0.08), ("vine", 0.08)])
def test_distance_from_the_true_density(method, most):
    fresh = PressureBalance.draws(100_000 if method == "mixture" else 10_000, seed=1)
    assert 0 < np.mean(PressureBalance.logpdf(fresh) - fitted(method).logpdf(fresh)) < most


@pytest.mark.parametrize(("x1", "x2"), [(2.089, 2.934), (2.240, 3.291), (2.436, 3.768)])
def test_conditionals_at_the_quartiles(x1, x2):
    x = np.linspace(4, 10, 2001)
    weights = np.exp(PressureBalance.logpdf(np.column_stack([x * 0 + x1, x * 0 + x2, x])))
    mean = np.average(x, weights=weights)
    std = np.average((x - mean) ** 2, weights=weights) ** 0.5
    for method, slack in (("mixture", 0.05), ("kde", 0.15), ("vine", 0.15)):
        found = fitted(method).conditional("x3", {0: x1, "x2": x2})
        assert (found.mean, found.std) == approx((mean, std), abs=slack * std)


@pytest.mark.parametrize("method", METHODS)
def test_moments_marginals_and_samples(method):
    joint = fitted(method)
    assert joint.mean == approx(DRAWS.mean(axis=0), abs=0.02)
    assert joint.cov == approx(np.cov(DRAWS.T), rel=0.08)
    assert np.cov(joint.sample(20_000, seed=1).T) == approx(joint.cov, rel=0.05)
    assert joint.marginal("x1").ppf([0.25, 0.5, 0.75]) == approx([2.089, 2.240, 2.436], abs=0.015)
    assert joint.pdf(DRAWS[0]) == approx(np.exp(joint.logpdf(DRAWS[:2])[0]))


@pytest.mark.parametrize("method", METHODS)
def test_rosenblatt_gives_independent_normals(method):
    scores = fitted(method).rosenblatt(DRAWS[-3000:])
    assert np.cov(scores.T) == approx(np.eye(3), abs=0.15)
    assert stats.skew(scores) == approx(0, abs=0.25)
    x1, x2, _ = DRAWS[-1]
    assert fitted(method).conditional(1, {0: x1}).cdf(x2) == approx(
        stats.norm.cdf(scores[-1, 1]), abs=1e-4
    )
    assert fitted(method).inverse_rosenblatt(scores[:50]) == approx(DRAWS[-3000:-2950], abs=1e-3)


@pytest.mark.parametrize("order", [None, ["x3", 0, 1]])
@pytest.mark.parametrize("method", ["mixture", "kde"])
def test_round_trip_to_six_sigma(method, order):
    u = np.vstack(
        [
            np.random.default_rng(0).uniform(-6, 6, (300, 3)),
            np.indices([2] * 3).reshape(3, -1).T * 12 - 6,
        ]
    )
    joint = fitted(method)
    assert np.abs(joint.rosenblatt(joint.inverse_rosenblatt(u, order), order) - u).max() < 1e-8


def test_a_vine_says_what_it_cannot_do():
    with pytest.raises(ValueError, match="cannot give"):
        fitted("vine").conditional(0, {2: 6.8})
    with pytest.raises(ValueError, match="order"):
        fitted("vine").rosenblatt(DRAWS[0], [2, 1, 0])
    first = [fitted(method).conditional(0, {1: 3.3, 2: 6.8}).mean for method in ("vine", "mixture")]
    assert first[0] == approx(first[1], abs=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_quantities_carry_the_coupling_also_through_files(method, tmp_path):
    joint = fitted(method)
    x1, x2, x3 = joint.quantities()
    truth = DRAWS[:, 0] * DRAWS[:, 1] - DRAWS[:, 2]
    with un.settings(draws=8192):
        assert ((x1 * x2 - x3).mean, (x1 * x2 - x3).std) == approx(
            (truth.mean(), truth.std()), abs=0.05 * truth.std()
        )
    assert np.array(un.covariance_matrix([x1, x2, x3])) == approx(joint.cov)
    un.save(tmp_path / "joint.json", {"joint": joint})
    for clone in (un.load(tmp_path / "joint.json")["joint"], pickle.loads(pickle.dumps(joint))):
        assert clone.logpdf(DRAWS[:5]) == approx(joint.logpdf(DRAWS[:5]))
        assert (clone.marginal("x2") - x2).std == 0


def test_columns_of_very_different_scale():
    scales, rows = np.array([1e-10, 1, 1e10]), DRAWS[:2000]
    plain, scaled = (un.Joint.from_samples(rows * s) for s in (1, scales))
    assert scaled.logpdf(rows[:9] * scales) == approx(plain.logpdf(rows[:9]), abs=1e-6)


@pytest.mark.parametrize(
    ("shared", "factors"),
    [(un.normal(0, 1), (2.45, 2.21)), (un.uniform(-(27**0.5), 27**0.5), (2.28, 1.87))],
)
def test_regions_of_jcgm_102(shared, factors):
    outputs = [un.normal(0, 1) + shared, un.normal(0, 1) + shared]
    joint, fresh = un.Joint.from_quantities(outputs), un.sample(outputs, 50_000, seed=1)
    regions = [joint.region(shape=shape) for shape in ("ellipse", "rectangle", "smallest")]
    assert [region.k for region in regions[:2]] == approx(factors, abs=0.015)
    assert [region.contains(fresh).mean() for region in regions] == approx([0.95] * 3, abs=0.005)
    ellipse = np.pi * factors[0] ** 2 * np.linalg.det(np.cov(fresh.T)) ** 0.5
    assert regions[0].volume == approx(ellipse, rel=0.02)
    assert 0.85 * ellipse < regions[2].volume < 1.02 * ellipse
    assert regions[1].contains([0, 0]) is True


@pytest.mark.parametrize(
    ("draws", "cause"),
    [
        (np.where(np.eye(100, 3), np.nan, DRAWS[:100]), "NaN"),
        (DRAWS[:100] * [1, 0, 1], "'x2' is constant"),
        (DRAWS[:100, [0, 1, 0]], "'x1', 'x3' are duplicates"),
        ([[1, 2], [3]], "unequal"),
        (DRAWS[:8], "too few"),
        (DRAWS[:100].T, "transposed"),
    ],
)
def test_bad_draws(draws, cause):
    for function in (un.Joint.from_samples, un.normality_test):
        with pytest.raises(ValueError, match=cause):
            function(draws)


@pytest.mark.parametrize("shape", ["ellipse", "rectangle", "smallest"])
def test_a_region_can_be_pickled(shape):
    joint = un.Joint.from_quantities(un.correlated([0, 0], [[1, 0], [0, 1]]))
    data = pickle.dumps(joint.region(0.95, shape))
    assert b"uncertain." not in data
    # The circle's radius is 2.448, and the square's half-width 2.236.
    assert pickle.loads(data).contains([[0, 2.2], [0, 2.5]]).tolist() == [True, False]


@pytest.mark.parametrize(("curve", "seed"), [(np.square, 3), (lambda a: np.exp(0.8 * a), 2)])
def test_a_curved_law_does_not_leak(curve, seed):
    z = np.random.default_rng(seed).standard_normal((2000, 2))
    joint = un.Joint.from_samples(np.column_stack([z[:, 0], curve(z[:, 0]) + 0.3 * z[:, 1]]))
    a, b = joint.quantities()
    with un.settings(draws=2**16):
        assert (b - curve(a)).std == approx(0.3, abs=0.03)
