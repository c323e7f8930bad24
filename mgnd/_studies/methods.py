"""What a study's method may be: options of `fit`, a user's function, or a table of estimates."""

import contextlib
import math
import random
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._distributions import MGND, MIXTURE_CLASSES, Mixture, NormalMixture
from .._estimation.data import Data
from .._estimation.fit import estimate
from .._estimation.notes import Note
from .._estimation.options import Options
from .._estimation.result import Fit
from .._validation import Array, usual_errors

Estimator: TypeAlias = Callable[[Array, np.random.Generator], Mixture | Fit]
Methods: TypeAlias = (
    str | Sequence[str] | Mapping[str, Mapping[str, Any] | Estimator | pd.DataFrame]
)
FLAGS = ("n_iter", "converged", "collapsed", "at_bound")
_PROCESS_STATE = threading.RLock()  # warning filters and global seeds, which threads share
IN_USERS_FUNCTION = ContextVar("in_users_function", default=False)
_WEIGHT_SLACK = 1e-3  # in the sum of a table's weights, which may have been rounded


@dataclass(frozen=True)
class Outside:
    """A method that is not ours: a function, or the mixture or the failure of each sample."""

    label: str
    source: Estimator | dict[int, Mixture | str]
    resolution: float | None  # to which the samples of every method are rounded


Method: TypeAlias = Options | Outside


def check_methods(
    methods: Methods | None,
    options: Mapping[str, Any],
    read_table: Callable[[pd.DataFrame], dict[int, Mixture | str]] | None = None,
) -> dict[str, Method]:
    """Return the checked method of each label. Without `read_table`, a table is no method."""
    if methods is None:  # the default of `fit`
        default = Options.check(**options)
        return {default.method: default}
    if not isinstance(methods, Mapping):
        names: Any = [methods] if isinstance(methods, str) or callable(methods) else list(methods)
        if not all(isinstance(name, str) for name in names):
            raise ValueError("methods lists names only; label anything else, as in {'mine': f}")
        methods = {name: {"method": name} for name in names}
    if not methods:
        raise ValueError("methods is empty")
    checked: dict[str, Method] = {}
    for label, method in methods.items():
        if isinstance(method, Mapping):
            checked[label] = Options.check(**{**options, **method})
        elif callable(method):
            checked[label] = Outside(label, method, options.get("resolution"))
        elif isinstance(method, pd.DataFrame) and read_table:
            try:
                checked[label] = Outside(label, read_table(method), options.get("resolution"))
            except ValueError as error:
                raise ValueError(f"the estimates of {label!r}: {error}") from None
        else:
            raise ValueError(
                f"methods[{label!r}] must be a dict of options or a function estimator(x, rng)"
                f"{' or a DataFrame of estimates' if read_table else ''}, "
                f"not {type(method).__name__}"
            )
    return checked


def for_samples(method: Method, samples: range) -> Method:
    """Return a method with no more of its table than these samples need, to send to a worker."""
    if isinstance(method, Outside) and isinstance(method.source, dict):
        return replace(method, source={sample: method.source[sample] for sample in samples})
    return method


def cause_of(error: Exception) -> str:
    """Return what a table says of a fit that raised this error."""
    return f"{type(error).__name__}: {error}"


@contextlib.contextmanager
def _on_its_own(rng: np.random.Generator) -> Iterator[list[warnings.WarningMessage]]:
    """Shield a user's function from the state of the process, and record its warnings.

    The global random generators are seeded from `rng`, which is not used up, and are put back.
    """
    seed = int(rng.bit_generator.seed_seq.generate_state(1)[0])
    with _PROCESS_STATE, warnings.catch_warnings(record=True, action="always") as raised:
        of_numpy, of_python = np.random.get_state(), random.getstate()  # noqa: NPY002
        np.random.seed(seed)  # noqa: NPY002
        random.seed(seed)
        token = IN_USERS_FUNCTION.set(True)
        try:
            yield raised
        finally:
            IN_USERS_FUNCTION.reset(token)
            np.random.set_state(of_numpy)  # noqa: NPY002
            random.setstate(of_python)


def apply(
    method: Method, data: Data, rng: np.random.Generator, sample: int = 0
) -> tuple[Fit | Mixture | str, list[Note]]:
    """Return what a method makes of the data, or else the cause of its failure, and its notes."""
    if isinstance(method, Options):
        try:
            fit = estimate(data, method, rng, n_jobs=1)
        except (ValueError, ArithmeticError) as error:
            return cause_of(error), []
        return fit, fit._notes
    if isinstance(method.source, dict):
        return method.source[sample], []
    if not data.exact.all():
        return "a function takes exact values, but the data hold ranges", []
    try:
        with _on_its_own(rng) as raised:
            result = usual_errors(method.source)(data.values.copy(), rng)
    except Exception as error:  # the user's code may fail in any way
        return cause_of(error), []
    if not isinstance(result, Fit | Mixture):
        raise ValueError(
            f"the method {method.label!r} returned {type(result).__name__}; it must return a "
            "mixture, such as mgnd.MGND(weights, loc, scale, shape), or the Fit of mgnd.fit"
        )
    notes = result._notes if isinstance(result, Fit) else []
    repeated = " ".join(note.text for note in notes)  # as `fit` warns of them
    for warning in raised:
        if str(warning.message) != repeated:
            name = warning.category.__name__
            notes.append(Note(f"{name} at line {warning.lineno}", f"{name}: {warning.message}"))
    return result, notes


def record_of(methods: Mapping[str, Method]) -> dict[str, Any]:
    """Return how each method is run, as plain values."""
    return {
        str(label): method.as_record() if isinstance(method, Options) else {"method": "yours"}
        for label, method in methods.items()
    }


def mixture_and_flags(result: Fit | Mixture) -> tuple[Mixture, dict[str, Any]]:
    """Return a result's mixture and how its fit ended. A bare mixture reports no trouble."""
    if isinstance(result, Fit):
        return result.distribution, {name: getattr(result, name) for name in FLAGS}
    return result, dict(zip(FLAGS, (0, True, False, False), strict=True))


def comparable(mixture: Mixture, truth: Mixture, label: str) -> Mixture:
    """Return a mixture whose parameters mean what the truth's do."""
    size = mixture.n_components
    if isinstance(mixture, NormalMixture) and isinstance(truth, MGND):
        mixture = MGND(mixture.weights, mixture.loc, math.sqrt(2) * mixture.scale, [2] * size)
    family = next(kind for kind in MIXTURE_CLASSES.values() if isinstance(truth, kind))
    if not isinstance(mixture, family) or size != truth.n_components:
        raise ValueError(
            f"the method {label!r} returned {type(mixture).__name__} with {size} component(s); "
            f"like the truth, it must be {family.__name__} with {truth.n_components}"
        )
    return mixture


def read_estimates(truth: Mixture, n_samples: int, table: pd.DataFrame) -> dict[int, Mixture | str]:
    """Return the mixture of each sample, or the cause of its failure. Rows go by their index."""
    parameters = list(truth.to_frame())
    needed = ["sample", *parameters]
    expected = f"it needs {needed}, and may have 'component' and 'error'"
    if unknown := [name for name in table if name not in (*needed, "component", "error")]:
        raise ValueError(f"the header row has the unknown column {unknown[0]!r}; {expected}")
    if faulty := [name for name in needed if list(table).count(name) != 1]:
        raise ValueError(f"the header row lacks or repeats the column {faulty[0]!r}; {expected}")
    numbers = table[needed].apply(pd.to_numeric, errors="coerce").astype(float)
    for name in needed:
        if (text := numbers[name].isna() & table[name].notna()).any():
            found = table[name][text].iloc[0]
            raise ValueError(f"row {text.idxmax()} has the {name} {found!r}, which is no number")
    numbering = f"the study's samples are numbered from 0 to {n_samples - 1}"
    if (foreign := ~numbers["sample"].isin(range(n_samples))).any():
        found = numbers["sample"][foreign].iloc[0]
        raise ValueError(f"row {foreign.idxmax()} has the sample {found:g}, but {numbering}")

    places, estimates = numbers.groupby("sample").indices, {}
    for sample in range(n_samples):
        if sample not in places:
            raise ValueError(
                f"sample {sample} is missing: no row has it, and {numbering}. "
                "Give a sample that failed its rows, with empty estimates"
            )
        rows = table.iloc[places[sample]]
        try:
            estimates[sample] = _estimate(truth, numbers.iloc[places[sample]][parameters], rows)
        except ValueError as error:
            where = " and ".join(f"row {label}" for label in rows.index[:5])
            raise ValueError(f"sample {sample}, in {where}: {error}") from None
    return estimates


def _estimate(truth: Mixture, values: pd.DataFrame, rows: pd.DataFrame) -> Mixture | str:
    causes = [str(cause) for cause in rows.get("error", []) if pd.notna(cause) and cause != ""]
    if causes or values.isna().all(axis=None):
        return causes[0] if causes else "the table has no estimate"
    if len(values) != truth.n_components:
        raise ValueError(f"it has {len(values)} row(s) for {truth.n_components} component(s)")
    if "component" in rows and rows["component"].duplicated().any():
        raise ValueError("it has one component twice")
    weights, *others = values.to_numpy().T
    if abs(weights.sum() - 1) <= _WEIGHT_SLACK:
        weights = weights / weights.sum()
    return type(truth)(weights, *others)  # type: ignore[call-arg]
