import math

import numpy as np
import pytest
from cases import ROOT
from pytest import approx
from scipy import integrate, stats

import uncertain as un
from uncertain import stackup, tolerance


def test_the_law_is_centred_between_the_limits():
    q = tolerance(10, plus=5, minus=1)
    assert (q.mean, q.std, stackup(q).nominal, stackup(q).worst_case) == (12, 1, 10, (9, 15))
    fit = stackup(tolerance(20, limits=(20.02, 20.05), cpk=2))
    assert (fit.nominal, fit.mean, fit.std) == approx((20, 20.035, 0.0025))
    stds = [tolerance(0, 3, dist=dist).std for dist in ("uniform", "triangular", "truncated")]
    assert stds == approx([3**0.5, 1.5**0.5, stats.truncnorm(-3, 3).std()])


@pytest.mark.parametrize(
    "options",
    [{}, {"tol": -1}, {"tol": 1, "plus": 1}, {"plus": 1}, {"plus": 1, "minus": -1}]
    + [{"limits": (2, 1)}, {"tol": 1, "dist": "cauchy"}, {"tol": 1, "cpk": 0}],
)
def test_bad_tolerances(options):
    with pytest.raises(ValueError, match=next(reversed(options), "tol")):
        tolerance(1, **options)


def test_motor():
    report = stackup(un.read_stackup(ROOT / "examples" / "motor.csv"), lower=0)
    assert (report.nominal, report.mean, *report.worst_case) == approx(
        (0.064, 0.0615, -0.034, 0.157)
    )
    assert report.rss == approx((0.02342, 0.09958), abs=1e-5)
    assert (report.below_ppm, report.above_ppm, report.reject_ppm) == approx(
        (0.63, 0, 0.63), abs=0.005
    )
    assert (report.cp, report.cpk) == (None, approx(0.0615 / 0.03808, rel=1e-3))
    assert next(iter(report.contributions.items())) == (
        "K tapped hole",
        approx((0.03 / 0.03808) ** 2, rel=1e-3),
    )
    assert "a total or a goal: Total" in str(report)


def test_clutch():
    a, c, e = tolerance(27.645, 0.05), tolerance(11.43, 0.01), tolerance(50.8, 0.0125)
    angle = np.degrees(np.arccos((a + c) / (e - c)))
    report = stackup(angle, 6.4184, 7.6184)
    assert (report.nominal, report.mean, report.std) == approx(
        (7.018390, 7.014956, 0.219670), abs=1e-5
    )
    assert report.worst_case == approx((5.95736, 7.93847), abs=1e-5)
    assert (report.below_ppm, report.above_ppm) == approx((4406.3, 2166.2), rel=0.01)
    assert 0 < report.reject_error_ppm < 0.01 * report.reject_ppm
    assert report.cp == approx(0.2 / 0.21967, rel=1e-4)
    assert sum(report.contributions.values()) == approx(1)
    assert stackup(angle, lower=5.9).reject_ppm == approx(1.3384, rel=0.02)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (lambda x, y: np.hypot(x - 0.3, y + 0.1), (0, math.hypot(1.3, 1.1))),
        (lambda x, y: x * (1 - x) + y * y, (-2, 1.25)),
        (lambda x, y: np.minimum(x + 0.37 * y, 0.5 - 2 * x - y * y), (-2.5, (0.5 + 0.1369) / 3)),
        (lambda x, y: np.sin(9 * x) * np.exp(-y * y), (-1, 1)),
        (lambda x, y: un.wrap(lambda x, y: abs(x - 0.123) - abs(y - 0.456))(x, y), (-1.456, 1.123)),
    ],
)
def test_worst_case_finds_extremes_inside_the_limits(model, expected):
    assert stackup(model(tolerance(0, 1), tolerance(0, 1))).worst_case == approx(expected, abs=1e-6)


def test_worst_case_says_what_it_cannot_bound():
    report = stackup(tolerance(5, 1) + un.normal(0, 1, name="play"))
    assert report.worst_case == (-math.inf, math.inf) and "no limits are given for play" in str(
        report
    )
    assert stackup(1 / tolerance(0.7, 1, cpk=9)).worst_case == (-math.inf, math.inf)
    assert "undefined" in str(stackup(np.sqrt(tolerance(0.9, 1, cpk=9))))


def test_zero_only_where_it_is_certain():
    parts = [tolerance(1, 0.1, dist="uniform") for _ in range(3)]
    assert stackup(sum(parts), 2.7, 3.3).reject_ppm == 0
    report = stackup(un.wrap(np.tanh)(tolerance(0, 1)), upper=2)
    assert report.reject_is_bound and report.reject_ppm > 0 and "less than" in str(report)


def test_names_stay_apart_and_stay_text():
    report = stackup(tolerance(1, 0.3, name="<b>") + tolerance(1, 0.4, name="<b>"))
    assert report.contributions == approx({"<b> (2)": 0.64, "<b>": 0.36})
    assert "<b>" not in report._repr_html_()
    assert stackup(tolerance(1, 0), 0, 2).cpk == math.inf


def test_resistors_of_jcgm_106():
    process, error, limits = un.normal(1500, 0.12), un.normal(0, 0.04), (1499.8, 1500.2)
    risk = un.decision_risk(process, error, limits, (1499.82, 1500.18))
    assert (risk.conforming, risk.consumer, risk.producer) == approx(
        (0.904419, 0.0098783, 0.0690265), rel=2e-5
    )
    assert un.guard_band(process, error, limits, 0.0098783) == approx((1499.82, 1500.18), abs=1e-5)
    assert un.guard_band(process, error, limits, 0.5) == limits


@pytest.mark.parametrize("half", [0.5, 1e-4])
def test_one_limit_and_other_laws(half):
    law = stats.gamma(4, scale=0.25)
    process, error = un.from_distribution(law), un.uniform(-half, half)
    accepted = integrate.quad(lambda x: law.pdf(x) * (2 + half - x) / (2 * half), 2, 2 + half)[0]
    assert un.decision_risk(process, error, (None, 2)).consumer == approx(accepted, rel=1e-3)
    low, high = un.guard_band(process, error, (None, 2), accepted / 10)
    assert low is None
    assert un.decision_risk(process, error, (None, 2), (low, high)).consumer == approx(
        accepted / 10, rel=1e-3
    )


def test_an_error_that_depends_on_the_true_value():
    process = un.normal(10, 1)
    risk = un.decision_risk(process, process * un.normal(0, 0.02), (None, 12))
    exact = integrate.quad(
        lambda x: stats.norm.pdf(x, 10) * stats.norm.cdf(12, x, 0.02 * x), 12, 20
    )[0]
    assert risk.consumer == approx(exact, rel=0.03)
