"""Layouts that several chapters share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..printed import same_digits
from .markup import escape
from .page import Table, number
from .style import symbol

SAME = "[\xa0=]{.good .hanging}"  # follows a value that has the printed digits
SAME_KEY = "= marks a value with the printed digits."


def parameters(mixture: Any) -> dict[tuple[str, int], float]:
    """Return a mixture's parameters by name and component; degrees of freedom count as shape."""
    frame = mixture.to_frame().rename(columns={"df": "shape"})
    return {(name, k): value for k, row in frame.iterrows() for name, value in row.items()}


def by_symbol(mixture: Any) -> dict[str, float]:
    """Return a mixture's parameters by their symbols."""
    return {symbol(*key): value for key, value in parameters(mixture).items()}


def simple(values: pd.DataFrame, columns: Mapping[str, tuple[str, Any]]) -> Table:
    """Lay out chosen columns, each with a heading and a format.

    A format is a number of decimals, "%" for a share, None for plain text, or a function.
    """

    def show(value: Any, form: Any) -> str:
        if callable(form):
            return str(form(value))
        if form is None:
            return escape(value)
        if form == "%":
            return "–" if pd.isna(value) else f"{value:.1%}"
        return number(value, form)

    cells = {
        heading: [show(value, form) for value in values[name]]
        for name, (heading, form) in columns.items()
    }
    return Table(pd.DataFrame(cells), values)


def marked(ours: float, theirs: float, decimals: int) -> str:
    """Format a number, with a mark if it has the printed digits."""
    return number(ours, decimals) + (SAME if same_digits(ours, theirs, decimals) else "")


def side_by_side(
    columns: Mapping[str, Mapping[str, float]],
    decimals: Any,
    corner: str,
    printed: Mapping[str, str] | None = None,
) -> Table:
    """Lay out columns of named values.

    `decimals` is a number, or a function of the row's name. `printed` names, for each column of
    ours that has one, the column of printed values.
    """
    values = pd.DataFrame(columns).rename_axis(corner)
    places = [decimals(name) if callable(decimals) else decimals for name in values.index]
    cells = pd.DataFrame(index=values.index)
    for name in values:
        theirs = values[printed[name]] if printed and name in printed else [np.nan] * len(values)
        cells[name] = list(map(marked, values[name], theirs, places))
    plain = values.rename(index=lambda name: name.translate(str.maketrans("", "", "$\\")))
    return Table(cells.reset_index(), plain.reset_index())


def yes_or_no(flag: bool) -> str:
    """Spell a flag."""
    return "yes" if flag else "no"
