"""The Makefile, on toy stages."""

import shlex
import shutil
from pathlib import Path

import pytest
import toy
from conftest import TESTS, TOY

pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="needs make")


@pytest.fixture
def make(spawn, toys):
    def run(*words, status=0, **variables):
        toy.done()
        settings = (f"HYP={shlex.join(TOY)}", "CONFIG=toy.yaml")
        spawn("make", "-f", TESTS.parent / "Makefile", *settings, *words, MAKEFLAGS="", **variables).finish(
            status
        )
        return sorted(name for name in toy.done() if not name.startswith("chunk"))

    return run


def test_parallel_make_redoes_only_what_content_requires(hyp, make, toys):
    assert len(make("-j4", TOY_UNPROVED=1)) == 7
    assert "uniformly hyperbolic" in Path("runs/toy/report.txt").read_text()
    toys.write_text("# a comment\n" + toy.CONFIG)
    make("--question")
    assert make("-j4", "SET=cycles.max_period=4") == ["cycles", "newton", "refine"]
    Path("runs/toy/coords.h5").write_text("damaged")
    assert make("runs/toy/verify.h5") == ["coords"]


def test_a_failed_verify_never_passes(hyp, make, toys, monkeypatch):
    hyp("run", toys)
    Path("runs/toy/report.txt").write_text("an earlier theorem")
    monkeypatch.setenv("TOY_NEEDS", "5")
    hyp("verify", toys, "--force", status=1)
    for target in ("proof", "runs/toy/verify.h5"):
        assert make(target, status=2) == []
    assert Path("runs/toy/verify.h5").exists() and not Path("runs/toy/report.txt").exists()
    assert make("split", "SET=grid.max_resolution=5") == ["split"]
    assert make("verify", "SET=grid.max_resolution=5") == ["coords", "verify"]
    make("FLAGS=--set system.parameters.a=0.2", status=2)
