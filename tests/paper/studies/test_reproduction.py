"""Tables 5 and 6 in full, the authors' way. `make test-generic` repeats it for another processor.

Sample 29 of scenario 2 turns on rounding, so no test depends on whether its shape runs away.
"""

import os

import pytest

import mgnd
from mgnd.paper import designs
from mgnd.paper.checks import digits, references
from mgnd.paper.studies import second_draws, simulation

pytestmark = pytest.mark.xdist_group("reproduction")  # one worker, so one study


@pytest.fixture(scope="module")
def studies():
    """Under make, the study comes from the book's cache if that has it."""
    way = {"sampling": "paper", "protocol": "paper", "match": "parameters", "warn": False}
    return {
        design: mgnd.monte_carlo(design.truth, design.n, cache="MGND_CACHE" in os.environ, **way)
        for design in designs.PAPER
    }


@pytest.fixture(scope="module")
def compared(studies):
    return simulation.beside_printed(simulation.summary(studies, every_weight=True))


@pytest.mark.parametrize(
    ("rows", "least", "n_printed"),
    [
        ("scenario == 1", 64, 64),
        ("scenario > 2", 114, 128),
        ("method == 'ecms'", 126, 128),
        ("method == 'ecm' and n == 1000", 63, 64),
    ],
)
def test_the_printed_digits(compared, rows, least, n_printed):
    own = compared.query(rows)
    gaps = abs(own[["avg", "rmse"]].to_numpy() - own[["printed_avg", "printed_rmse"]].to_numpy())
    assert gaps.size == n_printed and (gaps < 0.005).sum() >= least
    assert (gaps < 0.005).sum() == own[["avg_exact", "rmse_exact"]].to_numpy().sum()


def test_the_headline_leaves_out_the_second_weights(compared):
    n_exact, n_printed = digits.simulations(compared)
    assert n_printed == 224 and n_exact > 200


def first_shape_rmse(table):
    cell = "scenario == 2 and n == 250 and method == 'ecm' and component == 1"
    return table.query(f"{cell} and parameter == 'shape'")["rmse"].item()


def test_the_printed_56_65(compared):
    assert 48 < first_shape_rmse(compared) < 65
    assert first_shape_rmse(references.compared_in_r()) == pytest.approx(57.38, abs=0.005)


def test_ecm_ends_where_the_authors_code_does_in_r(studies):
    gaps = references.gaps_to_r(studies).abs()
    assert len(gaps) == 250 and (gaps < 0.01).sum() >= 248


def test_the_authors_rule_for_underflow_ends_sample_142_as_r_does(studies):
    (study,) = [study for design, study in studies.items() if design[:2] == (2, 250)]
    loglik = study.query("sample == 141 and method == 'ecm'")["loglik"].iloc[0]
    assert loglik == pytest.approx(-362.58577, abs=0.01)


def test_the_samples_that_are_drawn_again():
    counts = [len(second_draws.replaced(design, 250)) for design in designs.PAPER]
    assert counts == [0, 0, 0, 1, 14, 72, 33, 115]
