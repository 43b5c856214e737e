"""Proofs of uniform hyperbolicity. The one exported name is `__version__`; the interface is `hyp`."""

__version__ = "0.1.0"
__all__ = ["__version__"]
