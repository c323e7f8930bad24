import numpy as np
import pandas as pd
import pytest

import mgnd

X = mgnd.MGND([0.6, 0.4], [0, 7], [2, 1], [8, 0.9]).rvs(800, rng=0)


@pytest.mark.parametrize("by", ["aic", "bic"])
def test_ranks_models(by):
    table = mgnd.compare(X, by=by, rng=0)
    counts = table.pivot(index="family", columns="n_components", values="n_params")
    assert counts.T.to_dict("list") == {"mgnd": [3, 7, 11], "normal": [2, 5, 8], "t": [3, 7, 11]}
    assert table.loc[0, "family"] == "mgnd"
    assert table[f"delta_{by}"].dropna().is_monotonic_increasing
    assert table.loc[0, by] == getattr(table.loc[0, "fit"], by)
    if by == "bic":
        assert table.loc[0, "n_components"] == 2


def test_a_collapsed_fit_cannot_win():
    x = np.r_[np.zeros(200), X[:300]]
    with pytest.raises(ValueError, match="point mass"):
        mgnd.compare(x, (1, 2), "normal", rng=0)
    table = mgnd.compare(x, (1, 2), "normal", rng=0, set_aside=())
    assert table["collapsed"].tolist() == [False, True]
    assert table.loc[1, ["aic", "bic"]].isna().all()


def test_fit_many_gives_the_fits_of_fit_and_names_failures():
    frame = pd.DataFrame({"long": pd.Series(X), "short": pd.Series(X[:300]), "flat": 1.0})
    for _ in range(2):  # the second time from the cache
        with pytest.warns(mgnd.FitWarning, match="flat .* constant"):
            table = mgnd.fit_many(frame, "penalized", rng=4, n_jobs=1).set_index("series")
        expected = mgnd.fit(X[:300], method="penalized", rng=4)
        assert table.loc["short", "distribution"] == expected.distribution
        assert np.isnan(table.loc["flat", "aic"])
