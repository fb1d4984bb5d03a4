"""Events, branches on every draw, and screening."""

import operator
import pickle
from functools import partial, reduce

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from scipy import integrate, stats

import uncertain as un

N, U, F = un.normal, un.uniform, un.from_distribution
METRES = partial(pint.Quantity, units="m")
PHI, DENSITY = stats.norm.cdf, stats.norm.pdf


def mean_above_zero(mean, std=1.0):
    """E max(X, 0)"""
    return mean * PHI(mean / std) + std * DENSITY(mean / std)


def test_conditions_on_one_quantity_are_read_from_its_law():
    x = N(0, 1)
    assert (~x.between(-5, 5)).prob() == pytest.approx(2 * PHI(-5), rel=1e-12)
    assert (x.above(1) & x.below(2) | x.below(-1)).prob() == pytest.approx(PHI(2) - 2 * PHI(1) + 1)
    assert (x.above(1) & x.below(0)).prob() == 0
    assert (x.above(1) | ~x.above(1)).prob() == 1
    assert x.between(None, 1).prob() == pytest.approx(PHI(1))
    assert x.above(N(7, 1)).prob() == pytest.approx(PHI(-7 / 2**0.5), rel=1e-9)


def test_above_and_below_are_strict_and_between_is_not():
    die, other = F(stats.randint(1, 7)), F(stats.randint(1, 7))
    found = [die.above(3), die.below(3), die.between(3, 4), die.above(2) & die.below(5)]
    assert [e.prob() for e in found] == pytest.approx([3 / 6, 2 / 6, 2 / 6, 2 / 6])
    assert (0.1 * die).between(0.3, 0.3).prob() == pytest.approx(1 / 6)
    assert die.above(other).prob() == pytest.approx(15 / 36)
    assert (die.between(3, 3) & (die + other).above(7)).prob() == pytest.approx(2 / 36)
    assert np.where(die.between(3, 3), 1, 0).mean == pytest.approx(1 / 6)


def test_independent_requirements_multiply():
    parts = [N(0, 1) for _ in range(300)]
    good = reduce(operator.and_, [x.between(-6, 6) for x in parts])
    assert (~good).prob() == pytest.approx(600 * PHI(-6), rel=1e-6)


@pytest.mark.parametrize("unit", [1.0, 1e-150])
def test_dependent_requirements_reach_a_ppm_in_any_units(unit):
    x, y = N(0, 1), N(0, 1)
    both = integrate.quad(lambda t: DENSITY(t) * PHI(t - 6.5), 4, 12)[0]
    first, second = x.above(4), (unit * (x + y)).above(6.5 * unit)
    assert (first & second).prob() == pytest.approx(both, rel=0.05)
    either = PHI(-4.8) + PHI(-7 / 2**0.5)
    found = (x.above(4.8) | (unit * (x + y)).below(-7 * unit)).prob()
    assert found == pytest.approx(either, rel=0.05)


def test_what_fails_fails_where_the_rest_is_undefined():
    x = N(1, 1)
    assert (x.above(0) & np.sqrt(x).above(1)).prob() == pytest.approx(0.5, abs=1e-3)
    root = integrate.quad(lambda t: t**0.5 * DENSITY(t - 1), 0, 12)[0]
    assert np.where(x.above(0), np.sqrt(x), 0).mean == pytest.approx(root, abs=1e-3)


def test_events_of_arrays():
    means = np.array([[0.1, -0.2, 2.0], [1.0, 0.0, 3.0]])
    event = N(means, 1).above(0)
    assert event.prob() == pytest.approx(PHI(means))
    assert np.all(event).prob() == pytest.approx(PHI(means).prod())
    assert np.any(~event, axis=1).prob() == pytest.approx(1 - PHI(means).prod(axis=1))
    shared = N(np.zeros(3), 1) + N(0, 1)
    assert np.all(shared.above(0)).prob() == pytest.approx(1 / 4, abs=2e-3)


def test_an_event_is_no_boolean():
    x = N(0, 1)
    for use in (bool, lambda e: e and e, lambda e: 0 if e else 1, np.asarray):
        with pytest.raises(TypeError, match=r"event\.prob\(\)"):
            use(x.above(0))
    with pytest.raises(ValueError, match="NaN"):
        x.above(np.nan)
    with pytest.raises(ValueError, match="low must not be above high"):
        x.between(1, 0)
    with pytest.raises(ValueError, match="missing"):
        un.ufloat(np.nan, 1).above(0).prob()
    assert type(x > 0) is bool


def test_branches_are_saved_and_pickled(tmp_path):
    x = N(0.1, 1)
    y = np.where(x.between(0, 9), x, 0)
    un.save(tmp_path / "y.json", {"y": y})
    for copy in (un.load(tmp_path / "y.json")["y"], pickle.loads(pickle.dumps(y))):
        assert (copy.n, copy.mean) == pytest.approx((0.1, mean_above_zero(0.1)), abs=1e-3)
        assert (copy - y).std == 0
    assert (pickle.loads(pickle.dumps(x.above(0))) & x.below(0)).prob() == 0


def assigned(v):
    v = v.copy()
    v[v < 0] = 0
    return v


def in_place(v):
    mask = v > -9
    mask &= v > 0
    return np.where(mask, v, 0)


@pytest.mark.parametrize(
    "positive_part",
    [
        lambda v: np.where(v > 0, v, 0),
        lambda v: np.where(v <= 0, 0, v),
        lambda v: np.where(~np.greater(0, v) & np.array([True, True]) | (v > 99), v, 0),
        lambda v: np.where(np.logical_xor(v > 0, v > 99), v, 0),
        lambda v: np.where((v > 0)[::-1].reshape(2, 1).T[0], v[::-1], 0)[::-1],
        lambda v: np.where(np.stack([v > 0, v > -1]).all(axis=0), v, 0),
        lambda v: np.where(pickle.loads(pickle.dumps(v > 0)), v, 0),
        lambda v: np.where(v[0] > np.zeros(2), v[0], 0) * [1, 0] + np.maximum(v, 0) * [0, 1],
        lambda v: np.select([v > 0], [v]),
        lambda v: v * (v > 0),
        lambda v: un.UncertainArray((s := pd.Series(v)) * (s > 0)),
        lambda v: np.where((v > 0) == (v < 99), v, 0),
        lambda v: np.where(np.signbit(v), 0, v),
        lambda v: np.where((q := METRES(v)) > METRES(0), q, METRES(0)).m,
        assigned,
        in_place,
    ],
)
def test_an_array_comparison_branches_on_every_draw(positive_part):
    found = positive_part(N([0.1, -0.3], 1))
    assert found.means == pytest.approx(mean_above_zero(np.array([0.1, -0.3])), abs=1e-3)
    assert found.n.tolist() == [0.1, 0]
    assert [q.gum.u for q in found] == [1, 0]


def test_an_array_comparison_is_still_booleans_by_the_estimates():
    v = N([1.0, 0.0, -1.0], 1)
    mask = v >= 0  # as for scalars, equal estimates are not enough
    assert isinstance(mask, np.ndarray) and repr(mask) == repr(np.array([True, False, False]))
    assert mask.sum() == 1 and v[mask].n.tolist() == [1] and np.where(mask)[0].tolist() == [0]
    assert np.where(mask, v + 5, 0).n.tolist() == [6, 0, 0]
    assert np.where(mask, "a", "b").tolist() == ["a", "b", "b"]
    mask[2] = False  # from here on it is certain
    assert np.where(mask, v, 7).stds[2] == 0


def test_counts_are_compared_on_every_draw():
    counts = un.UncertainArray([F(stats.poisson(3))])
    assert np.where(counts == 0, 1, 0 * counts)[0].mean == pytest.approx(np.exp(-3))
    assert np.where(counts >= 3, 1, 0 * counts)[0].mean == pytest.approx(stats.poisson(3).sf(2))


def test_a_missing_value_compares_false_and_is_left_behind():
    v = un.unumpy.uarray([1, np.nan], [1, np.nan])
    assert np.where(v > 0, v, 0).sum().mean == pytest.approx(mean_above_zero(1), abs=1e-3)
    assert np.where(~(v > 0), 2, v)[1] == 2


def test_a_far_step_is_no_heavy_tail():
    v = N(np.linspace(-5, 5, 70), 1)
    assert np.where(v > 0, v, 0).means == pytest.approx(mean_above_zero(v.n), abs=0.01)


def test_one_branch_for_all_draws_is_said():
    x, v = N(0.1, 1), N([0.1, 50], 1)
    with pytest.warns(un.UncertaintyWarning, match=r"\.above"):
        assert np.where(x > 0, x, 0) == x
    with pytest.warns(un.UncertaintyWarning, match=r"\.above"):
        assert np.where(v > 0, 1, -1).tolist() == [1, 1]
    assert np.where(v[1:] > 0, 1, -1).tolist() == [1]


@pytest.mark.parametrize("low, high", [(0, np.inf), (3.7, np.inf), (-1, 2), (-np.inf, -6)])
def test_screening_one_quantity_truncates_its_law(low, high):
    x, right = N(0, 1, name="x"), stats.truncnorm(low, high)
    kept = un.given(x, x.between(low, high))
    assert (kept.mean, kept.std) == pytest.approx((right.mean(), right.std()), abs=1e-5)
    assert kept.sf(right.isf(1e-6)) == pytest.approx(1e-6, rel=0.01)
    assert kept.prob(high=low) == 0 and kept.tag == "x"


def test_screening_out_the_middle_leaves_a_gap():
    x = U(-2, 2)
    kept = un.given(x, ~x.between(-1, 1))
    assert (kept.std, kept.prob(-1, 1)) == pytest.approx(((7 / 3) ** 0.5, 0))


@pytest.mark.parametrize("limit", [0.0, 3.7])
def test_screened_quantities_stay_dependent(limit):
    x, y, along = N(0, 1), N(0, 1), stats.truncnorm(limit, np.inf)
    a, b = un.given([x, y], (x + y).above(limit * 2**0.5))
    assert a.mean == pytest.approx(along.mean() / 2**0.5, abs=0.003)
    assert (a + b).std == pytest.approx(along.std() * 2**0.5, rel=0.005)
    assert (a - b).std == pytest.approx(2**0.5, rel=0.005)
    with pytest.warns(un.UncertaintyWarning, match="made from"):
        assert (a + x).std > 0
    with pytest.warns(un.UncertaintyWarning, match="known only"):
        assert (a - b).sf(3.7 * 2**0.5) == pytest.approx(PHI(-3.7), rel=0.6)


def test_a_rare_event_in_two_places():
    x, y = N(0, 1), N(0, 1)
    kept = un.given(x, abs(x + y).above(3.9 * 2**0.5))
    square = stats.truncnorm(3.9, np.inf).moment(2)
    assert (kept.mean, kept.std) == pytest.approx((0, (square / 2 + 0.5) ** 0.5), abs=0.015)


def test_screening_arrays_counts_and_bystanders():
    v, die, x = N(np.zeros((2, 1)), 1), F(stats.randint(1, 7)), N(0, 1)
    kept = un.given(v, np.all(v.above(0)))
    assert kept.means == pytest.approx(np.full((2, 1), (2 / np.pi) ** 0.5), abs=0.003)
    assert un.given(die, die.above(3)).prob(high=4) == pytest.approx(1 / 3, abs=1e-3)
    assert un.given(x, die.above(3)) is x


def test_what_screening_refuses_or_doubts():
    x, t = U(0, 1), F(stats.t(2))
    for event in (x.above(1), x.above(0.6) & x.below(0.5), x.above(0.9) & (x * x).below(0.5)):
        with pytest.raises(ValueError, match="impossible"):
            un.given(x, event)
    with pytest.raises(TypeError, match=r"x\.above"):
        un.given(x, x > 0.5)
    with pytest.warns(un.UnstableMomentsWarning):
        un.given(t, t.above(0))


def test_xarray_branches_on_every_draw():
    values = xr.DataArray(N([0.1, -0.3], 1), dims="i")
    for found in (values.where(values > 0, 0), xr.where(values < 0, 0, values), values.clip(0)):
        assert found.data.means == pytest.approx(mean_above_zero(values.data.n), abs=1e-3)


def test_screened_point_masses_stay_in_place():
    count, law = F(stats.poisson(3)), stats.poisson(3)
    kept = un.given(count, count.above(1))
    assert kept.sf(2) == pytest.approx(law.sf(2) / law.sf(1), abs=1e-3)
    assert kept.prob(2, 2) == pytest.approx(law.pmf(2) / law.sf(1), abs=1e-3)
    x = N(0, 1)
    assert un.given(np.minimum(x, 1), (x + N(0, 1)).above(0)).prob(high=1) == 1


@pytest.mark.parametrize(
    "use",
    [
        lambda v: v.__setitem__(v < 0, -v[v < 0]),
        lambda v: v[None].__setitem__((0, v < 0), 0),
        lambda v: 1 - (v > 0),
        lambda v: (v > 0).astype(float),
    ],
)
def test_a_mask_that_cannot_follow_its_draws_is_said(use):
    with pytest.warns(un.UncertaintyWarning, match="either way"):
        use(N([0.1, -0.1], 1))
    use(N([10.0, -10.0], 1))


def test_an_event_refuses_a_plain_bool():
    with pytest.raises(TypeError, match=r"y\.above"):
        N(0, 1).above(0) & (N(0, 1) > -1)
