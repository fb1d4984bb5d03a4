"""The uncertain dtype against pandas on the estimates, and against closed forms."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from pandas.api.extensions import ExtensionArray
from pytest import approx

import uncertain as un
from uncertain.unumpy import nominal_values, std_devs, uarray

NAN = np.nan
PLAIN = pd.Series([3.14, NAN, 1.59, 2.65, NAN, 5.89, 7.93, NAN, 2.38, 4.62], np.arange(10) ** 2)
KEYS = pd.Categorical([*"aaabcbb", None, None, "d"], categories=[*"abcde"])


def uncertain(plain):
    return pd.Series(uarray(plain.to_numpy(), 0.01), plain.index)


def assert_like(found, expected):
    if isinstance(expected, pd.DataFrame):
        assert list(found.columns) == list(expected.columns)
        for name in expected:
            assert_like(found[name], expected[name])
        return
    if isinstance(expected, pd.Series):
        assert found.index.equals(expected.index)
        found = found.astype("uncertain")
    np.testing.assert_allclose(nominal_values(found), np.asarray(expected, float), rtol=1e-12)


CALLS = """
    sum() sum(min_count=1) sum(min_count=3) prod() prod(min_count=1) mean() median() min() max()
    std() std(ddof=0) var() sem() count() any() all() quantile(0.3) quantile([0.1,0.75])
    quantile(0.4,interpolation="lower") quantile(0.4,interpolation="midpoint") cumsum() cumprod()
    cummin() cummax() cumsum(skipna=False) rank() diff() ffill() shift() nlargest(2) nsmallest(2)
""".split()  # noqa: SIM905
OF_SERIES = """
    sum(skipna=False) median(skipna=False) sum(min_count=8) idxmax() round(1) mod(2) rmod(9)
    floordiv(2) rfloordiv(9) describe() nlargest(9) iloc[:0].sum() iloc[:0].std() iloc[:1].std()
    iloc[1:2].describe() interpolate() interpolate("index") interpolate("nearest")
    iloc[1:].interpolate(limit_direction="both") iloc[:8].interpolate(limit_area="inside")
    iloc[[3,1,0,4,6,2]].interpolate("values") iloc[1:2].interpolate()
""".split()  # noqa: SIM905
OF_GROUPS = ["first()", "last()", "max(min_count=2)", 'transform("mean")', 'agg(["sum", "std"])']


@pytest.mark.parametrize("call", CALLS + OF_SERIES)
def test_a_series(call):
    assert_like(eval(f"s.{call}", {"s": uncertain(PLAIN)}), eval(f"s.{call}", {"s": PLAIN}))


@pytest.mark.parametrize("call", CALLS + OF_GROUPS)
def test_groups(call):
    if "quantile" in call and not hasattr(ExtensionArray, "_groupby_quantile"):
        pytest.skip("this pandas does not ask the column")
    found, expected = (
        eval(f"g.{call}", {"g": s.groupby(KEYS, observed=False)}) for s in (uncertain(PLAIN), PLAIN)
    )
    assert_like(found, expected)


@pytest.mark.parametrize(
    "call",
    """
    describe() round(1) round({"x":1,"w":0}) nlargest(3,"x") nsmallest(3,["w","x"]) interpolate()
    sum(axis=1) std(axis=1) median() quantile([0.5]) idxmax() cumsum() groupby("w").describe()
    groupby("w").idxmin() groupby("w").sum(min_count=3) clip(2,4) mod(2)
    """.split(),  # noqa: SIM905
)
def test_a_frame(call):
    plain = pd.DataFrame({"x": PLAIN, "w": [1.26, 2.5] * 5})
    frame = plain.assign(x=uncertain(PLAIN))
    assert_like(eval(f"f.{call}", {"f": frame}), eval(f"f.{call}", {"f": plain}))


def test_statistics_are_of_every_draw():
    pair = pd.Series(un.normal([0, 0], 1))
    assert pair.std().mean == approx((2 / np.pi) ** 0.5, abs=2e-3)  # |a − b|/√2
    assert pair.cummax()[1].mean == approx(np.pi**-0.5, abs=2e-3)
    assert pd.Series(un.normal([0, 0, 0], 1)).median().var == approx(1 - 3**0.5 / np.pi, abs=2e-3)
    assert pair.describe()["mean"].std == approx(0.5**0.5)
    totals = pd.Series(un.normal([1, 2, 3], [3, 1, 4])).groupby([0, 1, 0]).cumsum()
    assert std_devs(totals) == approx([3, 1, 5])
    assert pd.Series(uarray([0, NAN, 2], [6, 0, 8])).interpolate()[1].std == approx(5)


def test_a_frame_and_a_quantity():
    frame, k = pd.DataFrame({"a": [1.0, 2], "b": [3, 4], "c": uarray([5, 6], 0)}), un.normal(2, 0.1)
    in_place = frame.copy()
    in_place *= k
    for product in (frame * k, k * frame, frame.mul(k), frame / (1 / k), in_place):
        assert (product.dtypes == "uncertain").all()
        assert product.sum().sum().s == approx(2.1)
    assert frame["a"].dtype == float


def test_plain_numbers_in_text_are_exact():
    cells = ["100", "1e3", " -2.50", "−4", "", "1.0(2)", "3+/-1"]
    text = "k,x\n" + "\n".join(f"0,{cell}" for cell in cells)
    for column in (
        pd.read_csv(io.StringIO(text), dtype="uncertain")["x"],
        pd.Series(cells).astype("uncertain"),
        pd.Series(cells, dtype="uncertain"),
    ):
        assert nominal_values(column) == approx([100, 1000, -2.5, -4, NAN, 1, 3], nan_ok=True)
        assert std_devs(column.dropna()) == approx([0, 0, 0, 0, 0.2, 1])
    assert un.ufloat_fromstr("100").s == 1
    with pytest.raises(ValueError, match="cannot read 'abc'"):
        pd.Series(["abc"]).astype("uncertain")


@pytest.mark.skipif(pd.__version__ < "3", reason="this pandas does not ask the column")
def test_json_holds_text():
    assert pd.Series(uarray([1, NAN], 0.5)).to_json() == r'{"0":"1.0+\/-0.5","1":null}'


@pytest.mark.parametrize(
    "call, name",
    [("skew()", "skew"), ('interpolate("cubic")', "cubic"), ("groupby(K).ohlc()", "ohlc")],
)
def test_the_rest_is_refused_by_name(call, name):
    with pytest.raises(TypeError, match=f"{name}.*uncertain.wrap"):
        eval(f"s.{call}", {"s": uncertain(PLAIN), "K": np.zeros(10)})


@pytest.fixture
def frame():
    yield pd.DataFrame({"t": [0.0, 1], "x": un.normal([1, 2], 0.5) ** 2, "p": [5.0, 6]})
    plt.close("all")


@pytest.mark.parametrize(
    "draw",
    [
        lambda f: f.plot(),
        lambda f: f.plot(x="t"),
        lambda f: f.plot("t", "x"),
        lambda f: f.plot(y=["x", "p"], label=["one", "two"]),
        lambda f: f.x.plot(),
        lambda f: f.plot.bar(),
        lambda f: f.plot.scatter("t", "x"),
        lambda f: f.plot(subplots=True)[1],
    ],
)
def test_a_plot_has_means_and_error_bars(frame, draw):
    """Of x²: the mean is μ² + σ², and the variance 4μ²σ² + 2σ⁴."""
    (bars,) = [c for c in draw(frame).collections if hasattr(c, "get_segments")]
    low, high = np.array(bars.get_segments())[..., 1].T
    assert (high + low) / 2 == approx([1.25, 4.25], abs=2e-3)
    assert (high - low) / 2 == approx(np.sqrt([1.125, 4.125]), abs=2e-3)


def test_other_plots(frame):
    assert len(frame.plot.area().lines) == 3
    assert [ax.get_title() for ax in frame.hist().flat] == ["t", "x", "p", ""]
    assert frame.x.dtype == "uncertain"
