"""What the current artifacts prove: as data, and as a theorem. A stage that is not current says nothing."""

import hashlib
import re
import textwrap
from collections.abc import Iterator, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ..problem.display import show
from ..problem.expr import number
from ..problem.spec import Config
from .folder import RunFolder
from .pipeline import STAGES

_WIDTH = 100
_ORBITS_SHOWN = 4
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
            name: [_one_line(end) for end in value]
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


def hypotheses_text(texts: list[str]) -> list[str]:
    heading = "Hypotheses. The theorem assumes, and the program did not prove, that"
    return [heading, *(line for text in texts for line in wrap(text, "  - "))]


def theorem(folder: RunFolder) -> str:
    found, config = facts(folder), folder.config
    blocks = [describe_system(config)]
    if found["boxes"] is None:
        blocks.append(["There is no current cover, so nothing is proved."])
    elif found["boxes"] == 0:
        blocks.append([f"Theorem. {_opening(found)} the invariant set is empty:"])
        blocks[-1].append(f"  no full orbit of P stays in the domain {describe_domain(config)}.")
    else:
        blocks.append(wrap(_set(folder, found)))
        if claims := [*_claims(folder, found)]:
            blocks.append([f"Theorem. {_opening(found)} the following holds."])
            for position, (claim, *details) in enumerate(claims, 1):
                blocks[-1] += [*wrap(claim, f"  {position}. "), *(f"       {line}" for line in details)]
    if found["boxes"] is not None and found["hypotheses"]:
        blocks.append(hypotheses_text(found["hypotheses"]))
    blocks += [[*_gaps(folder, found)], [*_identity(found)]]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def rounded(bound: float, rounding: str, digits: int) -> str:
    """`bound` as a decimal, rounded exactly in the given direction."""
    return format(Context(prec=digits, rounding=rounding).plus(Decimal(bound)), "g")


def rate_text(bound: float, rounding: str) -> str:
    """Six digits, or as many more as keep the rate away from 1."""
    texts = (rounded(bound, rounding, digits) for digits in range(6, 18))
    return next((text for text in texts if float(text) != 1), "1")


def describe_system(config: Config) -> list[str]:
    written = config.system.written

    def equations(section: str, left: str = "{} =") -> list[str]:
        entries: Mapping[str, Any] = written.get(section) or {}
        return [
            f"  {name} in {_interval(*map(_one_line, value))}"
            if isinstance(value, list)
            else f"  {left.format(name)} {_one_line(value)}"
            for name, value in entries.items()
        ]

    if config.system.period is None:
        lines = ["Let P be the map", *equations("map", "{} ->")]
    else:
        lines = [f"Let P be the map from t = 0 to t = {_one_line(written['period'])} of the flow"]
        lines += equations("flow", "{}' =")
    for section, words in (
        ("definitions", "where"),
        ("parameters", "with the exact parameters"),
        ("coordinates", "written in the coordinates"),
    ):
        lines += [words, *equations(section)] if written.get(section) else []
    for name, ends, periodic in zip(
        config.system.grid_variables, config.grid.domain, config.grid.periodic, strict=True
    ):
        lines += [f"with {name} taken modulo {_exact(ends[1] - ends[0])}"] if periodic else []
    lines[-1] += "."
    return lines


def _set(folder: RunFolder, found: dict[str, Any]) -> str:
    cover = folder.require("enclose").summary
    coarse, fine = (f"2^{-cover[key]}" for key in ("min_level", "max_level"))
    connected = ", and is strongly connected" if cover["strongly_connected"] else ""
    return (
        f"Let N be the union of the {found['boxes']:,} closed boxes of side "
        f"{fine if fine == coarse else f'{fine} to {coarse}'} in enclose.h5, and let S be the maximal "
        f"invariant set of P in N. The graph of the boxes has {found['edges']:,} edges{connected}."
    )


def _claims(folder: RunFolder, found: dict[str, Any]) -> Iterator[list[str]]:
    """Each claim is a sentence, then lines to print as they are."""
    config = folder.config
    if config.strategy == "invariant":
        yield [f"S contains the maximal invariant set of P in the domain {describe_domain(config)}."]
    if found["trapping"]:
        yield ["N is a trapping region: P maps N into its interior. So S is attracting, and is not empty."]
    if found["hyperbolic"]:
        yield _hyperbolicity(config, found)
    if found["betti"]:
        b0, b1 = found["betti"]
        shape = "is connected" if b0 == 1 else f"has {b0:,} components"
        shape += " and not contractible" if b0 == 1 and b1 else ""
        yield [f"N {shape}: its Betti numbers are b0 = {b0} and b1 = {b1}."]
    if any((found["periodic_points"] or {}).values()):
        yield [*_periodic_points(folder, found["periodic_points"])]


def _hyperbolicity(config: Config, found: dict[str, Any]) -> list[str]:
    unstable = found["unstable"]
    lines = [
        "S is uniformly hyperbolic. Over S the tangent space has a continuous, DP-invariant splitting "
        f"Eu + Es with dim Eu = {unstable} and dim Es = {len(config.system.variables) - unstable}. "
        "The rates below hold in an adapted metric; that is, for some c > 0 and all k >= 0,"
    ]
    if found["expansion"] is not None:
        lines.append(f"|DP^k v| >= c * {found['expansion']!r}^k * |v|   for v in Eu")
    if found["contraction"] is not None:
        lines.append(f"|DP^k v| <= {found['contraction']!r}^k * |v| / c   for v in Es")
    if config.system.period is None:
        lines.append("Also, det DP is not zero on S.")
    return lines


def _periodic_points(folder: RunFolder, counts: dict[str, int]) -> Iterator[str]:
    newton = folder.load("newton")
    listed = ", ".join(
        f"{counts[key]:,} of least period {key}" for key in sorted(counts, key=int) if counts[key]
    )
    total = sum(counts.values())
    yield (
        f"S contains at least {total:,} periodic point{'s' * (total != 1)}: {listed}. Each lies in a box of "
        f"radius at most {rounded(newton.summary['max_radius'], ROUND_CEILING, 2)} in newton.h5, and no "
        "other orbit of that period runs through the same boxes. One point of each of the shortest orbits:"
    )
    period, lower, upper = (newton.data[name] for name in ("period", "lower", "upper"))
    firsts = np.unique(newton.data["orbit"], return_index=True)[1]
    for row in firsts[np.argsort(period[firsts], kind="stable")][:_ORBITS_SHOWN]:
        title = f"period {period[row]}:"
        for name, low, high in zip(folder.config.system.grid_variables, lower[row], upper[row], strict=True):
            ends = rounded(float(low), ROUND_FLOOR, 16), rounded(float(high), ROUND_CEILING, 16)
            yield f"{title} {name} in {_interval(*ends)}"
            title = " " * len(title)


def _gaps(folder: RunFolder, found: dict[str, Any]) -> Iterator[str]:
    """What a reader might take for granted, and is not proved."""
    if found["boxes"] == 0:
        return
    gaps = []
    if found["hyperbolic"] is False:
        gaps.append(f"Hyperbolicity. {folder.require('verify').record.message}")
    if found["boxes"] and not found["trapping"]:
        if folder.config.strategy == "attractor":
            gaps.append("That N is a trapping region.")
        if not any((found["periodic_points"] or {}).values()):
            gaps.append("That S has any point.")
    unproved = found["unproved_orbits"] or []
    gaps += [
        f"Orbit {item['orbit']}, of period {item['period']}: {item['reason']}"
        for item in unproved[:_ORBITS_SHOWN]
    ]
    if len(unproved) > _ORBITS_SHOWN:
        gaps.append(f"{len(unproved) - _ORBITS_SHOWN:,} more orbits, which --json lists.")
    if absent := [f"{stage} ({state})" for stage, state in found["stages"].items() if state != "done"]:
        gaps += ["\n".join(textwrap.wrap(f"Anything from {', '.join(absent)}.", _WIDTH - 4))]
    if gaps:
        yield "Not proved:"
        yield from ("  - " + gap.replace("\n", "\n    ") for gap in gaps)


def _identity(found: dict[str, Any]) -> Iterator[str]:
    if records := found["artifacts"]:
        yield "Computation (digests are the first 16 digits of SHA-256):"
        yield f"  {'system':<12} {found['system_digest'][:16]}"
        for stage, record in records.items():
            code = f"hyp {record['versions']['hyp']}, core {record['core_digest'][:16]}"
            yield f"  {stage + '.h5':<12} {record['content_digest'][:16]}  by {code}"
        used = {
            pair for record in records.values() for pair in record["versions"].items() if pair[0] != "hyp"
        }
        yield from wrap(", ".join(" ".join(pair) for pair in sorted(used)), "  with ")


def _opening(found: dict[str, Any]) -> str:
    ranges = " and ".join(f"every {name} in {_interval(*ends)}" for name, ends in found["ranges"].items())
    return f"For this map, and for {ranges}," if ranges else "For this map"


def describe_domain(config: Config) -> str:
    return " x ".join(_interval(_exact(low), _exact(high)) for low, high in config.grid.domain)


def _interval(low: str, high: str) -> str:
    return f"[{low}, {high}]"


def _exact(value: Fraction) -> str:
    return show(number(value), limit=2000)


def _one_line(text: str) -> str:
    return " ".join(text.split())


def wrap(text: str, first: str = "") -> list[str]:
    """Lines that break neither inside an interval nor beside the sign in a formula."""
    text = re.sub(r" (\+|>?=|x) |\[[^]]{1,40}\]", lambda found: found[0].replace(" ", "\xa0"), text)
    lines = textwrap.wrap(
        text, _WIDTH, break_on_hyphens=False, initial_indent=first, subsequent_indent=" " * len(first)
    )
    return [line.replace("\xa0", " ") for line in lines]
