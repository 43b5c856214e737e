"""What a picture shows, projected to the chosen variables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

import numpy as np
from numpy import ndarray as Array

from ..errors import BadInput
from ..problem.spec import Config
from ..storage.artifact import Artifact

STROKES = 16  # of each direction, across the picture; a power of two stays in step with the boxes


@dataclass
class Scene:
    names: list[str]
    lower: Array
    upper: Array
    window: Array  # the lower and upper corner of the cover's hull
    unverified: Array | None = None  # box numbers
    points: dict[int, Array] = field(default_factory=dict)  # by period
    strokes: dict[str, Array] = field(default_factory=dict)  # segments, by the name of their direction


def compose(
    config: Config,
    load: Callable[[str], Artifact],
    axes: Sequence[str] | None,
    points: bool,
    cones: bool,
    unverified: bool,
) -> Scene:
    names = config.system.grid_variables
    chosen = _choose(names, axes)
    cover = load("enclose").data
    if len(cover["boxes/level"]) == 0:
        raise BadInput("the cover is empty, so there is nothing to draw. Widen grid.domain.")
    side = np.ldexp(1.0, -cover["boxes/level"].astype(np.int32))[:, None]
    lower = cover["boxes/index"][:, chosen] * side
    upper = lower + side
    scene = Scene([names[k] for k in chosen], lower, upper, np.array([lower.min(axis=0), upper.max(axis=0)]))
    if unverified:
        scene.unverified = load("verify").data["unverified"]
    if points:
        found = load("refine").data
        for period in np.unique(found["period"]).tolist():
            scene.points[period] = found["points"][found["period"] == period][:, chosen]
    if cones:
        scene.strokes = _strokes(scene, load("coords").data["matrices"], chosen, config.unstable)
    return scene


def _choose(names: Sequence[str], axes: Sequence[str] | None) -> list[int]:
    if axes is None:
        return list(range(min(len(names), 2)))
    for name in axes:
        if name not in names:
            hint = "".join(f" Did you mean {near}?" for near in get_close_matches(name, names, 1))
            raise BadInput(f"--axes: {name!r} is not a grid variable. They are {', '.join(names)}.{hint}")
    if len(set(axes)) < len(axes) or not min(len(names), 2) <= len(axes) <= 3:
        raise BadInput(f"--axes takes two or three different grid variables, such as {','.join(names[:2])}.")
    return [names.index(name) for name in axes]


def _strokes(scene: Scene, frames: Array, chosen: list[int], unstable: int) -> dict[str, Array]:
    """The columns of C^-1, at one box in each cell of a coarse grid."""
    extent = scene.window[1] - scene.window[0]
    across = STROKES if len(chosen) < 3 else STROKES // 2
    place = ((scene.lower + scene.upper) / 2 - scene.window[0]) / extent * across
    order = np.argsort(np.abs(place % 1 - 0.5).sum(axis=1))
    cells = np.ravel_multi_index(tuple(place[order].astype(int).T), (across,) * len(chosen))
    boxes = order[np.unique(cells, return_index=True)[1]]
    columns = np.linalg.pinv(frames[boxes]).transpose(0, 2, 1)
    columns /= np.linalg.norm(columns, axis=2, keepdims=True)
    shown = columns[:, :, chosen]
    length = np.linalg.norm(shown / extent, axis=2, keepdims=True)
    # A direction that points out of the picture is drawn shorter.
    half = shown / np.maximum(length, 1e-300) * np.linalg.norm(shown, axis=2, keepdims=True) * 0.4 / across
    centre = (scene.lower[boxes] + scene.upper[boxes])[:, None] / 2
    segments = np.stack([centre - half, centre + half], axis=2)
    parts = {"stable": segments[:, unstable:], "unstable": segments[:, :unstable]}
    return {name: part.reshape(-1, 2, len(chosen)) for name, part in parts.items() if part.size}
