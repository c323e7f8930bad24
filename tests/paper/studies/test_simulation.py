import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import mgnd
from mgnd.paper import designs
from mgnd.paper.studies import second_draws, simulation


def cell(**changes):
    """Judge a first shape of ECM against the printed mean 5.44 and RMSE 2.99."""
    row = {
        "scenario": 1,
        "n": 250,
        "component": 1,
        "parameter": "shape",
        "method": "ecm",
        "true": 5,
    }
    row |= {"avg": 5.44, "avg_se": 0.2, "rmse": 2.99, "rmse_se": 0.2} | changes
    return simulation.beside_printed(pd.DataFrame([row])).iloc[0]


@pytest.mark.parametrize(
    ("changes", "what", "agrees", "noisy"),
    [
        ({"avg": 6.2}, "avg", True, False),
        ({"avg": 6.4}, "avg", False, False),
        ({"avg": 27, "avg_se": 10}, "avg", False, True),
        ({"avg": 90, "avg_se": 10}, "avg", False, False),
        ({"rmse": 3.7}, "rmse", True, False),
        ({"rmse": 3.8}, "rmse", False, False),
        ({"rmse": 2.3}, "rmse", False, False),
        ({"rmse": 3.1, "rmse_se": 2}, "rmse", False, True),
    ],
)
def test_a_cell_agrees_differs_or_is_too_noisy(changes, what, agrees, noisy):
    assert cell(**changes)[[f"{what}_agrees", f"{what}_noisy"]].tolist() == [agrees, noisy]


@pytest.mark.parametrize("changes", [{"true": 6}, {"n": 500}, {"scenario": "mine"}])
def test_another_design_is_never_set_beside_printed_values(changes):
    assert pd.isna(cell(**changes)["printed_avg"])


def test_a_study_of_several_designs_is_monte_carlo_of_each():
    cells = [designs.PAPER[4], designs.Design("one", 100, mgnd.MGND([1], [0], [1], [0.5]), 3000)]
    for design, study in simulation.run(cells, ["ecms"], 3).items():
        options = {"rng": design.seed, "sampling": design.sampling, "cache": False, "n_jobs": 1}
        alone = mgnd.monte_carlo(design.truth, design.n, 3, ["ecms"], True, **options)
        assert_frame_equal(study, alone)


def study_of(rows):
    """Rows are (method, weight, loc, scale, shape), two components and two methods a sample."""
    table = pd.DataFrame(rows, columns=["method", "weight", "loc", "scale", "shape"])
    return table.assign(sample=table.index // 4, component=1 + table.index % 2)


def test_the_authors_labels():
    rows = [
        ("ecm", 0.8, 0, 1, 4),
        ("ecm", 0.2, 0, 3, 200),
        ("ecms", 0.3, 0, 3, 2),
        ("ecms", 0.7, 0, 1, 4),
    ]
    labelled = simulation.as_labelled_in_print({designs.PAPER[i]: study_of(rows) for i in (2, 6)})
    firsts = [study.query("component == 1")["weight"].tolist() for study in labelled.values()]
    assert firsts == [[0.2, 0.7], [0.2, 0.7]]  # a runaway shape goes to the larger true one


def test_spillover_counts_the_degenerate_samples_only():
    def sample(shape, error):
        ecm = [("ecm", 0.7 + error, 1 + error, 3, shape), ("ecm", 0.3 - error, 5, 1, 2)]
        return [*ecm, ("ecms", 0.71, 1.01, 3.01, 5), ("ecms", 0.29, 5.01, 1.01, 2)]

    rows = [*sample(50, 0.2) * 6, *sample(50, 0), *sample(5, 0.2) * 3]
    found = simulation.spillover({designs.PAPER[0]: study_of(rows)}).iloc[0]
    assert (found["degenerate"], found["worse"]) == (7, 6)


def test_a_value_that_rounds_to_the_printed_one_is_exact():
    assert cell(avg=5.444, rmse=2.996)[["avg_exact", "rmse_exact"]].tolist() == [True, False]
    assert cell(avg_se=10)[["avg_agrees", "avg_noisy"]].tolist() == [True, False]


def test_the_authors_labels_of_three_components():
    truth = mgnd.MGND([0.5, 0.3, 0.2], [-5, 0, 5], [1.5, 1, 1.5], [8, 1, 3])
    study = truth.to_frame().iloc[[2, 0, 1]].reset_index(drop=True).assign(component=[1, 2, 3])
    (labelled,) = simulation.as_labelled_in_print({designs.Design(5, 9, truth, 0): study}).values()
    assert_frame_equal(labelled.set_index("component"), truth.to_frame())


def test_fits_at_the_limit_are_counted_whatever_the_limit():
    studies = simulation.run(designs.PAPER[:1], {"ecms": {"max_iter": 20}}, 2)
    assert simulation.diagnostics(studies)["at_limit"].item() == 1
    studies[designs.PAPER[0]].attrs["max_iter"]["ecms"] = 3000  # as if the fits had broken down
    assert simulation.diagnostics(studies)["at_limit"].item() == 0


def test_putting_back_the_first_draws_gives_the_study_without_second_ones(monkeypatch):
    (design,) = cells = [d for d in designs.PAPER if (d.scenario, d.n) == (4, 250)]
    options = {"sampling": "paper", "n_jobs": 1, "cache": False}
    study = mgnd.monte_carlo(design.truth, 250, 40, designs.AUTHORS, **options)
    wild = second_draws.replaced(design, 40)
    fits = {design: mgnd.fit_many(wild, designs.AUTHORS, rng=0, n_jobs=1)}
    monkeypatch.setattr("mgnd._studies.sampling.WILD", 1e9)
    plain = {design: mgnd.monte_carlo(design.truth, 250, 40, designs.AUTHORS, **options)}
    columns = ["sample", "method", "component", "weight", "loc", "scale", "shape", "loglik"]
    restored = second_draws.put_back(dict.fromkeys(cells, study), fits)[design]
    assert wild and not study[columns].equals(restored[columns])
    assert_frame_equal(restored[columns], simulation.as_labelled_in_print(plain)[design][columns])
