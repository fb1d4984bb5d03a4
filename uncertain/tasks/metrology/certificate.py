"""The report of a budget sheet: the budget, its statement, and the check of first order."""

import math
from dataclasses import dataclass, replace

from ...formats import Grid, Heading, Report, Section, Verdict, beside
from ..pages import density_picture, shares_picture
from .budgets import Budget, budget
from .sheet import BudgetSheet
from .validation import Validation, validate_gum

_METHOD = (
    "The rows are independent inputs. u follows from the law of propagation of uncertainty, the "
    "degrees of freedom from the Welch–Satterthwaite formula, and k from Student's t (JCGM 100, "
    "clause 5 and annex G). The real distribution is that of the result when each input has its "
    "own law. First order is valid if both ends of its interval lie within half a unit in the "
    "second digit of u from the real ones (JCGM 101, clause 8)."
)


@dataclass(frozen=True, repr=False)
class Certificate(Report):
    sheet: BudgetSheet
    budget: Budget
    check: Validation

    def _ends(self, ends: tuple[float, float]) -> str:
        size = self.check.interval[1] - self.check.interval[0]
        return " to ".join(beside(end, size / 4, 3) for end in ends)

    def _verdict(self) -> list[Section]:
        check, found, level = self.check, self.budget, f"{100 * self.budget.p:g} %"
        gap, word = max(check.d_low, check.d_high), "valid" if check.valid else "not valid"
        lines: list[Section] = [
            Verdict(
                f"First order is {word}: its interval's ends are up to {gap:.2g} from the real "
                f"ones, and {check.tolerance:.2g} is allowed.",
                check.valid,
            ),
            Grid(
                [
                    (f"First-order {level} interval", self._ends(check.gum_interval)),
                    (f"Real {level} interval", self._ends(check.interval)),
                ]
            ),
        ]
        (low, high), (real_low, real_high) = check.gum_interval, check.interval
        if not check.valid and low <= real_low and real_high <= high:
            few = any(row.dof < math.inf and row.law != "t" for row in found.rows)
            cause = " Its k allows for few degrees of freedom, as only a t law does." * few
            lines.append(f"The first-order interval is the wider, and so on the safe side.{cause}")
        return lines

    def _model(self) -> str:
        return f"Model: {self.sheet.model or 'the sum of sensitivity × input'}"

    def _sections(self) -> list[Section]:
        table, statement, *notes = self.budget._sections()
        return [self.sheet.title, self._model(), table, statement, *self._verdict(), *notes]

    def _page(self) -> tuple[str, list[Section]]:
        sheet, (table, statement, *notes) = self.sheet, self.budget._sections()
        rows = [
            (str(e.row.number), e.name, e.law, e.u * e.divisor, e.divisor, e.u, e.unit)
            for e in sheet.inputs
        ]
        read = Grid(rows, ("row", "name", "law", "value", "divisor", "u", "unit"))
        ranges = {"first order": self.check.gum_interval, "real": self.check.interval}
        caption = f"The real density, and both {100 * self.budget.p:g} % intervals."
        warnings = [Heading("Check the sheet"), *sheet.notes] if sheet.notes else []
        return sheet.title, [
            Verdict(str(statement)),
            *self._verdict(),
            *warnings,
            Heading("Budget"),
            self._model(),
            table,
            *notes,
            *density_picture(sheet.y, ranges, caption),
            *shares_picture({row.name: row.share for row in self.budget.rows}),
            Heading("As read"),
            f"From {sheet.where}",
            read,
            Heading("Method"),
            _METHOD,
        ]


def certificate(sheet: BudgetSheet, p: float) -> Certificate:
    found = budget(sheet.y, p)
    notes = tuple(note.removesuffix(" See validate_gum.") for note in found.notes)
    return Certificate(
        sheet, replace(found, notes=notes, _unit=sheet.unit), validate_gum(sheet.y, p)
    )
