"""Fits, general tolerances and measured processes."""

import pytest
from scipy import stats

import uncertain as un

# Upper and lower deviations in µm, from public tables of ISO 286-2.
FITS = """25 H7 21 0, 25 g6 -7 -20, 50 K7 7 -18, 80 P7 -21 -51, 30 f7 -20 -41, 30.001 f7 -25 -50,
40 k6 18 2, 12 N7 -5 -23, 100 s6 93 71, 60 S7 -42 -72, 150 c11 -210 -460, 20 js7 10.5 -10.5,
300 M6 -9 -41, 10 N9 0 -36, 2 N9 -4 -29, 2 K7 0 -10, 20 k8 33 0, 20 P8 -22 -55, 20 F8 53 20"""


@pytest.mark.parametrize("case", FITS.split(","))
def test_a_fit(case):
    size, fit, upper, lower = case.split()
    report = un.stackup(1000 * (un.tolerance(float(size), fit=fit) - float(size)))
    assert report.worst_case == pytest.approx((float(lower), float(upper)), abs=1e-8)
    assert report.nominal == 0


@pytest.mark.parametrize(
    "size, general, half",
    [(0.5, "f", 0.05), (6, "m", 0.1), (40, "m", 0.3), (400, "ISO 2768-cK", 1.2), (4000, "v", 8)],
)
def test_a_general_tolerance(size, general, half):
    assert un.tolerance(size, general=general).std == pytest.approx(half / 3)


@pytest.mark.parametrize(
    "size, options",
    [(501, {"fit": "H7"}), (0, {"fit": "H7"}), (25, {"fit": "a11"}), (25, {"fit": "H19"})]
    + [(25, {"fit": "K9"}), (25, {"fit": "P2"}), (1, {"fit": "h14"}), (25, {"fit": "H7/g6"})]
    + [(0.4, {"general": "m"}), (2, {"general": "v"}), (3000, {"general": "f"})]
    + [(9, {"general": "x"})],
)
def test_what_the_standards_do_not_give_is_refused(size, options):
    with pytest.raises(ValueError, match="ISO|500"):
        un.tolerance(size, **options)


@pytest.mark.parametrize("dist", ["normal", "uniform", "triangular"])
def test_a_measured_process_leaves_the_worst_case_with_the_drawing(dist):
    report = un.stackup(un.tolerance(10, 0.1, mean=10.03, std=0.02, dist=dist))
    assert (report.nominal, report.mean, report.std) == pytest.approx((10, 10.03, 0.02))
    assert report.worst_case == pytest.approx((9.9, 10.1))
    assert report.rss == pytest.approx((9.9, 10.1))


def test_a_measured_process_is_screened_at_the_limits():
    part = un.tolerance(10, 0.1, mean=10.05, std=0.05, dist="truncated")
    assert part.mean == pytest.approx(stats.truncnorm(-3, 1, 10.05, 0.05).mean())
    with pytest.raises(ValueError, match="not both"):
        un.tolerance(10, 0.1, std=0.02, cpk=1.33)
