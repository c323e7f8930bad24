import os
import shutil
import subprocess
import sys
from pathlib import Path

import mgnd

SCRIPT = """
from mgnd._kernel.special import digamma
print(round(digamma(1.0), 4), sum(digamma.stats.cache_hits.values()))
"""


def test_compiled_code_is_cached_or_else_still_works(tmp_path):
    shutil.copytree(Path(mgnd.__file__).parent, "mgnd", ignore=shutil.ignore_patterns("__py*"))
    # A file in place of each cache folder makes it unwritable, even for root.
    Path("mgnd/_kernel/__pycache__").touch()
    Path("blocked").touch()

    def run(home):
        homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(tmp_path / home))
        env = os.environ | homes | {"NUMBA_CACHE_DIR": ""}
        return subprocess.check_output([sys.executable, "-c", SCRIPT], env=env, text=True).split()

    assert run("blocked") == ["-0.5772", "0"]
    assert run("home") == ["-0.5772", "0"]
    assert run("home") == ["-0.5772", "1"]
    with Path("mgnd/_kernel/vecmath.py").open("a") as file:
        file.write("# An edit to any file of the kernel retires all compiled code.\n")
    assert run("home") == ["-0.5772", "0"]
