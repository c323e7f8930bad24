"""The build sees what a reader's notebook would show. IPython needs a process of its own."""

import subprocess
import sys

SCRIPT = """
import warnings
from nbformat.v4 import new_code_cell, new_notebook
from mgnd._publishing import execute

warnings.simplefilter("ignore")
BROKEN = "class A:\\n    def _repr_html_(self): raise KeyError\\nA()"
for source in ("1 + 1", "import numpy; numpy.log(0)", "1 / 0", BROKEN, "1 +"):
    try:
        raised = execute.run(new_notebook(cells=[new_code_cell(source)]))
        print("outcome", *(warning.category.__name__ for warning in raised))
    except Exception as error:
        print("outcome", type(error).__name__)
"""


def test_warnings_are_returned_and_every_error_is_raised():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True
    )
    outcomes = [line[8:] for line in done.stdout.splitlines() if line.startswith("outcome")]
    assert outcomes == ["", "RuntimeWarning", "ZeroDivisionError", "KeyError", "SyntaxError"]
