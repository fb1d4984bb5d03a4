"""Lines of the user's own code, as opposed to those of Python and of installed libraries."""

import functools
import linecache
import os
import sys
from pathlib import Path
from types import FrameType
from typing import NamedTuple

_NOT_THE_USERS = (Path(__file__).parents[2], Path(os.__file__).parent)
_START = os.path.abspath(os.curdir) + os.sep


class Place(NamedTuple):
    path: str
    line: int

    @property
    def file(self) -> str:
        """Relative to the folder that the command started in, if it lies there."""
        return self.path.removeprefix(_START)

    @property
    def source(self) -> str:
        return linecache.getline(self.path, self.line).strip()

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


NOWHERE = Place("(a library)", 0)


@functools.lru_cache(1024)
def _is_users(filename: str) -> bool:
    path = Path(filename)
    installed = {"site-packages", "dist-packages"} & set(path.parts)
    return not (installed or filename[:1] == "<" or any(map(path.is_relative_to, _NOT_THE_USERS)))


def users_place() -> Place:
    """The innermost line of the user's that is running."""
    frame: FrameType | None = sys._getframe(1)
    script = getattr(sys.modules["__main__"], "__file__", None)
    while frame is not None:
        if (filename := frame.f_code.co_filename) == script or (
            _is_users(filename) and frame.f_globals.get("__name__") != "__main__"
        ):
            return Place(filename, frame.f_lineno or 0)
        frame = frame.f_back
    return NOWHERE
