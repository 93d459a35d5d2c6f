"""What a header or a label says. The words themselves are in words.toml, a list for each meaning."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

_WORDS = tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))
NO_REPORT, NO_DATE = (frozenset(_WORDS["marks"][kind]) for kind in ("no_report", "no_date"))
_AGE_BAND = re.compile(r"(?:\D*[\s_]|[^\d\s])?(\d\d?)\s?(?:\+|(?:[-–_]|to|a|à|bis)\s?\D?(\d{1,3}))(?:\s\D*|\D?)")


def key(text: object) -> str:
    """`text` without what people vary in a name: letter case, accents, underscores and runs of spaces."""
    plain = str(text)
    if not plain.isascii():
        plain = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", plain)))
    return " ".join(plain.casefold().replace("_", " ").split())


@lru_cache(maxsize=8192)
def place_key(text: str) -> str:
    """The same for Al-Birch, AL BIRCH and Al Birch."""
    return key(re.sub(r"[-–.'’]", " ", text))


@lru_cache(maxsize=8192)
def words(text: str) -> str:
    return key(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[a-zA-Z])(?=\d)|[^\w%+#]", " ", unicodedata.normalize("NFC", text)))


@cache
def _pattern(meanings: tuple[str, ...]) -> re.Pattern[str]:
    """Matches from the start of a word, and takes the longest entry that fits."""
    entries = [key(entry) for meaning in meanings for text in _WORDS[meaning].values() for entry in text.split(",")]
    forms: dict[str, list[str]] = {"=": [], "*": [], "": []}
    for entry in sorted(filter(None, entries), key=len, reverse=True):
        mark = entry[0] if entry[0] in forms else ""
        forms[mark].append(re.escape(entry.removeprefix(mark)).replace(r"\*", r"\w*").replace(r"\#", r"\d+"))
    whole, inner, plain = ("|".join(each) or "(?!)" for each in forms.values())
    return re.compile(rf"^(?:{whole})$|\b(?:{plain}|\w*?(?:{inner}))\b")


@lru_cache(maxsize=2**15)
def says(text: str, *meanings: str) -> bool:
    """The text has a word with one of these meanings."""
    return bool(_pattern(meanings).search(words(text)))


def said(text: str, meaning: str) -> frozenset[str]:
    return frozenset(_pattern((meaning,)).findall(words(text)))


def says_only(text: str, *meanings: str) -> bool:
    """The text says the first of these, and nothing but these: "Tests" does, and the district "Test Valley" not."""
    return says(text, meanings[0]) and not _pattern(meanings).sub("", words(text)).strip()


def dated_by(*headers: str) -> str | None:
    return next((kind for kind in ("onset", "specimen", "report") if any(says(text, kind) for text in headers)), None)


@lru_cache(maxsize=8192)
def is_total(label: str) -> bool:
    bare = re.sub(r"\(.*\)|[:*]", "", label)
    plain = says_only(bare, "total") or (says(bare, "total") and says_only(bare, "age", "sex", "total"))
    return bool(re.fullmatch(r"0+\s?\+", bare)) or (plain and words(bare) != "cases")


def is_identifier(name: str) -> bool:
    """ "Case no." is; "No. of visits" and "Patient cases" are not."""
    plain = re.sub(r"^(no|nr|nombre) (?!(of |de )?(case|cas|record|dossier)$)(?=\w)", "", words(name))
    return says(plain, "identifier") and not plain.endswith("cases")


def is_imported(label: str) -> bool:
    """ "Imported case" is; "Linked with an imported case" and "Import-related" are not."""
    return says_only(label, "imported", "cases", "filler")


def age_band(label: str) -> tuple[int, int] | None:
    band = _AGE_BAND.fullmatch(label)
    return (int(band[1]), int(band[2] or 200)) if band else None


@cache
def countries() -> frozenset[str]:
    from babel import Locale

    languages = ("en", "fr", "es", "pt", "de", "it")
    return frozenset(
        key(name) for each in languages for name in [*Locale(each).territories.values(), "UK", "US", "USA"]
    )
