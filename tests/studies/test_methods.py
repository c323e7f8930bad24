"""A reader's function, and estimates from elsewhere, as methods of a study."""

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import mgnd
from mgnd._studies import methods, runner

TRUTH = mgnd.MGND([0.3, 0.7], [6, 0], [1, 2], [1.5, 3])
COLUMNS = ["sample", "component", "weight", "loc", "scale", "shape"]


def study(chosen, **options):
    return mgnd.monte_carlo(TRUTH, 120, 12, chosen, True, 0, **{"n_jobs": 1} | options)


def rows(table, method):
    return table[table["method"] == method].drop(columns="method").reset_index(drop=True)


def estimator_in_a_notebook(body="mgnd.fit(x, rng=rng, warn=False)"):
    names = {"mgnd": mgnd, "__name__": "__main__"}
    exec(f"def estimator(x, rng):\n    return {body}", names)
    return names["estimator"]


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_function_is_matched_and_scored_as_the_built_in_method_is(n_jobs):
    table = study({"ecms": {}, "mine": estimator_in_a_notebook()}, n_jobs=n_jobs)
    assert_frame_equal(rows(table, "mine"), rows(table, "ecms"), check_exact=True)
    assert all(0 < seconds < 60 for seconds in table.attrs["seconds"].values())


def test_a_function_runs_on_dask():
    distributed = pytest.importorskip("distributed", reason="needs the 'dask' extra")
    cluster = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=1, **cluster) as local,
        distributed.Client(local),
        joblib.parallel_config("dask"),
    ):
        remote = study({"ecms": estimator_in_a_notebook()}, n_jobs=None)
    assert_frame_equal(remote, study(["ecms"]), check_exact=True)


@pytest.mark.parametrize("fixed_counts", [True, False])
def test_it_sees_the_drawn_samples_and_cannot_alter_them(fixed_counts):
    seen = []

    def vandal(x, rng):
        seen.append(x.copy())
        x[:] = 0
        return mgnd.MGND([0.7, 0.3], [0, 6], [2, 1], [3, 1.5])

    table = mgnd.monte_carlo(TRUTH, 50, 12, {"v": vandal}, fixed_counts, 3, n_jobs=1)
    samples = mgnd.draw_samples(TRUTH, 50, 12, fixed_counts, 3)
    assert np.array_equal(seen, samples) and table["loc"].tolist() == [6, 0] * 12
    assert_allclose(table["loglik"][::2], TRUTH.logpdf(samples).sum(axis=1))


def test_a_function_is_never_cached_and_the_others_are(monkeypatch):
    edits = {"loc": 6}

    def mine(x, rng):
        return mgnd.MGND([0.3, 0.7], [edits["loc"], 0], [1, 2], [2, 2])

    study({"ecms": {}, "mine": mine})
    edits["loc"] = 7
    monkeypatch.setattr(methods, "estimate", None)
    assert set(rows(study({"ecms": {}, "mine": mine}), "mine")["loc"]) == {7, 0}


def test_a_failure_keeps_its_rows_and_its_cause():
    def picky(x, rng):
        return TRUTH if x[0] < 2 else {}["key"]

    with pytest.warns(mgnd.FitWarning, match="KeyError: 'key'"):
        table = study({"picky": picky})
    hard = mgnd.draw_samples(TRUTH, 120, 12, True, 0)[:, 0] >= 2
    assert table["loc"][::2].isna().tolist() == (table["error"][::2] != "").tolist() == list(hard)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (None, "returned NoneType"),
        (TRUTH.to_dict(), "returned dict"),
        (mgnd.MGND([1], [0], [1], [2]), "with 1 component"),
        (mgnd.StudentMixture([0.5, 0.5], [0, 1], [1, 1], [4, 4]), "StudentMixture"),
    ],
)
def test_the_wrong_kind_of_result_stops_the_study_at_once(wrong, message, monkeypatch):
    calls = []
    monkeypatch.setattr(methods, "estimate", None)
    with pytest.raises(ValueError, match=f"'mine'.*{message}"):
        study({"ecms": {}, "mine": lambda x, rng: calls.append(x) or wrong})
    assert len(calls) == 1


def test_a_normal_mixture_is_scored_as_the_same_density():
    row = study({"n": lambda x, rng: mgnd.NormalMixture([0.3, 0.7], [6, 0], [1, 2])}).iloc[0]
    assert stats.gennorm.std(row["shape"], scale=row["scale"]) == pytest.approx(1)


def test_fit_many_takes_functions():
    x = TRUTH.rvs(300, rng=0)
    chosen = {
        "ecms": {},
        "fit": estimator_in_a_notebook(),
        "bare": estimator_in_a_notebook("mgnd.fit(x, rng=rng, warn=False).distribution"),
        "broken": estimator_in_a_notebook("1 / 0"),
    }
    with pytest.warns(mgnd.FitWarning, match="ZeroDivisionError"):
        table = mgnd.fit_many({"a": x}, chosen, 0, n_jobs=2)
    for name in ("n_params", "aic", "bic", "distribution"):
        assert table[name][0] == table[name][1] == table[name][2]
    assert table["distribution"][3] is None


@pytest.fixture
def estimates():
    return study(["ecms"])[COLUMNS]


def test_estimates_from_elsewhere_in_any_order(estimates):
    shuffled = estimates.assign(component=3 - estimates["component"]).sample(frac=1, random_state=0)
    shuffled.to_csv("r.csv", index=False, float_format="%.5f")
    for theirs in (pd.read_csv("r.csv"), shuffled.drop(columns="component")):
        table = study({"ecms": {}, "R": theirs})
        columns = [*COLUMNS, "loglik"]
        assert_allclose(rows(table, "R")[columns], rows(table, "ecms")[columns], atol=1e-3)


def test_empty_estimates_are_a_failure(estimates):
    estimates.loc[[4, 5], COLUMNS[2:]] = np.nan
    with pytest.warns(mgnd.FitWarning, match="1 fit"):
        assert set(mgnd.summarize(study({"R": estimates}), TRUTH)["n_failed"]) == {1}


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t.drop([6, 7]), "sample 3 is missing"),
        (lambda t: t.drop(7), "sample 3, in row 6: it has 1 row"),
        (lambda t: t.assign(sample=t["sample"] + 1), "row 22 has the sample 12.*from 0 to 11"),
        (
            lambda t: t.assign(weight=t["weight"].mask(t.index == 5, 0.2)),
            "row 4 and row 5.*sum to 1",
        ),
        (lambda t: t.assign(scale=t["scale"].mask(t.index == 5)), "row 5.*scale must be finite"),
        (lambda t: t.astype(object).replace({t["loc"][9]: "1,5"}), "row 9 has the loc '1,5'"),
        (lambda t: t.assign(component=1), "row 0 and row 1.*twice"),
        (lambda t: t.rename(columns={"loc": "mu"}), "unknown column 'mu'"),
        (lambda t: t.drop(columns="shape"), "column 'shape'"),
    ],
)
def test_faulty_estimates_are_named(estimates, spoil, message):
    with pytest.raises(ValueError, match=f"'R'.*{message}"):
        study({"R": spoil(estimates)})


@pytest.mark.parametrize("chosen", [{"mine": "ecm"}, ["ecms", print], print])
def test_other_things_are_no_methods(chosen):
    with pytest.raises(ValueError, match="methods"):
        study(chosen)


@pytest.mark.parametrize("progress", [None, "Mine", False])
def test_the_bar_has_the_studys_title_unless_it_is_turned_off(capsys, monkeypatch, progress):
    bar = runner.tqdm
    monkeypatch.setattr(runner, "tqdm", lambda *a, **options: bar(*a, **options | {"delay": 0}))
    study(["ecms"], progress=progress)
    shown = capsys.readouterr().err
    assert (f"{progress or 'Fitting'}: " in shown) == (progress is not False)
