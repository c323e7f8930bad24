"""Fixtures shared by the tests and by the examples in the docstrings."""

from pathlib import Path

import matplotlib
import pytest

import mgnd

matplotlib.use("Agg")
SHARED = Path(__file__).parent.parent / "shared"


@pytest.fixture(autouse=True)
def _isolated(tmp_path, tmp_path_factory, monkeypatch, doctest_namespace):
    """Give each test its own working folder and cache, and none of the user's settings."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MGND_CACHE", str(tmp_path_factory.mktemp("cache")))
    for name in ("MGND_PRICES", "MGND_QUICK", "MGND_PROGRESS", "MGND_STRICT"):
        monkeypatch.delenv(name, raising=False)
    doctest_namespace["mgnd"] = mgnd
    yield
    from matplotlib import pyplot

    pyplot.close("all")


@pytest.fixture
def shared():
    """The folder with the vendors' prices, which are not part of the project."""
    if not (SHARED / "prices").is_dir():
        pytest.skip("needs the vendors' prices, in ../shared/prices")
    return SHARED
