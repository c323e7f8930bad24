"""The options of a fit: declared and checked here, and passed on as one object."""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from .._distributions import MIXTURE_CLASSES, Mixture
from .._kernel import LOC
from .._kernel.likelihood import Penalty
from .._validation import (
    MOST_COMPONENTS,
    MOST_STARTS,
    Array,
    as_numbers,
    non_negative,
    one_of,
    some_of,
    true_or_false,
    whole_number,
)
from .model import ROWS, Model

METHOD_NAMES = {
    "ecms": "ECMs",
    "ecm": "ECM",
    "em": "EM",
    "ml": "maximum likelihood",
    "penalized": "penalized likelihood",
}
# Chosen by benchmarks/tune_penalty.py, on mixtures that the book does not report on.
PENALTY = Penalty(2.0, 4.5, 2.0, 1.0, 2.0, 4.0)
CONVENTIONS = ("starts", "steps", "floor", "restarts", "stopping")  # of the package cmgnd
PROTOCOLS = {"cmgnd": CONVENTIONS, "paper": (*CONVENTIONS, "seeds")}
AUTHORS_SHAPES = (0.2, math.inf)  # the bounds under protocol="paper"
_CHOICES = {
    "gate": ("absolute", "signed", "off"),
    "stop": ("gate", "loglik", "parameters", "shut", "gain"),
}
_ECMS = {"step": "adaptive", "gate": "absolute", "eta": 0.5, "stop": "gate", "guard": True}
_ECM_SWITCHES = (*_ECMS, "protocol")
ECM_ONLY = (*_ECM_SWITCHES, "trace")
_AUTHORS_LIMIT = 1000  # on iterations
_SAFETY_LIMIT = 20_000  # for a run that is to go on to its end
_N_STEPS = 2048  # shapes at which a step size of the user's is evaluated
_BOX = 20  # beyond this shape such a function may overflow, as 1 / exp(shape) does
_NO_LIMIT = 2**62  # on iterations: the most that compiled code can count to
_ECM = _ECMS | {"step": "full", "gate": "off", "stop": "loglik"}


@dataclass(frozen=True, eq=False)
class Options:
    """The options that `mgnd.fit` documents. `check` fills in those that are left open."""

    family: str = "mgnd"
    method: Any = None
    n_components: Any = None
    n_starts: int = 10
    start: Mixture | None = None
    fixed_shape: Any = None
    equal: Any = ()
    min_scale: Any = None  # until the data are seen
    shape_bounds: Any = None
    max_iter: int | None = None
    tol: Any = None
    step: Any = None
    gate: Any = None
    eta: Any = None
    stop: Any = None
    guard: Any = None
    trace: bool = False
    protocol: Any = None
    resolution: float | None = None
    set_aside: Any = None  # which refuses a value that no density can fit
    penalty: tuple[float, ...] = tuple(Penalty())  # follows from the method
    for_intervals: "Options | None" = None  # what runs instead on a grid, if no method was named

    @classmethod
    def check(cls, **given: Any) -> "Options":
        """Return the options that the arguments of `mgnd.fit` spell out."""
        if unknown := sorted(given.keys() - OPTION_NAMES):
            raise ValueError(f"{unknown[0]!r} is not an option that can be given here")
        raw = cls(**given)
        family = one_of(raw.family, "family", MIXTURE_CLASSES)
        resolution = None if raw.resolution is None else non_negative(raw.resolution, "resolution")
        method, for_intervals = raw.method, None
        if method is None:
            method = "ecms" if family == "mgnd" else "ml"
            if (
                method == "ecms"
                and all(given.get(name) is None for name in _ECM_SWITCHES)
                and not raw.trace
            ):
                for_intervals = cls.check(**given | {"method": "penalized"})
        if for_intervals and (resolution or for_intervals.equal):
            return for_intervals
        one_of(method, "method", METHOD_NAMES)
        if family == "t" and method not in ("ml", "em"):
            raise ValueError(f"family='t' is fitted by method='em' or 'ml' only, not {method!r}")
        if family == "mgnd" and method == "em":
            raise ValueError("method='em' needs family='normal' or 't'; for MGND use 'ecm'")
        if raw.start is not None and not isinstance(raw.start, MIXTURE_CLASSES[family]):
            raise ValueError(
                f"start must be a mgnd.{MIXTURE_CLASSES[family].__name__}, not {raw.start!r}"
            )

        equal = tuple(sorted(some_of(raw.equal, "equal", ROWS[LOC:])))
        if equal and method not in ("ml", "penalized"):
            raise ValueError("equal needs method='ml' or method='penalized'")
        if "shape" in equal and raw.fixed_shape is not None:
            raise ValueError("give either fixed_shape or equal='shape', not both")
        shapes, switches = _fixed_shapes(raw), _switches(raw, method)
        tol = 0.1 if method == "em" else 1e-7
        tol = ecm_tolerance(switches["stop"]) if "ecm" in method else tol
        settled: dict[str, Any] = {
            "method": method,
            "n_components": len(shapes),
            "n_starts": whole_number(raw.n_starts, "n_starts", most=MOST_STARTS),
            "fixed_shape": shapes,
            "equal": equal,
            "min_scale": None
            if raw.min_scale is None
            else non_negative(raw.min_scale, "min_scale"),
            "shape_bounds": _shape_bounds(raw.shape_bounds, family, method, switches["protocol"]),
            "max_iter": _max_iter(raw.max_iter, switches["protocol"]),
            "trace": true_or_false(raw.trace, "trace"),
            "tol": tol if raw.tol is None else non_negative(raw.tol, "tol"),
            "resolution": resolution,
            "for_intervals": for_intervals,
            "penalty": tuple(PENALTY if method == "penalized" else Penalty()),
        }
        if raw.set_aside is not None:
            settled["set_aside"] = tuple(as_numbers(raw.set_aside, "set_aside").ravel().tolist())
        switches["step"] = _checked_step(switches["step"], settled["shape_bounds"])
        return cls(**given | settled | switches)

    @cached_property
    def steps(self) -> tuple[Array, tuple[float, float]]:
        """The step sizes and the span of their shapes, as the kernel reads them."""
        if isinstance(self.step, tuple):
            return np.array(self.step[0]), self.step[1]
        sizes = {"adaptive": [], "full": [1]}.get(self.step, [self.step])
        return np.array(sizes, float), (1.0, 1.0)

    @cached_property
    def model(self) -> Model:
        """The family and the constraints."""
        shapes = np.array(self.fixed_shape, dtype=float)
        return Model(self.family, shapes, self.equal, self.min_scale or 0.0, self.shape_bounds)

    @property
    def maximizes(self) -> bool:
        """Whether the method maximizes its objective directly, and so can use intervals."""
        return self.method in ("ml", "penalized")

    @property
    def limit(self) -> int:
        """The most iterations that a start may take."""
        return self.max_iter or _SAFETY_LIMIT

    @property
    def is_finished_directly(self) -> bool:
        """Whether this is ECMs without a limit, whose end is a peak under the gate's price."""
        is_ecms = all(getattr(self, name) == _ECMS[name] for name in _ECMS if name != "eta")
        return self.method == "ecms" and self.max_iter is None and is_ecms

    @property
    def has_authors_seeds(self) -> bool:
        """Whether the starts and restarts are the authors' own, so that no `rng` is used."""
        return "seeds" in self.protocol

    def as_record(self) -> dict[str, Any]:
        """Return how a fit is run, as plain values."""
        record = {name: getattr(self, name) for name in ("family", "method", "max_iter", "tol")}
        record["n_starts"] = self.n_starts if self.start is None and self.method != "em" else 1
        record["shape_bounds"] = [
            bound if bound < math.inf else None for bound in self.shape_bounds
        ]
        record["fixed_shape"] = [None if math.isnan(shape) else shape for shape in self.fixed_shape]
        record["equal"] = list(self.equal)
        if "ecm" in self.method:
            named = [name for name, parts in PROTOCOLS.items() if parts == self.protocol]
            record["protocol"] = named[0] if named else list(self.protocol)
            record |= {name: getattr(self, name) for name in _ECMS}
            record["step"] = "a function" if isinstance(self.step, tuple) else self.step
        return record

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


OPTION_NAMES = {field.name for field in fields(Options)} - {"penalty", "for_intervals"}


def ecm_tolerance(stop: str) -> float:
    """Return the default tolerance of a stopping rule of ECM and ECMs."""
    return 1e-4 if stop in ("parameters", "gain") else 1e-5


def _max_iter(given: Any, protocol: tuple[str, ...]) -> int | None:
    if given is None:
        return _AUTHORS_LIMIT if protocol else None
    return min(whole_number(given, "max_iter"), _NO_LIMIT)


def _switches(raw: Options, method: str) -> dict[str, Any]:
    """Return the switches of ECM or ECMs. For "ml" they are those of the ECMs fit below it."""
    given = {n: value for n in _ECM_SWITCHES if (value := getattr(raw, n)) is not None}
    if method not in ("ecm", "ecms") and (given or raw.trace):
        raise ValueError(f"{next(iter(given), 'trace')} applies to 'ecm' and 'ecms' only")
    named = given.pop("protocol", ())
    if isinstance(named, str):
        protocol = PROTOCOLS[one_of(named, "protocol", PROTOCOLS)]
    else:
        named = some_of(named, "protocol", CONVENTIONS)
        protocol = tuple(name for name in CONVENTIONS if name in named)
    if "stopping" in protocol:
        for_ecms = "gain" if "seeds" in protocol else "shut"
        given.setdefault("stop", "parameters" if method == "ecm" else for_ecms)
    switches = (_ECM if method == "ecm" else _ECMS) | given
    if switches["stop"] == "gain" and "steps" not in protocol:
        raise ValueError("stop='gain' needs the authors' order of steps, as in protocol='paper'")
    for name, choices in _CHOICES.items():
        one_of(switches[name], name, choices)
    true_or_false(switches["guard"], "guard")
    return switches | {"eta": non_negative(switches["eta"], "eta"), "protocol": protocol}


def _checked_step(step: Any, bounds: tuple[float, float]) -> Any:
    """Return a step size's name or number, or a function's values and the span of their shapes.

    Plain values can be pickled and sent to workers, and a cache files a result under them.
    """
    if isinstance(step, str):
        return one_of(step, "step, if not a number or a function,", ("adaptive", "full"))
    if not callable(step):
        return non_negative(step, "step")
    (low, high), sizes = bounds, list[float]()
    high = min(high, 1e5)
    shapes = np.geomspace(low, high, _N_STEPS).tolist()
    for shape in shapes:
        try:
            with np.errstate(all="ignore"):
                sizes.append(non_negative(np.asarray(step(shape)).item(), "it"))
        except Exception as error:  # the user's code may fail in any way
            if isinstance(error, OverflowError) and shape > _BOX and len(sizes) > 1:
                return tuple(sizes), (low, shapes[len(sizes) - 1])
            raise ValueError(
                f"step fails at the shape {shape:.4g}: {type(error).__name__}: {error}. It must "
                f"work from {low:g} to {high:g}, or else narrow shape_bounds"
            ) from error
    return tuple(sizes), (low, high)


def _fixed_shapes(raw: Options) -> tuple[float, ...]:
    """Return a shape for each component, NaN where it is free."""
    given, size, start = raw.fixed_shape, raw.n_components, raw.start
    if raw.family == "normal" and given is not None:
        raise ValueError("family='normal' has no shape to fix")
    listed = np.ndim(given) > 0
    if size is None:
        size = start.n_components if start else len(given) if listed else 2
    size = whole_number(size, "n_components", most=MOST_COMPONENTS)
    if start is not None and start.n_components != size:
        raise ValueError(f"start has {start.n_components} components, but n_components is {size}")
    values = list(given) if listed else [2.0 if raw.family == "normal" else given] * size
    shapes = as_numbers([math.nan if value is None else value for value in values], "fixed_shape")
    if shapes.shape != (size,):
        raise ValueError(f"fixed_shape lists {shapes.size} shapes for {size} components")
    if (shapes <= 0).any() or np.isinf(shapes).any():
        raise ValueError(f"fixed_shape must hold positive numbers or None, not {given!r}")
    return tuple(shapes.tolist())


def _shape_bounds(
    given: Any, family: str, method: str, protocol: tuple[str, ...]
) -> tuple[float, float]:
    if given is None and "seeds" in protocol:
        return AUTHORS_SHAPES
    if given is None and family == "t":
        return (2.0 if method == "em" else 0.2, 200.0)  # EM has teigen's
    if given is None:
        return (0.2, 1000.0 if "ecm" in method else 100.0)
    bounds = as_numbers(given, "shape_bounds")
    if bounds.shape != (2,) or not 0 < bounds[0] < bounds[1]:
        raise ValueError(f"shape_bounds must be (low, high) with 0 < low < high, not {given!r}")
    return float(bounds[0]), float(bounds[1])
