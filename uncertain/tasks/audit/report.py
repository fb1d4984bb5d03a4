"""What an audit found, and its text."""

import math
from dataclasses import dataclass

from ...formats import beside
from ...formats.formatting import format_pair, read_spec
from ...formats.reports import cell

_MOST_SKIPPED = 10  # that the text lists


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _pair(value: float, u: float) -> str:
    if 0 < u < math.inf and abs(value) < u / 100:
        value = 0.0  # no "-0.0" from the noise of sampling
    return format_pair(value, u, read_spec(".2u" if 0 < u < math.inf else "g"))


@dataclass
class Finding:
    """A line whose ± misleads, and its worst result. `index` is that result's place in an array."""

    file: str
    line: int
    source: str
    results: int
    misleading: int
    index: tuple[int, ...] | None
    value: float
    u: float
    interval: tuple[float, float]
    mean: float | None = None
    std: float | None = None
    undefined_share: float | None = None
    cause: str | None = None
    incomplete: str | None = None  # why some of the four above are missing

    def __str__(self) -> str:
        rows = {}
        if self.results > 1:
            at = "" if self.index is None else f", at index {list(self.index)}"
            rows["results"] = (
                f"{self.misleading:,} of {self.results:,} found to mislead; the worst{at}:"
            )
        rows["first order"] = _pair(self.value, self.u)
        if self.mean is not None and self.std is not None:
            unsettled = "the mean and std do not settle"
            rows["real"] = _pair(self.mean, self.std) if self.std < math.inf else unsettled
        low, high = self.interval
        rows["95 % interval"] = " to ".join(beside(end, (high - low) / 4) for end in self.interval)
        if self.undefined_share:
            rows["undefined"] = f"for {100 * self.undefined_share:.2g} % of the inputs' values"
        rows["caused by"] = self.cause or f"not found: {self.incomplete}"
        lines = [f"{self.file}:{self.line}: {self.source}"]
        lines += [f"  {label:<15}{text}" for label, text in rows.items()]
        return "\n".join(map(cell, lines))


@dataclass
class Skipped:
    file: str
    line: int
    results: int
    reason: str

    def __str__(self) -> str:
        return cell(
            f"  {self.file}:{self.line}: {_counted(self.results, 'result')} ({self.reason})"
        )


@dataclass
class AuditReport:
    """`findings` come worst first."""

    results: int
    checked: int
    findings: list[Finding]
    skipped: list[Skipped]
    notes: list[str]

    def __str__(self) -> str:
        if self.findings:
            verdict = f"The ± misleads on {_counted(len(self.findings), 'line')}."
        elif not self.checked:
            verdict = "Nothing was checked."
        elif self.skipped:
            verdict = f"None of the {self.checked:,} that were checked misleads."
        else:
            verdict = "None misleads."
        count = _counted(self.results, "result")
        parts = [f"uncertain audit: {count} printed, formatted or read. {verdict}", *self.findings]
        if self.skipped:
            listed = [str(each) for each in self.skipped[:_MOST_SKIPPED]]
            if rest := sum(each.results for each in self.skipped[_MOST_SKIPPED:]):
                listed.append(f"  and {_counted(rest, 'more result')}, which --json lists")
            parts.append("\n".join(["Not checked:", *listed]))
        return "\n\n".join(map(str, [*parts, *map(cell, self.notes)]))
