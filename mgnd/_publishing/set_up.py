"""The first cell of a downloaded notebook, which installs the package."""

import mgnd

from .. import _origin
from ..paper.checks.manifest import PINS, WHEEL

_CELL = """# Installs the package that built this notebook, if it is missing.
import importlib.metadata, importlib.util, os, shutil, site, subprocess, sys


def installed():
    found = reversed(list(importlib.metadata.distributions()))
    return {{str(each.name).lower(): each.version for each in found}}


if not getattr(importlib.util.find_spec("mgnd"), "origin", None):
    if sys.version_info < (3, 11):
        raise RuntimeError("mgnd needs Python 3.11 or later. Choose a kernel that has it.")
    source = {wheel!r}
    source = source if os.path.exists(source) else {repository!r}
    if not source:
        raise ModuleNotFoundError(
            "Download {wheel} from the book's page 'Cite, verify, rebuild', "
            "put it beside this notebook, and run again."
        )
    if importlib.util.find_spec("pip"):
        command = [sys.executable, "-m", "pip", "install", source]
    elif shutil.which("uv"):
        command = ["uv", "pip", "install", "--python", sys.executable, source]
    else:
        raise RuntimeError(f"Run `{{sys.executable}} -m ensurepip` to get pip, and run again.")
    print("Installing mgnd, which takes a minute or two.")
    before, libraries = installed(), "numpy scipy pandas numba matplotlib joblib".split()
    yours = [f"{{name}}=={{before[name]}}" for name in libraries if name in before]
    ours = ["-c", {pins!r}] if os.path.exists({pins!r}) else []
    for versions in [yours, ours] if yours else [ours]:  # yours stay, if they will do
        done = subprocess.run(command + versions, capture_output=True, text=True)
        if not done.returncode:
            break
    else:
        advice = "Check the connection, or else try a new environment"
        if "externally" in done.stderr:
            advice = "This Python belongs to the system, so use a new environment"
        raise RuntimeError(
            f"{{done.stderr}}\\n{{advice}}: run `python -m venv env`, install jupyterlab "
            "there, and open this notebook with it."
        )
    if site.ENABLE_USER_SITE:  # pip may have made this folder just now
        site.addsitedir(site.getusersitepackages())
    importlib.invalidate_caches()
    replaced_libraries = sorted(name for name, _ in before.items() - installed().items())

if globals().get("replaced_libraries"):  # which a restart forgets
    raise RuntimeError(
        f"mgnd needed other versions of {{', '.join(replaced_libraries)}}. "
        "Restart the kernel, and run all cells again."
    )

import mgnd

if mgnd.__version__ != {version!r}:
    print(f"This notebook is from mgnd {version}, but {{mgnd.__version__}} is installed.")
    print("It may not run on that. Its own version is {wheel}, in the zip of notebooks.")
from mgnd.paper.layout import page"""


def cell_source() -> str:
    """Return the cell, for the running version and commit."""
    repository = _origin.find().requirement()
    return _CELL.format(wheel=WHEEL, pins=PINS, repository=repository, version=mgnd.__version__)
