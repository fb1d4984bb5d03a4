"""Reading a number with its uncertainty from text."""

import re
from typing import NamedTuple

from .formatting import LATEX_MEDIAN_NOTE, MEDIAN_NOTE, SUPERSCRIPTS

MAX_LENGTH = 2000

_DIGITS = r"(?:\d[\d_]*(?:\.[\d_]*)?|\.\d[\d_]*)"
_PLAIN = rf"(?:{_DIGITS}|nan|inf(?:inity)?)"
_NUMBER = rf"{_PLAIN}(?:e[-+]?\d+)?"
_VALUE = rf"(?P<value>[-+]?{_NUMBER})"
_PLUS, _MINUS = rf"\+(?P<plus>{_NUMBER})", rf"-(?P<minus>{_NUMBER})"
_PAIR = rf"{_VALUE}±\+?(?P<plus>{_NUMBER})"
_SIDES = (f"{_VALUE}{_PLUS}/?{_MINUS}", f"{_VALUE}{_MINUS}/?{_PLUS}")
_SCALE = r"(?:e(?P<exponent>[-+]?\d+))?(?P<percent>%)?"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_PAIR}(?P<relative>%)?",
        *_SIDES,
        *[rf"\({inside}\){_SCALE}" for inside in (_PAIR, *_SIDES)],
        rf"(?P<value>[-+]?{_PLAIN})(?:\((?P<last>{_PLAIN})\))?{_SCALE}",
        rf"(?P<value>[-+]?{_PLAIN})\(\+(?P<last>{_PLAIN})/?-(?P<minus>{_PLAIN})\){_SCALE}",
    )
]
_SPELLINGS = {
    MEDIAN_NOTE.strip(): "", LATEX_MEDIAN_NOTE: "", "−": "-", "–": "-", "+/-": "±", "+-": "±",
    r"\pm": "±", r"\left": "", r"\right": "", r"\%": "%", r"\mathrm{nan}": "nan", r"\infty": "inf",
}  # fmt: skip
_SCRIPTS = re.compile(r"\^\{(\+[^{}]+)\}_\{(-[^{}]+)\}|_\{(-[^{}]+)\}\^\{(\+[^{}]+)\}")
_BRACED_VALUE = re.compile(r"^(\(?)\{([^{}]+)\}(?=[_^])")
_POWER = re.compile(r"×10(?=[⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹])⁺?([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)|\\times10\^\{([-+]?\d+)\}")
FROM_SUPERSCRIPTS = {after: before for before, after in SUPERSCRIPTS.items()}
_GROUPED = re.compile(r"(?<![\d.,])\d{1,3}(?:,\d{3})+(?![\d,])")


class Parsed(NamedTuple):
    value: float
    plus: float
    minus: float | None = None  # None: the same as `plus`, and a standard deviation
    tag: str | None = None
    bare: bool = False  # no uncertainty was written, so `plus` is one unit of the last digit


def parse(text: str) -> Parsed:
    if not isinstance(text, str):
        raise TypeError(f"the representation must be text, not {type(text).__name__}")
    if len(text) > MAX_LENGTH:
        raise ValueError(f"{text[:40]!r}... is over the limit of {MAX_LENGTH} characters")
    tagged = re.fullmatch(r"< (.*) = (.*) >", text.strip())  # the repr of a named input
    tidy = _tidy(tagged[2] if tagged else text)
    for form in _FORMS:
        if match := form.fullmatch(tidy):
            try:
                return _numbers(match.groupdict())._replace(tag=tagged and tagged[1])
            except ValueError:
                break
    raise ValueError(
        f"cannot read {text!r} as a number with an uncertainty; write it as 1.23+/-0.04, "
        "1.23(4), (1.23+/-0.04)e3, 345 +/- 2% or 5 +0.2/-0.1"
    )


def _tidy(text: str) -> str:
    text = text.lower()
    for spelling, meaning in _SPELLINGS.items():
        text = text.replace(spelling, meaning)
    text = " ".join(text.split())
    if re.search(r"[\d.] [\d.]", text):  # "1 2" is not 12
        return ""
    text = text.replace(" ", "")
    text = _POWER.sub(lambda m: "e" + (m[1] or m[2]).translate(FROM_SUPERSCRIPTS), text)
    text = _SCRIPTS.sub(r"\1\2\4\3", _BRACED_VALUE.sub(r"\1\2", text))  # TeX's 5^{+2}_{-1}
    # "1,234+/-0,005" has decimal commas, which are refused; "1,234.5" and "1,234+/-5" group digits.
    if "." in text or not re.search(r"(?<![\d,])0,", text):
        text = _GROUPED.sub(lambda m: m[0].replace(",", ""), text)
    return text


def _numbers(parts: dict[str, str | None]) -> Parsed:
    power = int(parts.get("exponent") or 0) - 2 * bool(parts.get("percent"))

    def scaled(digits: str, by: int = power) -> float:
        mantissa, _, own = digits.partition("e")
        return float(mantissa if mantissa[-1].isalpha() else f"{mantissa}e{int(own or 0) + by}")

    def in_last_digits(digits: str) -> float:
        """In units of the value's last digit, unless it has a point of its own."""
        decimals = 0 if "." in digits else len(value.partition(".")[2].replace("_", ""))
        return scaled(digits, power - decimals)

    value, minus = parts["value"] or "", parts.get("minus")
    if "last" in parts:
        if parts["percent"] and not parts["last"]:
            raise ValueError
        plus = in_last_digits(parts["last"] or "1")
        lower = in_last_digits(minus) if minus else None
        return Parsed(scaled(value), plus, lower, bare=not parts["last"])
    plus = scaled(parts["plus"] or "")
    if parts.get("relative"):
        plus *= abs(scaled(value)) / 100
    return Parsed(scaled(value), plus, scaled(minus) if minus else None)
