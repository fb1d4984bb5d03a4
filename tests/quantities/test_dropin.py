"""Behaviour side by side with the uncertainties package."""

import copy
import math
import operator
import warnings

import lmfit
import numpy as np
import pint
import pytest
import uncertainties
import uncertainties.umath
import uncertainties.unumpy
from pytest import approx

import uncertain as un
from uncertain import ufloat, umath, unumpy
from uncertain.core import Variable

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
BINARY = {"atan2", "arctan2", "copysign", "fmod", "hypot", "pow"}


def pair(x):
    return getattr(x, "n", x), getattr(x, "s", 0)


@pytest.mark.parametrize(
    "name",
    [
        n
        for n in dir(uncertainties.umath)
        if n[0] != "_" and n not in ("factorial", "frexp", "fsum")
    ],
)
def test_umath(name):
    values = [1.4 if name == "acosh" else 0.4, 0.3][: 1 + (name in BINARY)]
    extra = [3] if name == "ldexp" else []
    found, expected = (
        getattr(package.umath, name)(*[package.ufloat(v, 0.001) for v in values], *extra)
        for package in (un, uncertainties)
    )
    if name == "modf":
        found, expected = found[0], expected[0]
    assert pair(found) == approx(pair(expected), rel=1e-6)
    assert getattr(umath, name)(*values, *extra) == getattr(math, name)(*values, *extra)


def test_the_rest_of_umath():
    x = ufloat(8, 0.01)
    assert pair(umath.fsum([x, 1, x])) == (17, 0.02)
    assert pair(umath.log(x, 2)) == approx((3, 0.01 / 8 / math.log(2)))
    assert pair(umath.frexp(x)[0]) == (0.5, 0.01 / 16)
    with pytest.warns(un.NonlinearityWarning):
        assert umath.floor(x) == 8


@pytest.mark.parametrize(
    "name",
    sorted(
        set(dir(uncertainties.unumpy))
        & set(unumpy.__all__) - {"uarray", "umatrix", "matrix", "ulinalg", "modf", "ldexp"}
    ),
)
def test_unumpy(name):
    def run(module):
        a = module.uarray(np.array([0.3, 0.6]) + (name == "arccosh"), 0.001)
        result = getattr(module, name)(*[a, a[::-1] + 0.1][: 1 + (name in BINARY)])
        return np.array([module.nominal_values(result), module.std_devs(result)])

    assert run(unumpy) == approx(run(uncertainties.unumpy), rel=1e-6)


@pytest.mark.parametrize(("name", "columns"), [("inv", 3), ("pinv", 2)])
def test_ulinalg(name, columns):
    values = np.array([[4.0, 1, 0], [2, 5, 1], [0, 1, 3]])[:, :columns]

    def run(module):
        result = getattr(module.ulinalg, name)(module.uarray(values, 0.01 + values / 100))
        return np.array([module.nominal_values(result), module.std_devs(result)])

    assert run(unumpy) == approx(run(uncertainties.unumpy), rel=1e-9)


@pytest.mark.parametrize(
    "op", [operator.mod, operator.floordiv, operator.pow, operator.sub, operator.truediv]
)
def test_operators_both_ways(op):
    def run(package):
        x, y = package.ufloat(7.3, 0.001), package.ufloat(2.1, 0.002)
        return [pair(op(*args)) for args in ((x, y), (x, 2.0), (np.float64(5), y), (5.0, y))]

    assert np.array(run(un)) == approx(np.array(run(uncertainties)), rel=1e-6)


def test_attributes():
    x, y, exact = ufloat(2, 0.1, "x"), Variable(3, 0.2, tag="y"), ufloat(5, 0)
    result = x * y * exact
    assert isinstance(x, Variable) and isinstance(result, un.UFloat)
    assert not isinstance(result, Variable)
    assert result.derivatives == {x: 15, y: 10, exact: 6}
    assert {v.tag: c for v, c in result.error_components().items()} == {"x": 1.5, "y": 2, None: 0}
    assert x.std_score(2.2) == approx(2)
    x.tag = "renamed"
    assert "renamed" in [v.tag for v in result.derivatives]
    assert (repr(x), repr(y + 1)) == ("< renamed = 2.0+/-0.1 >", "4.0+/-0.2")
    assert (un.nominal_value(3), un.std_dev(3), un.std_dev(x)) == (3, 0, 0.1)


def test_order_and_equality():
    a, b, c = ufloat(1, 5), ufloat(1, 5), ufloat(0, 9)
    assert sorted([a, 0.5, c])[0] is c and c < a and not a < b and a <= a
    assert a != b and a != 1 and a != "1" and len({a, b, a + 0, copy.copy(a)}) == 2
    assert ufloat(2, 0) == 2 and c and not c - c


def test_correlated_values():
    cov = [[0.04, -0.01], [-0.01, 0.09]]

    def run(package):
        a, b = package.correlated_values([1, 2], cov)
        c, d = package.correlated_values_norm([(1, 0.1), (2, 0.2)], [[1, 0.5], [0.5, 1]])
        values = [a, a + b * c, c + d]
        return np.array([package.covariance_matrix(values), package.correlation_matrix(values)])

    assert run(un) == approx(run(uncertainties))
    total = sum(un.correlated_values([1, 2], cov))
    assert math.hypot(*total.error_components().values()) == approx(0.11**0.5)


@pytest.mark.parametrize(
    "expression",
    [
        "p.ufloat('1.5', 0.1) * 2",
        "p.ufloat(' -1e3 ', 2)",
        "p.unumpy.uarray(['1.5', 2], 0.1)[0]",
        "p.unumpy.uarray(np.array([['1.5', 'inf']]), 0.1)[0, 1]",
        "p.std_dev([]) + p.std_dev([1, (2, 'a')]) + p.std_dev(np.array([None]))",
        "p.unumpy.sqrt(p.ufloat(4, 0.1)).item()",
        "p.unumpy.sqrt(4).item()",
        "p.unumpy.log(p.ufloat(4, 0.1), 2).item()",
        "p.unumpy.uarray(4, 0.1).item()",
        "p.nan_if_exception(math.log)(-1)",
        "p.core.nan_if_exception(math.pow)(2, 3)",
    ],
)
def test_what_scripts_lean_on(expression):
    ours, theirs = (pair(eval(expression, globals(), {"p": p})) for p in (un, uncertainties))
    assert ours == approx(theirs, nan_ok=True)


def test_bad_arguments():
    for call in (lambda: ufloat(1, -1), lambda: unumpy.uarray([1, 2], [1, -1])):
        with pytest.raises(un.core.NegativeStdDev, match="negative") as caught:
            call()
        assert isinstance(caught.value, ValueError)
    with pytest.raises(ValueError, match="ufloat_fromstr"):
        ufloat("1.5+/-0.1", 0.1)
    for held in ([[ufloat(1, 1)]], np.array([ufloat(1, 1)]), [uncertainties.ufloat(1, 1)]):
        with pytest.raises(TypeError, match="std_devs"):
            un.std_dev(held)


def test_numbers_of_the_other_package_are_read():
    theirs = 2 * uncertainties.ufloat(2, 0.1)
    assert (un.nominal_value(theirs), un.std_dev(theirs)) == (4, 0.2)
    mixed = [[theirs, 1], [ufloat(3, 0.5), theirs]]
    for values in (mixed, np.array(mixed)):
        assert unumpy.nominal_values(values).tolist() == [[4, 1], [3, 4]]
        assert unumpy.std_devs(values).tolist() == [[0.2, 0], [0.5, 0.2]]
    assert (unumpy.nominal_values(theirs), unumpy.std_devs(theirs)) == (4, 0.2)


@pytest.mark.filterwarnings("ignore::pint.UnitStrippedWarning")
def test_arrays_inside_pint():
    units = pint.UnitRegistry()
    ours, theirs = (
        units.Quantity(u.uarray([4.5, 9.5], 0.1), "cm") for u in (unumpy, uncertainties.unumpy)
    )
    for name in ("nominal_values", "std_devs", "floor", "isnan"):
        expected = getattr(uncertainties.unumpy, name)(theirs).tolist()
        assert getattr(unumpy, name)(ours).tolist() == expected
    assert unumpy.std_devs(theirs).tolist() == [0.1, 0.1] and unumpy.std_devs(ours[0]) == 0.1
    with pytest.warns(un.UncertaintyWarning, match="drops the unit .centimeter"):
        assert pair(unumpy.sqrt(ours)[1]) == approx(pair(uncertainties.unumpy.sqrt(theirs)[1]))
    assert unumpy.exp(ours / ours[0]).n[0] == approx(math.e)


def test_departures():
    with pytest.raises(AttributeError, match="ufloat"):
        ufloat(1, 0.1).std_dev = 0.2
    with pytest.raises(ValueError, match="semi-definite"):
        un.correlated_values([0, 0], [[1, 2], [2, 1]])
    y = ufloat(12, 5) ** 2
    assert (y.n, y.s, y.mean, y.std) == approx((144, 120, 169, 125.1), abs=0.01)
    assert f"{y:.0f}" == "169+/-125"


@pytest.mark.parametrize(
    "make",
    [
        lambda: ufloat(0, 10) ** 2,
        lambda: umath.cos(ufloat(0, 0.1)),
        lambda: umath.exp(ufloat(0, 0.7)),
        lambda: umath.sin(ufloat(0, 2 * math.pi)),
        lambda: 1 / ufloat(1, 0.5),
        lambda: (x := ufloat(0, 1)) + 500 * np.sign(x - 4),
        lambda: un.wrap(math.cos)(ufloat(0, 1)),
        lambda: unumpy.cos(unumpy.uarray([1.5, 0], 0.1)),
    ],
)
def test_a_misleading_first_order_warns(make):
    with pytest.warns(un.NonlinearityWarning):
        _ = make().s


def test_heavy_tails_of_an_input_are_no_nonlinearity():
    for readings in ([9.9, 10.1], [9.9, 10, 10.1], [9.9, 10, 10, 10.1]):
        x = un.from_readings(readings)
        assert (x * x).s == approx(20 * x.s)


def test_asking_at_every_step_of_a_loop():
    def run(package):
        x, found = package.ufloat(1, 0.01), []
        for _ in range(200):
            x = x * package.ufloat(1, 0.001) + 0.001 * x**0.5
            found += [x.s, (x * x).s]
        return found

    assert run(un) == approx(run(uncertainties), rel=1e-11)


def test_a_loop_warns_once_per_line():
    with warnings.catch_warnings(record=True, action="default") as caught:
        for std in (1, 2, 3):
            _ = (ufloat(0, std) ** 2).s
            _ = (ufloat(0, std) ** 4).s
    assert [warning.filename for warning in caught] == [__file__] * 2


def test_nan_stays_in_its_element():
    a = unumpy.uarray([1, np.nan, 3], [0.1, 0.1, np.nan])
    y = np.sin(a) * a
    assert np.isnan([y.n, y.s, y.means, y.stds]).tolist() == [
        [False, True, False],
        [False, True, True],
        [False, True, True],
        [False, True, True],
    ]
    assert y[:1].sum().std == approx(y.stds[0], rel=1e-3)
    assert np.nansum(a[:2]).s == 0.1
    assert (str(ufloat(np.nan, 0.1) * 2), str(ufloat(1, np.nan))) == ("nan+/-0.2", "1.0+/-nan")
    assert math.isnan(umath.sqrt(ufloat(np.nan, 1)).mean)


def test_conversion_keeps_correlation_also_between_calls():
    x = np.linspace(0, 1, 20)
    y = 1 + 2 * x + np.random.default_rng(0).normal(0, 0.1, 20)
    theirs = lmfit.models.LinearModel().fit(y, x=x).uvars
    expected = pair(theirs["slope"] + theirs["intercept"])
    assert pair(sum(un.from_uncertainties(theirs).values())) == approx(expected)
    assert pair(sum(map(un.from_uncertainties, theirs.values()))) == approx(expected)
    assert un.from_uncertainties([uncertainties.ufloat(1, 2, "t"), 3])[0].tag == "t"


@pytest.mark.parametrize(
    "mix",
    [
        operator.add,
        lambda ours, theirs: theirs * ours,
        lambda ours, theirs: theirs**ours,
        np.hypot,
        un.wrap(operator.add),
        lambda ours, theirs: ours * np.array([theirs]),
        lambda ours, theirs: unumpy.sqrt([theirs]),
        lambda ours, theirs: umath.sin(theirs),
        lambda ours, theirs: uncertainties.umath.sin(ours),
    ],
)
def test_mixing_the_two_packages_raises(mix):
    with pytest.raises(TypeError):
        mix(ufloat(1, 0.1), uncertainties.ufloat(2, 0.1))
