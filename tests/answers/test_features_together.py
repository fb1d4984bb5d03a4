"""Cases where two features meet, each with its closed form or a quadrature."""

import copy
import functools
import math
import pickle
import warnings

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import uncertain as un
from uncertain import normal, uniform

READINGS = [10.07, 10.04, 10.02, 9.98, 10.01]


@pytest.mark.parametrize("count", [2, 3, 4, 5])
@pytest.mark.filterwarnings("ignore::uncertain.UncertaintyWarning")
def test_few_readings_in_a_formula(count):
    values = READINGS[:count]
    y = un.from_readings(values) + normal(1, 0.02) * normal(1, 0.01)
    t = stats.t(count - 1, np.mean(values), stats.sem(values))
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    products = np.outer(1 + 0.02 * z, 1 + 0.01 * z)
    below = [weights @ t.cdf(end - products) @ weights / math.tau for end in y.interval()]
    assert below == approx([0.025, 0.975], abs=3e-4)
    assert len(un.budget(y).rows) == 3 and un.stackup(y, 10.9, 11.2).reject_ppm > 0


def test_the_density_between_two_peaks():
    y = un.from_mixture([0.5, 0.5], [1, 3], [0.01, 0.01]) * normal(1, 0.1)

    def density(x, peak):
        def given_the_first(a):
            return stats.norm.pdf(a, peak, 0.01) * stats.norm.pdf(x, a, 0.1 * a)

        return integrate.quad(given_the_first, peak - 0.1, peak + 0.1)[0]

    x = [1.0, 1.25, 1.3, 2.2, 2.5]
    expected = [(density(each, 1) + density(each, 3)) / 2 for each in x]
    assert y.pdf(x) == approx(expected, rel=0.03)
    from_draws, width = np.maximum(y, -np.inf).pdf(x), np.ptp(y.interval())
    assert (np.abs(from_draws - expected) < 0.05 * np.array(expected) + 0.01 / width).all()


F = 4.29e14  # where floats are 0.06 apart
LARGER = math.pi**-0.5, (1 - 1 / math.pi) ** 0.5
CLIPPED = math.tau**-0.5, (0.5 - 1 / math.tau) ** 0.5
PICKS = {
    "maximum": (lambda a: np.maximum(a[0], a[1]), LARGER),
    "max": (lambda a: a[:2].max(), LARGER),
    "min": (lambda a: -(-a[:2]).min(), LARGER),
    "where": (lambda a: np.where(a[0].above(a[1]), a[0], a[1]), LARGER),
    "quantile": (lambda a: np.quantile(a[:2], 1), LARGER),
    "median": (np.median, (0, (1 - 3**0.5 / math.pi) ** 0.5)),
    "clip": (lambda a: np.clip(a, F, None)[0], CLIPPED),
}


@pytest.mark.parametrize("name", PICKS)
def test_a_choice_between_values_finer_than_their_floats(name):
    pick, expected = PICKS[name]
    y = 100 * (pick(normal([F] * 3, 0.01)) - F)
    central = (0, 1.96) if name == "clip" else pick(normal([0.0] * 3, 1)).interval()
    assert (y.mean, y.std) == approx(expected, abs=1e-3)
    assert y.interval() == approx(central, abs=0.01)


def test_a_budget_of_such_a_choice():
    """Each total effect is E[Var(max | other)] over the variance."""
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    below, at = stats.norm.cdf(z), stats.norm.pdf(z)
    variances = z * z * below + z * at + 1 - below - (z * below + at) ** 2
    share = weights @ variances / math.tau**0.5 / LARGER[1] ** 2
    rows = un.budget(np.maximum(normal(F, 0.01), normal(F, 0.01)) - F).rows
    assert [row.share for row in rows] == approx([share] * 2, abs=0.006)


@pytest.mark.parametrize(
    "blind",
    [
        lambda x: np.floor(x).mean,
        lambda x: np.interp(x, [F - 1, F, F + 1], [0, 0, 1]).interval(),
        lambda x: un.wrap(max)(x, normal(F, 0.01)).std,
        lambda x: un.given(x, x.above(F)),
        lambda x: un.fuse([x, F + normal(0.02, 0.01)]),
        lambda x: (x + normal(0.02, 0.01)).compact(),
    ],
)
def test_what_sees_only_the_floats_says_so(blind):
    with pytest.warns(un.UncertaintyWarning, match="subtract the large offset"):
        blind(normal(F, 0.01))


@pytest.fixture(scope="module", params=["posterior", "given"])
def untouched(request):
    """A standard normal input that the evidence leaves as it was, now held as draws."""
    a, b = normal(0, 1), normal(0, 1)
    if request.param == "posterior":
        return un.posterior([a, b], np.sinh(a), normal(0.5, 0.1))[1]
    return un.given([a, b], (a + normal(0, 1)).above(0))[1]


def test_stored_draws_answer_ordinary_questions_in_silence(untouched):
    assert (untouched.mean, untouched.std) == approx((0, 1), abs=0.01)
    assert untouched.interval() == approx((-1.96, 1.96), abs=0.02)
    assert untouched.interval(0.99) == approx((-2.576, 2.576), abs=0.04)
    assert (untouched + normal(0, 3)).ppf(1e-5) == approx(
        stats.norm(0, 10**0.5).ppf(1e-5), abs=0.05
    )
    assert 0.001 < untouched.diagnostics.mean_error < 0.004  # 1/√n


@pytest.mark.parametrize(
    "far",
    [
        lambda b: b.interval(0.9999),
        lambda b: b.interval(0.9999, shortest=True),
        lambda b: b.ppf(1e-5),
        lambda b: b.sf(3.5),
        lambda b: b.prob(3, 3.1),
        lambda b: np.exp(b).std,
        lambda b: (b + normal(0, 0.3)).interval(0.9999),
        lambda b: (b * normal([1, 2], 0.01)).interval(0.9999),
        lambda b: (np.where(b.above(3.5), 100, 0) + normal(0, 1)).sf(50),
    ],
)
def test_stored_draws_tell_of_their_error(untouched, far):
    for each in untouched, pickle.loads(pickle.dumps(untouched)):
        with warnings.catch_warnings(record=True, action="always") as caught:
            far(each)
        assert any("stored draws" in str(w.message) for w in caught)


def test_a_rare_step_has_a_finite_std():
    """Beyond 2.9, the excess e of three uniforms has E[e^k] = k!·0.1^(k+3)/(k+3)!."""
    y = normal(10, 0.1) * (1 + 1e3 * np.maximum(uniform([0] * 3, 1).sum() - 2.9, 0))
    first, second = 1e3 * 0.1**4 / 24, 1e6 * 2 * 0.1**5 / 120
    variance = 100.01 * (1 + 2 * first + second) - 100 * (1 + first) ** 2
    with pytest.warns(un.UncertaintyWarning, match="known only to"):
        assert y.std == approx(variance**0.5, rel=0.015)


CAUSES = {
    "divisor": lambda: 1 / normal(1, 1),
    "pole of tan": lambda: np.tan(normal(1, 1)),
    "too few readings": lambda: un.from_readings([1, 2, 4]) / normal(10, 0.1),
    "heavy tails": lambda: un.from_distribution(stats.pareto(1.5)) * normal(10, 0.1),
}


@pytest.mark.parametrize("cause", CAUSES)
def test_a_warning_names_only_the_causes_that_the_model_has(cause):
    with pytest.warns(un.UnstableMomentsWarning) as caught:
        _ = CAUSES[cause]().std
    assert [each for each in CAUSES if each in str(caught[0].message)] == [cause]


def test_there_is_no_derivative_by_a_result():
    x = normal(2, 0.1)
    v = 3 * x
    with pytest.raises(KeyError, match="by inputs"):
        (v * v).derivatives[v]
    with pytest.raises(KeyError, match="not by a name"):
        v.derivatives["x"]
    assert (v * v).derivatives[x.named("x")] == approx(36)
    assert (v * v).derivatives[normal(1, 1)] == 0


@pytest.mark.parametrize("length", [1, 100, 2500, 1e6])
@pytest.mark.parametrize("count", [2, 7])
def test_long_parts_are_allocated(length, count):
    total = sum(un.tolerance(length, 0.1, name=f"part {i}") for i in range(count))
    found = un.allocate(total, count * length - 0.01, count * length + 0.01)
    assert list(found.tolerances.values()) == approx([0.01 / count] * count, rel=1e-3)


def straight(x, a, b):
    return a + b * x


X, Y = np.arange(1.0, 7), [2.1, 3.9, 6.2, 7.8, 10.1, 12.0]
LINE = stats.linregress(X, Y)
READING = LINE.stderr * 17.5**0.5 / LINE.slope  # the scatter, in units of x


@pytest.mark.parametrize(
    "copier", [copy.copy, copy.deepcopy, lambda f: pickle.loads(pickle.dumps(f))]
)
@pytest.mark.parametrize("weighted", [False, True])
def test_copies_of_a_fit_give_new_readings(copier, weighted):
    line = un.fit(straight, X, normal(Y, 0.15) if weighted else Y, [0, 1])
    gum = (line.inverse(7.0) - copier(line).inverse(7.0)).gum
    assert (gum.u, gum.dof) == approx((2**0.5 * READING, 4))


@pytest.mark.filterwarnings("ignore::uncertain.UnstableMomentsWarning")
def test_any_number_of_readings_share_one_scatter(tmp_path):
    line = un.fit(straight, X, Y, [0, 1])
    readings = [line.inverse(7.0) for _ in range(60)]
    un.save(tmp_path / "first.json", {"sum": sum(readings[:30])})
    contrast = un.load(tmp_path / "first.json")["sum"] - sum(readings[30:])
    assert (contrast.gum.u, contrast.gum.dof) == approx((60**0.5 * READING, 4))
    # Times the slope, the difference of two is that of their errors: one t law, not a sum of two.
    errors = (readings[0] - readings[1]) * line.parameters["b"] / LINE.slope
    assert errors.interval() == approx(stats.t(4, 0, 2**0.5 * READING).interval(0.95), rel=0.005)
    first, second = [q for q in contrast.derivatives if q.tag == "scatter of a reading"][:2]
    assert (first + second).ppf(0.999) == approx(stats.t(4).ppf(0.999) * 2**0.5 * first.s)


WIDE = stats.Normal(mu=10, sigma=2)
NEW_STYLE = {
    "truncated": lambda: stats.truncate(WIDE, 9, 13),
    "scaled": lambda: 2 * WIDE + 1,
    "folded": lambda: abs(WIDE - 9),
    "mixture": lambda: stats.Mixture([WIDE, stats.Normal(mu=5, sigma=1)]),
    "exponentiated": lambda: stats.exp(WIDE / 10),
}


@pytest.mark.parametrize("name", NEW_STYLE)
@pytest.mark.parametrize("asked_before", [False, True])
def test_a_pickle_keeps_a_scipy_law(name, asked_before):
    law = NEW_STYLE[name]()
    q = un.from_distribution(law)
    if asked_before:
        q.interval()
    back = pickle.loads(pickle.dumps(q))
    assert back.interval() == approx(law.icdf(np.array([0.025, 0.975])), rel=1e-5)


class Forgetful:
    """It comes back from a pickle with another gain."""

    def __init__(self, gain=1.0):
        self.gain = gain

    def __reduce__(self):
        return Forgetful, ()

    def __call__(self, x, offset=0.0):
        return self.gain * x + offset


@pytest.mark.parametrize("draws", [None, 64])
def test_workers_give_the_right_answer_or_an_error(draws):
    """SciPy 1.17 hands them a standard normal law in place of this one."""
    law = stats.Normal(mu=10, sigma=2)
    y = un.wrap(lambda x: law.cdf(x))(normal(10, 0.1))
    try:
        with un.settings(n_jobs=2, draws=draws):
            assert y.mean == approx(0.5, abs=1e-3)
    except ValueError as error:
        assert "worker process" in str(error)
    with un.settings(draws=draws):
        assert y.mean == approx(0.5, abs=1e-3)


def test_a_fit_whose_model_changed_in_a_pickle_refuses():
    model = functools.partial(Forgetful.__call__, Forgetful(2.0))
    line = pickle.loads(pickle.dumps(un.fit(model, X, Y, [0])))
    for at in X, 2.5:
        with pytest.raises(ValueError, match="no longer gives"):
            line(at)


def test_a_complex_number_lists_its_attributes():
    assert {"real", "imag"} <= set(dir(un.UncertainComplex(normal(1, 1), normal(0, 1))))


@pytest.mark.parametrize("offset", [1e9, 1e13, F])
def test_tails_beside_a_point_mass_at_a_large_offset(offset):
    clipped = np.maximum(normal(offset, 0.02), offset)
    expected = stats.norm.sf([0, 0.0625], 0, 0.02)
    assert clipped.sf([offset, offset + 0.0625]) == approx(expected, rel=0.05)


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("gain", [1.0, normal(1, 0.001)])
def test_a_stack_up_without_a_variance(count, gain):
    y = un.from_readings(READINGS[:count]) * gain + un.tolerance(0, 0.01)
    with pytest.warns(un.UnstableMomentsWarning):
        text = str(un.stackup(y, 10.02, 10.06))
    assert "worst case outside" in text and "Cpk say nothing" in text
    assert f"{np.mean(READINGS[:count]):.3f}" in text


def test_stored_draws_set_no_worst_case_and_plot_in_silence(untouched):
    assert un.stackup(untouched, upper=9).worst_case == (-math.inf, math.inf)
    assert un.stackup(np.arctan(untouched)).worst_case[1] == approx(math.pi / 2, abs=1e-3)
    assert np.arctan(untouched).interval(0.99)[1] == approx(math.atan(2.576), abs=0.005)
    assert "Distribution" in un.stackup(untouched).to_html()


@pytest.mark.parametrize("gap", [0.0, 0.3])
def test_offsets_that_cancel_leave_a_point_mass_in_its_place(gap):
    a, b = (un.from_distribution(stats.bernoulli(0.003)) for _ in range(2))
    y = (5 + gap + 0.0014 * a) - (5 + 0.02 * b)
    assert y.prob(gap, gap) == approx(0.997**2)
