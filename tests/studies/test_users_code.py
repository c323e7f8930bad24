"""A user's code runs as it is now, and a study of it never comes from the cache."""

import ast
import importlib
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mgnd
from mgnd._studies import cache, runner
from mgnd._studies.portable import is_portable

TRUTH = mgnd.MGND([1], [0], [1], [2])
MODULE = """
import mgnd

def estimate(x, rng):
    return mgnd.MGND([1], [0], [1], [{0}])

class Truth(mgnd.MGND):
    def rvs(self, *arguments, **options):
        return super().rvs(*arguments, **options) + {0}
"""


@pytest.fixture
def edit(monkeypatch):
    """Write the module `mine` with a number in it, and load it afresh."""
    monkeypatch.syspath_prepend(Path.cwd())

    def write(number):
        Path("mine.py").write_text(MODULE.format(number))
        importlib.invalidate_caches()
        return importlib.reload(importlib.import_module("mine"))

    yield write
    sys.modules.pop("mine", None)


def in_a_notebook(source, **names):
    names["__name__"] = "__main__"
    exec(source, names)
    return names["estimate"]


@pytest.mark.parametrize(
    "source",
    [
        "estimate = mine.estimate",
        "def estimate(x, rng): return mine.estimate(x, rng)",
        "def estimate(x, rng):\n import mine\n return mine.estimate(x, rng)",
        "import functools; estimate = functools.partial(mine.estimate)",
    ],
)
def test_an_edited_module_runs_as_edited(edit, source):
    for shape in ("2", "7.00"):
        methods = {"mine": in_a_notebook(source, mine=edit(shape))}
        study = mgnd.monte_carlo(TRUTH, 30, 20, methods, rng=0, n_jobs=2)
        many = mgnd.fit_many({"a": [1, 2, 3], "b": [2, 3, 5]}, methods, n_jobs=2)
        assert {*study["shape"], *(d.shape[0] for d in many["distribution"])} == {float(shape)}


def test_a_subclassed_truth_is_neither_cached_nor_stale_on_a_worker(edit):
    for shift in ("0", "100"):
        truth = edit(shift).Truth([1], [0], [1], [2])
        methods = {"ecms": {}, "mean": lambda x, rng: mgnd.MGND([1], [x.mean()], [1], [2])}
        study = mgnd.monte_carlo(truth, 50, 3, methods, rng=0, n_jobs=2)
        assert (abs(study["loc"] - float(shift)) < 1).all()
    assert mgnd.clear_cache() == 0


def test_a_notebooks_own_function_still_runs_on_the_workers():
    source = "def estimate(x, rng): return mgnd.MGND([1], [os.getpid()], [np.e], [2])"
    estimate = in_a_notebook(source, mgnd=mgnd, np=np, os=os)
    assert os.getpid() not in set(mgnd.monte_carlo(TRUTH, 30, 20, {"f": estimate}, n_jobs=2)["loc"])


def test_a_function_that_uses_an_installed_library_is_sent_to_the_workers():
    source = "def estimate(x, rng):\n import sklearn.mixture\n return Model"
    model = pytest.importorskip("sklearn.mixture").GaussianMixture
    assert is_portable(in_a_notebook(source, Model=model))
    assert not is_portable(in_a_notebook("def estimate(x, rng):\n import not_installed"))


def test_each_worker_gets_only_its_own_rows_of_a_table(monkeypatch):
    sizes, run_tasks = [], runner.run_tasks

    def spy(function, tasks, **options):
        sizes.extend(len(task.arguments[1].source) for task in tasks)
        return run_tasks(function, tasks, **options)

    monkeypatch.setattr(sys.modules["mgnd._studies.monte_carlo"], "run_tasks", spy)
    table = pd.concat(TRUTH.to_frame().assign(sample=i, loc=i) for i in range(35))
    study = mgnd.monte_carlo(TRUTH, 20, 35, {"theirs": table}, rng=0, n_jobs=1)
    assert sum(sizes) == 35 and study["loc"].tolist() == list(range(35))


def test_what_cannot_be_sent_runs_here():
    assert not is_portable(in_a_notebook("estimate = lambda: rows", rows=(i for i in "ab")))


def test_the_digest_can_be_taken_in_several_threads():
    with ThreadPoolExecutor(4) as pool:
        digests = set(pool.map(cache._digest.__wrapped__, [cache._SOURCES] * 8))
    assert digests == {cache.source_digest()}


def test_the_manuals_cluster_runs_with_several_threads_a_worker():
    distributed = pytest.importorskip("distributed", reason="needs the 'dask' extra")
    import joblib

    options = {"n": 60, "n_samples": 25, "rng": 0, "cache": False, "n_starts": 1}
    cluster = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with distributed.Client(host="127.0.0.1", **cluster), joblib.parallel_config(backend="dask"):
        study = mgnd.monte_carlo(TRUTH, **options)
    assert study.equals(mgnd.monte_carlo(TRUTH, n_jobs=1, **options))


def test_the_digest_keeps_all_code_and_no_words():
    source = b'''"""Words."""
def f(x):
    """More words, with a # sign."""
    y = "a # b"  # it's a comment

    return g(
        """text""", '"', x)
'''
    expected = 'def f(x):\n    y = "a # b"\n    return g(\n        """text""", \'"\', x)'
    assert cache._code(source) == cache._code(source.replace(b"\n", b"\r\n")) == expected


def test_the_digest_keeps_every_statement_of_the_package():
    for source in cache._SOURCES:
        lines, kept = source.decode().splitlines(), cache._code(source)
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Assign | ast.AugAssign | ast.Return | ast.If):
                assert lines[node.lineno - 1].partition("  #")[0] in kept


def test_hidden_files_beside_the_modules_are_no_modules():
    Path("package").mkdir()
    Path("package/fit.py").write_text("x = 1")
    Path("package/._fit.py").write_bytes(b"\x00\x05\x16\x07\xff")
    Path("package/.#fit.py").write_bytes(b"someone@host")
    assert cache._sources(Path("package")) == (b"x = 1",)
