"""The `coords` stage: a frame for every box. It is a guess; only `verify` vouches for it."""

import numpy as np

from ..core.cones import edge_gains
from ..core.enclosures import circle_lengths
from ..core.graphs import Graph, spans
from ..core.maps import Map
from ..core.patches import Patches
from ..core.pieces import Pieces
from ..heuristics import frames, scales
from ..storage.artifact import Artifact
from .atlas import Atlas
from .context import Context
from .cover import Cover, frames_for, load_cover, over_edges

_SWEEPS = 8  # of the scales, between two checkpoints


def compute(context: Context) -> Artifact:
    (cover, atlas), u = load_cover(context), context.config.unstable
    count, n = cover.boxes.index.shape
    matrices = np.empty((0, n, n))
    if count:
        matrices = _directions(context, cover, atlas)
        fitted = _scales(context, cover.graph, _gains(context, cover, atlas, matrices))
        matrices[:, :u] *= fitted[:, 0, None, None]
        matrices[:, u:] *= fitted[:, 1, None, None]
    return Artifact({"matrices": matrices}, {"boxes": count}, f"Fitted frames to {count:,} boxes.")


def _directions(context: Context, cover: Cover, atlas: Atlas) -> np.ndarray:
    boxes, config, runner = cover.boxes, context.config, context.runner
    circles, n = circle_lengths(config.grid), len(config.grid.domain)
    slopes, (successor, predecessor) = np.empty((n, n, boxes.size)), np.zeros((2, boxes.size), np.int32)
    nearest = np.full(boxes.size, np.iinfo(np.int32).max, np.int32)
    for (part, _, targets), found in over_edges(
        context,
        cover,
        atlas,
        frames.survey,
        lambda share: (boxes.take(share.targets), circles),
        "derivatives",
    ):
        slopes[:, :, part], successor[part] = np.moveaxis(found.slopes, 0, 2), targets[found.successor]
        nearer = found.distance < nearest[targets]
        nearest[targets[nearer]] = found.distance[nearer]
        predecessor[targets[nearer]] = part.start + found.predecessor[nearer]

    settings = config.unstable, config.iterates or 0
    forward = slopes.take(predecessor, axis=2), predecessor
    unstable = runner.step(frames.settle, *forward, *settings, label="unstable directions")
    del forward
    dual = runner.step(
        frames.settle, slopes.transpose(1, 0, 2), successor, *settings, label="stable directions"
    )
    return frames.assemble(slopes, successor, predecessor, unstable, dual)


def largest_gains(
    source: Map | Patches, pieces: Pieces, edges: Graph, own: np.ndarray, targets: np.ndarray, unstable: int
) -> np.ndarray:
    """Each edge's gains over all pieces of its box."""
    with np.errstate(all="ignore"):
        gains = edge_gains(pieces.forms(source, True), pieces.box, edges, own, targets, unstable, True).gains
        if len(pieces.box) > edges.size:
            each, gains = gains, np.zeros((len(edges.indices), 4))
            np.maximum.at(gains, spans(edges.indptr[pieces.box], edges.degrees()[pieces.box]), each)
        return np.where(gains < 1e-30, 0.0, gains).astype(np.float32)


def _gains(context: Context, cover: Cover, atlas: Atlas, matrices: np.ndarray) -> np.ndarray:
    graph, arguments = cover.graph, frames_for(matrices, context.config.unstable)
    gains = np.empty((len(graph.indices), 4), np.float32)
    for (part, _, _), found in over_edges(context, cover, atlas, largest_gains, arguments, "gains"):
        gains[graph.indptr[part.start] : graph.indptr[part.stop]] = found
    return gains


def _scales(context: Context, graph: Graph, gains: np.ndarray) -> np.ndarray:
    def step(fitted: np.ndarray, aim: float) -> scales.Fit:
        return context.runner.step(scales.relax, graph, gains, fitted, aim, _SWEEPS, label="scales")

    return scales.fit_scales(graph.size, step)
