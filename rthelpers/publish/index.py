"""reports/index.html: a row for each series of reports, with its newest edition and, folded away, the earlier ones."""

import json
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from html import escape
from pathlib import Path
from urllib.parse import quote

from rthelpers.publish.folder import OVERVIEW
from rthelpers.publish.look import Look
from rthelpers.publish.page import document
from rthelpers.translation import Translator, languages

_DATED = re.compile(r"_\d{4}-\d\d-\d\d$")


@dataclass(frozen=True)
class _Entry:
    folder: str
    kinds: list[str]  # The extensions of the report's files that are there.
    title: str
    date: str = ""
    made: str = ""
    language: str = "en"
    headline: str | None = None  # None if its provenance.json cannot be read.


def _entry(folder: Path, known: list[str]) -> _Entry:
    present = set(os.listdir(folder))
    kinds = [kind for kind in ("html", "pdf", "docx", "ipynb") if f"{folder.name}.{kind}" in present]
    try:
        record = json.loads((folder / "provenance.json").read_bytes())
        said = {name: str(record["summary"].get(name) or "") for name in ("title", "date", "language", "headline")}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return _Entry(folder.name, kinds, folder.name)
    language = said["language"] if said["language"] in known else "en"
    day, made = "", str(record.get("made", ""))
    with suppress(ValueError):
        day = date.fromisoformat(said["date"]).isoformat()
    return _Entry(folder.name, kinds, said["title"] or folder.name, day, made, language, said["headline"])


def _link(entry: _Entry, kind: str, text: str) -> str:
    return f'<a href="{quote(entry.folder)}/{quote(entry.folder)}.{kind}">{escape(text)}</a>'


def _edition(entry: _Entry, words: Translator) -> tuple[str, str]:
    """Its date, which leads to the report, with its other formats; and its headline."""
    when = words.date(entry.date, short=True).replace(" ", "\u00a0") if entry.date else words.gettext("Open")
    labels = {"pdf": "PDF", "docx": "Word", "ipynb": words.gettext("Notebook")}
    links = [_link(entry, kind, labels[kind] if place else when) for place, kind in enumerate(entry.kinds)]
    if entry.headline is None:
        return " · ".join(links), escape(words.gettext("Its provenance.json cannot be read."))
    return " · ".join(links), _own_words(entry, entry.headline, words)


def _own_words(entry: _Entry, text: str, words: Translator) -> str:
    return escape(text) if entry.language == words.language else f'<span lang="{entry.language}">{escape(text)}</span>'


def _row(editions: list[_Entry], words: Translator) -> str:
    (links, headline), *earlier = (_edition(entry, words) for entry in editions)
    more = ""
    if earlier:
        label = words.ngettext("{n} earlier edition", "{n} earlier editions", len(earlier)).format(n=len(earlier))
        items = "".join(f"<li>{each}<br>{said}</li>" for each, said in earlier)
        more = f"<details><summary>{escape(label)}</summary><ul>{items}</ul></details>"
    title = _own_words(editions[0], editions[0].title, words)
    return f'<tr><th scope="row">{title}</th><td>{headline}</td><td>{links}{more}</td></tr>'


def _table(series: list[list[_Entry]], words: Translator) -> str:
    headers = (words.gettext("Report"), words.gettext("Latest finding"), words.gettext("Editions"))
    head = "".join(f'<th scope="col">{escape(header)}</th>' for header in headers)
    rows = "\n".join(_row(editions, words) for editions in series)
    return f'<table class="editions"><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>'


def write_index(out: Path) -> None:
    """List the reports in `out`, the overviews first, in the language of the report that was made last."""
    known = languages()
    entries = [_entry(path.parent, known) for path in sorted(out.glob("[!.]*/provenance.json"))]
    words = Translator(max(entries, key=lambda entry: entry.made).language if entries else "en")
    series: dict[tuple[str, str], list[_Entry]] = {}
    for entry in sorted(entries, key=lambda entry: entry.date, reverse=True):  # A title may hold its week's number.
        series.setdefault((_DATED.sub("", entry.folder), re.sub(r"\d+", "", entry.title)), []).append(entry)
    rows = sorted(series.values(), key=lambda editions: (editions[0].title.casefold(), editions[0].folder))
    overviews = [editions for editions in rows if editions[0].folder.startswith(OVERVIEW)]
    others = [editions for editions in rows if not editions[0].folder.startswith(OVERVIEW)]
    title = words.gettext("Reports")
    content = f"<h1>{escape(title)}</h1>"
    for heading, some in ((words.gettext("Overviews"), overviews), (words.gettext("Each report"), others)):
        if some:
            content += (f"<h2>{escape(heading)}</h2>" if overviews else "") + _table(some, words)
    aside = out / f".index-{os.getpid()}.html"
    try:
        aside.write_bytes(document(title, content, Look(words)).encode(errors="replace"))
        aside.replace(out / "index.html")
    finally:
        aside.unlink(missing_ok=True)
