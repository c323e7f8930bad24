import json
import shlex
from pathlib import Path

import pytest

from mgnd._cli import main


@pytest.fixture
def fit_file(capsys):
    """Run `mgnd fit` for one normal on a file or a text; return its JSON, or else its error."""

    def run(source, flags=""):
        if isinstance(source, str):
            Path("x.csv").write_text(source, encoding="utf-8")
            source = "x.csv"
        command = ["fit", str(source), "-k1", "--family", "normal", "--json", *shlex.split(flags)]
        status = main(command)
        out, err = capsys.readouterr()
        return err.strip() if status else json.loads(out)

    return run
