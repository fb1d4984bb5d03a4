"""The real distribution of each element of an array node."""

from typing import Any

import numpy as np

from ..base import config
from ..base.caching import cached_property
from ..base.numerics import ndtri
from ..base.types import Array
from ..base.warnings import DomainWarning, UncertaintyWarning, UnstableMomentsWarning, warn
from ..graph.model import Model
from ..graph.nodes import Node
from ..graph.passes.lowering import element
from ..laws.base import Moments
from .distribution import NOTICEABLE_SHARE, UNSTABLE, Distribution, undefined_message
from .questions import interval
from .routes.base import SolvedMoments
from .routes.slabs import element_estimates, element_intervals

_ONE_BY_ONE = 64  # up to this many elements get the accuracy of scalars
_TOLERANCE = 3e-3


class ArrayAnswers:
    def __init__(self, node: Node) -> None:
        self.node = node
        self._warned = False

    @cached_property
    def _estimate(self) -> SolvedMoments:
        small = self.node._value.size <= _ONE_BY_ONE
        return element_estimates(self.node, 2.5e-4 if small else _TOLERANCE)

    def moments(self) -> Moments:
        estimate = self._estimate
        self._report(moments=True)
        return estimate.moments

    def _report(self, moments: bool) -> None:
        estimate, (mean, std, *_) = self._estimate, self._estimate.moments
        if self._warned:
            return
        if (share := np.max(estimate.undefined, initial=0)) >= NOTICEABLE_SHARE:
            warn(f"in its worst element, {undefined_message(share)}", DomainWarning)
        if not moments:
            return
        if np.any(estimate.unstable):
            warn(
                f"in {np.sum(estimate.unstable)} of {np.size(std)} elements, {UNSTABLE}",
                UnstableMomentsWarning,
            )
        elif (
            np.any(
                np.maximum(estimate.mean_error, estimate.std_error)
                > 0.02 * std + 1e-14 * np.abs(mean)
            )
            and not config.current().draws
        ):
            warn(
                "some means and stds are known only to over 2% of the std, as the array is too "
                "large for more draws by default; use settings(draws=...)",
                UncertaintyWarning,
            )
        self._warned = True

    def intervals(self, p: float) -> tuple[Array, Array]:
        model, shape = Model([self.node]), self.node._value.shape
        if model.gaussian:
            mean, std = self._estimate.moments[:2]
            half = -ndtri((1 - p) / 2) * std
            return mean - half, mean + half
        if self.node._value.size <= _ONE_BY_ONE:
            ends = [_interval(element(self.node, i), p) for i in range(self.node._value.size)]
            low, high = np.reshape(ends, (-1, 2)).T
            return low.reshape(shape), high.reshape(shape)
        self._report(moments=False)
        low, high, draws = element_intervals(self.node, p)
        if draws * (1 - p) < 40 and not config.current().draws:
            warn(f"these intervals are rough: they rest on {draws} draws per element")
        return low, high


def _interval(node: Any, p: float) -> tuple[float, float]:
    if not isinstance(node, Node):
        return node, node
    return interval(Distribution(node), p)
