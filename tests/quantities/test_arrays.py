import copy
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import uncertain as un
from uncertain.unumpy import uarray

VALUES = np.array([[4.0, 1.2, 0.5], [2.1, 5.0, 1.5], [0.3, 1.1, 3.0]])
KNOTS = np.array([0.0, 1.0, 6.0])


def assigned(a):
    a = a.copy()
    a[0, 0] = a[1, 1] * 2
    a[1][2] = 7.0
    a[:, 1] += a[0]
    a[np.eye(3, dtype=bool)] *= 3
    a.T[0, 2] = a[0, 0]
    return a


FUNCTIONS = {
    "broadcast": lambda a: np.sin(a) * a[0] + a[:, :1] / a[2, 2],
    "index": lambda a: a[[0, 0, 2], 1:][::-1] - a[0, 1],
    "mask": lambda a: a[a > 2] ** 2,
    "assign": assigned,
    "reshape": lambda a: a.T.reshape(9)[2:5] * a.ravel()[:3],
    "sum": lambda a: a.sum(axis=0) * np.sum(a, 1, keepdims=True),
    "centre": lambda a: a / a.mean() - a.mean(axis=0),
    "average": lambda a: np.average(a, axis=1, weights=[1, 2, 3]) + np.average(a[0], weights=a[1]),
    "prod": lambda a: np.prod(a, axis=0) + a.prod(),
    "extremes": lambda a: a.max(axis=1) - np.min(a),
    "cumsum": lambda a: np.cumsum(a, axis=0) * a.cumsum()[4],
    "diff": lambda a: np.diff(a, 2, axis=0, prepend=0.0) + np.diff(a[0]).sum(),
    "matmul": lambda a: a @ a + VALUES @ a[0] + np.dot(a[1], a) + a[0] @ a[1],
    "where": lambda a: np.where(a > 2, a, -a[0]) + np.where(VALUES > 1, 0.0, a),
    "join": lambda a: np.stack([np.concatenate([a[0], [1.0]]), np.append(a[1], a[0, 0])], 1),
    "interp fp": lambda a: np.interp([-1, 0.5, 2], KNOTS, a[0]),
    "interp x": lambda a: np.interp(a, KNOTS, [1, 3, 2]),
    "interp all": lambda a: np.interp(a[0], a[2], a[1]),
    "trapezoid": lambda a: np.trapezoid(a, a[2]) + np.trapezoid(a, dx=0.5, axis=0),
    "polyval": lambda a: (
        np.polyval(a[0], a[1]) + np.polyval([1, 2], a[2]) + np.polyval(a[1], KNOTS)
    ),
    "norm": lambda a: np.linalg.norm(a, axis=1) + np.linalg.norm(a) + np.linalg.norm(a[0], 1),
    "solve": lambda a: np.linalg.solve(a, a[0]) + np.linalg.solve(VALUES, a[1]),
    "inv": np.linalg.inv,
    "det": lambda a: np.linalg.det(a) * np.linalg.det(np.stack([a[1:, 1:], a[:2, :2]])),
    "clip": lambda a: np.clip(a, 1, 3.5),
    "outer": lambda a: np.outer(a[0], a[1]) + np.diag(np.sort(a[2])) + np.trace(a),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_match_numpy_and_its_differences(name):
    f, stds = FUNCTIONS[name], VALUES / 1000
    steps = np.diag(stds.ravel()).reshape(9, 3, 3) / 100
    u = np.linalg.norm([50 * (f(VALUES + step) - f(VALUES - step)) for step in steps], axis=0)
    y = f(uarray(VALUES, stds))
    assert y.n == approx(f(VALUES))
    assert y.s == approx(u, rel=1e-6, abs=1e-9)
    assert y.stds == approx(u, rel=2e-3, abs=1e-9)
    assert [q.s for q in y.flat] == approx(u.ravel(), rel=1e-6, abs=1e-9)
    assert y.ravel()[0].std == approx(u.flat[0], rel=2e-3, abs=1e-9)
    objects = un.UncertainArray([[un.normal(v, v / 1000) for v in row] for row in VALUES])
    assert f(objects).s == approx(u, rel=1e-6, abs=1e-9)


def test_elements_keep_their_dependence():
    a = uarray(np.arange(1.0, 8), 0.1)
    assert ((a[0] - a[0]).std, (a - a.mean()).sum().std, (a.sum() - sum(a)).std) == (0, 0, 0)
    assert (a - a[0]).s == approx([0] + [0.02**0.5] * 6)
    assert un.covariance_matrix([a[0], a.sum()])[0][1] == approx(0.01)
    calibrated = un.normal(1, 0.01) * un.normal(np.full(10_000, 5.0), 0.1)
    assert calibrated.mean().std == approx((0.05**2 + 1.0001e-6) ** 0.5, rel=1e-3)
    assert isinstance(un.normal(1, 0.1) * np.ones(3), un.UncertainArray)
    pair = un.UncertainArray(un.correlated([0, 0], [[1, 0.5], [0.5, 1]]))
    assert (pair + pair[::-1]).s == approx([3**0.5] * 2)


def test_large_arrays_need_no_dense_matrix():
    count = 200_000
    a = un.normal(np.zeros(count), 2)
    assert (a - a.mean()).s[[0, -1]] == approx(2 * (1 - 1 / count) ** 0.5, rel=1e-10)
    steps = np.arange(1, count + 1)
    assert np.allclose(np.cumsum(a + un.normal(0, 0.1)).s, np.sqrt(4 * steps + 0.01 * steps**2))


def test_real_moments_and_intervals_per_element():
    sigmas = np.linspace(0.05, 1, 300)
    y, truth = np.exp(un.normal(0, sigmas)), stats.lognorm(sigmas)
    assert y.means == approx(truth.mean(), rel=0.01)
    assert y.stds == approx(truth.std(), rel=0.01)
    assert np.array(y.interval()) == approx(np.array(truth.interval(0.95)), rel=0.01)
    assert np.array(un.uniform([0, 1], 3).interval(0.5)).tolist() == [[0.75, 1.5], [2.25, 2.5]]
    with pytest.warns(un.DomainWarning):
        assert np.sqrt(un.normal([9, 1], 0.4)).means[0] == approx(3, abs=0.01)


def test_slices_of_a_large_array_keep_their_accuracy():
    a = un.normal(np.zeros((2, 3000)), [[1], [2]])
    a *= un.normal(1, 0)
    assert np.diff(a.T**2, axis=0).stds == approx(np.tile([2.0, 8.0], (2999, 1)), rel=1e-3)
    assert (a[0] * a[0, ::-1].copy()).stds == approx(1, rel=1e-3)
    assert (a[0, :3] * a[0, 2::-1]).means == approx([0, 1, 0], abs=1e-3)
    assert np.sin(a[0, :0]).stds.shape == (0,)


def test_a_recurrence_by_assignment():
    a = uarray(np.ones(1000), 0.1)
    a[0] = a[:2].sum() - a[1]
    for i in range(1, 1000):
        a[i] = a[i] + a[i - 1]
    assert a.s == approx(0.1 * np.sqrt(np.arange(1, 1001)))


def test_assignment_changes_no_earlier_result():
    values = np.array([1.0, 2.0])
    a = uarray(values, 0.1)
    doubled = a * values
    a[0], values[1] = 5, 9
    assert (list(doubled.n), list(doubled.s), list(a.s)) == ([1, 4], [0.1, 0.2], [0, 0.1])
    assert str(a) == "[5.0+/-0 2.0+/-0.1]"
    assert list(a == a[1]) == [False, True]


@pytest.mark.parametrize(
    "strip",
    [np.fft.fft2, np.unique, np.cov, np.linalg.eig, np.maximum.accumulate, float]
    + [lambda a: np.asarray(a, float), lambda a: np.add(a, 1, out=np.zeros(2))],
)
def test_what_is_unsupported_raises(strip):
    with pytest.raises(TypeError):
        strip(uarray([1, 2], 0.1))


def test_object_arrays():
    objects = np.array([un.ufloat(4, 0.1), un.ufloat(9, 0.3)])
    assert objects.dtype == object
    assert [q.s for q in np.sqrt(objects)] == approx([0.025, 0.05])
    assert np.arctan2(objects, objects)[0].s == 0
    assert (np.mean(objects).s, np.clip(objects[0], 4, 5).mean) == approx(
        (0.1581, 4.0399), abs=1e-4
    )


@pytest.fixture
def in_threads():
    """Run a job in four threads that start together and are switched as often as can be."""

    def run(job):
        gate = threading.Barrier(4)
        with ThreadPoolExecutor(4) as pool:
            return list(pool.map(lambda i: (gate.wait(), job(i))[1], range(4)))

    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    yield run
    sys.setswitchinterval(before)


def test_threads_read_what_was_assigned(in_threads):
    a = un.UncertainArray(np.zeros(2000))
    for i in range(2000):
        a[i] = un.normal(1, 0.1)
    assert in_threads(lambda _: a.sum().n) == [2000] * 4


def test_threads_write_their_own_rows(in_threads):
    a = un.UncertainArray(np.zeros((4, 200)))

    def write(row):
        for i in range(0, 200, 4):
            a[row, i], a[row, i + 1 : i + 4] = 1.0, un.normal(1, 0.1)
            assert a[row, i].n == 1

    in_threads(write)
    for same in (a, copy.copy(a), copy.deepcopy(a), pickle.loads(pickle.dumps(a))):
        assert (same.n == 1).all()
