"""A cause-and-effect equation run backwards: what an indication says of the inputs."""

from typing import overload

from ...answers import mean_and_std, posterior_group
from ...base import warn
from ...graph import independent, lineage
from ...quantities.scalar import UncertainQuantity, as_quantities, as_quantity, members_of
from ..types import Quantities, QuantityLike


@overload
def posterior(
    targets: UncertainQuantity, predicted: QuantityLike, observed: UncertainQuantity
) -> UncertainQuantity: ...
@overload
def posterior(
    targets: Quantities, predicted: QuantityLike, observed: UncertainQuantity
) -> list[UncertainQuantity]: ...
def posterior(
    targets: UncertainQuantity | Quantities, predicted: QuantityLike, observed: UncertainQuantity
) -> UncertainQuantity | list[UncertainQuantity]:
    """The targets, given that the indication `predicted` was measured as `observed`.

    One target gives one new input; a list gives a list of dependent ones.
    """
    single = isinstance(targets, UncertainQuantity)
    wanted = as_quantities("targets", [targets] if single else targets)
    predicted, observed = as_quantity("predicted", predicted), as_quantity("observed", observed)
    if not wanted:
        raise ValueError("targets must hold at least one quantity")
    if mean_and_std(observed)[1] == 0:
        raise ValueError(
            "observed must have an uncertainty: move the indication's noise from predicted to it"
        )
    if not independent([predicted, *wanted], [observed]):
        raise ValueError(
            "observed must be independent of predicted and the targets, but shares an input"
        )
    group, chance = posterior_group(wanted, predicted, observed)
    if chance < 0.0015:
        warn(
            "the observation conflicts with the prior, which gives it almost no chance; the result "
            "is not credible"
        )
    group.named([q.tag for q in wanted]).ancestors = lineage([predicted, observed, *wanted])
    return members_of(group)[0] if single else members_of(group)
