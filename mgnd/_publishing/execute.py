"""Run a chapter as Jupyter Book does: in a kernel of its own, in its own folder."""

import copy
import itertools
import os
import re
import site
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
import numpy as np
import zmq
from jupyter_client.kernelspec import NATIVE_KERNEL_NAME, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

import mgnd

from .._kernel import jit
from .._studies.runner import Task, run_tasks
from ..paper.layout.page import IN_BOOK
from . import findings

_PROGRESS_BAR = re.compile(r"\r[^\r\n]*(?=\r(?!\n)|\Z)|\r(?!\n)")  # what the next text overwrites
_WARNING = re.compile(r"(?m)^\S.*?:\d+: (\w*Warning): (.*)")  # as Python prints one


class Warned(NamedTuple):
    """A warning that a chapter gave."""

    category: str
    message: str


def _compile(methods: list[str]) -> None:
    x = np.linspace(0, 1, 30) ** 2
    for method in methods:
        options = {"family": "t"} if method == "em" else {"fixed_shape": [1, None]}
        mgnd.fit(x, method=method, n_starts=1, rng=0, warn=False, **options)


def compile_kernel() -> None:
    """Compile each part of the kernel once, on two cores, if that is still to be done."""
    if not jit.has_cached("iterate", "maximize"):
        announce("Compiling the estimators")
        tasks = [Task((["ecms", "em"],)), Task((["penalized"],))]
        run_tasks(_compile, tasks, n_jobs=None, progress=False)


def announce(text: str) -> None:
    """Say what the build is doing, above the progress bar."""
    if os.environ.get("MGND_PROGRESS") != "0":
        print(text, file=sys.stderr, flush=True)


class _Client(NotebookClient):
    """Sends progress bars to the terminal and keeps warnings apart, so that no page has either."""

    warned: list[Warned]

    def process_message(self, msg: dict[str, Any], cell: Any, cell_index: int) -> Any:
        content = msg["content"]
        if msg["msg_type"] == "stream" and content["name"] == "stderr":
            print(*_PROGRESS_BAR.findall(content["text"]), sep="", end="", file=sys.stderr)
            sys.stderr.flush()
            content["text"] = _PROGRESS_BAR.sub("", content["text"])
            found = [Warned(*parts) for parts in _WARNING.findall(content["text"])]
            self.warned += found
            if found or not content["text"].strip():
                return None
        return super().process_message(msg, cell, cell_index)


def _environment(settings: Mapping[str, str]) -> dict[str, str]:
    """Return a kernel's environment, in which it imports the running mgnd and hides no warning."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONWARNINGS"} | dict(settings)
    if environment.get("MGND_PROGRESS") != "0":
        environment["MGND_PROGRESS"] = "bars"  # the build gives one estimate for all its waits
    home = str(Path(mgnd.__file__).parents[1])
    if home not in (*site.getsitepackages(), site.getusersitepackages()):
        paths = filter(None, [home, environment.get("PYTHONPATH")])
        environment["PYTHONPATH"] = os.pathsep.join(paths)
    return environment


def run(notebook: nbformat.NotebookNode, folder: Path, settings: Mapping[str, str]) -> list[Warned]:
    """Fill a notebook's outputs and roles, and return its warnings.

    `settings` are added to the kernel's environment. An error that no tag allows is raised, even
    one that a kernel only shows, as in the display of a value.
    """
    asked = notebook.metadata.get("mystnb", {})
    if asked.get("execution_mode") == "off":
        return []
    name = notebook.metadata.get("kernelspec", {}).get("name", NATIVE_KERNEL_NAME)
    # Python 3 is the Python that builds the book, whatever else is registered under that name.
    specs = KernelSpecManager(**{"kernel_dirs": []} if name == NATIVE_KERNEL_NAME else {})
    manager = AsyncKernelManager(kernel_name=name, kernel_spec_manager=specs)
    manager.transport_encryption = "auto" if zmq.has("curve") else "disabled"
    allows_errors = asked.get("execution_allow_errors", False)
    client = _Client(notebook, manager, record_timing=False, allow_errors=allows_errors)
    client.warned = []
    findings.add_role_cells(notebook)
    client.execute(cwd=str(folder), env=_environment(settings), cleanup_kc=True)
    for cell in notebook.cells:
        errors = [output for output in cell.get("outputs", []) if output.output_type == "error"]
        if errors and not (allows_errors or findings.has_tag(cell, ["raises-exception"])):
            raise CellExecutionError.from_cell_and_msg(cell, errors[0])
    findings.fill(notebook)
    return client.warned


def for_reader(notebook: nbformat.NotebookNode, in_book: bool) -> Any:
    """Return a copy with each output in the book's form, or else in a plain notebook's."""
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        for output in list(cell.get("outputs", [])):
            markdown = output.get("data", {}).pop(IN_BOOK, None)
            if in_book and markdown is not None:
                output["data"] = {"text/markdown": markdown}
            if markdown is not None and not any(output["data"].values()):
                cell.outputs.remove(output)
    for code, text in list(itertools.pairwise(notebook.cells)):
        if in_book and findings.has_tag(text, ["solution"]):  # it folds with the code above it
            code.outputs.append(
                nbformat.v4.new_output("display_data", {"text/markdown": text.source})
            )
            notebook.cells.remove(text)
    return notebook
