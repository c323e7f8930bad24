"""One-call plots of a fit. Matplotlib is imported when a plot is first drawn."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ._estimation import ranges
from ._estimation.result import Fit
from ._estimation.sample import Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
_COMPONENT_COLOURS = ("#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#0072B2", "#D55E00")


def _axes(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _has_a_place(fit: Fit) -> Any:
    """Return which rows can be drawn: all but the ranges with an open end."""
    return np.isfinite(
        np.broadcast_to(0 if fit.resolution is None else fit.resolution, fit.data.shape)
    )


def _bins(fit: Fit) -> Any:
    """Return the histogram's bins: whole steps of a grid, or the data's own ranges."""
    count = min(int(1.5 * fit.n_obs**0.5), 150)
    if isinstance(fit.resolution, np.ndarray):
        if not fit._data.is_grouped:
            return count
        edges = np.ravel(ranges.ends(fit.data, fit.resolution))
        return np.unique(np.round(edges[np.isfinite(edges)], 9))
    step = float(fit.resolution or Sample.standardize(fit._data, 1).grid)
    if not step:
        return count
    width = step * np.ceil((np.ptp(fit.data) / step + 1) / count)
    return np.arange(fit.data.min() - step / 2, fit.data.max() + width, width)


def plot_fit(fit: Fit, ax: "Axes | None" = None, *, bins: Any = None, log: bool = False) -> "Axes":
    """Draw the data's histogram, the fitted density and its weighted components.

    Parameters
    ----------
    fit : Fit
        A result of `fit`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.
    bins : int or sequence, optional
        As for ``hist``. By default 1.5 times the root of the sample size, at most 150.
    log : bool
        Use a log scale for the density, which shows the tails.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> x = mgnd.NormalMixture([0.5, 0.5], [0, 6], [1, 1]).rvs(500, rng=0)
    >>> [line.get_label() for line in mgnd.plot_fit(mgnd.fit(x, rng=0)).lines]
    ['mixture', 'component 1', 'component 2']
    """
    ax, mixture = _axes(ax), fit.distribution
    drawn = fit._data.where(_has_a_place(fit))
    heights, edges = np.histogram(
        drawn.values, _bins(fit) if bins is None else bins, density=True, weights=drawn.counts
    )
    heights *= drawn.n_obs / fit.n_obs
    ax.stairs(heights, edges, fill=True, color="0.85", label="data")
    margin = 0.04 * (edges[-1] - edges[0])
    even = np.linspace(edges[0] - margin, edges[-1] + margin, 500)
    grid = np.unique([*even, *np.quantile(fit.data, np.linspace(0, 1, 300)), *mixture.loc])
    density = mixture.pdf(grid)
    ax.plot(grid, density, color="black", linewidth=1.8, label="mixture")
    for k, share in enumerate(mixture.posterior(grid).T):
        colour = _COMPONENT_COLOURS[k % len(_COMPONENT_COLOURS)]
        ax.plot(grid, density * share, "--", color=colour, label=f"component {k + 1}")
    if log:
        ax.set(yscale="log", ylim=(heights[heights > 0].min() / 10, 2 * density.max()))
    ax.set(xlabel="value", ylabel="density")
    ax.legend(frameon=False)
    return ax


def plot_qq(fit: Fit, ax: "Axes | None" = None, *, color: Any = "#0072B2") -> "Axes":
    """Draw the data's quantiles against the fit's. A good fit follows the diagonal.

    Parameters
    ----------
    fit : Fit
        A result of `fit`. A large sample is thinned in its middle, never in its tails.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.
    color : color
        The colour of the points.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> x = mgnd.NormalMixture([0.5, 0.5], [0, 6], [1, 1]).rvs(500, rng=0)
    >>> mgnd.plot_qq(mgnd.fit(x, rng=0)).get_xlabel()
    'fitted quantile'
    """
    ax, n = _axes(ax), fit.n_obs
    ends = np.arange(min(n, 300))
    ranks = np.unique(np.r_[ends, n - 1 - ends, np.arange(0, n, n // 1000 + 1)])
    widths = fit._data.widths
    order = np.argsort(fit.data) if widths is None else np.lexsort((widths, fit.data))
    places = (
        ranks if fit.counts is None else fit.counts[order].cumsum().searchsorted(ranks, "right")
    )
    drawn = _has_a_place(fit)[order[places]]
    expected = fit.distribution.ppf((ranks[drawn] + 0.5) / n)
    ax.plot(expected, fit.data[order[places[drawn]]], ".", markersize=4, color=color)
    middle = float(np.median(expected))
    ax.axline((middle, middle), slope=1, color="0.4", linewidth=0.8)
    ax.set(xlabel="fitted quantile", ylabel="observed quantile")
    return ax
