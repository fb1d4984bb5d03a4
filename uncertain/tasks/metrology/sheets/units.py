"""Units, as far as a budget needs them: prefixes, and parts of an estimate."""

import re

from ....formats.parsing import FROM_SUPERSCRIPTS

_PREFIXES = {"p": -12, "n": -9, "µ": -6, "μ": -6, "u": -6, "m": -3, "c": -2, "d": -1, "h": 2}
_PREFIXES |= {"k": 3, "M": 6, "G": 9}
_BASES = r"m|g|s|V|A|W|N|Pa|Hz|Ω|F|H|J|K|L|bar|mol|rad|Nm|in|T|S|dB"
_SPELLINGS = {r"[oO]hms?|Ω": "Ω", r"[°º] ?C|℃|deg ?C": "K", r"l$": "L", r"microns?": "µm"}
_RELATIVE = {"%": 1e-2, "‰": 1e-3, "ppm": 1e-6, "ppb": 1e-9, "relative": 1.0}
RELATIVE = re.compile(
    r"(?i)\brel(ativ\w*|\.|\b)|"
    r"(?<=\bu)_?r(el)?\b|相对|(?<=\)) ?/ ?x\w*"
)
# Amounts of something that the sheet does not give.
INDIRECT = re.compile(r"(?i)(%|ppm)(?! ?(r\.?[hf]|hr|$))|digit|dgt|count|lsb|div")
_OF_THE_ESTIMATE = re.compile(
    r"(?i)(%|‰|ppm|ppb|relative)( ?(of |v\. ?|vom |de (la )?)?(the )?"
    r"(rdg|rd|reading|value|estimate|rel|mw|messwert|lecture|lectura)\.?)?"
)
# What may follow a number in its cell. Nothing that could be part of the number does.
UNIT = re.compile(r"(?![eE]\b|[xX]\b|[kMG]$)[^\d\s.,+\-±*^()=<>×·√][^+±=<>,;]{0,19}")
_IN_A_HEADING = re.compile(
    r"[(\[] ?±? ?([^()\[\]]+?) ?[)\]]|(?: in | en |[/,] ?| )([^ /,()\[\]]+)$"
)


def relative(unit: str) -> float | None:
    match = _OF_THE_ESTIMATE.fullmatch(unit)
    if same := re.fullmatch(rf"([nµμum])({_BASES})/\2", unit):  # as µV/V
        return 10.0 ** _PREFIXES[same[1]]
    return _RELATIVE[match[1].lower()] if match else None


def _split(unit: str) -> tuple[float, str] | None:
    if part := relative(unit):
        return part, ""
    for pattern, spelling in _SPELLINGS.items():
        unit = re.sub(pattern, spelling, unit)
    match = re.fullmatch(rf"([{''.join(_PREFIXES)}]??)({_BASES})(/\w+)?", unit)
    if not match:
        return None
    power, base = (5, "Pa") if match[2] == "bar" else (0, match[2])
    return 10.0 ** (_PREFIXES.get(match[1], 0) + power), base + (match[3] or "")


def has_prefix(unit: str) -> bool:
    """Whether it is a small one, as uncertainties have beside estimates in a larger one."""
    found = _split(unit)
    return bool(found and found[1] and found[0] < 1 and unit != "mm")


def ratio(unit: str, other: str) -> float | None:
    """How many of `other` make one `unit`. 1 if either is not stated, and None if they differ."""
    if not (unit and other) or unit == other:
        return 1.0
    a, b = _split(unit), _split(other)
    return float(f"{a[0] / b[0]:.3g}") if a and b and a[1] == b[1] else None


def in_heading(title: str) -> str:
    found = (match[1] or match[2] for match in _IN_A_HEADING.finditer(title))
    otherwise = "%" if "%" in title else "relative" if RELATIVE.search(title) else ""
    return next((unit for unit in found if _split(unit) and unit != "relative"), otherwise)


def scale_in(title: str) -> float:
    """Of a heading such as "u (×10⁻⁶)" or "u / 1e-6". A positive power could mean either way."""
    text = re.sub("10(?=[⁻⁰¹²³⁴⁵⁶⁷⁸⁹])", "10^", title.lower()).translate(FROM_SUPERSCRIPTS)
    match = re.search(r"\b(?:10\^\(?|10(?=-)|1e)([-+]?\d\d?)\b", text.replace("x1", " 1"))
    if match and int(match[1]) > 0:
        raise ValueError("the power of ten in the heading is unclear; put it in the cells")
    return 10.0 ** int(match[1]) if match else 1.0
