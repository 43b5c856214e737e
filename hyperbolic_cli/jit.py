"""How kernels are compiled and cached. Never with `fastmath`: the proofs count every rounding."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import FunctionCache

PACKAGE = Path(__file__).parent


def _sources_digest() -> str:
    """Numba notices changes only in a kernel's own file, so key the cache on all that compile."""
    digest = hashlib.sha256(f"{numba.__version__} {llvmlite.__version__} {sys.version}".encode())
    for path in sorted(PACKAGE.rglob("*.py")):
        text = path.read_bytes()
        if path.parent.name == "core" or path.name == "jit.py" or b"jit import" in text:
            digest.update(text)
    return digest.hexdigest()[:20]


@cache
def _cache_folder() -> str | None:
    """The first place that we can write to and that belongs to this user."""
    chosen = [os.environ.get("HYP_CACHE_DIR"), os.environ.get("NUMBA_CACHE_DIR")]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    shared = os.path.join(tempfile.gettempdir(), f"hyp-{os.getuid()}")
    for root in filter(None, [*chosen, os.path.join(home, "hyp"), shared]):
        with suppress(OSError):
            os.makedirs(root, mode=0o700, exist_ok=True)
            if root == shared and os.lstat(root).st_uid != os.getuid():
                continue
            folder = os.path.join(root, _sources_digest())
            os.makedirs(folder, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


@cache
def _announce() -> None:
    if os.environ.get("HYP_QUIET") != "1":
        print("Compiling the kernels for this machine; later runs reuse them.", file=sys.stderr, flush=True)


class _Cache(FunctionCache):
    """A cache whose damage, or a full disk, costs a compilation and nothing else."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        loaded = None
        try:
            loaded = super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
        if loaded is None:
            _announce()
        return loaded

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def kernel(function: Callable[..., Any]) -> Any:
    """A function that Python calls: cached on disk, and run without the interpreter's lock.

    Call it with one set of argument types only. Numba numbers a function's cache files by signature,
    and processes that start together can then pair a signature with another's code.
    """
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    if (folder := _cache_folder()) and not numba.config.DISABLE_JIT:
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
        try:
            dispatcher._cache = _Cache(function)
        finally:
            numba.config.CACHE_DIR = previous
    return dispatcher


def device(function: Callable[..., Any]) -> Any:
    """A function that only compiled code calls. It cannot allocate, and counts no references."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return numba.njit(error_model="numpy", **options)(function)
