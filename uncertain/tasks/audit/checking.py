"""Which of the recorded results mislead, found within a time budget."""

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ... import answers
from ...base import Array, config
from ...graph import Node, element
from ...quantities.array import from_node
from .culprit import culprit_of
from .limits import TimeBudget, without_traces
from .places import Place
from .record import Line, Reading, Record
from .report import AuditReport, Finding, Skipped

_TO_JUDGE, _TO_EXPLAIN = 3.0, 1.5  # seconds
_DRAWS, _CALLS = 2**13, 256  # for two digits; of a wrapped function, for one
_BATCH, _MOST_RANKED = 8192, 256  # elements of one array
_Z = 1.96


@dataclass
class _Case:
    """One result that misleads."""

    severity: float
    node: Node
    u: float
    interval: tuple[float, float]
    index: tuple[int, ...] | None


@dataclass
class _Tally:
    """Of one line's results."""

    line: Line
    checked: int = 0
    misleading: int = 0
    worst: _Case | None = None
    skipped: Counter[str] = field(default_factory=Counter)


def _roughly(node: Node) -> AbstractContextManager[None]:
    calls_user = answers.distribution_of(node).problem.model.calls_user
    return config.settings(draws=_CALLS if calls_user else _DRAWS)


def _batches(line: Line) -> Iterator[tuple[Reading, Array]]:
    """With the flat positions to judge. Each batch of a large array spans all of it."""
    for reading in line.readings():
        count = math.ceil(reading.size / _BATCH)
        for first in range(count):
            yield reading, np.arange(first, reading.size, count)


def _judge(reading: Reading, picks: Array, tally: _Tally) -> None:
    node, is_array = reading.node, isinstance(reading.u, np.ndarray)
    elements = from_node(node).ravel() if is_array else None
    judged = elements[picks]._node if elements is not None and len(picks) < reading.size else node
    flagged = picks[np.ravel(answers.misleads(judged))]
    if len(flagged):
        ranked = flagged[:: math.ceil(len(flagged) / _MOST_RANKED)]
        with _roughly(node):
            low, high = np.reshape(
                (from_node(node) if elements is None else elements[ranked]).interval(), (2, -1)
            )
        values, u = np.ravel(node._value)[ranked], np.ravel(reading.u)[ranked]
        # How far the first-order interval's ends are off, in widths of the narrower interval.
        gap = np.maximum(np.abs(values - _Z * u - low), np.abs(values + _Z * u - high))
        severity = np.nan_to_num(gap / np.minimum(2 * _Z * u, high - low), nan=math.inf)
        i = int(np.argmax(severity))
        if tally.worst is None or severity[i] > tally.worst.severity:
            index = np.unravel_index(ranked[i], np.shape(node._value))
            tally.worst = _Case(
                severity[i],
                element(node, int(ranked[i])) if is_array else node,
                float(u[i]),
                (float(low[i]), float(high[i])),
                tuple(map(int, index)) if is_array else None,
            )
    tally.checked += len(picks)
    tally.misleading += len(flagged)


def _judge_all(tallies: Iterable[_Tally]) -> None:
    """The line that has had the least time goes next, so that a costly one cannot use it all up."""
    budget = TimeBudget(_TO_JUDGE)
    queue = [(0.0, i, tally, _batches(tally.line)) for i, tally in enumerate(tallies)]
    while queue:
        spent, i, tally, batches = heapq.heappop(queue)
        if (batch := next(batches, None)) is not None:
            before = budget.left
            if reason := budget.attempt(partial(_judge, *batch, tally)):
                tally.skipped[reason] += len(batch[1])
            heapq.heappush(queue, (spent + before - budget.left, i, tally, batches))


def _explain(finding: Finding, node: Node) -> None:
    with _roughly(node):
        mean, std = answers.mean_and_std(node)
        finding.undefined_share = float(answers.distribution_of(node).undefined_share())
    finding.mean, finding.std = (float(mean), float(std)) if std < math.inf else (math.nan, std)
    finding.cause = culprit_of(node)


def _findings(tallies: dict[Place, _Tally]) -> list[Finding]:
    cases = [(tally.worst, place, tally) for place, tally in tallies.items() if tally.worst]
    findings, budget = [], TimeBudget(_TO_EXPLAIN)
    for case, place, tally in sorted(cases, key=lambda each: (-each[0].severity, each[1])):
        where = place.file, place.line, place.source
        counts = tally.line.results, tally.misleading
        finding = Finding(*where, *counts, case.index, case.node._value, case.u, case.interval)
        finding.incomplete = budget.attempt(partial(_explain, finding, case.node))
        findings.append(finding)
    return findings


def checked(record: Record) -> AuditReport:
    tallies = {place: _Tally(line, line.inputs) for place, line in record.lines.items()}
    with without_traces():
        _judge_all(tallies.values())
        findings = _findings(tallies)
    skipped = []
    for place, tally in tallies.items():
        unsampled = tally.line.results - tally.checked - tally.skipped.total()
        tally.skipped["a long loop is only sampled"] = unsampled
        skipped += [Skipped(place.file, place.line, n, why) for why, n in (+tally.skipped).items()]
    return AuditReport(
        results=sum(tally.line.results for tally in tallies.values()),
        checked=sum(tally.checked for tally in tallies.values()),
        findings=findings,
        skipped=skipped,
        notes=[f"{place}: {text}" for text, place in record.notes.items()],
    )
