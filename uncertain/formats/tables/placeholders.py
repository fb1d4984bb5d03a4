"""What a formula shows of its cell: that it sums up a column, or was never calculated."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping

from .cells import Uncalculated
from .table import Cell, Place, position_of

_REFERENCE = re.compile(r"\b([A-Z]{1,3})(\d{1,7})(?::([A-Z]{1,3})(\d{1,7}))?\b")
_MOST_CHARACTERS, _MOST_CELLS = 200, 1000


def _sum(*terms: float) -> float:
    """Spreadsheets round to 0 a sum that all but cancels."""
    total = math.fsum(terms)
    return total if abs(total) > 1e-12 * max(map(abs, terms), default=0) else 0.0


_OPERATIONS: dict[object, Callable[..., float]] = {
    ast.Add: _sum,
    ast.Sub: lambda a, b: _sum(a, -b),
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    "SUM": _sum,
    "ABS": abs,
    "SQRT": math.sqrt,
}


def is_over_its_column(formula: str, place: Place) -> bool:
    """Whether it takes in a range of the cells above it, as a total or a mean does."""
    number, column = place
    for match in _REFERENCE.finditer(
        formula.replace("$", "").upper() if "!" not in formula else ""
    ):
        is_range = match[4] and int(match[2]) < int(match[4]) < number
        if is_range and position_of(match[1]) == position_of(match[3]) == column:
            return True
    return False


def mark_placeholders(
    zeros: Mapping[Place, str], lines: Mapping[int, list[Cell]], is_flagged: bool
) -> None:
    """Mark in `lines` those of the formulas `zeros` that were not calculated.

    The proof is the workbook's flag that it awaits calculation, or one formula that is not 0.
    Then only a formula that plainly gives 0 is believed.
    """
    results = {place: _result(formula, lines, zeros) for place, formula in zeros.items()}
    if not is_flagged and not any(results.values()):
        return
    for (number, column), result in results.items():
        if result != 0:
            lines[number][column] = Uncalculated(zeros[number, column])


def _result(
    formula: str, lines: Mapping[int, list[Cell]], doubtful: Mapping[Place, str]
) -> float | None:
    """None unless it is plain arithmetic on numbers that are beyond doubt."""

    def numbers(match: re.Match[str]) -> str:
        rows = range(int(match[2]), int(match[4] or match[2]) + 1)
        columns = range(position_of(match[1]), position_of(match[3] or match[1]) + 1)
        if len(rows) * len(columns) > _MOST_CELLS:
            raise ValueError
        found = []
        for row in rows:
            for column in columns:
                cell = next(iter(lines.get(row, [])[column : column + 1]), "") or 0.0
                if (row, column) in doubtful or isinstance(cell, str):
                    raise ValueError
                found.append(f"({cell!r})")
        return ",".join(found)

    if len(formula) > _MOST_CHARACTERS:
        return None
    try:
        text = _REFERENCE.sub(numbers, formula.lstrip("=").replace("$", "").upper())
        if not re.fullmatch(r"(SUM|ABS|SQRT|\d[eE]|[-+*/^().,\d ])+", text):
            return None
        return _value(ast.parse(text.strip().replace("^", "**"), mode="eval").body)
    except (ValueError, SyntaxError, KeyError, TypeError, ArithmeticError):
        return None


def _value(node: ast.expr) -> float:
    match node:
        case ast.Constant(value=int(number) | float(number)):
            return float(number)
        case ast.BinOp(left, op, right):
            return _OPERATIONS[type(op)](_value(left), _value(right))
        case ast.UnaryOp(sign, operand):
            return _OPERATIONS[type(sign)](_value(operand))
        case ast.Call(ast.Name(name), arguments):
            return _OPERATIONS[name](*map(_value, arguments))
    raise ValueError
