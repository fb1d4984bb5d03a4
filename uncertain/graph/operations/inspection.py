"""What one traced call shows of a user's function: its length, and whether it may branch.

No sample of calls can rule out a narrow window, but the comparison that makes one is in the code.
"""

import dis
import sys
from collections.abc import Callable
from types import CodeType, FrameType
from typing import Any, NamedTuple

_OWN = __name__.partition(".")[0]
_LIBRARIES = {"numpy", "scipy", *sys.stdlib_module_names}  # they branch to keep a result smooth
_TABLES = ("scipy.interpolate", "scipy.ndimage", "scipy.stats", "bisect")  # but these do not
_SYMBOLS = {"<", "<=", ">", ">=", "//", "%", "//=", "%="}
_WORDS = """
    abs absolute fabs max min amax amin nanmax nanmin maximum minimum fmax fmin argmax argmin clip
    where select piecewise heaviside sign signbit copysign int astype round around rint fix floor
    ceil trunc mod fmod modf divmod remainder floor_divide interp searchsorted digitize histogram
    bisect bisect_left bisect_right isclose allclose less less_equal greater greater_equal lt le gt
    ge median nanmedian quantile percentile nan_to_num isnan isfinite isinf
"""
_NAMES = frozenset(_WORDS.split())
_ENOUGH_LINES = 1000
_TESTED_PYTHONS = [(3, 11), (3, 12), (3, 13), (3, 14)]  # another may spell a comparison otherwise


class Inspection(NamedTuple):
    lines: int  # of Python that ran, counted up to about a thousand
    may_branch: bool


def inspect_call(call: Callable[[], object], function: object) -> Inspection:
    """`call` runs the user's `function` once."""
    seen: set[CodeType] = set()
    is_tested = sys.implementation.name == "cpython" and sys.version_info[:2] in _TESTED_PYTHONS
    lines, may_branch = 0, _is_listed(function) or not is_tested

    def on_line(frame: FrameType, event: str, _: object) -> Any:
        nonlocal lines
        lines += event == "line"
        return on_line if lines < _ENOUGH_LINES else None

    def on_call(frame: FrameType, event: str, _: object) -> Any:
        nonlocal may_branch
        module = str(frame.f_globals.get("__name__"))
        if (package := module.partition(".")[0]) == _OWN:
            return None
        if frame.f_code not in seen and (package not in _LIBRARIES or module.startswith(_TABLES)):
            seen.add(frame.f_code)
            may_branch = may_branch or _branches(frame)
        return on_line if lines < _ENOUGH_LINES else None

    before = sys.gettrace()
    sys.settrace(on_call)
    try:
        call()
    finally:
        sys.settrace(before)
    return Inspection(lines, may_branch)


def _branches(frame: FrameType) -> bool:
    code = frame.f_code
    symbols = {
        step.argval if step.opname == "COMPARE_OP" else step.argrepr
        for step in dis.get_instructions(code)
        if step.opname in ("COMPARE_OP", "BINARY_OP")
    }
    held = [*map(frame.f_globals.get, code.co_names), *frame.f_locals.values()]  # by other names
    return bool(symbols & _SYMBOLS or _NAMES & set(code.co_names)) or any(map(_is_listed, held))


def _is_listed(value: object) -> bool:
    inner = getattr(value, "func", value) if callable(value) else None  # of a partial
    return str(getattr(inner, "__name__", "")) in _NAMES
