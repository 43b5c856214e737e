"""Which code is running: for artifacts, checkpoints and remote workers."""

import hashlib
import sys
from functools import cache
from pathlib import Path

from . import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "flint", "gudhi", "h5py")


@cache
def source_digest(folder: str = "") -> str:
    """SHA-256 of the Python source of the package, or of one of its folders."""
    root = Path(__file__).parent / folder
    digest = hashlib.sha256()
    for path in sorted(root.rglob("*.py")):
        digest.update(path.relative_to(root).as_posix().encode() + b"\0" + path.read_bytes() + b"\0")
    return digest.hexdigest()


def release() -> str:
    """Equal in two processes only if they run the same version and the same source."""
    return f"{__version__} (source {source_digest()[:16]})"


def versions() -> dict[str, str]:
    """The versions of this package, of Python, and of the numerical libraries in use."""
    loaded = {name: getattr(sys.modules.get(name), "__version__", None) for name in _LIBRARIES}
    found = {name: str(version) for name, version in loaded.items() if version}
    return {"hyp": __version__, "python": sys.version.split()[0], **found}
