"""From text to a number or a range, for a file's cells and for the values given to `fit`."""

import math
import re
import unicodedata

UNSAVED = "(formula with no saved value)"  # stands in a workbook's cell
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
MISSING = {"", "null", "na", "n/a", "n.a.", "nan", "none", "#n/a", "#nv", "#n/a n/a", "<na>"}
MISSING |= {"-", "--", "\u2013", "\u2014", ".", "\\n"}
_CODES = "EUR|USD|GBP|GBX|GBp|CHF|JPY|CNY|CAD|AUD|NZD|HKD|SGD|SEK|NOK|DKK|PLN|CZK|HUF|INR|BRL|ZAR"
CURRENCY = rf"(?:[A-Z]{{0,2}}[$£¥\u20a0-\u20bf]|{_CODES}|kr\.?|Fr\.?|zł|Kč)"
_DRESSED = re.compile(rf"([-+]?)\s*(?:{CURRENCY}\s*)?([-+]?[\d.,].*?)\s*(?:{CURRENCY}|%)?")


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    groups = rf"[{group}\s'\u2019]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{groups}\d{{3}})+|[1-9]\d?(?:{groups}\d\d)+{groups}\d{{3}}"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = re.compile(r"-?[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})")  # the usual case, and never in doubt
_GROUP_MARKS = {".": re.compile(r"[,\s'\u2019]"), ",": re.compile(r"[.\s'\u2019]")}
_BELOW = r"<=?|≤|=<|under|below|less than|up to|unter|bis"
_ABOVE = r">=?|≥|=>|over|above|more than|greater than|über|ab"
_AND_BELOW = r"(?:or|and|&) (?:less|fewer|under|below|lower|younger)"
_AND_ABOVE = r"\+|plus|(?:or|and|&) (?:more|over|above|up|higher|older)"
_NUMBER = r"[-+]?(?:(?:\d+(?:[.,]\d+)*|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?|∞)"
_CLOSED = re.compile(rf"[\[(\]]?\s*({_NUMBER})\s*(?:[-–—,;]|to)\s*<?\s*({_NUMBER})\s*[\])\[]?")
_OPEN_BELOW = re.compile(rf"(?:{_BELOW})\s*({_NUMBER})|({_NUMBER})\s*{_AND_BELOW}")
_OPEN_ABOVE = re.compile(rf"(?:{_ABOVE})\s*({_NUMBER})|({_NUMBER})\s*(?:{_AND_ABOVE})")
_FAULTY = re.compile(
    r"^(#\S+[!?]|[-+]?inf(inity)?|[<>≤≥][^>]*|n\.?d\.?|b[dq]l|blo?q|not detected)$"
    r"|^\W*(about|approx|ca|circa)?\W*\d+[.,]+\d(?!\d?\.\d\d)",
    re.IGNORECASE,
)


class Stored(str):
    """A number that a workbook stores as one: its decimal mark is known to be a point."""


def trim(cell: str) -> str:
    """Return a cell without the spaces and marks around its content."""
    if not cell.isascii() or "\x1a" in cell:
        cell = unicodedata.normalize("NFKC", cell.translate(_INVISIBLE))
    cell = cell.strip()
    # Spreadsheets mark text as ="..." or with a leading apostrophe.
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.strip("'")


def is_missing(cell: str) -> bool:
    """Tell whether a cell is one of the usual spellings of "no value"."""
    return cell.lower() in MISSING


def readings(cell: str) -> dict[str, float]:
    """Return the value of a cell under each decimal mark that could apply to it."""
    if isinstance(cell, Stored):
        return dict.fromkeys(".,", math.inf if cell == UNSAVED else float(cell.removesuffix("%")))
    if _PLAIN.fullmatch(cell):
        return {".": float(cell)}
    text = cell.replace("\u2212", "-")
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    if not (match := _DRESSED.fullmatch(text)):
        return {}
    text = match[1] + match[2]
    return {
        mark: float(_GROUP_MARKS[mark].sub("", text).replace(",", "."))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }


def _split(text: str) -> tuple[str, str] | None:
    """Return the two ends of a range as they are written, with "-inf" or "inf" for an open one."""
    text = text.strip().lower().replace("−", "-").replace("∞", "inf")
    if match := _OPEN_BELOW.fullmatch(text):
        return "-inf", match[1] or match[2]
    if match := _OPEN_ABOVE.fullmatch(text):
        return match[1] or match[2], "inf"
    return (match[1], match[2]) if (match := _CLOSED.fullmatch(text)) else None


def range_ends(cell: str) -> tuple[str, str] | None:
    """Return the ends of a cell such as "160-165" or "<3%", but not of "2020-01"."""
    if readings(cell) or re.fullmatch(r"\d{4}-\d\d?|(0\d|1[0-2])-(19|20)\d\d", cell):
        return None
    return _split(cell.replace("%", ""))


def marks_shown(cell: str, found: dict[str, float]) -> tuple[list[str], bool]:
    """Return the decimal marks that a cell and its `readings` prove, and if it leaves a doubt."""
    numbers = [found] if found else [readings(end) for end in range_ends(cell) or ()]
    proven = [mark for by_mark in numbers if len(by_mark) == 1 for mark in by_mark]
    return proven, any(len(set(by_mark.values())) > 1 for by_mark in numbers)


def read_range(cell: str, mark: str) -> tuple[float, float] | None:
    """Return the ends of a range as numbers, under a decimal mark."""
    ends = range_ends(cell) or ("", "")
    low, high = (float(end) if "inf" in end else readings(end).get(mark, math.nan) for end in ends)
    return (low, high) if low < high else None


def is_value(cell: str) -> bool:
    """Tell whether a cell holds a number or a range."""
    return bool(readings(cell) or range_ends(cell))


def is_faulty(cell: str) -> bool:
    """Tell whether a cell stands for a value but gives none, as "#REF!" and "ND" do."""
    return bool(_FAULTY.search(cell)) and not is_value(cell)


def is_name(cell: str) -> bool:
    """Tell a name or a title from a value, even a faulty one."""
    is_other = is_missing(cell) or is_value(cell) or is_faulty(cell)
    return any(map(str.isalpha, cell)) and not is_other
