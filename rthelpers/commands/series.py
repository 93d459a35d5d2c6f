"""Which editions in an archive belong together. An edition is replaced by, or compared with, only its own series.

A series is a region's bulletins on one disease and one measure. It is told from the parameters alone, so that it is
known before anything is built, and for the editions of release 0.1 too. In doubt, two editions are kept apart: that
costs one comparison, while the opposite loses a report or calls another disease's counts a revision.
"""

import hashlib
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import Any

from rthelpers.errors import InputError
from rthelpers.estimators.diseases import find_disease
from rthelpers.publish import folder

_DATING = re.compile(r"\b(week|wk|w|semaine|semana|se|s) ?\d+\b|\b(19|20)\d\d( \d\d\b)*")  # As in "Week 12, 2021".
# Words that leave a measure the usual one, so that naming the column that was found anyway starts no new series.
_USUAL = {"case", "cases", "cas", "casos", "new", "daily", "weekly", "total", "cumulative", "count", "counts", "n"}
_TITLE_OF_0_1 = re.compile(r"Cases( in |: is the outbreak growing)")  # What it wrote when nothing was named.


def _words(text: object) -> list[str]:
    return re.findall(r"[^\W_]+", str(text or "").casefold())


def _undated(text: object) -> str:
    return " ".join(_DATING.sub("", " ".join(_words(text))).split())


def _disease(name: object) -> str:
    """One spelling for all of a disease's names and presets."""
    try:
        return "".join(_words(find_disease(str(name)).disease_name))
    except InputError:
        return "".join(_words(name))


@dataclass(frozen=True)
class Series:
    disease: str
    title: str  # Her own. It counts unless `disease_name` is given, as a preset may be borrowed for another disease.
    measure: tuple[str, ...]  # What is counted, from which column, sheet and rows.
    interval: str
    file: str

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Series":
        named, where = values.get("disease_name"), values.get("where") or []
        counted, column = (
            " ".join(word for word in _words(values.get(name)) if word not in _USUAL)
            for name in ("counted", "count_column")
        )
        rows = sorted(re.sub(r"\s*(!?=)\s*", r"\1", str(each).strip().casefold()) for each in where)
        numbers = [values.get("si_mean"), values.get("si_sd"), *(values.get("si_pmf") or [])]
        return cls(
            disease=_disease(named or values.get("disease") or ""),
            title="" if named else _undated(values.get("title")),
            measure=(counted, column, _undated(values.get("sheet")), *rows),
            interval=repr([[float(number or 0) for number in numbers], values.get("si_pairs_file")]),
            file=_undated(PurePath(values.get("cases_file") or "").stem),
        )

    def continues(self, other: "Series") -> bool:
        """With no name at all, a new interval alone is a correction; with another file too, it is another disease."""
        if (self.disease, self.title, self.measure) != (other.disease, other.title, other.measure):
            return False
        return bool(self.disease or self.title) or self.interval == other.interval or self.file == other.file


@dataclass(frozen=True)
class Edition:
    folder: Path
    summary: dict[str, Any]
    series: Series

    @property
    def tag(self) -> str:
        """What sets its folder's name apart from another series', as in North.measles-3f1a_2021-04-29; or ""."""
        found = re.search(r"(\.[^._]*-[0-9a-f]{4})_\d{4}-\d\d-\d\d$", self.folder.name)
        return found[1] if found else ""


def stored_editions(out: Path) -> Iterator[Edition]:
    """The bulletins in an archive, of any release."""
    for path, record in folder.records(out):
        summary = record.get("summary", {})
        if "r_date" in summary and summary.get("date") and "region" in summary:
            own = record.get("notebook", {}).get("defaults")
            if own is None:  # Release 0.1 did not record what she had set in her notebook, but its summary shows it.
                unnamed = not summary.get("disease") and not _TITLE_OF_0_1.match(summary.get("title") or "")
                own = {"disease": summary.get("disease"), "title": summary.get("title") if unnamed else None}
            yield Edition(path, summary, Series.of(own | record.get("parameters", {})))


def earlier(archive: Collection[Edition], series: Series, day: str) -> dict[str, list[Edition]]:
    """For each region, its editions of this series before `day`, the newest last."""
    found: dict[str, list[Edition]] = {}
    for edition in sorted(archive, key=lambda edition: edition.summary["date"]):
        if edition.summary["date"] < day and series.continues(edition.series):
            found.setdefault(edition.summary["region"], []).append(edition)
    return found


def folder_tag(archive: Collection[Edition], series: Series, language: str, taken: Collection[Path]) -> str:
    """The tag for a new edition's folders: that which its series has had, or a new one if another has `taken` them.

    `archive` holds the editions of the regions concerned. Each language has its own folders, to keep them all.
    """
    own = [each for each in archive if series.continues(each.series) and each.summary.get("language", "en") == language]
    tags, free = [each.tag for each in own if each.tag], set(taken) <= {each.folder for each in own}
    if free and (taken or not tags):
        return ""
    if tags:
        return tags[-1]
    label = "-".join(_words([series.disease, series.title, *series.measure[:2], "" if language == "en" else language]))
    lasting = replace(series, interval="", file="") if series.disease or series.title else series
    checksum = hashlib.sha256(repr((lasting, language)).encode()).hexdigest()[:4]
    return f".{label.encode()[:40].decode(errors='ignore') or 'other'}-{checksum}"
