"""What holds for a whole report: its language, wording and colours, and the words that any sentence may use."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from rthelpers.present import theme
from rthelpers.present.wording import read_wording
from rthelpers.translation import Translator, catalogue


@dataclass(frozen=True)
class Setting:
    words: Translator = field(default_factory=Translator)
    colours: tuple[str, ...] = theme.PALETTE
    counted: str = "cases"
    disease: str = ""
    place: str = ""
    source: str = ""
    today: pd.Timestamp | None = None
    suppress_below: int | None = None


current = Setting()


def setup(
    language: str = "en",
    colours: Sequence[str] | str | None = None,
    wording_file: str | Path | None = None,
    *,
    counted: str | None = None,
    disease: str | None = None,
    place: str | None = None,
    source: str | None = None,
    today: object = None,
    suppress_below: int | None = None,
) -> None:
    """Begin a report. Charts drawn after this, by matplotlib, seaborn or pandas, take the theme.

    Parameters
    ----------
    language
        "en", "fr" or "es".
    colours
        Up to four: the main colour, a second, a third, and an accent for cautions. In a chart they are "C0" to "C3".
    wording_file
        A YAML file of lines `"The sentence as it is": "The sentence as you want it"`.
    counted, disease, place
        What fills {counted} (or {Counted}, to open a sentence), {disease} and {place} in any sentence.
    source
        Who is credited under each chart.
    today
        The report's date. Dates in its year are written without the year.
    suppress_below
        `amount` and `tally` then hide small counts and round the rest, as `rt.hide_small` does.
    """
    global current
    catalogue(language)
    words = Translator(language, read_wording(wording_file, language) if wording_file else {})
    day = None if today is None else pd.Timestamp(today)
    names = (counted or "cases", disease or "", place or "", source or "")
    current = Setting(words, theme.palette(colours), *names, day, suppress_below)
    theme.apply(current.colours)


def reset() -> None:
    """Forget the last report's setting, as a kernel that builds several must."""
    global current
    current = Setting()
