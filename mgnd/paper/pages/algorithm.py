"""The chapter "The ECMs algorithm"."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from ... import minimal
from ..._distributions import MGND
from ..._estimation.result import Fit
from .. import released_names
from ..checks import errata
from ..layout import example, movable, page

__getattr__ = released_names(__name__)


def run(truth: MGND, ecm: Fit, ecms: Mapping[float, Fit], eta: float) -> None:
    """Show both algorithms from one start."""
    fits = {"ecm": ecm, "ecms": ecms[eta]}
    page.figure(
        "ascent",
        example.ascent(fits),
        "ECM and ECMs on one sample, from the same start.",
        alt=f"The likelihood and the shape along the iterations. {example.first_shapes(fits)}",
        movable=partial(movable.iterations, truth, ecm, ecms, eta),
    )


def price(profile: pd.Series, ecm: Fit, ecms: Mapping[float, Fit], eta: float) -> None:
    """Show the gate as a price on the first shape."""
    page.figure(
        "price",
        example.price(profile, eta, {"ecm": ecm, "ecms": ecms[eta]}),
        r"""The profile likelihood of the first shape, a line of slope $\eta$ that touches it, and
        where each run ends. An end beyond the axis is drawn at its edge.""",
        alt=f"The profile likelihood rises and flattens. A line of slope {eta:g} touches it near "
        f"{ecms[eta].distribution.shape[0]:.1f}, where ECMs ends.",
        movable=partial(movable.price, profile, ecm, ecms, eta),
    )


def flat_objective(ecm: Fit, shape: float, folded: str = "") -> None:
    """Show Q against the first shape, with all else as ECM left it, and a step from `shape`."""
    fitted, x = ecm.distribution, ecm.data
    held = x, fitted.posterior(x)[:, 0], fitted.loc[0], fitted.scale[0]
    g, g_prime = minimal.shape_derivatives(*held, shape)
    sizes = {"ecm": 1, "ecms": math.exp(-shape)}
    steps = {method: (shape, shape - size * g / g_prime) for method, size in sizes.items()}
    grid = np.linspace(0.5, max(40, 1.2 * steps["ecm"][1]), 400)
    page.figure(
        "flat-objective",
        example.flat_objective(
            pd.Series({nu: minimal.q_function(*held, nu) for nu in grid}), steps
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
