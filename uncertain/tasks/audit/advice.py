"""The edits that make a script print a result's real distribution, read from its text."""

import ast
import copy
import functools
import linecache
import re
from collections.abc import Iterable, Iterator
from typing import TypeGuard

from .alias import MAKE_INPUTS
from .places import Place

_PEER, _OURS = "uncertainties", "uncertain"
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.GeneratorExp, ast.DictComp)
_MADE_BY_A_LIBRARY = (
    "A library made the input, and will go on using uncertainties. Pass its numbers (such as "
    "lmfit's result.uvars) to uncertain.from_uncertainties, and print the formula of those."
)
# What the audit has not run as it will run after the swap.
_TESTS_FOR_NDARRAY = re.compile(r"\b(isinstance|type)\(.*\bndarray\b")
_PICKS_BY_SIZE = re.compile(r"\.(a?max|a?min|nanmax|nanmin|maximum|minimum|median|sort|clip)\(")


def edits(shown: list[tuple[Place, tuple[int, ...] | None]], origin: Place | None) -> list[str]:
    """For results `shown` on these lines, at these indices, whose culprit was made at `origin`."""
    if origin is not None and not _names_the_peer(origin):
        return [_MADE_BY_A_LIBRARY]
    paths = [place.path for place, _ in shown] + ([origin.path] if origin else [])
    swaps = [swap for path in dict.fromkeys(paths) for swap in _swapped_imports(path)]
    prints = [_added_print(place, index) for place, index in shown]
    cautions = _cautions([place for place, _ in shown], dict.fromkeys(paths))
    return [*cautions, *swaps, *dict.fromkeys(filter(None, prints))]


def _cautions(places: list[Place], paths: Iterable[str]) -> Iterator[str]:
    for place in places:
        if picks := _PICKS_BY_SIZE.search(place.source):
            yield (
                f"Mind {place}: {picks[1]} went by the estimates here. After the change it is "
                "taken on every draw, which can give another value."
            )
    for path in paths:
        for number, text in enumerate(linecache.getlines(path), 1):
            if _TESTS_FOR_NDARRAY.search(text):
                place = Place(path, number)
                yield f"Mind {place}: after the change, an uncertain array is no ndarray."


@functools.cache
def _syntax(path: str) -> list[ast.AST]:
    try:
        return list(ast.walk(ast.parse("".join(linecache.getlines(path)))))
    except (SyntaxError, ValueError):  # the file has changed since it ran
        return []


def _statements_at(place: Place) -> list[ast.stmt]:
    """Those that start on the line, or else the innermost one that spans it."""

    def is_there(node: ast.AST) -> TypeGuard[ast.stmt]:
        return isinstance(node, ast.stmt) and node.lineno <= place.line <= (node.end_lineno or 0)

    around = list(filter(is_there, _syntax(place.path)))
    return [node for node in around if node.lineno == place.line] or around[-1:]


def _is_peers(module: str | None) -> bool:
    return (module or "").partition(".")[0] == _PEER


def _imports(path: str) -> Iterator[tuple[ast.Import | ast.ImportFrom, list[ast.alias]]]:
    """Each import from the peer, with those of its names that are the peer's."""
    for node in _syntax(path):
        if isinstance(node, ast.ImportFrom) and _is_peers(node.module):
            yield node, node.names
        elif isinstance(node, ast.Import) and any(_is_peers(name.name) for name in node.names):
            yield node, [name for name in node.names if _is_peers(name.name)]


def _names_the_peer(place: Place) -> bool:
    """Whether the line calls the peer itself, as opposed to a library that does."""
    names = [name for _, names in _imports(place.path) for name in names]
    bound = {(name.asname or name.name).partition(".")[0] for name in names}
    statements = _statements_at(place)
    nodes = [node for statement in statements for node in ast.walk(statement)]
    used = {node.id for node in nodes if isinstance(node, ast.Name)}
    return not statements or "*" in bound or not used.isdisjoint(bound | MAKE_INPUTS)


def _swapped_imports(path: str) -> Iterator[str]:
    for node, _ in _imports(path):
        swapped = copy.deepcopy(node)
        if isinstance(swapped, ast.ImportFrom):
            swapped.module = (swapped.module or "").replace(_PEER, _OURS)
        else:
            swapped.names = [_swapped_module(name) for name in swapped.names]
        yield f"Change {Place(path, node.lineno)} to: {ast.unparse(swapped)}"


def _swapped_module(name: ast.alias) -> ast.alias:
    if not _is_peers(name.name):
        return name
    if name.asname is None:
        return ast.alias(_OURS, _PEER)
    return ast.alias(name.name.replace(_PEER, _OURS), name.asname)


def _added_print(place: Place, index: tuple[int, ...] | None) -> str | None:
    """None for a line that formats the result, and so prints the real one after the swap."""
    statements = _statements_at(place)
    read = [x for each in statements for x in _whose_u_is_read(each, place.line, index)]
    if not read:
        return None
    arguments = ", ".join(dict.fromkeys(map(ast.unparse, read)))
    start = Place(place.path, statements[0].lineno)
    while re.match(r"elif\b", start.source):  # nothing can stand before one
        tests = [node for node in _syntax(place.path) if isinstance(node, ast.If)]
        before = next(t for t in tests if t.orelse and t.orelse[0].lineno == start.line)
        start = Place(place.path, before.lineno)
    return f"Add before {start}: print({arguments})"


def _whose_u_is_read(node: ast.AST, line: int, index: tuple[int, ...] | None) -> Iterator[ast.expr]:
    if isinstance(node, _COMPREHENSIONS):
        for child in ast.iter_child_nodes(node):
            for inner in _whose_u_is_read(child, line, index):
                yield ast.ListComp(inner, node.generators)
    elif (read := _read_by(node, index)) is None:
        for child in ast.iter_child_nodes(node):
            yield from _whose_u_is_read(child, line, index)
    elif node.lineno <= line <= node.end_lineno:  # type: ignore[attr-defined]
        yield read


def _read_by(node: ast.AST, index: tuple[int, ...] | None) -> ast.expr | None:
    """The x of `x.s` or `std_dev(x)`, or the element at `index` of `std_devs(x)`."""
    if isinstance(node, ast.Call) and len(node.args) == 1:
        name = ast.unparse(node.func).rpartition(".")[2]
        read = node.args[0] if name in ("std_dev", "std_devs") else None
    elif isinstance(node, ast.Attribute):
        read = node.value if node.attr in ("s", "std_dev", "std_devs") else None
    else:
        return None
    if read is None or index is None:
        return read
    return ast.Subscript(read, ast.Constant(index[0] if len(index) == 1 else index))  # type: ignore[arg-type]
