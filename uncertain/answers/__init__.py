"""From a graph to a number. Code outside the engine uses these names, and no others."""

from .covariance import real_correlation
from .derived import input_like, mark_as_derived
from .distribution import Distribution, distribution_of
from .effort import Attempt, refine
from .events import is_in_doubt, probability
from .extremes import worst_case
from .first_order.derivatives import derivatives_by_input, error_components_by_input
from .first_order.nonlinearity import (
    checked_uncertainties,
    checked_uncertainty,
    misleads,
    unchecked_uncertainties,
)
from .first_order.propagation import (
    effective_dof,
    first_order_correlation,
    first_order_pair,
    standard_uncertainty,
)
from .glance import Glance, glance, glances
from .identity import fingerprint, same
from .input_groups import InputGroups
from .joint_draws import draw_rows, even_deviations
from .posterior import posterior_group
from .sampling.sampler import Sampler, even_points, replicated_mean
from .scalar_moments import mean_and_std, moment
from .screening import screened
from .sensitivity import Variables, identity_of
from .subresults import variables_by
from .targets import NOTICEABLE_SHARE, VALIDATION_DRAWS
