"""docs/trust.md lists the trusted code, and `make mutants` removes its terms. Both must follow the source."""

import re

import pytest
from mutants import PACKAGE, read_mutants, switched_sources

PAGE = (PACKAGE.parent / "docs/trust.md").read_text("utf-8")


def trusted_parts():
    """The files of each row of the table, and the size that it states."""
    for patterns, size in re.findall(r"^\| [^|]+ \| (`.*`) \| ([\d,]+) \|$", PAGE, re.M):
        groups = re.findall(r"`(\w+)/\{?(.*?)\}?`", patterns)
        names = [f"{folder}/{name}.py" for folder, group in groups for name in group.split(",")]
        yield [path for name in names for path in PACKAGE.glob(name)], int(size.replace(",", ""))


def test_the_table_lists_the_whole_core_with_its_size():
    listed = {PACKAGE / "core/__init__.py"}
    for paths, size in trusted_parts():
        assert size == pytest.approx(sum(path.read_text().count("\n") for path in paths), rel=0.1), paths
        listed.update(paths)
    assert listed >= set(PACKAGE.glob("core/*.py"))


def test_the_core_imports_no_heuristics_and_no_files():
    for path in PACKAGE.glob("core/*.py"):
        assert set(re.findall(r"from \.\.(\w+)", path.read_text())) <= {"errors", "jit", "problem"}, path


def test_every_mutant_still_applies():
    mutants = read_mutants()
    assert len({mutant.name for mutant in mutants if mutant.edits}) == len(mutants)
    for name, text in switched_sources(mutants).items():
        compile(text, name, "exec")
    spare = sum("~" in mutant.name for mutant in mutants)
    assert f"all {len(mutants) - spare} that `make mutants` runs. A further {spare} " in " ".join(
        PAGE.split()
    )
