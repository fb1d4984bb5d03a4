"""The law of a model's result, from Monte Carlo draws of the whole model."""

import contextvars
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...base import Array, cached_property, config
from ...graph import Node
from ...graph.evaluation import Evaluator
from ...graph.model import Model
from ...graph.passes.enclosure import enclose
from ...laws import Tail
from ...laws.spliced import Segment, Spliced, UpperTail, dead_end
from ...mixture import Components, refit
from ..rare import strategy
from ..rare.limit_state import limit_state_of
from ..targets import RARE
from .quantiles import outputs, sample_quantiles


class Sampled(Spliced):
    """The law of the result less `origin`. It keeps a table of quantiles, not the draws."""

    def __init__(self, node: Node, origin: float, moments: tuple[float, float], first: int) -> None:
        self._node, self._origin, self._moments = node, origin, moments
        self._context = contextvars.copy_context()
        evaluator = Evaluator(Model([node]))
        self._quantile_table = sample_quantiles(evaluator, origin, config.current().draws, first)
        self.body, self.sample_size, self.defined, _ = self._quantile_table
        self._rationed = evaluator.rationed

    def body_error(self, p: float) -> float:
        counting = math.sqrt(p * (1 - p) / self.sample_size)  # all that is known of a point mass
        return self._quantile_table.probability_error(p) or counting

    @cached_property
    def support(self) -> tuple[float, float]:  # type: ignore[override]
        low, high = (-math.inf, math.inf) if self._origin else enclose(Model([self._node]))
        return min(low, self.body.support[0]), max(high, self.body.support[1])

    def quantile_error(self, p: float) -> float:
        return self._quantile_table.quantile_error(p)

    @cached_property
    def upper(self) -> UpperTail:  # type: ignore[override]
        return self._tail(1, self.body.x, self.body.above)

    @cached_property
    def lower(self) -> UpperTail:  # type: ignore[override]
        return self._tail(-1, -self.body.x[::-1], self.body.below[::-1])

    def _tail(self, sign: int, x: Array, p: Array) -> UpperTail:
        limit = sign * self.support[sign > 0]
        if self._rationed:  # by the rule of three, less than 3/n is out of reach
            start = min(int(np.searchsorted(-p, -3 / self.sample_size)), len(x) - 1)
            return UpperTail(x[start], 3 / self.sample_size, 1.0, limit, lambda x, p: dead_end(p))
        start = min(int(np.searchsorted(-p, -RARE)), len(x) - 1)
        start = int(np.searchsorted(x, x[start], side="right")) - 1
        mass = p[start] or 3 / self.sample_size  # nothing was drawn beyond a point mass
        extend = partial(self._extend, lambda y: sign * y)
        return UpperTail(x[start], mass, self.body_error(mass) / mass, limit, extend)

    def _extend(self, orient: Callable[[Array], Array], x: float, p: float) -> Segment:
        return self._context.copy().run(self._extend_here, orient, x, p)

    def _extend_here(self, orient: Callable[[Array], Array], x: float, p: float) -> Segment:
        evaluator = Evaluator(Model([self._node]))
        limit_state = limit_state_of(
            evaluator, lambda points: orient(outputs(evaluator, self._origin, points))
        )
        try:
            segment = strategy.extend(limit_state, x, p * self.defined)
        except Exception:
            if not evaluator.model.calls_user:
                raise
            return dead_end(p)  # the user's function refuses values that far out
        return segment._replace(p=segment.p / self.defined, floor=segment.floor / self.defined)

    def window(self, low: float, high: float) -> Tail | None:
        """P(low ≤ X ≤ high) for a window in the body that holds too few draws to count."""
        ends = self.body.cdf(np.array([np.nextafter(low, -np.inf), high]))
        if self._rationed or ends[1] - ends[0] > RARE or not RARE < ends[0] < 1 - RARE:
            return None
        middle, half = low / 2 + high / 2, high / 2 - low / 2
        spots = np.sort(np.abs(self.body.x - middle))
        masses = self.body.cdf(middle + spots) - self.body.cdf(middle - spots)
        start = np.searchsorted(masses, 2 * RARE)
        extend = partial(self._extend, lambda y: -np.abs(y - middle))
        nearness = UpperTail(-spots[start], masses[start], 0.02, 0.0, extend)
        p, error, unknown = nearness.beyond(np.array([-half]))
        return Tail(float(p[0]), float(error[0]), bool(unknown[0]))

    def _quantiles(self, below: Array, above: Array) -> Array:
        if np.minimum(below, above).min(initial=1) >= RARE:  # spares the enclosure
            return self.body.ppf(below)
        return super()._quantiles(below, above)

    @cached_property
    def components(self) -> Components:
        return refit(self.body.ppf, *self._moments, self.sample_size)

    def pdf(self, x: Array) -> Array:
        outside = (x < self.support[0]) | (x > self.support[1])
        return np.where(outside, 0.0, self.components.density(x))
