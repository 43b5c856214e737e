"""From exact constants to doubles, through Arb."""

import math
from contextlib import AbstractContextManager

from flint import arb

from ..problem.constants import precision
from .rounding import NAN

Ball = tuple[float, float]  # a midpoint and a radius


def precise() -> AbstractContextManager[None]:
    return precision(192)


def ball_of(x: arb) -> Ball:
    mid = float(x.mid())
    if not (x.is_finite() and math.isfinite(mid)):
        return NAN, NAN
    distance = (x - mid).abs_upper()
    radius = float(distance)
    while arb(radius) < distance:
        radius = math.nextafter(radius, math.inf)
    return mid, radius
