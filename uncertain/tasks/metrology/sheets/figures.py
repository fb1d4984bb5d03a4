"""A cell of a budget as a number, with its unit and the worth of its last digit."""

import math
import re
from typing import NamedTuple

from ....formats.formulas import Formula
from ....formats.parsing import FROM_SUPERSCRIPTS
from ....formats.tables.cells import Numbers, Uncalculated
from . import units

NUMBER = re.compile(r"([-+]? ?[.,]?\d(?:[\d.,']| (?=\d{3}))*(?:[eE][-+]?\d+)?) ?(.*)")
_POWER = re.compile(r" ?[×x·*] ?10 ?(?:\^ ?\(?([-+]?\d+)\)?|([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)|(-\d+))")
_ROOT = re.compile(r"(?i)(?:sqrt|sqr|root|wurzel|racine|ra[ií]z|根号) ?")


class Figure(NamedTuple):
    """`step` is what the last written digit is worth."""

    value: float
    unit: str
    step: float
    text: str

    def shows(self, exact: float, upwards: bool = True) -> bool:
        """Whether it has that size, rounded to the nearest; or `upwards`, as uncertainties are."""
        over = abs(self.value) - abs(exact)
        return abs(over) <= self.step / 2 + 5e-4 * abs(exact) or (
            upwards and 0 < over < 0.99 * self.step
        )


def read_figure(numbers: Numbers, text: str, is_float: bool = False) -> Figure:
    """A number with its unit, or plain arithmetic such as 2√3."""
    if isinstance(text, Uncalculated):
        numbers.read(text)  # raises
    bare = re.sub(r"^(±|\+ ?/? ?-|[≈~]) ?", "", text[:200])
    bare = _POWER.sub(lambda m: "e" + (m[1] or m[3] or m[2].translate(FROM_SUPERSCRIPTS)), bare)
    match = NUMBER.fullmatch(bare)
    if match and (not match[2] or (units.UNIT.fullmatch(match[2]) and not _is_sum(match[2]))):
        value = float(match[1]) if is_float else numbers.read(match[1])
        step = _step(match[1], value)
    else:
        match, value, step = None, _arithmetic(numbers, bare), 0.0
    if not abs(value) < 1e300:
        raise ValueError(f"{text[:40]!r} is too large; write a smaller number")
    return Figure(value, match[2] if match else "", step, text)


def _arithmetic(numbers: Numbers, text: str) -> float:
    formula = re.sub(r"(?<=[\d)]) ?(?=√)", "*", _ROOT.sub("√", text))
    try:
        if re.search(r"\d ?-|\+.*-|.=", formula.replace("e-", "")):  # a range, limits, k=2
            raise ValueError
        return float(Formula(formula.replace(",", ".") if "," in numbers.marks else formula)({}))
    except ValueError:
        raise ValueError(f"{text[:40]!r} is not a number; write a plain number") from None


def _is_sum(unit: str) -> bool:
    """Or a range, or a second limit."""
    return bool(
        re.match(r"/ ?[-\d√(]|(to|bis|à|a|~|…|至) ?\d", unit) or _ROOT.match(unit.lstrip("/ "))
    )


def _step(numeral: str, value: float) -> float:
    """The zeros that end a whole number, after two digits, may only hold places."""
    digits = re.sub(r"\D", "", re.split("[eE]", numeral)[0])
    if not value:
        return 10.0 ** -max(len(digits) - 1, 0)
    digits = digits.lstrip("0")
    count = (
        len(digits)
        if re.search("[.,]", numeral)
        else min(len(digits), max(len(digits.rstrip("0")), 2))
    )
    return 10.0 ** (math.floor(math.log10(abs(value)) + 1e-12) - count + 1)
