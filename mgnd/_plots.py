"""One-call plots of a fit. Matplotlib is imported when a plot is first drawn."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ._estimation import ranges
from ._estimation.data import Data
from ._estimation.result import Fit
from ._estimation.sample import Sample
from ._validation import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
_COMPONENT_COLOURS = ("#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#0072B2", "#D55E00")


def _axes(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _sorted_shares(fit: Fit) -> tuple[Data, Array, Array]:
    """Return the distinct rows that can be drawn, each one's share, and the share below it.

    An open range cannot be drawn. Its count is spread over the rows that it may hold, until the
    shares are consistent (Turnbull's estimate; with one open side, Kaplan and Meier's).
    """
    data = fit._data.where(fit.counts > 0) if fit.counts is not None else fit._data
    widths = np.zeros(data.values.size) if data.widths is None else data.widths
    order = np.lexsort((widths, data.values))
    values, widths = data.values[order], widths[order]
    firsts = np.flatnonzero(np.r_[True, (values[1:] != values[:-1]) | (widths[1:] != widths[:-1])])
    counts = np.add.reduceat(
        np.ones(order.size) if data.counts is None else data.counts[order], firsts
    )
    values, widths = values[firsts], widths[firsts]
    below, above, drawn = widths == -np.inf, widths == np.inf, np.isfinite(widths)
    # An open range keeps a share of its own only where the data show nothing next to it.
    keeps = (below & np.r_[True, above[:-1]]) | (above & np.r_[below[1:], True])
    shares = counts * (drawn | keeps) / counts.sum()
    for _ in range(0 if drawn.all() else 5000):
        from_below = np.divide(counts, shares.cumsum(), out=0 * shares, where=below)
        from_above = np.divide(counts, shares[::-1].cumsum()[::-1], out=0 * shares, where=above)
        received = shares * (from_below[::-1].cumsum()[::-1] + from_above.cumsum())
        previous, shares = shares, (counts * drawn + received) / counts.sum()
        if np.abs(shares - previous).sum() < 1e-10:
            break
    return (
        Data(values, counts, widths).where(drawn),
        shares[drawn],
        (shares.cumsum() - shares)[drawn],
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
        As for ``hist``. By default 1.5 times the root of the sample size, at most 150. A bar's
        area is its share of all the data. Values beyond a limit are spread as in `plot_qq`.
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
    rows, shares, _ = _sorted_shares(fit)
    (low, high), exact = ranges.ends(rows.values, rows.widths), rows.exact
    bins = _bins(fit) if bins is None else bins
    edges = np.histogram_bin_edges(rows.values, bins, (low.min(), high.max()))
    heights = np.histogram(rows.values[exact], edges, weights=shares[exact])[0]
    # A closed range is spread evenly over the bins that it reaches.
    passed = ((edges[:, None] - low[~exact]) / (high - low)[~exact]).clip(0, 1)
    heights = (heights + np.diff(passed @ shares[~exact])) / np.diff(edges)
    ink = ax.xaxis.label.get_color()  # which suits the background of any style
    ax.stairs(heights, edges, fill=True, color=ink, alpha=0.15, label="data")
    margin = 0.04 * (edges[-1] - edges[0])
    even = np.linspace(edges[0] - margin, edges[-1] + margin, 500)
    grid = np.unique([*even, *np.quantile(fit.data, np.linspace(0, 1, 300)), *mixture.loc])
    density = mixture.pdf(grid)
    ax.plot(grid, density, color=ink, linewidth=1.8, label="mixture")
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
        A result of `fit`. A large sample is thinned in its middle, never in its tails. Values
        beyond a limit are not drawn, and move the others to their Kaplan-Meier positions.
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
    ax, (rows, shares, shares_below) = _axes(ax), _sorted_shares(fit)
    assert rows.counts is not None
    n, totals = rows.n_obs, rows.counts.cumsum()
    ends = np.arange(min(n, 300))
    ranks = np.unique(np.r_[ends, n - 1 - ends, np.arange(0, n, n // 1000 + 1)])
    places = totals.searchsorted(ranks, "right")
    within = 1 - (totals[places] - ranks - 0.5) / rows.counts[places]
    expected = fit.distribution.ppf(shares_below[places] + within * shares[places])
    ax.plot(expected, rows.values[places], ".", markersize=4, color=color)
    middle = float(np.median(expected))
    ax.axline((middle, middle), slope=1, color="0.4", linewidth=0.8)
    ax.set(xlabel="fitted quantile", ylabel="observed quantile")
    return ax
