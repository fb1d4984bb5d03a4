"""Every declaration is true of its function, and one declaration is all that a function needs."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import uncertain as un
from uncertain.graph.operations import ELEMENTWISE, Elementwise
from uncertain.graph.operations.ranges import MONOTONE, OFF_ZERO, always


@pytest.mark.parametrize("name", ELEMENTWISE)
def test_every_derivative_matches_differences(name):
    op = ELEMENTWISE[name]
    at = [1.3 if name == "arccosh" else 0.7, 0.4][: op.arity]
    for position, slope in enumerate(op.partials(op.value(*at), *at)):
        step = 1e-6 * np.eye(op.arity)[position]
        assert slope == approx(
            (op.evaluate(*(at + step)) - op.evaluate(*(at - step))) / 2e-6, abs=1e-7
        )


@pytest.mark.parametrize("name", ELEMENTWISE)
def test_every_range_holds_the_values_in_its_box(name):
    """Also where a side is one point, ends at a special value, or is open."""
    op, rng, count = ELEMENTWISE[name], np.random.default_rng(0), 3000
    boxes = rng.normal(size=(op.arity, count, 2)) * rng.choice([0.3, 2, 9], (count, 1))
    boxes = np.where(rng.random(boxes.shape) < 0.2, np.rint(boxes), boxes)
    boxes = np.sort(np.where(rng.random((op.arity, count, 1)) < 0.2, boxes[..., :1], boxes))
    inside = np.concatenate(
        [boxes, boxes[..., :1] + np.diff(boxes) * rng.random((op.arity, count, 50))], -1
    )
    boxes = np.where(rng.random(boxes.shape) < 0.15, [-np.inf, np.inf], boxes)
    with np.errstate(all="ignore"):
        values, ends = op.evaluate(*inside), op.enclose(list(boxes), same=op.arity == 1)
    outside = (values < ends[..., :1] - 1e-12) | (values > ends[..., 1:] + 1e-12)
    assert boxes[:, (outside & np.isfinite(values)).any(axis=1)][:, :3].tolist() == [[]] * op.arity


def test_a_new_stepped_function(declarations, tmp_path):
    Elementwise("round", special._ufuncs.round, None, bounds=MONOTONE).declare()
    y = special._ufuncs.round(un.uniform(0, 1.25))
    un.save(tmp_path / "y.json", {"y": y})
    for same in (y, pickle.loads(pickle.dumps(y)), un.load(tmp_path / "y.json")["y"]):
        assert (same.mean, same.std) == approx((0.6, 0.24**0.5), abs=5e-4)
    assert (y.gum.u, y.sf(1), un.stackup(y).worst_case) == (0, 0, (0, 1))


def test_a_new_function_with_a_pole(declarations):
    def slope(v, x):
        return (-np.exp(-x) / x,)

    Elementwise("exp1", special.exp1, slope, smooth=OFF_ZERO, pole=always).declare()
    y = special.exp1(un.normal(2, 0.1))
    assert y.s == approx(0.05 * math.exp(-2))
    assert y.mean == approx(stats.norm(2, 0.1).expect(special.exp1, lb=1, ub=3))
    assert y.diagnostics.route == "quadrature"
    assert special.exp1(un.normal([2.0], 0.1)).means == approx(y.mean)
