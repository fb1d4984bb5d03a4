"""The real distribution of a scalar node: choosing the route, and keeping what it found."""

import math
from typing import Any

import numpy as np

from .. import config
from ..alerts import DomainWarning, UncertaintyWarning, UnstableMomentsWarning, warn
from ..lazy import cached_property
from ..mixture.reduction import reduce
from ..mixture.univariate import Mixture, convolve_all
from ..numerics import norm
from . import linear, quadrature
from .elements import element_estimates
from .estimate import Estimate
from .evaluation import Evaluator
from .graph import Node, cache_of, recast
from .laws.base import Affine, Law, Moments
from .laws.tabulated import EXACT
from .lineage import RELATED, related
from .model import Model
from .parts import Split, independent_elements, split
from .sampled_law import Sampled
from .sampled_moments import TOLERANCE, sample_moments, scalar_control
from .sources import Term
from .sums.convolved import law_of_sum, needs_draws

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
    def __init__(self, node: Node, tolerance: float = TOLERANCE) -> None:
        self.node, self.tolerance = node, tolerance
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
        self._check_ancestors(model)
        if model.calls_user and config.current().draws is not None:
            return model, Split([], [self.node])
        return model, split(model, self.node)

    @cached_property
    def estimate(self) -> Estimate:
        value = self.node._value
        model, (combination, parts) = self._split()
        if parts and (math.isnan(value) or _has_missing(model)):
            return Estimate(Moments(*[math.nan] * 4), math.nan, "missing")
        if len(parts) == 1 and parts[0] is self.node:
            return self._whole(model)
        bias, std = linear.bias(combination), linear.spread(combination, real=True)
        terms = linear.terms(combination)
        found = [Distribution(part, self._share(len(parts)))._as_part() for part in parts]
        total = math.hypot(std, *[each.moments.std for each in found])
        shapes = [(each.moments, 1.0) for each in found]
        shapes += [(law.moments, scales) for law, scales in terms or []]
        shape = linear.shape_of_sum(shapes, total)
        if terms is None:
            shape = self._whole(model).moments[2:]
        bias += math.fsum(each.bias for each in found)
        routes = {each.route for each in found}
        return Estimate(
            Moments(value + bias, total, *shape),
            bias,
            max(routes) if routes else "exact",
            max((each.draws for each in found), default=0),
            # The parts are sampled on the same points, so their errors add in full.
            sum(each.mean_error for each in found),
            sum(each.moments.std / total * each.std_error for each in found) if total else 0.0,
            1 - math.prod(1 - each.undefined for each in found),
            any(each.unstable for each in found),
        )

    def _share(self, parts: int) -> float:
        return self.tolerance / math.sqrt(parts)

    def _as_part(self) -> Estimate:
        if (elements := independent_elements(self.node)) is not None:
            array, positions, weights = elements
            each = element_estimates(array, 1e-6, quadrature_only=True)
            if each is not None:
                moments = Moments(*[np.ravel(column)[positions] for column in each.moments])
                bias, std = (
                    float(weights @ each.bias.ravel()[positions]),
                    norm(weights * moments.std),
                )
                shape = linear.shape_of_sum([(moments, weights)], std)
                error = float(np.abs(weights) @ each.mean_error.ravel()[positions])
                return Estimate(
                    Moments(self.node._value + bias, std, *shape),
                    bias,
                    each.route,
                    each.draws,
                    error,
                    1e-6 * std,
                )
        return self._whole(self.compile())

    def _whole(self, model: Model) -> Estimate:
        evaluator = Evaluator(model)
        found = (
            None if config.current().draws else quadrature.integrate(evaluator, self.tolerance / 5)
        )
        if found is None:
            control = scalar_control(evaluator, model.coefficients(model.adjoints()))
            found = sample_moments(evaluator, control, self.tolerance)
        if math.isnan(found.moments.mean) and not found.unstable:
            raise ValueError("the model is undefined for nearly all the values of its inputs")
        moments, bias, route, draws, mean_error, std_error, undefined, unstable = found
        return Estimate(
            Moments(*map(float, moments)),
            float(bias),
            route,
            draws,
            float(mean_error),
            float(std_error),
            float(undefined),
            bool(unstable),
        )

    @cached_property
    def _plan(self) -> tuple[list[Term] | None, list[Node]]:
        """The linear terms (None if they have no closed form) and the nonlinear parts."""
        model, (combination, parts) = self._split()
        if math.isnan(self.node._value) or _has_missing(model):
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
        """Where the shortest interval lies is far noisier than its width, so it takes more draws."""
        sampled = draws_behind(self.law)
        enough = sampled is None or config.current().draws or sampled.count >= 2**19
        return self.law if enough else self.sampled(2**19)

    @cached_property
    def mixture(self) -> Mixture:
        terms, parts = self._plan
        estimate = self.estimate
        mean, std = estimate.moments[:2]
        pieces = len(parts) + bool(terms)
        if terms is not None and not parts:
            fitted = law_of_sum(terms, self.node._value).components
        elif terms is not None and pieces > 1 and len(parts) <= _MOST_REFITS:
            laws = [Distribution(part).law for part in parts] + [law_of_sum(terms, 0.0)]
            shift = self.node._value - sum(part._value for part in parts)
            fitted = convolve_all([law.components for law in laws]).affine(shift, 1.0)
        else:
            fitted = self.law.components
        fitted = reduce(fitted, config.current().max_components)
        if not estimate.unstable and 1e-9 * abs(mean) < std < math.inf:
            own_mean, own_std = fitted.moments()
            if abs(own_mean - mean) + abs(own_std - std) > 1e-12 * (std + abs(mean)):
                fitted = fitted.with_moments(mean, std)
        return Mixture(*fitted)

    def reported_law(self) -> Law:
        if draws_behind(self.law) is not None:
            self.report_domain()
        return self.law

    def has_quantiles(self) -> bool:
        """False for the infinite or missing numbers that text can bring."""
        sources = [source for source, _ in self.compile().blocks]
        scales = [getattr(source, "scale", 0.0) for source in sources]
        return all(math.isfinite(x) for x in [self.node._value, *scales] if type(x) is float)

    def diagnose(self) -> tuple[str, int, float, float, float, float | None]:
        estimate, route = self.estimate, self.estimate.route
        if route == "exact" and self.has_quantiles():
            terms, _ = self._plan
            if terms is None or needs_draws(terms):
                route = "sampling"
            elif sum(len(term.scales) for term in terms) > 1 or len(self.compile().blocks) > 1:
                route = "convolution"
        errors = estimate.mean_error, estimate.std_error
        return route, estimate.draws, *errors, estimate.undefined, self._mixture_error()

    def _mixture_error(self) -> float | None:
        """How far the mixture's CDF is from the law's, once the mixture has been asked for."""
        if "mixture" not in self.__dict__:
            return None
        x = self.law.ppf(np.linspace(0.01, 0.99, 393))
        return float(np.abs(self.mixture.cdf(x) - self.law.cdf(x)).max())

    def _once(self, message: str, category: type[UncertaintyWarning]) -> None:
        if category not in self._warned:
            warn(message, category)
            self._warned.add(category)

    def _check_ancestors(self, model: Model) -> None:
        if related(model):
            self._once(RELATED, UncertaintyWarning)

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
        return len(blocks) == 1 and blocks[0].source.root is None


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


def _has_missing(model: Model) -> bool:
    return any(type(s.estimate) is float and math.isnan(s.u) for s, _ in model.blocks)
