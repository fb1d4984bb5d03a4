import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from cases import PressureBalance
from pytest import approx
from scipy import stats

import uncertain as un


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_a_quantity_shows_its_density_its_interval_and_first_order():
    ax = un.plot(np.exp(un.normal(0, 0.3)))
    (x, real), (_, first_order) = (line.get_data() for line in ax.lines)
    assert real == approx(stats.lognorm(0.3).pdf(x), abs=0.02)
    assert first_order == approx(stats.norm(1, 0.3).pdf(x))
    shaded = ax.collections[0].get_paths()[0].vertices[:, 0]
    assert (shaded.min(), shaded.max()) == approx(stats.lognorm(0.3).interval(0.95), abs=0.002)


def test_mixtures_lists_and_exact_numbers():
    _, ax = plt.subplots()
    assert un.plot(un.Mixture([1, 1], [0, 3], [1, 1]), ax) is ax and len(ax.lines) == 3
    assert len(un.plot([un.uniform(0, 1), un.student_t(0, 1, 1), un.normal(1, 0)]).lines) == 3
    assert len(un.plot(un.normal(1, 0)).lines) == 2


def test_names_stay_text():
    x = un.tolerance(1, 0.1, name=r"$\broken{$")
    for thing, panels in ((x, 1), ([x], 1), (un.budget(x), 1), (un.stackup(x, 0.9, 1.1), 2)):
        figure = un.plot(thing).figure
        figure.canvas.draw()  # raises if the name is read as mathematics
        assert len(figure.axes) == panels


def test_a_joint_has_marginals_and_contours():
    axes = un.plot(un.Joint.from_samples(PressureBalance.draws(1000, seed=0))).figure.axes
    assert [len(ax.collections) for ax in axes] == [0, 0, 0, 1, 0, 0, 1, 1, 0]


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"\[plot\]"):
        un.plot(un.normal(0, 1))


def test_a_point_mass_is_a_stem_as_high_as_its_probability():
    ax = un.plot(np.maximum(un.normal(1, 1), 0))
    (stem,) = [line for line in ax.lines if line.get_label() == "point mass"]
    assert stem.get_xydata() == pytest.approx(np.array([[0, 0.1587]]), abs=1e-3)
    ax.figure.canvas.draw()
    (right,) = ax.child_axes
    top = stem.get_transform().transform((0, 0.1587))[1]
    assert right.transData.transform((0, 0.1587))[1] == pytest.approx(top)


def test_an_array_is_error_bars_or_a_band():
    ax = un.plot(un.normal([1.0, 2.0], [0.1, 0.2]), x=un.normal([5.0, 7.0], 0.5))
    upright, across = (np.array(each.get_segments()) for each in ax.collections)
    assert upright[1] == pytest.approx(np.array([[7, 2 - 0.392], [7, 2 + 0.392]]), abs=1e-4)
    assert across[0] == pytest.approx(np.array([[4.02, 1], [5.98, 1]]), abs=1e-4)
    (band,) = un.plot(un.normal(np.zeros(50), 1)).collections
    assert np.abs(band.get_paths()[0].vertices[:, 1]) == pytest.approx(1.96, abs=1e-4)
    labels = un.plot([un.normal(1, 1), 2.0], x=["$a$", "b"]).get_xticklabels()
    assert [label.get_text() for label in labels] == [r"\$a\$", "b"]
    with pytest.raises(ValueError, match="an x for each element"):
        un.plot(un.normal([1.0, 2.0], 1), x=[1, 2, 3])
