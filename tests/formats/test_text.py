import math
import random

import pytest
import uncertainties
from pytest import approx

import uncertain as un

pytestmark = pytest.mark.filterwarnings("ignore:Using UFloat objects with std_dev==0")


def random_pair(rng):
    value = (
        rng.choice([-1, 1])
        * rng.choice([rng.random(), 0.99996, 0.5, 1, 0])
        * 10 ** rng.randint(-9, 9)
    )
    digits = rng.choice([rng.uniform(0.1, 1), 0.354, 0.355, 0.95, 0.9499, 0.1, 0.997])
    return value, digits * 10.0 ** rng.randint(-6, 2) * rng.choice([abs(value) or 1, 1])


def random_spec(rng, widths=("", "", "", "15", "015", "<14", "*^20")):
    sign, width = rng.choice(["", "", "+", " "]), rng.choice(widths)
    layout = width.rstrip("0123456789") + sign + width.lstrip("*^<") + rng.choice(["", "", ","])
    precision = rng.choice(["", "", "u", ".1u", ".2u", ".3u", ".0", ".3"])
    return (
        layout
        + precision
        + rng.choice(["", "", *"eEfFgG%"])
        + rng.choice(["", "", "S", "P", "L", "p", "SP", "SL"])
    )


def test_formats_match_uncertainties():
    rng = random.Random(0)
    for _ in range(6000):
        pair, spec = random_pair(rng), random_spec(rng)
        assert format(un.ufloat(*pair), spec) == format(uncertainties.ufloat(*pair), spec), (
            pair,
            spec,
        )


@pytest.mark.parametrize("pair", [(5, 0), (0, 0), (1.5e-7, 0), (math.nan, 1e7), (1.5e9, math.nan)])
@pytest.mark.parametrize(
    "spec", ["", ".2u", "S", "P", "L", "e", "%", ".2f", ".3g", "12", "14e", "G"]
)
def test_special_values_match_uncertainties(pair, spec):
    assert format(un.ufloat(*pair), spec) == format(uncertainties.ufloat(*pair), spec)


def test_what_is_printed_can_be_read():
    rng = random.Random(1)
    for _ in range(2000):
        value, std = random_pair(rng)
        spec = rng.choice(["", "+", "18", ","]) + ".3u" + rng.choice(["", *"ef%"])
        text = format(
            un.ufloat(value, std), spec + rng.choice(["", "S", "P", "L", "p", "SP", "SL"])
        )
        back = un.ufloat_fromstr(text)
        assert (back.n, back.s) == approx((value, std), abs=0.006 * std), text
    assert un.ufloat_fromstr(str(un.student_t(5, 1, 1))).median == 5
    assert un.ufloat_fromstr(repr(un.ufloat(1, 0.1, "x"))).tag == "x"


@pytest.mark.parametrize(
    "text",
    [
        "1",
        "31.",
        "-1.0e-3",
        "1.23(4)",
        "1.23(0.4)",
        "1.23(4.)",
        "12.3(nan)",
        "nan+/-nan",
        "1+/-inf",
        "nan",
        "(1+/-2)e3",
        "(1.0±0.2)×10³",
        "1.0(2)×10⁻³",
        " 1.2 +/- 0.1 ",
        "1e3+/-1e2",
        "1(2)E+03",
        "(1e1+/-2)e3",
        "-.5(1)",
        "1_0+/-1",
        "1.(2)",
    ],
)
def test_reads_what_uncertainties_reads(text):
    ours, theirs = un.ufloat_fromstr(text), uncertainties.ufloat_fromstr(text)
    assert (ours.n, ours.s) == approx((theirs.n, theirs.s), nan_ok=True)


def test_reads_more():
    for text, expected in {
        "0.2+-0.01": (0.2, 0.01),
        "345 +/- 2%": (345, 6.9),
        "−3 ± 1": (-3, 1),
    }.items():
        assert (un.ufloat_fromstr(text).n, un.ufloat_fromstr(text).s) == approx(expected)
    assert un.ufloat_fromstr("5 +0.2/-0.1").interval(0.682689492) == approx((4.9, 5.2))


@pytest.mark.parametrize(
    "text", ["", "abc", "1+/--1", "1 2", "1,5+/-0,1", "1,234+/-0,005", "1+/-2 kg"]
)
def test_the_rest_is_quoted_in_an_error(text):
    with pytest.raises(ValueError, match="cannot read") as error:
        un.ufloat_fromstr(text)
    assert repr(text) in str(error.value)


def test_fuzzed_text_gives_a_quantity_or_a_value_error():
    rng, read = random.Random(2), 0
    pieces = [*"0123456789..+-()e%±, _", "+/-", "nan", "inf", "×10³", "e999", "٣", "²", r"\pm"]
    for _ in range(20_000):
        try:
            q = un.ufloat_fromstr("".join(rng.choices(pieces, k=rng.randint(1, 7))))
        except ValueError as error:
            assert "cannot read" in str(error)
        else:
            read += not q.gum.u < 0 and bool(str(q))
    assert read > 1000
    with pytest.raises(ValueError, match="limit"):
        un.ufloat_fromstr("1" * 10**6)
