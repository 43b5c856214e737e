"""Runs checks on several processes: Arb and mpmath hold the interpreter's lock."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

from ..errors import MachineTrouble
from .tally import Tally

Check = Callable[[], Tally]
_inherited: list[Check] = []  # filled in workers only


def results(checks: Sequence[Check], jobs: int) -> Generator[Tally, None, None]:
    """In order. The workers are forked, so they share the proof and nothing large is pickled."""
    if jobs == 1 or len(checks) < 2:
        yield from (check() for check in checks)
        return
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(min(jobs, len(checks)), multiprocessing.get_context("fork"), _start, (checks,))
    try:
        futures = [pool.submit(_run, number) for number in range(len(checks))]
        yield from (future.result() for future in futures)
    except BrokenExecutor as error:
        raise MachineTrouble("a process of the audit was killed. Try again with fewer --jobs.") from error
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        pool.shutdown()


def _start(checks: Sequence[Check]) -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(1)

    _inherited[:] = checks
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=end_with_parent, daemon=True).start()


def _run(number: int) -> Tally:
    return _inherited[number]()
