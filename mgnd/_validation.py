"""Checks on what users pass in. Each error names the argument and the cause."""

import numbers
from collections.abc import Callable, Collection, Iterable, Sequence
from decimal import Decimal
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
Function = TypeVar("Function", bound=Callable[..., Any])
# Far above real use, and below what would exhaust a machine.
MOST_VALUES, MOST_SAMPLES, MOST_STARTS, MOST_COMPONENTS = 10**9, 10**7, 10**5, 10**4


def refuse_huge(values: Any, name: str) -> None:
    """Refuse too many values, before anything copies them."""
    size = len(values) if isinstance(values, Sequence) else getattr(values, "size", 0)
    if isinstance(size, numbers.Integral) and int(size) > MOST_VALUES:
        raise ValueError(
            f"{name} may hold at most {MOST_VALUES:,} values, not {size:,}; round them, and give "
            "each distinct one once, with counts="
        )


def as_numbers(values: Any, name: str) -> Array:
    """Return `values` as a float array, refusing anything but real numbers."""
    refuse_huge(values, name)
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked (missing) values; drop them with .compressed()")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be an array of numbers, not ragged rows") from error
    if array.dtype.kind == "O":
        for item in array.flat:
            if isinstance(item, str | bytes):
                raise ValueError(f"{name} must be numeric, but it holds text such as {item!r}")
            if item is None or type(item).__name__ == "NAType":
                raise ValueError(f"{name} holds missing values (None or NaN); drop them first")
            if not isinstance(item, numbers.Real | Decimal):
                raise ValueError(f"{name} must hold numbers, not {type(item).__name__}")
    elif array.dtype.kind not in "iuf":
        kinds = {"U": "text", "S": "text", "b": "booleans", "c": "complex numbers", "M": "dates"}
        found = kinds.get(array.dtype.kind, str(array.dtype))
        raise ValueError(f"{name} must be numeric, but it holds {found}")
    return array.astype(np.float64)


def as_sample(values: Any, name: str = "x") -> Array:
    """Return a copy of `values` as a one-dimensional array of finite floats."""
    x = as_numbers(values, name)
    if x.ndim == 2 and x.shape[1] == 1:
        x = x[:, 0]
    if x.ndim != 1:
        found = "a single number" if x.ndim == 0 else f"a matrix of shape {x.shape}"
        raise ValueError(f"{name} must be one-dimensional (one column of values), not {found}")
    if x.size == 0:
        raise ValueError(f"{name} is empty")
    for bad, what in ((np.isnan(x), "NaN (missing)"), (np.isinf(x), "infinite")):
        if bad.any():
            raise ValueError(
                f"{name} holds {bad.sum()} {what} value(s), the first at position "
                f"{bad.argmax()}; drop them first"
            )
    return x


def whole_number(value: Any, name: str, minimum: int = 1, most: float = np.inf) -> int:
    """Return `value` if it is an integer from `minimum` to `most`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise ValueError(f"{name} must be a whole number of at least {minimum}, not {value!r}")
    if int(value) > most:
        raise ValueError(f"{name} may be at most {most:,}, not {value:,}")
    return int(value)


def true_or_false(value: Any, name: str) -> bool:
    """Return `value` if it is a flag. A text is none, though Python takes it for true."""
    if not isinstance(value, numbers.Integral | np.bool_) or value not in (True, False):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def non_negative(value: Any, name: str) -> float:
    """Return `value` if it is a finite number of at least zero."""
    if not isinstance(value, numbers.Real) or not 0 <= float(value) < np.inf:
        raise ValueError(f"{name} must be a finite number of at least 0, not {value!r}")
    return float(value)


def one_of(value: Any, name: str, choices: Collection[str]) -> str:
    """Return `value` if it is among `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value


def some_of(value: Any, name: str, choices: Collection[str]) -> set[str]:
    """Return the names in `value`, which is None, one of `choices`, or several."""
    if value is None:
        return set()
    several = isinstance(value, Iterable) and not isinstance(value, str)
    return {one_of(item, name, choices) for item in (value if several else [value])}


def usual_errors(function: Function) -> Function:
    """Run a function under NumPy's default error state, whatever the caller has set.

    That adds a frame, which the `stacklevel` of the function's warnings must count.
    """
    return np.errstate(all="warn", under="ignore")(function)


def generator(rng: Seed) -> np.random.Generator:
    """Return the random generator that `rng` stands for."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        message = f"rng must be a seed of at least 0, a Generator or None, not {rng!r}"
        raise ValueError(message) from error
