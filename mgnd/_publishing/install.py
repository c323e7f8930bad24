"""`mgnd book`: build the book from the installed package, into a folder of the user's."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import mgnd

from .. import _origin
from .._files import in_use, read_record, write_atomically
from ..paper.checks.manifest import checksum
from ..paper.studies import prices

RECORD = ".mgnd-book.json"  # the checksum of each file that a build wrote, by its path
_SOURCES = ("_config.yml", "_toc.yml", "CITATION.cff", "pyproject.toml", "README.md", "LICENSE")
REQUIREMENTS = "requirements.txt"
STRICT = "MGND_STRICT"  # if this is 1, any library's warning fails the build
_BOOK_EXTRA = ("hatchling", "jupyter_book", "jupytext", "sphinx-mathjax-offline")


def source_folder() -> Path:
    """Return the folder with `_config.yml`: inside the wheel, or else the checkout."""
    packaged = Path(__file__).parent / "source"
    return packaged if packaged.is_dir() else Path(__file__).parents[2]


def _copy_tree(source: Path, target: Path) -> None:
    skipped = shutil.ignore_patterns(".*", "__pycache__", "source")
    shutil.copytree(source, target, ignore=skipped, copy_function=shutil.copyfile)


def _copy_sources(folder: str) -> None:
    _copy_tree(source_folder() / "book", Path(folder, "book"))
    for name in (*_SOURCES, REQUIREMENTS):
        shutil.copyfile(source_folder() / name, Path(folder, name))


def build_wheel(folder: Path) -> None:
    """Write a wheel of the running package, whether that is a checkout or an install."""
    from hatchling.builders.wheel import WheelBuilder

    with tempfile.TemporaryDirectory(prefix="mgnd-wheel-") as work:
        _copy_sources(work)
        _copy_tree(Path(mgnd.__file__).parent, Path(work, "mgnd"))
        for name in (".gitignore", ".hgignore"):  # or Hatchling obeys one in a parent folder
            Path(work, name).touch()
        Path(work, "mgnd", _origin.STAMP).write_bytes(_origin.find().stamp())
        list(WheelBuilder(work).build(directory=str(folder), versions=["standard"]))


def _refuse_clashes(folder: Path, new: dict[str, str], old: dict[str, str]) -> None:
    """Raise if writing `new` would replace anything but the unchanged files of a build."""
    for name, digest in new.items():
        path = folder / name
        above = (folder / parent for parent in Path(name).parents)
        blocked = any(parent.exists() and not parent.is_dir() for parent in above)
        ours = path.is_file() and checksum(path) in (old.get(name), digest)
        if blocked or (os.path.lexists(path) and not ours):
            raise ValueError(
                f"{path} would overwrite a file of yours, so nothing was written; "
                "move that file, or name another folder"
            )


def publish(site: Path, folder: Path) -> None:
    """Copy a built site into a folder, and remove what is left of an earlier one."""
    files = (path for path in sorted(site.rglob("*")) if path.is_file())
    new, old = (
        {p.relative_to(site).as_posix(): checksum(p) for p in files},
        read_record(folder / RECORD),
    )
    _refuse_clashes(folder, new, old)
    held = dict(old)  # what the folder holds, so that the next build can go on after a failure
    try:
        for name in new:
            write_atomically(folder / name, (site / name).read_bytes())
            held[name] = new[name]
        for name in old.keys() - new.keys():
            path = folder / name
            inside = path.resolve().is_relative_to(folder.resolve())
            if inside and path.is_file() and checksum(path) == old[name]:
                path.unlink()
            del held[name]
    except PermissionError as error:
        raise in_use(folder / name, error) from None
    finally:
        write_atomically(folder / RECORD, json.dumps(held, indent=1).encode())


def build_into(folder: Path, quick: bool) -> Path:
    """Build the book's pages into a folder, and return the first one."""
    # Fail before the long build where that can be foreseen.
    old = read_record(folder / RECORD)
    _refuse_clashes(folder, {"index.html": "", "book/index.html": "", **old}, old)
    if not all(map(importlib.util.find_spec, _BOOK_EXTRA)):
        raise ValueError("building the book needs more packages: install mgnd's 'book' extra")
    folder.mkdir(parents=True, exist_ok=True)
    # Neither the build nor its workers import from the current folder.
    settings = {"MGND_PRICES": str(prices.locate()), "PYTHONSAFEPATH": "1"}
    if quick:
        settings["MGND_QUICK"] = "1"
    with tempfile.TemporaryDirectory(prefix="mgnd-book-") as work:
        _copy_sources(work)
        script = "from jupyter_book.cli.main import main; main()"
        command = [sys.executable, "-c", script, "build", work, "--all", "-q"]
        command += ["-W", "--keep-going"] if os.environ.get(STRICT) == "1" else []
        # Progress goes to stderr. The closing lines on stdout would point at the temporary folder.
        build = subprocess.run(
            command, env=os.environ | settings, stdout=subprocess.DEVNULL, check=False
        )
        if build.returncode:
            raise ValueError("the build failed, for the reason above; the folder is unchanged")
        publish(Path(work, "_build/html"), folder)
    return folder / "index.html"
