"""How kernels are compiled and cached. Never with `fastmath`: the proofs count every rounding."""

import hashlib
import os
import re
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


@cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    """A module's text, and the modules that its relative imports may name."""
    text, imported = path.read_bytes(), []
    for dots, module, names in re.findall(r"^from (\.+)(\S*) import (\([^)]*|.*)", text.decode(), re.M):
        target = path.parents[len(dots) - 1].joinpath(*module.split("."))
        inside = [target / name for name in re.findall(r"\w+", names)] if target.is_dir() else [target]
        imported += [each.with_suffix(".py") for each in inside]
    return text, [each for each in imported if each.is_file()]


@cache
def _sources_digest(path: Path) -> str:
    """Numba notices changes only in a kernel's own file, so key the cache on all that the file imports."""
    digest = hashlib.sha256(f"{numba.__version__} {llvmlite.__version__} {sys.version}".encode())
    paths = [path, Path(__file__)]
    for each in paths:
        text, imported = _read(each)
        digest.update(text)
        paths += [new for new in dict.fromkeys(imported) if new not in paths and new.parent.name != "problem"]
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
            tempfile.TemporaryFile(dir=root).close()
            return root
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
        folder = os.path.join(folder, _sources_digest(Path(function.__code__.co_filename)))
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
