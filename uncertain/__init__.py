"""Compute with measured numbers: floats that carry their whole distribution.

The public names are those here, and in `uncertain.umath`, `uncertain.unumpy` and `uncertain.core`.
Every other module is internal.
"""

import importlib as _importlib
import typing as _typing

from . import core as core
from . import pandas_hook, umath, unumpy
from .alerts import DomainWarning, NonlinearityWarning, UncertaintyWarning, UnstableMomentsWarning
from .arrays import UncertainArray
from .config import settings
from .dependence import correlation, covariance, sample
from .dropin import (
    UFloat,
    correlated_values,
    correlated_values_norm,
    correlation_matrix,
    covariance_matrix,
    from_uncertainties,
    nominal_value,
    std_dev,
    ufloat,
    ufloat_fromstr,
)
from .inputs import (
    arcsine,
    asymmetric,
    correlated,
    curvilinear_trapezoid,
    from_distribution,
    from_mixture,
    from_readings,
    from_samples,
    normal,
    student_t,
    trapezoidal,
    triangular,
    uniform,
)
from .mixture.univariate import Mixture
from .quantity import UncertainQuantity, Variable
from .wrapping import solve, wrap

if _typing.TYPE_CHECKING:
    from .tasks import *  # noqa: F403

__version__ = "0.1.0"
__all__ = [
    "DomainWarning",
    "Joint",
    "Mixture",
    "NonlinearityWarning",
    "UFloat",
    "UncertainArray",
    "UncertainQuantity",
    "UncertaintyWarning",
    "UnstableMomentsWarning",
    "Variable",
    "arcsine",
    "asymmetric",
    "budget",
    "correlate",
    "correlated",
    "correlated_values",
    "correlated_values_norm",
    "correlation",
    "correlation_matrix",
    "covariance",
    "covariance_matrix",
    "curvilinear_trapezoid",
    "decision_risk",
    "fit_lambda",
    "fit_line",
    "from_distribution",
    "from_mixture",
    "from_readings",
    "from_samples",
    "from_uncertainties",
    "fuse",
    "guard_band",
    "kl_divergence",
    "load",
    "nominal_value",
    "normal",
    "normality_test",
    "plot",
    "posterior",
    "read_samples",
    "read_stackup",
    "sample",
    "save",
    "settings",
    "solve",
    "stackup",
    "std_dev",
    "student_t",
    "tolerance",
    "trapezoidal",
    "triangular",
    "ufloat",
    "ufloat_fromstr",
    "umath",
    "uniform",
    "unumpy",
    "validate_gum",
    "wrap",
]


def __getattr__(name: str) -> _typing.Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_importlib.import_module(".tasks", __name__), name)


def __dir__() -> list[str]:
    return __all__


pandas_hook.install()
