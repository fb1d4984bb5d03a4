"""What goes in comes out; what is fitted holds its tails, or says how far it does."""

import json
import math
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from sklearn.mixture import GaussianMixture

import uncertain as un

N, U = un.normal, un.uniform
FLAT, FLAT_WEIGHTS = np.polynomial.legendre.leggauss(60)
RARE = [0.2, 0.5, 0.3 - 1e-7, 1e-7], [0, 1, 2, 9], [1, 1, 1, 0.5]


def columns(mixture):
    return np.array([mixture.weights, mixture.means, mixture.stds])


def test_a_mixture_comes_back_exactly():
    q, (weights, means, stds) = un.from_mixture(*RARE), np.array(RARE)
    assert columns(q.mixture).tolist() == np.array(RARE).tolist()
    moved = (5 - 2 * q + N(0, 1)).mixture
    assert columns(moved) == approx(np.array([weights, 5 - 2 * means, np.hypot(2 * stds, 1)]))
    assert "holds" not in str(moved) and q.compact().sf(30) > 0


def test_a_sum_of_like_parts_is_exact_past_the_count_of_pairs():
    total = sum(un.from_mixture([0.3, 0.7], [0, 1], [0.1, 0.1]) for _ in range(10)).mixture
    assert total.weights[np.argsort(total.means)] == approx(stats.binom(10, 0.7).pmf(range(11)))


@pytest.mark.parametrize(
    ("make", "truth", "sides"),
    [
        (lambda: np.exp(N(0, 0.5)), stats.lognorm(0.5), "both"),
        (lambda: np.exp(N(0, 1)), stats.lognorm(1), "upper"),
        (lambda: np.hypot(N(0, 1), N(0, 1)), stats.rayleigh(), "upper"),
        (lambda: N(0, 1) ** 2, stats.chi2(1), "upper"),
        (lambda: un.student_t(0, 1, 3), stats.t(3), "both"),
        (lambda: un.student_t(0, 1, 1), stats.cauchy(), "both"),
        (lambda: un.exponential(1) + N(0, 0.2), stats.exponnorm(5, 0, 0.2), "both"),
        (lambda: 1e-9 * un.from_counts(3), stats.gamma(4, 0, 1e-9), "both"),
    ],
)
def test_the_cdf_and_the_tails_hold(make, truth, sides):
    q, p, tails = make(), np.linspace(0.001, 0.999, 999), np.geomspace(1e-6, 0.01, 30)
    compact = q.compact()
    assert len(q.mixture) <= 64
    assert q.mixture.cdf(truth.ppf(p)) == approx(p, abs=0.002)
    assert compact.sf(truth.isf(tails)) == approx(tails, rel=0.1)
    if sides == "both":
        assert compact.cdf(truth.ppf(tails)) == approx(tails, rel=0.1)
        return
    assert q.diagnostics.mixture_tails[0] > 1e-4 and "down to a tail of 0.0" in str(q.mixture)
    with pytest.warns(un.UncertaintyWarning, match="lower tail is known only down to"):
        compact.cdf(truth.ppf(1e-6))


def test_a_compacted_product_keeps_its_rate():
    expected = FLAT_WEIGHTS @ stats.norm.cdf(8.7 / (1 + 0.1 * FLAT), 10, 0.1) / 2
    assert (N(10, 0.1) * U(0.9, 1.1)).compact().cdf(8.7) == approx(expected, rel=0.1)


@pytest.mark.parametrize(
    "beyond",
    [
        lambda q: q.sf(1.001),
        lambda q: q.interval(0.9999),
        lambda q: q.ppf(1e-5),
        lambda q: q.prob(1, 2),
        lambda q: (3 - 2 * q).cdf(0.999),
        lambda q: (q * N(1, 0.001)).interval(0.9999),
        lambda q: un.stackup(q, upper=1.001),
        lambda q: (2 * q).compact().sf(2.002),
        lambda q: pickle.loads(pickle.dumps(q)).sf(1.001),
        lambda q: un.from_mixture(json.loads(json.dumps(q.mixture.to_dict()))).sf(1.001),
    ],
)
def test_a_question_beyond_a_hard_edge_warns(beyond):
    q = U(0, 1).compact()
    assert q.interval() == approx((0.025, 0.975), abs=0.002)
    assert (q + N(0, 3)).sf(15) > 0  # where the edge does not count
    with pytest.warns(un.UncertaintyWarning, match="fitted mixture"):
        beyond(q)


def test_an_archive_keeps_how_far_it_holds(tmp_path):
    un.save(tmp_path / "a.json", {"q": (q := U(0, 1).compact())})
    assert un.load(tmp_path / "a.json")["q"].diagnostics == q.diagnostics
    assert q.diagnostics.mixture_tails[0] > 1e-4


def test_a_low_cap_warns():
    y = un.from_mixture([1, 1, 1], [0, 5, 10], [0.5] * 3)
    with un.settings(max_components=2), pytest.warns(un.UncertaintyWarning, match="off by up to"):
        small = y.mixture
    assert len(small) == 2 and "does not hold" in str(small)
    assert "does not hold" in str(y.mixture.reduce(2))
    with pytest.warns(un.UncertaintyWarning, match="fitted mixture"):
        un.from_mixture(small).cdf(4)


def test_point_masses_of_a_sampled_result():
    mixture = np.sign(N(0, 1)).mixture
    assert columns(mixture) == approx(np.array([[0.5, 0.5], [-1, 1], [0, 0]]))
    assert mixture.cdf([-1.5, 0, 1.5]) == approx([0, 0.5, 1])


def test_rare_values_of_a_rounded_result():
    mixture = np.floor(N(3, 1.1)).mixture
    assert mixture.cdf([-2.5, -1.5]) == approx(stats.norm.cdf([-2, -1], 3, 1.1), rel=0.1)
    assert mixture.sf([6.5, 7.5]) == approx(stats.norm.sf([7, 8], 3, 1.1), rel=0.1)


@pytest.mark.parametrize("limit", [2.5, 3.5])
def test_a_rare_density_beside_a_point_mass(limit):
    y = np.maximum(N(0, 1), limit)
    assert y.mixture.sf(4.5) == approx(stats.norm.sf(4.5), rel=0.1)
    assert y.mixture.std == approx(y.std, rel=0.05)


def test_a_loop_of_compactions_keeps_a_slight_skew():
    y, truth = np.exp(N(0, 0.005)), stats.lognorm(0.005 * 13**0.5)
    for _ in range(12):
        y = (y * np.exp(N(0, 0.005))).compact()
    assert (y.cdf(truth.ppf(2e-6)), y.sf(truth.isf(2e-6))) == approx((2e-6, 2e-6), rel=0.1)


def test_a_long_product():
    y = math.prod(un.lognormal(1, 0.01) for _ in range(300))
    sigma = math.sqrt(300 * math.log1p(1e-4))
    truth, p = stats.lognorm(sigma, 0, math.exp(-(sigma**2) / 2)), np.linspace(0.01, 0.99, 99)
    assert (y.mean, y.var, y.skewness, y.excess_kurtosis) == approx(truth.stats("mvsk"), rel=1e-9)
    assert y.mixture.cdf(truth.ppf(p)) == approx(p, abs=0.002)
    assert y.mixture.sf(truth.isf(1e-6)) == approx(1e-6, rel=0.1)


def test_a_long_chain_of_multiplications_and_additions():
    y, mean, square = N(1, 0.1), 1.0, 1.01
    for _ in range(150):
        y = 0.5 * y * U(1.9, 2.1) - N(0.01, 0.02)
        mean, square = mean - 0.01, square * (1 + 0.01 / 12) - 0.02 * mean + 0.0005
    assert (y.mean, y.var) == approx((mean, square - mean**2), rel=1e-10)


def test_the_table_can_be_typed_in_again():
    mixture = (1e6 + 1e-3 * np.exp(N(0, 0.3))).mixture
    rows = str(mixture).split("\n\n")[0].splitlines()[1:]
    typed = un.Mixture(*np.loadtxt(rows).T)
    p = np.array([1e-6, 0.3, 0.9])
    assert typed.cdf(mixture.ppf(p)) == approx(p, rel=1e-4)
    assert mixture.to_dataframe().to_numpy().T.tolist() == columns(mixture).tolist()
    assert all("holds" in text for text in (mixture.to_latex(), mixture.to_html()))


def test_out_to_scikit_learn_and_back():
    mixture, x = un.Mixture(*RARE), np.linspace(-3, 10, 20)
    model = mixture.to_sklearn()
    assert np.exp(model.score_samples(x[:, None])) == approx(mixture.pdf(x))
    assert model.sample(10)[0].shape == (10, 1)
    for given in model, mixture, json.loads(json.dumps(mixture.to_dict())):
        assert columns(un.from_mixture(given, name="x").mixture) == approx(np.array(RARE))


@pytest.mark.parametrize("kind", ["full", "tied", "diag", "spherical"])
def test_every_kind_of_fitted_model(kind):
    draws = np.random.default_rng(0).gamma(3, size=(500, 1))
    model = GaussianMixture(3, covariance_type=kind, random_state=0).fit(draws)
    assert un.from_mixture(model).pdf(draws[:, 0]) == approx(np.exp(model.score_samples(draws)))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (GaussianMixture(), "not been fitted"),
        (GaussianMixture().fit(np.eye(3)), "3 dimensions"),
        ({"weights": [1], "means": [0], "variances": [1]}, "must have the keys"),
        ([0.5, 0.5], "not a list alone"),
    ],
)
def test_what_is_no_mixture_is_refused(given, message):
    with pytest.raises((TypeError, ValueError), match=message):
        un.from_mixture(given)


CAVITIES = un.Mixture([0.5, 0.5], [4.97, 5.03], [0.008, 0.008])


@pytest.mark.parametrize(
    "process", [CAVITIES, un.from_mixture(CAVITIES), 10 - un.from_mixture(CAVITIES)]
)
def test_a_part_from_two_cavities(process):
    first, second = (un.tolerance(5, 0.06, dist=process) for _ in range(2))
    report = un.stackup(first + second, upper=10.1)
    assert report.worst_case == approx((9.88, 10.12))
    assert report.reject_ppm == approx(0.25e6 * stats.norm.sf(0.04, 0, 0.008 * 2**0.5), rel=1e-3)


def test_a_process_that_does_not_fit_the_drawing():
    with pytest.warns(un.UncertaintyWarning, match="actual sizes"):
        un.tolerance(5, 0.06, dist=N(0, 0.02))
    with pytest.raises(ValueError, match="leave those out"):
        un.tolerance(5, 0.06, dist=CAVITIES, cpk=1.33)


def pressure_balance(seed):
    mu, rng = np.array([1.961926, 2.611996, 6.409901]), np.random.default_rng(seed)
    sigma = mu * [0.05, 0.035, 0.04]
    cov = np.outer(sigma, sigma) * [[1, 0.26, 0.12], [0.26, 1, 0.06], [0.12, 0.06, 1]]
    skew = np.outer(np.abs(rng.standard_normal(15_000)), [0.4, 1.0, 0.6])
    return rng.multivariate_normal(mu, cov, 15_000) + skew


def peaks(q):
    slopes = np.diff(q.pdf(np.linspace(*q.interval(0.99), 800)))
    return np.count_nonzero(np.diff(np.sign(slopes)) < 0)


@pytest.mark.parametrize("seed", range(4))
def test_a_joint_has_no_ripple(seed):
    """The marginals of a skew-normal law have one peak each."""
    joint = un.Joint.from_samples(draws := pressure_balance(seed))
    assert [peaks(q) for q in joint.quantities()] == [1, 1, 1]
    assert joint.cov == approx(np.cov(draws.T)) and "Note" not in str(joint)


def test_a_joint_keeps_real_peaks_and_owns_up_to_others():
    rng = np.random.default_rng(0)
    draws = rng.normal(size=(3000, 2)) + np.outer(rng.integers(2, size=3000), [3.2, 0])
    assert [peaks(q) for q in un.Joint.from_samples(draws).quantities()] == [2, 1]
    flat = un.Joint.from_samples(rng.random((1500, 1)))
    assert peaks(flat.marginal(0)) == 1 or "do not support" in str(flat)


def test_a_joint_goes_out_and_comes_back():
    joint = un.Joint.from_samples(draws := pressure_balance(0), names=["a", "b", "c"])
    record = json.loads(json.dumps(joint.to_dict()))
    parts = zip(record["weights"], record["means"], record["covariances"])
    density = sum(w * stats.multivariate_normal(m, cov).pdf(draws[:50]) for w, m, cov in parts)
    back = un.Joint.from_dict(record)
    assert joint.pdf(draws[:50]) == approx(density) and back.pdf(draws[:50]) == approx(density)
    assert back.names == joint.names and back.cov == approx(joint.cov)
    with pytest.raises(ValueError, match="square matrix"):
        un.Joint.from_dict(record | {"weights": [1.0]})
    with pytest.raises(ValueError, match="method='mixture'"):
        un.Joint.from_samples(draws[:100], "kde").to_dict()


@pytest.mark.parametrize(
    "update",
    [
        lambda q: un.fuse(q, N(1, 0.02)),
        lambda q: un.posterior(q, q, N(1, 0.02)),
        lambda q: un.given(q, q.above(0.99)),
        lambda q: un.correlate([q, N(0, 1)], 0.5)[0].sf(1.001),
    ],
)
def test_a_new_input_from_beyond_the_edge_warns(update):
    q = U(0, 1).compact()
    assert un.fuse(q, N(0.5, 0.02)).mean == approx(0.5, abs=0.002)
    assert "fitted mixture" in str(un.stackup(q, upper=0.9))
    with pytest.warns(un.UncertaintyWarning, match="fitted mixture"):
        update(q)


def test_a_comparison_is_no_limit():
    q = N(10, 1)
    with pytest.raises(TypeError, match="below"):
        q.prob(q < 8)


def test_separate_peaks_need_few_components():
    """Each peak of the product is normal but for a skew of under 0.001."""
    y = un.from_mixture([1, 2, 1], [29.94, 30, 30.06], [0.012] * 3) * N(1, 0.0002)
    assert len(y.mixture) <= 6
    assert y.mixture.sf(30.12) == approx(
        stats.norm.sf(0.06, 0, math.hypot(0.012, 0.006)) / 4, rel=0.1
    )
