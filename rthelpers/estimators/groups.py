"""Who the cases are: counts by age, sex or any other column of the table that `Cases.by` gives."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from rthelpers.estimators.suppression import hidden_below, hide_small

AGE_BANDS = (0, 5, 15, 25, 45, 65)  # Where each band starts, in years.
LEAST_ROUNDED = 100  # A count rounded to 10 is too rough to divide by under this.

# Patterns for `_plain` text, in English, French, Spanish, Portuguese, German and Italian.
_AGE = r"\b(ages?|age(group|grp|band|cat)\w*|edad(es)?|idade|eta|etari[ao]|alter|alters\w+)\b"
_BANDED = r"group|grup|grp|band|cat|class|tranche|faixa|fascia|rango|code"
_SEX = r"\b(sex|sexe|sexo|sesso|gender|genre|genero|genere|geschlecht)\b"
_UNKNOWN = (
    r"|\W+|n/?[ad]|unk(nown)?|missing|not (known|stated|recorded)|inconnue?|non (renseigne|precise)e?|desconocid[oa]"
    r"|sin dato|ignorad[oa]|desconhecid[oa]|unbekannt|sconosciut[oa]|non not[oa]"
)
_FEMALE = (
    r"f|w|females?|wom[ae]n|femmes?|fem+[ie]nin[oae]?|mujer(es)?|mulher(es)?|weiblich|frau(en)?|femmin(a|e|ile)|donna"
)
_MALE = r"m|h|males?|m[ae]n|hommes?|masculino?|hombres?|varon|home[mn]s?|mannlich|mann(er)?|masch(io?|ile)|uomo"
_UNDER = r"<|≤|under|less|moins|men(or|os|o)|unter"
_YEARS = r"y|yrs?|years?|a|ans?|anos?|ann[io]|j|jahre?"
_IN_A_YEAR = {
    r"m|mo|months?|mois|mes(es|e|i)?|monate?n?": 12,
    r"w|wks?|weeks?|semaines?|semanas?|wochen?|settiman[ae]": 52,
    r"d|days?|jours?|dias?|tage?|giorn[io]": 365,
}


def age_and_sex(columns: Iterable[str] | None) -> tuple[str | None, str | None]:
    """The first of `columns` that is named for age, and the first that is named for sex."""
    names = list(columns or ())
    age, sex = (next((name for name in names if re.search(kind, _words(name))), None) for kind in (_AGE, _SEX))
    return age, sex


def compare_groups(
    table: pd.DataFrame,
    column: str,
    last_date: object = None,
    days: int = 7,
    *,
    since: object = None,
    unreported: Iterable[pd.Timestamp] = (),
    suppress_below: int | None = None,
    age_bands: Sequence[int] = AGE_BANDS,
    unknown: str = "Unknown",
) -> pd.DataFrame:
    """A row for each group of `column`, with the cases that have none last, as `unknown`.

    The columns are recent (the `days` up to `last_date`), before (as many days before those), change (0.25 is a rise
    of a quarter; NaN from 0), total (from `since` to `last_date`), and the groups' share and recent_share. Under
    `suppress_below` the counts go through `hide_small`, and the rest is worked out from what that leaves, where it is
    100 or more. A group whose every count is hidden is then not listed, as its name would show that it has a case.
    A period is NaN if it has a blank date, or a day in `unreported`, which `Cases.unreported` gives.
    """
    last = table["date"].max() if last_date is None else pd.Timestamp(last_date)
    table = table[table["date"] <= last]
    groups = group_labels(table[column], age_bands, unknown)
    days_ago = (last - table["date"]).dt.days
    periods = {
        "recent": days_ago < days,
        "before": days_ago.between(days, 2 * days - 1),
        "total": table["date"] >= (table["date"].min() if since is None else pd.Timestamp(since)),
    }
    cases = table["cases"].astype(float)
    counts = pd.DataFrame(periods).mul(cases, axis="index").groupby(groups, observed=False).sum()
    blank = table["date"][cases.groupby(table["date"]).transform("count") == 0]
    gaps = {(last - day).days // days for day in [*blank.unique(), *unreported]}
    counts[[name for back, name in enumerate(("recent", "before")) if back in gaps]] = np.nan
    counts = counts[(counts.index != unknown) | counts.any(axis="columns")]
    shown, everyone = _published(counts, suppress_below, age_bands), hide_small(counts.sum(), suppress_below)
    least = LEAST_ROUNDED if hidden_below(suppress_below) else 1
    everyone = everyone.where(everyone >= least)
    shown.insert(2, "change", shown["recent"] / shown["before"].where(shown["before"] >= least) - 1)
    shown = shown.assign(share=shown["total"] / everyone["total"], recent_share=shown["recent"] / everyone["recent"])
    return shown.set_axis(pd.Index(list(shown.index), name="group"))


def pyramid(
    table: pd.DataFrame,
    age: str,
    sex: str,
    *,
    suppress_below: int | None = None,
    age_bands: Sequence[int] = AGE_BANDS,
    unknown: str = "Unknown",
) -> pd.DataFrame:
    """Cases by age (rows, youngest first) and sex (columns: female, male, any other). `unknown` comes last in both.

    Under `suppress_below`, as in `compare_groups`, a sex or an age whose every count is hidden is not listed.
    """
    labels = [group_labels(table[column], age_bands, unknown) for column in (age, sex)]
    counts = table["cases"].astype(float).groupby(labels, observed=False).sum().unstack()
    counts = pd.DataFrame(counts.to_numpy(), pd.Index(list(counts.index), name="age"), list(counts.columns))
    shown = _published(counts, suppress_below, age_bands)
    return shown.dropna(axis="columns", how="all")


def _published(counts: pd.DataFrame, suppress_below: int | None, age_bands: Sequence[int]) -> pd.DataFrame:
    """`hide_small`, without the rows that it empties. Our own age bands stay: they are listed whoever is ill."""
    if not hidden_below(suppress_below):
        return counts
    shown, bands = hide_small(counts, suppress_below), _band_names(age_bands)
    always = bands if set(bands) <= set(counts.index) else []
    return shown[shown.notna().any(axis="columns") | shown.index.isin(always)]


def _band_names(age_bands: Sequence[int]) -> list[str]:
    return [f"{low}-{high - 1}" if high > 1 else "<1" for low, high in pairwise(age_bands)] + [f"{age_bands[-1]}+"]


def group_labels(labels: pd.Series, age_bands: Sequence[int] = AGE_BANDS, unknown: str = "Unknown") -> pd.Series:
    """`labels` as ordered categories: spellings of one label joined, ages in years put in bands, blanks as `unknown`.

    The name of the Series says whether it holds ages, or sexes.
    """
    name = _words(labels.name)
    written = labels.dropna().astype(str)
    plain = {text: _plain(text) for text in written.value_counts().index if not re.fullmatch(_UNKNOWN, _plain(text))}
    if re.search(_SEX, name):
        plain = _sexes(plain)
    commonest = {meaning: text.strip() for text, meaning in reversed(plain.items())}
    renamed: dict[str, str | None] = {text: commonest[meaning] for text, meaning in plain.items()}
    is_age = re.search(_AGE, name)
    order = [commonest[meaning] for meaning in sorted(commonest, key=_youngest if is_age else _natural)]
    if is_age and (ages := _ages(plain, name, age_bands[-1])):
        order = _band_names(age_bands)
        bands = pd.cut(list(ages.values()), [*age_bands, 121], right=False, labels=order)
        renamed = dict(zip(ages, bands.tolist(), strict=True))
    named = labels.astype(str).map(renamed).astype(object).fillna(unknown)
    order = [label for label in order if label != unknown] + [unknown] * int((named == unknown).any())
    return named.astype(pd.CategoricalDtype(order, ordered=True))


def _plain(text: object) -> str:
    letters = unicodedata.normalize("NFKD", str(text).casefold())
    return " ".join(re.sub("[\u0300-\u036f]", "", letters).split())


def _words(name: object) -> str:
    return _plain(re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_\d]", " ", str(name)))


def _sexes(plain: dict[str, str]) -> dict[str, str]:
    """Each label's meaning, which also sorts it. M is for mujer beside H, unless there is an F."""
    found = set(plain.values())
    female = f"{_FEMALE}|m" if found & {"h", "hombre", "mujer"} and not found & {"f", "masculino"} else _FEMALE
    return {
        text: "0" if re.fullmatch(female, label) else "1" if re.fullmatch(_MALE, label) else f"2 {label}"
        for text, label in plain.items()
    }


def _natural(label: str) -> list[str | int]:
    """Ward 2 before ward 10."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d+)", label))]


def _in_a_year(words: Iterable[str], otherwise: int = 1) -> int:
    """How many of the first unit among `words` make a year."""
    units = {_YEARS: 1, **_IN_A_YEAR}
    return next((many for word in words for unit, many in units.items() if re.fullmatch(unit, word)), otherwise)


def _youngest(label: str) -> tuple[float, float, str]:
    """Sorts <1, 6-11 months, 0-4, 5-14, 80+, and then any label with no number."""
    number = re.search(r"\d+", label)
    if not number:
        return np.inf, np.inf, label
    years = int(number[0]) / _in_a_year(re.findall(r"[a-z]{2,}|m\b", label[number.end() :]))
    return (-1, years, label) if re.match(_UNDER, label) else (years, years, label)


def _ages(plain: dict[str, str], name: str, oldest: int) -> dict[str, float]:
    """The age in years of each label that gives one. Empty if the labels are groups already, or codes for groups."""
    usual = _in_a_year(word for word in name.split() if len(word) > 2)
    ages, exact = {}, 0
    for text, label in plain.items():
        if found := re.fullmatch(r"(\d+(?:[.,]\d+)?) ?([a-z]*)\.?(?: old)?", label):
            ages[text] = float(found[1].replace(",", ".")) / _in_a_year([found[2]], usual)
            exact += 1
        elif re.fullmatch(rf"(?:{_UNDER})\D*1\D*", label):
            ages[text] = 0
        elif (found := re.fullmatch(r"[>≥]?=? ?(\d+) ?\+?\D*", label)) and int(found[1]) >= oldest:
            ages[text] = int(found[1])
    return ages if exact > len(plain) / 2 and not re.search(_BANDED, name) else {}
