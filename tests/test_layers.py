"""Imports run one way, as docs/code.md says."""

import ast
from pathlib import Path

import hyperbolic_cli

PACKAGE = Path(hyperbolic_cli.__file__).parent
BASE = {"errors", "identity", "jit", "__version__"}
ORDER = ["problem", "core", "heuristics", "storage", "execution", "stages", "audit", "plot", "sweep", "cli"]
BARRED = {"audit": {"core", "heuristics", "stages", "jit"}}


def parts_imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level == 2:
            yield from [node.module.partition(".")[0]] if node.module else (each.name for each in node.names)


def test_each_part_imports_only_those_below_it():
    assert {path.parent.name for path in PACKAGE.glob("*/*.py")} == set(ORDER)
    for path in PACKAGE.glob("*/*.py"):
        part = path.parent.name
        allowed = (BASE | set(ORDER[: ORDER.index(part)])) - BARRED.get(part, set())
        assert set(parts_imported(path)) <= allowed, path
