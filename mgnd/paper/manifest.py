"""What a build was made from, and checksums of what it made."""

import hashlib
import json
import platform
import subprocess
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

import mgnd

from .._estimation.options import PENALTY, Options
from .._studies.cache import source_digest
from . import designs, market, prices

NAME = "manifest.json"
WHEEL = f"mgnd-{mgnd.__version__}-py3-none-any.whl"
_PACKAGE = Path(mgnd.__file__).parent


def checksum(path: Path) -> str:
    """Return a file's SHA-256."""
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _checksums(paths: Iterable[Path]) -> dict[str, str]:
    return {path.name: checksum(path) for path in sorted(paths) if path.name != NAME}


def commit() -> str | None:
    """Return the commit of the checkout ("-dirty" if edited) or of a git install, if known."""
    try:
        if (_PACKAGE.parent / ".git").exists():
            command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            return subprocess.check_output(command, cwd=_PACKAGE, text=True).strip()
        origin = json.loads(metadata.distribution("mgnd").read_text("direct_url.json") or "{}")
    except (OSError, subprocess.CalledProcessError, metadata.PackageNotFoundError):
        return None
    return origin.get("vcs_info", {}).get("commit_id")


def versions() -> dict[str, str]:
    """Return the version of Python and of every installed package."""
    found = {d.name.lower(): d.version for d in metadata.distributions() if d.name}
    return {"python": platform.python_version(), **dict(sorted(found.items()))}


def describe(exports: Path) -> dict[str, Any]:
    """Return the manifest of a build."""
    studies = {
        "paper": designs.PAPER,
        "swapped": designs.SWAPPED,
        "grid": designs.GRID,
        "coverage": designs.COVERAGE,
    }
    seeds = {
        name: [{"scenario": d.scenario, "n": d.n, "seed": d.seed} for d in cells]
        for name, cells in studies.items()
    }
    return {
        "version": mgnd.__version__,
        "commit": commit(),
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
            "authors": designs.AUTHORS,
            "converged": designs.CONVERGED,
            "ablations": designs.VARIANTS,
            "protocol": market.PROTOCOL,
            "contest": market.CONTEST,
        },
        "data": {
            "stand_in": prices.locate() == prices.STAND_IN,
            "packaged": prices.locate() == prices.PACKAGED,
            "prices": _checksums(prices.files(prices.locate())),
            "printed": _checksums((_PACKAGE / "paper/data").glob("*.csv")),
        },
        "outputs": _checksums(exports.iterdir()),
    }
