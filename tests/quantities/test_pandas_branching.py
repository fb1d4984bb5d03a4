"""A branch in pandas is taken on every draw, or a warning says that it is not."""

import gc
import warnings
import weakref

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

import uncertain as un
from uncertain.unumpy import nominal_values, uarray

MEANS = np.array([0.1, -0.3, 0.0, 0.6])
POSITIVE_PART = MEANS * norm.cdf(MEANS) + norm.pdf(MEANS)  # E max(X, 0)


def run(code, means=MEANS):
    """Statements, and then an expression."""
    s = pd.Series(un.normal(means, 1), list("abcd"))
    p = pd.Series(0.0, s.index)
    names = {"s": s, "p": p, "f": pd.DataFrame({"x": s, "p": p + 2}), "np": np, "pd": pd}
    names["q"] = un.normal(0, 1e-9)
    *statements, result = code.split("; ")
    exec("\n".join(statements), names)
    return eval(result, names)


@pytest.mark.parametrize(
    "code",
    [
        "s.clip(lower=0)",
        "-(-s).clip(upper=0)",
        "s.clip(0, 50)",
        "s.clip(p.iloc[::-1])",
        "s.clip([0, 0, 0, 0], [50, np.nan, 50, 50])",
        "s.clip(q)",
        "p.clip(s)",
        "np.clip(s, 0, None)",
        "s.astype(object).clip(0)",
        "s.clip(0, inplace=True); s",
        "s.clip(p, p + 50, inplace=True); s",
        "f.clip(lower=0).x",
        "f.clip(lower=q).x",
        "f.clip(p, axis=0).x",
        "f.clip(pd.Series({'p': 9, 'x': 0}), axis=1).x",
        "f.clip([0, 9], axis=1).x",
        "f.clip(f * 0).x",
        "s.where(s > 0, 0)",
        "s.where(lambda s: s >= 0, 0)",
        "s.where(s.gt(p.iloc[::-1]), p)",
        "s.where(q < s, q)",
        "s.where(p <= s, 0)",
        "s.where(s.between(0, 50), 0)",
        "s.where((p == 0) & ~(s < 0) | (s > 50), 0)",
        "s.where((s > 0) ^ (p > 1), 0)",
        "s.where((s > 0) & (p.astype('Float64') == 0), 0)",
        "s.where(s.iloc[::-1] > 0, 0)",
        "s.where((s > 0).to_numpy(), 0)",
        "s.where(s.array > 0, 0)",
        "m = s > -50; m &= s > 0; s.where(m, 0)",
        "s.mask(s < 0, 0)",
        "s.mask(s < 0, 0, inplace=True); s",
        "p.mask(s > 0, s)",
        "s.case_when([(s < 0, 0)])",
        "s[s < 0] = 0; s",
        "s[s < 0] = p; s",
        "f.where(f > 0, 0).x",
        "f.where(f.x > 0, 0 * f.p, axis=0)[['x']].x",
        "f.mask(f.lt(p, axis=0), 0).x",
        "f.where((f > 0) & (f < 50), f * 0).x",
        "f.where(f > 0, pd.Series({'x': q, 'p': q}, dtype='uncertain'), axis=1).x",
        "f[f < 0] = 0; f.x",
        "pd.Series(np.where(s > 0, s.array._uncertain, 0), s.index)",
    ],
)
def test_on_every_draw(code):
    if "clip(pd.Series" in code and pd.__version__ < "3":
        pytest.skip("this pandas rearranges the mask, which then warns")
    if "f.x > 0" in code:  # the plain column cannot follow
        with pytest.warns(un.UncertaintyWarning, match="plain numbers"):
            found = run(code)
    else:
        found = run(code)
    assert found.dtype == "uncertain" and list(found.index) == list("abcd")
    assert nominal_values(found) == approx(np.maximum(MEANS, 0))
    assert un.UncertainArray(found).means == approx(POSITIVE_PART, abs=3e-3)


BY_ESTIMATES = [
    "np.where(s > 0, s, 0)",
    "np.where(s < 0, 0, 2 * s)",
    "np.where(f > 0, f, 0)",
    "np.select([s > 0], [s], 0)",
    "s.loc[s < 0] = 0; s",
    "f.loc[f.x < 0, 'x'] = 0; f",
    "f.loc[f.x < 0] = 0; f",
    "f[f.x < 0] = 0; f",
    "s[(s < 0).to_numpy()] = 0; s",
    "s.where(s > 0)",
    "p.where(s > 0, 1)",
    "s.where((s > 0).copy(), 0)",
    "s.mask((s < 0).iloc[::-1], 0)",
    "s.where((s > 0).reindex(list('badc')) & (s < 50), 0)",
    "s.where(s.gt(p, fill_value=0), 0)",
]


@pytest.mark.parametrize("code", BY_ESTIMATES)
def test_or_it_says_so(code):
    with pytest.warns(un.UncertaintyWarning, match="goes by the estimates.*every draw"):
        run(code)


@pytest.mark.parametrize("code", BY_ESTIMATES)
def test_there_is_no_warning_without_doubt(code):
    with warnings.catch_warnings(record=True, action="always") as caught:
        run(code, means=[10, -10, 20, 30])
    assert not caught


def test_selections_and_labels_go_by_the_estimates():
    assert run("s > 0").dtype == bool and (run("f > 0").dtypes == np.dtype(bool)).all()
    assert list(run("f[f.x > 0]").index) == ["a", "d"]
    assert list(run("f.loc[f.x > 0, 'p'] = 7; f.p")) == [7, 2, 2, 7]
    assert list(run("f.loc[f.x > 0, 'new'] = 7; f.new.dropna()")) == [7, 7]
    assert list(run("np.where(s > 0, 'up', 'down')")) == ["up", "down", "down", "up"]
    assert list(run("f.assign(k=list('uvwx')) == 'u'")["k"]) == [True, False, False, False]


def test_clipping_is_bounded_and_keeps_what_is_missing():
    clipped = pd.Series(uarray([0, np.nan], 1)).clip(-1, 1)
    assert clipped[0].prob(-1, 1) == 1 and list(clipped.isna()) == [False, True]
    frame = run("f.assign(n=[1, 5, 2, 7]).clip(upper=3)")
    assert list(frame.n) == [1, 3, 2, 3] and frame.n.dtype == int and frame.p.dtype == float


def test_missing_values_and_labels():
    s = pd.Series(uarray([0.1, np.nan, 0.1], 1))
    found = un.UncertainArray(s.where(s.iloc[:2] > 0, 0))
    assert found.means == approx([POSITIVE_PART[0], 0, 0], abs=3e-3)
    s[s < 0] = 0
    assert list(s.isna()) == [False, True, False]


def test_labels_that_repeat():
    s = pd.Series(un.normal(MEANS, 1), [0, 0, 1, 1])
    other, plain = pd.Series([0.0, 1, 2]), pd.Series(MEANS, s.index)
    assert s.gt(other).equals(plain.gt(other))
    assert ((s > 0) & (other < 1)).equals((plain > 0) & (other < 1))
    assert un.UncertainArray(s.where(s > 0, 0)).means == approx(POSITIVE_PART, abs=3e-3)


def test_both_sides_of_a_comparison_count():
    """E max(X, Y) = 1/√π, of two standard normals."""
    s, y = pd.Series(un.normal([0.0], 1)), un.normal(0, 1)
    a = un.UncertainArray(s)
    for larger in (s.where(y < s, y), s.mask(y >= s, y), s.clip(y), np.where(y < a, a, y)):
        assert larger[0].mean == approx(np.pi**-0.5, abs=3e-3)


def test_a_mask_is_forgotten_with_its_memory():
    limit = un.normal(0, 1)
    watched, mask = weakref.ref(limit), ~(run("s") > limit).iloc[::-1]
    del limit
    gc.collect()
    assert watched() is not None
    del mask
    gc.collect()
    assert watched() is None


@pytest.mark.skipif(pd.__version__ < "3", reason="only pandas 3 always copies on write")
def test_pandas_still_sees_chained_assignment():
    frame = pd.DataFrame({"a": [1.0, 2]})
    with pytest.warns(pd.errors.ChainedAssignmentError):
        frame["a"][frame["a"] > 1] = 0
