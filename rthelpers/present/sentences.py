"""Whole sentences with named gaps: translated, reworded, then filled in the report's language."""

import re
from datetime import date
from numbers import Real
from typing import Any

import pandas as pd

from rthelpers.errors import InputError
from rthelpers.estimators.suppression import hidden_below, hide_small
from rthelpers.messages import LISTED, Message
from rthelpers.present import setting, words
from rthelpers.present.wording import EVERYWHERE
from rthelpers.translation import GAP


class Sentence(str):
    """A sentence in the report's language, with {counted}, {disease} and {place} filled. `format` fills the rest."""

    template: str
    gaps: dict[str, Any]

    def format(self, *_: object, **gaps: object) -> str:
        """Fill the gaps. A date, a number or a list is written as the language wants; text stays as it is."""
        gaps = self.gaps | gaps
        if missing := [name for name, _ in GAP.findall(self.template) if name not in gaps.keys() | EVERYWHERE]:
            raise InputError(f"Nothing fills {{{missing[0]}}} in {self.template!r}. Add {missing[0]}=... to format().")
        return _fill(self.template, gaps)


def _sentence(template: str, **gaps: object) -> Sentence:
    made = Sentence(_fill(template, gaps))
    made.template, made.gaps = template, gaps
    return made


def gettext(text: str) -> Sentence:
    """`_("It rose by {share}.").format(share=...)`. A sentence with no translation stays as it was written."""
    return _sentence(setting.current.words.gettext(text))


def ngettext(one: str, many: str, n: float) -> Sentence:
    """`ngettext("{n} day", "{n} days", 3)`: the form that `n` takes in the report's language, with {n} filled."""
    return _sentence(setting.current.words.ngettext(one, many, n), n=n)


def translated(text: object) -> str:
    """A note of the package in the report's language, without its advice on options. Other text stays as it is."""
    if not isinstance(text, Message):
        return text if isinstance(text, str) else str(text)
    if text.plural is None:
        return gettext(text.template).format(**text.gaps)
    return ngettext(text.template, text.plural, text.gaps["n"]).format(**text.gaps)


def _noun(n: float) -> str:
    """What is counted. A word of the user's own has one form."""
    say, counted = setting.current.words, setting.current.counted
    known = {
        "cases": say.ngettext("case", "cases", n),
        "admissions": say.ngettext("admission", "admissions", n),
        "deaths": say.ngettext("death", "deaths", n),
        "consultations": say.ngettext("consultation", "consultations", n),
        "visits": say.ngettext("visit", "visits", n),
        "detections": say.ngettext("detection", "detections", n),
    }
    return known.get(counted, counted)


def amount(n: float | None) -> str:
    """1 case, 1,200 admissions. Where small counts are hidden: fewer than 10 cases, about 20 cases."""
    below = setting.current.suppress_below
    if n is None or not hidden_below(below):
        return f"{words.number(n)} {_noun(2 if n is None or pd.isna(n) else round(n))}"
    if pd.isna(shown := hide_small(n, below)):
        return gettext("fewer than {number} {counted}").format(number=hidden_below(below))
    return gettext("about {number} {counted}").format(number=shown)


def tally(n: float | None) -> str:
    """A count as a figure alone. Where small counts are hidden, it is rounded or "<10", as is one hidden already."""
    below = setting.current.suppress_below
    shown = hide_small(n, below)
    return f"<{hidden_below(below)}" if hidden_below(below) and pd.isna(shown) else words.number(shown)


def days(n: float) -> str:
    """1 day, 51 days."""
    return ngettext("{n} day", "{n} days", n)


def _written(value: Any, form: str) -> str:
    today = setting.current.today
    if value is None or value is pd.NaT:
        return words.MISSING
    if isinstance(value, date):
        return format(value, form) if form else words.day(value, year=today is None or value.year != today.year)
    if isinstance(value, Real):
        decimals = next((places for places in (0, 1) if round(float(value), places) == value), 2)
        return words.localised(format(value, form)) if form else words.number(float(value), decimals)
    if isinstance(value, list | tuple):
        more = [ngettext("{n} more", "{n} more", len(value) - LISTED)] if len(value) > LISTED else []
        return words.listed([*(_written(item, "") for item in value[:LISTED]), *more])
    return translated(value)


def _fill(template: str, gaps: dict[str, Any]) -> str:
    """In one pass, so that braces in a value stay text."""
    now, noun = setting.current, _noun(2)
    every = {"counted": noun, "Counted": noun[:1].upper() + noun[1:], "disease": now.disease, "place": now.place} | gaps
    if now.words.language == "fr" and re.match("[aeéiouh]", noun):
        template = template.replace(" de {counted}", " d’{counted}")
    return GAP.sub(lambda gap: _written(every[gap[1]], gap[2]) if gap[1] in every else gap[0], template)
