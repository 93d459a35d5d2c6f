"""A report's language and palette, as its title announces them, for the page, the PDF and the Word file alike."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from nbformat import NotebookNode

from rthelpers.errors import InputError
from rthelpers.publish.outputs import carried
from rthelpers.translation import Translator, catalogue

COLOURS = {"main": "#12436d", "second": "#28a197", "third": "#801650", "accent": "#f46a25"}
TINT = 0.07  # The share of a colour in the ground of its box.
LIGHTEST_TEXT = 0.14  # A luminance that has WCAG's contrast of 4.5 on white and on the tint of any colour.


def _mixed(colour: str, share: float, ground: int) -> str:
    """`share` of a colour, and the rest black (0) or white (255)."""
    return "#" + bytes(round(share * part + (1 - share) * ground) for part in bytes.fromhex(colour[1:])).hex()


def _luminance(colour: str) -> float:
    parts = [part / 255 for part in bytes.fromhex(colour[1:])]
    red, green, blue = (part / 12.92 if part <= 0.04045 else ((part + 0.055) / 1.055) ** 2.4 for part in parts)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


@dataclass(frozen=True)
class Look:
    words: Translator = field(default_factory=Translator)
    colours: Mapping[str, str] = field(default_factory=dict)  # By role, where they are not those of COLOURS.

    @property
    def tag(self) -> str:
        """The document's language tag."""
        return "en-GB" if self.words.language == "en" else self.words.language.replace("_", "-")

    @property
    def palette(self) -> dict[str, str]:
        """The four colours, the tints of two, and "text": the main colour, darkened until it can be read."""
        given = {role: self.colours.get(role, usual).lower() for role, usual in COLOURS.items()}
        shades = (_mixed(given["main"], 0.97**step, 0) for step in range(99))
        text = next(shade for shade in shades if _luminance(shade) <= LIGHTEST_TEXT)
        return given | {f"{role}-tint": _mixed(given[role], TINT, 255) for role in ("main", "accent")} | {"text": text}


PLAIN = Look()


def look_of(notebook: NotebookNode) -> Look:
    colours, language = carried(notebook, "colours"), carried(notebook, "summary").get("language") or "en"
    if wrong := [colour for colour in colours.values() if not re.fullmatch("#[0-9A-Fa-f]{6}", str(colour))]:
        raise InputError(f"{wrong[0]!r} is not a colour for a report. Write it as #12436D.")
    catalogue(language)
    return Look(Translator(language, carried(notebook, "words")), colours)
