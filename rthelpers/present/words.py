"""Numbers and dates as a report prints them, in its language. What is missing prints as a dash, never as NaN."""

import math
from collections.abc import Iterable
from datetime import date
from functools import cache
from typing import TypeAlias

import pandas as pd
from babel import Locale
from babel.lists import format_list
from babel.numbers import get_decimal_symbol, get_group_symbol

from rthelpers.present import setting

MISSING = "–"
NO_BREAK = "\u00a0"
Day: TypeAlias = str | date | pd.Timestamp


@cache
def _marks(language: str) -> dict[int, str]:
    """Python's marks in a number, and this language's. Not every font has the narrow space that French asks for."""
    group = get_group_symbol(language).replace("\u202f", NO_BREAK)
    return {ord(","): group, ord("."): get_decimal_symbol(language), ord("-"): "−"}


def localised(digits: str) -> str:
    """A number as Python formats it, with the marks of the report's language."""
    return digits.translate(_marks(setting.current.words.language))


def number(value: float | None, decimals: int = 0, *, sign: bool = False) -> str:
    """1,234.5, with a true minus sign and never a negative zero."""
    if value is None or pd.isna(value):
        return MISSING
    rounded = round(float(value), decimals) + 0.0
    return localised(f"{rounded:{'+' if sign and rounded else ''},.{decimals}f}").replace("inf", "∞")


def about(value: float, figures: int = 2) -> str:
    """A count rounded to `figures` significant figures, for an estimate that deserves no more."""
    if pd.isna(value) or math.isinf(value) or abs(value) < 10**figures:
        return number(value)
    return number(round(value, figures - 1 - math.floor(math.log10(abs(value)))))


def percent(share: float, decimals: int = 0, *, sign: bool = False) -> str:
    """0.25 as 25%."""
    if pd.isna(share):
        return MISSING
    before, after = Locale.parse(setting.current.words.language).percent_formats[None].pattern.split("#,##0")
    return before + number(100 * share, decimals, sign=sign) + after.replace("\u202f", NO_BREAK)


def chance(probability: float) -> str:
    """A probability in per cent, which is never 0% or 100%."""
    words = setting.current.words
    if probability > 0.99:
        return words.gettext("over {share}").format(share=percent(0.99))
    return words.gettext("under {share}").format(share=percent(0.01)) if probability < 0.01 else percent(probability)


def between(lower: str, upper: str) -> str:
    """Two figures, already written, as a range."""
    return setting.current.words.gettext("{lower} to {upper}").format(lower=lower, upper=upper)


def interval(lower: float, upper: float, decimals: int = 1) -> str:
    """0.8 to 1.2."""
    return MISSING if pd.isna(lower) or pd.isna(upper) else between(number(lower, decimals), number(upper, decimals))


def r_decimals(lower: float, upper: float) -> int:
    """One, or two where one would hide a range's width, or the side of 1 on which an end lies."""
    ends = round(lower, 1), round(upper, 1)
    return 2 if 1 in ends or ends[0] in (0, ends[1]) else 1


def r_range(lower: float | None, upper: float | None, decimals: int = 1) -> str:
    """A range of R: 0.8 to 1.2, or with more `decimals` where "1.0" would not say whether it includes 1."""
    if lower is None or upper is None or pd.isna(lower) or pd.isna(upper):
        return MISSING
    decimals = max(decimals, r_decimals(lower, upper))

    def written(end: float) -> str:
        if round(end, decimals) != 1:
            return number(end, decimals)
        return number(1 + math.copysign(max(abs(end - 1), 0.001), end - 1), 3)

    return between(written(lower), written(upper))


def count(value: float, noun: str, plural: str | None = None) -> str:
    """1 case, 2 cases, in English."""
    return f"{number(value)} {noun if round(value) == 1 else plural or noun + 's'}"


def day(when: Day | None, *, year: bool = True, short: bool = False) -> str:
    """5 May 2020, in the report's language whatever the machine's."""
    if when is None or pd.isna(when):
        return MISSING
    return setting.current.words.date(pd.Timestamp(when), year=year, short=short)


def period(first: Day, last: Day, *, year: bool = True, short: bool = False) -> str:
    """1 to 24 April 2020, naming each month and year once."""
    start, end = pd.Timestamp(first), pd.Timestamp(last)
    if start == end:
        return day(end, year=year, short=short)
    same_year = start.year == end.year
    opening = day(start, year=not same_year, short=short)
    if same_year and start.month == end.month:
        opening = opening.split()[0]
    closing = day(end, year=year or not same_year, short=short)
    return setting.current.words.gettext("{first} to {last}").format(first=opening, last=closing)


def listed(items: Iterable[object], last: str = "and") -> str:
    """China, Hubei and Wuhan."""
    words = setting.current.words
    *others, final = [str(item) for item in items] or [words.gettext("none")]
    if words.language != "en":
        return format_list([*others, final], "or" if last == "or" else "standard", locale=words.language)
    return f"{', '.join(others)} {last} {final}" if others else final
