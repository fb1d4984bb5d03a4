"""Who is calling. All that the library learns of other code from the stack is read here.

A warning belongs on the user's line. Beyond that, a frame is read only where another library
withholds a fact that the result depends on. Nothing is changed in a frame.
"""

import itertools
import sys
from collections.abc import Hashable, Iterator
from types import FrameType

_OWN = __name__.partition(".")[0]
_HOLDERS = {_OWN, "numpy", "pandas", "xarray", "pint"}


def _frames() -> Iterator[FrameType]:
    """From the function that asked this module, outwards."""
    frame: FrameType | None = sys._getframe(2)
    while frame is not None:
        yield frame
        frame = frame.f_back


def _package(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


def users_call() -> tuple[Hashable, int]:
    """The place of the first call outside the packages that hold numbers, and its `stacklevel`."""
    level = 0
    for frame in _frames():
        level += 1
        if _package(frame) not in _HOLDERS:
            break
    code = frame.f_code
    # Every prompt of an interactive session is line 1 of "<stdin>", in a code object of its own.
    file = id(code) if code.co_filename == "<stdin>" else code.co_filename
    columns = next(itertools.islice(code.co_positions(), frame.f_lasti // 2, None), None)
    return (file, frame.f_lineno, columns), level


def csv_options() -> dict[str, object]:
    """Those of a running `pandas.read_csv`. It hands over "1,500", but not that this means 1.5."""
    options: dict[str, object] = {}
    for frame in _frames():
        if _package(frame) == "pandas":
            options |= getattr(frame.f_locals.get("self"), "orig_options", {})
    return options


def called_by(package: str) -> bool:
    """Whether the call into this library came from that package. False if it cannot be told."""
    outside = (name for name in map(_package, _frames()) if name != _OWN)
    return next(outside, None) == package


def choosing_call() -> Hashable | None:
    """The place of the user's call, if that may be `np.where` or `np.select`.

    Given pandas objects, these ask neither pandas nor us: they only convert their arguments.
    """
    for frame in _frames():
        if _package(frame) == "pandas":
            return None
        if _package(frame) not in (_OWN, "numpy"):
            may_choose = {"where", "select"} & set(frame.f_code.co_names)
            return (frame.f_code, frame.f_lasti) if may_choose else None
    return None
