"""Boxes as pixels, in time that grows with their number but not with their size."""

from itertools import product

import numpy as np
from numpy import ndarray as Array


def occupied(lower: Array, upper: Array, window: Array, shape: tuple[int, ...]) -> Array:
    """The cells of a grid over the window, given as its two corners, that some box overlaps."""
    scale, last = shape / (window[1] - window[0]), np.array(shape) - 1
    start = np.floor((lower - window[0]) * scale + 1e-6).clip(0, last).astype(np.int32)
    stop = np.ceil((upper - window[0]) * scale - 1e-6).clip(start + 1, shape).astype(np.int32)
    # Each box adds a sign at each of its corners; running sums then count the boxes over a cell.
    counts = np.zeros(last + 2, np.int32)
    for corner in product((0, 1), repeat=len(shape)):
        at = tuple((start, stop)[end][:, k] for k, end in enumerate(corner))
        np.add.at(counts.reshape(-1), np.ravel_multi_index(at, counts.shape), np.int32((-1) ** sum(corner)))
    for axis in range(len(shape)):
        np.cumsum(counts, axis, out=counts)
    return counts[tuple(slice(size) for size in shape)] > 0


def visible_faces(solid: Array, axis: int, upper: bool) -> Array:
    """The corners, in cells, of the exposed faces on one side: shape (faces, 4, 3)."""
    padding = [(int(k == axis and not upper), int(k == axis and upper)) for k in range(3)]
    beside = np.delete(np.pad(solid, padding), 0 if upper else -1, axis)
    square = np.insert(np.array([(0, 0), (1, 0), (1, 1), (0, 1)]), axis, upper, axis=1)
    return np.argwhere(solid & ~beside)[:, None] + square
