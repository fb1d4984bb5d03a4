import math

import pytest

import uncertain as un
from uncertain.formats.formulas import Formula


@pytest.mark.parametrize(
    "text, value",
    [
        ("a - b - 1", -2),
        ("-a^2 + 2^b^2", 508),
        ("gap = a / b / 2 * 6", 2),
        ("=DEGREES(ACOS((a + 1) / (b + 3)))", 60),
        ("a² × 2 − √(b + 1) + a**-1", 6.5),
        ("max(a; b; 1) + min(a, b) + hypot(b, 4) + ln(exp(1.5e0)) + PI() - pi", 11.5),
        ("+".join(["a"] * 900), 1800),
    ],
)
def test_arithmetic(text, value):
    assert Formula(text)({"a": 2.0, "b": 3.0}) == pytest.approx(value)
    assert Formula(text)({"a": un.normal(2, 0.01), "b": un.normal(3, 0.01)}).n == pytest.approx(
        value
    )


def test_symbols_are_listed_once_in_order():
    formula = Formula("Δl * sin(pi * e) + Δl")
    assert formula.symbols == ["Δl", "e"]
    assert formula({"Δl": 2.0, "e": 0.25}) == pytest.approx(2 + math.sqrt(2))


@pytest.mark.parametrize(
    "text, cause",
    [
        ("open(a)", "none of the functions"),
        ("a.real", "operator"),
        ("2a", "operator"),
        ("(a", "needed before the end"),
        ("a +", "needed before the end"),
        ("", "needed before the end"),
        ("a * 1,5", "decimal point"),
        ("log(a)", "ln or log10"),
        ("sin(a, a)", "takes 1"),
        ("c", "nothing is named c"),
        ("9^9^9^9", "limited"),
        ("1/(a - 2)", "undefined"),
        ("sqrt(-a)", "undefined"),
        ("1e999", "too large"),
        ("(" * 99 + "a" + ")" * 99, "nesting"),
        ("a+" * 2000, "limited"),
    ],
)
def test_what_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        Formula(text)({"a": 2.0})
