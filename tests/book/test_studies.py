"""A study that a chapter calls openly is the one that the summary pages use, seeds and all."""

import nbformat
import pytest

pytestmark = pytest.mark.built_book

# A cached result is filed under all that it depends on, so equal studies have equal keys.
WATCH = """
from unittest import mock
from mgnd._studies import runner

def keys_asked_for(watch):
    watch.stop()
    return {key for call in watch.spy.call_args_list for key in runner._keys(*call.args).values()}

def watching():
    watch = mock.patch.object(runner, "_keys", wraps=runner._keys)
    watch.spy = watch.start()
    return watch

in_chapter = watching()
"""
CHECK = """
import pandas as pd
from mgnd.paper.studies.results import Results

by_chapter, in_summary, results = keys_asked_for(in_chapter), watching(), Results()
pairs = [(getattr(results, name), eval(code)) for name, code in {shared}.items()]
by_summary = keys_asked_for(in_summary)

def numbers(study):
    if isinstance(study, dict):
        study = pd.concat([study[key] for key in sorted(study, key=repr)])
    return study.filter(["loglik", "shape", "avg", "rmse"]).reset_index(drop=True)

are_equal = all(numbers(theirs).equals(numbers(ours)) for theirs, ours in pairs)
print("the same:", bool(by_summary) and by_summary <= by_chapter and are_equal)
"""
# For each chapter, the properties of `Results` that it shares, with its code for them.
SHARED = {
    "simulation": {"authors": "studies"},
    "real-data": {"as_published": "fits"},
    "report": {"control": "simulation.summary(half, every_weight=True)"},
    "fair-race": {
        "converged": "race",
        "swapped": 'swapped["By values"]',
        "stopped_on_likelihood": 'ladder["ECM stops on the likelihood"]',
    },
    "ecms-map": {"on_map": "studies"},
    "fair-contest": {"maximized": "maximized"},
}


def is_the_same(run, notebook, name):
    first, last = map(nbformat.v4.new_code_cell, (WATCH, CHECK.format(shared=SHARED[name])))
    notebook.cells = [first, *notebook.cells, last]
    return {"True": True, "False": False}[run(notebook).text.rpartition("the same: ")[2]]


@pytest.mark.parametrize("name", SHARED)
def test_the_summary_pages_use_the_chapters_study(downloaded, run, name):
    assert is_the_same(run, downloaded(name), name)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        (
            "fair-race",
            "designs.cross(SCENARIOS, SIZES)",
            "[cell._replace(seed=1) for cell in designs.PAPER]",
        ),
        ("simulation", "N_SAMPLES = designs.N_SAMPLES", "N_SAMPLES = 20"),
        ("real-data", '"max_iter": 20_000', '"max_iter": 30_000'),
    ],
)
def test_another_seed_size_or_option_would_show(downloaded, run, name, old, new):
    notebook = downloaded(name)
    assert any(old in cell.source for cell in notebook.cells)
    for cell in notebook.cells:
        cell.source = cell.source.replace(old, new)
    assert not is_the_same(run, notebook, name)
