"""A scale for the unstable rows of each frame and one for its stable rows, fitted to the edges' gains.

The logarithm of an edge's norm is convex in those of the four scales at its ends. Each edge above the
aim moves them a little more than it needs. The aim is raised until all edges pass, or lowered while they do.
"""

import math
from collections.abc import Callable

import numpy as np

from ..core.graphs import Graph
from ..jit import kernel

_LARGEST_SCALE = 2.0**60


@kernel
def _sweep(
    graph: Graph, gains: np.ndarray, scales: np.ndarray, moved: np.ndarray, now: int, aim: float
) -> float:
    """Returns the largest norm above the aim. Sweep 0 only looks; `moved` has each box's last change."""
    largest = 0.0
    for step in range(len(scales)):
        i = step if now & 1 else len(scales) - 1 - step
        for edge in range(graph.indptr[i], graph.indptr[i + 1]):
            j = graph.indices[edge]
            if max(moved[i], moved[j]) < now - 1:
                continue
            a, b = gains[edge, 0] * scales[i, 0] / scales[j, 0], gains[edge, 1] * scales[i, 0] / scales[i, 1]
            c, d = gains[edge, 2] * scales[j, 1] / scales[j, 0], gains[edge, 3] * scales[j, 1] / scales[i, 1]
            a, b, c, d, det = a * a, b * b, c * c, d * d, a * d - b * c
            total = a + b + c + d
            if not aim * aim < total < math.inf:
                continue
            gap = math.sqrt(max(total * total - 4.0 * det * det, 0.0)) + 1e-9 * total
            excess = 0.5 * (total + gap) / (aim * aim)
            largest = max(largest, excess)
            if excess > 1.0 and now:
                # The squares of the first entries of the singular vectors make up the gradient
                left, right = 0.5 + 0.5 * (a + b - c - d) / gap, 0.5 + 0.5 * (a + c - b - d) / gap
                size = left**2 + (1.0 - left) ** 2 + right**2 + (1.0 - right) ** 2
                length = (1.3 * (excess - 1.0) / (excess + 1.0) + 0.02 * (1.0 - aim)) / size
                scales[i, 0] /= 1.0 + length * left
                scales[j, 1] /= 1.0 + length * (1.0 - left)
                scales[j, 0] *= 1.0 + length * right
                scales[i, 1] *= 1.0 + length * (1.0 - right)
                moved[i] = moved[j] = now
    return aim * math.sqrt(largest)


def relax(
    graph: Graph, gains: np.ndarray, scales: np.ndarray, aim: float, sweeps: int
) -> tuple[np.ndarray, float]:
    """Better scales, and the largest finite norm that they leave, or the aim if that is higher."""
    scales, moved = scales.astype(float), np.zeros(len(scales), np.int8)
    for now in range(1, sweeps + 1):
        if _sweep(graph, gains, scales, moved, now, aim) <= aim + 0.05 * (1 - aim):
            break
    largest = max(_sweep(graph, gains, scales, moved, 0, aim), aim)
    return np.clip(scales, 1 / _LARGEST_SCALE, _LARGEST_SCALE).astype(np.float32), largest


def fit_scales(count: int, step: Callable[[np.ndarray, float], tuple[np.ndarray, float]]) -> np.ndarray:
    """`step(scales, aim)` is a few sweeps of `relax`."""

    def pursue(scales: np.ndarray, aim: float, steps: int) -> tuple[np.ndarray, float]:
        largest = math.inf
        for _ in range(steps):
            before, (scales, largest) = largest, step(scales, aim)
            if largest < aim + 0.2 * (1 - aim) or largest - aim > 0.9 * (before - aim):
                break
        return scales, largest

    best = np.ones((count, 2), np.float32)
    for aim in (0.8, 0.9, 0.96, 0.99, 0.998):
        best, least = pursue(best, aim, 8)
        if least < aim + 0.5 * (1 - aim):
            break
    # Lower norms give better rates
    while 0.1 < least < 0.82:
        scales, largest = pursue(best, 0.85 * least, 3)
        if largest > 0.95 * least:
            return scales if largest < least else best
        best, least = scales, largest
    return best
