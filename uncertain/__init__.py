"""Compute with measured numbers: floats that carry their whole distribution.

The public names are those here, and in `uncertain.umath`, `uncertain.unumpy` and `uncertain.core`.
Every other module is internal.
"""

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
from .io.archive import load, save
from .io.samples import read_samples
from .metrology.budgets import budget
from .metrology.copulas import correlate
from .metrology.fusion import fuse
from .metrology.inference import posterior
from .metrology.lines import fit_line
from .metrology.validation import validate_gum
from .mixture.univariate import Mixture
from .multivariate.divergence import kl_divergence
from .multivariate.joint import Joint
from .multivariate.lambdas import fit_lambda
from .multivariate.normality import normality_test
from .plots import plot
from .quantity import UncertainQuantity, Variable
from .tolerancing.conformity import decision_risk, guard_band
from .tolerancing.dimensions import tolerance
from .tolerancing.report import stackup
from .tolerancing.sheet import read_stackup
from .wrapping import solve, wrap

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

pandas_hook.install()
