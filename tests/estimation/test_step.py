"""A step size of the user's, and the starts that an estimator of theirs can share."""

import json
import math
import pickle

import pytest
from numpy.testing import assert_allclose

import mgnd
from mgnd.paper import printed

TRUTH = printed.SCENARIOS[1]
X = mgnd.draw_samples(TRUTH, 250, 8, sampling="paper")[-1]


def estimates(x=X, **options):
    return mgnd.fit(x, rng=0, warn=False, **options).distribution.to_frame()


@pytest.mark.parametrize("protocol", [None, "paper", "cmgnd"])
@pytest.mark.parametrize("scenario", printed.SCENARIOS)
def test_the_papers_step_as_a_function_gives_ecms(protocol, scenario):
    x = mgnd.draw_samples(printed.SCENARIOS[scenario], 250, 8, sampling="paper")[-1]
    own = estimates(x, step=lambda shape: math.exp(-shape), protocol=protocol)
    assert_allclose(own, estimates(x, protocol=protocol, max_iter=1000), 0, 1e-3)


def test_a_step_of_1_is_the_full_one():
    assert estimates(step=1).equals(estimates(step="full"))


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (lambda shape: 1 - shape / 10, r"the shape 10\.0.*at least 0, not -"),
        (lambda shape: math.inf if shape > 5 else 1, r"the shape 5\.0.*finite"),
        (lambda shape: math.nan, r"the shape 0\.2: .*nan"),
        (lambda shape: math.sqrt(3 - shape), r"the shape 3\.0.*ValueError"),
        (lambda shape: None, r"the shape 0\.2: .*None"),
        (-1, "step must be a finite number"),
        ("quick", "step, if not a number or a function"),
    ],
)
def test_a_bad_step_is_refused_with_its_shape(step, cause):
    with pytest.raises(ValueError, match=cause):
        mgnd.fit(X, step=step)


def test_such_a_fit_prints_pickles_and_gives_its_json():
    fit = mgnd.fit(X, step=lambda shape: 1 / shape, rng=0, warn=False)
    again = pickle.loads(pickle.dumps(fit))
    assert repr(again) == repr(fit) and json.loads(json.dumps(again.to_dict())) == fit.to_dict()
    assert mgnd.bootstrap(again, 39, rng=0, n_jobs=1)["se"].notna().all()


def test_a_study_never_serves_an_edited_step_from_the_cache():
    factor = [1.0]

    def study():
        methods = {"mine": {"step": lambda shape: factor[0] / shape, "max_iter": 5}}
        return mgnd.monte_carlo(TRUTH, 100, 2, methods, rng=0, n_jobs=1)["shape"]

    first, again = study(), study()
    factor[0] = 0.5
    assert first.equals(again) and not first.equals(study()) and mgnd.clear_cache() == 2


@pytest.mark.parametrize("protocol", [None, "cmgnd", "paper"])
def test_an_estimator_in_a_study_gets_the_starts_of_its_rivals(protocol):
    def best_of_the_starts(x, rng):
        starts = mgnd.draw_starts(x, rng=rng, protocol=protocol)
        fits = [
            mgnd.fit(x, start=own, protocol=protocol, max_iter=20, warn=False) for own in starts
        ]
        return max(fits, key=lambda fit: fit.loglik)

    methods = {"ecms": {"protocol": protocol, "max_iter": 20}, "mine": best_of_the_starts}
    study = mgnd.monte_carlo(TRUTH, 250, 3, methods, rng=0, n_jobs=1)
    theirs, mine = (
        rows[["weight", "loc", "scale", "shape"]] for _, rows in study.groupby("method")
    )
    assert_allclose(mine, theirs, 1e-6)
