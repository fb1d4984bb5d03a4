"""Tables that hold no quantity behave as if this package were not there."""

import inspect
import pickle
import pkgutil
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import output_of

import uncertain as un
from uncertain.quantities.interop.pandas_wrappers import WRAPPERS

CHANGES = """
import sys
def attributes():
    modules = [m for name, m in sys.modules.items() if name.partition(".")[0] == "pandas"]
    classes = [c for m in modules for c in vars(m).values() if isinstance(c, type)]
    owners = [o for o in modules + classes if "pandas" in getattr(o, "__module__", "pandas")]
    return {(o.__name__, k): v for o in owners for k, v in vars(o).items()}
def ours():
    made = {k: v.__code__.co_filename for k, v in attributes().items() if type(v) is type(ours)}
    return sorted(".".join(k) for k, file in made.items() if "uncertain" in file.split("pandas")[-1]
                  and "site-packages" not in file.split("pandas")[-1])
"""


@pytest.mark.parametrize("imports", ["pandas as pd, uncertain", "uncertain, pandas as pd"])
def test_nothing_is_wrapped_until_pandas_is_handed_a_quantity(imports):
    script = f"""
import {imports}
{CHANGES}
x = uncertain.normal([1, 2], 0.1) ** 2
(pd.DataFrame({{"a": x.n}}) > 1).T.describe()
print(pd.api.types.pandas_dtype("uncertain"), ours(), type(pd.__loader__).__name__)
before = attributes()
pd.Series(x)
changed = [k for k, v in attributes().items() if before.get(k, v) is not v and callable(v)]
print(len(changed), len(ours()))
"""
    count = len(WRAPPERS)
    assert output_of(script).splitlines() == ["uncertain [] SourceFileLoader", f"{count} {count}"]


def test_the_first_use_may_be_any():
    """Each in a process where no column has been made. E max(X, 0) = 0.399."""
    uses = [
        "(pd.DataFrame({'a': [1.0]}).mul(x)).clip(0).a[0]",
        "(pd.DataFrame({'k': [1], 'a': [1.0], 'b': [2.0]}) * x).clip(0).a[0]",
        "(s := pd.Series([0.0]) + x).where(s > 0, 0)[0]",
    ]
    for use in uses:
        start = "import pandas as pd, uncertain as un; x = un.normal(0, 1)"
        assert output_of(f"{start}; print(round(({use} + 0 * x).mean, 3))") == "0.399"


def test_the_manual_lists_what_is_wrapped():
    manual = (Path(__file__).parents[2] / "docs" / "pandas.md").read_text(encoding="utf-8")
    table = manual[manual.index("| Wrapped") :].partition("\n\n")[0]
    listed = {
        name for row in table.splitlines() for name in re.findall("`(.*?)`", row.split("|")[1])
    }
    wrapped = {wrapper.place.partition(":")[2] for wrapper in WRAPPERS}
    assert listed == wrapped | {"NDFrame._inplace_method"}


@pytest.fixture
def a_mask_is_alive():
    mask = pd.Series(un.normal([0.0], 1)) > 0
    yield mask


@pytest.mark.parametrize("wrapper", WRAPPERS, ids=lambda wrapper: wrapper.place)
def test_a_wrapped_method_pickles_and_shows_its_signature(wrapper, a_mask_is_alive):
    method = pkgutil.resolve_name(wrapper.place)
    assert pickle.loads(pickle.dumps(method)) is method
    assert b"uncertain" not in pickle.dumps(method)
    assert inspect.getfullargspec(method) == inspect.getfullargspec(method.__wrapped__)
    assert method.__doc__ == method.__wrapped__.__doc__


def test_arguments_by_name(a_mask_is_alive):
    frame = pd.DataFrame({"a": [1.26, 2.0]})
    assert list(pd.Series.gt(self=frame.a, other=1.5)) == [False, True]
    assert list(pd.DataFrame.round(self=frame, decimals=1).a) == [1.3, 2]
    assert pd.Series.__array__(self=frame.a, dtype=int).tolist() == [1, 2]


@pytest.mark.skipif(pd.__version__ < "3.1", reason="these warnings are newer")
def test_a_warning_of_pandas_points_at_its_caller(a_mask_is_alive):
    frame = pd.DataFrame({"t": pd.to_datetime(["2020"]), "a": [1.0]})
    with warnings.catch_warnings(record=True, action="always") as caught:
        frame.transpose(copy=True)
        frame.round({"t": 1})
    assert [each.filename for each in caught] == [__file__] * 2


def test_a_plain_mask_is_a_plain_array(a_mask_is_alive):
    plain = pd.Series([1.0, 2.0]) > 1
    assert type(plain.values) is type(a_mask_is_alive.values) is np.ndarray
    assert pickle.loads(pickle.dumps(a_mask_is_alive)).tolist() == [False]


BREAKS = {
    "a method is renamed": (
        "del pd.DataFrame._setitem_array",
        "assignment by a mask goes by the estimates",
    ),
    "a method is no longer called": (
        "pd.Series.where = lambda self, cond, other, **_: self",
        "where, mask and clip go by the estimates",
    ),
    "a method has other parameters": (
        "pd.Series._set_with_engine = lambda self, label, value, set=pd.Series._set_with_engine, "
        "**more: set(self, label, value)",
        "assignment by a mask goes by the estimates",
    ),
    "a module has moved": (
        "sys.modules['pandas.core.methods.describe'] = None; del pd.core.methods.describe",
        "describe fails",
    ),
}


@pytest.mark.parametrize("kind", BREAKS)
def test_a_pandas_that_does_not_fit_warns_once(kind):
    change, lost = BREAKS[kind]
    script = f"""
import sys, warnings, pandas as pd
{change}
import uncertain as un
with warnings.catch_warnings(record=True, action="always") as caught:
    first = pd.Series(un.normal([1, 2], 0.1))
    second = first * 2
plain = pd.Series([1.0, 2.0])
plain[0] = 5
print(plain.sum(), second.sum().n, [str(each.message).partition("them, ")[2] for each in caught])
"""
    assert output_of(script) == f"7.0 6.0 [{lost!r}]"


@pytest.mark.parametrize("imports", ["pandas, uncertain", "uncertain, pandas"])
def test_importing_cannot_fail(imports):
    script = f"""
import sys, warnings
warnings.simplefilter("error", UserWarning)
sys.modules["uncertain.quantities.interop.pandas_statistics"] = None
import {imports}
print(pandas.Series([1, 2]).sum())
"""
    assert output_of(script) == "3"
