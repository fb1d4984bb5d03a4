"""What a function's bytecode says of the names that it reads and writes."""

import dis
import functools
from collections.abc import Hashable, Iterator, Sequence
from types import CodeType
from typing import Any, NamedTuple

MUTATORS = frozenset(
    {"append", "appendleft", "extend", "insert", "add", "update", "setdefault", "move_to_end"}
    | {"pop", "popleft", "popitem", "remove", "discard", "clear", "fill"}
)
_REFLECTIVE = {"getattr", "vars", ".__dict__"} | {
    dot + name for name in ("asdict", "astuple", "attrgetter", "replace") for dot in ("", ".")
}
_OUTER = ("LOAD_GLOBAL", "LOAD_DEREF")
_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR", "IMPORT_FROM")
_CONSTANT = ("LOAD_CONST", "LOAD_SMALL_INT")
_AFTER_A_KEY = ("STORE_SUBSCR", "BINARY_SUBSCR", "COPY")
Part = tuple[str, Any]  # ("item", constant), ("item by", outer name), ("attribute", name), or WHOLE
WHOLE: Part = ("whole", None)


class Usage(NamedTuple):
    """Reads go by name alone, whichever object has it: to watch too much gives no wrong number."""

    globals: list[str]
    modules: list[str]  # imported inside the function
    attributes: set[str]
    assigned: set[str]  # by `global` or `nonlocal`
    assigned_attributes: dict[str, set[str]]  # by the owner's name; for `self`, by its class's
    read: dict[str, set[Part]]  # of the container under a "name" or an ".attribute"
    written: dict[str, set[Part]]

    @property
    def reflective(self) -> bool:
        """Whether it may read attributes that it does not name."""
        return not _REFLECTIVE.isdisjoint(self.read)


@functools.lru_cache(1024)
def usage_of(*codes: CodeType) -> Usage:
    usage = Usage([], [], set(), set(), {}, {}, {})
    for code in codes:
        family = list(_with_inner(code))
        local = {name for each in family for name in each.co_cellvars}
        for each in family:
            _scan(each, local, usage)
    usage.assigned.intersection_update(
        {*usage.globals, *[name for code in codes for name in code.co_freevars]}
    )
    return usage


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if type(constant) is CodeType:
            yield from _with_inner(constant)


def _scan(code: CodeType, local: set[str], usage: Usage) -> None:
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for at, step in enumerate(steps):
        op, name = step.opname, step.argval
        if op.endswith("_GLOBAL") and name not in usage.globals:
            usage.globals.append(name)
        if op == "IMPORT_NAME":
            usage.modules.append(name)
        elif op == "STORE_GLOBAL" or (op == "STORE_DEREF" and name not in local):
            usage.assigned.add(name)
        elif op == "STORE_ATTR" and steps[at - 1].opname != "SWAP":
            _note_assignment(code, steps[at - 1], name, usage)
        elif op == "COPY" and steps[at + 1].opname == "LOAD_ATTR" and step.arg == 1:  # a.b += c
            _note_assignment(code, steps[at - 1], steps[at + 1].argval, usage)
        elif op in _OUTER or op in _ATTRIBUTE:
            if op in _ATTRIBUTE:
                usage.attributes.add(name)
                name = f".{name}"
            after = steps[at + 1 : at + 40]
            if _is_changed(after):
                if op in _ATTRIBUTE and _owner(code, steps[at - 1]) is None:
                    continue
                known = after[0].opname in _CONSTANT and after[1].opname in _AFTER_A_KEY
                part = ("item", after[0].argval) if known else WHOLE
                usage.written.setdefault(name, set()).add(part)
            else:
                usage.read.setdefault(name, set()).add(_part_read(after, local))


def _owner(code: CodeType, load: dis.Instruction) -> str | None:
    """None for a local variable, which may be another object with attributes of the same names."""
    if load.opname in _ATTRIBUTE:
        return f".{load.argval}"
    name = load.argval[-1] if type(load.argval) is tuple and load.argval else load.argval
    if name in ("self", "cls") and load.opname != "LOAD_GLOBAL":
        return code.co_qualname.rpartition(".")[0]
    return name if load.opname in _OUTER else None


def _note_assignment(code: CodeType, load: dis.Instruction, name: str, usage: Usage) -> None:
    if (owner := _owner(code, load)) and code.co_name not in ("__init__", "__post_init__"):
        usage.assigned_attributes.setdefault(owner, set()).add(name)


def _is_subscript(step: dis.Instruction) -> bool:
    return step.opname == "BINARY_SUBSCR" or (step.opname, step.argrepr) == ("BINARY_OP", "[]")


def _part_read(after: Sequence[dis.Instruction], local: set[str]) -> Part:
    first = after[0]
    if first.opname in _ATTRIBUTE:
        return "attribute", first.argval
    if len(after) > 1 and _is_subscript(after[1]):
        if first.opname in _CONSTANT and isinstance(first.argval, Hashable):
            return "item", first.argval
        if first.opname in _OUTER and first.argval not in local:
            return "item by", first.argval
    return WHOLE


def _is_changed(after: Sequence[dis.Instruction]) -> bool:
    """Whether the value just loaded, or an item of it, is stored into or told to change."""
    above = 0  # values on the stack above it
    for step, following in zip(after, after[1:]):
        if not above and step.opname in _ATTRIBUTE:
            return step.argval in MUTATORS
        augmented = (step.opname, step.arg) == (following.opname, following.arg) == ("COPY", 2)
        if above == 1 and (augmented or step.opname in ("STORE_SUBSCR", "DELETE_SUBSCR")):
            return True
        if above == 2 and step.opname == "STORE_SLICE":
            return True
        above += dis.stack_effect(step.opcode, step.arg)
        if "JUMP" in step.opname or above < (0 if _is_subscript(step) else 1):
            return False
    return False
