"""The private parts of other packages that we use. Each such package has an upper bound."""

import pkgutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement

from mgnd._kernel import jit, twister

pytestmark = pytest.mark.built_book
PARTS = {
    "joblib": [
        "joblib.parallel:get_active_backend",
        "joblib.parallel:ParallelBackendBase.supports_return_generator",
    ],
    "hatchling": ["hatchling.builders.wheel:WheelBuilder.build"],
    "numba": [
        "numba.core.event:Listener",
        "numba:config.CACHE_DIR",
        "numba.core.caching:Cache.save_overload",
    ],
    "myst-nb": [
        "myst_nb.core.read:standard_nb_read",
        "myst_nb.core.read:create_nb_reader",
        "myst_nb.sphinx_:NbMetadataCollector",
        "myst_nb.sphinx_:Parser",
    ],
    "sphinx-external-toc": ["sphinx_external_toc.events:parse_toc_to_env"],
}


@pytest.mark.parametrize("part", [part for parts in PARTS.values() for part in parts])
def test_the_part_is_there(part):
    pkgutil.resolve_name(part)


def test_numba_names_its_cache_files_after_their_functions():
    assert twister.seeded(1).dtype == np.int64
    assert jit.has_cached("seeded") and not jit.has_cached("absent")


def test_sphinx_external_toc_keeps_its_site_map_in_the_configuration():
    module = pkgutil.resolve_name("sphinx_external_toc.events")
    assert "config.external_site_map" in Path(module.__file__).read_text("utf-8")


def test_these_packages_and_no_others_have_an_upper_bound(pytestconfig):
    project = tomllib.loads((pytestconfig.rootpath / "pyproject.toml").read_text())["project"]
    needed = map(Requirement, project["dependencies"] + project["optional-dependencies"]["book"])
    bounded = {need.name for need in needed if "<" in str(need.specifier)}
    assert bounded == {*PARTS, "jupyter-book"}  # whose version 2 is another program
