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
from .._files import read_record, write_atomically
from ..paper.checks.manifest import NAME, checksum
from ..paper.studies import prices
from . import sources

RECORD = ".mgnd-book.json"  # the checksum of each file that a build wrote, by its path
STRICT = "MGND_STRICT"  # if this is 1, any library's warning fails the build
_BOOK_EXTRA = ("filelock", "hatchling", "jupyter_book", "jupytext", "sphinx-mathjax-offline")


def source_folder() -> Path:
    """Return the folder with `_config.yml`: inside the wheel, or else the checkout."""
    packaged = Path(__file__).parent / "source"
    return packaged if packaged.is_dir() else Path(__file__).parents[2]


def _copy_sources(folder: str) -> None:
    for name in sources.files(source_folder()):
        write_atomically(Path(folder, name), (source_folder() / name).read_bytes())


def build_wheel(folder: Path) -> None:
    """Write a wheel of the running package, whether that is a checkout or an install."""
    from hatchling.builders.wheel import WheelBuilder

    with tempfile.TemporaryDirectory(prefix="mgnd-wheel-") as work:
        _copy_sources(work)
        skipped = shutil.ignore_patterns(".*", "__pycache__", "source")
        package = Path(mgnd.__file__).parent
        shutil.copytree(package, Path(work, "mgnd"), ignore=skipped, copy_function=shutil.copyfile)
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
                "move that file, and build again"
            )


def replace_files(source: Path, folder: Path, ours: dict[str, str]) -> None:
    """Copy a build's files into a folder, and remove what is left of an earlier build's.

    `ours` has the checksum of each file that a build wrote there, and is kept up to date.
    """
    files = sorted(filter(Path.is_file, source.rglob("*")), key=lambda path: path.name == NAME)
    new = {path.relative_to(source).as_posix(): checksum(path) for path in files}  # manifest last
    _refuse_clashes(folder, new, ours)
    try:
        for name in ours.keys() - new.keys():
            path = folder / name
            inside = path.resolve().is_relative_to(folder.resolve())
            if inside and path.is_file() and checksum(path) == ours[name]:
                path.unlink()
            del ours[name]
        for name in new:
            write_atomically(folder / name, (source / name).read_bytes())
            ours[name] = new[name]
    except PermissionError as error:
        raise OSError(
            f"cannot replace {folder / name}: {error.strerror}. Close any program that has it "
            "open, such as a spreadsheet, and build again"
        ) from None


def publish(site: Path, folder: Path) -> None:
    """Put a built site into a folder, with the record by which the next build knows its files."""
    ours = read_record(folder / RECORD)
    try:
        replace_files(site, folder, ours)
    finally:
        write_atomically(folder / RECORD, json.dumps(ours, indent=1).encode())


def build_into(folder: Path, quick: bool) -> Path:
    """Build the book's pages into a folder, and return the first one."""
    # Fail before the long build where that can be foreseen.
    old = read_record(folder / RECORD)
    _refuse_clashes(folder, {"index.html": "", "book/index.html": "", **old}, old)
    if not all(map(importlib.util.find_spec, _BOOK_EXTRA)):
        raise ValueError("building the book needs more packages: install mgnd's 'book' extra")
    folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK | os.X_OK):
        raise ValueError(f"{folder} cannot be written to; name another folder")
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
