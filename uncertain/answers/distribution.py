"""The real distribution of a node: what the routes found, kept and handed out with its caveats."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ..base import Array, cached_property, config
from ..graph import Node
from ..graph.ancestry import related
from ..graph.passes.enclosure import enclose
from ..laws import Affine, Moments, Tail
from ..laws.shortest import shortest_interval
from ..laws.spliced import Spliced
from ..laws.sums.convolved import needs_draws
from ..mixture import Mixture
from . import caveats, targets
from .cache import cached
from .caveats import Caveat
from .mixtures import cdf_error, mixture_of
from .routes import ROUTES
from .routes.base import Problem, SolvedMoments
from .sampling.law import Sampled

T = TypeVar("T")


def distribution_of(node: Node) -> "Distribution":
    return cached(node, Distribution)


class Distribution:
    """`solved` and `unchecked_law` say nothing to the user; every method does."""

    def __init__(self, node: Node) -> None:
        array = type(node._value) is not float
        small = array and node._value.size <= targets.SMALL_ARRAY
        of_array = targets.MOMENTS_OF_A_SMALL_ARRAY if small else targets.MOMENTS_OF_A_LARGE_ARRAY
        self.problem = Problem(node, ROUTES, of_array if array else targets.MOMENTS)
        self._told: set[Caveat] = set()
        self._related: bool | None = None
        self._mixture: Mixture | None = None

    def _solve(self, question: Callable[[Problem], T]) -> T:
        try:
            if self._related is None:
                self._related = related(self.problem.model)
            return question(self.problem)
        finally:
            self.problem.release()

    @cached_property
    def solved(self) -> SolvedMoments:
        return self._solve(lambda problem: problem.moments)

    @cached_property
    def unchecked_law(self) -> Affine:
        return self._solve(Problem.law)

    @cached_property
    def has_quantiles(self) -> bool:
        return self._solve(lambda problem: problem.has_quantiles)

    def disclose(self, *found: Caveat | None) -> None:
        caveats.disclose(bool(self._related), *found, told=self._told)

    @cached_property
    def _undefined(self) -> Caveat | None:
        return caveats.undefined(self.solved.undefined)

    @cached_property
    def _unsettled(self) -> Caveat | None:
        return self._solve(caveats.unsettled_moments)

    def moments(self) -> Moments:
        self.disclose(self._undefined, self._unsettled)
        return self.solved.moments

    def undefined_share(self) -> float:
        self.disclose(self._undefined)
        return self.solved.undefined

    def law(self, draws: int = 0) -> Affine:
        """Of a scalar; where it is sampled, from at least that many `draws` if the user lets it."""
        law = self.unchecked_law
        if 0 < law.sample_size < draws and not config.current().draws:
            law = self._solve(lambda problem: problem.law(draws))
        self.disclose(self._undefined if law.sample_size else None)
        return _Checked(law, self) if isinstance(law.law, Spliced) else law

    @cached_property
    def _finer_law(self) -> Affine:
        """Where the shortest interval lies is noisier than its width, so it takes more draws."""
        law = self.law(targets.SHORTEST_INTERVAL_DRAWS)
        return Affine(law.law, law.shift, law.scale)

    def tails(self, x: Array, upper: bool) -> Array:
        """P(X > x) or P(X ≤ x)."""
        p = self.law().tails(x, upper).probability
        if not p.all() and (bounds := self._unsampled(x, upper) * (p == 0)).any():
            self.disclose(caveats.rough_tail(Tail(bounds, 0.0, True)))
            return p + bounds
        return p

    def _unsampled(self, x: Array, upper: bool) -> Array:
        """What may lie beyond x, where an input's stored draws show nothing."""
        model = self._solve(lambda problem: problem.model)
        if not (resolution := sum(source.resolution for source, _ in model.blocks)):
            return np.zeros(len(x))
        low, high = enclose(model)
        return resolution * (x < high if upper else x > low)

    def tail(self, x: float, upper: bool) -> Tail:
        """P(X > x) or P(X < x), with its numerical error."""
        found = self.law().tail(x, upper)
        if found.probability == 0 and (bound := float(self._unsampled(np.array([x]), upper)[0])):
            return Tail(bound, bound, is_bound=True)
        return found

    def between(self, low: float, high: float) -> float:
        """P(low ≤ X ≤ high), as a difference of whichever tails hold its digits."""
        law, ends = self.law(), np.array([np.nextafter(low, -np.inf), high])
        if high == math.inf:
            return float(self.tails(ends[:1], upper=True)[0])
        if low == -math.inf:
            return float(self.tails(ends[1:], upper=False)[0])
        if isinstance(law.law, Sampled) and low < high:
            window = law.law.window(low - law.shift, high - law.shift)
            if window is not None:
                return window.probability
        upper = low > law.ppf(np.array([0.5]))[0]
        less, more = law.sf(ends)[::-1] if upper else law.cdf(ends)
        if low < high and less == more:
            outer = self.tail(low if upper else high, upper)
            return outer.probability if outer.is_bound else 0.0
        return max(float(more - less), 0.0)

    def interval(self, p: float, shortest: bool = False) -> tuple[float, float]:
        if not self.has_quantiles:
            return math.nan, math.nan
        if not shortest:
            return self.law().central_interval(p)
        law = self._finer_law
        if isinstance(law.law, Sampled) and p < 0.9995:  # the search would stray into the far tails
            return shortest_interval(Affine(law.law.body, law.shift, 1.0), p, noisy=True)
        return shortest_interval(_Checked(law, self), p, law.sample_size > 0 or law.discrete)

    def intervals(self, p: float) -> tuple[Array, Array]:
        """Of an array's elements."""
        found = self._solve(lambda problem: problem.intervals(p))
        self.disclose(
            caveats.undefined(found.undefined),
            caveats.rough_intervals(found.draws, p),
            caveats.unreached_quantile((1 - p) / 2, found.floor),
        )
        return found.low, found.high

    def mixture(self) -> Mixture:
        self.disclose(self._undefined)
        if self._mixture is None:
            self._mixture = self._solve(lambda p: mixture_of(p, lambda: self.unchecked_law))
        return self._mixture

    def diagnose(self) -> tuple[str, int, float, float, float, float | None]:
        solved = self.solved
        self.disclose()
        route = self._solve(_kind_of_sum) if solved.route == "exact" else solved.route
        fit = self._mixture
        misfit = None if fit is None else cdf_error(fit._components, self.unchecked_law)
        errors = solved.mean_error, solved.std_error
        return route, solved.draws, *errors, solved.undefined, misfit


def _kind_of_sum(problem: Problem) -> str:
    """Exact moments may go with a law that is not."""
    if not problem.has_quantiles:
        return "exact"
    if (terms := problem.linear_terms) is None or needs_draws(terms):
        return "sampling"
    several = sum(len(term.scales) for term in terms) > 1 or len(problem.model.blocks) > 1
    return "convolution" if several else "exact"


class _Checked(Affine):
    """A law that discloses the caveats of each tail and quantile that it is asked for."""

    def __init__(self, law: Affine, subject: Distribution) -> None:
        super().__init__(law.law, law.shift, law.scale)
        self.subject = subject

    def tails(self, x: Array, upper: bool) -> Tail:
        found = super().tails(x, upper)
        self.subject.disclose(caveats.rough_tail(found))
        return found

    def _reached(self, x: Array, p: Array, upper: bool) -> Array:
        """The quantiles `x` at the probabilities `p` of one side."""
        for tail, side in ((p, upper), (1 - p, not upper)):
            if floor := self.floor(side):
                smallest = tail[tail > 0].min(initial=1)
                self.subject.disclose(caveats.unreached_quantile(smallest, floor))
        return x

    def ppf(self, p: Array) -> Array:
        return self._reached(super().ppf(p), p, upper=False)

    def isf(self, p: Array) -> Array:
        return self._reached(super().isf(p), p, upper=True)

    def from_normal(self, z: Array) -> Array:
        return self.quantiles(z)
