"""value+/-uncertainty, in the format mini-language of the `uncertainties` package."""

import math
import re
from typing import NamedTuple

from .rounding import beside, last_place, leading_place, pdg_digits

_SPEC = re.compile(
    r"(?:(?P<fill>[^{}]?)(?P<align>[<>=^]))?(?P<sign>[-+ ]?)(?P<zero>0?)(?P<width>\d*)"
    r"(?P<comma>,?)(?:\.(?P<precision>\d+))?(?P<by_uncertainty>u?)(?P<kind>[eEfFgG%]?)"
    r"(?P<options>[SLPp]*)"
)
SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


class _Spec(NamedTuple):
    fill: str
    align: str
    sign: str
    zero: str
    width: str
    comma: str
    precision: str
    by_uncertainty: str
    kind: str
    options: str

    def pad(self, text: str) -> str:
        return format(text, f"{self.fill}{self.align or '>'}{self.width}")


class _Shown(NamedTuple):
    """Both numbers divided by 10**`exponent`, to be shown with `decimals`."""

    value: float
    error: float
    decimals: int
    exponent: int | None


def format_pair(value: float, error: float, format_spec: str = "") -> str:
    match = _SPEC.match(format_spec)
    assert match is not None  # every part is optional
    spec = _Spec(**match.groupdict(""))
    if spec.kind == "%":
        value, error = 100 * value, 100 * error
    shown = _choose_digits(value, error, spec)
    return _shorthand(shown, spec) if "S" in spec.options else _plus_minus(shown, spec)


def _choose_digits(value: float, error: float, spec: _Spec) -> _Shown:
    kind = spec.kind.lower().replace("%", "f")
    finite = [abs(x) for x in (value, error) if math.isfinite(x)]
    if not finite:
        return _Shown(value, error, 0, None)
    if 0 < error < math.inf and (spec.by_uncertainty or (not spec.precision and len(finite) == 2)):
        digits, error = (int(spec.precision), error) if spec.precision else pdg_digits(error)
        if digits == 0:
            raise ValueError("the uncertainty needs at least one significant digit")
        place = last_place(error, digits)
    else:
        digits = int(spec.precision or (6 if kind else 12))
        place = -digits if kind == "f" else last_place(max(finite), max(digits + (kind == "e"), 1))
    exponent: int | None = leading_place(round(max(finite), -place))
    if kind == "f" or (kind != "e" and place <= 0 and (exponent or 0) >= -4):
        exponent = None
    scale = 10.0 ** (exponent or 0)
    decimals = max((exponent or 0) - place, int(not kind and not error))
    return _Shown(value / scale, error / scale, decimals, exponent)


def _exponent(shown: _Shown, spec: _Spec) -> str:
    if shown.exponent is None:
        return ""
    if "P" in spec.options:
        return "×10" + str(shown.exponent).translate(SUPERSCRIPTS)
    if "L" in spec.options:
        return rf" \times 10^{{{shown.exponent}}}"
    return f"{'E' if spec.kind.isupper() else 'e'}{shown.exponent:+03d}"


def _percent(spec: _Spec) -> str:
    return "" if spec.kind != "%" else r" \%" if "L" in spec.options else "%"


def _fixed(decimals: int, spec: _Spec) -> str:
    return f".{decimals}{'F' if spec.kind.isupper() else 'f'}"


def _number(x: float, spec: _Spec, layout: str, sign: str = "", width: int = 0) -> str:
    """One number. A `width` is filled with zeros."""
    text = format(x, f"{sign}{f'0{width}' if width > 0 else ''}{spec.comma}{layout}")
    if "L" in spec.options and not math.isfinite(x):
        return rf"\mathrm{{{text}}}" if math.isnan(x) else r"\infty" if x > 0 else r"-\infty"
    return text


def _layout(shown: _Shown, spec: _Spec, other_is_special: bool) -> str:
    """Beside 0, NaN or infinity there are no digits to match, so a number shows as a float does."""
    if other_is_special and spec.kind in ("", "g", "G"):
        return ("" if spec.width or spec.comma else spec.precision) + spec.kind
    return _fixed(shown.decimals, spec)


def _shorthand(shown: _Shown, spec: _Spec) -> str:
    """1.23(4)"""
    error, decimals = shown.error, shown.decimals
    if error == 0:
        digits = "0"
    elif not math.isfinite(error):
        digits = _number(error, spec, _fixed(0, spec))
    elif (error := round(error, decimals)) == 0 or (error >= 1 and decimals > 0):
        digits = f"{error:#.{decimals}f}"
    else:
        digits = str(round(error * 10.0**decimals))
    end = f"({digits}){_exponent(shown, spec)}{_percent(spec)}"
    width = int(spec.width or 0) - len(end) if spec.zero else 0
    layout = _layout(shown, spec, not 0 < shown.error < math.inf)
    return spec.pad(_number(shown.value, spec, layout, spec.sign, width) + end)


def _plus_minus(shown: _Shown, spec: _Spec) -> str:
    """1.23+/-0.04. With a width each number is padded to it, and carries the exponent itself."""
    value, error = shown.value, shown.error
    exponent, special = _exponent(shown, spec), not 0 < error < math.inf
    own = [exponent if spec.width and has else "" for has in (math.isfinite(value), not special)]
    widths = [int(spec.width or 0) - len(end) if spec.zero else 0 for end in own]
    error_layout = _layout(shown, spec, not math.isfinite(value)) if error else _fixed(0, spec)
    left = _number(value, spec, _layout(shown, spec, special), spec.sign, widths[0])
    right = _number(error, spec, error_layout, "", widths[1])
    symbol = "±" if "P" in spec.options else r" \pm " if "L" in spec.options else "+/-"
    text = spec.pad(left + own[0]) + symbol + spec.pad(right + own[1])
    end = ("" if spec.width else exponent) + _percent(spec)
    if end or "p" in spec.options:
        text = rf"\left({text}\right)" if "L" in spec.options else f"({text})"
    return text + end


def format_median(low: float, median: float, high: float) -> str:
    """For a quantity whose mean and std say nothing; `low` and `high` span 68.27 %."""
    size = min(high - median, median - low) or high - low
    numbers = [beside(x, size) for x in (median, high - median, median - low)]
    return "{} +{}/-{} (median, 68% interval)".format(*numbers)
