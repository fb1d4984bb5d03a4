"""Budgets whose rows are arrays, or named groups of inputs."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx

import uncertain as un

N = un.normal


def contributions(budget):
    return {row.name: row.contribution for row in budget.rows}


@pytest.mark.parametrize("n", [6, 400])
def test_the_mean_of_an_image(n):
    image, gain = N(np.full((n, n), 100.0), 1, name="pixels"), N(1, 0.01, name="gain")
    rows = N(np.ones((n, 1)), 0.02)
    budget = un.budget((image * gain * rows).mean(), by=[image, rows])
    assert contributions(budget) == approx({"pixels": 1 / n, "gain": 1, "array 2": 2 / n**0.5})
    assert budget.u == approx(math.sqrt(1 / n**2 + 1 + 4 / n))
    assert budget.rows[0].share == approx(1 / budget.u**2, abs=0.003)


def test_named_groups_and_their_statement():
    a, b, c = N(np.zeros(4), 1, dof=5), un.uniform(-1, 1), N(1, 0.4)
    groups = {"statistical": a, "systematic": [b * 2, c]}
    budget = pickle.loads(pickle.dumps(un.budget(a.mean() + b + c, by=groups)))
    assert "1.0 ± 0.5 (statistical) ± 0.7 (systematic)" in budget.statement
    assert [row.dof for row in budget.rows] == approx([math.inf, 20])
    assert "± 0.4 (other)" in un.budget(a.mean() + c, by={"noise": a}).statement


def test_parts_of_an_array_and_of_correlated_inputs():
    a, (p, q) = N(np.zeros(5), 1), un.correlated([0, 0], [[1, 0.5], [0.5, 1]], ["p", "q"])
    budget = un.budget(a[:4].sum() + p + q, by={"first": [a[0], a[1:3]], "pair": [p, q]})
    assert contributions(budget) == approx({"first": 3**0.5, "pair": 3**0.5, "input 1": 1})
    assert budget.correlation is None
    split = un.budget(a[0] + p + q, by={"one": [a, p]})
    assert contributions(split) == approx({"one": 2**0.5, "q": 1})
    assert split.correlation == approx(1 / 4)


def test_a_group_with_no_slope_has_its_real_share():
    a, b = N(np.zeros(2), 1), N(0, 2)
    shares = {row.name: row.share for row in un.budget((a**2).sum() + b, by={"squares": a}).rows}
    assert shares == approx({"squares": 0.5, "input 1": 0.5}, abs=0.005)


def test_groups_that_cannot_be():
    a, b = N(np.zeros(3), 1), N(0, 1)
    with pytest.raises(ValueError, match="'one' and 'two' share an input"):
        un.budget(a.sum() + b, by={"one": a, "two": [a[1] + b]})
    with pytest.raises(ValueError, match="not computed from 'other'"):
        un.budget(a[:2].sum(), by={"other": a[2]})
    with pytest.raises(TypeError, match="quantities or uncertain arrays for 'plain'"):
        un.budget(b, by={"plain": [1.0]})
