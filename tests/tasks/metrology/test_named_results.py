"""`named`, and budgets that list intermediate results."""

import math
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from pytest import approx

import uncertain as un


def by_name(budget):
    return {row.name: row for row in budget.rows}


def totals(budget):
    return budget.value, budget.u, budget.dof, budget.k, budget.U, budget.statement


@pytest.mark.parametrize(
    "make",
    [
        lambda: un.normal(2, 0.1, name="x"),
        lambda: un.normal(2, 0.1) + un.uniform(0, 1),
        lambda: np.exp(un.normal(0, 0.1)) * un.uniform(1, 2),
        lambda: un.normal([1, 2], 0.1)[1],
        lambda: un.normal([1, 2], 0.1).sum(),
        lambda: un.correlated([1, 2], [[1, 0.5], [0.5, 1]])[0],
        lambda: un.ufloat(2, 0).named("first"),
    ],
)
def test_a_name_changes_nothing_else(make, tmp_path):
    tag = (q := make()).tag
    un.save(tmp_path / "p.json", {"p": (p := q.named("p"))})
    for each in (p, un.load(tmp_path / "p.json")["p"], pickle.loads(pickle.dumps(p))):
        assert (each.tag, q.tag, (each + 1).tag) == ("p", tag, None)
        assert each == q and hash(each) == hash(q) and repr(each).startswith("< p = ")
        assert ((each - q).mean, (each - q).std, (np.sin(each) - np.sin(q)).std) == (0, 0, 0)
    assert (p.s, p.mean, p.interval()) == (q.s, q.mean, q.interval())
    assert p.diagnostics == q.diagnostics
    assert (p * un.normal([1, 2], 0.1))[1].n == 2 * q.n


def test_a_named_sum_stays_exact():
    total = (un.normal(1, 3).named("a") + un.normal(2, 4)).named("b") + un.normal(0, 12)
    assert (total.std, total.diagnostics.draws, total.diagnostics.std_error) == (13, 0, 0)


def test_reports_use_the_name():
    a = un.normal([1, 2], 0.1, name="a")
    y = (a[0].named("left") + 2 * a[1] + 3 * un.normal(0, 0.1).named("offset")).named("gap")
    budget, report = un.budget(y), un.stackup(y, lower=4)
    assert list(by_name(budget)) == list(report.contributions) == ["offset", "a[1]", "left"]
    assert budget.statement.startswith("gap = 5.00 ± ") and "Stack-up: gap" in str(report)
    assert un.plot(y).get_xlabel() == np.ravel(un.plot(report))[0].get_xlabel() == "gap"
    plt.close("all")
    part = un.tolerance(10, 0.3).named("shaft")
    assert un.stackup(un.correlate([part, un.tolerance(1, 0.1)], 0.5)[0]).worst_case == (9.7, 10.3)


@pytest.mark.parametrize("name", [None, 3])
def test_a_name_is_text(name):
    with pytest.raises(TypeError, match="name must be text"):
        un.normal(0, 1).named(name)


def test_one_row_in_place_of_its_inputs():
    power = un.normal(10, 0.3, dof=4) * un.normal(2, 0.08, dof=9)
    y = power * un.normal(60, 2, name="time")
    budget = un.budget(y, by=[power.named("power")])
    row, time = budget.rows
    assert (row.name, row.law, time.name) == ("power", "combined", "time")
    found = row.estimate, row.u, row.dof, row.sensitivity, row.contribution
    assert found == approx((20, 1, 1 / (0.6**4 / 4 + 0.8**4 / 9), 60, 60))
    # In a product, a factor's total effect is its variance times the other's mean square.
    variance = 1 + (0.3 * 0.08) ** 2
    whole = (400 + variance) * 3604 - 1200**2
    expected = variance * 3604 / whole, 4 * (400 + variance) / whole
    assert (row.share, time.share) == approx(expected, abs=0.005)
    assert totals(budget) == totals(un.budget(y))
    assert budget.correlation is None and not any("another way" in n for n in budget.notes)
    assert un.budget(y, by=[power]).rows[0].name == "result 1"


def test_shares_are_of_the_real_variance():
    square, other = un.normal(0, 1) ** 2, un.normal(0, 1, name="other")
    rows = un.budget(square + other, by=[square]).rows
    assert [(row.u, row.share) for row in rows] == [approx((0, 2 / 3)), approx((1, 1 / 3))]


def test_a_sampled_result_has_the_share_of_its_variance():
    p, z = math.prod(un.uniform(1, 2) for _ in range(3)), un.normal(1, 0.3, name="z")
    square = (1.5**2 + 1 / 12) ** 3
    share = (square - 1.5**6) * 1.09 / (square * 1.09 - 1.5**6)
    assert by_name(un.budget(p * z, by=[p]))["result 1"].share == approx(share, abs=0.005)


def test_several_results_and_arrays():
    a, x = un.normal([1, 2, 3, 4], 0.01, name="a"), un.normal(1, 0.001, name="x")
    first, last = a[:2].sum().named("first"), (2 * x).named("last")
    budget = un.budget(first * last * a[2:].sum(), by=[first, last])
    slopes = {name: row.sensitivity for name, row in by_name(budget).items()}
    assert slopes == approx({"first": 14, "last": 21, "a[2]": 6, "a[3]": 6})
    assert math.hypot(*[row.contribution for row in budget.rows]) == approx(budget.u)
    assert not budget.notes
    assert list(by_name(un.budget(3 * x, by=[x.named("gain")]))) == ["gain"]


def test_inputs_that_also_come_another_way():
    a, b = un.normal(0, 3, name="a"), un.normal(0, 4, name="b")
    p, q = (a + b).named("p"), (2 * a).named("q")
    budget = un.budget(p + a, by=[p])  # 2a + b, of variance 52
    assert {row.name: 52 * row.share for row in budget.rows} == approx({"p": 25, "a": 9})
    assert budget.correlation == approx(18 / 52)
    assert "inputs of p also reach y another way" in budget.notes[0]
    assert totals(budget) == totals(un.budget(p + a))
    assert len(un.budget(p + q, by=[p, q]).notes) == 2
    c, d = un.correlated([0, 0], [[1, 0.5], [0.5, 1]])
    assert un.budget(2 * c + d, by=[2 * c]).correlation == approx(2 / 7)


def test_results_that_cannot_be_rows():
    x = un.normal(1, 0.1)
    inner = x + 1
    y = (outer := 2 * inner) + un.normal(0, 1)
    for by, cause in [
        ([x * x], r"not computed from by\[0\]"),
        ([outer, un.normal(0, 1).named("z")], r"not computed from by\[1\] \(z\)"),
        ([3.0], "not computed from"),
        ([outer, inner], "only through another"),
        ([outer, outer], "twice"),
    ]:
        with pytest.raises(ValueError, match=cause):
            un.budget(y, by=by)
    with pytest.raises(TypeError, match="by must be a list"):
        un.budget(y, by=outer)
