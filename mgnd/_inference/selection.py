"""`compare`: rank families and numbers of components on one sample."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from .._estimation.data import Data
from .._estimation.fit import estimate
from .._estimation.notes import ON_THE_DATA, Kind
from .._estimation.options import ECM_ONLY, Options
from .._estimation.result import FitWarning
from .._estimation.sample import TooFewValuesError
from .._studies.many import SCORES
from .._studies.sampling import root_seed
from .._validation import MOST_COMPONENTS, Seed, generator, one_of, usual_errors, whole_number


@usual_errors
def compare(
    x: ArrayLike,
    n_components: int | Iterable[int] = (1, 2, 3),
    families: str | Iterable[str] = ("mgnd", "normal", "t"),
    *,
    by: str = "bic",
    method: str | None = None,
    rng: Seed = None,
    counts: ArrayLike | None = None,
    n_jobs: int | None = None,
    warn: bool = True,
    **fit_options: Any,
) -> pd.DataFrame:
    """Rank families and numbers of components by AIC and BIC.

    Parameters
    ----------
    x : array_like
        The sample.
    n_components : int or iterable of int
        The numbers of components to try.
    families : str or iterable of str
        The families to try.
    by : {"bic", "aic"}
        The criterion that orders the table.
    method : str, optional
        By default each model is fitted as `fit` fits it. If you name a method, Student's t is
        fitted by "ml", unless this is "em", and without the options of ECM and ECMs.
    rng : int, Generator or None
        The source of the starts.
    counts, n_jobs, warn
        As for `fit`.
    **fit_options
        Other options of `fit`, such as `n_starts`, `resolution` or `set_aside`. All rows use
        the same likelihood: that of intervals only if every method can.

    Returns
    -------
    DataFrame
        A row per model, the best first, with the `Fit` itself in the column `fit`.
        `delta_aic` and `delta_bic` are the distances from the best. A collapsed fit says
        nothing about its model, so it comes last and has no score. Notes on the data come
        as one warning, which also names any model with identical components or too few values.

    Examples
    --------
    >>> x = mgnd.NormalMixture([0.5, 0.5], [0, 6], [1, 1]).rvs(500, rng=0)
    >>> mgnd.compare(x, rng=0).loc[0, ["family", "n_components"]].to_dict()
    {'family': 'normal', 'n_components': 2}
    """
    one_of(by, "by", ("bic", "aic"))
    data, (seed, _) = Data.check(x, counts), root_seed(rng)
    given = n_components if isinstance(n_components, Iterable) else [n_components]
    sizes = [whole_number(size, "n_components", most=MOST_COMPONENTS) for size in given]
    rows, too_large = [], {}
    if method is None and any(fit_options.get(name) not in (None, False) for name in ECM_ONLY):
        method = "ecms"
    for family in [families] if isinstance(families, str) else families:
        arguments = fit_options | {"method": method}
        if family == "t" and method != "em":
            arguments = {name: value for name, value in arguments.items() if name not in ECM_ONLY}
            arguments |= {"method": "ml"} | ({"resolution": 0} if method in ("ecm", "ecms") else {})
        for size in sizes:
            options = Options.check(family=family, n_components=size, **arguments)
            try:
                result = estimate(data, options, generator(seed), n_jobs)
            except TooFewValuesError as error:
                too_large[size] = error
                continue
            scores = {name: getattr(result, name) for name in SCORES}
            rows.append(
                {
                    "family": family,
                    "n_components": size,
                    **scores,
                    "fit": replace(result, _seed=seed),
                }
            )
    if not rows:
        raise next(
            iter(too_large.values()), ValueError("families and n_components must not be empty")
        )
    notes = [note.text for row in rows for note in row["fit"]._notes if note.kind in ON_THE_DATA]
    notes += [
        f"The {row['family']} fit with {row['n_components']} components has two identical ones, "
        "so it is not ranked."
        for row in rows
        if Kind.IDENTICAL in row["fit"]._note_kinds
    ]
    notes += [f"Left out: {error}." for error in too_large.values()]
    if warn and notes:
        warnings.warn(" ".join(dict.fromkeys(notes)), FitWarning, stacklevel=3)
    table = pd.DataFrame(rows).sort_values(["collapsed", by], kind="stable", ignore_index=True)
    for place, name in enumerate(("aic", "bic"), start=6):
        table.insert(place, f"delta_{name}", table[name] - table[name].min())
    return table
