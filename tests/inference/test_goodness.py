import numpy as np
import pytest
from scipy import stats

import mgnd

TRUTH = mgnd.MGND([1], [10], [3], [1.5])
RECORDS = {
    "exact": lambda x: {"x": x},
    "finely rounded": lambda x: {"x": x.round(1)},
    "rounded": lambda x: {"x": x.round()},
    "counted": lambda x: dict(
        zip(("x", "counts"), np.unique(x.round(), return_counts=True), strict=True)
    ),
    "cut off": lambda x: {"x": ["<8" if value < 8 else value for value in x]},
}


def test_a_normal_gets_scipys_statistic_and_pvalue():
    x = stats.t.rvs(12, size=200, random_state=3)
    ours = mgnd.goodness_of_fit(mgnd.fit(x, 1, family="normal", rng=0), 0, n_samples=999)
    fitted = stats.ks_1samp(x, stats.norm(*stats.norm.fit(x)).cdf)
    assert ours[:2] == pytest.approx((fitted.statistic, fitted.statistic_location), abs=1e-4)
    theirs = stats.goodness_of_fit(stats.norm, x, statistic="ks", rng=0)
    assert 0.1 < theirs.pvalue < 0.9 and ours.pvalue == pytest.approx(theirs.pvalue, abs=0.08)


@pytest.mark.parametrize("record", RECORDS)
def test_the_right_model_has_even_pvalues_and_a_wrong_one_the_least(record):
    def pvalue(x):
        fit = mgnd.fit(**RECORDS[record](x), n_components=1, n_starts=1, rng=0, warn=False)
        return mgnd.goodness_of_fit(fit, rng=1, n_samples=19).pvalue

    assert 0.35 < np.mean([pvalue(TRUTH.rvs(400, rng=seed)) for seed in range(25)]) < 0.7
    assert pvalue(5 + stats.gamma.rvs(2, scale=3, size=3000, random_state=0)) == 1 / 20


def test_what_cannot_be_tested_is_refused():
    x = TRUTH.rvs(200, rng=0)
    for fit, cause in [
        (TRUTH, "expected the result"),
        (mgnd.fit([*x, 500], rng=0, warn=False), "collapsed"),
        (mgnd.fit([*x, "<9"], 1, rng=0), "overlap"),
    ]:
        with pytest.raises(ValueError, match=cause):
            mgnd.goodness_of_fit(fit)
