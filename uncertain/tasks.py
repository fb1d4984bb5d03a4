"""The public names for files, pictures and the users' tasks. They load together, on first use."""

from .io.archive import load, save
from .io.samples import read_samples
from .metrology.budgets import budget
from .metrology.copulas import correlate
from .metrology.fusion import fuse
from .metrology.inference import posterior
from .metrology.lines import fit_line
from .metrology.validation import validate_gum
from .multivariate.divergence import kl_divergence
from .multivariate.joint import Joint
from .multivariate.lambdas import fit_lambda
from .multivariate.normality import normality_test
from .plots import plot
from .tolerancing.conformity import decision_risk, guard_band
from .tolerancing.dimensions import tolerance
from .tolerancing.report import stackup
from .tolerancing.sheet import read_stackup

__all__ = [
    "Joint",
    "budget",
    "correlate",
    "decision_risk",
    "fit_lambda",
    "fit_line",
    "fuse",
    "guard_band",
    "kl_divergence",
    "load",
    "normality_test",
    "plot",
    "posterior",
    "read_samples",
    "read_stackup",
    "save",
    "stackup",
    "tolerance",
    "validate_gum",
]
