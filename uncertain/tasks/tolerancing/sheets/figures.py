"""The limits that a sheet states, and its own totals set against ours."""

import contextlib
import re
from functools import partial

from ....formats.tables.evidence import shows
from .callouts import both_deviations, limits_in, split_callout
from .closing import Results
from .columns import Columns
from .statements import Statement, joined
from .words import HEADINGS, UNITS

Limits = tuple[float | None, float | None]
_GIVE_LIMITS = "label it Requirement, Lower spec limit or Upper spec limit, or pass the limits"
_NUMERAL = re.compile(r"(?<![\d.,])-?[.,]?\d+(?:[.,]\d+)*(?:[eE]-\d+)?")


class Figures:
    def __init__(self, columns: Columns, results: Results) -> None:
        self.columns, self.results = columns, results

    def limits(self, statements: list[Statement]) -> Limits:
        """Goes through the statements, and notes each that is not used and could matter."""
        lowers: set[float] = set()
        uppers: set[float] = set()
        for statement in joined(statements):
            for found, limit in zip((lowers, uppers), self._judge(statement)):
                found.update([] if limit is None else [float(f"{limit:.14g}")])
        lower, upper = min(lowers, default=None), min(uppers, default=None)
        crossed = lower is not None and upper is not None and lower >= upper
        if len(lowers) > 1 or len(uppers) > 1 or crossed:
            stated = ", ".join(f"{limit:g}" for limit in (*sorted(lowers), *sorted(uppers)))
            cause = (
                f"its limits ({stated}) contradict each other, and were not used; pass the limits"
            )
            self.columns.notes.append(f"{self.columns.table.where}: {cause}")
            return None, None
        return lower, upper

    def _note(self, statement: Statement, cause: str) -> None:
        quoted = " ".join([statement.label.text, *(text for _, text in statement.values)]).strip()
        self.columns.note(statement.row, None, f"{quoted[:60]!r} {cause}")

    def _judge(self, statement: Statement) -> Limits:
        label = statement.label
        above = statement.row.number < self.columns.header.first.number
        bounded = label.has("lower", "upper") or any(t[0] in "<>≤≥" for _, t in statement.values)
        computed = label.has("worst", "rss", "result", "mean", "std")
        sized = any(role for role, _ in statement.values) or label.has("requirement", "limit")
        if label.has("subtotal", "rate") or (label.has("attribute") and not sized):
            pass
        elif label.has("setting"):
            self._note(statement, "was not used; give each part's under Cpk or Sigma level")
        elif label.has("requirement", "target") and not computed:
            return self._requirement(statement, sure=label.pure)
        elif not label.may_be_no_part and not label.has("spread"):
            self._note(
                statement, f"was not understood, and not used; if it is a limit, {_GIVE_LIMITS}"
            )
        elif not self._differing(statement):
            if label.has("limit") and not computed:
                self._note(statement, f"was taken as a result; if it is a limit, {_GIVE_LIMITS}")
        elif not computed and (label.has("limit") or (above and bounded)):
            return self._requirement(statement, sure=label.pure and label.has("limit"))
        elif computed or label.has("total"):
            self._note(
                statement, f"differs from our {self._ours(statement)}; check how the sheet was read"
            )
        else:
            cause = f"differs from our {self._ours(statement)}, and was not used"
            self._note(statement, f"{cause}; if it is a limit, {_GIVE_LIMITS}")
        return None, None

    def _requirement(self, statement: Statement, sure: bool) -> Limits:
        """Unless `sure`, it may be about something else, such as a temperature."""
        limits: Limits = (None, None)
        with contextlib.suppress(ValueError):
            unit = HEADINGS.meaning(statement.label.text).unit
            self.columns.check_unit(statement.row, None, unit if unit in UNITS else None)
            limits = self._limits_in(statement)
        stated = [limit for limit in limits if limit is not None]
        nominal, (low, high) = self.results.nominal, self.results.worst_case
        near = all(abs(limit - nominal) <= 3 * (high - low) + abs(nominal) for limit in stated)
        if not stated or not (sure or near):
            if stated or self._differing(statement) or len(statement.values) > 1:
                self._note(statement, f"was not taken as a limit; {_GIVE_LIMITS}")
            return None, None
        if statement.row.hidden:
            self._note(statement, "is hidden, and was taken as a limit; show it or delete it")
        elif not sure:
            self._note(statement, "was taken as a limit of the stack; pass others if it is none")
        elif len(stated) == 2 and not stated[0] <= nominal <= stated[1]:
            self._note(statement, f"does not hold the nominal, {nominal:g}; check the directions")
        return limits

    def _limits_in(self, statement: Statement) -> Limits:
        read = partial(self.columns.number, statement.row, None)
        texts, by_role = [text for _, text in statement.values], dict(statement.values)
        lower, upper = statement.label.has("lower"), statement.label.has("upper")
        if all(text[0] in "<>≤≥" for text in texts):
            ends = {text[0] in ">≥": read(text.lstrip("<>≤≥= ")) for text in texts}
            return ends.get(True), ends.get(False)
        if lower != upper:
            (value,) = map(read, texts)
            return (value, None) if lower else (None, value)
        if "min" in by_role or "max" in by_role:
            low, high = (read(by_role[end]) if end in by_role else None for end in ("min", "max"))
            return low, high
        if len(texts) == 1 and (callout := split_callout(texts[0])):
            texts = list(callout)
        if len(texts) == 1:
            return limits_in(texts[0], read) or (None, None)
        first = read(texts[0])
        if len(texts) == 2 and (both := both_deviations(texts[1], read)):
            return first + both[0], first + both[1]
        others = list(map(read, texts[1:]))
        if len(others) == 1:
            return self._two_numbers(statement, first, others[0])
        sides = dict(zip((role for role, _ in statement.values[1:]), others))
        if len(others) == 2 and (up := sides.get("plus", sides.get("upper"))) is not None:
            down = sides.get("minus", sides.get("lower"))
            if down is not None and ("minus" in sides or down <= 0):
                return first - abs(down), first + up
        if (
            len(others) == 2
            and min(others) < 0 < max(others)
            and texts[1][0] in "+-"
            and texts[2][0] in "+-"
        ):
            return first + min(others), first + max(others)
        return None, None

    def _two_numbers(self, statement: Statement, first: float, second: float) -> Limits:
        """A nominal and a tolerance, or two limits."""
        label, nominal = statement.label, self.results.nominal
        roles = [role for role, _ in statement.values]
        as_limits = first < nominal < second and not shows(statement.values[0][1], nominal)
        if first < second and (label.has("lower") or (label.has("limit") and not any(roles))):
            return first, second
        if as_limits:
            reading = f"as the limits {first:g} and {second:g}"
            self._note(statement, f"was read {reading}; write ± before a tolerance")
            return first, second
        if second > 0 and (
            first > second
            or roles == ["nominal", "tolerance"]
            or shows(statement.values[0][1], nominal)
        ):
            return first - second, first + second
        return None, None

    def _differing(self, statement: Statement) -> bool:
        """Whether some figure is none of those that the label could stand for."""
        for role, text in statement.values:
            numerals = [] if text[0] == "=" or "%" in text else _NUMERAL.findall(text)
            for numeral in numerals:
                alone = len(numerals) == 1 and "±" not in text
                candidates = self._candidates(statement, role if alone else None)
                if not any(shows(numeral, value) for value in candidates):
                    return True
        return False

    def _candidates(self, statement: Statement, role: str | None) -> list[float]:
        label, results = statement.label, self.results
        centres = [results.nominal, results.centre]
        if label.has("mean", "std"):
            centres.append(results.mean)
        ranges = (
            [results.worst_case]
            if not label.has("rss", "std", "mean") or label.has("worst")
            else []
        )
        if not label.has("worst") or label.has("rss"):
            ranges += [results.rss, results.sigmas(3)]
        if label.has("std", "mean"):
            level = re.search(r"(\d(?:\.\d)?) ?(?:σ|sigma)", label.text.lower())
            ranges.append(results.sigmas(float(level[1]) if level else 1))
        if label.has("lower") != label.has("upper") and not label.has("spread"):
            return [ends[label.has("upper")] for ends in ranges]
        if role in ("min", "max"):
            return [ends[role == "max"] for ends in ranges]
        plain = not label.has("worst", "rss", "std", "spread", "limit")
        if role == "nominal" and plain:
            return [*centres, results.mean]
        widths = [(high - low) / 2 for low, high in ranges]
        widths += [
            abs(end - results.nominal) for ends in ranges for end in ends if role != "tolerance"
        ]
        widths += [
            high - low for low, high in ranges if label.has("spread") and role != "tolerance"
        ]
        widths += [results.std**2] * ("varian" in label.text.lower())
        sizes = [*centres, *(end for ends in ranges for end in ends)]
        # Two figures under Nominal and Tolerance may be the ends of a range.
        if role not in (None, "nominal") and not self._is_range(statement, ranges):
            sizes = []
        return [*sizes, *widths, *(-width for width in widths)]

    def _is_range(self, statement: Statement, ranges: list[tuple[float, float]]) -> bool:
        texts = [text for _, text in statement.values][-2:]
        return len(texts) == 2 and any(all(map(shows, texts, ends)) for ends in ranges)

    def _ours(self, statement: Statement) -> str:
        label, results = statement.label, self.results
        if label.has("mean", "std") and not label.has("rss"):
            return f"mean {results.mean:.6g} and standard deviation {results.std:.6g}"
        ranges = {"worst case": results.worst_case, "RSS": results.rss}
        told = (
            f"{name} {low:.6g} to {high:.6g} (±{(high - low) / 2:.6g})"
            for name, (low, high) in ranges.items()
        )
        return f"nominal {results.nominal:.6g}, {' and '.join(told)}"
