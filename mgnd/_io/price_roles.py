"""Which columns of a table hold prices, which their dates, and which name their series."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._numerals import is_missing, readings
from .._validation import Array
from .dates import split_date
from .errors import ReadError
from .header import Layout, count_dates
from .names import (
    Meaning,
    is_row_numbers,
    meaning,
    names_a_date,
    names_a_symbol,
    names_an_id,
    same_name,
)

_TICKER = re.compile(r"[\^A-Za-z0-9]{1,6}([-.=_][A-Za-z0-9]{1,4}){0,2}")
# What may stand beside a field's word without making the name that of a series.
_QUALIFIER = re.compile(
    r"(?:(?:settle(?:ment)?|unit|share|stock|market|spot|trade[ds]?|mid|average|daily|day|net|total"
    r"|interest|per|value|amount|official|fund|bid|ask)[ _]*)*",
    re.IGNORECASE,
)


def _name_the_series(fields: list[str], meanings: list[Meaning]) -> bool:
    """Tell whether a header names series (NAV, BAS.DE, T. Rowe Price) and not fields of one."""
    known = [m for m in meanings if m.kind]
    plain = [
        name
        for name, m in zip(fields, meanings, strict=True)
        if m.kind and _QUALIFIER.fullmatch(m.rest)
    ]
    if plain:
        # No ticker is called Close, Volume or PRC, but some are called NAV, LOW or OPEN.
        if len(known) == len(fields) or any(len(name) > 4 or name == "PRC" for name in plain):
            return False
        if len(plain) > 2 and len(plain) > len(fields) / 2:
            return False
        text = "".join(fields)
        one_case = text.isupper() or (text.islower() and len(fields) > len(known) + 1)
        return (one_case and all(map(_TICKER.fullmatch, fields))) or len(fields) > 3 * len(known)
    if len(known) <= len(fields) / 2:
        return True
    fields_of_each = Counter(m.rest for m in known)  # "AAPL Open", "AAPL Close"
    repeated = 2 * len(fields_of_each) <= len(known)
    if all(_TICKER.fullmatch(name) and name.isupper() for name in fields):
        return not any(m.kind in ("close", "adjusted") for m in known)
    return not repeated and len(set(m.kind for m in known)) + (len(known) < len(fields)) > 1


class Choice(NamedTuple):
    """The columns of prices to read."""

    names: dict[int, str]  # the series of each, or "" for the only one
    by_default: bool = False  # no name said that they are prices


class PriceRoles:
    """The columns of a table of prices."""

    def __init__(self, layout: Layout, date_column: int) -> None:
        self.tickers, self._has_header = layout.tickers, any(layout.fields)
        self._cells = list(zip(*(row.cells for row in layout.span.sample), strict=False))
        numbers = [str(j + 1) if any(cells) else "" for j, cells in enumerate(self._cells)]
        self.fields = layout.fields if self._has_header else numbers
        self.date_column, self._rows = date_column, layout.span.sample
        self.dates = [j for j in range(len(numbers)) if j == date_column or self._holds_dates(j)]
        self.named = [j for j, field in enumerate(self.fields) if field and j not in self.dates]
        self.symbols = [j for j in self.named if names_a_symbol(self.fields[j])]
        texts = [j for j in self.named if j not in self.symbols and self._holds_text(j)]
        self.times = [j for j in texts if re.match(r"\d\d?:\d\d", self._cells[j][0])]
        self.texts = [j for j in texts if j not in self.times]  # these too may name a row's series
        self.width = len(self.fields)
        if self._has_header and not any(self.tickers):
            self.width = max([*self.named, *self.dates]) + 1

    def _holds_dates(self, j: int) -> bool:
        filled = [cell for cell in self._cells[j] if not is_missing(cell)]
        named = names_a_date(self.fields[j])
        return bool(filled) and count_dates(filled, named, False) > len(filled) / 2

    def _holds_text(self, j: int) -> bool:
        return all(self._cells[j]) and not any(map(readings, self._cells[j]))

    def _holds_numbers(self, j: int) -> bool:
        cells, field = self._cells[j], self.fields[j]
        is_code = (j in self.symbols or names_a_date(field)) and all(map(str.isdecimal, cells))
        if is_code or field.startswith("Unnamed: "):
            return False
        return any(map(readings, cells)) or all(map(is_missing, cells))

    def _matches(self, names: list[str], wish: str) -> list[int]:
        exact = [j for j in self.named if names[j] == wish]
        return exact or [j for j in self.named if same_name(names[j], wish)]

    def _by_field(self, wish: str) -> list[int]:
        return self._matches(self.fields, wish) or [j for j in self.named if wish == str(j + 1)]

    def knows(self, wish: str) -> bool:
        """Tell whether a name is in the header, and so is not one of a long table's series."""
        return bool(self._by_field(wish) or self._matches(self.tickers, wish))

    def available(self) -> str:
        """List the columns, for a message."""
        return f"the columns are {[self.fields[j] for j in self.named][:12]}"

    def choose(self, wanted: Sequence[str], adjusted: bool) -> Choice:
        """Return the wanted columns or tickers, or else the closes or all series."""
        by_ticker = [self._matches(self.tickers, wish) for wish in wanted]
        if all(by_ticker):
            return self._closes([j for found in by_ticker for j in found] or self.named, adjusted)
        if not all(by_field := list(map(self._by_field, wanted))):
            raise ReadError(f"{list(wanted)} is not all there: {self.available()}", ("column", ...))
        return Choice({j: self.tickers[j] or self.fields[j] for found in by_field for j in found})

    def _closes(self, columns: list[int], adjusted: bool) -> Choice:
        if not self._has_header and len(columns) > 1 and len(columns) != len(self.dates):
            raise ReadError("no header says which column holds the prices", ("column", int))
        meanings = {j: meaning(self.fields[j]) for j in columns}
        meanings = {
            j: m for j, m in meanings.items() if self._holds_numbers(j) or (m.kind and not m.rest)
        }
        names = [self.fields[j] for j in meanings]
        may_be_series = names and not adjusted and not any(self.tickers)
        if may_be_series and _name_the_series(names, list(meanings.values())):
            return Choice(dict(zip(meanings, names, strict=True)), by_default=True)
        for kind in ["adjusted"] if adjusted else ["close", "price", "adjusted"]:
            found = {j: m.rest for j, m in meanings.items() if m.kind == kind}
            # Beside a plain "close", "close in USD" is another field and not another series.
            plain = {j: rest for j, rest in found.items() if not rest}
            if found:
                return Choice({j: self.tickers[j] or rest for j, rest in (plain or found).items()})
        what = "adjusted close" if adjusted else "price"
        raise ReadError(f"no {what} column was recognized: {self.available()}", ("column", ...))

    def own_dates(self) -> dict[int, int] | None:
        """Return each column's dates, if every column of dates has prices beside it."""
        days = [[cell for cell in self._cells[j] if not is_missing(cell)] for j in self.dates]
        repeats = any(2 * len(set(column)) <= len(column) for column in days)  # as "updated" does
        if len(days) == 1 or repeats:
            return None
        try:
            prices = list(self._closes(self.named, adjusted=False).names)
        except ReadError:
            prices = [j for j in self.named if self._holds_numbers(j)]
        if len(set(self.fields[j] for j in self.dates)) == 1:  # one name, repeated
            prices = [j for j in self.named if self._holds_numbers(j)]
        shift = 1 if min(prices, default=0) > self.dates[0] else 0  # else the dates follow
        places = (np.searchsorted(self.dates, self.named) - shift).clip(0, len(self.dates) - 1)
        nearest = {j: self.dates[i] for j, i in zip(self.named, places, strict=True)}
        return nearest if {nearest[j] for j in prices} == set(self.dates) else None

    def refuse_other_dates(self) -> None:
        """Raise if it matters which column of dates is taken, unless one alone is called Date."""
        named = [j for j in self.dates if names_a_date(self.fields[j])]
        for j in named or self.dates:
            for row in self._rows if j != self.date_column else []:
                chosen, other = (
                    split_date(row.cells[c], counts=True) for c in (self.date_column, j)
                )
                if chosen and other and chosen.parts != other.parts:
                    both = f"columns {self.date_column + 1} and {j + 1}"
                    problem = f"{both} hold different dates in row {row.number}"
                    raise ReadError(problem, ("date_column", ...))


def not_prices(name: str, values: Array) -> str:
    """Return why a column of a wide table is no series, or ""."""
    if not np.isfinite(values).any():
        return "holding no number"
    values = values[np.isfinite(values)]
    if values.size < 3 or (values[:9] % 1).any() or (values % 1).any():
        return ""
    if is_row_numbers(values) and (values.min() <= 1 or names_an_id(name)):
        return "row numbers"
    constant = np.ptp(values) == 0 and (values[0] >= 1000 or values[0] == 0 or names_an_id(name))
    return "an identifier" if constant or (names_an_id(name) and not name.isupper()) else ""
