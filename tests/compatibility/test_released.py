"""What a release stored still opens, and what it offered is still there."""

import io
import json
import math
import pickle
import sys

import numpy as np
import pytest
from cases import ROOT, output_of
from compatibility import freeze
from pytest import approx
from scipy import stats

import uncertain as un

FIXTURES = ROOT / "tests" / "fixtures"
PICKLES = sorted(FIXTURES.glob("pickles_*.pickle"))


@pytest.fixture(scope="module")
def fresh():
    return freeze.objects()


@pytest.fixture(scope="module", params=[*PICKLES, None], ids=lambda p: p.stem if p else "today")
def stored(request, fresh):
    """Each object comes from a pickle of its own, so only identities tie them together."""
    if request.param is None:
        return {name: pickle.loads(pickle.dumps(thing)) for name, thing in fresh.items()}
    apart = pickle.loads(request.param.read_bytes())
    return {name: pickle.loads(data) for name, data in apart.items()}


# Mean and variance, by the closed forms of JCGM 101, 6.4, and of the textbooks.
MOMENTS = {
    "normal": (2, 0.01),
    "direct": (2, 0.01),
    "ufloat": (2, 0.01),
    "uniform": (0.5, 1 / 12),
    "triangular": (1, 0.5),
    "trapezoidal": (0, 1.25 / 6),
    "curvilinear": (0, 1 / 3 + 0.01),
    "arcsine": (0, 0.5),
    "student": (1, 20 / 3),
    "asymmetric": ((2 * math.pi) ** -0.5, 2.5 - 1 / (2 * math.pi)),
    "from_mixture": (0, 25),
    "scipy": (4, 4),
    "discrete": (9, 9),
    "samples": (3, 3.5),
    "readings": (3, 1),
    "truncated": stats.truncnorm(-3, 3, 10, 0.1).stats(),
    "fused": (1.5, 1 / 12),
    "product": (1, 4.01 / 3 - 1),
    "exact": (3, 0),
    "functions": (4, 0.04),
    "wrapped": (2, 0.01),
    "solved": (2, 0.01),
    "element": (3, 0.02),
    "posterior": (0.5, 0.0025),
}


@pytest.mark.parametrize("name", MOMENTS)
def test_a_quantity_keeps_its_law(stored, name):
    assert isinstance(stored[name], un.UncertainQuantity)
    assert (stored[name].mean, stored[name].var) == approx(MOMENTS[name], rel=2e-3, abs=1e-12)


def test_inputs_stay_shared(stored):
    x = stored["normal"]
    assert (x.tag, x.gum.dof, stored["ufloat"].tag) == ("x", 9, "tagged")
    assert isinstance(stored["ufloat"], un.Variable)
    assert (stored["product"] - x * stored["uniform"]).std == 0
    assert [(stored[name] - x).gum.u for name in ("wrapped", "solved")] == approx([0, 0], abs=1e-8)
    assert stored["derivatives"][x] == 3 and stored["derivatives"][stored["uniform"]] == 0


def test_arrays_and_columns(stored):
    array = stored["array"]
    assert (array - stored["normal"]).stds == approx([0.1] * 3)
    assert not (stored["view"] - array[1:]).stds.any()
    assert not (stored["cumsum"] - np.cumsum(array)).stds.any()
    assert (stored["determinant"] - array.prod()).gum.u == approx(0, abs=1e-12)
    for column in (stored["column"], stored["series"]):
        assert column.dtype == "uncertain" and (column[2] - array[2]).std == 0


def test_dependent_inputs_and_joints(stored):
    rows = stored["rows"]
    for name, r in [
        ("correlated", 0.5),
        ("copula", 0.7),
        ("table", np.corrcoef(rows[:20].T)[0, 1]),
    ]:
        assert un.correlation(stored[name])[0, 1] == approx(r)
    assert stored["joint"].names == ["p", "q"]
    assert stored["joint"].pdf([1, 2]) == approx(1 / (2 * math.pi * 0.75**0.5))
    assert stored["kde"].cov == approx(np.cov(rows.T))
    assert stored["vine"].cov == approx(np.cov(rows.T), abs=0.08)
    assert (stored["mixture"].mean, stored["mixture"].std) == approx((3, 2.5))


def test_reports(stored):
    budget, stackup = stored["budget"], stored["stackup"]
    assert budget.u == approx(math.sqrt(0.01 + 1 / 12))
    assert [row.law for row in budget.rows] == ["uniform", "normal"]
    assert (stored["gum"].u, stored["gum"].dof) == approx((0.3, 9))
    assert stackup.reject_ppm == approx(1e6 * stats.norm.cdf(-3))
    assert "1350 ppm" in str(stackup) and "bore" in str(stackup)
    assert stored["diagnostics"].route == "convolution"
    assert stored["validation"].valid and stored["normality"].is_normal
    assert stored["risk"].conforming == approx(math.erf(2**0.5))
    assert stored["divergence"].value == approx(0.5, abs=1e-3)
    assert [stored[name].ppf(0.25) for name in ("eld", "gld")] == approx([0.25] * 2, abs=1e-3)
    assert stored["read samples"].values.tolist() == [[1.5, 2.5], [3.5, 4.5]]
    assert type(stored["warning"]) is un.DomainWarning
    names = "normal ufloat budget wrap sample UncertainQuantity"
    assert stored["callables"] == [getattr(un, name) for name in names.split()]


@pytest.mark.parametrize("path", PICKLES, ids=lambda path: path.stem)
@pytest.mark.parametrize("name", ["product", "column", "budget"])
def test_a_pickle_opens_before_any_import(path, name):
    script = f"""
import pickle
print(type(pickle.loads(pickle.load(open({str(path)!r}, "rb"))[{name!r}])).__name__)
"""
    kinds = {"product": "UncertainQuantity", "column": "UncertainColumn", "budget": "Budget"}
    assert output_of(script) == kinds[name]


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("names_*.json")), ids=lambda path: path.stem)
def test_every_released_name_takes_its_released_arguments(path, fresh):
    today = freeze.public_names(fresh)
    for name, released in json.loads(path.read_text()).items():
        assert name in today
        if released is None or name.startswith(("uncertain.umath.", "uncertain.unumpy.is")):
            continue  # no signature; or that of Python's or NumPy's own function
        positional = [argument for argument in released if argument[1].startswith("POSITIONAL")]
        assert today[name][: len(positional)] == positional, name
        assert all(argument in today[name] for argument in released), name
        added = [argument for argument in today[name] if argument not in released]
        assert all(default or kind.startswith("VAR") for _, kind, default in added), name


def test_a_new_pickle_names_no_inner_module(fresh):
    named = set()

    class Watcher(pickle.Unpickler):
        def find_class(self, module, name):
            named.add((module, name))
            return super().find_class(module, name)

    Watcher(io.BytesIO(pickle.dumps(fresh | {"callables": None, "warning": None}))).load()
    assert {pair for pair in named if pair[0].startswith("uncertain")} == {
        ("uncertain", "_restore")
    }
    assert {thing.__module__ for thing in (un.normal, un.budget, un.DomainWarning)} == {"uncertain"}


@pytest.mark.parametrize("name", ["product", "column", "budget", "joint"])
def test_a_new_pickle_opens_before_any_import(fresh, name, write):
    path = write(pickle.dumps(fresh[name]))
    script = f"import pickle; print(pickle.load(open({str(path)!r}, 'rb')))"
    assert output_of(script) == str(fresh[name]).strip()


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="code is pickled for one Python")
def test_what_cloudpickle_stored_as_code():
    """A region of two independent standard normals, umath.sin, and a wrapped lambda x: 3 * x."""
    region, sin, tripled = pickle.loads((FIXTURES / "cloudpickle_0.1.0.pickle").read_bytes())
    assert region.contains([[0, 2.4], [0, 2.5]]).tolist() == [True, False]  # k = 2.448
    assert (sin(un.normal(0, 0.01)).s, tripled(un.normal(1, 1)).std) == approx((0.01, 3), rel=1e-3)
