"""Layouts that several chapters share."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._markup import escape
from ..page import Table, number
from ..style import symbol

SAME = " [=]{.good}"  # follows a value that has the printed digits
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


def side_by_side(columns: Mapping[str, Mapping[str, float]], decimals: Any, corner: str) -> Table:
    """Lay out columns of named values. `decimals` is a number, or a function of the row's name."""
    values = pd.DataFrame(columns).rename_axis(corner)
    places = decimals if callable(decimals) else lambda name: decimals
    cells = values.apply(lambda row: row.map(lambda v: number(v, places(row.name))), axis=1)
    plain = values.rename(index=lambda name: name.translate(str.maketrans("", "", "$\\")))
    return Table(cells.reset_index(), plain.reset_index())


def with_marks(table: Table, pairs: Iterable[tuple[Any, Any]]) -> Table:
    """Mark and count the cells that read as the printed ones. A pair indexes ours, then those."""
    cells, n_same, n_printed = table.cells.to_numpy(object, copy=True), 0, 0
    for ours, theirs in pairs:
        mine, printed = (np.char.strip(cells[i].astype(str), "*") for i in (ours, theirs))
        same = (mine == printed) & (printed != "–")
        cells[ours] = np.where(same, cells[ours] + SAME, cells[ours])
        n_same, n_printed = n_same + int(same.sum()), n_printed + int((printed != "–").sum())
    return Table(
        pd.DataFrame(cells, columns=table.cells.columns), table.values, (n_same, n_printed)
    )


def yes_or_no(flag: bool) -> str:
    """Spell a flag."""
    return "yes" if flag else "no"
