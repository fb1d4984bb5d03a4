import copy
import io
import pickle

import numpy as np
import pandas as pd
import pint
import pytest
from cases import output_of
from pytest import approx

import uncertain as un
from uncertain.unumpy import uarray

UNITS = pint.UnitRegistry()


def test_pint():
    x = un.ufloat(20, 0.1)
    kelvin = UNITS.Quantity(x, "degC").to("K")
    assert (kelvin.magnitude.n, (kelvin.magnitude - x).std) == (293.15, 0)
    length = x * UNITS.m
    assert (x / UNITS.s).to("1/ms").magnitude.s == approx(1e-4)
    assert (np.sqrt(length * length).to("cm") - copy.deepcopy(length)).magnitude.s < 1e-12
    assert (f"{length:.1f~}", str(length)) == ("20.0+/-0.1 m", "20.00+/-0.10 meter")
    lengths = UNITS.Quantity(uarray([1, 2], [0.1, 0.2]), "m")
    assert np.mean(lengths.to("mm")).magnitude.s == approx(111.8034)
    assert np.sqrt(lengths * length)[0].units == UNITS.m
    assert (uarray([1, 2], 0.1) * UNITS.s).magnitude.s == approx(0.1)


@pytest.mark.parametrize(
    "make",
    [
        lambda: pd.Series(uarray([1, 2], [0.1, 0.2])),
        lambda: pd.DataFrame({"x": uarray([1, 2], [0.1, 0.2])})["x"],
        lambda: pd.Series([un.ufloat(1, 0.1), None, un.ufloat(2, 0.2)]).astype("uncertain"),
        lambda: pd.read_csv(io.StringIO("x\n1+/-0.1\n2.0(2)"), dtype="uncertain")["x"],
    ],
)
def test_a_column_keeps_its_uncertainty(make):
    column = make()
    assert column.dtype == "uncertain"
    assert (column.mean().n, column.mean().s) == approx((1.5, 0.1118034))
    assert (2 * column - column - pickle.loads(pickle.dumps(column))).sum().std == 0
    assert np.log(column).iloc[-1].s == approx(0.1)
    assert column.cumsum().iloc[-1] == column.sum()
    assert "2.00+/-0.20" in repr(column)
    for strip in (lambda: column.astype(float), column.skew):
        with pytest.raises(TypeError):
            strip()


def test_frames():
    frame = pd.DataFrame({"k": list("abab"), "w": [1.0, 2, 3, 4]})
    frame["x"] = uarray([4, 3, 2, 1], 0.1)
    frame["y"] = frame["x"] * frame["w"] + frame["w"] * un.ufloat(0, 0.01)
    means = frame.groupby("k").mean()
    assert (means.loc["a", "x"].n, means.loc["a", "x"].s) == approx((3, 0.1 / 2**0.5))
    assert frame.groupby("k")["y"].sum()["b"].s == approx((0.2**2 + 0.4**2 + 0.06**2) ** 0.5)
    assert frame[["w", "x"]].sum()["x"].s == approx(0.2)
    assert list(frame.sort_values("x")["w"]) == [4, 3, 2, 1]
    assert list(frame[frame["x"] > 2.5]["w"]) == [1, 2]
    assert list(frame["x"].map(lambda q: q.n)) == [4, 3, 2, 1]
    assert frame["x"].map(lambda q: q.n).dtype == float
    assert pd.concat([frame, frame])["x"].sum().s == approx(0.4)
    assert list(frame["x"].shift().isna()) == [True, False, False, False]
    frame.loc[0, "x"] = un.ufloat(9, 1)
    assert un.unumpy.std_devs(frame["x"]) == approx([1, 0.1, 0.1, 0.1])
    assert np.sqrt(pd.Series([un.ufloat(4, 0.1)]))[0].s == approx(0.025)


@pytest.mark.parametrize("imports", ["import uncertain, pandas", "import pandas, uncertain"])
def test_the_dtype_registers_in_either_order(imports):
    assert (
        output_of(f"{imports}; print(pandas.Series([1.0]).astype('uncertain').dtype)")
        == "uncertain"
    )


def test_a_scalar_with_units_is_one_value_to_pandas():
    length = UNITS.Quantity(un.ufloat(2, 0.1), "m")
    assert length.ndim == un.ufloat(2, 0.1).ndim == 0
    assert pd.Series(length, index=["L"])["L"] is length
    assert pd.DataFrame({"L": length}, index=[0, 1])["L"][1].units == UNITS.m
