"""The paper's nine tables as values: computed afresh, or read from a build or the record.

The record is for comparing only. `python -m mgnd.paper.checks.record SITE` rewrites it.
Beside it, a folder for each earlier release holds those of its tables that we no longer compute.
"""

import io
import json
import shutil
import sys
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..._files import read_record
from .. import designs, printed
from ..layout import page, tables
from ..studies import returns, simulation
from ..studies.results import Results
from . import manifest

FOLDER = printed.DATA / "record"
NAMES = {
    1: "table-motivating-estimates",
    2: "table-scenarios",
    3: "table-index-statistics",
    4: "table-index-fits",
    5: "table-scenarios-1-2",
    6: "table-scenarios-3-4",
    7: "table-stock-statistics",
    8: "table-stock-aic",
    9: "table-stock-bic",
}
DATA = {3: "index", 4: "index", 7: "stocks", 8: "stocks", 9: "stocks"}  # what each rests on


class Build(NamedTuple):
    """The nine tables of a build, and its manifest."""

    tables: dict[int, pd.DataFrame]
    manifest: dict[str, Any]

    @property
    def name(self) -> str:
        """The build's version and commit."""
        commit = self.manifest.get("commit")
        version = f"version {self.manifest.get('version')}"
        return f"{version}, commit {str(commit)[:12]}" if commit else version

    def shares_data(self, kind: str, ours: dict[str, Any]) -> bool:
        """Tell whether the build's "index" or "stocks" are those that `describe_data` gives."""
        data = self.manifest["data"]
        files = data["prices"] if isinstance(data.get("prices"), dict) else {}
        if not data.get("packaged"):
            return False
        if kind == "stocks":
            return bool(files.get(returns.RETURNS) == ours["prices"][returns.RETURNS])
        # Before 0.3.0 the index, which was today's, had no checksum of its own.
        return bool(data.get("index", ours["index"]) == ours["index"])

    def as_published(self, number: int) -> pd.DataFrame | None:
        """Return a table as the build's release published it, if today's code gives another."""
        releases = {path.name: path for path in FOLDER.iterdir() if path.is_dir()}
        folder = releases.get(str(self.manifest.get("version")))
        if folder is None or not (folder / f"{NAMES[number]}.csv").is_file():
            return None
        return pd.read_csv(folder / f"{NAMES[number]}.csv")


def _exports(folder: Path) -> Path:
    found = [place for place in (folder, folder / "exports") if (place / manifest.NAME).is_file()]
    if not found:
        problem = f"holds no {manifest.NAME}" if folder.is_dir() else "is not a folder"
        raise ValueError(f"{folder} {problem}; name a built site or its exports folder")
    return found[-1]


def read(folder: Path = FOLDER) -> Build:
    """Return the tables of a full build, from its site or its exports."""
    exports = _exports(folder)
    described = read_record(exports / manifest.NAME)
    if not all(isinstance(described.get(part), dict) for part in ("settings", "data")):
        raise ValueError(f"{exports / manifest.NAME} is damaged, or is not the manifest of a build")
    settings = described["settings"]
    if settings.get("reduced") or settings.get("n_samples") != designs.FULL_SAMPLES:
        raise ValueError(f"{folder} is a reduced build, whose tables are not the published ones")
    found = {}
    for number, name in NAMES.items():
        try:
            found[number] = pd.read_csv(exports / f"{name}.csv")
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise ValueError(f"cannot read {name}.csv in {exports}: {cause}") from None
    return Build(found, described)


def table(number: int, results: Results) -> page.Table:
    """Return one of the nine tables, from the call that its chapter makes."""
    if number == 1:
        return tables.example(designs.SCENARIOS[1], results.example)
    if number == 2:
        return tables.scenarios(designs.SCENARIOS)
    if number == 3:
        return tables.index_statistics(results.data, results.statistics)
    if number == 4:
        return tables.index_fits(results.data, results.as_published)
    if number in (5, 6):
        return tables.estimates(simulation.rows_of(results.compared, f"Table {number}"))
    if number == 7:
        return tables.stock_statistics(results.data, results.statistics)
    name = "aic" if number == 8 else "bic"
    return tables.stock_scores(results.data, results.statistics, results.as_published, name)


def compute(number: int, results: Results) -> pd.DataFrame:
    """Return one of the nine tables, as a reader of its export gets it."""
    return pd.read_csv(io.BytesIO(page.csv_bytes(table(number, results).values)))


def write(site: Path, folder: Path = FOLDER) -> None:
    """Rewrite the record from a full build on the packaged returns."""
    described = read(site).manifest
    if not described["data"].get("packaged"):
        raise ValueError(f"{site} was not built on the packaged returns")
    folder.mkdir(exist_ok=True)
    for name in NAMES.values():
        shutil.copyfile(_exports(site) / f"{name}.csv", folder / f"{name}.csv")
    kept = {
        "version": described["version"],
        "settings": {
            name: described["settings"][name] for name in ("reduced", "n_samples", "sampling")
        },
        "data": {name: described["data"][name] for name in ("packaged", "prices", "index")},
    }
    (folder / manifest.NAME).write_bytes(json.dumps(kept, indent=1).encode() + b"\n")


if __name__ == "__main__":
    try:
        write(Path(sys.argv[1]))
    except ValueError as error:
        sys.exit(str(error))
    print("Rewrote the record. Read its diff before you commit it.")
