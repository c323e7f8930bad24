"""The exercises' checks tell right from wrong."""

import numpy as np
import pytest
from scipy import stats

from mgnd.paper.checks import exercises


def em_step(x, theta, factor=2):
    weights, loc, scale, _ = theta.T
    parts = weights * stats.norm.pdf(x[:, None], loc, scale / np.sqrt(2))
    z = parts / parts.sum(axis=1, keepdims=True)
    means = x @ z / z.sum(axis=0)
    variances = (z * (x[:, None] - means) ** 2).sum(axis=0) / z.sum(axis=0)
    return np.c_[z.mean(axis=0), means, np.sqrt(factor * variances), [2, 2]]


@pytest.mark.parametrize(
    ("answer", "mark"),
    [
        (em_step, "Right."),
        (lambda x, theta: em_step(x, theta, factor=1), "Not yet: check the scales."),
        (lambda x, theta: theta, "Not yet: check the weights and locations and scales."),
        (lambda x, theta: None, "Not yet: it should give"),
    ],
)
def test_em_step(answer, mark, capsys):
    exercises.check_em_step(answer)
    assert capsys.readouterr().out.startswith(mark)


def shapes(study, method):
    return study.loc[(study["method"] == method) & (study["component"] == 1), "shape"]


@pytest.mark.parametrize(
    ("answer", "mark"),
    [
        (
            lambda study, method, true: np.sqrt(np.mean((shapes(study, method) - true) ** 2)),
            "Right.",
        ),
        (lambda study, method, true: shapes(study, method).std(), "Not yet"),
        (lambda study, method, true: shapes(study, method) - true, "Not yet"),
        (lambda study, method, true: None, "Not yet"),
    ],
)
def test_shape_rmse(answer, mark, capsys):
    exercises.check_shape_rmse(answer)
    assert capsys.readouterr().out.startswith(mark)
