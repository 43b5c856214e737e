"""`make mutants` is too slow for every run; this keeps its list in step with the source."""

from mutants import read_mutants, switched_sources


def test_every_mutant_still_applies():
    mutants = read_mutants()
    assert len({mutant.name for mutant in mutants if mutant.edits}) == len(mutants) > 100
    for name, text in switched_sources(mutants).items():
        compile(text, name, "exec")
