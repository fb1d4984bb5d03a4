"""What a route is given, and what it gives back."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from ...base import Array, Value, cached_property
from ...graph import Node, linear
from ...graph.evaluation import Evaluator, is_rationed
from ...graph.model import Model
from ...graph.operations import Call
from ...graph.passes.decomposition import Decomposition, decompose
from ...laws import Affine, Law, Moments, Term
from .. import targets
from ..sampling.angles import share_across_cuts
from ..sampling.stored_draws import StoredError

T = TypeVar("T")
_LARGEST_KEPT_MODEL = 200  # slots


class SolvedMoments(NamedTuple):
    """For an array, the numbers are arrays too. `bias` is mean − estimate, with all its digits."""

    moments: Moments
    bias: Any
    route: str
    draws: int = 0
    mean_error: Any = 0.0
    std_error: Any = 0.0
    undefined: Any = 0.0
    unstable: Any = False

    def as_floats(self) -> "SolvedMoments":
        moments, bias, route, draws, *errors, unstable = self
        mean_error, std_error, undefined = map(float, errors)
        moments = Moments(*map(float, moments))
        return SolvedMoments(
            moments, float(bias), route, draws, mean_error, std_error, undefined, bool(unstable)
        )


class Intervals(NamedTuple):
    """Per element. `floor` is the smallest tail that the draws could reach."""

    low: Array
    high: Array
    draws: int = 0
    undefined: Value = 0.0
    floor: float = 0.0
    error: float = 0.0  # the largest of any end, over that element's std


def _declines(*_: object) -> None:
    return None


class Route(NamedTuple):
    """One way to answer. Each function gives an answer with its error, or None to decline."""

    moments: Callable[["Problem"], SolvedMoments | None] = _declines
    law: Callable[["Problem", int], Affine | None] = _declines  # of a scalar, from at least n draws
    intervals: Callable[["Problem", float], Intervals | None] = _declines  # of an array, at p


class Problem:
    """A scalar or an array to be solved by the first of the `routes` that can.

    `tolerance` is for its moments. What is `whole` is not split into terms again. The elements of
    a slab, one of several that split the effort, share their random numbers. A rough answer,
    for printing or for a verdict, may come from `lattices` of those sizes.
    """

    def __init__(
        self,
        node: Node,
        routes: Sequence[Route],
        tolerance: float,
        whole: bool = False,
        slabs: int = 0,
        may_sample: bool = True,
        lattices: Sequence[int] = (),
    ) -> None:
        self.node, self.routes, self.tolerance = node, routes, tolerance
        self.whole, self.slabs, self.may_sample = whole, slabs, may_sample
        self.lattices = lattices
        self.scalar = type(node._value) is float

    def piece(self, node: Node, tolerance: float | None = None, **more: Any) -> "Problem":
        """A smaller problem, for a route that divides this one."""
        more = {"may_sample": self.may_sample, "lattices": self.lattices, **more}
        return Problem(node, self.routes, tolerance or self.tolerance, **more)

    def _first(self, attempt: Callable[[Route], T | None]) -> T | None:
        for route in self.routes:
            if (answer := attempt(route)) is not None:
                return answer
        return None

    def try_moments(self) -> SolvedMoments | None:
        """None only where it may not sample."""
        found = self._first(lambda route: route.moments(self))
        return found.as_floats() if found and self.scalar else found

    @cached_property
    def moments(self) -> SolvedMoments:
        return _found(self.try_moments())

    def law(self, draws: int = targets.QUANTILE_DRAWS) -> Affine:
        return _found(self._first(lambda route: route.law(self, draws)))

    def intervals(self, p: float) -> Intervals:
        return _found(self._first(lambda route: route.intervals(self, p)))

    def interval_error(self, law: Law, p: float) -> float:
        """Of the ends of a scalar's interval that come from draws, over its std if that settles."""
        if not law.sample_size or self.moments.unstable:
            return 0.0
        error = max(law.quantile_error((1 - p) / 2), law.quantile_error((1 + p) / 2))
        return error / (self.moments.moments.std or math.inf)

    @cached_property
    def model(self) -> Model:
        return Model([self.node])

    @cached_property
    def evaluator(self) -> Evaluator:
        # The slabs share the effort that one model may take, with a little to spare.
        return Evaluator(self.model, self.slabs > 0, math.ceil(self.slabs / 4) or 1)

    @cached_property
    def decomposition(self) -> Decomposition:
        """Of a scalar."""
        if self.whole or is_rationed(self.model):
            return Decomposition([], [self.node])
        return decompose(self.model, self.node)

    @cached_property
    def linear_terms(self) -> list[Term] | None:
        """Of a scalar; None if they have no closed form."""
        return linear.terms(self.decomposition.combination)

    @cached_property
    def has_quantiles(self) -> bool:
        """False for the infinite or missing numbers that text can bring."""
        scales = [getattr(source, "scale", 0.0) for source, _ in self.model.blocks]
        return all(math.isfinite(x) for x in [self.node._value, *scales] if type(x) is float)

    @cached_property
    def is_one_plain_input(self) -> bool:
        blocks = self.model.blocks
        return len(blocks) == 1 and blocks[0].source.corr_sqrt is None

    @cached_property
    def share_across_cuts(self) -> float:
        return share_across_cuts(self.model)

    @cached_property
    def step_on_rounded_values(self) -> str | None:
        """The name of an operation whose kinks or steps fall between the floats of its draws."""
        model = self.model
        for _, op, args in model.steps:
            may_step = isinstance(op, Call) or (op.elementwise and op.kinked and not op.switch)
            if not may_step or not any(map(self.evaluator.is_rounded, args)):
                continue
            if (
                not isinstance(op, Call)
                or op.inspection([model.values[a] for a in args]).may_branch
            ):
                return op.name
        return None

    @cached_property
    def stored_error(self) -> StoredError | None:
        if all(source.worth == math.inf for source, _ in self.model.blocks):
            return None
        return None if self.evaluator.rationed else StoredError(self.evaluator)

    def release(self) -> None:
        """A large model is compiled anew when needed: a loop must not keep one per step."""
        known = vars(self)
        known.pop("evaluator", None)
        if (model := known.get("model")) and len(model.values) >= _LARGEST_KEPT_MODEL:
            known.pop("model", None)
            known.pop("decomposition", None)


def _found(answer: T | None) -> T:
    assert answer is not None  # sampling declines nothing
    return answer
