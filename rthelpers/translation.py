"""A report's language: gettext catalogues in locale/, Babel's dates, and the office's own wording on top of both."""

import gettext
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from pathlib import Path

from babel.dates import format_date, format_skeleton
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po

from rthelpers.errors import InputError, option

LOCALE = Path(__file__).parent / "locale"
GAP = re.compile(r"\{(\w+)(?::([^{}]*))?\}")  # {name}, or {name:format}.
_MARKER = re.compile(r"#+ +|[-*] +|")  # What opens a heading or an item of a list.


def languages() -> list[str]:
    """English, and each language that has a catalogue."""
    return ["en", *sorted(path.stem for path in LOCALE.glob("*.po"))]


@cache
def catalogue(language: str) -> gettext.NullTranslations:
    """locale/LANGUAGE.po, compiled in memory so that an edit needs no further step."""
    if language not in languages():
        raise InputError(f"{option('language')} cannot be {language!r}. Choose from {', '.join(languages())}.")
    if language == "en":
        return gettext.NullTranslations()
    compiled = io.BytesIO()
    with (LOCALE / f"{language}.po").open("rb") as source:
        write_mo(compiled, read_po(source))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))


def paragraphs(markdown: str) -> list[tuple[str, str, str]]:
    """Each block of a Markdown cell: as written, its heading's or item's marker, and its text on one line."""
    blocks = [block for block in re.split(r"\n\s*\n", markdown.strip("\n")) if block.strip()]
    markers = [found[0] if (found := _MARKER.match(block)) else "" for block in blocks]
    return [(block, mark, " ".join(block[len(mark) :].split())) for block, mark in zip(blocks, markers, strict=True)]


@dataclass(frozen=True)
class Translator:
    """`wording` maps a message, in English or in `language`, to what the office would rather say."""

    language: str = "en"
    wording: Mapping[str, str] = field(default_factory=dict)

    def gettext(self, text: str) -> str:
        return self._reworded(text, catalogue(self.language).gettext(text)) if text else text

    def ngettext(self, one: str, many: str, n: float) -> str:
        whole = int(abs(n)) if float(n).is_integer() else 2  # A fraction takes the plural.
        return self._reworded(one if whole == 1 else many, catalogue(self.language).ngettext(one, many, whole))

    def _reworded(self, english: str, translated: str) -> str:
        return self.wording.get(english, self.wording.get(translated, translated))

    def prose(self, markdown: str) -> str:
        """A Markdown cell, paragraph by paragraph. One with no translation stays as it was written."""
        for block, marker, text in paragraphs(markdown):
            if (translated := self.gettext(text)) != text:
                markdown = re.sub(
                    rf"(?m)^{re.escape(block)}$", (marker + translated).replace("\\", r"\\"), markdown, count=1
                )
        return markdown

    def date(self, day: date | str, *, year: bool = True, short: bool = False, with_day: bool = True) -> str:
        """5 May 2020, 5 mai 2020, 5 de mayo de 2020."""
        when = date.fromisoformat(str(day)[:10])
        fields = ["d" if with_day else "", "MMM" if short else "MMMM", "y" if year else ""]
        if self.language == "en":
            return format_date(when, " ".join(filter(None, fields)), locale="en")
        text = format_skeleton("".join(reversed(fields)), when, locale=self.language)
        return f"1er{text[1:]}" if self.language == "fr" and with_day and when.day == 1 else text
