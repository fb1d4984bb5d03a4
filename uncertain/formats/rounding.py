"""Which digits of a value and its uncertainty to show."""

import math


def leading_place(value: float) -> int:
    """The power of ten of the first digit; 0 for 0."""
    return math.floor(math.log10(abs(value))) if value else 0


def last_place(value: float, digits: int) -> int:
    """The power of ten of the last of `digits` significant digits, after rounding to them."""
    place = leading_place(value) - digits + 1
    return place + (leading_place(round(value, -place)) > leading_place(value))


def pdg_digits(std: float) -> tuple[int, float]:
    """The Particle Data Group's rule: two digits up to 354, one up to 949, and then 1000."""
    place = leading_place(std)
    first_three = int(std / 10.0 ** (place - 2) if place >= 0 else std / 10.0 ** (place + 1) * 1000)
    if first_three < 950:
        return (2 if first_three <= 354 else 1), std
    return 2, 10.0 ** (place - 2) * 1000 if place >= 0 else 10.0 ** (place + 1)


def to_place(value: float, place: int) -> str:
    """The value rounded to the power of ten `place`; with an exponent where it would be long."""
    if not math.isfinite(value):
        return str(value)
    value = round(value, -place) + 0.0
    if -13 <= place <= 6:
        return f"{value:.{max(-place, 0)}f}"
    return f"{value:.{min(max(leading_place(value) - place, 0), 16)}e}" if value else "0"


def beside(value: float, uncertainty: float, digits: int = 2) -> str:
    """The value, down to the last of the uncertainty's first `digits` digits."""
    if not 0 < uncertainty < math.inf:
        return f"{value:.12g}"
    return to_place(value, last_place(uncertainty, digits))
