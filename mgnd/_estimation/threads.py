"""Run compiled code on threads, so that Python is free to hear Ctrl-C."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from .._validation import Array

Result = TypeVar("Result")
_BRIEF = 2 * 10**7  # values times iterations, which take well under a second


def run_all(
    calls: Sequence[Callable[[], Result]], halt: Array, work: float, threads: int = 1
) -> list[Result]:
    """Return what each call does. `work` is the most that one may do, and `halt` ends it."""
    if threads == 1 and work <= _BRIEF:
        return [call() for call in calls]
    with ThreadPoolExecutor(threads) as pool:
        try:
            futures = [pool.submit(call) for call in calls]
            while wait(futures, timeout=0.2).not_done:  # on Windows no endless wait is interrupted
                pass
        except BaseException:
            halt[0] = 1
            pool.shutdown(cancel_futures=True)
            raise
    return [future.result() for future in futures]
