"""Keep the checks short, and keep the wrapped functions that they call from leaving traces."""

import contextlib
import io
import os
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

import numpy as np

from .places import NOWHERE, users_place

_TICK, _FOR_ONE = 0.02, 1.5  # seconds
_OUT_OF_TIME = "the time ran out"
_CHANGES_FILES = {"os.remove", "os.rename", "os.system", "subprocess.Popen"}


class _Stopped(BaseException):
    """A check was cut short, for the reason given. No `except Exception` may swallow it."""


class TimeBudget:
    """Seconds for a series of checks. Windows has no timer to cut short one that has begun."""

    def __init__(self, seconds: float) -> None:
        self.left = seconds
        self._last_tick = 0.0

    def attempt(self, check: Callable[[], object]) -> str | None:
        """The reason why it was not done, if it was not."""
        if self.left <= 0:
            return _OUT_OF_TIME
        try:
            with self._ticking(until=max(self.left - _FOR_ONE, 0)):
                check()
        except _Stopped as stop:
            return str(stop)
        except Exception as error:  # a wrapped function may raise anything
            first_sentence = str(error).partition(". ")[0][:200]
            return f"{first_sentence} ({type(error).__name__})".lstrip()
        return None

    def _lap(self) -> float:
        before, self._last_tick = self._last_tick, time.monotonic()
        return self._last_tick - before

    @contextlib.contextmanager
    def _ticking(self, until: float) -> Iterator[None]:
        def tick(number: int, frame: FrameType | None) -> None:
            # Loading SciPy is not the fault of one check, and half a module would fail them all.
            self.left -= self._lap() * (not _is_importing(frame))
            if self.left <= until and not _is_importing(frame):
                raise _Stopped("too slow to check" if until else _OUT_OF_TIME)

        self._lap()
        if has_timer := hasattr(signal, "setitimer"):
            signal.signal(signal.SIGALRM, tick)
            signal.setitimer(signal.ITIMER_REAL, _TICK, _TICK)
        try:
            yield
        finally:
            if has_timer:
                signal.setitimer(signal.ITIMER_REAL, 0)
                signal.signal(signal.SIGALRM, lambda *_: None)
            self.left -= self._lap()


def _is_importing(frame: FrameType | None) -> bool:
    while frame is not None and "importlib._bootstrap" not in frame.f_code.co_filename:
        frame = frame.f_back
    return frame is not None


@contextlib.contextmanager
def without_traces() -> Iterator[None]:
    """Nothing is printed or warned of, and the user's code opens no file for writing."""
    guarding = True

    def guard(event: str, args: tuple[Any, ...]) -> None:
        writes = event == "open" and args[2] & (os.O_WRONLY | os.O_RDWR)
        if guarding and (writes or event in _CHANGES_FILES) and users_place() is not NOWHERE:
            raise _Stopped("a wrapped function writes files or runs a program")

    sys.addaudithook(guard)
    writes_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        with (
            contextlib.redirect_stdout(io.StringIO()),
            contextlib.redirect_stderr(io.StringIO()),
            warnings.catch_warnings(action="ignore"),
            np.errstate(all="ignore"),
        ):
            yield
    finally:
        guarding, sys.dont_write_bytecode = False, writes_bytecode
