"""The build sees what a reader's notebook would show. IPython needs a process of its own."""

import json
import os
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


OUTPUTS = """
import json, sys
from nbformat.v4 import new_code_cell, new_notebook
from mgnd._publishing import execute

notebook = new_notebook(cells=list(map(new_code_cell, json.loads(sys.argv[1]))))
execute.run(notebook)
print(json.dumps([[cell.outputs for cell in notebook.cells], sys.path]))
"""


def run(cells, **settings):
    command = [sys.executable, "-c", OUTPUTS, json.dumps(cells)]
    return json.loads(subprocess.check_output(command, env=os.environ | settings))


def test_outputs_are_those_of_a_notebook():
    expected = {
        "import matplotlib.pyplot as plt, pandas as pd\nplt.plot([1, 2]);": ["figure"],
        "plt.plot([1]); plt.show(); print('after')": ["figure", "after\n"],
        "ax = pd.Series([1, 2]).plot()": ["figure"],
        "print(1); display(2); print(3); 4": ["1\n", "2", "3\n", "4"],
        "_ + 1": ["5"],
        "6;  # hidden": [],
        "from IPython.display import clear_output\nprint(7); clear_output(); 8": ["8"],
    }

    def kind(output):
        data = output.get("data", {})
        return "figure" if "image/png" in data else output.get("text") or data["text/plain"]

    outputs, _ = run(list(expected))
    assert [list(map(kind, own)) for own in outputs] == list(expected.values())


def test_another_active_environment_stays_off_the_path(tmp_path):
    _, path = run(["1"], VIRTUAL_ENV=str(tmp_path / "other"))
    assert path and not [entry for entry in path if str(tmp_path / "other") in entry]
