"""Tries to refute a stored proof. It shares no code with the prover but the reading of the config."""

from .verdict import Verdict, audit

__all__ = ["Verdict", "audit"]
