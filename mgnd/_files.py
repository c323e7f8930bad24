"""Safe writing, and the small JSON records that describe a folder."""

import json
import os
import shutil
import uuid
from pathlib import Path
from typing import Any


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file so that readers see the old content or the new, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        temporary.write_bytes(content)
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def in_use(path: object, error: OSError) -> OSError:
    """Return the error for a file that a build cannot replace."""
    return OSError(
        f"cannot replace {path}: {error.strerror}. Close any program that has it open, such as a "
        "spreadsheet, and build again"
    )


def empty_folder(folder: Path) -> None:
    """Make a folder that holds nothing, in place of any earlier one."""
    try:
        if folder.exists():
            shutil.rmtree(folder)
    except OSError as error:
        raise in_use(error.filename, error) from None
    folder.mkdir(parents=True)


def read_record(path: Path) -> dict[str, Any]:
    """Return the JSON object in a file, or an empty one if it is missing or damaged."""
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}
