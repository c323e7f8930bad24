"""Every page in headless Chromium, with outside requests blocked."""

import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

import mgnd

pytestmark = pytest.mark.built_book
ROOT = Path(__file__).parents[2]
PAGES = sorted(path.stem for path in ROOT.glob("book/*.md"))
STRAIGHT_QUOTES = str.maketrans("’“”", '\'""')
PROSE = """() => {
    const copy = document.querySelector("article.bd-article").cloneNode(true);
    copy.querySelectorAll("pre, code, mjx-container, script, style").forEach(e => e.remove());
    return copy.textContent;
}"""


@pytest.mark.parametrize("name", PAGES)
def test_text_is_clean_and_formulas_are_rendered(visit, name, is_default):
    page = visit(f"book/{name}.html")
    assert page.locator("article .math:not(:has(mjx-container)), mjx-merror").count() == 0
    prose = page.evaluate(PROSE)
    assert not re.findall(r"\\[a-zA-Z(\[]+|\$|\S\*\*\s|\{\w+\}|```|\bnan\b|np\.float", prose)
    assert not re.findall(r"our (?:aim|target)|had aimed|Answers to|\]\{", prose)
    assert prose.count("Not the published run") <= (not is_default)
    assert f"mgnd {mgnd.__version__}, commit" in page.locator(".bd-footer-content").inner_text()
    assert page.locator(".stderr, .traceback, .problematic").count() == 0
    outputs = "".join(page.locator(".cell_output").all_text_contents())
    assert not re.findall(r"Warning:|\d+%\||batch/s|<Figure|<Axes", outputs)
    assert not re.findall(
        rf"{re.escape(str(ROOT))}|/home/|/root/|/tmp/|site-packages", page.content()
    )
    if is_default and name != "index":
        first, second = page.locator("article.bd-article > section > h1 ~ *").all()[:2]
        assert "?" in first.inner_text() and second.inner_text().startswith("The answer")
    for box in page.locator(".admonition.tip").all():
        text = " ".join(box.locator("p:not(.admonition-title)").all_inner_texts())
        assert len(text.split()) <= 70 and len(re.findall(r"\d[\d.,]*", text)) <= 4


@pytest.mark.parametrize("name", PAGES)
def test_links_and_images_lead_somewhere(visit, site, address, name):
    page = visit(f"book/{name}.html")
    for link in set(page.eval_on_selector_all("a[href]", "links => links.map(a => a.href)")):
        if link.startswith(address):
            parts = urlsplit(link)
            target = site / unquote(parts.path).lstrip("/")
            assert target.is_file(), link
            if parts.fragment:
                assert f'id="{unquote(parts.fragment)}"' in target.read_text("utf-8"), link
    for image in page.locator("article img").all():
        assert image.evaluate("image => image.naturalWidth") > 0
        assert len(image.get_attribute("alt").split()) >= 5
    n_items = page.locator("article figure figcaption, article table > caption").count()
    assert page.locator("article p.exports").count() == n_items
    assert page.locator("article figure figcaption").count() == page.locator("article img").count()


@pytest.mark.parametrize("name", PAGES)
def test_a_phone_does_not_scroll_sideways(visit, name):
    page = visit(f"book/{name}.html", width=360)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_search_finds_computed_text(visit):
    page = visit("search.html?q=Jarque")
    page.locator("#search-results a", has_text="Stock returns").first.click()
    assert "real-data.html" in page.url


@pytest.mark.parametrize("label", ["Table 5", "Table 8", "Figure 3"])
def test_search_leads_first_to_the_papers_item(visit, label):
    page = visit(f"search.html?q={label}")
    expect(page.locator("#search-results")).to_contain_text("Search finished")
    results = page.locator("#search-results li")
    expect(results.locator(".context").first).to_be_visible()  # the summaries, which can fail too
    page.locator("#search-results li a").first.click()
    caption = page.locator(".caption-text", has_text=re.compile(f"^{label}\\."))
    expect(caption).to_be_in_viewport()


def test_the_map_opens_each_table_and_figure_in_one_click(visit):
    page = visit("book/report.html")
    links = page.locator("#table-map td:nth-child(2) a")
    targets = {
        a.inner_text().replace("\xa0", " ").split(",")[0]: a.get_attribute("href")
        for a in links.all()
    }
    assert len(targets) == 9 + 7
    for label, target in targets.items():
        page.goto(page.url.rsplit("/", 1)[0] + "/" + target)
        caption = page.locator(f"#{target.split('#')[1]} .caption-text")
        expect(caption).to_be_visible()
        assert caption.inner_text().startswith(f"{label}.")


def test_every_table_and_figure_has_a_number_of_its_own(site):
    pages = "".join((site / f"book/{name}.html").read_text("utf-8") for name in PAGES)
    captions = re.findall(r'caption>\s*(?:<p>)?<span class="caption-text">(?:<strong>)?(.*)', pages)
    numbers = [re.match(r"(?:Table|Figure) (?:\d|C\d+\.\d+)(?=\.<)", text) for text in captions]
    assert all(numbers) and len({number[0] for number in numbers}) == len(captions)
    assert sum("C" not in number[0] for number in numbers) == 9 + 7


def test_on_a_phone_a_wide_table_shows_its_caption_and_says_that_it_scrolls(visit):
    page = visit("book/simulation.html#table-scenarios-1-2", width=360)
    caption = page.locator(".scrolls #table-scenarios-1-2 .caption-text")
    expect(caption).to_be_visible()
    box = caption.bounding_box()
    assert box["x"] + box["width"] <= 360


def test_on_a_phone_sentences_fill_the_width_and_a_figure_is_seen_whole(visit):
    page = visit("book/discussion.html", width=390)
    widths = [cell.bounding_box()["width"] for cell in page.locator("#table-summary td").all()]
    assert 300 < min(widths) <= max(widths) <= 390
    page = visit("book/ecms-map.html", width=390)
    assert 330 < page.locator("#figure-ecms-map img").bounding_box()["width"] <= 390


def plain(text):
    return " ".join(re.sub(r"[*`]", "", text).translate(STRAIGHT_QUOTES).split())


def agree(quoted, built):
    """Words and counts must be equal. Another processor can tip a rounded number by one."""
    rounded = r"\d+\.\d+|\d+(?=%)"

    def form(text):
        return re.sub(rounded, lambda found: re.sub(r"\d", "#", found[0]), text)

    def units(text):
        return [int(number.replace(".", "")) for number in re.findall(rounded, text)]

    pairs = zip(units(quoted), units(built), strict=True)
    return form(quoted) == form(built) and all(abs(a - b) <= 1 for a, b in pairs)


def test_only_a_rounded_numbers_last_digit_may_differ_from_the_readme():
    quoted = "1.02 times, or 24%, for 26 stocks"
    assert agree(quoted, quoted) and agree(quoted, "1.01 times, or 25%, for 26 stocks")
    for old, new in [("1.02", "1.04"), ("1.02", "10.2"), ("24", "22"), ("26", "25"), ("or", "and")]:
        assert not agree(quoted, quoted.replace(old, new))


def test_the_readmes_numbers_are_the_builds(visit, is_default):
    if not is_default:
        pytest.skip("the README describes the default build")
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    front = visit("book/index.html")
    rows = re.findall(r"(?m)^\| ….*", readme)
    quoted = [cell for row in rows for cell in row.split("|")[1:3]]
    shown = front.locator(".versus p:not(.admonition-title)").all_inner_texts()
    assert len(quoted) == len(shown) == 10
    for cell, built in zip(map(plain, quoted), map(plain, shown), strict=True):
        assert agree("…" + cell[1:].strip(), re.sub("^(The paper|We) found ", "…", built))
    headline = (
        r"Of the (\d+) results in its two simulation tables, (?:over )?(\d+) .*?match \w+ (\d+)"
    )
    (total, least, chance), (n_printed, n_exact, n_control) = (
        map(int, re.search(headline, plain(text)).groups())
        for text in (readme, front.evaluate(PROSE))
    )
    assert total == n_printed and n_exact > least and abs(n_control - chance) < 5
    worst = r"for a single parameter it is up to [\d.]+ times as large"
    beyond = visit("book/beyond.html").evaluate(PROSE)
    assert agree(*(re.search(worst, plain(text))[0] for text in (readme, beyond)))


@pytest.mark.parametrize("name", PAGES)
def test_the_text_names_every_table_and_figure_and_no_other(site, name, is_default):
    if not is_default:
        pytest.skip("other builds leave out the findings")
    article = BeautifulSoup((site / f"book/{name}.html").read_bytes(), "html.parser").article
    captions = [item.get_text().strip() for item in article.select("caption, figcaption")]
    shown = {re.match(r"(\w+) (C?\d+(?:\.\d+)?)", text).groups() for text in captions}
    for item in article.select("script, pre, table, figure, summary"):
        item.extract()
    number = r"C?\d+(?:\.\d+)?"
    lists = re.findall(rf"(Table|Figure)s? ({number}(?:(?:, | and ){number})*)", article.get_text())
    named = {(kind, each) for kind, text in lists for each in re.findall(number, text)}
    assert shown <= named and not article.select(".eqno")
    assert name == "index" or {item for item in named if "C" in item[1]} <= shown


def test_search_excerpts_show_the_word_and_alter_no_formula(visit):
    page = visit("search.html?q=runaway")
    expect(page.locator("#search-results")).to_contain_text("Search finished")
    excerpts = page.locator("#search-results .context")
    expect(excerpts.first).to_contain_text(re.compile("runaway", re.IGNORECASE))
    assert not re.search(r"\\|\.ipynb", "".join(excerpts.all_inner_texts()))
    formulas = r"\(\sigma\)", r"\(\sqrt2\)", r"\(\nu_1 = 5\)", r"\(10^{-5}\)"
    spans = " ".join(f"<span class='math'>{formula}</span>" for formula in formulas)
    text = page.evaluate("html => Search.htmlToText(html)", f"<main role='main'>{spans}</main>")
    assert text == "σ … ν₁ = 5 …"


def test_minimal_fits_a_phone_and_leads_back_and_every_page_has_an_icon(visit):
    page = visit("minimal.html", width=390)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.locator("meta[name=viewport], link[rel=icon]").count() == 2
    page.get_by_text("Back to the book").click()
    page.wait_for_url(re.compile(r"book/index\.html"))
    expect(page.locator("link[rel=icon]")).to_have_count(1)
