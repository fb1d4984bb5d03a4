"""Which of the recorded results mislead, found within a time budget."""

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ... import answers
from ...base import config
from ...graph import Node
from ...quantities.coercion import operand
from ...quantities.scalar import quantity_of
from .limits import TimeBudget
from .record import Line, Reading, is_large, values_held

_BATCH = 256  # elements of one array
_SECONDS_PER_VALUE = 1e-5
_DRAWS, _CALLS = 2**13, 256  # for two digits; of a wrapped function, for one
_MOST_RANKED = 64  # of a line's results that mislead
_Z = 1.96


@dataclass
class Case:
    """One result that misleads."""

    severity: float
    reading: Reading
    interval: tuple[float, float]


@dataclass
class Tally:
    """Of one line's results."""

    line: Line
    checked: int = 0
    misleading: int = 0
    cases: list[Case] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)


def few_draws(node: Node) -> AbstractContextManager[None]:
    calls_user = answers.distribution_of(node).problem.model.calls_user
    return config.settings(draws=_CALLS if calls_user else _DRAWS)


def _case(reading: Reading) -> Case:
    with few_draws(reading.node):
        low, high = quantity_of(reading.node).interval()
    # How far the first-order interval's ends are off, in widths of the narrower interval.
    value, reach = reading.node._value, _Z * reading.u
    gap = np.maximum(abs(value - reach - low), abs(value + reach - high))
    severity = np.nan_to_num(gap / np.minimum(2 * reach, high - low), nan=math.inf)
    return Case(float(severity), reading, (low, high))


def _likeliest_first(turn: Sequence[Reading]) -> list[Reading]:
    """From both ends inwards: the relative u is greatest near a pole, and least near a peak."""
    values, u = np.transpose([(reading.node._value, reading.u) for reading in turn])
    rising = np.argsort(u / np.abs(values), kind="stable")
    alternating = np.column_stack([rising[::-1], rising]).ravel()[: len(turn)]
    return [turn[i] for i in alternating]


def _batches(line: Line) -> Iterator[list[Reading]]:
    for turn in line.turns():
        ordered = _likeliest_first(turn)
        for start in range(0, len(ordered), _BATCH):
            yield ordered[start : start + _BATCH]


def _verdicts(nodes: list[Node]) -> Iterable[bool]:
    """Large models, as of an array over its sum, share most of their steps and go together."""
    if len(nodes) > 1 and is_large(nodes[0]):
        return answers.misleads(operand(nodes)).tolist()
    return map(answers.misleads, nodes)


def _judge(batch: list[Reading], tally: Tally) -> None:
    for reading, misleads in zip(batch, _verdicts([reading.node for reading in batch])):
        if misleads and tally.misleading < _MOST_RANKED:
            tally.cases.append(_case(reading))
        tally.checked += 1
        tally.misleading += misleads


def _likely_seconds(line: Line) -> float:
    turns = line.turns()
    return _SECONDS_PER_VALUE * values_held(turns[0][-1].node) if turns else 0.0


def judge_all(tallies: Iterable[Tally], budget: TimeBudget) -> None:
    """The line that has had the least time goes next, so that a costly one cannot use it all up."""
    queue = [(_likely_seconds(t.line), i, t, _batches(t.line)) for i, t in enumerate(tallies)]
    heapq.heapify(queue)
    while queue:
        spent, i, tally, batches = heapq.heappop(queue)
        if (batch := next(batches, None)) is not None:
            time_before, checked_before = budget.left, tally.checked
            if reason := budget.attempt(partial(_judge, batch, tally)):
                tally.skipped[reason] += len(batch) - (tally.checked - checked_before)
            heapq.heappush(queue, (spent + time_before - budget.left, i, tally, batches))
