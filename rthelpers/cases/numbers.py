"""Cells in, counts out: thousands separators, decimal commas and the marks for a missing value."""

import re
import unicodedata

import numpy as np

from rthelpers.cases.grid import Floats

LARGEST = 1e10  # More than there are people.

_LOOKS = re.compile(r"[<>≤≥~(]?\s?[-+−–]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?[%*)]?")
_GROUPED = r"[1-9]\d{{0,2}}(?:{0}\d{{2,3}})*{0}\d{{3}}"  # Pairs too, as in India: 1,23,456.
_FORMS = {
    decimal: re.compile(rf"[-+]?(?:\d+|{_GROUPED.format(rf'[{other} ]')})(?:[{decimal}]\d*)?(?:e[-+]?\d+)?")
    for decimal, other in (".,", ",.")
}


def looks_like_number(text: str) -> bool:
    """True for what was meant as a number, though it may be no count: "<5" and "12*" too."""
    return text.isdigit() or bool(_LOOKS.fullmatch(text))


def _value(text: str, decimal: str) -> float:
    if not _FORMS[decimal].fullmatch(text) or ("e" in text and {".": ",", ",": "."}[decimal] in text):
        return np.inf
    return float(text.replace(" ", "").replace("," if decimal == "." else ".", "").replace(",", "."))


def _plain(text: str) -> str:
    return re.sub("[’']", " ", unicodedata.normalize("NFKC", text)).replace("−", "-").lower()


def read_numbers(texts: list[str], decimal: str, missing: frozenset[str]) -> Floats:
    """Each text's value: NaN where it marks a missing value, infinite where it is no count."""
    values = np.array(
        [
            np.nan if text.lower() in missing else float(text) if text.isdecimal() else _value(_plain(text), decimal)
            for text in texts
        ]
    )
    return np.where(np.abs(values) > LARGEST, np.inf, values)


def decimal_mark(texts: list[str], usual: str) -> tuple[str | None, str]:
    """The one decimal mark of these numbers, or None if it does not matter; and the doubt, if nothing settles it."""
    odd = [_plain(text) for text in texts if "." in text or "," in text]
    readings = {mark: np.array([_value(text, mark) for text in odd]) for mark in ".,"}
    unread = {mark: np.isinf(values).sum() for mark, values in readings.items()}
    differ = np.isfinite(readings["."]) & np.isfinite(readings[","]) & (readings["."] != readings[","])
    if unread["."] != unread[","]:
        return min(unread, key=lambda mark: unread[mark]), ""
    if not differ.any():
        return None, ""
    example = odd[int(np.argmax(differ))]
    mark, other = ".," if "." in example else ",."
    # Counts are whole, so the mark separates thousands if that is its usual job, or if 950 stands beside 1.020.
    largest, small = max((float(text) for text in texts if text.isdecimal()), default=0), readings[mark][differ]
    if largest < 1000 and (mark != usual or (largest >= 100 and small.max() < largest / 2)):
        return other, ""
    if mark != usual and (small % 1 != 0).any():
        return other, ""
    return other, f"{example!r} could be {_value(example, other):g} or {_value(example, mark):g}."
