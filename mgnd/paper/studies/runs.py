"""What ran for a table, in plain values, for the manifest."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ..._estimation.result import Fit


def _records(result: Any, place: dict[str, Any]) -> Iterator[dict[str, Any]]:
    if isinstance(result, pd.DataFrame):
        yield place | result.attrs["run"]
    elif isinstance(result, Fit):
        yield place | {"n": result.n_obs, "seed": result._seed, **result._options.as_record()}
    elif isinstance(result, Mapping) and any(isinstance(v, _RESULTS) for v in result.values()):
        for key, part in result.items():
            named = {"scenario": key.scenario} if hasattr(key, "scenario") else {"name": key}
            yield from _records(part, place | named)
    else:
        yield place | dict(result)


_RESULTS = (pd.DataFrame, Fit, Mapping)


def describe(results: tuple[Any, ...]) -> list[dict[str, Any]]:
    """Return a record for each study or fit, alone or in dicts. A dict of settings is its own."""
    return [record for result in results for record in _records(result, {})]
