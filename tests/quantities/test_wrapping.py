import collections
import io
import math
import os
import sys
import time

import joblib
import numpy as np
import pytest
import tqdm.std
from pytest import approx
from scipy import optimize, special, stats

import uncertain as un
from uncertain.graph.operations import inspection


def test_scalar_only_with_keywords_and_branches():
    def model(x, *, scale=1.0, label=""):
        return scale * (math.exp(x) if label else -x)

    x, truth = un.normal(0, 0.5), stats.lognorm(0.5, scale=2)
    y = un.wrap(model)(x, scale=un.normal(2, 0), label="exp")
    assert (y.mean, y.std) == approx((truth.mean(), truth.std()), abs=1e-3)
    assert y.gum.u == approx(1)
    assert (y - 2 * np.exp(x)).std < 1e-12
    assert un.wrap(model)(1.0, scale=3) == -3


def test_several_outputs_stay_dependent():
    Pair = collections.namedtuple("Pair", "total parts")
    a, b = un.normal(1, 0.3), un.normal(2, 0.4)
    result = un.wrap(lambda ab: Pair(sum(ab), {"both": np.array(ab), "one": 1}))([a, b])
    assert result.total.std == approx(0.5)
    assert (result.total - result.parts["both"].sum()).std < 1e-12
    assert result.parts["one"].std == 0


@pytest.mark.parametrize(
    ("f", "mean"),
    [
        (lambda x: x - np.mean(x) + 1, 1),
        (lambda x: np.max(x) ** 2, 1.04),
        (lambda x: x if np.all(x > 0.8) else 0 * x, stats.norm.sf(-1) + 0.2 * stats.norm.pdf(1)),
    ],
)
def test_a_function_that_only_seems_vectorised(f, mean):
    assert un.wrap(f)(un.normal(1, 0.2)).mean == approx(mean, abs=4e-4)


def test_a_function_that_changes_before_it_is_asked():
    x, table = un.normal(1, 0.1), [1.0]
    results = [un.wrap(lambda x: k * x)(x) for k in (1, 2, 3)]  # noqa: B023
    assert [(y.s, y.std) for y in results] == [approx((u, u)) for u in (0.1, 0.2, 0.3)]
    y = un.wrap(lambda x: table[0] * x)(x)
    table[0] = 2.0
    with pytest.raises(ValueError, match="has changed"):
        _ = y.std


def test_an_array_argument():
    y = un.wrap(lambda v: float(v @ v))(un.normal([1, 2], 0.1))
    assert (y.mean, y.gum.u) == approx((5.02, 0.2 * 5**0.5), abs=4e-4)


def test_given_derivatives_are_used():
    f = un.wrap(lambda x, y=1: x * y, [lambda x, y=1: 7.0], {"y": lambda x, y=1: 0.0})
    assert f(un.ufloat(1, 0.1), y=un.ufloat(2, 0.1)).gum.u == approx(0.7)


def test_domain_errors_are_undefined_draws_and_others_surface():
    with pytest.warns(un.DomainWarning):
        assert un.wrap(math.sqrt)(un.normal(1, 0.4)).median == approx(1, abs=0.01)

    def fragile(x):
        if x > 2:
            raise RuntimeError("diverged")
        return x

    with pytest.raises(RuntimeError, match=r"diverged.*fragile\(2\.\d+"):
        _ = un.wrap(fragile)(un.uniform(0, 3)).mean
    assert un.wrap(fragile)(un.normal(1, 0.15)).std == approx(0.15)
    with pytest.raises(TypeError, match="as an argument"):
        un.wrap(lambda x: x * un.normal(1, 1))(un.normal(1, 1))


class OutOfRange(ArithmeticError):
    def __init__(self, value, limit):  # which pickle cannot rebuild
        super().__init__(f"{value} is over {limit}")


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_the_warning_tells_of_the_exception(n_jobs):
    def root(a):
        return optimize.brentq(lambda t: t - a, 0, 1.5)

    told = r"undefined for 25.*root\(1\.[5-9]\d*\) raised ValueError: f\(a\) and f\(b\)"
    with un.settings(draws=1024, n_jobs=n_jobs), pytest.warns(un.DomainWarning, match=told):
        assert str(un.wrap(root)(un.uniform(0, 2))) == "0.7+/-0.4"  # uniform up to 1.5


@pytest.mark.parametrize(
    "ask", [str, lambda y: y.interval(), lambda y: y.sample(99), lambda y: (y * np.ones(2)).stds]
)
@pytest.mark.parametrize("width", [0.3, 1e-9])
def test_an_exception_at_most_draws_surfaces(ask, width):
    def narrow(x):
        if abs(x) > width:
            raise OutOfRange(x, width)
        return x

    with pytest.raises(OutOfRange, match=r"is over.*narrow\("):
        ask(un.wrap(narrow)(un.normal(0, 1)))
    with pytest.raises(OutOfRange):
        un.wrap(narrow)(un.normal(2, 1))


def test_an_unknown_python_gets_no_polynomial(monkeypatch):
    def call():
        return math.exp(1.0)

    assert not inspection.inspect_call(call, call).may_branch
    monkeypatch.setattr(sys, "version_info", (3, 99, 0))
    assert inspection.inspect_call(call, call).may_branch


def test_fixed_draws_bound_the_calls_and_serve_every_question():
    calls = []

    def simulation(a, b):
        calls.append(a)
        return math.exp(a) * b

    with un.settings(draws=256):
        y = un.wrap(simulation)(un.normal(0, 0.1), un.uniform(1, 2))
        assert y.mean == approx(1.5 * math.exp(0.005), abs=4 * y.diagnostics.mean_error)
        assert y.interval()[0] < y.interval(shortest=True)[1] and len(y.mixture) and y.s
        assert len(y.sample(1000)) and len(un.budget(y).rows) and (un.normal(2, 0.1) * y).std
        with pytest.warns(un.UncertaintyWarning, match="upper bound"):
            assert y.sf(10) == 3 / 256
    assert len(calls) == 256 + 4 + 3 * 5  # differences, and five points: recorded and checked twice


def test_an_interrupt_loses_nothing():
    calls = []

    def simulation(x):
        calls.append(x)
        if len(calls) == 40:
            raise KeyboardInterrupt
        return x * x

    with un.settings(draws=64):
        y = un.wrap(simulation)(un.normal(3, 0.1))
        with pytest.raises(KeyboardInterrupt):
            _ = y.mean
        assert y.mean == approx(9.01, abs=0.01)
    assert len(calls) == 64 + 1 + 2 + 4 * 5  # interrupted, differences, the record and its checks


def spread_answers(n_jobs):
    with un.settings(draws=64, n_jobs=n_jobs):
        y, pid = un.wrap(lambda x: (math.sin(x), os.getpid()))(un.normal(1, 0.2))
        return (y.mean, y.std, y.interval()), pid.median


def test_workers_change_no_digit():
    answers, pid = spread_answers(2)
    assert answers == spread_answers(1)[0]
    assert pid != os.getpid()


def test_a_local_dask_cluster():
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        LocalCluster(host="127.0.0.1", **options) as cluster,
        Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        answers, pid = spread_answers(-1)
        assert pid in client.run(os.getpid).values()
    assert answers == spread_answers(1)[0]


@pytest.mark.parametrize("watched", [True, False])
def test_a_long_run_shows_progress_on_a_terminal_only(watched, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: watched
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setattr(tqdm.std, "time", lambda: time.time() * 1e6)
    with un.settings(draws=64):
        assert un.wrap(math.sin)(un.normal(1, 0.1)).std > 0
    assert ("/64" in stream.getvalue()) == watched


@pytest.mark.parametrize("exp", [np.exp, math.exp])
def test_solve_matches_the_explicit_inverse(exp):
    a = un.uniform(1, 5)
    with un.settings(draws=8192):
        y = un.solve(lambda y, a: y * exp(y) - a, 1, (a,))
        w = special.lambertw([1.1, 3, 4.9]).real
        assert y.interval() == approx((w[0], w[2]), abs=1e-3)
        assert (y.n, y.derivatives[a]) == approx((w[1], w[1] / 3 / (1 + w[1])))
        assert (y * np.exp(y) - a).std < 1e-12


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
def test_solve_keeps_its_branch_and_follows_the_domain_rule(unit):
    y = un.solve(lambda y, a: y * y - a, -3 * unit, [un.normal(1, 0.4) * unit**2])
    with pytest.warns(un.DomainWarning):
        assert y.mean / unit == approx(-stats.truncnorm(-2.5, 20, 1, 0.4).expect(np.sqrt), abs=3e-4)
    assert y.diagnostics.undefined_share == approx(stats.norm.cdf(-2.5), rel=0.03)


def test_solve_without_a_root():
    for f in (lambda y, a: y * y + a, lambda y, a: a / (y - 2)):
        with pytest.raises(ValueError, match="no root"):
            un.solve(f, 1, (un.normal(1, 0.1),))
