"""What scripts import from `uncertainties.core`."""

from .quantities.dropin import UFloat, nominal_value, std_dev, ufloat, ufloat_fromstr  # noqa: I001
from .quantities.dropin import correlated_values, correlated_values_norm
from .quantities.dropin import correlation_matrix, covariance_matrix, nan_if_exception
from .quantities.scalar import NegativeStdDev as NegativeStdDev
from .quantities.scalar import Variable
from .quantities.wrapping.functions import wrap

AffineScalarFunc = UFloat

__all__ = [
    "AffineScalarFunc", "UFloat", "Variable", "correlated_values", "correlated_values_norm",
    "correlation_matrix", "covariance_matrix", "nominal_value", "std_dev", "ufloat",
    "ufloat_fromstr", "wrap", "nan_if_exception",
]  # fmt: skip
