"""A size and its tolerance as a drawing writes them: 40 ±0.1, 24.95-25.05, Ø25 H7."""

import re
from collections.abc import Callable

from ..iso import fit_deviations, general_deviations
from .words import UNITS

Read = Callable[[str], float]
Pair = tuple[float, float]

_UNIT = "|".join(map(re.escape, sorted(UNITS, key=len, reverse=True)))
_DIGITS = r"(?:\d+(?:[.,]\d+)*|[.,]\d+)"
_NUMBER = rf"{_DIGITS}(?: ?(?:{_UNIT})(?![a-zA-Z\d]))?"
_PREFIX = r"(?:[Ø⌀øφΦ∅R]|(?i:dia)\.?)? ?"
_BOTH_WAYS = re.compile(r"(?:±|\+ ?/? ?-) ?(.*)")
_EACH_WAY = re.compile(rf"([-+]? ?{_NUMBER})(?: ?/ ?| ?(?=[-+])| (?=0$))([-+]? ?{_NUMBER})")
_RANGE = re.compile(
    rf"{_PREFIX}(-?{_NUMBER}) ?(-|/|~|…|\.\.\.?|to|bis|à|a|至) ?{_PREFIX}(-?{_NUMBER})"
)
_SIZE_FIRST = re.compile(rf"{_PREFIX}([-+]?{_PREFIX}(?>{_NUMBER})) ?(.+)")
_FIT = re.compile(r"([A-Za-z]{1,2}\d{1,2})(?: ?\((.+)\))?")
_GENERAL = re.compile(r"(?i:(?:din )?iso ?2768.*)|[fmcv][HKL]?")


def is_standard(text: str) -> bool:
    """Whether it calls for a table of ISO 286 or ISO 2768, which are in millimetres."""
    return bool(_FIT.fullmatch(text) or _GENERAL.fullmatch(text))


def both_deviations(text: str, read: Read) -> Pair | None:
    """The lower and the upper, for a text that gives both: ±0.1 or +0.2/-0.1."""
    text = text[:100].strip("() ")
    if match := _BOTH_WAYS.fullmatch(text):
        size = abs(read(match[1]))
        return -size, size
    if match := _EACH_WAY.fullmatch(text):
        sides = [read(side) for side in match.groups()]
        # 0.1-0.2 is a range, and 0.1/0.2 does not say which is which.
        if re.search("[-+]", text) and (text[0] in "+-" or not sides[0] or re.search("[/ ]", text)):
            return min(sides), max(sides)
    return None


def standard_deviations(size: float, text: str, read: Read) -> Pair:
    """Deviations in brackets after a fit are the drawing's own, and so they count."""
    if fit := _FIT.fullmatch(text):
        return both_deviations(fit[2] or "", read) or fit_deviations(size, fit[1])
    return general_deviations(size, text)


def split_callout(text: str) -> tuple[str, str] | None:
    """The size, and the tolerance that follows it."""
    match = _SIZE_FIRST.fullmatch(text) if len(text) < 100 else None
    if not match:
        return None
    size, rest = re.sub(r"^([-+]?)[^\d.,]*", r"\1", match[1]), match[2]
    bare = rest.strip("() ")
    if re.fullmatch(r"[eE]\d+", rest) and text == size + rest:
        return None  # 25e7 is a number
    return (size, rest) if is_standard(rest) or _BOTH_WAYS.match(bare) or _is_pair(bare) else None


def _is_pair(text: str) -> bool:
    return text[:1] in ("+", "-", "0") and bool(_EACH_WAY.fullmatch(text))


def limits_in(text: str, read: Read) -> Pair | None:
    """Two limits in one text; but 25-0.1 is a tolerance, and 15/16 a fraction."""
    match = _RANGE.fullmatch(text) if len(text) < 100 else None
    if not match or (match[2] == "/" and not re.search("[.,]", text)):
        return None
    first, second = read(match[1]), read(match[3])
    alike = abs(first - second) < 0.5 * max(abs(first), abs(second))
    rising = first < second and match[2] != "/"
    return (min(first, second), max(first, second)) if alike or rising else None
