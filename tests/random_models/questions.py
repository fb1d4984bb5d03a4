"""What a model is asked, and the right answers with the accuracy that the manual promises."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import uncertain as un


class Question(NamedTuple):
    """`truths` has a least and a greatest right value, and the oracle's error, per number."""

    name: str
    ask: Callable
    truths: list
    allowed: float


class Accuracy(NamedTuple):
    """The first three as shares of the std, and a tail's of its own size."""

    moments: float
    ends: float
    shortest: float
    tail: float


OF_A_SUM, OF_A_FORMULA = Accuracy(0.001, 0.002, 0.02, 0.02), Accuracy(0.001, 0.005, 0.02, 0.05)
OF_STORED_DRAWS = Accuracy(0.015, 0.02, 0.04, 0.12)
ANYTHING = [(-math.inf, math.inf, 0.0)]
PLUS_MINUS = re.compile(r"\(?(-?[\d.]+)\+/-(\d+\.?(\d*))\)?(e[-+]\d+)?")


class Examiner:
    def __init__(self, model, oracle):
        self.model, self.oracle, self.rng = model, oracle, model.rng
        self.linear = model.kind == "sum"
        self.accuracy = OF_A_SUM if self.linear else OF_A_FORMULA
        if model.stored:
            self.accuracy = OF_STORED_DRAWS
        self.upper = bool(self.rng.integers(2))
        self.std = oracle.std[0]
        self.settled = oracle.std[1] < 0.02 * self.std
        self.ends = [
            self._quantile(0.025, upper, 0.002 * model.has_atoms) for upper in (False, True)
        ]
        self.unit = self.std if self.settled else self.ends[1][0] - self.ends[0][0] or self.std
        rounding = 1e-15 * abs(oracle.mean[0])
        self.moments = [(x, x, error + rounding) for x, error in (oracle.mean, oracle.std)]

    def of_the_array(self):
        def last_moments(y):
            return [y.means[-1], y.stds[-1]]

        def last_interval(y):
            return [end[-1] for end in y.interval()]

        if self.settled:
            allowed = max(0.01, self.accuracy.moments) * self.std
            yield Question("means", last_moments, self.moments, allowed)
        yield Question("intervals", last_interval, self.ends, self.accuracy.ends * self.unit)
        yield Question("array's text", lambda y: len(str(y)), ANYTHING, 1.0)

    def of_a_scalar(self):
        """The usual questions, and some of the others."""
        if self.settled:
            allowed = self.accuracy.moments * self.std
            yield Question("moments", lambda y: [y.mean, y.std], self.moments, allowed)
        yield Question(
            "interval", lambda y: y.interval(), self.ends, self.accuracy.ends * self.unit
        )
        for level in (0.1, 3e-3, 1e-4, 1e-6):
            yield from self._tail(level)
        shares = {
            self._text: 1.0,
            self._median: 1.0,
            self._densities: 1.0,
            self._other_interval: 0.5,
            self._far_quantile: 0.5,
            self._shortest: 0.25,
            self._budget: 0.25,
            self._stackup: 0.25,
            self._mixture: 0.1,
        }
        for questions, share in shares.items():
            if self.rng.random() < share:
                yield from questions()

    def _quantile(self, p, upper, slack):
        """Right is any value whose tail is within the relative `slack` of p.

        That is either end of a flat piece of the CDF, as 40 samples have at 2.5 %.
        """
        x, error = self.oracle.quantile(p, upper)
        near = [self.oracle.quantile(p * k, upper)[0] for k in (1 - slack, 1 + slack) if slack]
        return min([x, *near]), max([x, *near]), error + 1e-15 * abs(x)

    def _tail_truth(self, x, inclusive):
        # Rounding moves a value by this much, but must not lose a point mass.
        blur = (1 if self.upper else -1) * 4e-15 * max(abs(x), 1 if self.linear else 1e-290)
        most, error = self.oracle.tail(x - blur, self.upper)
        keeps_the_atom = inclusive and self.model.has_atoms
        return self.oracle.tail(x if keeps_the_atom else x + blur, self.upper)[0], most, error

    def _tail(self, level):
        x = self.oracle.quantile(level, self.upper)[0]
        _, most, _ = truth = self._tail_truth(x, inclusive=True)
        if most > 5e-7:
            limit = {"low" if self.upper else "high": x}
            allowed = self.accuracy.tail * most
            yield Question(f"prob({limit})", lambda y: y.prob(**limit), [truth], allowed)

    def _text(self):
        """In units of the last digit. The form with the median must only be given."""

        def misses(y):
            if not (match := PLUS_MINUS.fullmatch(str(y))) or not self.settled:
                return 0.0
            mean, std, decimals, power = match.groups("")
            digit = float(f"1{power}") * 10.0 ** -len(decimals)
            shown = [float(mean + power), float(std + power)]
            gaps = [abs(x - right) - 5 * error for x, (right, _, error) in zip(shown, self.moments)]
            return (max(gaps) - self.accuracy.moments * self.std) / digit

        yield Question("text", misses, [(-math.inf, 0.5, 0.0)], 1.0)

    def _body_quantile(self, p, upper):
        slack = self.accuracy.tail if p < 0.01 else self.accuracy.ends / 5 / p
        return self._quantile(p, upper, slack)

    def _median(self):
        truth = self._body_quantile(0.5, upper=False)
        yield Question("median", lambda y: y.median, [truth], self.accuracy.ends * self.unit)

    def _other_interval(self):
        p = float(self.rng.choice([0.5, 0.6827, 0.9, 0.99, 0.9973]))
        ends = [self._body_quantile((1 - p) / 2, upper) for upper in (False, True)]
        allowed = self.accuracy.ends * self.unit
        yield Question(f"interval({p})", lambda y: y.interval(p), ends, allowed)

    def _far_quantile(self):
        tail = float(self.rng.choice([1e-4, 1e-6]))
        p, truth = 1 - tail if self.upper else tail, self._body_quantile(tail, self.upper)
        size, error = self.oracle.tail(self.oracle.quantile(tail, self.upper)[0], self.upper)
        if error > 0.1 * size:  # beside a pole, the oracle has only a draw or two out there
            truth = ANYTHING[0]
        yield Question(f"ppf({p})", lambda y: y.ppf(p), [truth], self.accuracy.ends * self.unit)

    def _densities(self):
        """Where the draws are dense, and anywhere between the ends, which may be in a valley."""
        low, high = self.ends[0][0], self.ends[1][1]
        dense = self.oracle.quantile(self.rng.uniform(0.02, 0.98), upper=False)[0]
        for x in dense, self.rng.uniform(low, high):
            if self.model.has_atoms or not high - low > 1e-9 * abs(x):
                yield Question(f"pdf({x!r})", lambda y, x=x: y.pdf(x), [(0, math.inf, 0.0)], 1.0)
                continue
            density, error = self.oracle.density(x)
            allowed = max(0.05, self.accuracy.tail) * density + 0.01 / (high - low)
            truth = density, density, error
            yield Question(f"pdf({x!r})", lambda y, x=x: y.pdf(x), [truth], allowed)

    def _shortest(self):
        """Its width, since its place is open where the density is flat."""
        widths = []
        for share in np.sin(np.linspace(0.001, np.pi / 2 - 0.001, 41)) ** 2:
            low, low_error = self.oracle.quantile(0.05 * share, upper=False)
            high, high_error = self.oracle.quantile(0.05 * (1 - share), upper=True)
            widths.append((high - low, low_error + high_error + 1e-15 * abs(low)))
        width, error = min(widths)
        allowed = 2 * self.accuracy.shortest * self.unit

        def ask(y):
            """And what it leaves out, in units that make 0.3 % as bad as the allowed width."""
            low, high = y.interval(shortest=True)
            blur = 1e-14 * max(abs(low), abs(high), 1)
            below, _ = self.oracle.tail(low - blur, upper=False)
            above, _ = self.oracle.tail(high + blur, upper=True)
            return high - low, (below + above - 0.05) / 0.003 * allowed

        yield Question("shortest", ask, [(0, width, error), (-math.inf, 0, 0.0)], allowed)

    def _budget(self):
        """Total effects add up to the whole variance, or to more where inputs interact."""

        def total_share(y):
            budget = un.budget(y)
            exempt = re.search("first order|known only", str(budget)) or self.oracle.defined < 0.999
            return 1.0 if exempt else sum(r.share for r in budget.rows) + (budget.correlation or 0)

        yield Question("budget", total_share, [(1, math.inf, 0.0)], 0.03)

    def _stackup(self):
        x = self.oracle.quantile(1e-3, self.upper)[0]
        _, most, _ = truth = self._tail_truth(x, inclusive=False)

        def rate(y):
            report = un.stackup(y, **{"upper" if self.upper else "lower": x})
            return report.reject_ppm / 1e6 if str(report) else math.nan

        yield Question(f"stackup({x!r})", rate, [truth], self.accuracy.tail * most)

    def _mixture(self):
        x = self.oracle.quantile(0.3, self.upper)[0]
        truths = ANYTHING if self.model.has_atoms else [self._tail_truth(x, inclusive=False)]

        def tail(y):
            return y.mixture.sf(x) if self.upper else y.mixture.cdf(x)

        yield Question("mixture", tail, truths, 0.015)
        if self.model.has_atoms:
            return
        for level in 0.05, 1e-3, 2e-6:
            far = self.oracle.quantile(level, self.upper)[0]
            limit, truth = {"low" if self.upper else "high": far}, self._tail_truth(far, True)

            def compacted(y, limit=limit):
                return y.compact().prob(**limit)

            yield Question(f"compacted({limit})", compacted, [truth], 0.12 * truth[1])
