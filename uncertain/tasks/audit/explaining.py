"""From the results that mislead to the report: their real values, causes and pictures."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

from ... import answers
from ...base import config
from ...formats.formatting import last_digit, read_spec
from ...quantities.scalar import UncertainQuantity, quantity_of
from ..pages import first_order_picture
from .advice import edits
from .checking import Tally, few_draws, judge_all
from .culprit import Culprit, culprit_of
from .limits import TimeBudget, without_traces
from .places import Place
from .record import Record
from .report import AuditReport, Cause, Finding, Skipped

_TO_JUDGE, _TO_EXPLAIN, _TO_DRAW = 3.0, 1.5, 20.0  # seconds


@dataclass
class _Explained:
    place: Place
    result: UncertainQuantity
    finding: Finding
    culprit: Culprit | None = None

    def roughly(self) -> None:
        with few_draws(self.result):
            self.as_printed()
            share = answers.distribution_of(self.result).undefined_share()
        self.finding.undefined_share = float(share)
        self.culprit = culprit_of(self.result)
        self.finding.cause = self.culprit.name

    def as_printed(self) -> None:
        """What the script prints once its import is swapped."""
        spec = read_spec("")
        with config.settings(printing="real"):
            quote = str(self.result)
            real = answers.glance(self.result, lambda at: last_digit(at.mean, [at.std], spec))
        self.finding.quote, self.finding.std = quote, float(real.std)
        self.finding.mean = float(real.mean) if real.std < math.inf else math.nan

    def draw(self) -> None:
        finding = self.finding
        slow = answers.distribution_of(self.result).problem.model.calls_user
        with config.settings(draws=2**12 if slow else 2**15):
            finding._picture = first_order_picture(self.result, finding.u, finding.interval)


def _worst_first(tallies: dict[Place, Tally]) -> list[_Explained]:
    cases = [(tally.worst, place, tally) for place, tally in tallies.items() if tally.worst]
    explained = []
    for case, place, tally in sorted(cases, key=lambda each: (-each[0].severity, each[1])):
        node, u, index = case.reading
        where = place.file, place.line, place.source
        counts = tally.line.results, tally.misleading
        finding = Finding(*where, *counts, index, node._value, u, case.interval)
        explained.append(_Explained(place, quantity_of(node), finding))
    return explained


def _explain(explained: list[_Explained], budget: TimeBudget) -> None:
    """Every line gets rough values before any gets the closer ones, which may take long."""
    for each in explained:
        each.finding.incomplete = budget.attempt(each.roughly)
    for each in explained:
        reason = budget.attempt(each.as_printed)
        each.finding.incomplete = each.finding.incomplete or reason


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
        explained = _worst_first(tallies)
        _explain(explained, TimeBudget(_TO_EXPLAIN + max(judging.left, 0)))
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
