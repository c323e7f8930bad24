"""`method="em"`: the classical EM, started and stopped as the R package teigen does."""

import numpy as np

from .._kernel import em as kernel
from .direct import Maximizer
from .model import Run, from_raw, to_raw
from .notes import out_of_iterations
from .options import Options
from .sample import Sample
from .starts import em_starts, given_or


def runs(sample: Sample, options: Options, rng: np.random.Generator, threads: int) -> list[Run]:
    """Iterate from the one start."""
    model, raw = options.model, to_raw(*given_or(em_starts, sample, options, rng))
    work, hard = Maximizer(sample, options), options.start is None
    loglik, n_iter, converged = work.call(
        kernel.run,
        work.exact,
        raw,
        model.fixed_shape,
        work.bounds,
        hard,
        options.tol,
        options.limit,
    )
    problem = None if converged else out_of_iterations(n_iter)
    return [Run(model.constrain(from_raw(raw)), loglik, n_iter, problem)]
