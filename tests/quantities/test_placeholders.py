"""Infinite inputs pass through first order as in `uncertainties`, and have no distribution."""

import math
import pickle
from math import inf, nan

import numpy as np
import pytest
import uncertainties
import uncertainties.umath
import uncertainties.unumpy
from pytest import approx

import uncertain as un

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore:Using UFloat")
PAIRS = [(inf, nan), (inf, 1.0), (-inf, 0.0), (1.5, inf), (inf, inf), (-inf, inf)]
MODELS = {
    "itself": lambda p, x, m: p,
    "scaled": lambda p, x, m: 1 - 2 * p,
    "sum": lambda p, x, m: p + x * x,
    "product": lambda p, x, m: p * x,
    "quotient": lambda p, x, m: p / x,
    "size": lambda p, x, m: abs(p),
    "square": lambda p, x, m: p * p,
    "cube": lambda p, x, m: p**3,
    "exp": lambda p, x, m: m.exp(p * p),
    "log": lambda p, x, m: m.log(p if p > 0 else -p),
    "reciprocal": lambda p, x, m: x / p,
    "atan": lambda p, x, m: m.atan(p),
}


@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize("model", MODELS)
def test_first_order_and_text(pair, model):
    ours, theirs = (
        MODELS[model](package.ufloat(*pair), package.ufloat(2, 0.25), package.umath)
        for package in (un, uncertainties)
    )
    assert (ours.n, ours.s) == approx((theirs.n, theirs.s), nan_ok=True)
    for spec in ("", ".2f", "P", "L", "S"):
        assert format(ours, spec) == format(theirs, spec)


@pytest.mark.parametrize("pair", PAIRS)
def test_comparisons_and_storage(pair, tmp_path):
    def run(package):
        p, other, x = package.ufloat(*pair, "p"), package.ufloat(*pair), package.ufloat(1.5, 1)
        equal = [p == other, p == x, p == 1.5, p == pair[0], p * p == other * other]
        tests = [package.umath.isinf(p), package.umath.isnan(p), bool(p), {p: 1}[p], len({p, x})]
        return repr(p), p < x, p > x, p <= 0, *equal, *tests

    assert run(un) == run(uncertainties)
    un.save(tmp_path / "p.json", {"p": (p := 2 * un.ufloat(*pair))})
    for copy in (un.load(tmp_path / "p.json")["p"], pickle.loads(pickle.dumps(p))):
        assert (copy.n, copy.s) == approx((2 * pair[0], 2 * pair[1]), nan_ok=True)


QUESTIONS = {
    "mean": lambda q: q.mean,
    "std": lambda q: q.std,
    "skewness": lambda q: q.skewness,
    "median": lambda q: q.median,
    "interval": lambda q: q.interval(),
    "pdf": lambda q: q.pdf(0),
    "prob": lambda q: q.prob(0, 1),
    "event": lambda q: (q.above(0) & un.normal(0, 1).below(0)).prob(),
    "sample": lambda q: q.sample(2),
    "mixture": lambda q: q.mixture,
    "diagnostics": lambda q: q.diagnostics,
    "covariance": lambda q: un.covariance([q, un.normal(0, 1)]),
    "budget": un.budget,
    "stackup": un.stackup,
    "validation": un.validate_gum,
    "given": lambda q: un.given(q, q.above(0)),
    "posterior": lambda q: un.posterior(q, un.normal(0, 1), un.normal(0, 1)),
    "fuse": lambda q: un.fuse(q, un.normal(0, 1)),
    "joint": lambda q: un.Joint.from_quantities([q, un.normal(0, 1)]),
    "means": lambda q: un.UncertainArray([q, 1]).means,
    "intervals": lambda q: un.UncertainArray([q, 1]).interval(),
}


@pytest.mark.parametrize("question", QUESTIONS)
def test_the_real_distribution_is_refused(question):
    for pair in PAIRS[:4]:
        p = un.ufloat(*pair)
        for q in (p, p + un.normal(0, 1), np.arctan(p), un.unumpy.uarray([1, pair[0]], pair[1])[1]):
            with pytest.raises(ValueError, match="placeholder"):
                QUESTIONS[question](q)


def test_a_placeholder_that_is_passed_over():
    def run(package):
        best = np.minimum(package.ufloat(inf, nan), package.ufloat(2, 0.25))
        return best.n, best.s, str(best)

    assert run(un) == run(uncertainties)


@pytest.mark.filterwarnings("ignore:invalid value .* <lambda>")  # the peer's
def test_a_placeholder_stays_in_its_element():
    def run(module):
        a = module.uarray([3, inf, 2, -inf], [0.1, nan, inf, 1])
        return np.array([[module.nominal_values(y), module.std_devs(y)] for y in (a, 2 * a, a * a)])

    assert run(un.unumpy) == approx(run(uncertainties.unumpy), nan_ok=True)
    a = un.unumpy.uarray([3, 4, inf], [0.3, 0.4, nan])
    assert (a[:2].sum().std, (a * a)[0].mean) == approx((0.5, 9.09))
    assert (a[:2].sum() ** 2).mean == approx(49.25, abs=0.01)
    assert str(a).endswith(" inf+/-nan]")
    assert math.isnan((a.sum() ** 2).s)
    with pytest.warns(un.NonlinearityWarning, match="1 of 2"):
        _ = (un.unumpy.uarray([0, inf], 1) ** 2).s
