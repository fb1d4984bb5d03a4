"""A refusal of a sheet, with the options that may settle it."""

import shlex
from typing import Any, NamedTuple

_FLAGS = {"columns": "--column", "cells": "--range"}


class Cure(NamedTuple):
    """An option by its name in Python, and its value there."""

    option: str
    value: Any = True

    def flags(self) -> list[str]:
        flag, value = _FLAGS.get(self.option, f"--{self.option}"), self.value
        if value is True:
            return [flag]
        if isinstance(value, dict):
            value = [f"{role}={heading}" for role, heading in value.items()]
        values = value if isinstance(value, list) else [value]
        return [word for each in values for word in (flag, str(each))]

    def __str__(self) -> str:
        return f"{self.option}={self.value!r} or {shlex.join(self.flags())}"


def as_role(role: str, heading: str) -> Cure:
    return Cure("columns", {role: heading})


class Refusal(ValueError):
    """The message names the first of the `cures`. The command tries them all."""

    def __init__(self, message: str, *cures: Cure) -> None:
        joint = "," if "; " in message else ";"  # it may end in a condition
        joint = "" if message.endswith((" or", " else")) else joint
        super().__init__(f"{message}{joint} use {cures[0]}" if cures else message)
        self.cures = cures
