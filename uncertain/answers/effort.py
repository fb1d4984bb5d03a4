"""The one loop that adds draws until an answer is good enough."""

import math
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from ..graph.evaluation import Evaluator
from .targets import Allowance

T = TypeVar("T")


class Attempt(NamedTuple, Generic[T]):
    """An answer, whether it meets its target, and if not, by what factor to raise the draws."""

    answer: T
    enough: bool
    growth: float = 4


def refine(attempt: Callable[[int], Attempt[T]], first: int, most: int) -> T:
    """`attempt(total)` goes on until it has that many draws in all."""
    total = min(first, most)
    while True:
        answer, enough, growth = attempt(total)
        if enough or total >= most:
            return answer
        total = min(most, round(total * growth))


def affordable(evaluator: Evaluator, allowance: Allowance, runs: int = 1) -> int:
    """A power of two of draws, where each takes that many `runs` of the model."""
    draws = allowance.work // runs // (evaluator.work * evaluator.copies)
    return min(allowance.most, max(allowance.least, 2 ** int(math.log2(max(draws, 1)))))
