"""Checks of a built book. `make check-book` runs them after `make book`."""

import json
import os
import shutil
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def site(pytestconfig):
    folder = Path(pytestconfig.rootpath, "_build/html")
    assert (folder / "book/index.html").is_file(), "run `make book` first"
    return folder


@pytest.fixture(scope="session")
def is_default(site):
    """Whether this is the full build on the packaged returns."""
    manifest = json.loads((site / "exports/manifest.json").read_text())
    return manifest["data"]["packaged"] and not manifest["settings"]["reduced"]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    assert program, "install Chromium, or name it in CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(autouse=True)
def _one_cache(_isolated, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("MGND_CACHE", str(tmp_path_factory.getbasetemp() / "rerun-cache"))
