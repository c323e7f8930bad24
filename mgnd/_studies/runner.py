"""Run many tasks through joblib, with a cache and a progress bar."""

import itertools
import math
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import joblib
import numpy as np
from tqdm import tqdm

from .._estimation.options import Options
from .._kernel import jit
from .._validation import whole_number
from . import cache as _cache
from .methods import Method
from .portable import is_portable

_LONG = 10  # seconds of waiting, from which a study is announced


class Task(NamedTuple):
    """One call of a function."""

    arguments: tuple[Any, ...]
    seconds: float = 0  # on one core of a fast machine, roughly
    cached: bool = False


def rough_seconds(method: Method, n_obs: int) -> float:
    """Guess the time of a fit on a fast machine. A function is taken to cost what ECMs does."""
    if not isinstance(method, Options):
        return 5e-5 * n_obs if callable(method.source) else 0
    each = 1e-6 if method.method in ("penalized", "em") else 2.5e-6
    return float(each * method.n_components * method.n_starts * n_obs)


def duration(seconds: float) -> str:
    """Spell how long a job takes that needs so many seconds on a fast machine."""
    slow = 4 * seconds  # as an older processor is
    if slow < 120:
        return f"{max(round(seconds, -1), 10):.0f} to {10 * math.ceil(slow / 10)} seconds"
    return f"{max(round(seconds / 60), 1)} to {math.ceil(slow / 60)} minutes"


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


def _with_bar(results: Iterator[Any], title: str, total: int, n_cold: int) -> Iterator[Any]:
    """Show the time left. The first results wait for workers to start, and so are not timed."""
    yield from itertools.islice(results, n_cold)
    yield from tqdm(
        results,
        title,
        total,
        initial=min(n_cold, total),
        leave=False,
        delay=1,
        mininterval=0.2 if sys.stderr and sys.stderr.isatty() else 5,
        smoothing=0,
        bar_format="{desc}: {percentage:3.0f}% |{bar:20}| {remaining} left",
    )


def run_tasks(
    function: Callable[..., Any],
    tasks: Sequence[Task],
    *,
    n_jobs: int | None,
    progress: bool | str | None,
) -> list[Any]:
    """Return the function's result for each task. Results must be plain JSON values.

    This process stores each result as it arrives, so an interrupted run resumes and
    remote workers need no shared disk. A text in `progress` names the study in the display.
    """
    if n_jobs is not None and n_jobs > 0:
        whole_number(n_jobs, "n_jobs", most=10_000)
    # Tasks share most of their arguments, so each is hashed once.
    cached = {i: task.arguments for i, task in enumerate(tasks) if task.cached}
    distinct = {id(argument): argument for arguments in cached.values() for argument in arguments}
    digests = {key: joblib.hash(argument, "sha1") for key, argument in distinct.items()}
    paths = {
        i: _cache.entry_path(function.__name__, *(digests[id(argument)] for argument in arguments))
        for i, arguments in cached.items()
    }
    results = [_cache.load(paths[i]) if i in paths else None for i in range(len(tasks))]
    missing = [i for i, result in enumerate(results) if result is None]
    if not missing:
        return results
    # A user's function comes first, so that a mistake in it shows at once.
    first = [i for i in missing if i not in paths][:1]
    missing = first + [i for i in missing if i not in first]
    name = progress if isinstance(progress, str) else "Fitting"
    if not isinstance(progress, bool):
        progress = os.environ.get("MGND_PROGRESS") != "0"
    _, configured = joblib.parallel.get_active_backend()
    workers = (configured or -1) if n_jobs is None else n_jobs
    if progress and os.environ.get("MGND_PROGRESS") != "bars":
        if not jit.has_cached("iterate") and not jit.has_cached("maximize"):
            jit.announce_compiling("iterate")
        seconds = sum(tasks[i].seconds for i in missing) / joblib.effective_n_jobs(workers)
        if seconds >= _LONG:
            print(f"{name}: this takes roughly {duration(seconds)}", file=sys.stderr, flush=True)
    done = _as_completed(function, {i: tasks[i] for i in missing}, workers)
    if progress:
        done = _with_bar(
            done, name, len(missing), n_cold=len(first) + joblib.effective_n_jobs(workers)
        )
    for index, result in done:
        results[index] = result
        if index in paths:
            try:
                _cache.store(paths[index], result)
            except OSError as error:
                warnings.warn(f"results are not cached: {error}; set MGND_CACHE", stacklevel=3)
                paths.clear()
    return results
