"""`minimal.py` stands alone, gives Table 1, and is what the compiled kernel computes."""

import ast
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mgnd
from mgnd import minimal
from mgnd._publishing import install, notebooks
from mgnd.paper import printed

SOURCE = Path(minimal.__file__).read_text("utf-8")


def theta_of(mixture):
    return mixture.to_frame().to_numpy()


def test_it_is_short_and_imports_only_numpy_and_scipy():
    imported = set(re.findall(r"(?m)^\s*(?:from|import) ([\w.]+?)(?:[. ]|$)", SOURCE))
    assert len(SOURCE.splitlines()) <= 300 and imported == {"collections", "numpy", "scipy"}


def test_a_copy_prints_table_1():
    shutil.copyfile(minimal.__file__, "copy_of_it.py")
    text = subprocess.check_output([sys.executable, "-W", "error", "copy_of_it.py"], text=True)
    expected = []
    for method, fit in printed.EXAMPLE_FITS.items():
        expected += [printed.EXAMPLE_STATISTICS[method]["loglik"], *theta_of(fit).ravel()]
    assert list(map(float, re.findall(r"-?\d+\.\d+", text))) == expected


@pytest.mark.parametrize("method", ["ecm", "ecms"])
@pytest.mark.parametrize(("scenario", "number"), [(1, 2), (2, 2), (3, 1), (4, 3), (4, 27)])
def test_the_kernel_runs_as_the_authors_do(method, scenario, number):
    truth = printed.SCENARIOS[scenario]
    x = minimal.authors_sample(theta_of(truth), 250, number)
    assert_allclose(x, mgnd.draw_samples(truth, 250, number, sampling="paper")[-1], 1e-12)
    theta = minimal.authors_fit(x, is_ecms=method == "ecms")
    fit = mgnd.fit(x, method=method, protocol="paper", warn=False)
    assert_allclose(
        minimal.numbered(theta, theta_of(fit.distribution)), theta_of(fit.distribution), 1e-4
    )


def test_so_does_it_where_a_shape_overflows():
    x = minimal.authors_sample(theta_of(printed.SCENARIOS[2]), 250, 83)
    theta = minimal.authors_fit(x, is_ecms=False)
    fit = mgnd.fit(x, method="ecm", protocol="paper", warn=False)
    assert (
        theta[:, 3].max() == pytest.approx(fit.distribution.shape.max(), 1e-3) and fit.n_iter == 157
    )


def test_it_ends_as_r_does_where_a_density_underflows():
    x = minimal.authors_sample(theta_of(printed.SCENARIOS[2]), 250, 142)
    theta = minimal.authors_fit(x, is_ecms=False)
    assert minimal.log_likelihood(x, theta) == pytest.approx(-362.58577, abs=0.01)


@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
def test_the_kernel_counts_an_underflow_in_the_datas_units(unit):
    x = unit * np.r_[np.linspace(-1, 1, 50), np.linspace(4, 6, 50), 300]
    start = mgnd.MGND([0.5, 0.5], [0, 5 * unit], [unit, unit], [2, 2])
    fit = mgnd.fit(x, protocol="paper", start=start, max_iter=1, trace=True, warn=False)
    assert fit.trace["loglik"][0] == pytest.approx(minimal.authors_loglik(x, theta_of(start)))


def test_a_wild_sample_is_drawn_again():
    truth = printed.SCENARIOS[4]
    ours = [minimal.authors_sample(theta_of(truth), 1000, i) for i in range(1, 9)]
    assert_allclose(ours, mgnd.draw_samples(truth, 1000, 8, sampling="paper"), 1e-12)


@pytest.mark.parametrize("method", ["ecm", "ecms"])
@pytest.mark.parametrize("scenario", printed.SCENARIOS)
def test_the_kernel_converges_as_the_book_teaches(method, scenario):
    x = printed.SCENARIOS[scenario].rvs(400, rng=1)
    (start,) = mgnd.draw_starts(x, n_starts=1, rng=0)
    rules = (minimal.step_size, minimal.gate_is_open) if method == "ecms" else (lambda nu: 1, None)
    theta = minimal.iterate(x, theta_of(start), *rules)
    fit = mgnd.fit(x, method=method, start=start, max_iter=1000, warn=False)
    assert_allclose(theta[np.argsort(-theta[:, 0])], theta_of(fit.distribution), 0, 1e-3)
    assert minimal.log_likelihood(x, theta) == pytest.approx(fit.loglik, abs=1e-4)


def functions(source):
    nodes = ast.parse(source).body
    return {node.name: ast.dump(node) for node in nodes if isinstance(node, ast.FunctionDef)}


def test_chapter_3_holds_the_first_part_of_the_file():
    book = install.source_folder() / "book"
    chapter = notebooks.read((book / "algorithm.md").read_text("utf-8"), book)
    code = "\n".join(cell.source for cell in chapter.cells if cell.cell_type == "code")
    taught = functions(SOURCE.partition("# The authors' own run")[0])
    assert len(taught) > 10 and taught.items() <= functions(code).items()
