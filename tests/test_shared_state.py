"""Importing and using the package changes nothing for other code."""

import subprocess
import sys

OTHERS_NUMBA_CODE = """
import mgnd, numba
from numba.experimental import jitclass

@jitclass([("value", numba.float64)])
class Box:
    def __init__(self, value):
        self.value = value

    def twice(self):
        return 2 * self.value

names = {}
exec("def thrice(x): return 3 * x", names)
print(Box(1.5).twice(), numba.njit(names["thrice"])(2), numba.vectorize(lambda x: -x)(1))
"""
SHARED_STATE = """
import importlib, logging, os, pkgutil, random, warnings
import IPython.display, joblib, matplotlib.figure, numba, numpy as np, pandas as pd
import scipy.optimize, scipy.stats, tqdm

def state():
    return {
        "numba": {name: value for name, value in vars(numba.config).items() if name.isupper()},
        "matplotlib": dict(dict.items(matplotlib.rcParams)),
        "warnings": list(warnings.filters),
        "environment": dict(os.environ),
        "numpy": (np.geterr(), np.get_printoptions(), np.random.get_state()[1].tolist()),
        "random": random.getstate(),
        "pandas": pd.describe_option(_print_desc=False),
        "logging": (logging.root.level, list(logging.root.handlers)),
    }

numba.njit(lambda: 0)()  # what Numba sets up for itself is not our doing
before = state()
import mgnd, mgnd.paper
for module in pkgutil.walk_packages(mgnd.paper.__path__, "mgnd.paper."):
    importlib.import_module(module.name)
truth = mgnd.MGND([1], [0], [1], [2])
mgnd.intervals(mgnd.fit(truth.rvs(99, rng=0), 1, "ml", rng=0))
mgnd.summarize(mgnd.monte_carlo(truth, 50, 3, rng=0, n_jobs=1), truth, baseline="ecm")
from mgnd.paper.layout import page, style
with style.book():
    page.render(style.panels(1, 1, 2)[0], "png")
print("changed:", [name for name, value in state().items() if value != before[name]])
"""


def run(script):
    return subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()[-1]


def test_other_peoples_numba_code_compiles():
    assert run(OTHERS_NUMBA_CODE) == "3.0 6 -1"


def test_no_setting_of_another_library_changes():
    assert run(SHARED_STATE) == "changed: []"
