"""The figures with controls, opened from the disk."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mgnd
from mgnd.paper import designs

pytestmark = pytest.mark.built_book
PAGES = ["model", "algorithm", "fair-contest"]
# The points of a drawn line, taken back through the plot's own scales.
DRAWN = """path => {
    const svg = path.ownerSVGElement, [x, y] = ["x", "y"].map(name => svg.scale(name));
    const pairs = path.getAttribute("d").slice(1).split("L").map(pair => pair.split(","));
    return pairs.map(([a, b]) => [x.invert(+a), y.invert(+b)]);
}"""


@pytest.fixture
def open_page(browser, site):
    def opened(name, **options):
        page = browser.new_context(offline=True, **options).new_page()
        page.goto((site / f"book/{name}.html").as_uri())
        return page

    yield opened
    for context in browser.contexts:
        context.close()


def drawn(page, label):
    return np.array(page.locator(f'g[aria-description="{label}"] path').evaluate(DRAWN)).T


def test_the_density_follows_the_keyboard(open_page):
    page = open_page("model")
    page.get_by_label("First shape").press("Home")
    page.get_by_label("First shape").press("ArrowRight")
    page.get_by_label("Second location").press("End")
    x, y = drawn(page, "mixture")
    expected = 0.7 * stats.gennorm.pdf(x, 1, 1, 3) + 0.3 * stats.gennorm.pdf(x, 1.5, 7, 1)
    assert_allclose(y, expected, atol=2e-4)


def fit_of_the_example(**options):
    x = mgnd.draw_samples(designs.SCENARIOS[1], 250, designs.EXAMPLE, sampling="paper")[-1]
    first = mgnd.fit(x, protocol="paper", trace=True).trace.head(2)
    start = mgnd.MGND(*(first[name] for name in ("weight", "loc", "scale", "shape")))
    return mgnd.fit(x, start=start, warn=False, **options)


def test_the_iterations_follow_the_threshold(open_page):
    figure = open_page("algorithm").locator(".moving").first
    figure.get_by_label("Threshold").press("End")
    for key, limit in (("End", 1000), ("Home", 1)):
        figure.get_by_label("Iteration", exact=False).first.press(key)
        fit = fit_of_the_example(eta=1.5, max_iter=limit)
        assert f"{fit.loglik:.2f}".replace("-", "−") in figure.locator(".readout").inner_text()
    figure.get_by_label("Iteration", exact=False).first.press("End")
    expected = fit_of_the_example(eta=1.5).distribution.shape[0]
    assert figure.locator("svg").first.evaluate("svg => svg.scale('y').domain[0]") > 0  # a log axis
    assert drawn(figure, "ECMs")[1, -1] == pytest.approx(expected, abs=0.01)


def test_the_line_has_the_thresholds_slope_and_touches_the_profile_where_ecms_ends(open_page):
    figure = open_page("algorithm").locator(".moving").last
    for eta in (0.5, 0.75):
        (x, y), profile = drawn(figure, "slope η"), drawn(figure, "profile")
        assert (y[-1] - y[0]) / (x[-1] - x[0]) == pytest.approx(eta, rel=0.01)
        end = fit_of_the_example(eta=eta, max_iter=20_000).distribution.shape[0]
        assert np.interp(end, x, y) == pytest.approx(np.interp(end, *profile), abs=0.03)
        assert f"ECMs at {end:.1f}" in figure.locator(".readout").inner_text()
        figure.get_by_label("Threshold").press("ArrowRight")


def test_the_contest_follows_the_stock_and_the_protocol(open_page, site):
    page = open_page("fair-contest")
    row = pd.read_csv(site / "exports/table-stock-aic.csv").iloc[-1]
    before = drawn(page, "MND")
    page.locator(".moving select").first.select_option(label=row["series"])
    page.locator(".moving select").last.select_option(label="by the paper's methods")
    assert f"MGND {row['mgnd']:.1f}, MND {row['mnd']:.1f}" in page.locator(".readout").inner_text()
    x, y = drawn(page, "MND")
    assert not np.allclose(y, before[1], atol=0.001) and 0.97 < np.trapezoid(y, x) < 1


@pytest.mark.parametrize("name", PAGES)
def test_without_javascript_the_still_figure_stays(open_page, name):
    for enabled in (True, False):
        page = open_page(name, java_script_enabled=enabled)
        figures = [data.get_attribute("data-for") for data in page.locator("script.movable").all()]
        assert {page.locator(f"#{figure} img").is_visible() for figure in figures} == {not enabled}


def test_the_library_loads_only_where_it_is_needed_and_is_small(site):
    scripts = sum(path.stat().st_size for path in (site / "_static/vendor").glob("*.js"))
    for path in (site / "book").glob("*.html"):
        text = path.read_text("utf-8")
        assert ("plot.umd.min.js" in text) == (path.stem in PAGES)
        if path.stem in PAGES:
            data = text.split('class="movable"')[1].partition(">")[2].partition("</script>")[0]
            assert json.loads(data)["controls"] and scripts + len(data) < 1.5e6
