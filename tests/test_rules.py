"""The rules that hold everywhere: identity, reproducibility, size and light import."""

import copy
import gc
import math
import multiprocessing
import pickle
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cases import mass_calibration, output_of
from pytest import approx

import uncertain as un


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_identity_survives_copies(clone):
    for x in (un.uniform(0, 1), mass_calibration(), np.sin(un.normal([1, 2], 0.1)).sum()):
        assert ((clone(x) - x).mean, (clone(x) - x).std) == (0, 0)
    array = np.exp(un.normal([1, 2], 0.1))
    assert not (clone(array) - array).stds.any()


@pytest.mark.parametrize(
    "method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods()))
)
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_workers_keep_and_make_identities(method):
    x = un.normal(1, 1)
    with multiprocessing.get_context(method).Pool(2, maxtasksperchild=1) as pool:
        new = pool.starmap(un.normal, [(0, 1)] * 3, chunksize=1)
        (negated,) = pool.map(np.negative, [x])
    assert (negated + x).std == 0
    assert (sum(new) + un.normal(0, 1)).std == approx(2)


def test_threads_keep_their_own_settings():
    y = mass_calibration()

    def ask(seed, y=y):
        with un.settings(seed=seed % 3):
            return y.std, y.interval(), y.sf(1.6)

    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(ask, range(12)))
        inputs = list(pool.map(lambda _: un.normal(0, 1), range(400)))
    assert answers == [ask(seed, mass_calibration()) for seed in range(3)] * 4
    assert sum(inputs).std == approx(20)


def test_a_script_prints_the_same_digits_whatever_else_exists():
    script = """
import numpy as np, uncertain as un
state = np.random.get_state()[1].copy()
{}
y = abs(un.normal(0, 1)) * un.uniform(1, 2)
print(y.std, y.interval(), y.sf(8), y.mixture.means.sum(), y.sample(2))
assert (np.random.get_state()[1] == state).all()
"""
    others = "np.sin(un.normal(0, 9) * un.normal(1, 1)).interval()"
    assert output_of(script.format("")) == output_of(script.format(others))


def test_printing_a_product_loads_numpy_only():
    script = """
import sys, uncertain as un
print(un.normal(2, .1) * un.normal(3, .1), (un.ufloat(2, .1) / un.ufloat(3, .1)).s > 0)
print([m for m in ("scipy", "sklearn", "pandas", "matplotlib", "joblib") if m in sys.modules])
abs(un.normal(0, 1)).std
print("sklearn" in sys.modules)
"""
    assert output_of(script).splitlines() == ["6.0+/-0.4 True", "[]", "False"]


def test_a_long_chain_needs_no_recursion(tmp_path):
    x = y = un.normal(1, 0.001)
    for _ in range(10_000):
        y = np.sqrt(y * y) + 1e-4
    un.save(tmp_path / "chain.json", {"y": y})
    for same in (y, pickle.loads(pickle.dumps(y)), un.load(tmp_path / "chain.json")["y"]):
        assert (same.mean, same.std, (same - x).gum.u) == approx((2, 0.001, 0), abs=1e-9)
    for _ in range(200_000):
        y = y * 1.0
    del y


def test_nothing_keeps_a_dropped_quantity_alive():
    x = un.uniform(0, 1)
    y = np.exp(x)
    assert y.interval()[0] < y.mean
    references = [weakref.ref(x), weakref.ref(y)]
    del x, y
    gc.collect()
    assert [reference() for reference in references] == [None, None]


def test_a_kept_result_does_not_pin_its_draws():
    mass_calibration().interval()
    tracemalloc.start()
    kept = [mass_calibration() for _ in range(10)]
    assert all(y.interval()[0] < y.mean for y in kept)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held / len(kept) < 200_000


@pytest.mark.parametrize("convert", [float, math.sin, lambda x: np.array([x], float)])
def test_float_raises(convert):
    with pytest.raises(TypeError, match=r"\.mean.*np\.sin.*umath\.sin"):
        convert(un.normal(0, 1) ** 2)
