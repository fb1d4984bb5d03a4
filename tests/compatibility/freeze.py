"""Writes the fixtures of a release: `python tests/compatibility/freeze.py NAME`.

They record what that release's own code stored and offered, and are never written again.
"""

import contextlib
import inspect
import io
import json
import math
import operator
import pickle
import re
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import uncertain as un
from uncertain.tasks.command import main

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


def straight(x, a, b):
    return a + b * x


def later_objects(x):
    """The kinds that came with 706d67f. Some of them read the input x."""
    points, y = np.arange(1.0, 7), [2.1, 3.9, 6.2, 7.8, 10.1, 12.0]
    line = un.fit(straight, points, y, [0, 1])
    weighted = un.fit(straight, points, un.normal(y, 0.2), [0, 1])
    with_x = un.fit(straight, un.normal(points, 0.01), un.normal(y, 0.2), [0, 1])
    agreed = un.consensus([un.normal(10, 1, name="A"), un.normal(14, 1, name="B")])
    z = x * np.exp(1j * un.normal(0, 0.01))
    first, second = un.normal(0, 1), un.normal(0, 1)
    array = un.normal([1.0, 2.0, 3.0], 0.1) + x
    gap = un.tolerance(9, 0.1, name="bore") - un.tolerance(8, 0.1, name="pin")
    cut = stats.truncate(stats.Normal(mu=10, sigma=2), 9, 13)
    # So few draws keep the files small, and the library warns of them.
    with un.settings(draws=2**14), warnings.catch_warnings(action="ignore"):
        screened = un.given(first, (first + second).above(0))
    with contextlib.chdir(FIXTURES):  # a sheet's path is stored with it
        stack = un.read_stackup("stacks/stack-limits-above.csv")
    return {
        "fit": line,
        "fitted slope": line.parameters["b"],
        "fitted inverse": line.inverse(7.0),
        "weighted fit": weighted,
        "weighted slope": weighted.parameters["b"],
        "slope with x": with_x.parameters["b"],
        "consensus": agreed,
        "consensus value": agreed.value,
        "complex": z,
        "complex gum": z.gum,
        "complex array": array * 1j,
        "spectrum": np.fft.fft(array),
        "ellipse": un.UncertainComplex(first, second).region(),
        "ring": un.ring(2),
        "disk": un.disk(2),
        "screened": un.given(first, first.above(0)),
        "screened by a sum": screened,
        "from a budget sheet": un.read_budget(FIXTURES / "budgets" / "budget-model.csv"),
        "from a stack sheet": stack,
        "event": x.between(1.9, 2.1) & first.above(0),
        "branch": np.where(first.above(0), x, 0.0),
        "named": (3 * x).named("thrice"),
        "lognormal": un.lognormal(4, 3),
        "exponential": un.exponential(2),
        "counts": un.from_counts(24),
        "new-style scipy": un.from_distribution(cut),
        "largest": np.max(un.uniform([0, 0], 1)),
        "frame": pd.DataFrame({"length": pd.Series(array), "plain": [1, 2, 3]}),
        "allocation": un.allocate(gap, 0.7, 1.3, costs={"bore": 4}),
    }


def everything():
    held = objects()
    return held | later_objects(held["normal"])


def archivable(held):
    """Quantities and arrays that hold no function, and the distributions."""
    kinds = un.UncertainQuantity, un.UncertainComplex, un.UncertainArray, un.Joint, un.Mixture
    names = [name for name, thing in held.items() if isinstance(thing, kinds)]
    return {name: held[name] for name in names if name not in ("wrapped", "solved")}


def _arguments(thing):
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters
    ]


def _flags(command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([command, "--help"])
    usage = text.getvalue().split("\n\n")[0]
    return re.findall(r"--[a-z-]+", usage)


def public_names(held):
    """The arguments by name: of the public modules, and of the members of what users hold."""
    commands = "calc", "budget", "stackup", "summarize", "audit"
    names = {
        f"uncertain {command} {flag}": None for command in commands for flag in _flags(command)
    }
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
        "fit",
        "consensus",
        "allocation",
        "complex",
        "complex gum",
        "complex array",
        "ellipse",
        "event",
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
    sys.path.insert(0, str(FIXTURES.parent))
    from compatibility import freeze  # a fit's model is pickled by this name

    release, held = sys.argv[1], freeze.everything()
    apart = {name: pickle.dumps(thing) for name, thing in held.items()}
    with (FIXTURES / f"pickles_{release}.pickle").open("xb") as file:
        pickle.dump(apart, file)
    un.save(FIXTURES / f"archive_{release}.json", archivable(held))
    lines = [f"{json.dumps(name)}: {json.dumps(a)}" for name, a in public_names(held).items()]
    with (FIXTURES / f"names_{release}.json").open("x") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")
