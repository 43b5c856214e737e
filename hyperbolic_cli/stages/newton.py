"""The `newton` stage: prove the orbits of `refine`, each on its own."""

from collections.abc import Iterator
from decimal import ROUND_CEILING
from typing import Any

import numpy as np

from ..core.cells import Cells
from ..core.dynamics import Dynamics, dynamics_of
from ..core.enclosures import circle_lengths, covered, earlier_twins, in_domain, points_apart
from ..core.krawczyk import NOT_ISOLATED, PROVED, UNBOUNDED, Proofs, prove_orbits
from ..core.legs import legs_of, point_images
from ..core.rounding import up
from ..heuristics.sampling import Sampler
from ..storage.artifact import Artifact
from .context import Context
from .orbits import batches, orbit_columns, point_counts
from .report import rounded

_SHOWN = 10
_OVERLAPPING, _OUTSIDE, _TWIN = range(-3, 0)
_REASONS = {
    UNBOUNDED: "the map or its derivative has no bound near it.",
    NOT_ISOLATED: "Krawczyk's test fails; a multiplier may be 1, or close to it.",
    _OVERLAPPING: "its points are too close to tell apart, so its least period is not proved.",
    _OUTSIDE: "its enclosure reaches outside the cover; if it is on the edge, widen grid.domain.",
    _TWIN: "it is too close to an earlier orbit to be counted as another.",
}
_RANGE_REASONS = _REASONS | {
    NOT_ISOLATED: "it cannot be followed across the whole range; a narrower one may do.",
    UNBOUNDED: "the map has no bound on a box that holds it for the whole range; a narrower range may do.",
    _OUTSIDE: "its enclosure for the whole range reaches outside the cover.",
}


def _prove(
    dynamics: Dynamics, legs: tuple[Dynamics, ...], sampler: Sampler, orbits: np.ndarray, around: np.ndarray
) -> Proofs:
    points = orbits.reshape(-1, len(around))
    jacobians = sampler.jets(points, 1e-4)[1].reshape(*orbits.shape, -1)
    return prove_orbits(dynamics, orbits, point_images(legs, points), jacobians, around)


def _in_cover(context: Context, orbits: list[np.ndarray]) -> Iterator[np.ndarray]:
    """For each array of enclosures (count, period, n, 2): which of its orbits lie in the cover."""
    config, cover = context.config, context.load("enclose")
    boxes = np.concatenate([ends.reshape(-1, *ends.shape[2:]) for ends in orbits])
    inside = covered(boxes, Cells(cover.data["boxes/index"], cover.data["boxes/level"]), config.grid)
    for ends in orbits:
        here, inside = np.split(inside, [len(ends) * ends.shape[1]])
        held: Any = here.reshape(ends.shape[:2])
        # A box around all the places of a point, over a range, may well stick out of a thin cover
        if config.system.ranges and config.strategy == "invariant":
            yield held.all(axis=1) | in_domain(ends, config.grid).all(axis=1)
        elif config.system.ranges and cover.summary["trapping"]:
            yield held.any(axis=1)
        else:
            yield held.all(axis=1)


def _proofs(context: Context) -> dict[int, Proofs]:
    """By period, in the order of `refine`."""
    config, guesses = context.config, context.load("refine").data
    maps, around = (dynamics_of(config), legs_of(config), Sampler.of(config)), circle_lengths(config.grid)
    points, periods, n = guesses["points"], guesses["period"], len(around)
    groups = [points[periods == period].reshape(-1, period, n) for period in np.unique(periods)]
    tasks = [(*maps, part, around) for orbits in groups for part in batches(config, orbits)]
    parts: dict[int, list[Proofs]] = {}
    for part in context.runner.map(_prove, tasks, label="orbits", total=len(tasks)):
        parts.setdefault(part.ends.shape[1], []).append(part)
    proofs = {period: Proofs(*map(np.concatenate, zip(*some, strict=True))) for period, some in parts.items()}
    in_cover = _in_cover(context, [each.ends for each in proofs.values()])
    for ends, outcome in proofs.values():
        outcome[(outcome == PROVED) & ~points_apart(ends, around)] = _OVERLAPPING
        outcome[(outcome == PROVED) & ~next(in_cover)] = _OUTSIDE
        # Orbits of different least periods differ
        standing = np.flatnonzero(outcome == PROVED)
        outcome[standing[earlier_twins(ends[standing], around) >= 0]] = _TWIN
    return proofs


def compute(context: Context) -> Artifact:
    guesses, system = context.load("refine").data, context.config.system
    n, reasons = len(system.variables), _RANGE_REASONS if system.ranges else _REASONS
    boxes, numbers, unproved = [np.empty((0, n, 2))], {}, []
    for period, (ends, outcome) in _proofs(context).items():
        names, proved = guesses["orbit"][guesses["period"] == period][::period], outcome == PROVED
        boxes.append(ends[proved].reshape(-1, n, 2))
        numbers[period] = names[proved]
        failures = zip(names[~proved].tolist(), outcome[~proved].tolist(), strict=True)
        unproved += [{"orbit": name, "period": period, "reason": reasons[cause]} for name, cause in failures]
    lower, upper = np.moveaxis(np.concatenate(boxes), -1, 0).copy()
    radius = float(up((upper - lower).max() / 2)) if len(lower) else None
    counts, words = point_counts(numbers)
    lines = [f"Proved {words}."]
    if radius is not None:
        lines.append(f"Each lies in a box of radius at most {rounded(radius, ROUND_CEILING, 2)}.")
    title = "Left out" if system.ranges else "Not proved"
    lines += [
        "{}: orbit {orbit}, of period {period}: {reason}".format(title, **each) for each in unproved[:_SHOWN]
    ]
    if len(unproved) > _SHOWN:
        lines.append(f"{title}: {len(unproved) - _SHOWN:,} more orbits, which `hyp report --json` lists.")
    return Artifact(
        data={"lower": lower, "upper": upper, **orbit_columns(numbers)},
        summary={"periodic_points": counts, "unproved": unproved, "max_radius": radius},
        message="\n".join(lines),
        ok=bool(system.ranges) or not unproved,
    )
