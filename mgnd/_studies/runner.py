"""Run many tasks through joblib, with a cache and a progress bar."""

import contextlib
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import joblib
import numpy as np
from tqdm import tqdm

from .._kernel import jit
from .._validation import whole_number
from . import cache as _cache
from .methods import IN_USERS_FUNCTION
from .portable import is_portable


class Task(NamedTuple):
    """One call of a function."""

    arguments: tuple[Any, ...]
    cached: bool = False


@np.errstate(all="ignore")  # so that no setting of the caller's reaches a result
def _call(function: Callable[..., Any], arguments: Any) -> Any:
    return function(*arguments)


def _run_task(digest: str, index: int, function: Callable[..., Any], task: Any) -> tuple[int, Any]:
    if digest != _cache.source_digest():
        raise RuntimeError(
            "a worker runs other versions of mgnd, NumPy, SciPy or Numba than this process; "
            "restart Python, or install the same versions on the cluster"
        )
    return index, _call(function, task)


def _as_completed(
    function: Callable[..., Any], tasks: dict[int, Task], workers: int
) -> Iterator[tuple[int, Any]]:
    """Yield each task's number and result. A task that is not portable runs in this process."""
    portable = [i for i, task in tasks.items() if task.cached or is_portable(task.arguments)]
    for i in sorted(tasks.keys() - portable):
        yield i, _call(function, tasks[i].arguments)
    digest, (backend, _) = _cache.source_digest(), joblib.parallel.get_active_backend()
    order = "generator_unordered" if backend.supports_return_generator else "list"
    jobs = (joblib.delayed(_run_task)(digest, i, function, tasks[i].arguments) for i in portable)
    yield from joblib.Parallel(workers, return_as=order)(jobs)


def _keys(function: Callable[..., Any], tasks: Sequence[Task]) -> dict[int, str]:
    """Return the key of each cached task. Tasks share most arguments, so each is hashed once."""
    cached = {i: task.arguments for i, task in enumerate(tasks) if task.cached}
    distinct = {id(argument): argument for arguments in cached.values() for argument in arguments}
    digests = {key: joblib.hash(argument, "sha1") for key, argument in distinct.items()}
    return {
        i: " ".join([function.__name__, *(digests[id(argument)] for argument in arguments)])
        for i, arguments in cached.items()
    }


def run_tasks(
    function: Callable[..., Any],
    tasks: Sequence[Task],
    *,
    n_jobs: int | None,
    progress: bool | str | None,
) -> list[Any]:
    """Return the function's result for each task.

    This process stores each result as it arrives, so an interrupted run resumes and
    remote workers need no shared disk. A text in `progress` names the study in the display.
    """
    if n_jobs is not None and n_jobs > 0:
        whole_number(n_jobs, "n_jobs", most=10_000)
    keys = _keys(function, tasks)
    try:
        entry: Any = _cache.entries() if keys else None
    except OSError as error:
        warnings.warn(f"results are not cached: {error}; set MGND_CACHE", stacklevel=3)
        keys = {}
    results: list[Any] = [None] * len(tasks)
    for i, key in keys.items():
        with contextlib.suppress(KeyError):
            results[i] = entry(key)
    missing = [i for i, result in enumerate(results) if result is None]
    if not missing:
        return results
    # A user's function comes first, so that a mistake in it shows at once.
    first = [i for i in missing if i not in keys][:1]
    missing = first + [i for i in missing if i not in first]
    name = progress if isinstance(progress, str) else "Fitting"
    if not isinstance(progress, bool):
        progress = os.environ.get("MGND_PROGRESS") != "0"
    _, configured = joblib.parallel.get_active_backend()
    workers = (configured or -1) if n_jobs is None else n_jobs
    if IN_USERS_FUNCTION.get():  # which holds a lock that other threads would wait for
        workers = 1
    if progress and not jit.has_cached("iterate") and not jit.has_cached("maximize"):
        jit.announce_compiling("iterate")  # for the workers, which say nothing
    done = tqdm(
        _as_completed(function, {i: tasks[i] for i in missing}, workers),
        name,
        len(missing),
        disable=not progress,
        leave=False,
        delay=1,
        mininterval=0.2 if sys.stderr and sys.stderr.isatty() else 5,
        bar_format="{desc}: {percentage:3.0f}% |{bar:20}| {remaining} left",
    )
    for index, result in done:
        results[index] = result
        if index in keys:
            entry.call(keys[index], result)
    return results
