"""The motivating example, the model and the algorithm."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from ..._distributions import MGND
from ..._estimation.result import Fit
from .. import printed
from . import style
from .common import by_symbol, parameters, side_by_side, simple
from .page import Table
from .style import COLOURS, GREY, NAMES, panels, symbol


def plain_log_axis(axis: Any, ticks: list[float]) -> None:
    """Label a log axis with plain numbers."""
    axis.set_ticks(ticks)
    axis.set_major_formatter(ScalarFormatter())
    axis.set_minor_formatter(NullFormatter())


def first_shapes(fits: Mapping[str, Fit]) -> str:
    """Say where the first shape ends, for an alternative text."""
    ends = (f"{fit.distribution.shape[0]:.1f} by {NAMES[method]}" for method, fit in fits.items())
    return f"The first shape ends at {' and '.join(ends)}."


def estimates(truth: MGND, fits: Mapping[str, Fit]) -> Table:
    """Lay out Table 1."""

    def column(mixture: MGND, variance: float, kurtosis: float, loglik: float) -> dict[str, float]:
        return by_symbol(mixture) | {
            "Variance": variance,
            "Kurtosis": kurtosis,
            "Log-likelihood": loglik,
        }

    at_truth = truth.logpdf(fits["ecm"].data).sum()
    columns = {"True": column(truth, truth.var(), truth.kurtosis(), at_truth)}
    for method, fit in fits.items():
        mixture = fit.distribution
        columns[f"{NAMES[method]}, ours"] = column(
            mixture, mixture.var(), mixture.kurtosis(), fit.loglik
        )
        if truth == printed.SCENARIOS[1]:
            theirs = printed.EXAMPLE_FITS[method], printed.EXAMPLE_STATISTICS[method]
            columns[f"{NAMES[method]}, printed"] = column(theirs[0], **theirs[1])
    pairs = {f"{NAMES[m]}, ours": f"{NAMES[m]}, printed" for m in fits}
    return side_by_side(columns, 4, "Quantity", pairs if truth == printed.SCENARIOS[1] else None)


@style.applied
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
        steps, look = fit.trace[fit.trace["component"] == 1], {"color": COLOURS[method]}
        path.plot(
            steps["iteration"] + 1,
            steps["shape"],
            "o-",
            markevery=[-1],
            label=NAMES[method],
            **look,
        )
        end = steps.iloc[-1]
        path.annotate(
            f"{end['shape']:.1f}",
            (end["iteration"], end["shape"]),
            (0, 7),
            textcoords="offset points",
            ha="center",
            **look,
        )
        density.plot(grid, fit.distribution.pdf(grid), **look)
    if path.get_ylim()[1] > 30:
        path.set_yscale("log")
        plain_log_axis(path.yaxis, [2, 5, 10, 100, 1000])
    path.margins(y=0.12)
    path.set(xscale="log", xlabel="iteration", ylabel="shape of the left group")
    density.set(xlabel="value", ylabel="fitted density")
    style.legend_below(figure, path)
    return figure


@style.applied
def convergence(truth: MGND, fits: Mapping[str, Fit]) -> Figure:
    """Draw Figure 1."""
    figure, axes = panels(4, truth.n_components, 5.4, sharex=True)
    for ax, ((name, k), true) in zip(axes.T.flat, parameters(truth).items(), strict=True):
        ax.axhline(true, color=GREY, linestyle=":", label="true value")
        for method, fit in fits.items():
            assert fit.trace is not None
            path = fit.trace[fit.trace["component"] == k]
            steps, colour = path["iteration"] + 1, COLOURS[method]
            ax.plot(steps, path[name], "o-", markevery=[-1], ms=3, c=colour, label=NAMES[method])
        xlabel = "iteration + 1" if name == "shape" else ""
        ax.set(xscale="log", ylabel=symbol(name, k), xlabel=xlabel)
    style.legend_below(figure, axes.flat[0])
    return figure


@style.applied
def densities(truth: MGND, fits: Mapping[str, Fit]) -> Figure:
    """Draw Figure 2."""
    figure, axes = panels(1, 1 + truth.n_components, 2.7, sharex=True, sharey=True)
    x = fits["ecm"].data
    grid = np.linspace(x.min() - 1, x.max() + 1, 500)
    axes[0].hist(x, 24, density=True, color="0.88")
    curves = [("true", truth, GREY, ":")]
    curves += [(NAMES[m], fit.distribution, COLOURS[m], "-") for m, fit in fits.items()]
    for label, mixture, colour, line in curves:
        parts = [mixture.pdf(grid), *(mixture.pdf(grid) * mixture.posterior(grid).T)]
        for ax, part in zip(axes, parts, strict=True):
            ax.plot(grid, part, line, color=colour, label=label)
    for k, ax in enumerate(axes):
        ax.set(title=f"Component {k}" if k else "Mixture", xlabel="$x$")
    axes[0].set_ylabel("density")
    style.legend_below(figure, axes[0])
    return figure


@style.applied
def numbering(truth: MGND, x: Any, fitted: MGND) -> Figure:
    """Draw the true and the fitted components, each in the colour of its number."""
    figure, axes = panels(1, 2, 2.9, sharey=True)
    grid, colours = np.linspace(x.min() - 0.5, x.max() + 0.5, 900), [style.SKY, style.ORANGE]
    for ax, (title, mixture) in zip(
        axes, {"The truth": truth, "The fit": fitted}.items(), strict=True
    ):
        ax.hist(x, 40, density=True, color="0.88")
        for k, part in enumerate(mixture.pdf(grid) * mixture.posterior(grid).T):
            label = f"{k + 1}: weight {mixture.weights[k]:.2f}, shape {mixture.shape[k]:.3g}"
            ax.plot(grid, part, color=[*colours, GREY][min(k, 2)], label=label)
        ax.set(title=title, xlabel="$x$")
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.25), handlelength=1)
    axes[0].set_ylabel("density")
    return figure


def _label_inside(ax: Any, lines: Any) -> None:
    """Label each contour at its point nearest the middle, unless even that is by the frame."""
    places = []
    for path in lines.get_paths():
        distances = np.abs(ax.transLimits.transform(path.vertices) - 0.5).max(axis=1, initial=0)
        if distances.size and distances.min() < 0.45:
            places.append(path.vertices[distances.argmin()])
    ax.clabel(lines, fmt="%g", fontsize=9, manual=places)


@style.applied
def surfaces(
    truth: MGND, values: pd.DataFrame, profile: pd.Series, fits: Mapping[str, Fit]
) -> Figure:
    """Draw Figure 3, and the profile likelihood of the first shape."""
    figure, axes = panels(2, 2, 5.2)
    values = values.assign(loglik=(values["loglik"] - values["loglik"].max()).clip(lower=-99))
    titles = {
        "variance": "Variance",
        "kurtosis": "Kurtosis",
        "loglik": "Log-likelihood, from its top",
    }
    for ax, (name, title) in zip(axes.flat, titles.items(), strict=False):
        surface = values.pivot(index="shape_2", columns="shape_1", values=name)
        levels = np.unique(np.quantile(surface, [0.1, 0.3, 0.5, 0.7, 0.85, 0.95]).round(2))
        if name == "loglik":
            levels = np.array([-50, -20, -10, -5, -2])
        grid = surface.columns, surface.index, surface
        ax.contourf(
            *grid,
            levels,
            colors=[str(g) for g in np.linspace(1, 0.78, len(levels) + 1)],
            extend="both",
        )
        lines = ax.contour(*grid, levels, colors="0.2", linewidths=0.7, linestyles="solid")
        ax.plot(*truth.shape[:2], "k+", markersize=9)
        ax.set(title=title, xlabel=symbol("shape", 1), ylabel=symbol("shape", 2))
        _label_inside(ax, lines)
    ax = axes[1, 1]
    ax.plot(profile - profile.max(), color="black")
    ax.axhline(-1.92, color=GREY, linestyle=":", label="95% limit")
    ax.plot(truth.shape[0], np.interp(truth.shape[0], profile.index, profile - profile.max()), "k+")
    for method, fit in fits.items():
        point = fit.distribution.shape[0], fit.loglik - profile.max()
        ax.plot(*point, "o", color=COLOURS[method], label=NAMES[method])
    ax.set(title="Profile log-likelihood", xlabel=symbol("shape", 1), xscale="log")
    ax.set(ylabel="distance from the top", ylim=(-6, 0.4))
    plain_log_axis(ax.xaxis, [5, 20, 100, 1000])
    style.legend_below(figure, ax)
    return figure


@style.applied
def gnd_densities(family: Mapping[float, MGND]) -> Figure:
    """Draw Figure 4."""
    figure, (linear, log) = panels(1, 2, 2.9)
    colours = [style.VERMILION, style.ORANGE, style.GREEN, "black", style.SKY, style.BLUE]
    for (shape, mixture), colour in zip(family.items(), colours * len(family), strict=False):
        for ax, reach in ((linear, 3), (log, 6)):
            grid = np.linspace(-reach, reach, 1201)
            ax.plot(grid, mixture.pdf(grid).clip(1e-9), color=colour, label=f"shape {shape:g}")
    linear.set(xlabel="$x$", ylabel="density")
    log.set(xlabel="$x$", ylabel="density (log scale)", yscale="log", ylim=(1e-4, 1))
    style.legend_below(figure, linear)
    return figure


@style.applied
def components(mixture: MGND) -> Figure:
    """Draw a mixture over its weighted components."""
    figure, ax = panels(1, 1, 2.6)
    grid = np.linspace(-5, 10, 600)
    for k, (part, colour) in enumerate(
        zip(mixture.posterior(grid).T, (style.SKY, style.ORANGE), strict=True)
    ):
        ax.plot(grid, mixture.pdf(grid) * part, "--", color=colour, label=f"component {k + 1}")
    ax.plot(grid, mixture.pdf(grid), color="black", label="mixture")
    ax.set(xlabel="$x$", ylabel="density")
    style.legend_below(figure, ax)
    return figure


def sub_models(fits: Mapping[str, Fit]) -> Table:
    """Lay out the fits of the sub-models."""
    rows = [
        (name, *fit.distribution.shape, fit.n_params, fit.loglik, fit.bic)
        for name, fit in fits.items()
    ]
    columns = {
        "model": ("Model", None),
        "shape_1": (symbol("shape", 1), 2),
        "shape_2": (symbol("shape", 2), 2),
        "n_params": ("Parameters", 0),
        "loglik": ("Log-likelihood", 2),
        "bic": ("BIC", 2),
    }
    return simple(pd.DataFrame(rows, columns=list(columns)), columns)


def tangent(profile: pd.Series, eta: float, near: float) -> tuple[Any, Any]:
    """Return the ends of the line of slope `eta` that touches a profile, nearest to a shape."""
    shapes = profile.index.to_numpy()
    priced = np.r_[-np.inf, profile.to_numpy() - eta * shapes, -np.inf]
    peaks = np.flatnonzero((priced[1:-1] >= priced[:-2]) & (priced[1:-1] >= priced[2:]))
    touched = peaks[np.abs(shapes[peaks] - near).argmin()]
    return shapes[[0, -1]], priced[1 + touched] + eta * shapes[[0, -1]]


@style.applied
def price(profile: pd.Series, eta: float, fits: Mapping[str, Fit]) -> Figure:
    """Draw a profile likelihood, the line of slope `eta` that touches it, and where fits end."""
    figure, ax = panels(1, 1, 2.9)
    ax.plot(profile, color="black", label="profile likelihood")
    line = tangent(profile, eta, fits["ecms"].distribution.shape[0])
    ax.plot(*line, "--", color=COLOURS["ecms"], linewidth=1, label=f"slope {eta:g}")
    for method, fit in fits.items():
        shape, last = fit.distribution.shape[0], profile.index[-1]
        look = {
            "color": COLOURS[method],
            "label": f"{NAMES[method]} ends at {shape:.{int(shape < 100)}f}",
        }
        ax.plot(min(shape, last), fit.loglik, ">" if shape > last else "o", **look)
    top = max(profile.max(), fits["ecm"].loglik)
    ax.set(xlabel=symbol("shape", 1), ylabel="log-likelihood", ylim=(top - 6, top + 0.5))
    style.legend_below(figure, ax)
    return figure
