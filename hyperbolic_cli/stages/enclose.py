"""The `enclose` stage: a cover of the attractor or of the invariant set, and its graph."""

import math
from typing import NamedTuple

import numpy as np

from ..core.cells import Cells, CellTable, chunks
from ..core.dynamics import dynamics_of
from ..core.flows import Flow
from ..core.graphs import Graph, recurrent
from ..core.images import Window, find_images
from ..core.integrator import Flowed, Settings
from ..core.lanes import WIDTH
from ..errors import NotProved
from ..heuristics.plan import choose_plan
from ..heuristics.starts import orbit_points, scattered_points
from ..storage.artifact import Artifact
from .atlas import Atlas
from .context import Context
from .cover import Cover

_FIRST_CELLS = 1024  # about as many as an invariant set's first grid has


class _Rows(NamedTuple):
    degrees: np.ndarray
    targets: np.ndarray
    open: np.ndarray  # the image may meet a cell that is not among the targets
    wild: np.ndarray


def compute(context: Context) -> Artifact:
    config, runner = context.config, context.runner
    dynamics, attractor = dynamics_of(config), config.strategy == "attractor"
    points, advice = orbit_points(config) if attractor else (scattered_points(config.grid), "")
    plan = None
    if isinstance(dynamics, Flow):

        def run(trials: list[tuple[Flow, Cells, Settings]]) -> list[Flowed]:
            return list(runner.map(Flow.cell_patches, trials, label="choosing settings", total=len(trials)))

        plan = choose_plan(dynamics, points, config.grid.resolution, run)
    atlas = Atlas(context, dynamics, plan)
    try:
        cover, trapping = _attractor(context, atlas, points) if attractor else _invariant_set(context, atlas)
    except NotProved as reason:
        raise NotProved(f"{reason} {advice}".strip()) from None
    return cover.artifact(atlas, trapping, splits=0)


def _attractor(context: Context, atlas: Atlas, points: np.ndarray) -> tuple[Cover, bool]:
    """Add every cell that an image meets until none is new. The cover then maps into its interior."""
    grid = context.config.grid
    window = Window.of(grid, grid.resolution, outward=False)
    index = np.floor(np.ldexp(points, window.level)).astype(np.int64)
    window.wrap(index)
    table, done = CellTable(*Cells.uniform(index, window.level)), 0
    if not (inside := window.holds(table.cells.index)).all():
        raise NotProved(
            f"The box {_named(context, table.cells.take(~inside))}, on the orbit of the seed, reaches "
            "outside the domain. Widen grid.domain, or raise grid.resolution."
        )
    degrees: list[np.ndarray] = []
    targets: list[np.ndarray] = []
    while done < table.size:
        new, done = table.cells.take(slice(done, None)), table.size
        rows = _follow(context, atlas, new, window, table, sum(map(len, targets)))
        degrees.append(rows.degrees)
        targets.append(rows.targets)
    graph = Graph.of(np.concatenate(degrees), np.concatenate(targets))
    cover = Cover(table.cells, graph)
    del rows, targets, table
    # A box that no endless path reaches is transient. No image of the others meets it
    return cover.only(recurrent(graph)), True


def _invariant_set(context: Context, atlas: Atlas) -> tuple[Cover, bool]:
    """Halve all boxes, drop those on no endless path, and repeat."""
    grid, n = context.config.grid, len(context.config.grid.domain)
    window = _first_window(context)
    context.limits.check(math.prod(window.counts.tolist()))
    boxes = Cells.uniform(np.indices(window.counts.tolist()).reshape(n, -1).T + window.first, window.level)
    while True:
        rows = _follow(context, atlas, boxes, window, CellTable(*boxes), 0)
        graph = Graph.of(rows.degrees, rows.targets)
        kept = recurrent(graph, rows.wild)
        if window.level == grid.resolution or not kept.any():
            cover = Cover(boxes, graph).only(kept)
            return cover, not rows.open[kept].any() and len(cover.graph.indices) == rows.degrees[kept].sum()
        del rows, graph
        context.limits.check(int(kept.sum()) << n)
        window = Window.of(grid, window.level + 1, outward=True)
        boxes, _ = boxes.take(kept).halve(kept[kept])
        boxes = boxes.take(window.holds(boxes.index))


def _first_window(context: Context) -> Window:
    """The grid with few cells, or the coarsest that still divides each circle."""
    grid = context.config.grid
    window = Window.of(grid, grid.resolution, outward=True)
    while (
        math.prod(window.counts.tolist()) > _FIRST_CELLS and window.counts.max() > 2 and window.level > -100
    ):
        if (window.periodic & ((window.first | window.counts) & 1 == 1)).any():
            break
        window = Window.of(grid, window.level - 1, outward=True)
    return window


def _follow(
    context: Context, atlas: Atlas, boxes: Cells, window: Window, table: CellTable, edges: int
) -> _Rows:
    """The boxes' rows of the graph on the table's cells. For an attractor, the table grows to hold all."""
    config = context.config
    grow, final = config.strategy == "attractor", window.level == config.grid.resolution
    parts = list(chunks(boxes.size, max(16384 >> len(window.first), 16)))
    tasks = ((*batch, window, final) for batch in atlas.batches(boxes, parts, effort=int(final)))
    results = context.runner.map(
        find_images, tasks, label=f"images of {boxes.size:,} boxes", total=len(parts)
    )
    degrees, targets = np.empty(boxes.size, np.int32), [np.empty(0, np.int32)]
    unclosed, wild = np.zeros((2, boxes.size), bool)
    for part, images in zip(parts, results, strict=True):
        if images is None:
            raise NotProved(
                f"The images of the boxes near {_named(context, boxes.take(part))} meet too many boxes to "
                "list. Shrink the domain or any parameter range, or use a map that stretches less."
            )
        if len(images.wild):
            _check_wild(context, atlas, boxes.take(part.start + np.unique(images.wild)), final)
        if grow and len(images.leaks):
            raise NotProved(
                f"The image of the box {_named(context, boxes.take(part.start + images.leaks))} may leave "
                "the domain. Widen grid.domain, or raise grid.resolution so that the cover stays nearer "
                "the attractor. For a set that does not attract, use `strategy: invariant`."
            )
        number = (table.add if grow else table.find)(*Cells.uniform(images.index, window.level))
        unclosed[part][images.leaks] = unclosed[part][images.box[number < 0]] = wild[part][images.wild] = True
        pairs = np.sort((images.box.astype(np.int64) << 32 | number)[number >= 0])
        pairs = pairs[np.diff(pairs, prepend=-1) > 0]
        degrees[part] = np.bincount(pairs >> 32, minlength=part.stop - part.start)
        targets.append(pairs.astype(np.int32))
        edges += len(pairs)
        context.limits.check(table.size, edges)
    return _Rows(degrees, np.concatenate(targets), unclosed, wild)


def _check_wild(context: Context, atlas: Atlas, boxes: Cells, final: bool) -> None:
    """Give up on boxes without a bound, unless halving them may still help."""
    grid, few = context.config.grid, boxes.take(slice(None, None, -(-boxes.size // WIDTH)))
    centres = Cells.uniform(np.floor(np.ldexp(few.centre(), grid.resolution)), grid.resolution)
    lost = atlas.undefined(centres)
    lost &= Window.of(grid, grid.resolution, outward=True).holds(centres.index)
    if final or lost.any():
        box = centres.take([int(np.argmax(lost))])
        cause = atlas.dynamics.obstacle(box.centre(), box.radius() * (not lost.any()))
        raise NotProved(
            f"The box {_named(context, box)} cannot be bounded: {cause}. "
            "Shrink the domain or move the seed to avoid it; if the map is defined there, raise "
            "grid.resolution."
        )


def _named(context: Context, boxes: Cells) -> str:
    """The first of them."""
    return boxes.describe(0, context.config.system.grid_variables)
