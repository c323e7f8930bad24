"""What the name of a column, or the label of a row, says about its content."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._numerals import CURRENCY
from .._validation import Array

_CLOSE = (
    "clos(?:e|ing)(?: last)?|schluss(?:kurs)?|cloture|chiusura|cierre|slot(?:koers)?|fechamento"
)
_PRICE = "price|prc|last|px last|kurs|dernier|cours|prix|ultimo|prezzo|precio|koers|zuletzt|nav"
# In order of precedence: an "Open Price" is not a price to read.
_KINDS = {
    "other": "open(?:ing)?|high|low|volume|vol|turnover|change|chg|returns?|dividends?|splits?"
    "|capital gains|prev(?:ious)?|pre|prior|bid|ask|percent|eroffnung(?:skurs)?|erster|hoch|tief"
    "|umsatz|volumen|stuecke|ouverture|haut|bas|apertura|massimo|minimo|maximo|aum|shares",
    "adjusted": f"adj(?:usted)? ?(?:{_CLOSE}|price)|close adj(?:usted)?",
    "close": _CLOSE,
    "price": _PRICE,
}
_PATTERNS = {kind: re.compile(rf"\b(?:{words})(?: price)?\b") for kind, words in _KINDS.items()}
_DATE = re.compile(
    r"(?:\w+ )?(?:dates?|datum|data|fecha|day|tag|periode?|time|datetime|timestamp)(?: time)?"
    r"|dat(?:e|um) \w+"
)
_SYMBOL = re.compile(
    "tickers?|symbols?|isin|ric|name|stock|series|security|instrument|asset|(?:ts )?code|company"
    "|permno|permco|gvkey|cusip"
)
_ID = re.compile(
    r"(?:.+ )?(?:id|no|nr|index)|unnamed \d+|idx|row|obs|subject|participant|patient|case|record"
    "|permno|permco|gvkey|cusip"
)
_TOTAL = "(?:grand )?tota(?:le?s?|al)|gesamt|insgesamt|sum(?:me)?|somme|suma|合計"
_SUMMARY = re.compile(
    rf"(?:.+ |sub-?|zwischen)?(?:{_TOTAL})|(?:{_TOTAL})[ :(].*|overall|mean|average|avg|median"
    r"|mittelwert|durchschnitt|moyenne|m(?:in|ax)(?:imum)?|count|variance|skewness|kurtosis"
    r"|sd|sem|st(?:an)?d(?:ard)?\.? ?(?:dev(?:iation)?|err(?:or)?)?",
    re.IGNORECASE,
)
_UNIT = re.compile(
    rf"[(\[].*[)\]]|in .+|%|{CURRENCY}|(?:[kcdmnμ]?(?:[mgslLVAW]|mol|Pa|Hz)[23]?|°? ?[CFK]"
    r"|h|d|min|sec|ft|in|lbs?|oz|mmHg|bpm|ppm|days?|years?|pts|points|units?|shares)(?:/\w+)?"
)


class Meaning(NamedTuple):
    """A column's kind ("" if unknown), and what else its name says, such as a ticker."""

    kind: str
    rest: str


@lru_cache(maxsize=4096)
def simplify(name: str) -> str:
    """Return a name in lower case, without accents, punctuation or bracketed units."""
    name = re.sub(r"(?<=\S)\s*(\([^)]*\)|\[[^]]*\])", "", name).replace("%", " percent ")
    name = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", name.casefold()))
    return " ".join(re.findall(r"[^\W_]+", name))


@lru_cache(maxsize=4096)
def meaning(name: str) -> Meaning:
    """Classify the name of a column."""
    simple = simplify(name)
    for kind, pattern in _PATTERNS.items():
        if match := pattern.search(simple):
            if match[0] == simple:
                return Meaning(kind, "")
            field = r"[\W_]*".join(match[0].split())
            return Meaning(kind, re.sub(field, "", name, flags=re.IGNORECASE).strip(" ._-:"))
    return Meaning("", name)


def names_a_date(name: str) -> bool:
    """Tell whether a column is called something like "Date"."""
    return bool(_DATE.fullmatch(simplify(name)))


def names_a_symbol(name: str) -> bool:
    """Tell whether a column is called something like "Ticker"."""
    return bool(_SYMBOL.fullmatch(simplify(name)))


def names_an_id(name: str) -> bool:
    """Tell whether a column is called something like "Subject" or "Row no"."""
    return bool(_ID.fullmatch(simplify(name)))


def is_summary(cell: str) -> bool:
    """Tell whether a cell is the label of a total, a mean or the like."""
    return (
        len(cell) < 60
        and cell[-1:] not in "0123456789"
        and bool(_SUMMARY.fullmatch(cell.rstrip(":. ")))
    )


def is_total(cell: str) -> bool:
    """Tell whether a cell plainly says "Total"."""
    return bool(re.fullmatch(_TOTAL, cell.rstrip(":. "), re.IGNORECASE))


def are_units(cells: list[str]) -> bool:
    """Tell whether a row holds units, such as "cm" or "EUR", and nothing else."""
    filled = [cell for cell in cells if cell.strip("-#")]
    return bool(filled) and all(map(_UNIT.fullmatch, filled))


def is_row_numbers(values: Array) -> bool:
    """Tell whether whole numbers count up or down, by one but for a few gaps."""
    if values.size < 2 or values[0] % 1:
        return False
    steps = np.diff(values) * np.sign(values[1] - values[0])
    return bool((steps >= 1).all() and (steps % 1 == 0).all() and (steps == 1).mean() >= 0.8)


def folded(name: str) -> str:
    """Return a name without its case and its spaces."""
    return "".join(name.casefold().split())


def same_name(first: str, second: str) -> bool:
    """Compare names as a person would type them."""
    return folded(first) == folded(second)
