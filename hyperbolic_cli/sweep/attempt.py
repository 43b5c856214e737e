"""One piece: the whole proof in memory, wherever the task is sent."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ..errors import BadInput, NotProved
from ..execution.limits import Limits
from ..execution.runner import open_runner
from ..identity import release
from ..problem.load import parse_config
from ..stages.pipeline import MemoryRun, prove_in_memory
from ..stages.report import rates
from ..storage.hdf5 import content_digest

Outcome = dict[str, Any]  # JSON, with the "verdict": "proved", "empty" or "undecided"


_DENSER = 4  # times the edges a box of a single value, beyond which the range blurs the graph


class Budget(NamedTuple):
    """What one piece may use, so that a hopeless one ends soon."""

    boxes: int
    memory: int | None  # bytes; by default, a share of the machine's
    growth: int  # the factor by which splitting boxes may multiply the edges
    yardstick: tuple[str, ...] = ()  # if given, overrides that fix the parameters, for comparing graphs


_max_degrees: dict[tuple[str, Budget], float] = {}  # each worker finds it once


def _max_degree(text: str, yardstick: tuple[str, ...], limits: Limits, jobs: int) -> float:
    with suppress(NotProved, BadInput, ZeroDivisionError), open_runner(jobs) as runner:
        config = parse_config(text, overrides=yardstick)
        cover = MemoryRun(config, runner, limits).ensure("enclose").summary
        return _DENSER * cover["edges"] / cover["boxes"]
    return math.inf


def attempt(text: str, settings: tuple[str, ...], budget: Budget, jobs: int, sharers: int) -> Outcome:
    """Prove the config with these overrides on `jobs` threads. `sharers` divide the default memory."""
    started = time.monotonic()
    try:
        config = parse_config(text, overrides=settings)
        limits = Limits.default(len(config.system.variables), budget.boxes)
        limits = replace(limits, max_memory=budget.memory or limits.max_memory // sharers)
        if budget.yardstick:
            if (key := (text, budget)) not in _max_degrees:
                _max_degrees[key] = _max_degree(text, budget.yardstick, limits, jobs)
            limits = replace(limits, max_degree=_max_degrees[key])
        with open_runner(jobs) as runner:
            artifacts = prove_in_memory(config, runner, limits, budget.growth)
    except (NotProved, BadInput) as reason:  # a seed may escape for only some of the values
        outcome: Outcome = {"verdict": "undecided", "reason": str(reason)}
    else:
        cover, verdict = artifacts["enclose"].summary, artifacts["verify"]
        outcome = {"boxes": int(cover["boxes"])}
        if not cover["boxes"]:
            outcome |= {"verdict": "empty"}
        elif not verdict.ok:
            outcome |= {"verdict": "undecided", "reason": verdict.message}
        elif config.strategy == "attractor" and not cover["trapping"]:
            outcome |= {"verdict": "undecided", "reason": "The cover is not proved to be a trapping region."}
        else:
            digests = {stage: content_digest(artifact) for stage, artifact in artifacts.items()}
            outcome |= {"verdict": "proved", **rates(verdict.summary), "digests": digests}
    return outcome | {"seconds": round(time.monotonic() - started, 3), "release": release()}
