"""A report's HTML as a tagged A4 PDF: pandoc writes Typst, and Typst sets it."""

import json
import re
import shutil
import unicodedata
from functools import cache
from html import unescape
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

import typst
from fontTools.ttLib import TTFont

from rthelpers.errors import InputError
from rthelpers.publish.look import PLAIN, Look
from rthelpers.publish.page import TEMPLATES, for_paper, pandoc, picture

_FONTS = Path(str(files("fontpkg_lato"))) / "files"


@cache
def _fonts(system: bool) -> typst.Fonts:
    return typst.Fonts(include_system_fonts=system, font_paths=[_FONTS])


@cache
def _own_letters() -> frozenset[int]:
    with TTFont(_FONTS / "Lato-Regular.ttf", lazy=True) as font:
        return frozenset(font.getBestCmap())


@cache
def _can_print(letters: str, system: bool) -> bool:
    """PDF/A forbids the empty box that stands for a missing letter, so a trial page in it tells."""
    trial = f"#set document(date: datetime.today())\n#{json.dumps(' '.join(letters), ensure_ascii=False)}"
    try:
        typst.compile(trial.encode(), font_paths=_fonts(system), pdf_standards="a-2b")
    except typst.TypstError:
        return False
    return True


def fonts_for(text: str) -> typst.Fonts:
    """Our own fonts, so that every machine gives the same pages, and the machine's too where `text` needs them."""
    foreign = "".join(sorted(each for each in set(text) if each.isprintable() and ord(each) not in _own_letters()))
    for system in (False, True):
        if not foreign or _can_print(foreign, system):
            return _fonts(system)
    missing = "".join(each for each in foreign if not _can_print(each, True))
    script = unicodedata.name(missing[0], "another script").split()[0]
    font = "Noto Sans CJK (fonts-noto-cjk on Debian and Ubuntu)"
    if script not in ("CJK", "HIRAGANA", "KATAKANA", "HANGUL"):
        font = f"the Noto Sans font for {script.title()}"
    raise InputError(f"No font on this computer can print {missing[:10]!r}. Install {font}, or use --format html.")


def svg_text(content: bytes) -> str:
    """The labels of a chart."""
    return unescape(" ".join(re.findall(r">([^<]+)</(?:text|tspan)>", content.decode("utf-8", "replace"))))


def to_pdf(html: str, look: Look = PLAIN) -> bytes:
    page = for_paper(html)
    title = page.title.get_text() if page.title else ""
    given = look.palette | {"title": title, "language": look.tag}
    given |= {"contents": look.words.gettext("Contents"), "page": look.words.gettext("Page {number} of {total}")}
    text = page.get_text() + given["page"]
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for index, image in enumerate(page.select("img")):
            kind, content = picture(image)
            image["src"] = f"picture-{index}.{kind}"
            (folder / str(image["src"])).write_bytes(content)
            text += svg_text(content) if kind == "svg" else ""
        for contents in page.select("nav.contents"):
            contents.replace_with(page.new_tag("div", attrs={"class": "contents"}))
        body = pandoc(str(page), "html", "typst", f"--lua-filter={TEMPLATES / 'typst.lua'}")
        shutil.copyfile(TEMPLATES / "report.typ", folder / "report.typ")
        main = folder / "main.typ"
        main.write_text(f'#import "report.typ": *\n#show: report\n{body}', encoding="utf-8")
        compiler = typst.Compiler(main, root=folder, font_paths=fonts_for(text), sys_inputs=given)
        try:
            pdf = compiler.compile(format="pdf", pdf_standards="ua-1")
        except typst.TypstError:  # An edited notebook may skip a heading level, say. It still gets a tagged PDF.
            pdf = compiler.compile(format="pdf")
    assert isinstance(pdf, bytes)
    return pdf
