"""What the current artifacts prove: as data. A stage that is not current says nothing."""

import hashlib
from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any

from ..problem.spec import Config
from .folder import RunFolder
from .pipeline import STAGES

_INJECTIVE = (
    "the map is injective on the cover (without this, the conclusion holds along every full orbit in the set)"
)


def facts(folder: RunFolder) -> dict[str, Any]:
    """The report as JSON. A key whose stage is not current is None."""
    config = folder.config
    files = {stage: file for stage in STAGES if (file := folder.current(stage))}

    def fact(stage: str, key: str) -> Any:
        return files[stage].summary.get(key) if stage in files else None

    hyperbolic = None
    if "verify" in files:
        clean = files["verify"].ok and fact("verify", "hyperbolic") and fact("verify", "unverified") == 0
        hyperbolic = bool(clean and fact("enclose", "boxes") > 0)

    return {
        "hyperbolic": hyperbolic,
        "trapping": fact("enclose", "trapping"),
        "boxes": fact("enclose", "boxes"),
        "edges": fact("enclose", "edges"),
        "unverified": fact("verify", "unverified"),
        "unstable": fact("verify", "unstable"),
        **rates(files["verify"].summary if hyperbolic else {}),
        "betti": fact("topology", "betti"),
        "periodic_points": fact("newton", "periodic_points"),
        "unproved_orbits": fact("newton", "unproved"),
        "hypotheses": hypotheses(config),
        "system": config.system.written,
        "system_digest": hashlib.sha256(config.canonical["system"].encode()).hexdigest(),
        "ranges": {
            name: [one_line(end) for end in value]
            for name, value in (config.system.written.get("parameters") or {}).items()
            if isinstance(value, list)
        },
        "stages": {stage: folder.state(stage).name for stage in STAGES},
        "artifacts": {
            stage: {key: getattr(file.record, key) for key in ("content_digest", "core_digest", "versions")}
            for stage, file in files.items()
        },
    }


def rates(summary: Mapping[str, Any]) -> dict[str, float | None]:
    """The rates in the summary of `verify`, rounded outward."""
    return {
        key: None if summary.get(key) is None else float(rate_text(summary[key], rounding))
        for key, rounding in (("expansion", ROUND_FLOOR), ("contraction", ROUND_CEILING))
    }


def hypotheses(config: Config) -> list[str]:
    return [*config.system.hypotheses, *([_INJECTIVE] if config.system.period is None else [])]


def rounded(bound: float, rounding: str, digits: int) -> str:
    """`bound` as a decimal, rounded exactly in the given direction."""
    return format(Context(prec=digits, rounding=rounding).plus(Decimal(bound)), "g")


def rate_text(bound: float, rounding: str) -> str:
    """Six digits, or as many more as keep the rate away from 1."""
    texts = (rounded(bound, rounding, digits) for digits in range(6, 18))
    return next((text for text in texts if float(text) != 1), "1")


def one_line(text: str) -> str:
    return " ".join(text.split())
