"""The one entry point of every pickle, `uncertain._restore(kind, *arguments)`.

A pickle names no inner module or class, so those may move. Kinds and their arguments may not.
"""

import importlib
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T", bound=Callable[..., object])

MAKERS: dict[str, Callable[..., object]] = {}
LATE_MODULES: list[str] = []  # which register more kinds once they are imported


def restore(kind: str, *arguments: object) -> object:
    for module in LATE_MODULES:
        if kind not in MAKERS:
            importlib.import_module(module)
    if kind not in MAKERS:
        raise ValueError(f"this pickle holds a {kind!r} of a later release: upgrade uncertain")
    return MAKERS[kind](*arguments)


restore.__module__, restore.__qualname__ = "uncertain", "_restore"
Reduced = tuple[object, ...]


def restores(kind: str) -> Callable[[T], T]:
    """Register what makes a `kind` from the arguments that a `__reduce__` gives."""

    def register(maker: T) -> T:
        if MAKERS.setdefault(kind, maker) is not maker:
            raise ValueError(f"the pickled kind {kind!r} is taken")
        return maker

    return register


def pickled_as(kind: str) -> Callable[[T], T]:
    """Pickle a named tuple by its fields, and any other class by its attributes."""

    def register(cls: Any) -> Any:
        if issubclass(cls, tuple):
            restores(kind)(cls)
            cls.__reduce__ = lambda self: (restore, (kind, *self))
        else:
            restores(kind)(lambda: cls.__new__(cls))
            cls.__reduce__ = lambda self: (restore, (kind,), self.__getstate__())
        return cls

    return register
