"""uncertain beside the installed peers: time, peak memory, and error against the true value."""

import inspect
import itertools
import math
import os
import subprocess
import sys
from functools import partial, reduce
from importlib import import_module

import numpy as np
from measure import compare
from scipy import stats

import uncertain as un

DRAWS, SEEDS = 10**6, itertools.count(1)
MAKERS = {"uncertain": "ufloat", "uncertainties": "ufloat", "GTC": "ureal", "metrolopy": "gummy"}


def on_a_pair(package, work):
    inputs = []

    def run():
        if not inputs:
            make = getattr(import_module(package), MAKERS[package])
            inputs.extend([make(2.0, 0.1), make(3.0, 0.1)])
        return work(*inputs)

    return run


def operators():
    def hundred(a, b):
        for _ in range(25):
            a + b, a - b, a * b, a / b

    compare("One operator", {name: on_a_pair(name, hundred) for name in MAKERS}, per_call=100)


def small_model():
    nodes, weights = np.polynomial.hermite_e.hermegauss(30)
    a, b = np.meshgrid(2 + 0.1 * nodes, 3 + 0.1 * nodes)
    y, weights = a * b / (a + b), np.outer(weights, weights)
    true_std = np.average((y - np.average(y, weights=weights)) ** 2, weights=weights) ** 0.5

    def error(u):
        return f"{abs(u / true_std - 1):.1g} u"

    def real(a, b):
        y = a * b / (a + b)
        return (y.mean, y.std)[1]

    first_order = {
        name: on_a_pair(name, lambda a, b, u=u: getattr(a * b / (a + b), u))
        for name, u in zip(MAKERS, "ssuu")
    }
    compare("`(a * b / (a + b)).s` at 3 and 5 %", first_order, error)
    contenders = {
        "uncertain": on_a_pair("uncertain", real),
        "uncertainties": first_order["uncertainties"],
    }
    compare("The same with `.mean` and `.std`, against the peer's `.s`", contenders, error)


def mass(normal, uniform):
    buoyancy = (uniform(1.1, 1.3) - 1.2) * (1 / uniform(7000, 9000) - 1 / uniform(7950, 8050))
    return (normal(100_000, 0.05) + normal(1.234, 0.02)) * (1 + buoyancy) - 100_000


def of_draws(y):
    return y.mean(), y.std(), *np.quantile(y, [0.025, 0.975])


def answered(model):
    """With a new seed for every call."""
    with un.settings(seed=next(SEEDS)):
        y = model(un.normal, un.uniform)
        return y.mean, y.std, *y.interval()


def drawn(model):
    rng = np.random.default_rng(0)
    return of_draws(model(lambda *a: rng.normal(*a, DRAWS), lambda *a: rng.uniform(*a, DRAWS)))


def mass_uncertain():
    return answered(mass)


def mass_numpy():
    return drawn(mass)


def mass_metrolopy():
    from metrolopy import UniformDist, gummy

    y = mass(gummy, lambda low, high: gummy(UniformDist(lower_limit=low, upper_limit=high)))
    gummy.simulate([y], DRAWS)
    return of_draws(y.simdata)


def mass_mcerp():
    import mcerp

    mcerp.npts = DRAWS
    return of_draws(mass(mcerp.N, mcerp.U)._mcpts)


FORMULA = "(m + d) * (1 + (a - 1.2) * (1 / w - 1 / r)) - 100000"
NORMALS = {"m": (100_000, 0.05), "d": (1.234, 0.02)}
UNIFORMS = {"a": (1.1, 1.3), "w": (7000, 9000), "r": (7950, 8050)}


def mass_suncal():
    import suncal

    model = suncal.Model(f"y = {FORMULA}")
    for name, (mean, std) in NORMALS.items():
        model.var(name).measure(mean).typeb(std=std)
    for name, (low, high) in UNIFORMS.items():
        model.var(name).measure((low + high) / 2).typeb(dist="uniform", a=(high - low) / 2)
    return of_draws(np.asarray(model.monte_carlo(samples=DRAWS).samples["y"]))


def mass_openturns():
    import openturns as ot

    laws = [ot.Normal(*a) for a in NORMALS.values()] + [ot.Uniform(*a) for a in UNIFORMS.values()]
    model = ot.SymbolicFunction([*NORMALS, *UNIFORMS], [FORMULA])
    return of_draws(np.ravel(model(ot.JointDistribution(laws).getSample(DRAWS))))


def mass_calibration():
    truth = np.array([1.234, 0.075480, 1.08444, 1.38356])  # from 1.7e7 Sobol points
    contenders = [
        mass_uncertain,
        mass_numpy,
        mass_metrolopy,
        mass_mcerp,
        mass_suncal,
        mass_openturns,
    ]
    compare(
        "Mass calibration: mean, std and 95 % interval; peers with 10^6 draws",
        {f.__name__.removeprefix("mass_"): f for f in contenders},
        lambda found: f"{np.abs(found - truth).max() / truth[1]:.2g} u",
    )


def quotient(normal, uniform):
    return normal(2, 0.1) * uniform(0.9, 1.1) / (normal(5, 0.2) * uniform(2, 2.2))


def divider(normal, uniform):
    lower = uniform(950, 1050)
    return normal(5, 0.02) * lower / (lower + uniform(1900, 2100))


def six_normal_factors(normal, uniform):
    return math.prod(normal(1, 0.05) for _ in range(6))


def five_uniform_factors(normal, uniform):
    return math.prod(uniform(k, k + 1) for k in range(1, 6))


def clutch(normal, uniform):
    hub, roller, ring = (
        normal(x, t / 3) for x, t in [(27.645, 0.05), (11.43, 0.01), (50.8, 0.0125)]
    )
    return np.degrees(np.arccos((hub + roller) / (ring - roller)))


def gauge_block(normal, uniform):
    standard = normal(50_000_623, 25)
    thermal = normal(0, 0.58e-6) * normal(-0.1, 0.41) + normal(11.5e-6, 1.2e-6) * normal(0, 0.029)
    return standard + normal(215, 9.7) - standard * thermal


def everyday_models():
    for model in (quotient, divider, six_normal_factors, five_uniform_factors, clutch, gauge_block):
        with un.settings(draws=2**23):
            truth = np.array(answered(model))
        compare(
            f"{model.__name__.replace('_', ' ').capitalize()}, likewise",
            {"uncertain": partial(answered, model), "numpy": partial(drawn, model)},
            lambda found, truth=truth: f"{np.abs(found - truth).max() / truth[1]:.1g} u",
        )


def largest_of_fifty():
    limit = stats.norm.ppf(1e-6 ** (1 / 50))

    def draws():
        rng = np.random.default_rng(0)
        return np.mean(reduce(np.maximum, (rng.standard_normal(DRAWS) for _ in range(50))) < limit)

    compare(
        "The 1 ppm lower tail of the largest of 50 inputs",
        {"uncertain": lambda: un.normal(np.zeros(50), 1).max().cdf(limit), "numpy": draws},
        lambda p: f"{abs(p / 1e-6 - 1):.1g} of the tail",
    )


def arrays():
    x = np.linspace(0.1, 1.2, 10**5)
    # E[sin² a] and E[sin a] of a normal a have closed forms.
    squares = (1 - np.cos(2 * x) * np.exp(-2e-4)) / 2 * (x**2 + 4e-4)
    truth = np.sqrt(squares - (np.sin(x) * x) ** 2 * np.exp(-1e-4))

    def run(package, real=False):
        module = import_module(f"{package}.unumpy")
        y = module.sin(module.uarray(x, 0.01)) * module.uarray(x, 0.02) + 1
        return y.stds if real else module.std_devs(y)

    contenders = {
        "uncertain": lambda: run("uncertain"),
        "uncertain `.stds`": lambda: run("uncertain", real=True),
        "uncertainties": lambda: run("uncertainties"),
    }
    title = "`sin(a) * b + 1` on 10^5 elements, with `std_devs`"
    compare(title, contenders, lambda u: f"{np.abs(u / truth - 1).max():.1g} u")


def long_sum():
    def run(package):
        make = import_module(package).ufloat
        return sum([make(1.0, 0.1) for _ in range(10**5)]).s

    contenders = {name: lambda name=name: run(name) for name in ("uncertain", "uncertainties")}
    compare(
        "`sum` of 10^5 new scalars, with `.s`",
        contenders,
        lambda u: f"{abs(u / 1e3**0.5 - 1):.1g} u",
    )


def thirty_parts():
    limit = stats.irwinhall(30).isf(1e-6)

    def ours():
        y = sum(un.uniform(0, 1) for _ in range(30))
        return y.sf(limit), y.interval()

    def openturns():
        import openturns as ot

        y = ot.LinearCombinationDistribution([ot.Uniform(0, 1) for _ in range(30)])
        return y.computeComplementaryCDF(limit), y.computeBilateralConfidenceInterval(0.95)

    title = "30 uniform parts: 1 ppm tail and 95 % interval"
    compare(
        title,
        {"uncertain": ours, "openturns": openturns},
        lambda r: f"{abs(r[0] / 1e-6 - 1):.1g} of the tail",
    )


def refit():
    def ours():
        return np.exp(un.normal(0, 0.5)).mixture.cdf

    def plain_em():
        from sklearn.mixture import GaussianMixture

        draws = np.exp(np.random.default_rng(0).normal(0, 0.5, (10**5, 1)))
        fit = GaussianMixture(32, random_state=0).fit(draws)
        return un.Mixture(fit.weights_, fit.means_.ravel(), fit.covariances_.ravel() ** 0.5).cdf

    p = np.linspace(0.001, 0.999, 999)
    compare(
        "A mixture for a lognormal result; the peer is EM on 10^5 draws",
        {"uncertain": ours, "sklearn": plain_em},
        lambda cdf: f"{np.abs(cdf(stats.lognorm(0.5).ppf(p)) - p).max():.1g} in the CDF",
    )


def new_process():
    # Both with cached bytecode, as after an ordinary install.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}

    def process(script):
        call = [sys.executable, "-c", script]
        return partial(subprocess.run, call, check=True, capture_output=True, env=environment)

    product = "from {} import ufloat; print(ufloat(2, .1) * ufloat(3, .1))"
    contenders = {name: process(product.format(name)) for name in ("uncertain", "uncertainties")}
    compare("A new process that prints a product (its memory is not seen)", contenders)

    ours = "import uncertain as un; y = mass(un.normal, un.uniform); y.mean, y.std, y.interval()"
    theirs = (
        "import numpy as np; rng = np.random.default_rng(0); "
        "y = mass(lambda *a: rng.normal(*a, 10**6), lambda *a: rng.uniform(*a, 10**6)); "
        "y.mean(), y.std(), np.quantile(y, [0.025, 0.975])"
    )
    model = inspect.getsource(mass)
    contenders = {"uncertain": process(model + ours), "numpy": process(model + theirs)}
    compare("The mass calibration as a new process", contenders)


CASES = [
    operators,
    small_model,
    mass_calibration,
    everyday_models,
    largest_of_fifty,
    arrays,
    long_sum,
    thirty_parts,
    refit,
    new_process,
]

if __name__ == "__main__":
    for case in CASES:
        if case.__name__ in sys.argv or len(sys.argv) == 1:
            case()
