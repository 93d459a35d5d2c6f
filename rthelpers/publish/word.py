"""A report's HTML as a Word file with real headings and tables, for offices that edit before they publish."""

import io
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import typst
from bs4 import BeautifulSoup

from rthelpers.publish.look import PLAIN, Look
from rthelpers.publish.page import data_uri, for_paper, pandoc, picture
from rthelpers.publish.pdf import fonts_for, svg_text

# Our classes as Word's styles: name, size in points, bold, and whether it stays with what follows.
_STYLES = {
    ".organisation, .headline": ("Headline", 11, True, True),
    ".subtitle": ("Subhead", 10, False, True),
    ".finding": ("Finding", 10, False, False),
    ".lead": ("Lead", 13, True, True),
    ".caution": ("Caution", 10, False, False),
    ".measure": ("Measure", 9, False, True),
    ".source, .small": ("Source", 8.5, False, False),
}


def _png(svg: bytes) -> bytes:
    source = '#set page(width: auto, height: auto, margin: 0pt)\n#image("chart.svg", width: 17cm)'
    with TemporaryDirectory() as scratch:
        (Path(scratch) / "chart.svg").write_bytes(svg)
        (main := Path(scratch) / "main.typ").write_text(source, encoding="utf-8")
        png = typst.compile(main, format="png", ppi=200, font_paths=fonts_for(svg_text(svg)))
    assert isinstance(png, bytes)
    return png


def _simplify(page: BeautifulSoup) -> None:
    for image in page.select("img"):
        kind, content = picture(image)
        if kind == "svg":
            image["src"] = data_uri("image/png", _png(content))
        if image.find_parent(class_="logo"):
            image["height"] = "1.6cm"
        elif kind == "svg":
            image["width"] = "2.2cm" if image.find_parent("td") else "17cm"
    for tiles in page.select(".tiles"):
        table = page.new_tag("table")
        for part, tag in (("label", "th"), ("value", "td"), ("detail", "td")):
            table.append(row := page.new_tag("tr"))
            for tile in tiles.select(".tile"):
                row.append(page.new_tag(tag, string="".join(each.get_text() for each in tile.select(f".{part}"))))
        tiles.replace_with(table)
    for selector, (style, *_) in _STYLES.items():
        for piece in page.select(selector):
            piece["custom-style"] = style
    for unwanted in page.select("head"):
        unwanted.decompose()


def _widths(rows: list[list[str]], points: float) -> list[float]:
    """Millimetres for each column of a page-wide table. Cells wrap only if they must, and words never do."""
    import numpy as np

    columns = list(zip(*rows, strict=False))
    words = [max(len(word) for text in column for word in text.split(" ")) for column in columns]
    cells = np.maximum(words, [max(map(len, column[1:]), default=0) for column in columns])
    least, whole = (np.array(letters) * points * 0.19 + 5.2 for letters in (words, cells))
    widths = least + (whole - least) * np.clip((170 - least.sum()) / max((whole - least).sum(), 1), 0, 1)
    return list(widths * 170 / widths.sum())


def _mark(style: Any, line: str, fill: str | None = None) -> None:
    """Give a style's paragraphs a bar on the left and a tint; without a tint, a rule below."""
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    borders, properties = OxmlElement("w:pBdr"), style.element.get_or_add_pPr()
    stroke = {"w:val": "single", "w:sz": "24" if fill else "12", "w:space": "6", "w:color": line[1:]}
    borders.append(OxmlElement("w:left" if fill else "w:bottom", {qn(name): value for name, value in stroke.items()}))
    later = ("w:tabs", "w:spacing", "w:ind", "w:jc", "w:outlineLvl")  # Word insists on the order.
    properties.insert_element_before(borders, *later)
    if fill:
        properties.insert_element_before(OxmlElement("w:shd", {qn("w:val"): "clear", qn("w:fill"): fill[1:]}), *later)


def _dress(plain: Path, title: str, look: Look) -> bytes:
    """Give pandoc's file our page, type and footer."""
    import docx
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn
    from docx.shared import Mm, Pt, RGBColor

    document = docx.Document(str(plain))
    document.core_properties.title = title[:255]
    section = document.sections[0]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Mm(20)
    section.footer_distance = section.header_distance = Mm(10)
    footer, fields = section.footer.paragraphs[0], {"{number}": "PAGE", "{total}": "NUMPAGES"}
    footer.add_run(f"{title}. ")
    for part in re.split(r"(\{\w+\})", look.words.gettext("Page {number} of {total}")):
        if part in fields:
            footer._p.append(OxmlElement("w:fldSimple", {qn("w:instr"): fields[part]}))
        else:
            footer.add_run(part)
    footer.style = document.styles["Source" if "Source" in document.styles else "Normal"]

    sizes = [("Normal", 10, False, False), ("Heading 1", 20, True, True), ("Heading 2", 14, True, True)]
    styles = {style.name: style for style in document.styles}
    for name, size, bold, keep in [*sizes, ("Heading 3", 11, True, True), *_STYLES.values()]:
        if style := styles.get(name):
            style.element.get_or_add_rPr()._remove_rFonts()  # Else the theme's font wins.
            style.font.name, style.font.size, style.font.bold = "Arial", Pt(size), bold
            style.paragraph_format.keep_with_next = keep
    palette = look.palette
    for style in (style for name, style in styles.items() if name.startswith(("Heading", "Lead", "Hyperlink"))):
        style.font.color.rgb = RGBColor.from_string(palette["text"][1:])
    finding, caution = (palette["main"], palette["main-tint"]), (palette["accent"], palette["accent-tint"])
    for name, colours in {"Subhead": finding[:1], "Lead": finding, "Finding": finding, "Caution": caution}.items():
        if name in styles:
            _mark(styles[name], *colours)
    for table in document.tables:
        rows, points = [row.cells for row in table.rows], 9 if len(table.columns) < 7 else 7
        texts = [["0" * 14 if cell._tc.xpath(".//w:drawing") else cell.text for cell in row] for row in rows]
        table.autofit = False
        for column, width in zip(table.columns, _widths(texts, points), strict=False):
            column.width = Mm(width)
        for paragraph in (each for row in rows for cell in row for each in cell.paragraphs):
            paragraph.paragraph_format.keep_with_next = len(rows) <= 13
            for run in paragraph.runs:
                run.font.size = Pt(points)
        for run in (run for cell in table.rows[0].cells for each in cell.paragraphs for run in each.runs):
            run.bold = True
    for paragraph in document.paragraphs:
        if paragraph._p.xpath(".//w:drawing"):
            paragraph.paragraph_format.keep_with_next = True
    saved = io.BytesIO()
    document.save(saved)
    return saved.getvalue()


def to_word(html: str, look: Look = PLAIN) -> bytes:
    page = for_paper(html)
    title = page.title.get_text() if page.title else ""
    _simplify(page)
    with TemporaryDirectory() as scratch:
        plain = Path(scratch) / "report.docx"
        pandoc(str(page), "html", "docx", f"--metadata=lang:{look.tag}", output=plain)
        return _dress(plain, title, look)
