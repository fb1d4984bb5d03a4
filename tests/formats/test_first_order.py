"""With printing="first-order" the text is that of the uncertainties package."""

import math
import random
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import uncertainties as peer
import uncertainties.umath
import uncertainties.unumpy
from pytest import approx

import uncertain as un
from uncertain.base import config

pytestmark = pytest.mark.filterwarnings("ignore:Using UFloat objects with std_dev==0")
may_mislead = pytest.mark.filterwarnings("ignore::uncertain.NonlinearityWarning")
PARTS = [
    ["", "", "", "<", "*^", ">", "s"],
    ["", "", "+", " "],
    ["", "", "", "15", "015", "4"],
    ["", "", "", ","],
    ["", "", "u", ".1u", ".2u", ".3u", ".0", ".3", ".0u"],
    ["", "", *"eEfFgG%"],
    ["", "", "S", "P", "L", "p", "SP", "SL", "PL", "LP", "SPL", "pL", "pP"],
]
FORMULAS = [
    lambda m, x, y, z: x * y / z,
    lambda m, x, y, z: (x - y) / (x + y) + 3 * z,
    lambda m, x, y, z: 4 * math.pi**2 * x / y**2,
    lambda m, x, y, z: m.sqrt(x**2 + y**2) - 1 / z,
    lambda m, x, y, z: x * m.exp(-y / z),
    lambda m, x, y, z: m.log(x / y) * m.sin(z) + m.cos(x),
    lambda m, x, y, z: m.tan(x / 9) + m.atan(y) * m.log10(z),
    lambda m, x, y, z: m.asin(x / 9) - m.acos(y / 9) + x**z,
]


@pytest.fixture(autouse=True)
def first_order(monkeypatch):
    monkeypatch.setattr(config, "_process", config.Settings())  # and so put back afterwards
    un.configure(printing="first-order")


def text(number, spec):
    try:
        return format(number, spec)
    except ValueError:
        return "refused"


def test_random_values_in_random_formats():
    rng = random.Random(0)
    for _ in range(6000):
        value = rng.choice([rng.uniform(-1, 1), rng.uniform(-1, 1), 0.99996, -0.5, 0, math.nan])
        std = rng.choice([rng.random(), rng.random(), 0.354, 0.355, 0.95, 0.997, 0, math.nan])
        scale = 10.0 ** rng.choice([rng.randint(-9, 9), rng.randint(-100, 100)])
        given = value * scale, std * scale * 10.0 ** rng.randint(-6, 2), rng.choice([None, "x"])
        ours, theirs, spec = un.ufloat(*given), peer.ufloat(*given), "".join(map(rng.choice, PARTS))
        assert text(ours, spec) == text(theirs, spec), (given, spec)
        assert (str(ours), repr([ours])) == (str(theirs), repr([theirs]))


@may_mislead
@pytest.mark.parametrize("formula", FORMULAS)
def test_results_to_the_last_digit(formula):
    rng = random.Random(1)
    for _ in range(100):
        given = [(rng.uniform(1, 5), rng.uniform(0.001, 0.05)) for _ in range(3)]
        ours, theirs = (formula(m.umath, *[m.ufloat(*g) for g in given]) for m in (un, peer))
        spec = "".join(map(rng.choice, PARTS))
        assert (repr(ours), text(ours, spec)) == (repr(theirs), text(theirs, spec))


@pytest.mark.parametrize("mode", ["real", "first-order"])
@pytest.mark.parametrize("spec", ["", "PL", ".2gLP", "SPL"])
@pytest.mark.parametrize("pair", [(5e-324, 0), (1e-323, 0), (1.5e-9, 2e-11), (1, math.nan)])
def test_edges_in_either_mode(mode, spec, pair):
    with un.settings(printing=mode):
        assert format(un.ufloat(*pair), spec) == format(peer.ufloat(*pair), spec)


@pytest.mark.parametrize("shape", [(1,), (9,), (3, 4), (2, 2, 3), (1500,), (4, 300), (0,), (0, 3)])
def test_arrays(shape):
    rng = np.random.default_rng(2)
    values, stds = rng.uniform(1, 5, shape), rng.uniform(0.001, 0.01, shape)
    if not values.size:  # which the peer's uarray refuses
        assert repr(un.unumpy.uarray(values, stds)) == repr(np.empty(shape, object))
        return
    shown = []
    for m in (un, peer):
        a = m.unumpy.uarray(values, stds)
        mixed = a.copy()
        mixed.flat[0], mixed.flat[-1] = 2.5, m.ufloat(1, 0.25, "last")
        arrays = [a, a.T, 2 * a / (a + m.ufloat(3, 0.01)), mixed]
        shown.append([(str(each), repr(each), f"{each}", str([each])) for each in arrays])
        with np.printoptions(threshold=4, edgeitems=1, linewidth=40):
            shown[-1].append(repr(a))
    assert shown[0] == shown[1]


def test_other_results_agree_but_for_rounding():
    def numbers(m):
        a, b = m.correlated_values([1, 2], [[0.04, -0.01], [-0.01, 0.09]])
        results = [a + b, m.unumpy.uarray([1, 2, 4], 0.1).mean(), m.ufloat(1e100, 1e99) * 1e50]
        return [float(x) for x in re.findall(r"\d[\d.]*(?:e.\d+)?", repr(results))]

    assert numbers(un) == approx(numbers(peer), rel=1e-14)


@may_mislead
def test_pandas_columns():
    def shown(m):
        frame = pd.DataFrame({"x": m.unumpy.uarray([1.23456, 0.1, 300], [0.1, 0.5, 20])})
        frame["square"] = frame.x**2
        return str(frame), frame.to_csv(), frame.to_html(), frame.square.to_string()

    assert shown(un) == shown(peer)


@pytest.mark.parametrize("show", [str, repr, "{:.2uS}".format, lambda q: q._repr_html_()])
def test_it_warns_as_s_does(show):
    with pytest.warns(un.NonlinearityWarning) as caught:
        assert "0.0" in show(un.ufloat(0, 1) ** 2)
    assert [warning.filename for warning in caught] == [__file__]


def test_an_array_warns_once():
    with pytest.warns(un.NonlinearityWarning, match="2 of 3") as caught:
        assert str(un.unumpy.uarray([0, 0, 50], 1) ** 2) == "[0.0+/-0 0.0+/-0 2500.0+/-100.0]"
    assert len(caught) == 1


@pytest.mark.parametrize("mode", ["real", "first-order"])
def test_an_array_of_inputs_shows_all_its_digits(mode):
    a = un.unumpy.uarray([1.23456, 2], [0.1, 0.25])
    with un.settings(printing=mode):
        assert str(a) == f"{a}" == "[1.23456+/-0.1 2.0+/-0.25]"
        assert "[2.0+/-0.25, 1.23456+/-0.1]" in repr(a[::-1])


@may_mislead
def test_configure_reaches_threads_and_yields_to_blocks():
    square = un.ufloat(0, 1) ** 2
    with un.settings(printing="real"), ThreadPoolExecutor(1) as pool:
        assert (str(square), pool.submit(str, square).result()) == ("1.0+/-1.4", "0.0+/-0")
    with un.settings(seed=3):
        un.configure(seed=4, printing="real")
        assert (str(square), config.current().seed) == ("1.0+/-1.4", 3)
    draws = square.sample(3)
    with un.settings(seed=4):
        assert square.sample(3).tolist() == draws.tolist()


def test_the_mode_changes_no_answer():
    with un.settings(printing="real"):
        key = config.current().key
    assert config.current().key == key


@pytest.mark.parametrize("bad", [{"printing": "linear"}, {"draws": 1}, {"seed": 1, "n_jobs": 0}])
def test_a_bad_setting_changes_nothing(bad):
    before = config.current()
    with pytest.raises(ValueError, match=list(bad)[-1]):
        un.configure(**bad)
    assert config.current() is before
