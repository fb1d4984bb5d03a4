import math
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import uncertain as un


def view(quantity):
    """Its text, and the elements of its picture by their names."""
    root = ElementTree.fromstring(quantity._repr_html_().replace("<br>", " "))
    drawn = {name: root.findall(f".//{{*}}{name}") for name in ("polygon", "circle", "text")}
    return "".join(root[0].itertext()), drawn


def outline(polygon):
    x, y = np.array([point.split(",") for point in polygon.get("points").split()], float).T
    return x[1:-1], y[0] - y[1:-1]


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_the_picture_is_the_density(scale):
    whole, shaded = map(outline, view(un.normal(10 * scale, scale))[1]["polygon"])
    (x, height), (low, high) = whole, shaded[0][[0, -1]]
    z = 1.96 * (2 * x - low - high) / (high - low)
    assert height / height.max() == approx(np.exp(-z * z / 2), abs=0.01)


def test_the_text():
    assert view(un.normal(10, 0.2))[0] == "10.00±0.20 95 % interval: 9.61 to 10.39"
    assert view(un.normal(1e-11, 2e-12))[0].endswith("(0.61 to 1.39)×10⁻¹¹")
    assert view(un.normal(1, 1, "<b>&"))[0].startswith("<b>& = 1.0±1.0")
    assert view(un.student_t(5, 1, 1))[0].endswith("-7.7 to 17.7")


def test_a_negative_scale_mirrors_the_picture():
    height = outline(view(-un.triangular(0, 1, mode=0))[1]["polygon"][0])[1]
    assert (np.diff(height) >= 0).all() and height[0] < 0.1 * height[-1]


def test_point_masses():
    drawn = view(np.clip(un.normal(0, 1), -1, 0.5))[1]
    assert [label.text for label in drawn["text"]] == ["16%", "31%"] and drawn["polygon"]
    drawn = view(un.from_distribution(stats.binom(5, 0.5)))[1]
    assert (len(drawn["circle"]), drawn["polygon"]) == (6, [])
    assert len(np.floor(un.normal(0, 1000))._repr_html_()) < 4000


def test_numbers_without_a_picture():
    x = un.normal(1, 1)
    for quantity, text in [
        (un.ufloat(5, 0), "5.0±0"),
        (x - x, "0.0±0"),
        (un.ufloat(math.nan, 1), "nan±1.0"),
        (un.ufloat(math.nan, 1) * x, "nan±nan"),
        (un.ufloat(1, math.nan), "1.0±nan"),
        (un.ufloat_fromstr("1+/-inf"), "1.0±inf"),
    ]:
        assert view(quantity)[0] == text


def test_a_large_model_takes_few_draws():
    text = view(np.sum(un.normal(np.zeros(200), 1) ** 2))[0]
    ends = map(float, re.search(r"about (\S+) to (\S+)", text).groups())
    assert list(ends) == approx(stats.chi2(200).interval(0.95), abs=2)


@pytest.mark.parametrize("draws", [None, 256])
def test_a_wrapped_model_is_called_no_more_than_for_printing(draws, monkeypatch):
    calls, exp = [], math.exp
    monkeypatch.setattr(math, "exp", lambda x: calls.append(x) or exp(x))
    with un.settings(draws=draws):
        y = un.wrap(lambda x: math.exp(x))(un.normal(0, 0.1))
        str(y)
        printing = len(calls)
        assert ".interval()" in view(y)[0] and len(calls) == printing
        y.interval()
        asked = len(calls)
        assert view(y)[1]["polygon"] and len(calls) == asked
