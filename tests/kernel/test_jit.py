import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mgnd
from mgnd._kernel import jit

SCRIPT = """
import os, platformdirs
platformdirs.user_cache_dir = lambda name: os.path.join(os.environ["TEST_HOME"], name)
from mgnd._kernel.special import digamma
print(round(digamma(1.0), 4), sum(digamma.stats.cache_hits.values()))
"""
IN_A_NOTEBOOK = """
class Stream(io.TextIOWrapper):
    __module__ = "ipykernel.iostream"
sys.stderr = Stream(sys.stderr.detach())
"""


def test_compiled_code_is_cached_or_else_still_works(tmp_path):
    shutil.copytree(Path(mgnd.__file__).parent, "mgnd", ignore=shutil.ignore_patterns("__py*"))
    # A file in place of each cache folder makes it unwritable, even for root.
    Path("mgnd/_kernel/__pycache__").touch()
    Path("blocked").touch()

    def run(home):
        env = os.environ | {"TEST_HOME": str(tmp_path / home), "NUMBA_CACHE_DIR": ""}
        return subprocess.check_output([sys.executable, "-c", SCRIPT], env=env, text=True).split()

    assert run("blocked") == ["-0.5772", "0"]
    assert run("home") == ["-0.5772", "0"]
    assert run("home") == ["-0.5772", "1"]
    with Path("mgnd/_kernel/vecmath.py").open("a") as file:
        file.write("# An edit to any file of the kernel retires all compiled code.\n")
    assert run("home") == ["-0.5772", "0"]


def test_cache_paths_are_no_longer_than_the_probe():
    mgnd.fit(mgnd.MGND([1], [0], [1], [2]).rvs(50, rng=0), method="ml", rng=0, warn=False)
    names = [str(path.relative_to(jit.FOLDER)) for path in Path(jit.FOLDER).rglob("*.nbc")]
    assert max(map(len, names)) + len(".tmp.0123456789abcdef") <= jit._LONGEST_NAME


@pytest.mark.parametrize(
    ("setting", "announced"),
    [
        ("", 0),
        ("sys.stderr.isatty = lambda: True", 1),
        (IN_A_NOTEBOOK, 1),
    ],
)
def test_compiling_is_announced_once_to_someone_who_waits(setting, announced):
    slow = "from mgnd._kernel import jit; jit._SLOW['digamma'] = 'a quick stand-in'"
    script = f"import io, sys\n{setting}\n" + SCRIPT.replace("print(", f"{slow}\nprint(")
    env = os.environ | {"TEST_HOME": "home", "NUMBA_CACHE_DIR": "fresh"}
    runs = [
        subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, check=True)
        for _ in range(2)
    ]
    assert [run.stderr.count(b"compiling") for run in runs] == [announced, 0]


def test_compiled_files_that_were_cut_short_are_dropped():
    Path("cache/kernel").mkdir(parents=True)
    whole = pickle.dumps(list(range(99)))
    for name, content in {"a.nbi": b"", "b.nbc": whole[:50], "c.nbi": whole}.items():
        Path("cache/kernel", name).write_bytes(content)
    jit._drop_damaged(Path("cache"))
    assert [path.name for path in Path("cache/kernel").iterdir()] == ["c.nbi"]
