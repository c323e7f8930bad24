import os
import shutil
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import mgnd
from mgnd._studies import cache as _cache
from mgnd._studies import methods as _methods

TRUTH = mgnd.MGND([0.3, 0.7], [6, 0], [1, 2], [1.5, 3])


def study(**changes):
    options = {"n": 120, "n_samples": 25, "rng": 0, "n_jobs": 1, "n_starts": 2}
    return mgnd.monte_carlo(changes.pop("truth", TRUTH), **options | changes)


def entries():
    return sorted(Path(os.environ["MGND_CACHE"]).rglob("output.pkl"))


@pytest.fixture
def calls(monkeypatch):
    """The fits that are really carried out. A listed number of them raises `calls.error`."""

    class Calls(list):
        fail_at, error = (), ValueError("no luck")

    made, estimate = Calls(), _methods.estimate

    def counted(*args, **options):
        made.append(args)
        if len(made) in made.fail_at:
            raise made.error
        return estimate(*args, **options)

    monkeypatch.setattr(_methods, "estimate", counted)
    return made


def test_layout_and_labels():
    table = study()
    assert list(table)[:7] == ["sample", "method", "component", "weight", "loc", "scale", "shape"]
    assert len(table) == 25 * 2 * 2
    assert (table.query("component == 1")["loc"] > 4).all()  # though it is the lighter one


def test_labels_of_concentric_components():
    nested = mgnd.MGND([0.4, 0.6], [0, 0], [1, 8], [2, 2])
    scales = study(truth=nested, n=500, methods="penalized").pivot(
        index="sample", columns="component", values="scale"
    )
    assert (scales[1] < scales[2]).all()


def test_methods_share_samples_and_starts():
    table = study(
        methods={"a": {"method": "ecm"}, "b": {"step": "full", "gate": "off", "stop": "loglik"}}
    )
    assert (
        table.query("method == 'a'")["shape"].tolist()
        == table.query("method == 'b'")["shape"].tolist()
    )


def test_results_do_not_depend_on_workers_or_on_the_rest_of_the_study():
    whole = study(cache=False)
    assert_frame_equal(study(cache=False, n_jobs=2), whole, check_exact=True)
    part = whole.query("sample < 7 and method == 'ecms'").reset_index(drop=True)
    assert_frame_equal(study(n_samples=7, methods=["ecms"]), part, check_exact=True)


def test_runs_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed", reason="needs the 'dask' extra")
    cluster = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **cluster) as local,
        distributed.Client(local) as client,
        distributed.get_task_stream(client) as tasks,
        joblib.parallel_config("dask"),
    ):
        remote = study(cache=False, n_jobs=None)
    assert tasks.data
    assert_frame_equal(remote, study(), check_exact=True)


def test_cache_answers_the_same_question_only(calls):
    first = study()
    calls.clear()
    assert_frame_equal(study(), first, check_exact=True)
    assert not calls
    other = mgnd.MGND([0.3, 0.7], [6, 0], [1, 2], [1.5, 3.0001])
    for change in [{"rng": 1}, {"n": 121}, {"fixed_counts": True}, {"tol": 1e-3}, {"truth": other}]:
        calls.clear()
        study(**change)
        assert len(calls) == 50, change


def test_a_change_of_code_retires_the_cache(calls, monkeypatch):
    copy = Path(
        shutil.copytree(Path(mgnd.__file__).parent, "copy", ignore=shutil.ignore_patterns("__py*"))
    )
    study()
    source = (copy / "_estimation/fit.py").read_text().replace("Fit a mixture to", "Fit it to")
    (copy / "_estimation/fit.py").write_text(f"# A comment\n{source}")
    monkeypatch.setattr(_cache, "_SOURCES", _cache._sources(copy))
    study()
    assert len(calls) == 50  # words alone change no estimate
    with (copy / "_kernel/ecm.py").open("a") as file:
        file.write("HALVINGS = 3\n")
    monkeypatch.setattr(_cache, "_SOURCES", _cache._sources(copy))
    study()
    assert len(calls) == 100


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-9], lambda b: b[:200] + bytes([b[200] ^ 1]) + b[201:]]
)
def test_a_damaged_entry_is_recomputed(calls, damage):
    first = study(n_samples=20)
    entry = entries()[0]
    entry.write_bytes(damage(entry.read_bytes()))
    assert_frame_equal(study(n_samples=20), first, check_exact=True)
    assert len(calls) == 40 + 10


def test_an_interrupted_study_resumes(calls):
    calls.fail_at, calls.error = [35], KeyboardInterrupt()
    with pytest.raises(KeyboardInterrupt):
        study()
    resumed = study()
    assert len(calls) == 35 + 20
    assert_frame_equal(resumed, study(cache=False), check_exact=True)


def test_clear_cache_deletes_only_its_own_files():
    study()
    other = _cache.folder() / "output.pkl"
    other.touch()
    assert mgnd.clear_cache() == 6
    assert entries() == [other]


def test_an_unwritable_cache_costs_no_result(monkeypatch):
    Path("file").touch()
    monkeypatch.setenv("MGND_CACHE", "file")
    with pytest.warns(UserWarning, match="not cached"):
        assert len(study()) == 100


def test_a_failed_fit_is_counted_and_shown(calls):
    calls.fail_at = [3]
    with pytest.warns(mgnd.FitWarning, match=r"1 fit\(s\) failed.*no luck"):
        table = study(methods="ecms")
    assert table.loc[table["shape"].isna(), "sample"].tolist() == [2, 2]
    assert set(mgnd.summarize(table, TRUTH)["n_failed"]) == {1}


def test_summary_by_hand():
    columns = {"method": "m", "component": 1, "weight": 1.0, "scale": 1.0, "shape": 2.0}
    table = pd.DataFrame({**columns, "loc": [1.0, -1.0, 3.0, 1.0]})
    row = mgnd.summarize(table, mgnd.MGND([1], [0], [1], [2])).set_index("parameter").loc["loc"]
    expected = [1, np.sqrt(8 / 3) / 2, np.sqrt(3), 2 / (2 * np.sqrt(3))]
    assert row[["avg", "avg_se", "rmse", "rmse_se"]].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    "change", [{"n_samples": 0}, {"methods": []}, {"methods": ["em"]}, {"starts": 3}, {"truth": 3}]
)
def test_bad_requests_fail_before_any_work(change, calls):
    with pytest.raises(ValueError, match=r"n_samples|method|starts|distribution"):
        study(**change)
    assert not calls


def test_a_backend_that_cannot_stream_results():
    with joblib.parallel_config("multiprocessing"):
        assert_frame_equal(study(cache=False, n_jobs=2), study(), check_exact=True)


def test_matching_by_parameters_renumbers_the_same_fits():
    truth = mgnd.MGND([0.7, 0.3], [0, 0], [1, 3], [5, 1.5])
    light_box = mgnd.MGND([0.85, 0.15], [0, 0], [1, 6], [2, 300])
    methods = {"box": lambda x, rng: light_box, "fails": lambda x, rng: 1 / 0}
    shapes = {}
    for match in ("values", "parameters"):
        with pytest.warns(mgnd.FitWarning, match="failed"):
            study = mgnd.monte_carlo(truth, 200, 2, methods, rng=0, n_jobs=1, match=match)
        shapes[match] = study.query("method == 'box'")["shape"].tolist()
        assert study["component"].tolist() == [1, 2] * 4 and study.attrs["run"]["match"] == match
    assert shapes == {"values": [2, 300] * 2, "parameters": [300, 2] * 2}
    with pytest.raises(ValueError, match="match must be one of"):
        mgnd.monte_carlo(truth, match="nearest")
