"""The report as a mathematician would quote it."""

import re
import textwrap
from collections.abc import Iterator, Mapping
from decimal import ROUND_CEILING, ROUND_DOWN, ROUND_FLOOR
from fractions import Fraction
from typing import Any

import numpy as np

from ..problem.display import show
from ..problem.expr import number
from ..problem.spec import Config
from .folder import RunFolder
from .report import facts, one_line, rounded

_WIDTH = 100
_ORBITS_SHOWN = 4
_LETTERS = (("P", "F", "Map"), ("N", "W", "Cover"), ("S", "Lambda", "Inv"))


def letters(config: Config) -> list[str]:
    """Names for the map, the cover and the invariant set that the config does not use."""
    written = config.system.written
    used = {*config.system.variables, *config.system.grid_variables}
    used.update(written.get("parameters") or (), written.get("definitions") or ())
    return [next((name for name in names if name not in used), names[-1]) for names in _LETTERS]


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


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
        blocks[-1].append(
            f"  no full orbit of {letters(config)[0]} stays in the domain {describe_domain(config)}."
        )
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


def describe_system(config: Config) -> list[str]:
    written, p = config.system.written, letters(config)[0]

    def equations(section: str, left: str = "{} =") -> list[str]:
        entries: Mapping[str, Any] = written.get(section) or {}
        if section in ("map", "flow"):  # the domain is printed in this order
            entries = {name: entries[name] for name in config.system.variables}
        return [
            f"  {name} in {_interval(*map(one_line, value))}"
            if isinstance(value, list)
            else f"  {left.format(name)} {one_line(value)}"
            for name, value in entries.items()
        ]

    if config.system.period is None:
        lines = [f"Let {p} be the map", *equations("map", "{} ->")]
    else:
        lines = [f"Let {p} be the map from t = 0 to t = {one_line(written['period'])} of the flow"]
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
    p, n, s = letters(folder.config)
    return (
        f"Let {n} be the union of the {counted(found['boxes'], 'closed box', 'closed boxes')} of side "
        f"{fine if fine == coarse else f'{fine} to {coarse}'} in enclose.h5, and let {s} be the maximal "
        f"invariant set of {p} in {n}. The graph of the boxes has "
        f"{counted(found['edges'], 'edge')}{connected}."
    )


def _claims(folder: RunFolder, found: dict[str, Any]) -> Iterator[list[str]]:
    """Each claim is a sentence, then lines to print as they are."""
    config = folder.config
    p, n, s = letters(config)
    if config.strategy == "invariant":
        yield [f"{s} contains the maximal invariant set of {p} in the domain {describe_domain(config)}."]
    if found["trapping"]:
        yield [
            f"{n} is a trapping region: {p} maps {n} into its interior. So {s} attracts, and is not empty."
        ]
    if found["hyperbolic"]:
        yield _hyperbolicity(config, found)
    if found["betti"]:
        b0, b1 = found["betti"]
        shape = "is connected" if b0 == 1 else f"has {b0:,} components"
        shape += " and not contractible" if b0 == 1 and b1 else ""
        yield [f"{n} {shape}: over Z/251 its Betti numbers are b0 = {b0} and b1 = {b1}."]
    if any((found["periodic_points"] or {}).values()):
        yield [*_periodic_points(folder, found["periodic_points"])]


def _hyperbolicity(config: Config, found: dict[str, Any]) -> list[str]:
    unstable, (p, _, s) = found["unstable"], letters(config)
    regular = f", and det D{p} is not zero on it" if config.system.period is None else ""
    lines = [
        f"{s} is uniformly hyperbolic{regular}. Over {s} the tangent space has a continuous, D{p}-invariant "
        f"splitting Eu + Es with dim Eu = {unstable} and dim Es = {len(config.system.variables) - unstable}. "
        "The rates below hold in an adapted metric; that is, for some c > 0 and all k >= 0,"
    ]
    for rate, inequality in (
        (found["expansion"], ">= c * {}^k * |v|   for v in Eu"),
        (found["contraction"], "<= {}^k * |v| / c   for v in Es"),
    ):
        if rate is not None:
            lines.append(f"|D{p}^k v| " + inequality.format(f"({rate!r})" if "e" in repr(rate) else rate))
    return lines


def _periodic_points(folder: RunFolder, counts: dict[str, int]) -> Iterator[str]:
    newton = folder.load("newton")
    listed = ", ".join(
        f"{counts[key]:,} of least period {key}" for key in sorted(counts, key=int) if counts[key]
    )
    total = sum(counts.values())
    yield (
        f"{letters(folder.config)[2]} contains at least {counted(total, 'periodic point')}: {listed}. "
        f"{'Each' if total > 1 else 'It'} lies in a box of "
        f"radius at most {rounded(newton.summary['max_radius'], ROUND_CEILING, 2)} in newton.h5, and no "
        "other orbit of that period runs through the same "
        + ("boxes in the same order. One point of each of the shortest orbits:" if total > 1 else "box:")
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
    gaps, (_, n, s) = [], letters(folder.config)
    if found["hyperbolic"] is False:
        gaps.append(f"Hyperbolicity. {folder.require('verify').record.message}")
    if found["boxes"] and not found["trapping"]:
        if folder.config.strategy == "attractor":
            gaps.append(f"That {n} is a trapping region.")
        if not any((found["periodic_points"] or {}).values()):
            gaps.append(f"That {s} has any point.")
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
    """An irrational end of the domain was rounded to a long binary fraction, and shows its first digits."""
    if value.denominator.bit_count() == 1 and value.denominator > 1 and abs(value.numerator) > 2**53:
        return rounded(float(value), ROUND_DOWN, 10) + "..."
    return show(number(value), limit=2000)


def wrap(text: str, first: str = "") -> list[str]:
    """Lines that break neither inside an interval nor beside the sign in a formula."""
    text = re.sub(r" (\+|>?=|x) |\[[^]]{1,40}\]", lambda found: found[0].replace(" ", "\xa0"), text)
    lines = textwrap.wrap(
        text, _WIDTH, break_on_hyphens=False, initial_indent=first, subsequent_indent=" " * len(first)
    )
    return [line.replace("\xa0", " ") for line in lines]
