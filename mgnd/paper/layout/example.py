"""The picture of the idea, which the front page and the chapter on the algorithm share."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from ..._distributions import MGND
from ..._estimation.result import Fit
from . import style
from .style import COLOURS, GREY, NAMES, panels, plain_log_axis


def first_shapes(fits: Mapping[str, Fit]) -> str:
    """Say where the first shape ends, for an alternative text."""
    ends = (f"{fit.distribution.shape[0]:.1f} by {NAMES[method]}" for method, fit in fits.items())
    return f"The first shape ends at {' and '.join(ends)}."


@style.book()
def idea(truth: MGND, fits: Mapping[str, Fit]) -> Figure:
    """Draw the first shape along the iterations, beside the two fitted densities."""
    figure, (path, density) = panels(1, 2, 2.6)
    x = fits["ecm"].data
    grid = np.linspace(x.min() - 1, x.max() + 1, 500)
    density.hist(x, 24, density=True, color="0.88")
    density.plot(grid, truth.pdf(grid), ":", color=GREY)
    path.axhline(truth.shape[0], color=GREY, linestyle=":", label="the truth")
    for method, fit in fits.items():
        assert fit.trace is not None
        steps, colour = fit.trace[fit.trace["component"] == 1], COLOURS[method]
        iterations, shapes = steps["iteration"].to_numpy(), steps["shape"].to_numpy()
        path.plot(iterations, shapes, "o-", markevery=[-1], label=NAMES[method], color=colour)
        above = {"xytext": (0, 7), "textcoords": "offset points", "ha": "center", "color": colour}
        path.annotate(f"{shapes[-1]:.1f}", (iterations[-1], shapes[-1]), **above)
        density.plot(grid, fit.distribution.pdf(grid), color=colour)
    if path.get_ylim()[1] > 30:
        path.set_yscale("log")
        plain_log_axis(path.yaxis, [2, 5, 10, 100, 1000])
    path.margins(x=0.08, y=0.12)
    path.set(xlabel="iteration", ylabel="shape of the left group")
    density.set(xlabel="value", ylabel="fitted density")
    style.legend_below(figure, path)
    return figure
