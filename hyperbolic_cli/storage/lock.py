"""One writer for each artifact, with or without the file system's locks.

A lock only saves work. Two writers at once could corrupt nothing: an artifact is renamed into place
whole, and each record of a checkpoint carries a checksum that includes what it was computed from.
"""

import errno
import fcntl
import os
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..errors import MachineTrouble
from .files import remove, writing

_BEAT_SECONDS = 0.25
_SILENT_SECONDS = 5.0  # a claim that stays unchanged for this long has no living owner


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold the right to write `path`, or raise MachineTrouble if a living process has it."""
    lock = path.with_name(f".{path.name}.lock")
    busy = MachineTrouble(
        f"the run folder {path.parent} is in use: another command is writing {path.name}. "
        "Wait for it to end, or choose another --run-dir."
    )
    with ExitStack() as stack:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            file = stack.enter_context(open(lock, "ab"))
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                if error.errno in (errno.EAGAIN, errno.EACCES):
                    raise busy from None
                claim = stack.enter_context(_claim(lock))
                if any(_alive(other) for other in lock.parent.glob(f"{lock.name}@*") if other != claim):
                    raise busy from None
        yield


@contextmanager
def _claim(lock: Path) -> Iterator[Path]:
    """A file that names this process, and whose time keeps changing while the process lives."""
    claim = lock.with_name(f"{lock.name}@{os.uname().nodename}@{os.getpid()}@{os.urandom(4).hex()}")
    claim.touch()
    released = threading.Event()

    def beat() -> None:
        while not released.wait(_BEAT_SECONDS):
            with suppress(OSError):
                os.utime(claim)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield claim
    finally:
        released.set()
        remove(claim)


def _alive(claim: Path) -> bool:
    """Watch for a heartbeat, which needs no agreement between clocks. A dead claim is removed."""
    with suppress(FileNotFoundError, ProcessLookupError, ValueError, OverflowError):
        _, host, pid, _ = claim.name.split("@")
        if host == os.uname().nodename:
            with suppress(PermissionError):
                os.kill(int(pid), 0)
        first, deadline = _modified(claim), time.monotonic() + _SILENT_SECONDS
        while time.monotonic() < deadline:
            time.sleep(_BEAT_SECONDS / 2)
            if _modified(claim) != first:
                return True
    remove(claim)
    return False


def _modified(path: Path) -> int:
    with open(path, "rb") as file:  # opening makes NFS refresh what it has cached
        return os.fstat(file.fileno()).st_mtime_ns
