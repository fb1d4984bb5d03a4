"""A lazy result means what it meant when it was written."""

# ruff: noqa: B023
import collections
import dataclasses
import functools
import importlib.util
import io
import math
import pickle
import sys
import threading
import types

import joblib
import numpy as np
import pandas as pd
import pytest
import tqdm
from cases import output_of
from pytest import approx
from scipy import stats

import uncertain as un

GAIN, COUNT = 1.0, 0


def gain():
    return GAIN


class Model:
    k = 1.0

    def __init__(self):
        self.table, self.results, self.calls = [1.0, 1.0], [], 0

    def __call__(self, x):
        return self.bent(x)

    def bent(self, x):
        self.calls += 1
        return x if x < 20 else x * self.k * sum(self.table)

    def gained(self, x):
        return x + (x - 1) * (self.factor - 1)

    @property
    def factor(self):
        return gain()


def test_a_loop_variable():
    x = un.normal(8, 1)
    roots = [un.solve(lambda y, x: k * y - x, 0, (x,)) for k in (1, 2, 4)]
    assert [(y.s, y.mean) for y in roots] == [approx((1 / k, 8 / k), rel=1e-4) for k in (1, 2, 4)]
    steps = [un.wrap(lambda x: 1.0 * (x > limit))(x) for limit in (8.5, 9, 10)]
    assert [y.mean for y in steps] == approx(stats.norm.sf([0.5, 1, 2]), abs=2e-3)
    slopes = [un.wrap(lambda x: k * x, [lambda x: k])(x) for k in (1, 2, 4)]
    assert [y.gum.u for y in slopes] == [1, 2, 4]


def stretched(x):
    return x + (x - 1) * (gain() - 1)  # 1 at the estimate, whatever the gain


def decorated(f):
    return functools.wraps(f)(lambda x: f(x))


def ways():
    model, listed, module = Model(), {"f": [stretched]}, types.ModuleType("helpers")
    module.f, model.f = stretched, stretched
    partial, cached = functools.partial(stretched), functools.cache(stretched)
    return {
        "helper": stretched,
        "partial": partial,
        "decorated": decorated(stretched),
        "library's decorator": np.errstate(all="ignore")(stretched),
        "wrapped": un.wrap(stretched),
        "cached": lambda x: cached(x),
        "vectorize": np.vectorize(stretched),
        "method": model.gained,
        "instance": lambda x: model.gained(x),
        "attribute": lambda x: model.f(x),
        "collection": lambda x: listed["f"][0](x),
        "module": lambda x: module.f(x),
        "default": lambda x, f=stretched: f(x),
    }


@pytest.mark.parametrize("way", ways())
def test_a_global_behind_helpers(way, monkeypatch):
    y = un.wrap(ways()[way])(un.normal(1, 0.1))
    monkeypatch.setitem(globals(), "GAIN", 3.0)
    with un.settings(draws=256):
        assert (y.gum.u, y.std) == approx((0.1, 0.1), rel=0.02)


def test_a_function_as_an_argument_and_a_default(monkeypatch):
    def f(x, helper, k=1):
        return helper(x) + k * (x - 1)

    y = un.wrap(f)(un.normal(1, 0.1), stretched)
    monkeypatch.setitem(globals(), "GAIN", 3.0)
    f.__defaults__ = (5,)
    assert y.gum.u == approx(0.2)


def test_what_the_function_writes_stays_live():
    count, calls, cache, aliased, state = 0, [], {}, {}, {"n": 0, "k": 1.0}

    def note(store, x):
        store.setdefault(x, x)

    def f(x):
        global COUNT
        nonlocal count
        count, COUNT = count + 1, COUNT + 1
        state["n"] += 1
        calls.append(x)
        note(aliased, x)
        if x not in cache:
            cache[x] = x
        return k * cache[x] * state["k"]

    before, results = COUNT, []
    for k in (1, 2):  # noqa: B007
        results.append(un.wrap(f)(un.normal(1, 0.1)))
    with un.settings(draws=64):
        assert [y.std for y in results] == approx([0.1, 0.2], rel=0.05)
    assert count == len(calls) == state["n"] == COUNT - before > 128
    y = un.wrap(f)(un.normal(1, 0.1))
    state["k"] = 1.001
    with pytest.raises(ValueError, match="has changed"):
        _ = y.mean


@dataclasses.dataclass(slots=True)
class Slotted:
    k: float = 1.0


def changes():
    """What is read in some draws only, and how it is changed."""
    items, named, array, big = [1.0, 1.0], {"k": [1.0]}, np.ones(3), np.ones(10**5)
    series, frame = pd.Series([1.0, 1.0]), pd.DataFrame({"a": [1.0], "b": [1.0]})
    model, slotted, config = Model(), Slotted(), types.ModuleType("config")
    space, settings = types.SimpleNamespace(k=1.0), type("Settings", (), {"k": 1.0})
    config.k = stretched.k = 1.0

    def passed_on():
        own = types.SimpleNamespace()
        own.k = space.k  # the same name, but no write to what is watched
        return own.k

    return {
        "passed on": (passed_on, lambda: setattr(space, "k", 2.0)),
        "function": (lambda: stretched.k, lambda: setattr(stretched, "k", 2.0)),
        "list": (lambda: sum(items), lambda: items.append(1.0)),
        "item": (lambda: items[-1], lambda: items.append(2.0)),
        "dict": (lambda: named["k"][0], lambda: named["k"].insert(0, 2.0)),
        "new key": (lambda: named.get("new", 1.0), lambda: named.update(new=2.0)),
        "array": (lambda: array.sum(), lambda: array.fill(2)),
        "big": (lambda: big.sum(), lambda: big.put(54321, 2)),
        "series": (lambda: series.iloc[1], lambda: series.update(pd.Series({1: 2.0}))),
        "column": (lambda: frame.a[0], lambda: frame.update({"a": [2.0]})),
        "frame": (lambda: frame.to_numpy().sum(), lambda: frame.insert(0, "c", 1.0)),
        "self": (lambda: model(30), lambda: model.table.append(1.0)),
        "hidden": (lambda: model(30), lambda: setattr(model, "k", 2.0)),
        "slot": (lambda: slotted.k, lambda: setattr(slotted, "k", 2.0)),
        "class": (lambda: settings.k, lambda: setattr(settings, "k", 2.0)),
        "module": (lambda: config.k, lambda: setattr(config, "k", 2.0)),
        "namespace": (lambda: space.k, lambda: setattr(space, "k", 2.0)),
        "getattr": (lambda: getattr(space, "k", 0), lambda: setattr(space, "k", 2.0)),
    }


ONLY_BY_NUMBERS = ["passed on", "list", "series", "column", "frame", "self", "getattr"]


@pytest.mark.parametrize("kind", changes())
@pytest.mark.parametrize("place", ["upper tail", "lower tail", "window"])
def test_a_change_that_does_not_show_at_the_estimate(kind, place):
    read, change = changes()[kind]
    low, high = {"upper tail": (1.4, 9), "lower tail": (0, 0.6), "window": (1.05, 1.06)}[place]
    if place == "window" and kind in ONLY_BY_NUMBERS:
        pytest.skip("a limit that the guide states")
    f, x = un.wrap(lambda x: read() if low < x < high else x), un.normal(1, 0.1)
    asked, late = f(x), f(x)
    assert asked.gum.u == approx(0.1)
    change()
    with pytest.raises(ValueError, match="has changed"):
        _ = late.mean
    assert f(x).gum.u == approx(0.1)


def test_a_change_to_what_is_not_read():
    x, model, table, options = un.normal(1, 0.1), Model(), [], {"k": 1.0}
    frame = pd.DataFrame({"a": [1.0]})
    for i in range(3):
        table.append(i + 1.0)
        y = un.wrap(lambda x: table[i] * options["k"] * frame["a"].sum() * model(x))(x)
        model.results.append(y)
        options["last"], frame[f"y{i}"] = y, 2.0
    assert [y.gum.u for y in model.results] == approx([0.1, 0.2, 0.3])
    assert model.calls > 3


@dataclasses.dataclass
class Options:
    k: float
    more: list


def test_a_log_and_a_progress_bar_may_move_on():
    history, results = [], []
    with tqdm.tqdm(file=io.StringIO()) as bar:

        def f(x):
            bar.update()
            history.append(x)
            return x * x

        for mean in (1, 2):
            history.clear()
            results.append(un.wrap(f)(un.normal(mean, 0.1)))
    history.clear()
    assert [y.gum.u for y in results] == approx([0.2, 0.4])


def test_a_closed_file_is_named_as_the_cause():
    with io.StringIO() as log:
        y = un.wrap(lambda x: x + 0 * log.write("call"))(un.normal(1, 0.1))
    with pytest.raises(ValueError, match="closed file"):
        _ = y.s


def test_arguments_are_kept():
    series, frame, options = pd.Series([1.0]), pd.DataFrame({"a": [2.0]}), Options(3.0, [4.0])
    f = un.wrap(lambda x, s, d, o: x * s[0] * d.a[0] * o.k * o.more[0])
    y = f(un.normal(0, 1), series, frame, o=options)
    series[0] = frame.loc[0, "a"] = options.k = options.more[0] = 9.0
    assert y.gum.u == approx(24)
    f = un.wrap(lambda x, o: o.more[0](x) + o.k(x))
    results = [f(un.normal(0, 1), Options(lambda x: k * x, [lambda x: k * x])) for k in (1, 2)]
    assert [y.gum.u for y in results] == approx([2, 4])
    ordered = collections.OrderedDict(k=1.0)
    y = un.wrap(lambda x, d: x * d["k"])(un.normal(0, 1), ordered)
    ordered["k"] = 2.0
    with pytest.raises(ValueError, match="has changed"):
        _ = y.std


@pytest.mark.parametrize("make", [np.ones, lambda n: pd.Series(np.ones(n))])
@pytest.mark.parametrize("size", [3, 10**4])
def test_each_call_gets_its_argument_as_it_was(make, size):
    def f(x, a):
        if x > 1:
            a[0] += 1
        return x * a[0] / (2 if x > 1 else 1)

    given = make(size)
    with un.settings(draws=64):
        assert un.wrap(f)(un.normal(1, 0.1), given).mean == approx(1, abs=0.005)
    assert given[0] == 1


def test_a_big_array_is_kept_once():
    given, big = [], np.ones(10**5)

    def f(x, a):
        given.append(a)
        return x

    results = [un.wrap(f)(un.normal(1, 0.1), big) for _ in range(2)]
    assert np.shares_memory(given[0], given[-1]) and not np.shares_memory(given[0], big) and results


MODULE = """
import uncertain as un
K, TABLE = 1.0, [1.0]
@un.wrap
def f(x):
    return x + (x - 1) * (K * TABLE[0] - 1)
"""


@pytest.fixture
def module(write, monkeypatch, tmp_path):
    write(MODULE, "a_users_model.py")
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("a_users_model")
    del sys.modules["a_users_model"]


@pytest.mark.parametrize("folder", ["source", "site-packages"])
def test_it_does_not_matter_where_a_module_lies(folder, tmp_path):
    (tmp_path / folder).mkdir()
    (tmp_path / folder / "model.py").write_text("def g(x):\n    return x + k * (x - 1)\n")
    spec = importlib.util.spec_from_file_location("model", tmp_path / folder / "model.py")
    spec.loader.exec_module(model := importlib.util.module_from_spec(spec))
    x, results = un.normal(1, 0.1), []
    for model.k in (0, 1, 2):
        results += [un.wrap(model.g)(x), un.wrap(lambda x: model.g(x))(x)]
    assert [y.std for y in results[:-1:2]] == approx([0.1, 0.2, 0.3], rel=1e-3)
    assert [y.std for y in results[1::2]] == approx([0.1, 0.2, 0.3], rel=1e-3)


@pytest.mark.parametrize("decorate", [lambda f: f, functools.cache])
@pytest.mark.parametrize("solved", [False, True])
def test_a_changed_file_shows_in_the_numbers(decorate, solved, tmp_path):
    (path := tmp_path / "slope").write_text("1")
    f = decorate(lambda x: 1 + float(path.read_text()) * (x - 1))
    x = un.uniform(0.9, 1.1)
    y = un.solve(lambda y, x: y - f(x), 1, (x,)) if solved else un.wrap(f)(x)
    path.write_text("2")
    with pytest.raises(ValueError, match="has changed"):
        _ = y.s


def test_the_recorded_points_are_possible_values():
    seen, x = [], un.uniform(1, 2)
    record = un.wrap(lambda a, b: seen.append((a, b)) or a)
    record(record(x, -x) ** 2, x)
    (a, b), (square, same) = np.array(seen[:5]).T, np.array(seen[5:]).T
    assert (a.min(), a.max()) == approx((1, 2), abs=1e-4) and a.min() >= 1 and a.max() <= 2
    assert b == approx(-a) and square == approx(same**2)


@pytest.mark.parametrize("noise", [lambda rng: rng.normal(), lambda rng: rng.integers(2)])
def test_a_random_function_has_not_changed(noise):
    rng = np.random.default_rng(1)
    with un.settings(draws=64):
        for _ in range(10):
            y = un.wrap(lambda x: x + 1e-3 * noise(rng))(un.normal(0, 1))
            assert y.sample(8).shape == (8,)


def test_a_pickle_keeps_what_was_read(module, write, tmp_path):
    module.K = 2.0
    y = module.f(un.normal(1, 0.1))
    module.K = 3.0
    data = pickle.dumps(y)
    module.K = 4.0
    assert pickle.loads(pickle.dumps(pickle.loads(data))).gum.u == approx(0.2)
    script = f"""
import pickle, sys
sys.path.append({str(tmp_path)!r})
print(round(pickle.load(open({str(write(data))!r}, "rb")).gum.u, 6))
"""
    assert output_of(script) == "0.2"
    module.TABLE[0] = 2.0
    for stored in (data, pickle.dumps(y)):
        with pytest.raises(ValueError, match="has changed"):
            _ = pickle.loads(stored).std


@pytest.mark.parametrize("backend", ["multiprocessing", "threading", "loky", "sequential"])
def test_every_backend(backend):
    x = un.normal(0, 1)
    results = [un.wrap(lambda x: g(k * x))(x) for g, k in [(math.sin, 1), (math.tanh, 2)]]
    with joblib.parallel_config(backend=backend), un.settings(draws=256, n_jobs=2):
        assert results[0].var == approx((1 - math.exp(-2)) / 2, rel=0.02)


def test_workers_read_a_big_array_and_count_for_themselves():
    class Counting:  # local, so that a worker needs no import to get it
        calls = 0

        def __call__(self, x):
            self.calls += 1
            return x

    big, model = np.ones(10**6), Counting()  # joblib maps such an array read-only
    results = [un.wrap(lambda x: k * model(x) * big[:2].mean())(un.normal(1, 0.1)) for k in (1, 2)]
    with un.settings(draws=16, n_jobs=2):
        assert results[0].mean == approx(1, abs=0.03)


def test_a_write_in_a_rare_branch_stays_live():
    class Counting:
        def __init__(self):
            self.high, self.seen = 0, []

        def f(self, x):
            if x > 1.1:
                self.high += 1
                self.seen.append(x)
                outer.high += 1
            return x

    model, outer = Counting(), types.SimpleNamespace(high=0)
    with un.settings(draws=64):
        assert un.wrap(model.f)(un.normal(1, 0.1)).mean == approx(1, abs=0.005)
    assert model.high == outer.high == len(model.seen) > 0


def test_another_thread_rebinds_while_the_function_runs():
    k, calls, running, rebound = 1, [], threading.Event(), threading.Event()

    def f(x):
        calls.append(x)
        if len(calls) == 20:
            running.set()
            rebound.wait(10)
        return k * x

    def ask():
        with un.settings(draws=64):
            found.append(y.mean)

    y, found = un.wrap(f)(un.normal(1, 0.1)), []
    (thread := threading.Thread(target=ask)).start()
    running.wait(10)
    k = 2
    rebound.set()
    thread.join()
    assert found == approx([1], abs=0.005)


def test_a_number_read_through_eval_is_kept():
    names = {"un": un}
    exec(
        "ys = []\nfor k in (1, 2): ys.append(un.wrap(lambda v: eval('k * v'))(un.normal(0, 1)))",
        names,
    )
    assert [y.std for y in names["ys"]] == approx([1, 2], rel=1e-3)
