"""What make would run, in a copy of the Makefile beside an environment of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name == "nt" or not shutil.which("make"), reason="needs make")


def plan(folder, *arguments):
    outside = {k: v for k, v in os.environ.items() if k != "PYTHON" and not k.startswith("MAKE")}
    command = ["make", "--dry-run", "book", *arguments]
    return subprocess.check_output(command, cwd=folder, env=outside, text=True)


@pytest.fixture
def checkout(pytestconfig):
    folder = Path("a checkout")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / ".venv"], check=True)
    shutil.copyfile(pytestconfig.rootpath / "Makefile", folder / "Makefile")
    for name in ("requirements.txt", "pyproject.toml", ".venv/has-mgnd", ".venv/has-book"):
        (folder / name).touch()
    return folder


def test_a_copied_checkout_gets_an_environment_of_its_own(checkout):
    shutil.copytree(checkout, "copy", symlinks=True)
    assert "install" not in plan(checkout)
    assert "venv --clear" in plan("copy") and "mgnd[book]" in plan("copy")


def test_the_python_that_is_named_is_used(checkout):
    other = Path("other-python").resolve()
    other.write_text("#!/bin/sh\necho /elsewhere 3.99\n")
    other.chmod(0o755)
    assert "install" not in plan(checkout, f"PYTHON={sys.executable}")
    assert f"{other} -m venv --clear" in plan(checkout, f"PYTHON={other}")


def test_only_this_project_is_built_without_isolation(checkout):
    shutil.rmtree(checkout / ".venv")
    (line,) = [line for line in plan(checkout).splitlines() if "--no-build-isolation" in line]
    assert line.endswith("--no-deps -e .")


@pytest.mark.parametrize("is_linked", [True, False])
def test_an_environment_that_make_did_not_make_is_never_emptied(checkout, is_linked):
    shutil.copytree(checkout, "copy", symlinks=True)
    if is_linked:  # even to one that make made for another checkout
        (checkout / ".venv/made-by-make").touch()
        shutil.rmtree("copy/.venv")
        Path("copy/.venv").symlink_to((checkout / ".venv").resolve())
    Path("copy/.venv/mine.py").touch()
    done = subprocess.run(["make", "test"], cwd="copy", capture_output=True, text=True)
    assert done.returncode and "move it away" in done.stdout and Path("copy/.venv/mine.py").exists()
