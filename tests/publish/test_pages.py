"""From outputs to pages, with no kernel: the palette, the language, the index, and what must stay out."""

import io
import json
import re
import zipfile
from datetime import date, timedelta

import pytest
from bs4 import BeautifulSoup
from docx import Document
from hypothesis import given
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from pypdf import PdfReader

import rthelpers as rt
from rthelpers.publish.index import write_index
from rthelpers.publish.look import Look
from rthelpers.publish.page import data_uri
from rthelpers.publish.render import render
from rthelpers.translation import Translator, languages

SQUARE = data_uri(
    "image/svg+xml", b'<svg xmlns="http://www.w3.org/2000/svg" width="90" height="9"><path d="M0 0"/></svg>'
)
PAGE = f"""<h1>Title</h1><div class="subtitle">Today</div><nav class="contents"></nav>
<div class="finding"><div class="lead">Growing</div><p>First line<br>second line</p></div>
<div class="caution"><p>Careful</p></div><table><tr><th>A</th></tr><tr><td>1</td></tr></table>
<div class="chart"><div class="picture"><img class="wide-only" alt="Wide" src="{SQUARE}">
<img class="narrow-only" alt="Narrow" src="{SQUARE}"></div></div>"""
WORDS = {
    "Contents": "Sommaire <b>",
    "Page {number} of {total}": "Feuille {number} sur {total} #x",
    "Download {file}": "Prendre {file}",
    "Table {number}": "Grille {number}",
    "Our heading": "Notre titre",
    "Our two lines.": "Nos deux lignes.",
}


def files_of(**carried):
    output = new_output("display_data", {"text/html": PAGE}, metadata={"rthelpers": carried})
    notebook = new_notebook(cells=[new_code_cell(outputs=[output])])
    notebook.cells.append(new_markdown_cell("## Our heading\n\nOur two\nlines.\n\nLeft as it is."))
    return render(notebook, "r", ["html", "pdf", "docx"])


@pytest.fixture(scope="module")
def made():
    colours, summary = {"main": "#FFD700", "accent": "#aa0011"}, {"language": languages()[-1]}
    files = files_of(colours=colours, words=WORDS, summary=summary, tables={"t": "a\n1\n"})
    with zipfile.ZipFile(io.BytesIO(files["r.docx"])) as word:
        xml = " ".join(word.read(name).decode() for name in word.namelist() if name.endswith(".xml"))
    return files["r.html"].decode(), PdfReader(io.BytesIO(files["r.pdf"])), Document(io.BytesIO(files["r.docx"])), xml


def test_the_palette_reaches_all_three_formats(made):
    html, pdf, word, xml = made
    palette = Look(colours={"main": "#FFD700", "accent": "#aa0011"}).palette
    shades = [palette[role][1:] for role in ("main", "accent", "text", "main-tint", "accent-tint")]
    painted = {
        bytes(round(255 * float(part)) for part in operands).hex()
        for operands, operator in pdf.pages[0].get_contents().operations
        if operator in (b"scn", b"SCN", b"rg", b"RG") and len(operands) == 3
    }
    styles = {paragraph.text: paragraph.style.name for paragraph in word.paragraphs}
    assert [styles[text] for text in ("Growing", "First line\nsecond line", "Careful")] == [
        "Lead",
        "Finding",
        "Caution",
    ]
    for found in (html, painted, xml.lower()):
        assert all(shade in found for shade in shades) and "12436d" not in found


def contrast(one, other):
    def luminance(colour):
        parts = [int(colour[at : at + 2], 16) / 255 for at in (1, 3, 5)]
        linear = [part / 12.92 if part <= 0.03928 else ((part + 0.055) / 1.055) ** 2.4 for part in parts]
        return sum(weight * part for weight, part in zip((0.2126, 0.7152, 0.0722), linear, strict=True))

    return (luminance(other) + 0.05) / (luminance(one) + 0.05)


@given(
    st.sampled_from(["#ffffff", "#000000", "#ffff00"]) | st.binary(min_size=3, max_size=3).map(lambda b: f"#{b.hex()}")
)
def test_text_can_be_read_in_any_palette(colour):
    palette = Look(colours={"main": colour}).palette
    assert contrast("#767676", "#ffffff") == pytest.approx(4.54, abs=0.005)  # WCAG's well-known lightest grey.
    assert min(contrast(palette["text"], ground) for ground in ("#ffffff", palette["main-tint"])) >= 4.5
    assert Look().palette["text"] == "#12436d"


def test_a_colour_cannot_carry_a_style():
    with pytest.raises(rt.InputError, match="not a colour"):
        files_of(colours={"main": "red}</style>"})


def test_the_language_and_wording_reach_all_three_formats(made):
    html, pdf, word, xml = made
    tag = Look(Translator(languages()[-1])).tag
    assert (
        f'<html lang="{tag}">' in html
        and pdf.trailer["/Root"]["/Lang"] == tag
        and re.search(f'<w:lang [^>]*w:val="{tag}"', xml)
    )
    assert "Prendre t.csv" in html and 'aria-label="Grille 1"' in html
    on_paper = " ".join(pdf.pages[0].extract_text().split())
    assert "Feuille 1 sur 1 #x" in on_paper and "Feuille" in word.sections[0].footer.paragraphs[0].text
    for text in (BeautifulSoup(html, "html.parser").main.text, on_paper, " ".join(p.text for p in word.paragraphs)):
        assert all(words in text for words in ("Sommaire <b>", "Notre titre", "Nos deux lignes.", "Left as it is."))


def test_paper_has_the_wide_picture_alone_and_keeps_line_breaks(made):
    html, pdf, word, xml = made
    assert 'alt="Narrow"' in html and "Narrow" not in xml and len(word.inline_shapes) == 1
    objects = repr([pdf.get_object(number) for number in pdf.xref[0]])
    assert "'Wide'" in objects and "Narrow" not in objects
    assert re.search(r"First line *\nsecond line", pdf.pages[0].extract_text())
    assert "First line\nsecond line" in [paragraph.text for paragraph in word.paragraphs]


def store(out, name, made="2021", **summary):
    (out / name).mkdir()
    (out / name / f"{name}.html").touch()
    (out / name / f"{name}.pdf").touch()
    (out / name / "provenance.json").write_text(json.dumps({"made": made, "summary": summary}))


def test_the_index_of_many_regions_and_editions(tmp_path):
    days = [str(date(2020, 1, 2) + timedelta(weeks=week)) for week in range(12)]
    for day in days:
        for region in [*(f"R{n}" for n in range(50)), "all.regions"]:
            store(tmp_path, f"{region}_{day}", title=f"Flu in {region}", date=day, headline=f"<b>Up on {day}")
    store(tmp_path, "R1.rsv-abcd_2020-01-02", title="RSV in R1", date="2020-01-02")
    store(tmp_path, "odd #1", date="2020-13-45", language="xx")
    (tmp_path / "broken").mkdir()
    (tmp_path / "broken/provenance.json").write_text("{")
    write_index(tmp_path)
    page = BeautifulSoup((tmp_path / "index.html").read_text(encoding="utf-8"), "html.parser")
    rows = page.select("tbody tr")
    assert len(rows) == 54 and rows[0].th.text == "Flu in all.regions" and not page.select("script, b")
    assert rows[0].td.text == f"<b>Up on {days[-1]}" and rows[0].summary.text == "11 earlier editions"
    assert len({link["href"] for link in page.select("a")}) == 2 * (51 * 12 + 2)
    assert len(page.select("td > a")) == 2 * 53 and "cannot be read" in page.text


@pytest.mark.parametrize("language", languages())
def test_the_index_is_in_the_language_of_the_report_made_last(tmp_path, language):
    store(tmp_path, "a", made="2021", title="A", date="2021-08-20")
    store(tmp_path, "b", made="2022", title="B", date="2020-08-20", language=language)
    write_index(tmp_path)
    page = BeautifulSoup((tmp_path / "index.html").read_text(encoding="utf-8"), "html.parser")
    assert page.html["lang"][:2] == language
    assert (page.h1.text == "Reports") == ("Aug" in page.a.text) == (language == "en")
