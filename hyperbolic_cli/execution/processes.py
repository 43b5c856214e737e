"""Tasks in forked processes, for work that holds the interpreter's lock or must stop at once."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import closing
from typing import Any, TypeVar

from ..errors import MachineTrouble

Result = TypeVar("Result")
_inherited: list[Callable[[], Any]] = []  # filled in workers only


class Processes:
    """They start at the first task, and end with `close` or with this process."""

    remote = False

    def __init__(self, jobs: int, inherited: Sequence[Callable[[], Any]] = ()) -> None:
        self.jobs = jobs
        self._others = set(multiprocessing.active_children())
        self._pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("fork"), _start, (inherited,))

    def submit(self, function: Callable[..., Any], task: tuple[Any, ...]) -> "_Forked":
        try:
            future = self._pool.submit(function, *task)
        except BrokenExecutor as error:
            future = Future()
            future.set_exception(error)
        return _Forked(future)

    def close(self) -> None:
        for worker in set(multiprocessing.active_children()) - self._others:
            worker.kill()
        self._pool.shutdown()


class _Forked:
    def __init__(self, future: Future[Any]) -> None:
        self._future = future

    def done(self) -> bool:
        return self._future.done()

    def result(self) -> Any:
        try:
            return self._future.result()
        except BrokenExecutor as error:
            raise MachineTrouble(
                "a worker process was killed, perhaps for want of memory. Try again with fewer --jobs."
            ) from error

    def cancel(self) -> None:
        self._future.cancel()


def results(calls: Sequence[Callable[[], Result]], jobs: int) -> Generator[Result, None, None]:
    """In order. The workers inherit the calls, so nothing large is pickled."""
    if jobs == 1 or len(calls) < 2:
        yield from (call() for call in calls)
        return
    with closing(Processes(min(jobs, len(calls)), calls)) as processes:
        pending = [processes.submit(_call, (number,)) for number in range(len(calls))]
        yield from (item.result() for item in pending)


def _start(inherited: Sequence[Callable[[], Any]]) -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(1)

    _inherited[:] = inherited
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=end_with_parent, daemon=True).start()


def _call(number: int) -> Any:
    return _inherited[number]()
