import csv
import io
import math

import GTC
import numpy as np
import pytest
from cases import H2_READINGS, mass_calibration
from pytest import approx
from scipy import stats

import uncertain as un

END_GAUGE = [
    (50_000_623, 25, 18),
    (215, 9.7, 25.6),
    (11.5e-6, 1.2e-6, math.inf),
    (-0.1, 0.41, math.inf),
    (0, 0.58e-6, 50),
    (0, 0.029, 2),
]


def end_gauge(make=lambda x, u, dof: un.normal(x, u, dof=dof)):
    standard, d, alpha, theta, d_alpha, d_theta = (make(*each) for each in END_GAUGE)
    return standard + d - standard * (d_alpha * theta + alpha * d_theta)


def test_h1_end_gauge():
    y, peer = end_gauge(), end_gauge(GTC.ureal)
    assert (y.gum.value, y.gum.u, y.gum.dof) == approx((peer.x, peer.u, peer.df), rel=1e-12)
    assert (round(y.gum.u), round(y.gum.dof, 1), round(y.std)) == (32, 16.7, 34)
    k = stats.t(peer.df).ppf(0.995)
    assert y.gum.coverage_factor(0.99) == approx(k)
    stated = f"y = 50000838 ± {k * peer.u:.0f}: u = 32, k = {k:.2f}, U = {k * peer.u:.0f}, p = 99 %"
    assert stated in str(un.budget(y, 0.99))


def test_dof_does_not_depend_on_the_spelling():
    x, other = un.normal(1, 0.1, dof=4), un.normal(0, 0.2)
    assert [y.gum.dof for y in (x + x + other, 2 * x + other)] == approx([16, 16])
    assert un.normal(np.zeros(3), 1, dof=5).sum().gum.dof == approx(15)
    assert (x - x).gum.interval() == (0, 0)


def impedance(readings):
    volts, amperes, phase = un.from_readings(readings, names=["V", "I", "phi"])
    return [volts / amperes * np.cos(phase), volts / amperes * np.sin(phase), volts / amperes]


def test_h2_resistance_and_reactance():
    results = impedance(H2_READINGS)
    assert [y.n for y in results] == approx([127.732, 219.847, 254.260], abs=1e-3)
    assert [y.s for y in results] == approx([0.071, 0.295, 0.236], abs=1e-3)
    assert un.correlation_matrix(results)[np.triu_indices(3, 1)] == approx(
        [-0.588, -0.485, 0.993], abs=1e-3
    )
    volts, amperes, phase = GTC.type_a.multi_estimate_real(H2_READINGS.T.tolist())
    peer = volts / amperes * GTC.cos(phase)
    assert (results[0].gum.u, results[0].gum.dof) == approx((peer.u, 4))
    with pytest.warns(un.UnstableMomentsWarning, match="too few readings"):
        _ = results[0].std
    half = stats.t(2).ppf(0.975) * peer.u * 2**0.5
    assert results[0].interval() == approx((peer.x - half, peer.x + half), abs=0.02 * half)
    with pytest.raises(ValueError, match="transposed"):
        un.from_readings(H2_READINGS.T)


@pytest.mark.filterwarnings("ignore:the mean and std are known only")  # t with 3 degrees of freedom
def test_jcgm_102_multivariate_t():
    results = impedance([*H2_READINGS, [4.999, 19.661e-3, 1.0445]])
    assert [y.gum.u for y in results] == approx([0.058, 0.241, 0.193], abs=1e-3)
    assert [y.std for y in results] == approx([0.130, 0.540, 0.431], abs=1.5e-3)
    assert un.correlation(results)[1, 2] == approx(0.993, abs=2e-3)


def test_h3_thermometer():
    t = [21.521, 22.012, 22.512, 23.003, 23.507, 23.999, 24.513, 25.002, 25.503, 26.010, 26.511]
    b = [-0.171, -0.169, -0.166, -0.159, -0.164, -0.165, -0.156, -0.157, -0.159, -0.161, -0.160]
    intercept, slope = un.fit_line(np.subtract(t, 20), b)
    at_30 = (intercept + 10 * slope).gum
    assert (intercept.n, intercept.s, at_30.value, at_30.u) == approx(
        (-0.1712, 0.0029, -0.1494, 0.0041), abs=5e-5
    )
    assert (slope.n, slope.s) == approx((0.00218, 0.00067), abs=5e-6)
    assert (un.correlation([intercept, slope])[0, 1], at_30.dof) == approx((-0.930, 9), abs=5e-4)
    far, steep = un.fit_line(np.add(t, 1e9), b)
    assert (far + (1e9 + 30) * steep).s == approx(at_30.u, rel=1e-5)


def test_a_line_with_known_uncertainties():
    x, y, std = [1, 2, 4, 5], [1.1, 1.9, 4.2, 4.8], np.array([0.1, 0.2, 0.1, 0.4])
    fitted, cov = np.polyfit(x, y, 1, w=1 / std, cov="unscaled")
    line = un.fit_line(x, y, std)[::-1]
    assert [q.mean for q in line] == approx(fitted)
    assert un.covariance(line) == approx(cov)
    for bad in (([1, 2], [1, 2]), ([1, 1, 1], [1, 2, 3]), ([1, 2, 3], [1, 2])):
        with pytest.raises(ValueError, match="x"):
            un.fit_line(*bad)


def test_correlate_reaches_the_pearson_correlation():
    skewed = un.from_distribution(stats.lognorm(1))
    a, b = un.correlate([un.uniform(0, 1, name="a"), skewed], 0.55)
    assert (a.tag, a.interval(), b.median) == ("a", approx((0.025, 0.975)), approx(1))
    assert (a * b).mean == approx(0.5 * skewed.mean + 0.55 * a.std * b.std, abs=2e-3)
    assert un.correlation_matrix([a, b])[0, 1] == approx(0.55)
    with pytest.raises(ValueError, match="cannot be reached"):
        un.correlate([un.normal(0, 1), skewed], 0.8)  # the most is 1/√(e − 1)
    with pytest.raises(ValueError, match="independent"):
        un.correlate([skewed, 2 * skewed], 0.1)
    with pytest.warns(un.UncertaintyWarning, match="made from"):
        _ = (b - skewed).std


def test_the_budget_shows_inputs_without_sensitivity():
    rows = {row.name: row for row in un.budget(mass_calibration()).rows}
    variance = 0.075480**2
    assert (rows["rho_a"].sensitivity, rows["rho_a"].law, rows["rho_a"].dof) == (
        0,
        "uniform",
        math.inf,
    )
    assert rows["rho_a"].share == approx(1 - 0.0029 / variance, abs=0.005)
    assert rows["rho_W"].share == approx(0.49, abs=0.01)
    assert (rows["mR"].contribution, rows["mR"].share) == approx(
        (0.05, 0.0025 / variance), rel=1e-3
    )


def test_correlation_gets_its_own_line():
    a, b = un.correlated([1, 2], [[1, 1], [1, 4]], names=["a", "b"])
    table = un.budget(a + b)
    assert [(row.name, row.share) for row in table.rows] == [
        ("b", approx(4 / 7)),
        ("a", approx(1 / 7)),
    ]
    assert table.correlation == approx(2 / 7) and "correlation" in str(table)
    assert table.to_dataframe()["share"].sum() == approx(1)
    assert {row.name for row in un.budget(impedance(H2_READINGS)[0]).rows} == {"V", "I", "phi"}


def test_exports_keep_names_as_text(tmp_path):
    name = r"=a_1|<i>&$\x"
    table = un.budget(-un.normal(1, 0.1, name=name))
    assert r"=a\_1\textbar{}\textless{}i\textgreater{}\&\$\textbackslash{}x" in table.to_latex()
    assert r"=a_1\|&lt;i&gt;&amp;\$\\x" in table.to_markdown()
    (row,) = csv.DictReader(io.StringIO(table.to_csv(tmp_path / "b.csv")))
    assert (row["name"], float(row["sensitivity"])) == ("'" + name, -1)
    assert (tmp_path / "b.csv").read_text() == table.to_csv()


def test_validation():
    root3 = 3**0.5
    borderline = un.validate_gum(sum(un.uniform(-root3, root3) for _ in range(4)))
    assert (borderline.valid, borderline.tolerance) == (True, approx(0.05))
    assert (borderline.d_low, borderline.d_high) == approx((3.919928 - 3.879407,) * 2, abs=1e-3)
    mass = un.validate_gum(mass_calibration(), digits=1)
    assert (mass.valid, mass.tolerance) == (False, approx(0.005))
    assert mass.d_low == approx(1.1285 - 1.08444, abs=5e-4)
    assert not un.validate_gum(un.normal(0, 1) ** 2).valid


@pytest.mark.parametrize(("sigma", "valid"), [(0.0158, True), (0.0163, False)])
def test_validation_refines_a_close_verdict(sigma, valid):
    # The upper gap is exp(1.96σ) − 1 − 1.96σ, which passes 0.0005 at σ = 0.01605.
    y = math.prod(np.exp(un.normal(0, sigma / 2)) for _ in range(4))
    assert un.validate_gum(y).valid == valid
