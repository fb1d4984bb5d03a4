"""pandas' own tests of an extension array, on the uncertain dtype."""

import operator

import numpy as np
import pandas as pd
import pandas._testing as tm
import pytest
from pandas.tests.extension import base
from pandas.tests.extension.conftest import *  # noqa: F403

import uncertain as un

_TEXT = "text is rounded, and reads back as new inputs, which are not the same random variables"
_UNITS = "it wants a matplotlib converter for the elements; a plot draws means and error bars"
SKIPPED = {
    "test_EA_types": _TEXT,
    "test_json_roundtrip": _TEXT,
    "test_plot_on_x_axis": _UNITS,
    "test_plot_on_y_axis": _UNITS,
}
# pandas itself skips its tests of two-dimensional arrays, of skew and kurt (which are refused),
# of `count` as an array's method, and of pyarrow where that is not installed.
LENGTH = 10 if int(pd.__version__.split(".")[0]) >= 3 else 100


def column(*values):
    return pd.array(values, dtype="uncertain")


@pytest.fixture
def dtype():
    return pd.api.types.pandas_dtype("uncertain")


@pytest.fixture
def data():
    return column(*[un.ufloat(1.25 + i / 64, 0.001) for i in range(LENGTH)])


@pytest.fixture
def data_for_twos():
    return column(*[2] * LENGTH)


@pytest.fixture
def data_missing():
    return column(np.nan, un.ufloat(1, 0.01))


@pytest.fixture
def data_for_sorting():
    return column(*[un.ufloat(value, 0.01) for value in (2, 3, 1)])


@pytest.fixture
def data_missing_for_sorting():
    return column(un.ufloat(2, 0.01), np.nan, un.ufloat(1, 0.01))


@pytest.fixture
def data_for_grouping():
    a, b, c = (un.ufloat(value, 0.01) for value in (1, 2, 3))
    return column(b, b, np.nan, np.nan, a, a, b, c)


@pytest.fixture
def na_cmp():
    return lambda a, b: np.isnan(a) and np.isnan(b)


def fixture_of(*values):
    return pytest.fixture(params=values)(lambda request: request.param)


# Those of pandas' top conftest.py, which needs hypothesis and sets options for every test.
all_arithmetic_operators = fixture_of(*tm.arithmetic_dunder_methods)
all_numeric_reductions = fixture_of(
    *["count", "sum", "max", "min", "mean", "prod", "std", "var", "median", "kurt", "skew", "sem"]
)
all_boolean_reductions = fixture_of("all", "any")
all_numeric_accumulations = fixture_of("cumsum", "cumprod", "cummin", "cummax")
comparison_op = fixture_of(
    *[getattr(operator, name) for name in ["eq", "ne", "gt", "ge", "lt", "le"]]
)
sort_by_key = fixture_of(None, lambda x: x)


@pytest.fixture(autouse=True)
def skip_what_is_listed(request):
    if reason := SKIPPED.get(request.node.name) or SKIPPED.get(request.node.originalname):
        pytest.skip(reason)


class TestUncertain(base.ExtensionTests):
    series_scalar_exc = frame_scalar_exc = series_array_exc = divmod_exc = None

    def _supports_reduction(self, series, name):
        return name not in ("skew", "kurt")

    def _supports_accumulation(self, series, name):
        return True

    def _get_expected_reduction_dtype(self, array, name, skipna):
        return array.dtype

    def check_reduce(self, series, name, skipna):
        self.check_accumulate(series, name, skipna)

    def check_accumulate(self, series, name, skipna):
        """pandas would convert to float, which a quantity refuses: its estimates stand in."""
        options = {} if name == "count" else {"skipna": skipna}
        expected = getattr(pd.Series(un.unumpy.nominal_values(series)), name)(**options)
        found = un.unumpy.nominal_values(getattr(series, name)(**options))
        np.testing.assert_allclose(found, expected, rtol=1e-12)
