"""Checks of a built book. `make check-book` runs them after `make book`."""

from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def site(pytestconfig):
    folder = Path(pytestconfig.rootpath, "_build/html")
    assert (folder / "book/index.html").is_file(), "run `make book` first"
    return folder
