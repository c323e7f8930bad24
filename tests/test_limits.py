"""Absurd counts, endless runs and unusual machines end in a result or a quick, named refusal."""

import _thread
import os
import random
import re
import signal
import sys
import threading
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import mgnd
from mgnd._kernel import jit

TRUTH = mgnd.MGND([0.7, 0.3], [1, 5], [3, 1], [5, 1.5])
X = TRUTH.rvs(200, rng=0)
HUGE = 10**11


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("n_starts", lambda: mgnd.fit(X, n_starts=HUGE)),
        ("n_starts", lambda: mgnd.draw_starts(X, n_starts=HUGE)),
        ("n_components", lambda: mgnd.fit(X, HUGE)),
        ("n_components", lambda: mgnd.compare(X, range(1, HUGE))),
        ("size", lambda: TRUTH.rvs((10**6, 10**6))),
        ("order", lambda: TRUTH.central_moment(HUGE)),
        ("n", lambda: mgnd.draw_samples(TRUTH, HUGE, 1)),
        ("n_samples", lambda: mgnd.draw_samples(TRUTH, 10**6, 10**6)),
        ("n", lambda: mgnd.monte_carlo(TRUTH, HUGE, 2, sampling="paper")),
        ("n_samples", lambda: mgnd.monte_carlo(TRUTH, 100, HUGE)),
        ("n_samples", lambda: mgnd.coverage(TRUTH, 100, HUGE)),
        ("n_samples", lambda: mgnd.bootstrap(mgnd.fit(X, rng=0), HUGE)),
        ("n_jobs", lambda: mgnd.monte_carlo(TRUTH, 100, 2, n_jobs=HUGE)),
    ],
)
def test_an_absurd_count_is_refused_by_name(name, call):
    with pytest.raises(ValueError, match=f"^{name} may be at most"):
        call()


@pytest.mark.parametrize("options", [{}, {"method": "ml"}, {"family": "t", "method": "em"}])
@pytest.mark.parametrize("limit", [sys.maxsize, 10**20])
def test_a_huge_max_iter_means_no_limit(options, limit):
    usual, endless = (mgnd.fit(X, rng=0, max_iter=n, warn=False, **options) for n in (10**6, limit))
    assert usual.converged and endless.to_dict() == usual.to_dict()


def test_a_trace_costs_only_its_iterations():
    usual = mgnd.fit(X, rng=0, trace=True, max_iter=5000)
    tracemalloc.start()
    endless = mgnd.fit(X, rng=0, trace=True, max_iter=HUGE)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert endless.trace.equals(usual.trace) and peak < 10**7


@pytest.mark.parametrize(
    "options",
    [
        {"step": 0, "n_jobs": 1},
        {"step": 0, "n_jobs": 2},
        {"family": "t", "method": "em", "tol": 0, "x": TRUTH.rvs(10**6, rng=0), "n_starts": 99},
    ],
)
def test_ctrl_c_ends_a_fit_that_would_not_end_and_leaves_no_thread(options):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    before = threading.active_count()
    press = threading.Timer(1, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        press.start()
        mgnd.fit(**{"x": X, "max_iter": HUGE} | options)
    press.join()
    assert threading.active_count() <= before


@pytest.mark.parametrize(
    "call",
    [
        lambda: mgnd.draw_samples(TRUTH, 9, 2, "paper"),
        lambda: mgnd.monte_carlo(TRUTH, 9, 2, None, "paper"),
        lambda: TRUTH.rvs(9, fixed_counts="no"),
        lambda: mgnd.fit(X, trace="no"),
    ],
)
def test_a_text_is_no_flag(call):
    with pytest.raises(ValueError, match="must be True or False"):
        call()


@pytest.mark.parametrize(
    ("unit", "is_named"), [(1e-5, True), (1, False), (100, False), (3e7, True)]
)
def test_a_protocol_names_units_that_it_cannot_take(unit, is_named):
    notes = mgnd.fit(unit * X, method="ecm", protocol="paper", warn=False).notes
    assert ("Rescale the data" in " ".join(notes)) == is_named


def test_a_tilde_in_the_caches_name_is_the_home_folder(monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, os.path.abspath("home"))
    monkeypatch.setenv("MGND_CACHE", "~/fits")
    mgnd.monte_carlo(TRUTH, 50, 2, ["ecms"], rng=0, n_jobs=1)
    assert [path.parts[:2] for path in Path().rglob("output.pkl")] == [("home", "fits")]


def test_code_that_cannot_be_stored_still_runs(monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    def twice(x):
        return 2 * x

    monkeypatch.setattr("numba.core.caching.IndexDataCacheFile.save", full)
    assert jit.entry(twice)(2) == 4


@pytest.mark.parametrize("source", [np.random.default_rng, np.random.RandomState, random.Random])
def test_an_estimators_own_random_numbers_do_not_repeat_on_workers(source):
    def study(n_jobs):
        own = source(1)
        methods = {"mine": lambda x, rng: mgnd.MGND([1], [own.random()], [1], [2])}
        return mgnd.monte_carlo(mgnd.MGND([1], [0], [1], [2]), 9, 30, methods, rng=0, n_jobs=n_jobs)

    assert study(2)["loc"].nunique() == 30 and study(2).equals(study(1))


def test_a_study_passes_on_its_fits_notes_once_with_their_counts():
    far = mgnd.MGND([0.5, 0.5], [0, 60], [1, 1], [2, 2])
    methods = {"theirs": {"protocol": "paper"}, "hasty": {"max_iter": 1}, "sound": {}}
    for _ in ("computed", "cached"):
        with pytest.warns(mgnd.FitWarning) as raised:
            mgnd.monte_carlo(far, 200, 12, methods, rng=0, n_jobs=1)
        (text,) = (str(warning.message) for warning in raised)
        assert re.search(r"12 of 12 by 'theirs': Component \d has its scale on", text)
        assert "12 of 12 by 'hasty': The fit did not converge" in text and "'sound'" not in text
    with pytest.warns(mgnd.FitWarning, match="2 of 2 by 'hasty'"):
        mgnd.fit_many({"a": X, "b": -X}, {"hasty": {"max_iter": 1}}, rng=0, n_jobs=1)


@pytest.mark.filterwarnings("error")
def test_unless_it_is_told_not_to():
    study = mgnd.monte_carlo(TRUTH, 50, 2, ["ecms"], rng=0, n_jobs=1, max_iter=1, warn=False)
    assert list(study.attrs["notes"]["ecms"].values()) == [2]


@pytest.mark.parametrize("option", [{"protocol": "paper"}, {"eta": 0.1}, {"step": 0.5}])
def test_compare_keeps_the_options_of_ecms_from_the_t_family(option):
    table = mgnd.compare(X, 2, method="ecms", n_starts=2, rng=0, **option)
    assert sorted(table["family"]) == ["mgnd", "normal", "t"]
