"""A model as a function of a flat list of scalar variables, and how much each one matters."""

import math
from typing import NamedTuple

import numpy as np

from ..base import Array, cached_property, config
from ..formats import distinct
from ..graph import Independent, Node
from ..graph.evaluation import Evaluator, column
from ..graph.model import Model
from . import targets
from .distribution import distribution_of
from .effort import affordable
from .sampling.sampler import REPLICATES, Sampler, Stretched

MAX_VARIABLES = 100_000


class Shares(NamedTuple):
    """Of the variance: each variable's total effect, and what correlation adds or takes away."""

    each: Array
    correlation: float
    first_order: bool = False  # where the real variance is infinite, or too costly to split


class Variables:
    """`members` are the variables, each by itself; `slopes` the model's derivatives by them."""

    def __init__(self, node: Node, keep_exact: bool = False) -> None:
        self.node, self.model = node, Model([node], keep_exact)
        self.evaluator, self.linear = Evaluator(self.model), Model([node]).linear
        gradient = {s.uid: np.ravel(g) for s, g in self.model.gradient()}
        self.members: list[Independent] = []
        self.places: list[tuple[int, int | None]] = []  # the block, and the index within it
        self.correlated = False
        slopes = []
        for number, (source, slots) in enumerate(self.model.blocks):
            whole = None in slots and np.ndim(source.estimate)
            indices = range(source.estimate.size) if whole else list(slots)
            if len(self.members) + len(indices) > MAX_VARIABLES:
                raise ValueError(f"a list of inputs is limited to {MAX_VARIABLES:,} of them")
            self.correlated |= source.corr_sqrt is not None and len(indices) > 1
            for index in indices:
                slope = gradient[source.uid][index or 0] if source.uid in gradient else 0.0
                if slope or not (whole and self.linear):
                    self.members.append(source.member(index))
                    self.places.append((number, index))
                    slopes.append(slope)
        self.slopes = np.array(slopes)
        self.estimates = np.array([member.estimate for member in self.members])

    @cached_property
    def names(self) -> list[str]:
        tags = [member.tag(None) for member in self.members]
        return distinct(
            [f"input {i}" if tag is None else str(tag) for i, tag in enumerate(tags, 1)]
        )

    @np.errstate(all="ignore")
    def evaluate(self, x: Array) -> Array:
        """The model at each column of `x`, which has a row per variable."""
        count = x.shape[1]
        tables = {}
        for row, (number, index) in zip(x, self.places):
            estimate = self.model.blocks[number].source.estimate
            if number not in tables:
                tables[number] = np.repeat(np.reshape(estimate, (-1, 1)), count, axis=1)
            tables[number][index or 0] = row
        slots = [column(value) for value in self.model.values]
        for number, table in tables.items():
            source, members = self.model.blocks[number]
            for index, slot in members.items():
                slots[slot] = (
                    table.reshape(*np.shape(source.estimate), count)
                    if index is None
                    else table[index]
                )
        return np.broadcast_to(self.evaluator.finish(slots)[self.model.outputs[0]], count)

    def first_order_shares(self, u: float, real: bool = False) -> Shares:
        spreads = np.array([member.std if real else member.u for member in self.members])
        with np.errstate(all="ignore"):
            each = np.nan_to_num(np.square(self.slopes * spreads / u), posinf=0)
        return Shares(each, float(1 - each.sum()) if self.correlated and u > 0 else 0.0, not real)

    def shares(self, u: float) -> Shares:
        """`u` is the first-order uncertainty, to fall back on."""
        solved = distribution_of(self.node).solved
        std, count = solved.moments.std, len(self.members)
        if solved.unstable or not std < math.inf:
            return self.first_order_shares(u)
        if self.linear or std == 0 or self.evaluator.needs_deviations and abs(std - u) < 0.01 * u:
            return self.first_order_shares(std, real=True)
        if self.evaluator.rationed or count * self.evaluator.work > 2**24:
            return self.first_order_shares(u)
        return self._total_effects(std)

    @np.errstate(all="ignore")
    def _total_effects(self, std: float) -> Shares:
        """Jansen's E[(f(A) − f(A with variable i from B))²]/2, with the variables independent."""
        count = len(self.members)
        total = affordable(self.evaluator, targets.VARIANCE_SHARES, runs=count + 1)
        sampler = Sampler(
            config.current().seed, 2 * count, max(8, self.evaluator.chunk // (2 * REPLICATES))
        )
        open_rows = [
            2 * i + j
            for i, m in enumerate(self.members)
            if math.isinf(m.law.support[1])
            for j in (0, 1)
        ]
        real, straight = np.zeros((2, count + 1))
        mass = np.zeros(count + 1)
        for points in sampler.chunks(total):
            points = (
                Stretched(points, open_rows) if open_rows and not self.model.calls_user else points
            )
            weights = np.ones(points.count) if points.weights is None else points.weights
            a, b = (
                np.array([m.draw(points, 2 * i + j) for i, m in enumerate(self.members)])
                for j in (0, 1)
            )
            base, steps = self.evaluate(a), self.slopes[:, None] * (b - a) / std
            for i in range(count + 1):  # the last changes all, which gives the variance
                changed = slice(None) if i == count else slice(i, i + 1)
                mixed = a.copy()
                mixed[changed] = b[changed]
                change = (self.evaluate(mixed) - base) / std
                defined = np.isfinite(change)
                real[i] += weights[defined] @ change[defined] ** 2 / 2
                straight[i] += weights[defined] @ steps[changed].sum(axis=0)[defined] ** 2 / 2
                mass[i] += weights[defined].sum()
        exact = self.first_order_shares(std, real=True).each
        exact = np.append(exact, exact.sum())
        # Where a variable acts almost linearly, the linear model's known share cancels the noise.
        effects = np.where(
            np.abs(real - straight) < 0.5 * real, real / straight * exact, real / mass
        )
        return Shares(effects[:-1], float(1 - effects[-1]) if self.correlated else 0.0)
