import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import mgnd

TRUTH = mgnd.NormalMixture([1], [0], [1])
RATIOS = ["ratio", "ratio_low", "ratio_high"]


def study_of(**locs):
    parts = [
        pd.DataFrame({"sample": range(len(loc)), "method": name, "loc": loc})
        for name, loc in locs.items()
    ]
    return pd.concat(parts, ignore_index=True).assign(component=1, weight=1.0, scale=1.0)


def ratio(study):
    table = mgnd.summarize(study, TRUTH, baseline="old").set_index(["method", "parameter"])
    return table.loc[("new", "loc"), RATIOS].tolist()


def paired(rng, n, correlation=0.8):
    old, noise = rng.normal(size=(2, n))
    return study_of(old=old, new=0.7 * (correlation * old + (1 - correlation**2) ** 0.5 * noise))


def test_a_baseline_appends_three_columns_that_never_vary():
    study = paired(np.random.default_rng(0), 50)
    table = mgnd.summarize(study, TRUTH, baseline="old")
    assert_frame_equal(table.drop(columns=RATIOS), mgnd.summarize(study, TRUTH))
    assert list(table)[-3:] == RATIOS
    locs = table.query("parameter == 'loc'")
    assert locs["ratio"].tolist() == pytest.approx(locs["rmse"] / locs["rmse"].iloc[0])
    assert locs[RATIOS].iloc[0].tolist() == [1, 1, 1]
    assert ratio(study) == ratio(study.sample(frac=1, random_state=0))


@pytest.mark.parametrize("n", [30, 250])
def test_coverage(n):
    rng = np.random.default_rng(n)
    found = np.array([ratio(paired(rng, n)) for _ in range(250)])
    assert 0.91 <= np.mean((found[:, 1] <= 0.7) & (found[:, 2] >= 0.7)) <= 0.985


def test_the_interval_is_scipys_paired_bootstrap():
    study = paired(np.random.default_rng(1), 250, correlation=0.99)
    old, new = study["loc"].to_numpy().reshape(2, -1)
    theirs = stats.bootstrap(
        (new, old), lambda a, b: np.sqrt(a @ a / (b @ b)), paired=True, method="percentile", rng=0
    )
    assert ratio(study)[1:] == pytest.approx(theirs.confidence_interval, abs=0.002)


def test_failing_on_the_hard_samples_does_not_look_like_accuracy():
    old = np.random.default_rng(0).normal(size=100)
    assert ratio(study_of(old=old, new=np.where(abs(old) > 1, np.nan, old))) == [1, 1, 1]
    assert np.isnan(ratio(study_of(old=old, new=old * np.nan))).all()
    assert np.isnan(ratio(study_of(old=[1.0], new=[2.0]))).tolist() == [False, True, True]


def test_what_cannot_be_paired_is_named():
    study = paired(np.random.default_rng(0), 5)
    with pytest.raises(ValueError, match=r"baseline.*'old', 'new'"):
        mgnd.summarize(study, TRUTH, baseline="ecm")
    with pytest.raises(ValueError, match="a sample twice"):
        ratio(pd.concat([study, study]))
