"""`uncertain calc`, against closed forms."""

import pytest

import uncertain as un
from uncertain.tasks.command import main


@pytest.fixture
def calc(capsys):
    def run(*arguments):
        code = main(["calc", *arguments])
        out, err = capsys.readouterr()
        return out.splitlines() if code == 0 else err

    return run


def test_the_result_and_its_interval(calc):
    assert calc("(12.0 ± 0.3) * sin(0.50(1))")[0] == "5.75+/-0.18"  # √(0.1438² + 0.1053²)
    assert calc("uniform(0,2)") == ["1.0+/-0.6", "95 % interval: 0.05 to 1.95"]
    assert calc("10", "±", "1", "--format", ".2uS") == ["10.0(1.0)", "95 % interval: 8.04 to 11.96"]
    assert calc("2^3 + 5+2-1") == ["14.0+/-0"]


def test_first_order_is_shown_where_it_differs(calc):
    """χ² with one degree of freedom."""
    assert calc("(0 ± 1)^2") == ["1.0+/-1.4", "95 % interval: 0.0 to 5.0", "first order: 0.0+/-0"]


@pytest.mark.parametrize(
    "text",
    ["1.23+/-0.04", "1.23 +- 0.04", "-1.23(4)", "1.23(4)e-3", "(1.23±0.04)e3", "(1.23 ± 0.04)×10⁻³",
     "345 +/- 2%", "(12 ± 1)%", "1,234.5 ± 2", "5 +0.2/-0.1", "-5 +0.2/-0.1", "5 -0.1 +0.2",
     "5.0(+2/-1)", "5^{+0.2}_{-0.1}", r"\left(1.2 \pm 0.1\right) \times 10^{3}",
     "< x = 1.0+/-0.1 >", "1e3±2e1", "−2 ± .5", "12.3(1.5)"],
)  # fmt: skip
def test_every_notation(calc, text):
    assert calc(text)[0] == str(un.ufloat_fromstr(text))
    assert calc(f"3*({text}) - 1")[0] == str(3 * un.ufloat_fromstr(text) - 1)


@pytest.mark.parametrize(
    "text, expected",
    [
        ("1 ± 0.3 - 2 ± 0.4", "-1.0+/-0.5"),
        ("10 -5 +0.2/-0.2", "5.00+/-0.20"),
        ("-2(1)^2", "-5+/-4"),
        ("hypot(3.000(1),4.000(1))", "5.0000+/-0.0010"),
        ("normal(1,0.3, dof=5) + tolerance(2, 1.2)", "3.0+/-0.5"),
        ("tolerance(25, fit='H7', dist=\"uniform\")", "25.011+/-0.006"),
        ("from_samples(1, 3) * from_samples([2, 2])", "4.0+/-2.0"),
        ("abs(1 - ring(0.2) * disk(0.1))^2", "1.000+/-0.020"),
        ("ln(e) + 2 * arcsine(-pi, pi) / pi", "1.0+/-1.4"),
    ],
)
def test_formulas(calc, text, expected):
    assert calc(text)[0] == expected


@pytest.mark.parametrize(
    "text, cause",
    [
        ("1 ± 0.1 ± 0.2", "an operator"),
        ("1,5 ± 0,1", "write a decimal point"),
        ("10 ± 0.2/2", "put it in brackets"),
        ("max(1,5; 2)", "a comma lies between digits"),
        ("x + 1", "nothing is named x"),
        ("normal(1, -1)", "std must not be negative"),
        ("normal(1)", "missing"),
        ("normal([1, 2], 1)", "one quantity"),
        ("sqrt(-1 ± 0.1)", "undefined"),
        ("__import__('os')", "none of the functions"),
        ("(" * 100 + "1", "nesting"),
        ("uniform(0, 1", "needed before the end"),
        ("", "needed before the end"),
        ("floor(ring(1))", "not supported"),
    ],
)
def test_errors_name_the_cause(calc, text, cause):
    assert cause in calc(text) and calc(text).count("\n") == 1


def test_the_interval_shares_the_exponent(calc):
    assert calc("uniform(0, 2) * 1e-10")[:2] == [
        "(1.0+/-0.6)e-10",
        "95 % interval: (0.05 to 1.95)e-10",
    ]
