"""From the results that mislead to the report: their real values, causes and pictures."""

import math
from collections.abc import Hashable, Iterable, Iterator
from functools import partial

from ... import answers
from ...base import config
from ...formats.formatting import last_digit, read_spec
from ...quantities.scalar import quantity_of
from ..pages import first_order_picture
from .advice import edits
from .checking import Case, Tally, few_draws, judge_all
from .culprit import Culprit, culprit_of
from .limits import TimeBudget, without_traces
from .places import Place
from .record import Record
from .report import AuditReport, Cause, Finding, Skipped

_TO_JUDGE, _TO_EXPLAIN, _TO_DRAW = 3.0, 1.5, 20.0  # seconds
_MOST_TRACED = 16  # of a line's results that mislead, to find its causes


class _Explained:
    """One result that misleads, and the finding that the steps below fill in."""

    def __init__(self, place: Place, tally: Tally, case: Case) -> None:
        node, u, index = case.reading
        self.place, self.result, self.severity = place, quantity_of(node), case.severity
        where = place.file, place.line, place.source
        counts = tally.line.results, tally.misleading
        self.finding = Finding(*where, *counts, index, node._value, u, case.interval)
        self.culprit: Culprit | None = None

    def trace(self) -> None:
        self.culprit = self.culprit or culprit_of(self.result)
        self.finding.cause = self.culprit.name

    def roughly(self) -> None:
        self.trace()
        with few_draws(self.result):
            self.as_printed()
            share = answers.distribution_of(self.result).undefined_share()
        self.finding.undefined_share = float(share)

    def as_printed(self) -> None:
        """What the script prints once its import is swapped."""
        spec = read_spec("")
        with config.settings(printing="real"):
            quote = str(self.result)
            real = answers.glance(self.result, lambda at: last_digit(at.mean, [at.std], spec))
        self.finding.quote, self.finding.std = quote, float(real.std)
        self.finding.mean = float(real.mean) if real.std < math.inf else math.nan

    def closer_interval(self) -> None:
        with config.settings(draws=2**13):
            self.finding.interval = self.result.interval()

    def draw(self) -> None:
        finding = self.finding
        slow = answers.distribution_of(self.result).problem.model.calls_user
        with config.settings(draws=2**13 if slow else 2**15):
            finding._picture = first_order_picture(self.result, finding.u, finding.interval)


def _worst_first(explained: Iterable[_Explained]) -> list[_Explained]:
    return sorted(explained, key=lambda each: (-each.severity, each.place))


def _of_other_causes(line: list[_Explained], budget: TimeBudget) -> Iterator[_Explained]:
    """A line in a helper may print many results. The worst of each cause is shown."""
    known = {line[0].culprit.role} if line[0].culprit else set()
    for each in line[1:_MOST_TRACED]:
        budget.attempt(each.trace)
        if each.culprit and each.culprit.role not in known:
            known.add(each.culprit.role)
            each.finding.incomplete = budget.attempt(each.roughly)
            yield each


def _explained(tallies: dict[Place, Tally], budget: TimeBudget) -> list[_Explained]:
    """Every line gets rough values before any gets the closer ones, which may take long."""
    lines = [
        _worst_first(_Explained(place, tally, case) for case in tally.cases)
        for place, tally in tallies.items()
        if tally.cases
    ]
    shown = _worst_first(line[0] for line in lines)
    for each in shown:
        each.finding.incomplete = budget.attempt(each.roughly)
    for line in lines:
        shown += _of_other_causes(line, budget)
    shown = _worst_first(shown)
    for step in (_Explained.as_printed, _Explained.closer_interval):
        for each in shown:
            reason = budget.attempt(partial(step, each))
            each.finding.incomplete = each.finding.incomplete or reason
    return shown


def _draw(explained: list[_Explained], budget: TimeBudget) -> None:
    for each in explained:
        budget.attempt(each.draw)


def _causes(explained: list[_Explained]) -> list[Cause]:
    groups: dict[Hashable, list[_Explained]] = {}
    for each in explained:
        groups.setdefault(each.culprit and each.culprit.identity, []).append(each)
    causes = []
    for group in groups.values():
        findings, culprit = [each.finding for each in group], group[0].culprit
        shown = [(each.place, each.finding.index) for each in group]
        changes = edits(shown, culprit.place if culprit else None)
        causes.append(Cause(findings[0].cause, [f.place for f in findings], changes, findings))
    return causes


def _skipped(tallies: dict[Place, Tally]) -> list[Skipped]:
    skipped = []
    for place, tally in tallies.items():
        unsampled = tally.line.results - tally.checked - tally.skipped.total()
        tally.skipped["a long loop is only sampled"] = unsampled
        skipped += [Skipped(place.file, place.line, n, why) for why, n in (+tally.skipped).items()]
    return skipped


def report_on(record: Record, with_pictures: bool) -> AuditReport:
    tallies = {place: Tally(line, line.inputs) for place, line in record.lines.items()}
    with without_traces():
        judge_all(tallies.values(), judging := TimeBudget(_TO_JUDGE))
        explained = _explained(tallies, TimeBudget(_TO_EXPLAIN + max(judging.left, 0)))
        if with_pictures:
            _draw(explained, TimeBudget(_TO_DRAW))
        causes = _causes(explained)
    return AuditReport(
        results=sum(tally.line.results for tally in tallies.values()),
        checked=sum(tally.checked for tally in tallies.values()),
        findings=[each.finding for each in explained],
        causes=causes,
        skipped=_skipped(tallies),
        notes=[f"{place}: {text}" for text, place in record.notes.items()],
    )
