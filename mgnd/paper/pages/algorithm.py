"""The chapter "The ECMs algorithm"."""

import ast
import inspect
import math
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from ..._distributions import MGND
from ..._estimation import ecm_numpy
from ..._estimation.result import Fit
from .. import released_names
from ..checks import errata
from ..layout import example, movable, page

__getattr__ = released_names(__name__)


def source(name: str) -> None:
    """Show a function of the NumPy iteration, from its source and without type annotations."""
    text = inspect.getsource(getattr(ecm_numpy, name))
    function = ast.parse(text).body[0]
    assert isinstance(function, ast.FunctionDef)
    arguments = ", ".join(argument.arg for argument in function.args.args)
    body = text.splitlines()[function.body[0].lineno - 1 :]
    page.show("\n".join(["", "```python", f"def {name}({arguments}):", *body, "```"]))


def run(truth: MGND, ecm: Fit, ecms: Mapping[float, Fit], eta: float) -> None:
    """Show both algorithms from one start."""
    page.figure(
        "ascent",
        example.ascent({"ecm": ecm, "ecms": ecms[eta]}),
        "ECM and ECMs on one sample, from the same start.",
        alt="The log-likelihood and the first shape against the iteration, for both algorithms.",
        movable=partial(movable.iterations, truth, ecm, ecms, eta),
    )


def price(profile: pd.Series, ecm: Fit, ecms: Mapping[float, Fit], eta: float) -> None:
    """Show the gate as a price on the first shape."""
    page.figure(
        "price",
        example.price(profile, eta, {"ecm": ecm, "ecms": ecms[eta]}),
        r"""The profile likelihood of the first shape, a line of slope $\eta$ that touches it, and
        where each run ends. An end beyond the axis is drawn at its edge.""",
        alt="A rising curve that flattens, touched by a straight line at the end of ECMs.",
        movable=partial(movable.price, profile, ecm, ecms, eta),
    )


def flat_objective(ecm: Fit, shape: float, folded: str = "") -> None:
    """Show Q against the first shape, with all else as ECM left it, and a step from `shape`."""
    d, x = ecm.distribution, ecm.data
    held = x, d.posterior(x)[:, 0], d.loc[0], d.scale[0]
    g, g_prime = ecm_numpy.shape_derivatives(*held, shape)
    sizes = {"ecm": 1, "ecms": math.exp(-shape)}
    steps = {method: (shape, shape - size * g / g_prime) for method, size in sizes.items()}
    grid = np.linspace(0.5, max(40, 1.2 * steps["ecm"][1]), 400)
    page.figure(
        "flat-objective",
        example.flat_objective(
            pd.Series({nu: ecm_numpy.q_function(*held, nu) for nu in grid}), steps
        ),
        rf"$Q$ against the first shape, with all else as ECM left it, and a step from {shape:g}.",
        alt="A curve that rises steeply and then stays flat, with a long and a very short step.",
        folded=folded,
    )


def as_printed() -> None:
    """Show the paper's three algorithms beside all that it takes to get its tables."""
    cells = pd.DataFrame(errata.STEPS, columns=["Step", "As printed", "As it works"])
    page.table(
        "algorithm",
        page.Table(cells, cells.replace(r"\$|\*\*", "", regex=True)),
        "The paper's Algorithms 1 to 3 in our words, and what gives its tables. † is inferred.",
        "13 27 60",
    )
