"""Writes the fixtures of a release: `python tests/compatibility/freeze.py NAME`.

They record what that release's own code stored and offered, and are never written again.
"""

import inspect
import json
import math
import operator
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import uncertain as un

FIXTURES = Path(__file__).parent.parent / "fixtures"


def inputs():
    return {
        "normal": un.normal(2, 0.1, name="x", dof=9),
        "direct": un.UncertainQuantity(2, 0.1),
        "ufloat": un.ufloat(2, 0.1, "tagged"),
        "uniform": un.uniform(0, 1),
        "triangular": un.triangular(0, 3, mode=0),
        "trapezoidal": un.trapezoidal(-1, 1, 0.5),
        "curvilinear": un.curvilinear_trapezoid(-1, 1, 0.3),
        "arcsine": un.arcsine(-1, 1),
        "student": un.student_t(1, 2, 5),
        "asymmetric": un.asymmetric(0, 2, 1),
        "from_mixture": un.from_mixture([1, 1], [-3, 3], [4, 4]),
        "scipy": un.from_distribution(stats.gamma(4)),
        "discrete": un.from_distribution(stats.poisson(9)),
        "samples": un.from_samples([1, 2, 3, 6]),
        "readings": un.from_readings([1, 2, 3, 4, 5]),
        "truncated": un.tolerance(10, 0.3, dist="truncated"),
        "fused": un.fuse(un.uniform(0, 2), un.uniform(1, 4)),
    }


def objects():
    """One of everything that a user can hold. Most of them read the input x."""
    found = inputs()
    x, u = found["normal"], found["uniform"]
    product = x * u
    product.mean, product.interval(), product.mixture  # answers that are now cached
    array = un.normal([1.0, 2.0, 3.0], 0.1, name="a") + x
    pair = un.correlated([1, 2], [[1, 0.5], [0.5, 1]], ["p", "q"])
    rows = np.random.default_rng(0).multivariate_normal([1, 2], [[1, 0.5], [0.5, 1]], 200)
    bounded = un.uniform(0, 1)
    gap = un.tolerance(10, 0.3, name="bore") - un.tolerance(9, 0.4, name="shaft")
    return found | {
        "product": product,
        "exact": x * 0 + 3,
        "functions": np.hypot(np.sin(x), np.cos(x)) * np.interp(x, [0, 4], [0, 8]),
        "wrapped": un.wrap(math.hypot)(x, 0.0),
        "solved": un.solve(operator.sub, 1, (x,)),
        "array": array,
        "view": array[1:],
        "element": array[0],
        "cumsum": np.cumsum(array),
        "determinant": np.linalg.det(np.diag(array)),
        "correlated": pair,
        "table": un.from_readings(rows[:20]),
        "copula": un.correlate([un.uniform(0, 1), un.uniform(0, 1)], 0.7),
        "posterior": un.posterior(bounded, bounded, un.normal(0.5, 0.05)),
        "joint": un.Joint.from_quantities(pair),
        "kde": un.Joint.from_samples(rows, "kde"),
        "vine": un.Joint.from_samples(rows, "vine"),
        "rows": rows,
        "mixture": un.Mixture([1, 3], [0, 4], [1, 2]),
        "column": pd.Series(array).array,
        "series": pd.Series(array),
        "budget": un.budget(x + u),
        "gum": (3 * x).gum,
        "derivatives": (3 * x).derivatives,
        "diagnostics": (x + u).diagnostics,
        "validation": un.validate_gum(x * 2 + un.normal(0, 9)),
        "stackup": un.stackup(gap, lower=0.5),
        "risk": un.decision_risk(un.normal(0, 1), un.normal(0, 0.1), (-2, 2)),
        "normality": un.normality_test(rows),
        "divergence": un.kl_divergence(un.normal(0, 1), un.normal(1, 1)),
        "eld": un.fit_lambda(u),
        "gld": un.fit_lambda(u, "gld"),
        "read samples": un.read_samples(FIXTURES / "draws.csv"),
        "warning": un.DomainWarning("text"),
        "callables": [un.normal, un.ufloat, un.budget, un.wrap, un.sample, un.UncertainQuantity],
    }


def _arguments(thing):
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters
    ]


def public_names(held):
    """The arguments by name: of the public modules, and of the members of what users hold."""
    names = {}
    for module in (un, un.core, un.umath, un.unumpy, un.unumpy.ulinalg):
        for name in module.__all__:
            names[f"{module.__name__}.{name}"] = _arguments(getattr(module, name))
    results = [
        "budget",
        "gum",
        "diagnostics",
        "validation",
        "stackup",
        "risk",
        "normality",
        "divergence",
        "eld",
    ]
    owners = {name: held[name] for name in ["normal", "array", "joint", "mixture", *results]}
    owners |= {"read samples": held["read samples"], "budget row": held["budget"].rows[0]}
    for label, owner in (owners | {"region": held["joint"].region()}).items():
        for name in dir(owner):
            if name[0] != "_" and name not in ("arguments", "classes", "stored_as"):
                member = getattr(type(owner), name, None)
                names[f"{label}: {name}"] = _arguments(member) if callable(member) else None
    return names


if __name__ == "__main__":
    release, held = sys.argv[1], objects()
    apart = {name: pickle.dumps(thing) for name, thing in held.items()}
    with (FIXTURES / f"pickles_{release}.pickle").open("xb") as file:
        pickle.dump(apart, file)
    lines = [f"{json.dumps(name)}: {json.dumps(a)}" for name, a in public_names(held).items()]
    with (FIXTURES / f"names_{release}.json").open("x") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")
