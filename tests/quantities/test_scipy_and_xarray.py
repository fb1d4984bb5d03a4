import hashlib
import json
import math
import pickle

import numpy as np
import pytest
import xarray as xr
from pytest import approx
from scipy import integrate, optimize, special, stats

import uncertain as un
from uncertain.unumpy import nominal_values, uarray

UFUNCS = {f for name in special.__all__ if isinstance(f := getattr(special, name), np.ufunc)}


@pytest.mark.parametrize("ours, theirs", [("erf", "erf"), ("lgamma", "gammaln")])
def test_declared_functions_are_those_of_umath(ours, theirs):
    x = un.normal(2, 0.1)
    y = getattr(special, theirs)(x)
    assert y == getattr(un.umath, ours)(x) and y.diagnostics.route == "quadrature"


@pytest.mark.filterwarnings("ignore")
def test_every_real_ufunc_has_its_value_and_slope():
    compared = 0
    for f in sorted(UFUNCS, key=lambda f: f.__name__):
        for *first, x in ([2, 3, 4, 5, 6][: f.nin - 1] + [0.4], [0.6, 0.7, 0.8, 2, 1][: f.nin]):
            try:
                values, up, down = (np.ravel(f(*first, x + step)) for step in (0, 1e-5, -1e-5))
            except TypeError:
                continue
            if values.dtype != float or not np.isfinite([values, up, down]).all() or x % 1 == 0:
                continue
            found = f(*first, q := un.normal(x, 1e-3))
            found = found if f.nout > 1 else [found]
            assert [y.n for y in found] == approx(values), f
            assert [y.derivatives[q] for y in found] == approx((up - down) / 2e-5, 1e-4, 1e-7), f
            compared += 1
            break
    assert compared > 190


@pytest.mark.parametrize(
    "f, x, slope",
    [
        (special.ndtr, 1e-200, stats.norm.pdf(0)),
        (special.ndtr, 0.0, stats.norm.pdf(0)),
        (special.ndtr, -30.0, stats.norm.pdf(30)),
        (special.exp1, 1e-200, -1e200),
        (special.digamma, 1e200, 1e-200),
        (special.j0, 1e6, -special.j1(1e6)),
        (special.j0, special.jn_zeros(0, 1)[0], -special.j1(special.jn_zeros(0, 1)[0])),
        (special.logit, 1 - 2**-30, 2**30),
        (lambda x: special.voigt_profile(x, 1e-9, 0), 1e-9, -1e18 * stats.norm.pdf(1)),
    ],
)
def test_slopes_at_any_scale(f, x, slope):
    q = un.normal(x, 1e-12 * x if x > 0 else 1)
    assert f(q).derivatives[q] == approx(slope, rel=1e-6, abs=0)


def test_the_real_distribution_of_a_special_function():
    uniform = special.ndtr(un.normal(0, 1))
    assert (uniform.mean, uniform.var, uniform.cdf(0.2)) == approx((0.5, 1 / 12, 0.2), rel=2e-3)
    means = special.ndtr(un.normal([0.5, 1], 1)).means
    assert means == approx(special.ndtr(np.array([0.5, 1]) / 2**0.5), rel=2e-3)
    # I(a, 1; x) = x^a, with an array between two scalars
    a, x = un.normal(2, 0.01), un.normal(0.5, 0.001)
    assert special.betainc(a, np.ones(2), x).s == approx([(x**a).s] * 2)
    with pytest.raises(ValueError, match="logit.* undefined at the estimate"):
        special.logit(un.normal([0.5, 2], 0.1))
    for f in (special.wofz, special.logsumexp):
        with pytest.raises(TypeError):
            f(x)


def test_special_functions_are_stored_by_a_checked_name(tmp_path):
    x, path = un.normal(1, 0.01), tmp_path / "y.json"
    un.save(path, {"y": (y := special.sici(special.eval_hermite(1, x))[1])})
    for same in (pickle.loads(pickle.dumps(y)), un.load(path)["y"]):
        assert (same.n, same.derivatives[x]) == approx((special.sici(2)[1], math.cos(2)))
    for name in ("test", "seterr", "os.system", "_ufuncs"):
        document = json.loads(path.read_text().replace('"sici"', f'"{name}"'))
        parts = [document["content"][key] for key in ("objects", "nodes", "entries")]
        text = json.dumps(parts, separators=(",", ":"), sort_keys=True)
        document["sha256"] = hashlib.sha256(text.encode()).hexdigest()
        (tmp_path / "other.json").write_text(json.dumps(document))
        with pytest.raises(ValueError, match="not a real ufunc"):
            un.load(tmp_path / "other.json")


@pytest.mark.parametrize(
    "call", [lambda a: integrate.solve_ivp(lambda t, y: -a[0] * y, (0, 1), [1.0]), special.zeta]
)
def test_where_scipy_needs_floats_the_error_names_wrap(call):
    with pytest.raises(TypeError, match="uncertain.wrap"):
        call(un.normal([1, 2], 0.1))


@pytest.mark.parametrize("finder", [optimize.brentq, optimize.bisect])
def test_a_root_finder_gives_no_number(finder):
    """Its C code goes on past our error, which Python then shows as the cause of its own."""
    root = un.normal(1, 0.1)
    with pytest.raises((TypeError, ValueError, SystemError)):
        finder(lambda x: x - root, 0, 3)


VALUES = np.array([[1, 2, 4], [3, np.nan, 7.5]])
XARRAY = """d * q + np.sin(d); q / d; d - d.mean('t'); d / d.sum(); d - d[0, 0]; d[0, 0] * 2; d.T
    d.sel(a='p'); d.sel(a='p', t=1); d.isel(t=[2, 0]); d + d.isel(t=[1, 2]); d.sum('t'); d.sum()
    d.mean() * q; d[0].mean('t'); d.mean('a', skipna=False); d.std('t'); d.std(); d.var()
    d.var('a'); d.var('t', skipna=False); d.min('t'); d.max(); d.median('t'); d.prod('t')
    d.quantile([0.2, 0.5], 't'); d.cumsum('t'); d.diff('t'); d.count('t'); d.idxmin('t')
    d.fillna(0); d.dropna('t'); d.where(d.t > 0); d.clip(2.5, 3.5); xr.concat([d, d], 'z')
    d.shift(t=1); d.pad(t=1); d.groupby(d.t > 0).mean(); d.weighted(d.t + 1).mean('t')
    d.dot(d.t); d.integrate('t'); d.differentiate('t'); d.stack(z=('a', 't'))
    d.coarsen(t=3).mean()"""


@pytest.mark.parametrize("call", [call.strip() for call in XARRAY.replace("\n", ";").split(";")])
def test_xarray_gives_what_it_gives_for_floats(call):
    def run(data, q):
        d = xr.DataArray(data, {"a": ["p", "q"], "t": [0.0, 1, 3]})
        return eval(call, globals(), {"d": d, "q": q})

    ours, theirs = run(uarray(VALUES, 0.01), un.normal(2, 0.01)), run(VALUES, 2.0)
    xr.testing.assert_allclose(theirs.copy(data=nominal_values(ours.data)), theirs)
    assert ours.dims == theirs.dims


def test_xarray_keeps_the_array_and_its_dependence():
    d = xr.DataArray(un.normal(np.ones((4, 9)), 0.3) + un.normal(0, 0.1), dims=("run", "t"))
    assert isinstance(d.mean("t").data, un.UncertainArray)
    assert d.mean("t").data.stds == approx([0.02**0.5] * 4)
    assert (d - d.mean()).sum().item().std == 0
    with pytest.raises(TypeError, match="skipna=False"):
        d[:, :4].var("t")


def test_an_element_of_a_data_array_is_still_an_array_to_xarray():
    values = uarray([1, 2], 0.1)
    element = xr.DataArray(values)[0].squeeze().item()
    assert pickle.loads(pickle.dumps(element)) == values[0]
