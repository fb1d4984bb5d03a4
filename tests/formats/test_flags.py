"""The asymmetric form, engineering exponents, and flags that are not known."""

import itertools
import math
import random
import re

import numpy as np
import pint
import pytest
import uncertainties
from matplotlib.mathtext import MathTextParser
from pytest import approx

import uncertain as un

SKEWED = un.asymmetric(1234.5678, 0.251, 0.167)
ONE_SIGMA = math.erf(0.5**0.5)


@pytest.mark.parametrize(
    "spec, text",
    {
        "A": "1234.57 +0.25/-0.17",
        ".1uA": "1234.6 +0.3/-0.2",
        "+,.3fA": "+1,234.568 +0.251/-0.167",
        "eA": "(1.23457 +0.00025/-0.00017)e+03",
        ".4EA": "(1.2346 +0.0003/-0.0002)E+03",
        ".5gA": "1234.6 +0.3/-0.2",
        "%A": "(123457 +25/-17)%",
        "Ap": "(1234.57 +0.25/-0.17)",
        "AS": "1234.57(+25/-17)",
        "*>18AS": "**1234.57(+25/-17)",
        "8A": " 1234.57    +0.25/   -0.17",
        "08A": "01234.57 +0000.25/-0000.17",
        "1eA": "1.23457e+03 +0.00025e+03/-0.00017e+03",
        "eAP": "(1.23457 +0.00025/-0.00017)×10³",
        "AL": "1234.57^{+0.25}_{-0.17}",
        "%AL": r"\left(123457^{+25}_{-17}\right) \%",
        "ATSL": r"1.23457(^{+25}_{-17}) \times 10^{3}",
    }.items(),
)
def test_the_asymmetric_form_obeys(spec, text):
    assert format(SKEWED, spec) == text


def test_moments_that_do_not_settle():
    """The ends are 1/1.2 and 1/0.8."""
    ratio = 1e-11 / un.ufloat(1, 0.2)
    assert f"{ratio:A}" == "(1.00 +0.25/-0.17)e-11"  # whoever asks for it needs no warning
    with pytest.warns(un.UnstableMomentsWarning):
        assert str(ratio) == "(1.00 +0.25/-0.17)e-11 (median, 68% interval)"
    assert f"{ratio:.2uL}" == (
        r"\left(1.00^{+0.25}_{-0.17}\right) \times 10^{-11}\ (\mathrm{median,\ 68\%\ interval})"
    )


@pytest.mark.parametrize("parts", [*itertools.product(["", "9"], ["", "e", "%"], ["", "S", "pA"])])
def test_latex_is_valid(parts):
    text = format(un.student_t(5e-7, 1e-8, 1), "".join(parts) + "L")
    assert not re.search(r"(?<!\\)%", text)
    assert MathTextParser("path").parse(f"${text}$").width > 0


def test_the_asymmetric_form_reads_back():
    rng = random.Random(0)
    for _ in range(1000):
        scale = 10.0 ** rng.choice([-200, -11, -3, 0, 0, 2, 7, 200])
        value, plus, minus = (scale * rng.uniform(*ends) for ends in ((-99, 99), (1, 9), (1, 9)))
        spec = rng.choice(["", "+", "18", "018", ","]) + ".3u" + rng.choice(["", *"eEg%"]) + "A"
        spec += "".join(rng.sample("SLPpT", rng.randint(0, 3)))
        text = format(un.asymmetric(value, plus, minus), spec)
        back = un.ufloat_fromstr(text)
        expected = approx((value, value - minus, value + plus), abs=0.011 * scale)
        assert (back.n, *back.interval(ONE_SIGMA)) == expected, text


@pytest.mark.parametrize("spec", ["", "L", "eSL", "12P", "%"])
def test_the_note_reads_back(spec):
    """Half of a Cauchy law's central 68.27 % is tan(0.6827·π/2) = 1.837 scales."""
    back = un.ufloat_fromstr(format(un.student_t(5, 1, 1), spec))
    assert back.interval(ONE_SIGMA) == approx((3.163, 6.837), abs=0.05)


def test_sides_at_the_edges():
    assert f"{un.ufloat(5, 0):A}" == "5.0 +0/-0"
    assert f"{un.ufloat(math.nan, 1):A}" == "nan+/-1.0"
    assert f"{np.maximum(un.normal(0, 1), 0):A}" == "0.0 +1.0/-0"
    assert f"{-3 * un.asymmetric(1, 0.1, 0.05):A}" == "-3.00 +0.15/-0.30"
    assert f"{un.normal(1e9, 2e-9):AS}".endswith("(+20/-20)")
    assert f"{un.normal([1, 2], 0.5):A}" == "[1.0 +0.5/-0.5 2.0 +0.5/-0.5]"
    assert un.ufloat_fromstr("5_{-0.1}^{+0.2}").interval(ONE_SIGMA) == approx((4.9, 5.2))


@pytest.mark.parametrize(
    "pair, spec, text",
    [
        ((0.0123, 0.0004), "T", "(12.3+/-0.4)e-03"),
        ((-47e3, 200), "TS", "-47.00(20)e+03"),
        ((4.7e-7, 2e-9), "TP", "(470.0±2.0)×10⁻⁹"),
        ((345678, 23456), ".1uT", "(350+/-20)e+03"),
        ((345678, 23456), ".1fT", "(345.7+/-23.5)e+03"),
        ((999.999, 20), ".2fT", "(1.00+/-0.02)e+03"),
        ((999.7, 5), "T", "(1.000+/-0.005)e+03"),
        ((12, 1), "T", "12.0+/-1.0"),
        ((12, 1), "eT", "(12.0+/-1.0)e+00"),
        ((1.5e-7, 0), ".1uT", "(150.0+/-0)e-09"),
    ],
)
def test_engineering_exponents(pair, spec, text):
    assert format(un.ufloat(*pair), spec) == text


@pytest.mark.parametrize("spec", [".2uQ", ".2fu", ".2Sf", ".2f ", "10n", "10d", "xx"])
def test_an_unknown_flag_raises(spec):
    for value in (un.ufloat(1, 0.1), un.student_t(5, 1, 1), un.normal([1, 2], 0.1)):
        with pytest.raises(ValueError, match=f"unknown format {re.escape(repr(spec))}"):
            format(value, spec)


@pytest.mark.parametrize(
    "spec",
    [
        ".uf",
        ".uS",
        "d",
        "Sf",
        "..2f",
        "*12.2f",
        "_+9",
        "#.2f",
        "=.1u",
        "ePL",
        "%LP",
        "SS",
        "x<9",
        "<",
    ],
)
def test_odd_specs_match_uncertainties(spec):
    theirs = format(uncertainties.ufloat(12.3, 0.4), spec)
    assert format(un.ufloat(12.3, 0.4), spec) == theirs
    with un.settings(printing="first-order"):
        assert format(un.ufloat(12.3, 0.4), spec) == theirs


def test_pint_formats_its_magnitude():
    length = pint.UnitRegistry().Quantity(un.ufloat(2000, 10), "m")
    assert f"{length:.1f~H}" == "2000.0+/-10.0 m"
    assert length._repr_html_() == "2000+/-10 meter"
    assert f"{length:.1uS~P}" == "2.00(1)e+03 m"
    assert f"{length:A~}" == "2000 +10/-10 m"


def test_the_float_error_names_wrap():
    from scipy.integrate import quad

    with pytest.raises(TypeError, match=r"quad, brentq or solve_ivp.*uncertain\.wrap"):
        quad(lambda t: t * un.normal(1, 0.1), 0, 1)
