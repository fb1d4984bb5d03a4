"""A sheet's own totals, set against ours."""

import re

from ....formats.tables.evidence import shows
from .callouts import Pair
from .closing import Results
from .labels import Label
from .statements import Statement

_NUMERAL = re.compile(r"(?<![\d.,])-?[.,]?\d+(?:[.,]\d+)*(?:[eE]-\d+)?")


def differs(statement: Statement, results: Results) -> bool:
    """Whether some figure is none of those that its label and its column could stand for."""
    ranges, last = _ranges(statement.label, results), [text for _, text in statement.values[-2:]]
    # Two figures under Nominal and Tolerance may be the ends of a range.
    are_ends = len(last) == 2 and any(
        all(map(shows, pair, ends)) for ends in ranges for pair in (last, last[::-1])
    )
    for role, text in statement.values[: -2 if are_ends else None]:
        numerals = [] if text[0] == "=" or "%" in text else _NUMERAL.findall(text)
        alone = len(numerals) == 1 and "±" not in text
        candidates = _candidates(statement.label, role if alone else None, ranges, results)
        if not all(any(shows(numeral, x) for x in candidates) for numeral in numerals):
            return True
    return False


def _ranges(label: Label, results: Results) -> list[Pair]:
    ranges = []
    if label.has("worst") or not label.has("rss", "std", "mean"):
        ranges.append(results.worst_case)
    if label.has("rss") or not label.has("worst"):
        ranges += [results.rss, results.sigmas(3)]
    if label.has("std", "mean"):
        level = re.search(r"(\d(?:\.\d)?) ?(?:σ|sigma)", label.text.lower())
        ranges.append(results.sigmas(float(level[1]) if level else 1))
    return ranges


def _candidates(
    label: Label, role: str | None, ranges: list[Pair], results: Results
) -> list[float]:
    if label.has("lower") != label.has("upper") and not label.has("spread"):
        return [ends[label.has("upper")] for ends in ranges]
    if role in ("min", "max"):
        return [ends[role == "max"] for ends in ranges]
    centres = [results.nominal, results.centre, results.mean]
    if role == "nominal" and not label.has("worst", "rss", "std", "spread", "limit"):
        return centres
    ends = [end for pair in ranges for end in pair]
    widths = [(high - low) / 2 for low, high in ranges]
    if role != "tolerance":
        widths += [abs(end - results.nominal) for end in ends]
        widths += [high - low for low, high in ranges if label.has("spread")]
    if "varian" in label.text.lower():
        widths.append(results.std**2)
    sizes = centres + ends if role in (None, "nominal") else []
    return [*sizes, *widths, *(-width for width in widths)]


def ours(label: Label, results: Results) -> str:
    if label.has("mean", "std") and not label.has("rss"):
        return f"mean {results.mean:.6g} and standard deviation {results.std:.6g}"
    worst, rss = (
        f"{low:.6g} to {high:.6g} (±{(high - low) / 2:.6g})"
        for low, high in (results.worst_case, results.rss)
    )
    return f"nominal {results.nominal:.6g}, worst case {worst} and RSS {rss}"
