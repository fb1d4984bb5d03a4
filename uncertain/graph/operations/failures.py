"""An exception in a user's function: an undefined draw, or an error that surfaces."""

from collections.abc import Sequence
from typing import NoReturn, Protocol

import numpy as np

from ...base import Array, Value

UNDEFINED = (ValueError, ArithmeticError)  # what a function raises outside its domain
_LONGEST_TEXT = 200


class Described(Protocol):
    shape: tuple[int, ...]

    def __call__(self, *values: Value) -> Array:
        """The outputs for one set of values; or for arrays of draws, along the last axis."""

    def describe(self, values: Sequence[Value]) -> str: ...


class Failures:
    """A count of the draws at which a function raised. It holds no exception, and so pickles."""

    def __init__(self) -> None:
        self.draws = self.failed = 0
        self.first: Sequence[Value] = ()
        self.text = ""  # of the first, with its call

    @property
    def share(self) -> float:
        return self.failed / self.draws

    def call(self, function: Described, values: Sequence[Value]) -> Array:
        """The result, or NaN where the function is undefined."""
        try:
            return function(*values)
        except UNDEFINED as error:
            if not any(np.isnan(value).any() for value in values):  # else the cause lies earlier
                self._count(function, values, error)
            return np.full(function.shape, np.nan)
        except Exception as error:
            _add_the_call(error, function.describe(values))
            raise

    def _count(self, function: Described, values: Sequence[Value], error: Exception) -> None:
        if not self.failed:
            call, reason = function.describe(values)[:_LONGEST_TEXT], str(error)[:_LONGEST_TEXT]
            self.first, self.text = values, f"{call} raised {type(error).__name__}: {reason}"
        self.failed += 1

    def add(self, other: "Failures") -> None:
        if not self.failed:
            self.first, self.text = other.first, other.text
        self.draws += other.draws
        self.failed += other.failed

    def surface(self, function: Described) -> NoReturn:
        """Raise the first again, from the user's own line."""
        try:
            function(*self.first)
        except UNDEFINED as error:
            _add_the_call(error, function.describe(self.first))
            error.add_note("The function fails for most of the values of its inputs.")
            raise
        raise ValueError(f"the function fails for most of the values of its inputs: {self.text}")


def _add_the_call(error: Exception, call: str) -> None:
    text, cause = str(error), f"in the call {call}"
    if error.args == (text,):
        error.args = (f"{text} ({cause})",)
    else:
        error.add_note(cause)
