"""Pictures of a cover. They illustrate a proof and are no part of it."""

from .figure import draw

__all__ = ["draw"]
