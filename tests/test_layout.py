"""Imports point down the floors, go through the engine's doors, and never in a circle."""

import ast
import graphlib

from cases import ROOT

PACKAGE = ROOT / "uncertain"
FLOORS = ["base", "formats", "mixture", "laws", "graph", "answers", "quantities", "tasks"]
PUBLIC = ["core", "umath", "unumpy", "__main__", "__init__"]
FILES = {path.relative_to(PACKAGE).with_suffix("").parts: path for path in PACKAGE.rglob("*.py")}


def imported_by(module):
    """The package's own files that it imports, also inside functions."""
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            assert not any(alias.name.split(".")[0] == "uncertain" for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level:
            base = (*module[: -node.level], *(node.module.split(".") if node.module else ()))
            for alias in node.names:
                named = (*base, alias.name)
                choices = [named, (*named, "__init__"), base, (*base, "__init__")]
                yield next(choice for choice in choices if choice in FILES)
        elif isinstance(node, ast.ImportFrom):
            assert node.module.split(".")[0] != "uncertain"


IMPORTS = {module: set(imported_by(module)) for module in FILES}
PAIRS = [(module, other) for module, others in IMPORTS.items() for other in others]


def test_the_root_holds_the_public_modules_and_the_floors():
    assert {module[0] for module in FILES} == {*FLOORS, *PUBLIC}


def test_imports_point_down():
    height = {name: level for level, name in enumerate(FLOORS + PUBLIC)}
    assert [(a, b) for a, b in PAIRS if height[b[0]] > height[a[0]]] == []


def test_no_files_import_each_other_in_a_circle():
    assert len(list(graphlib.TopologicalSorter(IMPORTS).static_order())) == len(FILES)


def test_the_engine_is_entered_by_its_doors():
    engine = ("answers", "graph")
    entered = {b for a, b in PAIRS if b[0] in engine and a[0] not in engine}
    assert entered == {
        ("answers", "__init__"),
        ("graph", "__init__"),
        ("graph", "operations", "__init__"),
    }


def test_the_engine_warns_in_one_place():
    below_users = FLOORS[FLOORS.index("mixture") : FLOORS.index("quantities")]
    calls = {
        module
        for module, path in FILES.items()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if module[0] in below_users and isinstance(node, ast.Name) and node.id == "warn"
    }
    assert calls == {("answers", "caveats")}
