"""What a build was made from, and checksums of what it made."""

import functools
import hashlib
import json
import os
import platform
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import mgnd

from ... import _origin
from ..._estimation.options import PENALTY, Options
from ..._studies.cache import source_digest
from .. import designs, printed
from ..studies import market, prices

NAME = "manifest.json"
WHEEL = f"mgnd-{mgnd.__version__}-py3-none-any.whl"
PINS, NOTEBOOKS = "mgnd-pins.txt", "mgnd-notebooks.zip"  # beside the wheel, on the site
_MOVE_NO_NUMBER = ("MGND_CACHE", "MGND_PROGRESS", "MGND_STRICT")


def checksum(path: Path) -> str:
    """Return a file's SHA-256."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _checksums(paths: Iterable[Path]) -> dict[str, str]:
    return {path.name: checksum(path) for path in sorted(paths) if path.name != NAME}


def commit() -> str | None:
    """Return the package's commit ("-dirty" if edited), if it is known."""
    return _origin.find().commit


def build_name() -> str:
    """Return the version and the commit, in words."""
    return f"{mgnd.__version__}, {_origin.find().describe()}"


def describe_data(path: str | None = None) -> dict[str, Any]:
    """Return which returns a build uses. The index has its own checksum, of its values."""
    place, data = prices.locate(path), prices.load(path)
    values = data.returns[data.lead].dropna().round(8).add(0).tolist()
    return {
        "stand_in": place == prices.STAND_IN,
        "packaged": place == prices.PACKAGED,
        "prices": _checksums(prices.files(place)),
        "index": hashlib.sha256(json.dumps(values).encode()).hexdigest(),
    }


@functools.cache
def versions() -> dict[str, str]:
    """Return the versions of Python and every package. Of two copies, Python imports the first."""
    found = {"mgnd": mgnd.__version__}
    for package in metadata.distributions():
        if package.name:
            found.setdefault(package.name.lower(), package.version)
    return {"python": platform.python_version(), **dict(sorted(found.items()))}


def digest() -> str:
    """Return a checksum of the package, the libraries' versions and the settings."""
    package = Path(mgnd.__file__).parent
    code = {
        path.relative_to(package).as_posix(): checksum(path)
        for path in package.rglob("[!.]*")
        if "__pycache__" not in path.parts and path.is_file()
    }
    settings = {
        name: value
        for name, value in os.environ.items()
        if name.startswith("MGND_") and name not in _MOVE_NO_NUMBER
    }
    parts = json.dumps([code, versions(), settings], sort_keys=True)
    return hashlib.sha256(parts.encode()).hexdigest()[:16]


def describe(exports: Path, runs: Mapping[str, Any]) -> dict[str, Any]:
    """Return the manifest of a build. `runs` says what ran for each export."""
    studies = {
        "paper": designs.PAPER,
        "coverage": designs.cross(designs.SCENARIOS, designs.SIZES[:1], designs.COVERAGE_SEED),
        "map": designs.MAP,
    }
    seeds = {
        name: [{k: v for k, v in design._asdict().items() if k != "truth"} for design in cells]
        for name, cells in studies.items()
    }
    return {
        "version": mgnd.__version__,
        "commit": commit(),
        "repository": _origin.find().url,
        "estimator_source": source_digest(),
        "platform": f"{platform.system()} {platform.machine()}",
        "packages": versions(),
        "seeds": {"single_fits": designs.SEED, **seeds},
        "settings": {
            "reduced": designs.QUICK,
            **{name.lower(): v for name, v in vars(designs).items() if name.startswith("N_")},
            "ecms": {
                n: getattr(Options.check(), n)
                for n in ("step", "gate", "eta", "stop", "guard", "tol", "max_iter")
            },
            "penalty": PENALTY._asdict(),
            "sampling": designs.PAPER[0].sampling,
            "authors": designs.AUTHORS,
            "converged": designs.CONVERGED,
            "map": designs.MAP_METHODS,
            "protocol": market.AS_PUBLISHED,
            "contest": market.CONTEST,
        },
        "data": describe_data() | {"printed": _checksums(printed.DATA.glob("[!.]*.csv"))},
        "runs": {name: run for name, run in sorted(runs.items()) if run},
        "outputs": _checksums(exports.iterdir()),
    }
