"""One look for all figures, and one name and colour for each method and parameter."""

import itertools
from collections.abc import Iterable
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
SKY, PURPLE, GREY = "#56B4E9", "#CC79A7", "#666666"
COLOURS = {"ecm": VERMILION, "ecms": BLUE, "penalized": GREEN}
COLOURS |= {"mgnd": BLUE, "mnd": ORANGE, "mstd": PURPLE}
LINES = {"mgnd": "-", "mnd": ":", "mstd": "--"}
NAMES = {"ecm": "ECM", "ecms": "ECMs", "penalized": "Penalized"}
NAMES |= {"mgnd": "MGND", "mnd": "MND", "mstd": "MSTD"}
_SYMBOLS = {"weight": r"\pi", "loc": r"\mu", "scale": r"\sigma", "shape": r"\nu"}
PARAMETERS = tuple(_SYMBOLS)


def symbol(parameter: Any, component: Any) -> str:
    """Return a parameter's symbol, as math."""
    return f"${_SYMBOLS[parameter]}_{component}$"


def literal(text: object) -> str:
    """Keep Matplotlib from reading a label as math."""
    return str(text).replace("$", r"\$")


# On top of Matplotlib's own defaults, whose white background is legible in the dark theme too.
_SETTINGS: Any = {
    "savefig.dpi": 200,
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "pdf.fonttype": 42,
}
WIDTH = 5.2  # inches, so that the labels can be read when a figure is as wide as a phone
_LEGEND_LINE = 62  # characters, of which a handle takes 7


def book() -> Any:
    """Return a context in which figures get the book's style. The reader's own then comes back."""
    return matplotlib.style.context(["default", _SETTINGS])


def name_of(method: Any) -> str:
    """Return a method's name for display; a reader's own label stays as it is."""
    return NAMES.get(method, str(method))


def colours_of(methods: Iterable[Any]) -> dict[Any, str]:
    """Return each method's own colour, or else one that is free."""
    free = itertools.cycle(["black", ORANGE, PURPLE, SKY, GREY, "#8C510A"])
    return {method: COLOURS.get(method) or next(free) for method in methods}


def panels(rows: int, columns: int, height: float, **options: Any) -> tuple[Figure, Any]:
    """Return a figure as wide as the text, and its axes."""
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def legend_below(figure: Figure, ax: Any) -> None:
    """Put the legend of one panel below them all, in as many lines as it needs."""
    handles, labels = ax.get_legend_handles_labels()
    lengths = [7 + len(label) for label in labels]
    columns = len(labels) if sum(lengths) <= _LEGEND_LINE else _LEGEND_LINE // max(lengths)
    figure.legend(
        handles, labels, loc="outside lower center", ncols=max(columns, 1), columnspacing=1.2
    )


def plain_log_axis(axis: Any, ticks: list[float]) -> None:
    """Label a log axis with plain numbers."""
    axis.set_ticks(ticks)
    axis.set_major_formatter(ScalarFormatter())
    axis.set_minor_formatter(NullFormatter())
