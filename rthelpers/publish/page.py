"""An executed notebook as one HTML page: its prose and outputs, without its code, loading nothing."""

import base64
import re
import shutil
import subprocess
import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache
from html import escape
from importlib.util import find_spec
from pathlib import Path
from string import Template
from urllib.request import urlopen

from bs4 import BeautifulSoup, Tag
from nbformat import NotebookNode

from rthelpers.errors import InputError
from rthelpers.publish.look import PLAIN, Look, look_of
from rthelpers.publish.outputs import carried, for_readers
from rthelpers.translation import Translator

Warn = Callable[[str], None]
TEMPLATES = Path(__file__).parent / "templates"
_IMAGES = ("image/svg+xml", "image/png", "image/jpeg", "image/gif")
_ANSI = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]")
_BREAK = "<!-- next cell -->"


def data_uri(mime: str, content: bytes) -> str:
    return f"data:{mime};base64,{base64.b64encode(content).decode()}"


def pandoc(source: str, reader: str, writer: str, *arguments: str, output: Path | None = None) -> str:
    """Run the pandoc that came with the package, which may read no file and no address that the text names."""
    package = find_spec("pypandoc")  # Its own search prefers another pandoc, and is not safe among threads.
    program = package and shutil.which("pandoc", path=Path(str(package.origin)).parent / "files")
    if not program:
        raise InputError("The pandoc of pypandoc-binary is missing. Run: pip install --force-reinstall pypandoc-binary")
    words = [program, "--sandbox", "--quiet", "--wrap=none", "--eol=lf", f"--from={reader}", f"--to={writer}"]
    words += [f"--data-dir={TEMPLATES}", f"--output={output or '-'}", *arguments]  # None of the user's own templates.
    done = subprocess.run(words, input=source.encode(errors="replace"), capture_output=True)
    if done.returncode:
        raise RuntimeError(
            f"pandoc ended with status {done.returncode}. {done.stderr.decode(errors='replace')}".strip()
        )
    return done.stdout.decode()


@lru_cache(maxsize=8)  # Every report of a batch has the same prose.
def _markdown(sources: tuple[str, ...]) -> list[str]:
    """Markdown as HTML with MathML formulas, all in one run of pandoc."""
    reader = "gfm+tex_math_dollars+smart-gfm_auto_identifiers-emoji"
    html = pandoc(f"\n\n{_BREAK}\n\n".join(sources), reader, "html", "--mathml", "--syntax-highlighting=none")
    parts = html.split(_BREAK)
    return parts if len(parts) == len(sources) else [_markdown((source,))[0] for source in sources]


def _image_uri(bundle: dict[str, str]) -> str | None:
    for mime in _IMAGES:
        if mime in bundle:
            content = "".join(bundle[mime])  # An output's SVG is text, and an attachment's is base64.
            return data_uri(mime, content.encode() if "<" in content else base64.b64decode(content))
    return None


def _output(output: NotebookNode, words: Translator) -> tuple[str, str]:
    """An output as ("html" or "markdown", its text)."""
    bundle = output.get("data", {})
    if "text/html" in bundle:
        return "html", bundle["text/html"]
    if uri := _image_uri(bundle):
        about = output.get("metadata", {})
        about = about | about.get(uri[5 : uri.index(";")], {})  # IPython's Image puts these under the picture's type.
        alt = about.get("alt") or words.gettext("A chart added in the notebook")
        width = f' width="{about["width"]:.0f}"' if isinstance(about.get("width"), int | float) else ""
        return "html", f'<p><img src="{uri}" alt="{escape(alt)}"{width}></p>'
    if marked := bundle.get("text/markdown") or bundle.get("text/latex"):
        return "markdown", marked
    text = bundle.get("text/plain", "") if output.get("name") != "stdout" else output.text
    return "html", f"<pre>{escape(_ANSI.sub('', text))}</pre>" if text.strip() else ""


def _pieces(notebook: NotebookNode, words: Translator) -> Iterator[tuple[str, str, dict[str, str]]]:
    """What a reader sees, in order: (kind, text, the CSV tables that go with it)."""
    for cell in for_readers(notebook):
        if cell.cell_type == "markdown":
            source = words.prose(cell.source)
            for name, bundle in cell.get("attachments", {}).items():
                for spelling in {name, name.replace(" ", "%20")}:
                    source = source.replace(f"attachment:{spelling}", _image_uri(bundle) or name)
            yield "markdown", source, {}
        for output in cell.get("outputs", []):
            yield *_output(output, words), carried(output, "tables")


def _offer_tables(piece: BeautifulSoup, tables: dict[str, str], words: Translator) -> None:
    for name, csv in tables.items():
        uri = data_uri("text/csv;charset=utf-8", csv.encode("utf-8-sig"))
        label = escape(words.gettext("Download {file}").format(file=f"{name}.csv"))
        link = f'<p class="download"><a download="{escape(name)}.csv" href="{uri}">{label}</a></p>'
        (piece.select_one(".chart, .tabled") or piece).append(BeautifulSoup(link, "html.parser"))


def _stand_alone(page: BeautifulSoup, words: Translator, warn: Warn) -> None:
    """Take out whatever would run or load, and say so where a reader would miss it."""
    for tag in page.select("script, link, meta, base, iframe, object, embed, video, audio"):
        tag.decompose()
    for image in page.select("img:not([src^='data:'])"):
        warn(f"The picture {image.get('src')!r} is left out, because a report loads nothing. Paste it into the cell.")
        image.replace_with(
            words.gettext("[Picture left out: {name}]").format(name=image.get("alt") or image.get("src"))
        )


def _number_headings(page: BeautifulSoup, words: Translator) -> None:
    headings = page.select("h2")
    for index, heading in enumerate(headings, start=1):
        heading["id"] = f"section-{index}"
    for place in page.select("nav.contents"):
        items = "".join(f'<li><a href="#{h["id"]}">{escape(h.get_text())}</a></li>' for h in headings)
        place["aria-label"] = title = words.gettext("Contents")
        place.append(BeautifulSoup(f'<div class="headline">{escape(title)}</div><ul>{items}</ul>', "html.parser"))


def _inline_cell_styles(page: BeautifulSoup) -> None:
    """Copy the rules that a pandas Styler gives by id onto its cells, where the PDF and Word can see them."""
    for style in page.select("style"):
        for selectors, rules in re.findall(r"([^{}]+)\{([^{}]*)\}", style.get_text()):
            for name in re.findall(r"#(T_\w+_col\d+)", selectors):
                if isinstance(cell := page.find(id=name), Tag):
                    cell["style"] = f"{cell.get('style', '')};{' '.join(rules.split())}"


def _content(notebook: NotebookNode, words: Translator, warn: Warn) -> BeautifulSoup:
    pieces = list(_pieces(notebook, words))
    marked = tuple(text for kind, text, _ in pieces if kind == "markdown")
    prose = iter(_markdown(marked) if marked else ())
    page = BeautifulSoup("", "html.parser")
    for kind, text, tables in pieces:
        piece = BeautifulSoup(next(prose) if kind == "markdown" else text, "html.parser")
        _offer_tables(piece, tables, words)
        page.append(piece)
    _stand_alone(page, words, warn)
    _number_headings(page, words)
    _inline_cell_styles(page)
    scrolling = page.select("table, math[display='block'], img.unshrunk")  # These scroll, not the page.
    for index, wide in enumerate(scrolling, start=1):
        name = words.gettext("Table {number}") if wide.name == "table" else words.gettext("Formula {number}")
        label = str(wide.get("alt") or name.format(number=index))
        wide.wrap(page.new_tag("div", attrs={"class": "wide", "role": "group", "aria-label": label, "tabindex": "0"}))
    return page


def document(title: str, content: str, look: Look = PLAIN) -> str:
    """A whole page around `content`, which is HTML."""
    template = Template((TEMPLATES / "page.html").read_text(encoding="utf-8"))
    style = (TEMPLATES / "page.css").read_text(encoding="utf-8")
    palette = " ".join(f"--rt-{role}: {colour};" for role, colour in look.palette.items())
    return template.substitute(title=escape(title), language=look.tag, palette=palette, style=style, content=content)


def report_page(notebook: NotebookNode, name: str, warn: Warn = warnings.warn) -> str:
    """The report as HTML. Its title is the one that the notebook shows, or else `name`."""
    look = look_of(notebook)
    content = _content(notebook, look.words, warn)
    summary, heading = carried(notebook, "summary"), content.find("h1")
    title = ", ".join(filter(None, [summary.get("title"), summary.get("subtitle")]))
    return document(title or (heading.get_text() if heading else name), str(content), look)


def for_paper(html: str) -> BeautifulSoup:
    """A report's page without what only a screen can use."""
    page = BeautifulSoup(html, "html.parser")
    for tag in page.select(".download, .narrow-only, style"):
        tag.decompose()
    for tag in page.select(".rt, .wide"):
        tag.unwrap()
    return page


def picture(image: Tag) -> tuple[str, bytes]:
    """The file extension and the bytes of an embedded picture."""
    with urlopen(str(image["src"])) as embedded:  # Only data: addresses are left in a page.
        return embedded.headers.get_content_subtype().removesuffix("+xml"), embedded.read()
