"""Tight images of points. A flow goes in legs, and each leg's error is carried on as a slanted set."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..problem.expr import TIME, number, substitute
from ..problem.spec import Config
from .dynamics import Dynamics, dynamics_of
from .rounding import U, up

_LEGS = 8


class PointImages(NamedTuple):
    """An image is c + a . s + errors . r, for the parameters' s and some r with entries in [-1, 1]."""

    affine: np.ndarray  # (points, n, 1 + ranges): c, and then a
    errors: np.ndarray  # (points, n, generators)


def legs_of(config: Config) -> tuple[Dynamics, ...]:
    """Maps whose composition is the config's. A range is far wider than what legs would save."""
    system = config.system
    if system.period is None or system.ranges:
        return (dynamics_of(config),)
    leg = system.period * number(Fraction(1, _LEGS))
    shifted = (substitute(system.formulas, {TIME: TIME + leg * number(k)}) for k in range(_LEGS))
    return tuple(
        dynamics_of(replace(config, system=replace(system, formulas=each, period=leg))) for each in shifted
    )


def point_images(legs: tuple[Dynamics, ...], points: np.ndarray) -> PointImages:
    n = points.shape[1]
    forms = legs[0].forms(points, np.zeros(len(points)), False).value
    errors = forms[..., -1:] * np.eye(n)
    for leg in legs[1:]:
        sizes = up(np.abs(errors).sum(axis=2, keepdims=True))
        radius = np.ldexp(1.0, np.frexp(sizes.max(axis=(1, 2)))[1])  # above the sizes, if they are finite
        forms = leg.forms(np.ascontiguousarray(forms[..., 0]), radius, False).value
        # The true point is at s = errors . r / radius in the cube; and |fl(A E) - A E| <= gamma(n) |A| |E|
        slopes = forms[..., 1 : n + 1] / radius[:, None, None]
        new = up(forms[..., -1:] + n * U * (np.abs(slopes) @ sizes))
        errors = np.concatenate([slopes @ errors, new * np.eye(n)], axis=2)
        errors[~np.isfinite(sizes).all(axis=(1, 2))] = np.nan
    return PointImages(np.concatenate([forms[..., :1], forms[..., n + 1 : -1]], axis=2), errors)
