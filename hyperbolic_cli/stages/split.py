"""The `split` step: halve the boxes that failed `verify` and those that cause it, and prune."""

import numpy as np

from ..core.cells import Cells
from ..core.enclosures import circle_lengths
from ..core.graphs import Graph, recurrent, spans
from ..core.images import possible_edges
from ..errors import NotProved
from ..heuristics.splitting import boxes_to_halve, stalled
from ..storage.artifact import Artifact
from .context import Context
from .cover import Cover, load_cover, over_edges


def compute(context: Context) -> Artifact:
    grid, before, verdict = context.config.grid, context.load("enclose").summary, context.load("verify").data
    (cover, atlas), failed = load_cover(context), verdict["unverified"]
    history = [*before.get("history", []), [before["boxes"], before["edges"], len(failed)]]
    chosen = boxes_to_halve(*cover, failed, verdict["culprits"]) & (cover.boxes.level < grid.max_resolution)
    if not chosen[failed].any() and not chosen[verdict["culprits"]].any():
        raise NotProved(
            f"The failing boxes have reached grid.max_resolution = {grid.max_resolution}. Raise it to go on."
        )
    if stalled(history, bool(context.config.system.ranges)):
        counts = ", ".join(f"{count:,}" for *_, count in history)
        raise NotProved(
            f"Splitting no longer helps, so it stops early: the unverified boxes numbered {counts} in turn. "
            "The set may not be hyperbolic. To look closer all the same, raise grid.resolution."
        )
    halved, changed = _halved(context, cover, chosen)
    del cover
    boxes, circles = halved.boxes, circle_lengths(grid)
    kept, degrees = np.ones(len(halved.graph.indices), bool), halved.graph.degrees()
    for share, met in over_edges(
        context,
        halved,
        atlas,
        possible_edges,
        lambda share: (boxes.take(share.targets), circles),
        "images",
        changed,
    ):
        edges = spans(halved.graph.indptr[share.boxes], degrees[share.boxes])
        kept[edges] = met
    graph = Graph.of(
        np.add.reduceat(kept, halved.graph.indptr[:-1], dtype=np.int64), halved.graph.indices[kept]
    )
    del halved, kept
    # Every cell that a true image meets is still a target, so a trapping region stays one
    finer = Cover(boxes, graph).only(recurrent(graph))
    return finer.artifact(atlas, before["trapping"], splits=before["splits"] + 1, history=history)


def _halved(context: Context, cover: Cover, chosen: np.ndarray) -> tuple[Cover, np.ndarray]:
    """The finer cover, in which halves inherit every edge; and the boxes whose edges have changed."""
    graph, n = cover.graph, cover.boxes.index.shape[1]
    halves = np.where(chosen, 1 << n, 1).astype(np.int32)
    degrees = np.add.reduceat(halves[graph.indices], graph.indptr[:-1], dtype=np.int64)
    context.limits.check(int(halves.sum()), int(degrees @ halves) // 4)
    boxes, parent = cover.boxes.halve(chosen)
    first = np.cumsum(halves) - halves
    wider = Graph.of(degrees, spans(first[graph.indices], halves[graph.indices]))
    changed = (chosen | (degrees > graph.degrees()))[parent]
    return Cover(Cells(*boxes), wider.rows(parent)), np.flatnonzero(changed)
