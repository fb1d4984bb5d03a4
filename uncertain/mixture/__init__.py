"""Gaussian mixtures: algebra, reduction and fitting. Nothing here knows of quantities."""

from .components import Components
from .fitting import refit
from .reduction import reduce
from .univariate import Mixture, as_mixture, convolve_all
