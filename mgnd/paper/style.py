"""One look for all figures, and one name and colour for each method and parameter."""

from typing import Any

import matplotlib
from matplotlib.figure import Figure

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


def use() -> None:
    """Apply the book's style. The background stays white, to be legible in the dark theme."""
    settings: Any = {
        "figure.figsize": (7.2, 3.2),
        "figure.constrained_layout.use": True,
        "savefig.dpi": 170,
        "savefig.facecolor": "white",
        "font.size": 9,
        "axes.titlesize": 9.5,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "lines.linewidth": 1.4,
        "pdf.fonttype": 42,
    }
    matplotlib.rcParams.update(settings)


def panels(rows: int, columns: int, height: float, **options: Any) -> tuple[Figure, Any]:
    """Return a figure as wide as the text, and its axes."""
    figure = Figure(figsize=(7.2, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def legend_above(figure: Figure, ax: Any) -> None:
    """Put the legend of one panel above them all."""
    handles, labels = ax.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels))
