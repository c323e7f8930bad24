"""The compiled iteration against the NumPy one, and that against finite differences."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mgnd
from mgnd import minimal as plain
from mgnd._estimation.options import Options

TRUTHS = [
    mgnd.MGND([1], [2], [1], [3]),
    mgnd.MGND([0.7, 0.3], [1, 5], [3, 1], [5, 1.5]),
    mgnd.MGND([0.7, 0.3], [1, 5], [1, 3], [2, 0.8]),
    mgnd.MGND([0.5, 0.3, 0.2], [0, 5, 10], [1, 1, 2], [2, 1.4, 3]),
]
SWITCHES = [
    ("ecms", {}),
    ("ecm", {}),
    ("ecm", {"stop": "parameters"}),
    ("ecms", {"step": "full"}),
    ("ecms", {"gate": "off", "stop": "loglik"}),
    ("ecms", {"gate": "signed", "eta": 5**-3}),
]


@pytest.mark.parametrize("shape", [0.7, 1.0, 1.5, 2.0, 6.0])
def test_derivatives_agree_with_finite_differences(shape):
    rng = np.random.default_rng(0)
    x, z, h = rng.choice([-1, 1], 50) * rng.uniform(0.2, 2, 50), rng.random(50), 1e-4
    along_location = [plain.q_function(x, z, 0.1 + d, 1.3, shape) for d in (-h, 0, h)]
    along_shape = [plain.q_function(x, z, 0.1, 1.3, shape + d) for d in (-h, 0, h)]
    pairs = (plain.location_derivatives, along_location), (plain.shape_derivatives, along_shape)
    for derivatives, (below, at, above) in pairs:
        expected = (above - below) / (2 * h), (above - 2 * at + below) / h**2
        assert_allclose(derivatives(x, z, 0.1, 1.3, shape), expected, rtol=1e-4, atol=1e-5)


def numpy_path(x, start, **switches):
    """Return the mixture after each iteration of `mgnd.minimal`, with switches of `mgnd.fit`."""
    options = Options.check(start=start, **switches)
    step = switches.get("step") or options.step
    step = {"adaptive": plain.step_size, "full": 1}.get(step, step)
    step_size = step if callable(step) else lambda shape: step

    def is_open(slope):
        return (slope if options.gate == "signed" else abs(slope)) > options.eta

    gate, path = None if options.gate == "off" else is_open, [start.to_frame().to_numpy()]
    while len(path) <= options.max_iter:
        old = path[-1]
        updates = [
            plain.update_component(x, z, row, step_size, gate, options.guard)
            for z, row in zip(plain.memberships(x, old), old, strict=True)
        ]
        new = np.array([row for row, _ in updates])
        path.append(new)
        if options.stop == "parameters":
            done = ((new - old) ** 2).sum() < options.tol
        else:
            done = abs(plain.log_likelihood(x, new) - plain.log_likelihood(x, old)) <= options.tol
        if done and not (options.stop == "gate" and any(is_open(slope) for _, slope in updates)):
            if (jumped := plain.best_jump(x, new)) is new or len(path) > options.max_iter:
                break
            path.append(jumped)
    return [mgnd.MGND(*theta.T) for theta in path]


def assert_same_path(truth, method, options):
    x = truth.rvs(300, rng=1)
    start = mgnd.MGND(truth.weights, truth.loc + 0.2, truth.scale * 1.1, truth.shape * 0.9)
    path = numpy_path(x, start, method=method, max_iter=40, **options)
    fit = mgnd.fit(x, method=method, start=start, max_iter=40, trace=True, warn=False, **options)
    assert fit.n_iter == len(path) - 1
    order = np.argsort(-path[-1].weights)
    expected = np.concatenate([step.to_frame().to_numpy()[order] for step in path])
    assert_allclose(fit.trace[["weight", "loc", "scale", "shape"]], expected, rtol=1e-6)
    logliks = fit.trace.query("component == 1")["loglik"]
    assert_allclose(logliks, [step.logpdf(x).sum() for step in path], rtol=1e-9)


@pytest.mark.parametrize("truth", TRUTHS)
@pytest.mark.parametrize(("method", "options"), SWITCHES)
def test_kernel_follows_the_numpy_version(truth, method, options):
    assert_same_path(truth, method, options)


def test_kernel_follows_the_algorithm_as_printed():
    assert_same_path(TRUTHS[1], "ecms", {"gate": "signed", "eta": 5**-3, "guard": False})


@pytest.mark.parametrize("method", ["ecm", "ecms"])
@pytest.mark.parametrize("seed", range(25))
def test_likelihood_never_falls(method, seed):
    rng = np.random.default_rng(seed)
    x = TRUTHS[seed % 4].rvs(int(rng.integers(30, 400)), rng).round(int(rng.integers(1, 6)))
    fit = mgnd.fit(x, int(rng.integers(1, 4)), method, 1 + seed % 3, rng, trace=True, warn=False)
    logliks = fit.trace.query("component == 1")["loglik"].to_numpy()
    assert np.diff(logliks).min() > -1e-8
    assert logliks[-1] == pytest.approx(fit.loglik)


def test_a_shape_gets_a_note_if_it_is_held_at_a_high_start_and_only_then():
    truth, n_moved = mgnd.MGND([0.6, 0.4], loc=[0, 8], scale=[2, 1], shape=[4, 2]), 0
    for seed in range(8):
        x = truth.rvs(250, rng=seed)
        for shape in (8, 15):
            start = mgnd.MGND([0.4, 0.6], loc=[8, 0], scale=[1, 2], shape=[2, shape])
            fit = mgnd.fit(x, start=start, max_iter=1000, warn=False)
            is_held = fit.distribution.shape[0] > 0.9 * shape
            note = f"Component 1 has its shape held near the start's {shape},"
            assert (note in " ".join(fit.notes)) == is_held
            n_moved += not is_held
    assert 0 < n_moved <= 8


def test_a_warning_points_at_the_callers_line():
    x = np.random.default_rng(0).normal(0, 3, 500).round()
    for function in (mgnd.fit, mgnd.compare):
        with pytest.warns(mgnd.FitWarning) as caught:
            function(x, rng=0, set_aside=99)
        assert caught[0].filename == __file__


def test_an_ordinary_start_gets_no_note_and_ends_where_the_slope_is_the_threshold():
    truth = mgnd.MGND([0.6, 0.4], loc=[0, 8], scale=[2, 1], shape=[7, 2])
    for seed in range(4):
        x = truth.rvs(300, rng=seed)
        d = mgnd.fit(x, rng=0, max_iter=20_000).distribution
        assert d.shape[0] > 5 and not mgnd.fit(x, start=d).notes
        below, above = (
            mgnd.MGND(d.weights, d.loc, d.scale, d.shape + np.r_[h, 0]) for h in (-1e-4, 1e-4)
        )
        assert (above.logpdf(x) - below.logpdf(x)).sum() / 2e-4 == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(
    "step", [0.3, lambda shape: 1 / shape, lambda nu: np.where(nu < 3, 1, 0.1)]
)
def test_the_kernel_takes_a_users_step_as_numpy_does(step):
    x = mgnd.draw_samples(TRUTHS[1], 250, 8, sampling="paper")[-1]
    start = mgnd.MGND([0.6, 0.4], [0.5, 4.5], [2.5, 1.5], [2, 2])
    fit = mgnd.fit(x, start=start, step=step, max_iter=30, warn=False)
    expected = numpy_path(x, start, step=step, max_iter=30)[-1]
    assert_allclose(fit.distribution.to_frame(), expected.to_frame(), 1e-4)
