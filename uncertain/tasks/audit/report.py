"""What an audit found, as text and as a page."""

import itertools
import math
from dataclasses import dataclass, field

from ...formats import Grid, Heading, Picture, Report, Section, Verdict
from ...formats.formatting import format_interval, format_pair, read_spec
from ...formats.reports import cell

_MOST_SKIPPED = 10  # lines that the text lists for one reason


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _pair(value: float, u: float) -> str:
    if 0 < u < math.inf and abs(value) < u / 100:
        value = 0.0  # no "-0.0" from the noise of sampling
    return format_pair(value, u, read_spec(".2u" if 0 < u < math.inf else "g"))


@dataclass
class Finding:
    """A line whose ± misleads, and its worst result from one cause, at `index` in an array."""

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
    quote: str | None = None  # what printing shows of the real distribution
    incomplete: str | None = None  # why some of the five above are missing, or rough
    _picture: Picture | None = None

    @property
    def place(self) -> str:
        return f"{self.file}:{self.line}"

    def rows(self) -> list[tuple[str, str]]:
        rows, pair = [], (self.value, self.u)
        if self.results > 1:
            at = "" if self.index is None else f", at index {list(self.index)}"
            count = f"{self.misleading:,} of {self.results:,}"
            rows.append(("results", f"{count} found to mislead; the worst from this cause{at}:"))
        rows.append(("first order", _pair(*pair)))
        if self.mean is not None and self.std is not None and self.std < math.inf:
            pair = self.mean, self.std
            rows.append(("real", _pair(*pair)))
        elif self.std is not None:
            rows.append(("real", "the mean and std do not settle"))
        rows.append(("95 % interval", format_interval(*self.interval, pair, read_spec(".2u"))))
        if self.undefined_share:
            share = f"{100 * self.undefined_share:.2g} %"
            rows.append(("undefined", f"for {share} of the inputs' values"))
        return rows


@dataclass
class Cause:
    """One entry of the report: an input, the lines on which it misleads, and what to change."""

    cause: str | None
    lines: list[str]
    changes: list[str]
    _findings: list[Finding] = field(default_factory=list)

    @property
    def title(self) -> str:
        if self.cause is None:
            return f"The cause was not found: {self._findings[0].incomplete}"
        return f"Caused by {self.cause}"

    def results(self) -> list[list[Finding]]:
        """Lines that show the same numbers go together."""
        return [list(alike) for _, alike in itertools.groupby(self._findings, Finding.rows)]

    def what_to_do(self) -> list[str]:
        quotes, results = [], self.results()
        for first, *_ in results:
            where = f" at {first.place}" if len(results) > 1 else ""
            roughly = " (from few draws)" if first.incomplete else ""
            if first.quote is not None:
                quotes.append(f"Quote instead{where}{roughly}: {first.quote}")
        return [*quotes, *self.changes]

    def text_lines(self) -> list[str]:
        lines = [self.title]
        for alike in self.results():
            lines += [f"  {finding.place}: {finding.source}" for finding in alike]
            lines += [f"    {label:<15}{text}" for label, text in alike[0].rows()]
        return [*lines, "  What to do", *[f"    {step}" for step in self.what_to_do()]]

    def sections(self) -> list[Section]:
        sections: list[Section] = [Heading(self.title)]
        for alike in self.results():
            sources = [(finding.place, finding.source) for finding in alike]
            sections.append(Grid([*sources, *alike[0].rows()]))
            sections += filter(None, [alike[0]._picture])
        return [*sections, Grid([[step] for step in self.what_to_do()], ["What to do"])]


@dataclass
class Skipped:
    file: str
    line: int
    results: int
    reason: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {_counted(self.results, 'result')}"


@dataclass(repr=False)
class AuditReport(Report):
    """`findings` and `causes` come worst first."""

    results: int
    checked: int
    findings: list[Finding]
    causes: list[Cause]
    skipped: list[Skipped]
    notes: list[str]

    def _summary(self) -> str:
        if self.findings:
            lines = _counted(len({finding.place for finding in self.findings}), "line")
            causes = len(self.causes)
            verdict = f"The ± misleads on {lines}, from {_counted(causes, 'cause')}."
        elif not self.checked:
            verdict = "Nothing was checked."
        elif self.skipped:
            verdict = f"None of the {self.checked:,} that were checked misleads."
        else:
            verdict = "None misleads."
        return f"{_counted(self.results, 'result')} printed, formatted or read. {verdict}"

    def _skips_by_reason(self) -> dict[str, list[str]]:
        groups = {}
        for reason in dict.fromkeys(each.reason for each in self.skipped):
            skips = [each for each in self.skipped if each.reason == reason]
            listed = [str(each) for each in skips[:_MOST_SKIPPED]]
            if rest := sum(each.results for each in skips[_MOST_SKIPPED:]):
                listed.append(f"and {_counted(rest, 'more result')}, which --json lists")
            groups[f"Not checked: {reason}"] = listed
        return groups

    def __str__(self) -> str:
        paragraphs = [[f"uncertain audit: {self._summary()}"]]
        paragraphs += [cause.text_lines() for cause in self.causes]
        for title, listed in self._skips_by_reason().items():
            paragraphs.append([title, *[f"  {line}" for line in listed]])
        paragraphs += [[note] for note in self.notes]
        return "\n\n".join("\n".join(map(cell, lines)) for lines in paragraphs)

    def _page(self) -> tuple[str, list[Section]]:
        is_complete = self.checked and not self.skipped and not self.notes
        passed = False if self.findings else True if is_complete else None
        sections: list[Section] = [Verdict(self._summary(), passed)]
        for cause in self.causes:
            sections += cause.sections()
        for title, listed in self._skips_by_reason().items():
            sections += [Heading(title), *listed]
        if self.notes:
            sections += [Heading("Notes"), *self.notes]
        return "Audit of first-order results", sections
