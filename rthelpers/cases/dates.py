"""Cells in, days out. One order of day and month holds for a whole file, and a timestamp keeps its written day."""

import re
from datetime import date, timedelta
from functools import cache, lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rthelpers.cases.names import NO_DATE, key, says_only
from rthelpers.errors import InputError, option

Days = NDArray[np.datetime64]

LANGUAGES = ("en", "fr", "de", "de_AT", "es", "it", "pt", "nl", "sv", "da", "nb", "pl", "ro", "tr", "el", "ru")
SERIALS = range(25569, 73051)  # Excel's numbers for the days of 1970 to 2099.
SAS_DAYS = range(14610, 25569)  # The numbers of SAS and Stata for the days of 2000 to 2029.

_TIME = re.compile(
    r"(?:(?<=\d)t|(?<=\d{4}):|\b)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\b\.?)?\s*(?:z|[a-z]{1,3}t|utc)?\s*(?:[-+]\d\d:?\d*)?"
)
_ISO_DAY = re.compile(r"(\d{4})-?w(\d\d)-([1-7])")
_RANGE = re.compile(r".*?(\d{4}-\d\d-\d\d)\D{1,5}(\d{4}-\d\d-\d\d)\)?")
_FILLERS = frozenset(
    ["st", "nd", "rd", "th", "er", "o", "of", "de", "del", "at", "r", "г", "年", "月", "日", "년", "월", "일"]
)


@cache
def _calendar_words() -> tuple[dict[str, int], frozenset[str]]:
    """Month names with their numbers, and weekday names. A name that two languages use differently is left out."""
    from babel.dates import get_day_names, get_month_names

    months: dict[str, set[int]] = {"sept": {9}, "mrz": {3}, "maerz": {3}}
    weekdays: set[str] = set()
    for language in LANGUAGES:
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                for number, name in get_month_names(width, context, language).items():
                    months.setdefault(key(name).rstrip("."), set()).add(number)
            weekdays.update(re.findall(r"\w+", key(" ".join(get_day_names(width, locale=language).values()))))
    return {name: min(numbers) for name, numbers in months.items() if len(numbers) == 1}, frozenset(weekdays)


def _day(year: str, month: str | int, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2 or len(str(month)) > 2:
        return None
    full = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 70 else 1900)
    try:
        return date(full, int(month), int(day)) if 1700 < full < 2250 else None
    except ValueError:
        return None


def week_start(year: int, week: int, calendar: str) -> date | None:
    """Week 1 is the first with four days in the year. ISO weeks start on Monday, and MMWR weeks on Sunday."""
    fourth = date(year, 1, 4)
    start = fourth + timedelta(weeks=week - 1, days=-(fourth.weekday() + (calendar == "mmwr")) % -7)
    return start if (start + timedelta(3)).year == year else None


@lru_cache(maxsize=2**16)
def year_and_week(text: str, bare: bool = False) -> tuple[int, int] | None:
    """Of 2025W53, 2025-KW01 or "Week 3, 2025"; with `bare`, also of 202553, 2025-53 and 53/2025."""
    text = re.sub(r"^(\d{3})[,. ]?(\d{3})(\.0+)?$", r"\1\2", text)  # A spreadsheet took 202553 for an amount.
    numbers, letters = re.findall(r"\d+", text[:40]), re.sub(r"[\d\W_]+", " ", text[:40]).strip()
    if not (says_only(letters, "week", "year", "filler", "iso", "mmwr") if letters else bare):
        return None
    if len(numbers) == 1 and len(numbers[0]) in (5, 6):
        numbers = [numbers[0][:4], numbers[0][4:]]
    if len(numbers) != 2:
        return None
    week, year = sorted(map(int, numbers))
    return (year, week) if 1900 < year < 2200 and 1 <= week <= 53 else None


def week_range(text: str) -> date | None:
    """The first day of a week written as 2024-01-01 - 2024-01-07."""
    ends = _RANGE.fullmatch(text)
    first, last = (_day(*end.split("-")) for end in ends.groups()) if ends else (None, None)
    return first if first and last and (last - first).days == 6 else None


def is_date(text: str) -> bool:
    return any(readings(text)) or bool(year_and_week(text))


@lru_cache(maxsize=2**16)
def readings(text: str) -> tuple[date | None, date | None]:
    """The day that `text` names if days come first, and if months do. Most spellings give the same day twice."""
    if len(text) > 70 or not any(letter.isdigit() for letter in text):
        return None, None
    if day := week_range(text):
        return day, day
    plain = _TIME.sub(" ", key(text)).strip(" ,'\"“”‘’")
    if iso := _ISO_DAY.fullmatch(plain):
        monday = week_start(int(iso[1]), int(iso[2]), "iso") if 1700 < int(iso[1]) < 2250 else None
        return (monday and monday + timedelta(int(iso[3]) - 1),) * 2
    if re.fullmatch(r"(19|20)\d{6}", plain):
        plain = f"{plain[:4]}-{plain[4:6]}-{plain[6:]}"
    if not re.fullmatch(r"[\w\s,./\-–]+", plain):
        return None, None
    numbers = re.findall(r"\d+", plain)
    names = [word for word in re.findall(r"[^\W\d]+", plain) if word not in _FILLERS]
    if len(numbers) not in (2, 3):
        return None, None
    months, weekdays = _calendar_words() if names else ({}, frozenset())
    if len(numbers) == 3 and all(name in weekdays for name in names):
        a, b, c = numbers
        return (_day(a, b, c),) * 2 if len(a) == 4 else (_day(c, b, a), _day(c, a, b))
    if len(numbers) == 2 and names and all(name in weekdays or name in months for name in names):
        named = [months[name] for name in names if name in months]  # "mar" may be a Tuesday, and then it comes first.
        day_number, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return (_day(year, named[-1], day_number) if named else None,) * 2
    return None, None


def serial(text: str, from_1904: bool = False) -> date | None:
    """The day of an Excel serial number, which may have a time as its fraction."""
    number = re.fullmatch(r"(\d{5})(?:[.,]\d+)?", text)
    start = date(1904, 1, 1) if from_1904 else date(1899, 12, 30)
    return start + timedelta(int(number[1])) if number and int(number[1]) in SERIALS else None


def _numbered(text: str, from_1904: bool) -> date | None:
    """A day as a number: Excel's, that of SAS and Stata, or the seconds or milliseconds since 1970."""
    if len(text) == 5 and text.isdecimal() and int(text) in SAS_DAYS:
        return date(1960, 1, 1) + timedelta(int(text))
    if re.fullmatch(r"1\d{9}(\d{3})?", text):
        return date(1970, 1, 1) + timedelta(int(text[:10]) // 86400)
    return serial(text, from_1904)


def is_no_date(text: str, missing: frozenset[str]) -> bool:
    return text.lower() in missing or text.partition(" ")[0] in NO_DATE or text.removesuffix(" 00:00:00") in missing


def both_orders(texts: list[str], weeks: str | None, missing: frozenset[str], from_1904: bool) -> tuple[Days, Days]:
    """Each text's day if days come first, and if months do; or NaT. A week's number gives its first day."""
    if len(texts) > 20_000:  # Timestamps: all different, but on few days.
        untimed = [re.sub(r"[T ]\d\d?:\d\d.*", "", text) if text[:1].isdigit() else text for text in texts]
        positions, fewer = pd.factorize(np.array(untimed, dtype=object))
        if len(fewer) < len(texts):
            first, second = both_orders(list(fewer), weeks, missing, from_1904)
            return first[positions], second[positions]

    def pair(text: str) -> tuple[date | None, date | None]:
        if is_no_date(text, missing):
            return None, None
        if week := year_and_week(text, weeks is not None):
            return (week_start(*week, weeks or "iso"),) * 2
        return (day, day) if (day := _numbered(text, from_1904)) else readings(text)

    first, second = np.array([pair(text) for text in texts], dtype="datetime64[D]").reshape(-1, 2).T
    return first, second


def day_order(texts: list[str], first: Days, second: Days) -> tuple[bool | None, str]:
    """Whether days come first, or None if it does not matter; and the doubt, if no date settles it."""
    only_first, only_second = ~np.isnat(first) & np.isnat(second), np.isnat(first) & ~np.isnat(second)
    if only_first.any() and only_second.any():
        raise InputError(
            f"The dates mix two orders: {texts[only_first.argmax()]!r} has the day first, and "
            f"{texts[only_second.argmax()]!r} the month. Write them all one way, best as 2020-03-31."
        )
    differ = ~np.isnat(first) & ~np.isnat(second) & (first != second)
    if only_first.any() or only_second.any() or not differ.any():
        return (True if only_first.any() else False if only_second.any() else None), ""
    at, likelier = differ.argmax(), np.ptp(first[differ]) <= np.ptp(second[differ])
    return bool(likelier), f"{texts[at]!r} could be {first[at].item():%d %B %Y} or {second[at].item():%d %B %Y}."


def check_short_years(texts: list[str], days: Days) -> None:
    """20/03/01, 20/03/02 and so on are days of March 2020, and not one day in each of many years."""
    short = {at: found for at, text in enumerate(texts) if (found := re.fullmatch(r"(\d\d)\D(\d\d?)\D(\d\d)", text))}
    other = [_day(*found.groups()) for found in short.values()]
    if len(short) > 1 and all(other):
        ours = days[list(short)]
        if np.isnat(ours).all() or np.ptp(ours[~np.isnat(ours)]) > 10 * np.ptp(np.array(other, dtype="datetime64[D]")):
            raise InputError(f"Dates such as {texts[min(short)]!r} may have the year first. Write it with four digits.")


def one_day(name: str, value: object) -> pd.Timestamp | None:
    """A parameter that is a date, as text or as a date object."""
    if value is None or value == "":
        return None
    week = year_and_week(str(value))
    first, second = (week_start(*week, "iso"), None) if week else readings(str(value))
    if not (first or second) or (first and second and first != second):
        raise InputError(f"{option(name)} must be a date such as 2020-12-10, not {value!r}.")
    return pd.Timestamp(first or second)
