"""Hatchling's build hook: it stamps the commit into a wheel or an sdist."""

import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class StampOrigin(BuildHookInterface):
    """Add the stamp, unless the sources have one. An editable install asks git each time."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._folder, package = tempfile.TemporaryDirectory(), Path(self.root, "mgnd")
        origin = runpy.run_path(str(package / "_origin.py"))  # the package cannot be imported yet
        if version != "editable" and not (package / origin["STAMP"]).exists():
            stamp = Path(self._folder.name, origin["STAMP"])
            stamp.write_bytes(origin["find"](package).stamp())
            build_data["force_include"][str(stamp)] = f"mgnd/{stamp.name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._folder.cleanup()
