"""Run the chapters in this process, so that they share their imports, compiled code and workers."""

import contextlib
import copy
import os
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import nbformat
import numpy as np
from IPython.core.interactiveshell import InteractiveShell
from IPython.display import display
from IPython.utils.capture import capture_output
from traitlets.config import Config

import mgnd

from .._kernel import jit
from .._studies.runner import Task, run_tasks
from ..paper.page import IN_BOOK
from . import findings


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


class _Shell(InteractiveShell):
    """Keeps each error that IPython would only print, such as one in a value's display."""

    errors: list[BaseException]

    def showtraceback(self, exc_tuple: Any = None, *arguments: Any, **options: Any) -> None:
        error = (exc_tuple or sys.exc_info())[1]
        self.errors.append(error or RuntimeError("a cell failed"))
        super().showtraceback(exc_tuple, *arguments, **options)


def run(notebook: nbformat.NotebookNode) -> list[warnings.WarningMessage]:
    """Fill a notebook's outputs and roles, and return the warnings that a reader would see.

    An error in a cell, or in the display of a value, is raised.
    """
    shell = _Shell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    shell.reset()
    shell.display_trap.hook = lambda value: value is None or display(value)  # a cell's last line
    shell.errors, raised = [], []
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for cell in cells:
        with capture_output(stderr=False) as captured, _as_in_a_notebook() as own:
            result = shell.run_cell(cell.source)
        if shell.errors or not result.success:
            print(captured.stdout, file=sys.stderr)
            result.raise_error()
            raise shell.errors[0]
        raised += own
        cell.outputs = [nbformat.v4.new_output("display_data", o.data) for o in captured.outputs]
        if captured.stdout:
            cell.outputs.insert(0, nbformat.v4.new_output("stream", text=captured.stdout))
    findings.fill(notebook, shell.user_ns)
    shown = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for count, cell in enumerate(shown, start=1):
        cell.execution_count = count
    return raised


@contextlib.contextmanager
def _as_in_a_notebook() -> Iterator[list[warnings.WarningMessage]]:
    """Record warnings under Python's default filters, whatever the build has set."""
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("default")
        for kind in (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning):
            warnings.simplefilter("ignore", kind)
        warnings.filterwarnings("default", category=DeprecationWarning, module="__main__")
        yield raised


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
    return notebook
