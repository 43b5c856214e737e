"""How large a flow's patches are, and how finely they are integrated: chosen by trial on a few points."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.cells import Cells
from ..core.flows import Flow
from ..core.integrator import Settings
from ..core.models import Models
from ..core.pieces import deepest_cut

Trial = tuple[Flow, Cells, Settings]


class Plan(NamedTuple):
    level: int  # of the patches that are tried first
    tolerance: float  # for them
    slack: float  # the looseness that is good enough

    def settings(self, flow: Flow, level: int) -> Settings:
        """A smaller patch is a second try, or serves smaller boxes, so it gets a lower tolerance."""
        tolerance = self.tolerance * 2.0 ** (-4 * max(level - self.level, 0))
        return flow.settings(tolerance, give_up=2.0 ** (6 - min(level, self.level)))


def integrate(flow: Flow, cells: Cells, settings: Settings) -> Models:
    return flow.patches(cells.centre(), cells.radius(), settings).models


def sizes(models: Models, variables: int) -> np.ndarray:
    """For each patch: its error, infinite for no bound; and how far the ranged parameters move its image."""
    n = models.errors.shape[1]
    spread = np.abs(models.coefficients[:, :, n + 1 : variables + 1]).sum(axis=2).max(axis=1)
    error = np.nan_to_num(models.errors.max(axis=1), nan=np.inf, posinf=np.inf)
    return np.column_stack([error, np.where(error < np.inf, spread, 0.0)])


def looseness(
    patch_sizes: np.ndarray, patch_radius: np.ndarray, box_radius: np.ndarray | float
) -> np.ndarray:
    """At most 1 if images are off by under 1/16 of a box, and entries of the derivative by under 0.09."""
    error, spread = patch_sizes.T
    return error / np.minimum(np.maximum(box_radius, spread) / 8, patch_radius / 32)


def choose_plan(
    flow: Flow, points: np.ndarray, resolution: int, run: Callable[[list[Trial]], list[Models]]
) -> Plan:
    """The largest patches, and then the highest tolerance, that suit most of the points."""

    def trials(plans: list[Plan]) -> list[float]:
        cells = [Cells.uniform(np.floor(np.ldexp(points, plan.level)), plan.level) for plan in plans]
        results = run(
            [(flow, c, plan.settings(flow, plan.level)) for c, plan in zip(cells, plans, strict=True)]
        )
        return [
            np.sort(looseness(sizes(models, flow.variables), c.radius(), 2.0 ** -(resolution + 1)))[
                len(points) * 5 // 8
            ]
            for c, models in zip(cells, results, strict=True)
        ]

    tight = 2.0 ** (-28 - resolution)
    scores: dict[int, float] = {}

    def score(*levels: int) -> None:
        scores.update(zip(levels, trials([Plan(level, tight, 1.0) for level in levels]), strict=True))

    score(resolution - 1, resolution - 2)
    while scores[coarsest := min(scores)] <= 1 and coarsest > resolution - 6:
        score(coarsest - 1, coarsest - 2)
    while min(scores.values()) > 1 and max(scores) < resolution + deepest_cut(points.shape[1]):
        score(max(scores) + 1)
    least = min(scores.values())
    if least == np.inf:
        return Plan(resolution, tight, 1.0)
    slack = 1.0 if least <= 1 else 2 * float(least)
    best = Plan(min(level for level in scores if scores[level] <= slack), tight, slack)
    while best.tolerance < 2.0**20 * tight:
        looser = [best._replace(tolerance=best.tolerance * factor) for factor in (8, 64)]
        for plan, loose in zip(looser, trials(looser), strict=True):
            if loose > max(0.75 * slack, 1.1 * scores[best.level]):
                return best
            best = plan
    return best
