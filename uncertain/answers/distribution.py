"""The real distribution of a scalar node: choosing the route, and keeping what it found."""

import math
from typing import Any

import numpy as np

from ..base import config
from ..base.caching import cached_property
from ..base.warnings import DomainWarning, UncertaintyWarning, UnstableMomentsWarning, warn
from ..graph import linear
from ..graph.ancestry import RELATED, related
from ..graph.evaluation import is_rationed
from ..graph.model import Model
from ..graph.nodes import Node, cache_of, recast
from ..graph.passes.decomposition import Split, split
from ..graph.sources import Term
from ..laws.base import Affine, Law
from ..laws.sums.convolved import law_of_sum, needs_draws
from ..laws.tabulated import EXACT
from ..mixture.components import Components
from ..mixture.fitting import refit
from ..mixture.reduction import reduce
from ..mixture.univariate import Mixture, convolve_all
from .routes.base import SolvedMoments
from .routes.independent_terms import moments_of
from .sampling.law import Sampled

NOTICEABLE_SHARE = 1e-6  # of undefined draws
_MOST_REFITS = 3
_KEPT_SETTINGS = 4


def cached(node: Node, kind: Any) -> Any:
    """`kind(node)` for the current settings. It gets a copy of the node, so there is no cycle."""
    cache, key = cache_of(node), (kind, config.current().key)
    found = cache.get(key)
    if found is None:
        if len(cache) > _KEPT_SETTINGS:
            for old in [k for k in list(cache) if type(k) is tuple][:-_KEPT_SETTINGS]:
                cache.pop(old, None)
        found = cache[key] = kind(recast(Node, node))
    return found


class Distribution:
    def __init__(self, node: Node) -> None:
        self.node = node
        self._warned: set[Any] = set()
        self._small_model: Model | None = None

    def compile(self) -> Model:
        """A large model is compiled anew when needed: a loop must not keep one per step."""
        model = self._small_model or Model([self.node])
        if len(model.values) < 200:
            self._small_model = model
        return model

    def _split(self) -> tuple[Model, Split]:
        model = self.compile()
        if related(model):
            self._once(RELATED, UncertaintyWarning)
        if is_rationed(model):
            return model, Split([], [self.node])
        return model, split(model, self.node)

    @cached_property
    def estimate(self) -> SolvedMoments:
        return moments_of(self.node, *self._split())

    @cached_property
    def _plan(self) -> tuple[list[Term] | None, list[Node]]:
        """The linear terms (None if they have no closed form) and the nonlinear parts."""
        model, (combination, parts) = self._split()
        if model.has_missing:
            raise ValueError("this quantity holds a missing value (NaN), so it has no distribution")
        return linear.terms(combination), parts

    @cached_property
    def law(self) -> Law:
        terms, parts = self._plan
        if terms is None or parts or needs_draws(terms):
            return self.sampled(2**17)
        return law_of_sum(terms, self.node._value)

    def sampled(self, first: int) -> Law:
        """The law from at least `first` draws."""
        estimate, value = self.estimate, self.node._value
        mean, std = estimate.moments[:2]
        if std == 0 and (estimate.route != "sampling" or estimate.std_error):  # x/x, sin² + cos²
            return Affine(EXACT, mean, 1.0)
        origin = value if std < 1e-9 * abs(value) and not estimate.unstable else 0.0
        moments = (estimate.bias if origin else mean, math.inf if estimate.unstable else std)
        return Affine(Sampled(self.node, origin, moments, first), origin, 1.0)

    @cached_property
    def finer_law(self) -> Law:
        """Where the shortest interval lies is noisier than its width, so it takes more draws."""
        sampled = draws_behind(self.law)
        enough = sampled is None or config.current().draws or sampled.count >= 2**19
        return self.law if enough else self.sampled(2**19)

    @cached_property
    def mixture(self) -> Mixture:
        estimate, cap = self.estimate, config.current().max_components
        mean, std = estimate.moments[:2]
        if std < 1e-12 * abs(mean):  # floats cannot tell the means of components apart
            return Mixture([1.0], [mean], [std])
        fitted = reduce(self._components(cap), cap)
        own_mean, own_std = fitted.moments()
        off = abs(own_mean - mean) + abs(own_std - std) > 1e-13 * (std + abs(mean))
        if off and std < math.inf and not estimate.unstable:
            fitted = fitted.with_moments(mean, std)
        return Mixture(*fitted)

    def _components(self, cap: int) -> Components:
        """By convolution where the result is a sum, and otherwise by EM."""
        terms, parts = self._plan
        pieces = len(parts) + sum(len(term.scales) for term in terms or [])
        if terms is None or pieces <= 1 or len(parts) > _MOST_REFITS:
            return self.law.components
        shift = self.node._value - sum(part._value for part in parts)
        laws = [law_of_sum(terms, shift), *[Distribution(part).law for part in parts]]
        convolved = convolve_all([law.components for law in laws])
        # Where poles meet, the errors of the parts add up, and one fit of the total does better.
        if cap < 64 or self.law.discrete or (error := self._cdf_error(convolved)) < 1.5e-3:
            return convolved
        refitted = refit(self.law.ppf, *self.estimate.moments[:2])
        return refitted if self._cdf_error(refitted) < error else convolved

    def _cdf_error(self, fitted: Components) -> float:
        x = self.law.ppf(np.linspace(0.01, 0.99, 197))
        return float(np.abs(fitted.tail(x) - self.law.cdf(x)).max())

    def reported_law(self) -> Law:
        if draws_behind(self.law) is not None:
            self.report_domain()
        return self.law

    @cached_property
    def has_quantiles(self) -> bool:
        """False for the infinite or missing numbers that text can bring."""
        sources = [source for source, _ in self.compile().blocks]
        scales = [getattr(source, "scale", 0.0) for source in sources]
        return all(math.isfinite(x) for x in [self.node._value, *scales] if type(x) is float)

    def diagnose(self) -> tuple[str, int, float, float, float, float | None]:
        estimate, route = self.estimate, self.estimate.route
        if route == "exact" and self.has_quantiles:
            terms, _ = self._plan
            if terms is None or needs_draws(terms):
                route = "sampling"
            elif sum(len(term.scales) for term in terms) > 1 or len(self.compile().blocks) > 1:
                route = "convolution"
        errors = estimate.mean_error, estimate.std_error
        misfit = self._cdf_error(self.mixture._components) if "mixture" in self.__dict__ else None
        return route, estimate.draws, *errors, estimate.undefined, misfit

    def _once(self, message: str, category: type[UncertaintyWarning]) -> None:
        if category not in self._warned:
            warn(message, category)
            self._warned.add(category)

    def report_domain(self) -> None:
        if (share := self.estimate.undefined) >= NOTICEABLE_SHARE:
            self._once(undefined_message(share), DomainWarning)

    def report_moments(self) -> None:
        estimate = self.estimate
        std, error = estimate.moments.std, max(estimate.mean_error, estimate.std_error)
        self.report_domain()
        if estimate.unstable or (std == math.inf and not self._is_one_plain_input()):
            self._once(UNSTABLE, UnstableMomentsWarning)
        elif error > 0.01 * std > 0 and config.current().draws is None:
            self._once(
                f"the mean and std are known only to {error / std:.0%} of the std, as the model is "
                "too large for more draws by default; see .diagnostics and settings(draws=...)",
                UncertaintyWarning,
            )

    def _is_one_plain_input(self) -> bool:
        blocks = self.compile().blocks
        return len(blocks) == 1 and blocks[0].source.corr_sqrt is None


def draws_behind(law: Law) -> Sampled | None:
    inner = law.law if isinstance(law, Affine) else law
    return inner if isinstance(inner, Sampled) else None


UNSTABLE = (
    "the mean and std do not settle: the tails are too heavy (a divisor that can be near 0, or "
    "too few readings for a finite variance). Use .median and .interval(), which are right"
)


def undefined_message(share: float) -> str:
    return (
        f"the model is undefined for {100 * share:.3g}% of the values of its inputs "
        f"(a share of {share:.3g}); the answer is for the rest"
    )
