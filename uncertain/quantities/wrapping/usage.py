"""What a function's bytecode says of the names in it.

An instruction that is not known here counts as a read of a whole variable. On a new Python that can
cause an error or stop a counter, but it cannot hide a change.
"""

import dis
import functools
from collections.abc import Iterator
from types import CodeType
from typing import NamedTuple

_CONSTANTS = ("LOAD_CONST", "LOAD_SMALL_INT")


class Usage(NamedTuple):
    codes: tuple[CodeType, ...]
    names: frozenset[str]  # of variables and attributes
    texts: frozenset[str]  # which may be keys
    globals: tuple[str, ...]
    stored: frozenset[str]  # variables from outside, and ".attributes"
    items: dict[str, set[object] | None]  # that it spells out; None if the name is used whole


@functools.lru_cache(1024)
def usage_of(*codes: CodeType) -> Usage:
    family = [inner for code in codes for inner in _with_inner(code)]
    names = frozenset(name for code in family for name in code.co_names)
    outside = {name for code in codes for name in code.co_freevars}
    steps = [step for code in family for step in dis.get_instructions(code)]
    stores_items = any(step.opname in ("STORE_SUBSCR", "STORE_SLICE") for step in steps)
    variables: dict[str, None] = {}
    stored: set[str] = set()
    items: dict[str, set[object] | None] = {}
    padded = steps + steps[-1:] * 2
    for step, key, use in zip(steps, padded[1:], padded[2:]):
        name = step.argval
        if step.opcode in dis.hasconst or type(name) is not str:
            continue
        is_attribute = "ATTR" in step.opname or "METHOD" in step.opname
        if step.opcode in dis.hasname and not is_attribute:
            variables[name] = None
        if step.opname == "STORE_ATTR":
            stored.add(f".{name}")
        elif step.opname == "STORE_GLOBAL" or (step.opname == "STORE_DEREF" and name in outside):
            stored.add(name)
        elif (spelled := items.setdefault(name, set())) is None or stores_items:
            continue  # which items it writes is not known, so all are left to the numbers
        elif use.opname != "BINARY_SUBSCR" and use.argrepr != "[]":
            items[name] = None
        elif key.opname in _CONSTANTS and type(key.argval) in (int, str):
            spelled.add(key.argval)
    texts = frozenset(text for code in family for text in code.co_consts if type(text) is str)
    return Usage(codes, names, texts, tuple(variables), frozenset(stored), items)


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if type(constant) is CodeType:
            yield from _with_inner(constant)
