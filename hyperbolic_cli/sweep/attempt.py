"""One piece: the whole proof in memory, wherever the task is sent."""

import time
from dataclasses import replace
from typing import Any

from ..errors import BadInput, NotProved
from ..execution.limits import Limits
from ..execution.runner import open_runner
from ..identity import release
from ..problem.load import parse_config
from ..stages.pipeline import prove_in_memory
from ..stages.report import rates
from ..storage.hdf5 import content_digest

Outcome = dict[str, Any]  # JSON, with the "verdict": "proved", "empty" or "undecided"


def attempt(
    text: str, settings: tuple[str, ...], max_boxes: int, max_memory: int | None, jobs: int, sharers: int
) -> Outcome:
    """Prove the config with these overrides on `jobs` threads. `sharers` divide the default memory."""
    started = time.monotonic()
    try:
        config = parse_config(text, overrides=settings)
        limits = Limits.default(len(config.system.variables), max_boxes)
        limits = replace(limits, max_memory=max_memory or limits.max_memory // sharers)
        with open_runner(jobs) as runner:
            artifacts = prove_in_memory(config, runner, limits)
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
