"""`mgnd verify`: compute the paper's nine tables afresh, and compare them with a build's."""

import math
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import mgnd

from ..._files import read_record
from .. import designs
from ..studies import prices, simulation
from ..studies.results import Results
from . import manifest, record, report
from .judgement import withheld


class Tolerance(NamedTuple):
    """How far one kind of value may be from the recorded one."""

    limit: float
    unit: str
    what: str
    why: str

    @property
    def limit_text(self) -> str:
        """The limit, with its unit."""
        return f"{np.format_float_positional(self.limit, trim='-')} {self.unit}".strip()


ROUNDING = Tolerance(
    1e-8,
    "of the value",
    "Values that need no fit: Tables 2, 3 and 7, and all printed values",
    "The files keep ten digits.",
)
ESTIMATE = Tolerance(
    0.005,
    "",
    "The estimates of single fits: Tables 1 and 4",
    "Other rounding can stop a fit a few iterations sooner or later.",
)
SCORE = Tolerance(
    1,
    "point",
    "Log-likelihoods, AIC and BIC: Tables 1, 4, 8 and 9",
    "Another start can win where two end nearly level. A difference under 2 is no evidence.",
)
N_EARLY_STOPS = 3
EARLY_STOP = Tolerance(
    4,
    "points",
    f"But MGND's AIC and BIC, for up to {N_EARLY_STOPS} stocks: Tables 8 and 9",
    "The authors' code stops at its first small loss, and rounding decides when that comes.",
)
SIMULATED = Tolerance(
    0.5,
    "standard errors",
    "Simulated means and RMSEs, and their standard errors: Tables 5 and 6",
    "A few fits end elsewhere.",
)
RUNAWAY = Tolerance(
    1,
    "standard error",
    "But those of ECM in scenario 2 with 250 values: Table 5",
    "Rounding decides whether one fit runs away, and one fit can move a mean that far.",
)
TOLERANCES = (ROUNDING, ESTIMATE, SCORE, EARLY_STOP, SIMULATED, RUNAWAY)

_SIMULATED_KEYS = [*simulation.CELL, "method"]
_KEYS = {1: ["Quantity"], 2: ["scenario"], 3: ["source"], 4: ["Quantity"]}
_KEYS |= {5: _SIMULATED_KEYS, 6: _SIMULATED_KEYS, 7: ["series"], 8: ["series"], 9: ["series"]}
# These follow from the other columns, and can tip over when those move within their tolerance.
_DERIVED = {"tolerance", "avg_noisy", "avg_agrees", "rmse_noisy", "rmse_agrees"}
_DERIVED |= {"avg_exact", "rmse_exact", "n_stopped", "n_samples", "flag"}


class Difference(NamedTuple):
    """One cell of the record, beside the one that was computed."""

    row: str
    column: str
    recorded: Any
    computed: Any
    size: float  # in the tolerance's unit; infinite if one is missing
    tolerance: Tolerance

    @property
    def excess(self) -> float:
        """The difference over its tolerance."""
        return self.size / self.tolerance.limit


def _rule(number: int, column: str, ours: pd.Series) -> tuple[Tolerance, float]:
    """Return a cell's tolerance, and the size of its unit."""
    if number in (5, 6) and column in ("avg", "avg_se", "rmse", "rmse_se"):
        has_runaways = (ours["scenario"], ours["n"], ours["method"]) == (2, 250, "ecm")
        return RUNAWAY if has_runaways else SIMULATED, ours[column.removesuffix("_se") + "_se"]
    if number in (1, 4, 8, 9) and "printed" not in column and column != "True":
        is_score = number >= 8 or ours["Quantity"] in ("Log-likelihood", "AIC", "BIC")
        return SCORE if is_score else ESTIMATE, 1
    return ROUNDING, max(abs(ours[column]), 1e-3)


def _by_key(table: pd.DataFrame, keys: list[str]) -> dict[str, list[pd.Series]]:
    rows: dict[str, list[pd.Series]] = {}
    for _, row in table.astype(object).iterrows():
        name = ", ".join(f"{key} {row.get(key)}" if keys[1:] else str(row.get(key)) for key in keys)
        rows.setdefault(name, []).append(row)
    return rows


def differences(
    number: int, recorded: pd.DataFrame, computed: pd.DataFrame, skipped: Collection[str] = ()
) -> Iterator[Difference]:
    """Compare a table cell by cell. A row or a value that only one side has is infinitely far."""
    theirs, ours = (_by_key(table, _KEYS[number]) for table in (recorded, computed))
    columns = [c for c in computed if c not in {*_DERIVED, *_KEYS[number], *skipped}]
    for name in {**ours, **theirs}:
        counts = len(theirs.get(name, [])), len(ours.get(name, []))
        if counts != (1, 1):
            yield Difference(name, "number of rows", *counts, math.inf, ROUNDING)
            continue
        for column in columns:
            old, new = theirs[name][0].get(column, "no such column"), ours[name][0][column]
            if not (pd.isna(old) and pd.isna(new)):
                tolerance, unit = _rule(number, column, ours[name][0])
                gap = abs(pd.to_numeric(old, errors="coerce") - new)
                size = math.inf if pd.isna(gap) else float(gap and gap / max(unit, 1e-300))
                yield Difference(name, column, old, new, size, tolerance)


def _plain(value: Any) -> Any:
    """Return a value that JSON can hold."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def judge(
    number: int, recorded: pd.DataFrame, computed: pd.DataFrame, skipped: Collection[str] = ()
) -> dict[str, Any]:
    """Return the verdict on one table, with its largest difference and the cells that differ."""
    found = sorted(differences(number, recorded, computed, skipped), key=lambda cell: -cell.size)
    if number in (8, 9):  # the stocks whose MGND moved furthest get the wide tolerance
        for i in [i for i, cell in enumerate(found) if cell.column == "mgnd"][:N_EARLY_STOPS]:
            found[i] = found[i]._replace(tolerance=EARLY_STOP)
    found.sort(key=lambda cell: -cell.excess)
    worst = found[0] if found[0].size else max(found, key=lambda cell: cell.tolerance.limit)
    return {
        "agrees": worst.excess <= 1,
        "largest_difference": _plain(worst.size),
        "tolerance": worst.tolerance.limit,
        "unit": worst.tolerance.unit,
        "cells": [
            {"row": cell.row, "column": cell.column}
            | {"recorded": _plain(cell.recorded), "computed": _plain(cell.computed)}
            for cell in found
            if cell.excess > 1
        ],
    }


def _verdict(number: int, build: record.Build, results: Results, data: Any) -> dict[str, Any]:
    """Judge one of a build's tables. `data` describes today's packaged returns."""
    published, kind = build.as_published(number), record.DATA.get(number)
    if published is not None and (kind is None or build.manifest["data"].get("packaged")):
        return judge(number, build.tables[number], published) | {"against": "published"}
    if kind and not build.shares_data(kind, data):
        return {"agrees": None, "reason": f"built on other data for the {kind}"}
    if "sampling" not in build.manifest["settings"] and number not in (2, 3, 7):
        return {"agrees": None, "reason": "built by other methods, and we have no table of those"}
    computed = record.compute(number, results)
    gained = [column for column in computed if column not in build.tables[number]]
    is_earlier = build.manifest.get("version") != mgnd.__version__
    if not is_earlier or len(gained) > computed.columns.size / 2:  # then they were lost
        gained = []
    verdict = judge(number, build.tables[number], computed, skipped=gained)
    return verdict | {"against": "computed", "columns_added_since": gained}


def verify(folder: Path | None = None) -> dict[str, Any]:
    """Compare a build, or else the package's record, with tables from no cached result."""
    build = record.read(record.FOLDER if folder is None else folder)
    if designs.QUICK:
        raise ValueError("MGND_QUICK makes this a reduced run, which cannot verify; unset it")
    results = Results(path=prices.PACKAGED, cache=False)
    data = manifest.describe_data(prices.PACKAGED)
    tables = {
        name: {"table": number, **_verdict(number, build, results, data)}
        for number, name in record.NAMES.items()
    }
    return {
        "agrees": all(table["agrees"] is not False for table in tables.values()),
        "computed_by": f"version {manifest.build_name()}",
        "compared_with": f"the {'record' if folder is None else 'build'} of {build.name}",
        "tables": tables,
    }


def _lines(name: str, table: dict[str, Any]) -> Iterator[str]:
    start = f"Table {table['table']}  {name:<27}"
    if table["agrees"] is None:
        yield f"{start} no verdict: {table['reason']}"
        return
    size = table["largest_difference"]
    largest = "a missing value" if size is None else f"{size:.2g}"
    limit = f"{table['tolerance']:g} {table['unit']}".strip()
    outcome = "agrees " if table["agrees"] else "DIFFERS"
    other = table["against"]
    aside = "" if other == "computed" else "; not recomputed, but held to that release's own table"
    if gained := table.get("columns_added_since"):
        aside += f"; columns added since, and not compared: {', '.join(gained)}"
    yield f"{start} {outcome} largest difference {largest}, tolerance {limit}{aside}"
    for cell in table["cells"][:20]:
        yield "    {row}; {column}: recorded {recorded}, {0} {computed}".format(other, **cell)
    if len(table["cells"]) > 20:
        yield f"    and {len(table['cells']) - 20} more cells, which --json lists"


def as_text(found: dict[str, Any]) -> str:
    """Return what `verify` found, with a line for each table."""
    tables = found["tables"]
    outcomes = [table["agrees"] for table in tables.values()]
    closing = f"{outcomes.count(True)} of {len(outcomes)} tables agree"
    if False in outcomes:
        closing += f"; differing: {outcomes.count(False)}"
    if None in outcomes:
        closing += f"; not judged: {outcomes.count(None)}"
    opening = "Computed by {computed_by}. Compared with {compared_with}.".format(**found)
    lines = [line for name, table in tables.items() for line in _lines(name, table)]
    return "\n".join([opening, *lines, f"{closing}."])


def paper_report(folder: Path) -> str:
    """Say how the tables that a build wrote compare with the printed ones, and with the record."""
    recorded, described = record.read(), read_record(folder / manifest.NAME)
    tables = {
        number: pd.read_csv(folder / f"{name}.csv")
        for number, name in record.NAMES.items()
        if f"{name}.csv" in described["outputs"]
    }
    sizes = [table["n_samples"].min() for table in tables.values() if "n_samples" in table]
    is_reduced = designs.is_reduced(min(sizes, default=designs.FULL_SAMPLES))
    lines = [f"The paper's tables and figures are in {folder}."]
    lines += [f"Table {number}: no chapter wrote it" for number in record.NAMES.keys() - tables]
    lines.append("Against the printed tables:")
    for row in withheld(report.verdicts(tables), is_reduced):
        scope = f" ({row.where})" if row.where else ""
        count = f"; {row.n_exact} of {row.n_printed} numbers to the digit" if row.n_printed else ""
        lines.append(f"{row.item}: {row.verdict}{scope}{count}")
    if designs.QUICK:
        return "\n".join(lines)
    lines.append(f"Against the record of {recorded.name}:")
    for number, table in tables.items():
        verdict: dict[str, Any] = {"agrees": None, "reason": "built on other prices"}
        if number not in record.DATA or described["data"]["packaged"]:
            verdict = judge(number, recorded.tables[number], table) | {"against": "computed"}
        lines += _lines(record.NAMES[number], {"table": number, **verdict})
    return "\n".join(lines)
