import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import uncertain as un

T = un.tolerance


def four_parts(**options):
    return sum(T(1, 0.1, name=name, **options) for name in "abcd") - 4


@pytest.mark.parametrize("limit, ppm, power", [(0.15, 2699.796, 2), (0.25, None, 1)])
def test_a_sum_has_lagranges_solution(limit, ppm, power):
    """Σ a/h under Σ h^power = limit^power is least for h ∝ a^(1/(power + 1))."""
    a = np.array([2, 1, 1, 1])
    right = limit * a ** (1 / (power + 1)) / np.linalg.norm(a ** (1 / (power + 1)), power)
    found = un.allocate(four_parts(), -limit, limit, ppm=ppm, costs={"a": 2})
    assert list(found.tolerances.values()) == pytest.approx(right, rel=1e-4)
    assert found.cost == pytest.approx((a / right).sum(), rel=1e-6)
    assert pickle.loads(pickle.dumps(found)) == found and "New ±" in str(found)


def test_fixed_parts_cost_functions_and_other_inputs():
    kept, noise = T(0, 0.03, name="kept"), un.normal(0, 0.02)
    y = kept + noise + T(5, plus=0.2, minus=0, name="a") - 2 * T(1, 0.1, cpk=2, name="b")
    found = un.allocate(
        y, upper=3.25, ppm=1e6 * stats.norm.sf(4), fixed=[kept], costs={"b": lambda h: 0.1 / h**2}
    )

    def a_for(b):
        return 3 * ((0.15 / 4) ** 2 - 0.01**2 - 0.02**2 - (b / 3) ** 2) ** 0.5

    best = optimize.minimize_scalar(lambda b: 1 / a_for(b) + 0.1 / b**2, bounds=(0.01, 0.09)).x
    assert found.tolerances == pytest.approx({"kept": 0.03, "a": a_for(best), "b": best}, rel=2e-3)


def test_many_uniform_parts_share_alike():
    y = sum(T(0, 0.01 * (1 + i), dist="uniform") for i in range(10))
    found = un.allocate(y, upper=7, ppm=1e6 * stats.irwinhall(10).sf(8.5))
    assert list(found.tolerances.values()) == pytest.approx([1] * 10, rel=5e-3)


def test_a_model_with_no_slope():
    radius = np.hypot(T(0, 0.1, name="x"), T(0, 0.3, name="y"))
    found = un.allocate(radius, upper=0.1, ppm=1000)
    assert found.cost == pytest.approx(2 * stats.rayleigh.isf(1e-3) / 0.3, rel=0.005)
    assert 950 < found.reject_ppm <= 1000
    assert un.allocate(radius, upper=0.1).cost == pytest.approx(2 * 2**0.5 / 0.1, rel=1e-4)


def test_the_clutch():
    a, c, e = T(27.645, 0.05, name="a"), T(11.43, 0.01, name="c"), T(50.8, 0.0125, name="e")
    found = un.allocate(np.degrees(np.arccos((a + c) / (e - c))), 6.4184, 7.6184, ppm=2700)
    stds, rate = np.array([found.tolerances[name] for name in "ace"]) / 3, 0
    for limit in np.radians([6.4184, 7.6184]):  # passing a limit is linear in the parts
        weights = np.array([1, 1 + np.cos(limit), -np.cos(limit)])
        rate += stats.norm.sf(abs(weights @ [a.n, c.n, e.n]) / np.linalg.norm(weights * stds))
    assert 1e6 * rate == pytest.approx(2700, rel=0.03)
    assert stds[1] / stds[0] == pytest.approx(1.9925 ** (-2 / 3), rel=0.05)


@pytest.mark.parametrize(
    "limits, options, cause",
    [
        ((-0.25, 0.25), {"fixed": list("abc")}, "cannot be met"),
        ((0.1, 0.2), {"ppm": 1}, "cannot be met"),
        ((0.1, 0.2), {}, "cannot be met"),
        ((), {}, "needs a lower or an upper"),
        ((-1, 1), {"ppm": 0}, "ppm must"),
        ((-1, 1), {"costs": {"z": 1}}, "no part 'z'"),
        ((-1, 1), {"costs": {"a": 0}}, "cost of a"),
        ((-1, 1), {"fixed": list("abcd")}, "not fixed"),
    ],
)
def test_what_is_refused(limits, options, cause):
    with pytest.raises(ValueError, match=cause):
        un.allocate(four_parts(), *limits, **options)
