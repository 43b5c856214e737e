"""Exponents and invariant directions along sampled orbits, and the signs that a set is not hyperbolic."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from .survey import SETTLING, Tracks

_MEASURED = slice(SETTLING, -SETTLING)
_FLOOR = 1e-300  # stands for a growth factor of 0


def _carry(jacobians: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Orthonormal frames before each step and after the last, and the log growth of their columns."""
    count, steps, n, _ = jacobians.shape
    frames, growth = np.empty((count, steps + 1, n, n)), np.empty((count, steps, n))
    frames[:, 0] = np.linalg.qr(np.random.default_rng(0).standard_normal((n, n)))[0]
    for step in range(steps):
        frames[:, step + 1], triangle = np.linalg.qr(jacobians[:, step] @ frames[:, step])
        growth[:, step] = np.log(np.abs(np.diagonal(triangle, axis1=1, axis2=2)) + _FLOOR)
    return frames, growth


def _nears_zero(values: np.ndarray, small: float) -> bool:
    """A quantity that crosses zero has a least sample far below its lowest few per cent."""
    return bool(values.min() < small and values.min() <= np.quantile(values, 0.03) / 5)


@dataclass(frozen=True)
class Splitting:
    points: np.ndarray  # (samples, n)
    exponents: np.ndarray  # (tracks, n), falling
    unstable: int
    here: np.ndarray  # (samples, n, n): orthonormal bases of the unstable and of the stable space
    ahead: np.ndarray  # the same at the images
    angle: float | None  # the smallest, in degrees; None if one of the spaces is trivial
    warnings: list[str]

    @staticmethod
    def of(tracks: Tracks) -> "Splitting":
        n = tracks.points.shape[2]
        forward, growth = _carry(tracks.jacobians)
        exponents, warnings = _exponents(tracks, growth[:, _MEASURED].mean(axis=1))
        unstable = int((exponents.mean(axis=0) > 0).sum())
        # The directions that the transposes stretch most, going backwards, are normal to the stable space
        backward = _carry(tracks.jacobians[:, ::-1].swapaxes(2, 3))[0][:, ::-1]
        frames = np.concatenate([forward[..., :unstable], backward[..., unstable:]], axis=3)
        # A periodic orbit counts once
        steps = np.arange(tracks.points.shape[1] - 2 * SETTLING)
        new = (steps < tracks.periods[:, None]) | (tracks.periods[:, None] == 0)
        here, ahead = frames[:, :-1][:, _MEASURED][new], frames[:, 1:][:, _MEASURED][new]
        angle = None
        if 0 < unstable < n:
            overlap = here[..., :unstable].swapaxes(1, 2) @ here[..., unstable:]
            angles = np.degrees(np.arccos(np.minimum(np.linalg.norm(overlap, 2, axis=(1, 2)), 1)))
            angle = float(angles.min())
            if not warnings and (_nears_zero(angles, 2.0) or angle < 1e-4):
                warnings.append("The stable and unstable directions come close to a tangency.")
        volumes = growth[:, _MEASURED][new].sum(axis=1)
        if not warnings and (
            unstable == n and _nears_zero(np.exp(volumes / n), 0.1) or volumes.min() < np.log(_FLOOR) / 2
        ):
            warnings.append("The derivative is singular, or nearly so, at some points.")
        return Splitting(tracks.points[:, _MEASURED][new], exponents, unstable, here, ahead, angle, warnings)


def _exponents(tracks: Tracks, averages: np.ndarray) -> tuple[np.ndarray, list[str]]:
    exponents, warnings = -np.sort(-averages, axis=1), []
    if tracks.periods.any():
        # An average converges slowly where two exponents are close; multipliers near 1 are accurate
        for track, period in enumerate(tracks.periods):
            multipliers = np.linalg.eigvals(reduce(np.matmul, tracks.jacobians[track, :period][::-1]))
            direct = -np.sort(-np.log(np.abs(multipliers) + _FLOOR)) / period
            exponents[track] = np.where(np.abs(exponents[track]) < 0.2, direct, exponents[track])
        if len(neutral := tracks.periods[np.abs(exponents).min(axis=1) < 1e-5]):
            warnings.append(f"An orbit of period {neutral[0]} has a multiplier on the unit circle.")
    elif (np.abs(exponents.mean(axis=0)) < 1.5 / tracks.points.shape[1] + 2 * exponents.std(axis=0)).any():
        warnings.append("A Lyapunov exponent cannot be told from zero.")
    counts = np.unique((exponents > 0).sum(axis=1))
    if len(counts) > 1 and not warnings:
        listed = " and with ".join(map(str, counts))
        warnings.append(
            f"There are orbits with {listed} unstable directions. Choose a domain that holds one kind."
        )
    return exponents, warnings
