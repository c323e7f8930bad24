"""Turn the best run into a `Fit`, with its notes."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._distributions import MGND
from .._kernel import LOC, SCALE, SHAPE
from .._validation import Array
from ..minimal import shape_derivatives
from . import collapse, ecm
from .data import Data
from .model import Model, Run
from .notes import Kind, Note, on_component
from .options import Options
from .result import Fit
from .sample import Sample

_HIGH_START = 5  # a shape above this takes under a hundredth of its steps in ECMs


def _held_at_start(theta: Array, started: Array, sample: Sample, options: Options) -> list[int]:
    """Return the components whose large shape ECMs left near its start.

    One that it reached from below has a slope just under the threshold, so an ECMs fit is a sound
    start.
    """
    is_near = (0.9 * started < theta[SHAPE]) & (theta[SHAPE] < 1.05 * started)
    is_high = np.minimum(started, theta[SHAPE]) > _HIGH_START
    held, z = [], sample.data.memberships(options.model.distribution(theta)).T * sample.tallies
    for k in np.flatnonzero(is_near & is_high & ~options.model.fixed).tolist():
        x, shares = sample.distinct[z[k] > 0], z[k, z[k] > 0]
        with np.errstate(all="ignore"):  # far from a box, the powers overflow
            slope, _ = shape_derivatives(x, shares, *theta[LOC:, k])
        if not 0.5 * options.eta < slope < 1.1 * options.eta:
            held.append(k)
    return held


def _notes_on_shapes(run: Run, order: Any, sample: Sample, options: Options) -> list[Note]:
    """Return a note on each shape that stayed where it was, for another reason than the data."""
    theta, notes, held = run.theta[:, order], [], []
    is_slowed = options.gate != "off" or options.step == "adaptive"
    is_literal = "ecm" in options.method and not options.is_finished_directly
    if is_literal and is_slowed and isinstance(options.start, MGND):
        started = options.start.shape[order]
        for k in (held := _held_at_start(theta, started, sample, options)):
            text = (
                f"has its shape held near the start's {started[k]:.3g}, because ECMs barely moves "
                "so large a shape. Start it at 2, or leave out max_iter"
            )
            notes.append(on_component(Kind.HELD_AT_START, k, text))
    for k, place in enumerate(order):
        if place in run.stuck and k not in held and not options.model.on_bounds(theta)[SHAPE, k]:
            text = (
                f"has its shape stuck at {theta[SHAPE, k]:.3g}, short of the maximum: its steps "
                "were refused or too small to count. Try another step, or method='ml'"
            )
            notes.append(on_component(Kind.STUCK, k, text))
    return notes


def _with_exact_cusps(mixture: MGND, on_a_value: NDArray[np.bool_], values: Array) -> MGND:
    """Put locations back on their values: under a sharp cusp, a rounding error costs likelihood."""
    loc = mixture.loc.copy()
    for k in np.flatnonzero(on_a_value):
        loc[k] = values[np.abs(values - loc[k]).argmin()]
    return MGND(mixture.weights, loc, mixture.scale, mixture.shape)


def describe(
    run: Run, data: Data, sample: Sample, options: Options, notes: list[Note], left_out: Any
) -> Fit:
    """Return a run in the data's units, adding to `notes` what is doubtful about it."""
    model = options.model
    order = model.order(run.theta)
    theta = run.theta[:, order]
    distribution = model.distribution(theta, sample.centre, sample.spread)
    if isinstance(distribution, MGND) and not options.protocol:
        distribution = _with_exact_cusps(distribution, np.isin(theta[LOC], sample.x), data.values)
    collapses, on_bounds = collapse.collapses(theta, model, sample), model.on_bounds(theta)
    if pair := collapse.twins(theta, model, sample):
        first, second = pair
        remedy = "fewer components" if options.start is None else "another start, or none"
        text = f"is identical to component {first + 1}; try {remedy}"
        collapses.setdefault(second, on_component(Kind.IDENTICAL, second, text))

    notes += [*run.notes, *_notes_on_shapes(run, order, sample, options)]
    notes += [run.problem] if run.problem else []
    notes += collapses.values()
    if data.has_open_ends:
        shares = sample.data.memberships(model.distribution(theta)).T * sample.tallies
        hidden = shares[:, np.isinf(sample.widths)].sum(axis=1) > 0.99 * shares.sum(axis=1)
        text = "lies almost wholly beyond a limit, so the data say little about its location "
        text += "and form"
        notes += [on_component(Kind.BEYOND_LIMIT, k, text) for k in np.flatnonzero(hidden).tolist()]
    shape_name = "degrees of freedom" if model.family == "t" else "shape"
    for k in np.flatnonzero(on_bounds[SHAPE]).tolist():
        is_low = math.isclose(theta[SHAPE, k], options.shape_bounds[0], rel_tol=1e-6)
        kind = Kind.LOWER_SHAPE_BOUND if is_low else Kind.UPPER_SHAPE_BOUND
        text = f"has its {shape_name} on the bound {theta[SHAPE, k]:g} (shape_bounds)"
        notes.append(on_component(kind, k, text))
    if "restarts" in options.protocol:
        floored = theta[SCALE] <= ecm.scale_limits(sample, options)[0] * (1 + 1e-9)
        on_bounds[SCALE] |= floored
        text = "has its scale on cmgnd's floor; leave out protocol"
        notes += [
            on_component(Kind.PROTOCOL_FLOOR, k, text) for k in np.flatnonzero(floored).tolist()
        ]
    data.values.flags.writeable = False
    resolution: Any = data.widths
    if data.is_grouped and not data.has_open_ends and np.ptp(resolution) <= 1e-9 * resolution[0]:
        resolution = float(resolution[0])
    return Fit(
        distribution=distribution,
        loglik=data.loglik(distribution),
        n_params=model.n_params,
        n_iter=run.n_iter,
        converged=not run.problem,
        collapsed=bool(collapses),
        at_bound=bool(on_bounds.any()),
        notes=tuple(note.text for note in notes),
        family=model.family,
        method=options.method,
        data=data.values,
        trace=None if run.trace is None else _trace_table(run.trace, order, sample, model),
        _options=options,
        counts=data.counts,
        resolution=resolution,
        set_aside=left_out,
        _note_kinds=tuple(str(note.kind) for note in notes),
    )


def _trace_table(trace: Array, order: Any, sample: Sample, model: Model) -> pd.DataFrame:
    size = order.size
    weight, loc, scale, shape = trace[:, 2:].reshape(-1, 4, size)[..., order].swapaxes(0, 1)
    unit = sample.spread / math.sqrt(2) if model.family == "normal" else sample.spread
    return pd.DataFrame(
        {
            "iteration": np.repeat(trace[:, 0].astype(int), size),
            "component": np.tile(np.arange(1, size + 1), len(trace)),
            "weight": weight.ravel(),
            "loc": sample.centre + sample.spread * loc.ravel(),
            "scale": unit * scale.ravel(),
            "shape": shape.ravel(),
            "loglik": np.repeat(trace[:, 1] - sample.n_obs * math.log(sample.spread), size),
        }
    )
