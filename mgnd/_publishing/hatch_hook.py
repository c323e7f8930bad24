"""Hatchling's build hook: it adds the commit and the book's sources to a wheel or an sdist."""

import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class AddOriginAndBook(BuildHookInterface):
    """An editable install needs neither. The package cannot be imported yet."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._folder, root = tempfile.TemporaryDirectory(), Path(self.root)
        if version == "editable":
            return
        place = "mgnd/_publishing/source/" if self.target_name == "wheel" else ""
        for name in runpy.run_path(str(root / "mgnd/_publishing/sources.py"))["files"](root):
            build_data["force_include"][str(root / name)] = place + name
        origin = runpy.run_path(str(root / "mgnd/_origin.py"))
        if not (root / "mgnd" / origin["STAMP"]).exists():
            stamp = Path(self._folder.name, origin["STAMP"])
            stamp.write_bytes(origin["find"]().stamp())
            build_data["force_include"][str(stamp)] = f"mgnd/{stamp.name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._folder.cleanup()
