"""Nothing is lost on paper, on a phone, after Back, or to a reader who cannot see the figures."""

import io
import itertools
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect
from pypdf import PdfReader

pytestmark = pytest.mark.built_book
PAGES = sorted(path.stem for path in Path(__file__).parents[2].glob("book/*.md"))
NUMBERS = """tables => tables.flatMap(table => [...table.querySelectorAll("td")]).flatMap(cell => {
    const copy = cell.cloneNode(true);
    copy.querySelectorAll(".math").forEach(formula => formula.remove());
    return copy.textContent.match(/\\d+\\.\\d+/g) ?? [];
})"""


def printed(page):
    """Return the text of the PDF that Chromium prints, and the brightness of its palest ink."""
    texts, inks, state = [], [], {"ink": 0}

    def note(operator, operands, *matrices):
        if operator == b"rg":
            state["ink"] = sum(map(float, operands)) / 3
        elif operator in (b"Tj", b"TJ"):
            inks.append(state["ink"])

    for sheet in PdfReader(io.BytesIO(page.pdf(format="A4"))).pages:
        texts.append(sheet.extract_text(visitor_operand_before=note))
    return "".join("".join(texts).split()), max(inks)


@pytest.mark.parametrize(
    ("name", "theme"),
    [("simulation", "dark"), ("real-data", "dark"), ("fair-race", "light")],
)
def test_a_printed_chapter_has_every_number_of_its_tables_in_dark_ink(visit, name, theme):
    page = visit(f"book/{name}.html")
    page.evaluate(f"document.documentElement.dataset.theme = '{theme}'")
    numbers = page.eval_on_selector_all("article table", NUMBERS)
    text, palest = printed(page)
    assert numbers and not [n for n in set(numbers) if text.count(n) < numbers.count(n)]
    assert palest < 0.6 and "computed_from" not in text
    assert page.evaluate("document.documentElement.dataset.theme") == theme
    assert page.locator("details[open].sd-dropdown").count() == 0


PAPER = {"A4": 210, "Letter": 215.9}  # widths in mm
CUT = """items => items.filter(item => item.checkVisibility() && (
    item.getBoundingClientRect().right > innerWidth + 1 || item.scrollWidth > item.clientWidth + 1
)).map(item => item.id || item.textContent.slice(0, 40))"""


@pytest.mark.parametrize("name", PAGES)
def test_on_paper_no_table_or_line_of_code_is_cut(visit, name):
    page = visit(f"book/{name}.html", width=600)  # where the screen's rules for wide tables apply
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    for width, margin in itertools.product(PAPER.values(), (10, 12.7, 19, 25)):
        page.set_viewport_size({"width": int((width - 2 * margin) * 96 / 25.4), "height": 800})
        assert not page.eval_on_selector_all("article table, article pre", CUT), (width, margin)


@pytest.mark.parametrize(("paper", "margin"), [("A4", "25mm"), ("Letter", "10mm")])
def test_table_7_prints_its_last_column_whole(visit, paper, margin):
    page = visit("book/real-data.html")
    last = page.locator("#table-stock-statistics td:last-child").all_text_contents()
    pdf = page.pdf(format=paper, margin=dict.fromkeys(["left", "right", "top", "bottom"], margin))
    text = " ".join(sheet.extract_text() for sheet in PdfReader(io.BytesIO(pdf)).pages)
    assert len(last) > 5 and set(re.findall(r"\d+", " ".join(last))) <= set(
        re.findall(r"\d+", text)
    )


def test_a_phone_shows_every_digit_of_a_printed_fit(visit):
    page = visit("book/own-data.html", width=390)
    assert page.locator(".cell_output pre").count()
    assert not page.eval_on_selector_all(".cell_output pre", CUT)


@pytest.mark.parametrize("name", ["model", "algorithm", "simulation", "real-data", "beyond"])
def test_no_formula_is_cut_on_a_phone(visit, name):
    page = visit(f"book/{name}.html", width=390)
    are_whole = """() => [...document.querySelectorAll("div.math mjx-container")].every(box =>
        box.firstElementChild.getBoundingClientRect().width <= box.clientWidth + 1)"""
    page.wait_for_function(are_whole, timeout=5000)
    assert page.locator("div.math mjx-container").count()


def test_a_long_table_says_that_it_goes_on_and_a_wide_one_keeps_its_row_labels(visit):
    page = visit("book/real-data.html#table-stock-aic", width=390)
    box = page.locator(".goes-on:has(#table-stock-aic)")
    hint = "box => getComputedStyle(box.nextElementSibling, '::before').content"
    assert "more rows" in box.evaluate(hint)
    label, value = (box.locator("tbody td").nth(i) for i in (0, 1))
    before = [cell.bounding_box()["x"] for cell in (label, value)]
    box.evaluate("box => { box.scrollLeft = 100 }")
    moved = [x - cell.bounding_box()["x"] for x, cell in zip(before, (label, value), strict=True)]
    assert moved == pytest.approx([0, 100], abs=2)
    assert label.evaluate("cell => getComputedStyle(cell, '::after').borderLeftWidth") == "2px"


def test_after_back_a_slider_its_label_and_its_figure_agree(visit):
    page = visit("book/model.html")
    slider, readout = page.locator(".moving input").first, page.locator(".moving .readout")

    def state():
        return slider.input_value(), slider.get_attribute("aria-valuetext"), readout.inner_text()

    at_first = state()
    slider.fill("0")
    moved = state()
    page.goto(page.url.replace("model", "errata"))
    page.go_back()
    expect(page).to_have_url(re.compile(r"model\.html"))
    expect(readout).to_be_visible()
    expect(readout).to_contain_text("Variance")
    page.wait_for_function("document.readyState === 'complete'")  # a browser restores forms by then
    assert moved != at_first and state() in (at_first, moved)


def test_each_figure_has_an_alternative_text_of_its_own_even_if_it_moves(site, visit):
    pages = (BeautifulSoup((site / f"book/{n}.html").read_bytes(), "html.parser") for n in PAGES)
    texts = [image["alt"] for page in pages for image in page.select("article figure img")]
    assert len(texts) == len(set(texts)) > 15
    figure = visit("book/algorithm.html").locator("#figure-price")
    name = figure.locator("img").get_attribute("alt")
    expect(figure.get_by_role("img", name=name)).to_be_visible()


@pytest.mark.parametrize("columns", ["onecolumn", "twocolumn"])
def test_each_latex_export_fits_an_article(site, columns):
    assert shutil.which("pdflatex"), "install LaTeX; on Debian, texlive-latex-recommended"
    inputs = [path.read_text("utf-8") for path in sorted((site / "exports").glob("*.tex"))]
    inputs = [text for text in inputs if columns == "onecolumn" or "Needs one column" not in text]
    assert len(inputs) > 25
    head = (
        rf"\documentclass[{columns}]{{article}}\usepackage{{booktabs,longtable}}\begin{{document}}"
    )
    Path("all.tex").write_text(head + "\n\\clearpage\n".join(inputs) + r"\end{document}", "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    assert done.returncode == 0, done.stdout[-2000:]
    assert not re.findall(r"Overfull \\hbox.*|Float too large.*", done.stdout)


def test_table_5_is_legible_and_a_reference_to_it_has_its_captions_number(site):
    table = (site / "exports/table-scenarios-1-2.tex").read_text("utf-8")
    assert r"\footnotesize" in table and "shortstack" not in table
    head = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    body = r"\setcounter{table}{6}See Table \ref{table-scenarios-1-2}." + "\n\n" + table
    Path("mine.tex").write_text(head + body + r"\end{document}", "utf-8")
    for _ in range(2):
        subprocess.run(["pdflatex", "-halt-on-error", "mine.tex"], check=True, capture_output=True)
    text = " ".join(sheet.extract_text() for sheet in PdfReader("mine.pdf").pages)
    assert "See Table 7." in text and "Table 7:" in text and "Table 5" not in text
    assert re.search(r"ECM, ?N ?= ?250 ?Mean", text)


HELD = """boxes => boxes.map(box => {
    const rows = [...box.querySelectorAll("tbody tr")];
    const held = rows.map(row => [...row.querySelectorAll(".row-label")]);
    const names = held.map(cells => cells.map(cell => cell.textContent.trim()).join("|"));
    const width = held[0].reduce((sum, cell) => sum + cell.offsetWidth, 0);
    return [box.querySelector("table").id, names, width / box.clientWidth];
})"""
# In these the rows stand in blocks under a heading, or have the printed row below them.
IN_BLOCKS = "scenarios-1-2 scenarios-3-4 numbering ladder two-changes slips stock-statistics"


@pytest.mark.parametrize("name", PAGES)
def test_a_table_fits_a_desktop_and_on_a_phone_keeps_what_tells_its_rows_apart(visit, name):
    def scrolling(width):
        page = visit(f"book/{name}.html", width=width)
        page.evaluate("document.querySelectorAll('details').forEach(box => box.open = true)")
        page.evaluate("dispatchEvent(new Event('resize'))")
        return page.eval_on_selector_all(".scrolls:has(table.numbers)", HELD)

    assert not [table for table, _, _ in scrolling(1280)]
    for table, names, share in scrolling(390):
        is_in_blocks = table.removeprefix("table-") in IN_BLOCKS.split()
        assert share < 0.7 and (is_in_blocks or len(set(names)) == len(names)), table
