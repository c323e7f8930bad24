import base64
import csv
import re
from collections import Counter
from pathlib import Path

import matplotlib.style
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from PIL import Image

import mgnd
from mgnd.paper import designs
from mgnd.paper.checks import manifest
from mgnd.paper.layout import market, page, style, tables
from mgnd.paper.layout.markup import escape, to_latex
from mgnd.paper.studies import simulation

AWKWARD = [
    "<script>alert(1)</script>",
    "S&P_500 #1 100%",
    "$x$ and $y$",
    "**bold** [a](b) `c` | d",
    r"\input{secret}",
    "{ref}`a <b>`",
    "{numref}`table-x`",
    "=SUM(A1)",
]


@pytest.fixture
def shown(monkeypatch):
    """Collect the outputs. In a build, write the files that they hand over, as the book does."""
    outputs = []

    def display(data, metadata=None):
        outputs.append(data)
        handed = metadata[page.KEY] if metadata else {}
        for suffix, content in handed.get("files", {}).items():
            Path(f"{handed['name']}.{suffix}").write_bytes(base64.b64decode(content))

    monkeypatch.setattr(page, "_display", display)
    return outputs


@pytest.fixture
def building(monkeypatch):
    monkeypatch.setattr(page, "chapter", page.Chapter("99", "../"))
    monkeypatch.setattr(page, "_NUMBERED", Counter())


def table_of(names):
    values = pd.DataFrame({"series": names, "value": -1 / 3})
    return page.formatted(values, {"series": ("Series", None), "value": (r"$\nu$", 2)})


@pytest.mark.parametrize("text", AWKWARD)
def test_a_name_stays_text_on_the_page(text):
    tokens = MarkdownIt().use(dollarmath_plugin).parseInline(escape(text))[0].children
    assert [(token.type, token.content) for token in tokens] == [("text", text)]


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("S&P_500 #1 100%", r"S\&P\_500 \#1 100\%"),
        (r"\input{secret}", r"{\textbackslash}input\{secret\}"),
        ("$x$^~", r"\$x\${\textasciicircum}{\textasciitilde}"),
    ],
)
def test_a_name_stays_text_in_latex(text, latex):
    assert to_latex(escape(text)) == latex


def test_latex_keeps_our_own_math_and_emphasis():
    assert to_latex(r"**−1** *2* $\nu_1$") == r"\textbf{$-$1} \emph{2} $\nu_1$"


def test_exports_hold_the_values_and_no_formula(shown, building):
    page.table("demo", table_of(["=SUM(A1)", "@x", "ok"]), "A caption.")
    with open("table-demo.csv", newline="") as file:
        assert list(csv.reader(file)) == [
            ["series", "value"],
            *([name, "-0.3333333333"] for name in ("'=SUM(A1)", "'@x", "ok")),
        ]
    assert r"ok & $-$0.33 \\" in Path("table-demo.tex").read_text(encoding="utf-8")
    assert 'href="../exports/table-demo.csv"' in shown[0]["text/markdown"]


def test_a_csv_file_beyond_ascii_has_the_mark_that_excel_needs(shown, building):
    page.table("demo", table_of(["−1"]), "A caption.")
    assert Path("table-demo.csv").read_bytes().startswith(b"\xef\xbb\xbfseries")


def test_a_name_stays_text_in_a_movable_figure(shown, building):
    data = {"label": "</script><script>alert(1)"}
    page.figure("demo", style.panels(1, 1, 2)[0], "A caption.", "Axes.", movable=lambda: data)
    assert shown[-1]["text/markdown"].count("</script>") == 1


def test_a_figure_is_exported_the_same_each_time(shown, building):
    copies = []
    for _ in range(2):
        figure, ax = style.panels(1, 1, 2)
        ax.set_title(style.literal(r"$\nonsense$ 株"))
        page.figure("demo", figure, "A caption.", alt="Empty axes.")
        copies.append([Path("figure-demo.png").read_bytes(), page.render(figure, "pdf")])
    assert copies[0] == copies[1]
    assert [content[:4] for content in copies[0]] == [b"\x89PNG", b"%PDF"]


def test_a_notebook_writes_nothing(shown):
    page.table("demo", table_of(["a"]), "As in {ref}`that one <table-other>`.")
    page.figure("demo", style.panels(1, 1, 2)[0], "A caption.", alt="Empty axes.")
    assert not list(Path().iterdir())
    assert "As in that one." in shown[0]["text/markdown"]


def test_a_reader_gets_a_tables_values_by_the_name_in_its_caption(shown):
    page.table("demo", table_of(["a"]), "A caption.")
    assert 'page.TABLES["demo"]' in shown[-1]["text/markdown"]
    assert page.TABLES["demo"].to_dict("list") == {"series": ["a"], "value": [-1 / 3]}


def test_a_reader_can_restyle_and_save_a_figure(shown):
    page.figure("demo", style.panels(1, 1, 2)[0], "A caption.", alt="Empty axes.")
    assert 'page.FIGURES["demo"]' in shown[-1]["text/markdown"]
    page.FIGURES["demo"].suptitle("Mine")
    page.FIGURES["demo"].savefig("mine.svg")
    assert "Mine" in Path("mine.svg").read_text(encoding="utf-8")


def test_a_long_legend_stays_within_the_figure_and_clear_of_a_title(shown):
    figure, ax = style.panels(1, 1, 3)
    for name in [f"A rival with a long name, number {i}" for i in range(7)]:
        ax.plot([0, 1], label=name)
    style.legend_below(figure, ax)
    title = figure.suptitle("Mine")
    figure.draw_without_rendering()
    box = figure.legends[0].get_window_extent()
    assert 0 <= box.x0 < box.x1 <= figure.bbox.x1 and not box.overlaps(title.get_window_extent())


def test_a_notebook_saves_the_files_that_the_site_offers(shown, building, monkeypatch):
    page.table("demo", table_of(["a"]), "A caption.", label="Table 5")
    monkeypatch.setattr(page, "chapter", None)
    page.table("demo", table_of(["a"]), "A caption.", label="Table 5")
    for suffix in ("tex", "csv"):
        page.save_table("demo", f"mine.{suffix}")
        assert Path(f"mine.{suffix}").read_bytes() == Path(f"table-demo.{suffix}").read_bytes()
    for name, path, cause in [("absent", "a.tex", "name must be one of"), ("demo", "a.pdf", "tex")]:
        with pytest.raises(ValueError, match=cause):
            page.save_table(name, path)


def test_a_wide_table_gets_smaller_type_or_broken_cells_and_its_marks_hang(shown):
    def latex(n_columns):
        cells = pd.DataFrame({f"Heading {i}": ["0.25 (0.20–0.30) †"] for i in range(n_columns)})
        page.table("demo", page.Table(cells, cells), "A caption.")
        page.save_table("demo", "demo.tex")
        text = Path("demo.tex").read_text("utf-8")
        return re.search(r"(\w+)\\sloppy", text)[1], "shortstack" in text, r"\rlap" in text

    expected = [("footnotesize", False, True), ("footnotesize", True, True), ("tiny", True, True)]
    assert [latex(n) for n in (2, 6, 10)] == expected


@pytest.mark.parametrize("name", ["dark_background", "ggplot", "seaborn-v0_8-poster"])
def test_a_figure_is_the_same_under_any_style(shown, name):
    def drawn():
        truth = designs.SCENARIOS[1]
        page.figure("demo", market.densities(truth.rvs(99, rng=0), {"mgnd": truth}), "A.", "B.")
        return shown[-2]["image/png"]

    usual = drawn()
    with matplotlib.style.context(name):
        assert drawn() == usual


def saved(content, caption="A caption.", **options):
    page.table("demo", content, caption, **options)
    for suffix in ("csv", "tex"):
        page.save_table("demo", f"demo.{suffix}")
    return Path("demo.csv").read_text("utf-8-sig"), Path("demo.tex").read_text("utf-8")


def test_a_named_index_stays_and_numbers_may_be_headings_or_negative(shown):
    values = pd.DataFrame({250: [-0.25, 1.5]}, pd.Index(["a_b", "c|d"], name="method"))
    csv_text, latex = saved(page.Table(values, values))
    assert csv_text == "method,250\na_b,-0.25\nc|d,1.5\n"
    assert r"a\_b & $-$0.25 \\" in latex and r"c{\textbar}d" in latex and "{}lr@" in latex
    assert "| :--- | ---: |" in shown[0]["text/markdown"]


def test_an_unnamed_index_of_words_and_two_rows_of_headings_stay(shown):
    values = pd.DataFrame({("a", 1): [1.0, 2.0]}).describe()
    assert saved(page.Table(values, values))[0].startswith(" ,a 1\ncount,2\n")


def test_a_heading_is_no_formula(shown):
    values = pd.DataFrame({"=1+1": [1], "@x": [2]})
    assert saved(page.Table(values, values))[0].startswith("'=1+1,'@x")


def test_a_console_gets_a_table_and_its_caption(shown):
    page.table("demo", table_of(["a"]), "A caption.")
    assert "A caption." in shown[0]["text/plain"] and "−0.33" in shown[0]["text/plain"]


def test_latex_spells_greek_letters_and_names_the_engine_for_other_scripts(shown):
    greek, other = (saved(table_of([name]))[1] for name in ("1/ν λΔ", "株"))
    assert (
        r"1/\ensuremath{\nu} \ensuremath{\lambda}\ensuremath{\Delta}" in greek and greek.isascii()
    )
    assert "XeLaTeX" in other and "XeLaTeX" not in greek


def test_the_readers_document_numbers_a_latex_table(shown):
    comment, _, latex = saved(table_of(["a"]), label="Table 5")[1].partition("\n")
    assert "Table 5" in comment and r"\caption{A caption.}\label{table-demo}" in latex


def test_a_figure_gets_the_builds_name_and_stays_whole(shown, building):
    page.figure("demo", style.panels(1, 1, 2)[0], "A caption.", alt="Empty axes.")
    with Image.open("figure-demo.png") as image:
        assert image.text["Software"] == f"mgnd {manifest.build_name()}"
    pdf = Path("figure-demo.pdf").read_bytes()
    start = int(re.search(rb"startxref\n(\d+)", pdf)[1])
    assert manifest.build_name().encode() in pdf and pdf[start:].startswith(b"xref")


def test_a_data_file_keeps_every_digit(shown, building):
    page.data_file("mine", pd.DataFrame({"x": [1 / 3, 3.6]}))
    assert Path("mine.csv").read_text() == "x\n0.3333333333333333\n3.6\n"


def test_bars_in_math_stay_single_or_double_and_end_no_cell(shown):
    values = pd.DataFrame({"gate": [r"$|g| > \|h\|$ or a|b"]})
    assert r"$|g| > \|h\|$ or a{\textbar}b" in saved(page.Table(values, values))[1]
    row = shown[0]["text/markdown"].splitlines()[-1]
    assert row == r"| $\vert{}g\vert{} > \Vert{}h\Vert{}$ or a\|b |"


@pytest.mark.parametrize(
    ("n_rows", "name", "box"),
    [(2, "a", "table"), (2, "wide " * 12, "table*"), (99, "a", "longtable")],
)
def test_only_a_long_table_needs_a_page_of_one_column_and_it_says_so(shown, n_rows, name, box):
    comment, _, latex = saved(table_of([name] * n_rows))[1].partition("\n")
    assert rf"\begin{{{box}}}" in latex and ("one column" in comment) == (box == "longtable")


def test_a_data_file_keeps_the_labels_of_its_rows(shown, building):
    fits = pd.DataFrame({"method": ["slow", "quick", "slow"], "shape": [7.0, 4.0, 9.0]})
    page.data_file("mean shapes", fits.groupby("method").mean())
    assert Path("mean-shapes.csv").read_text() == "method,shape\nquick,4.0\nslow,8.0\n"


def test_a_notebook_does_not_say_that_the_site_has_its_rows(shown):
    page.data_file("mine", pd.DataFrame({"x": [1]}))
    assert "site" not in shown[0]["text/markdown"]
    exec(re.search("`(.*)`", shown[0]["text/markdown"])[1])
    assert Path("mine.csv").read_text().split() == ["x", "1"]


def test_a_name_may_have_a_space_and_one_that_is_no_files_is_refused(shown, building):
    figure = style.panels(1, 1, 2)[0]
    page.figure("body mass", figure, "A caption.", "Axes.")
    assert "/figure-body-mass.png" in shown[0]["text/markdown"] and page.FIGURES["body mass"]
    for name in ("../a", 'a"b', "a%", ""):
        with pytest.raises(ValueError, match="cannot be part of a file's name"):
            page.table(name, table_of(["a"]), "A caption.")


@pytest.mark.parametrize(
    ("value", "text"),
    [(-0.00023, "−0.00023"), (12.3456, "12.346"), (0, "0.000"), (4e-20, "4.0e−20")],
)
def test_a_small_number_keeps_its_significant_digits(value, text):
    assert page.formatted(pd.DataFrame({"x": [value]}), {"x": ("X", 3)}).cells["X"][0] == text


def test_so_does_a_readers_scenario_in_a_table_like_the_papers():
    tiny = mgnd.MGND([1], [-0.00023], [1e-6], [2])
    summary = simulation.summary(simulation.run(designs.cross({"a": tiny}, [50], 0), ["ml"], 3))
    assert tables.estimates(summary).cells[r"$\mu_1$"][1] == "−0.00023"
