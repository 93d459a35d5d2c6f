"""How many people live in each region: from a number, a file of populations, or a column of the file of cases."""

import warnings
from numbers import Real

import numpy as np
import pandas as pd

from rthelpers.cases.model import Cases
from rthelpers.cases.names import key, says
from rthelpers.cases.reading import Source
from rthelpers.cases.recipe import quoted
from rthelpers.cases.regions import is_total
from rthelpers.cases.sidefiles import read_populations
from rthelpers.errors import InputError, option, suggest


def population_of(cases: Cases, population: float | None = None, population_file: Source | None = None) -> float | None:
    """The population of the one region of `cases`, or of all its regions together. None if none was given.

    The number is used if there is one, else the file, else the column that was read as `population_column`.
    """
    if population is not None:
        if isinstance(population, bool) or not isinstance(population, Real) or not 1 <= float(population) < np.inf:
            raise InputError(f"{option('population')} is {population!r}. Give the number of people, such as 103000.")
        return float(population)
    people = populations_by_region(cases, population_file)
    if people is None:
        return None
    people = people[[cases.whole]] if cases.whole in people.index else people
    for region in people.index[people.isna()]:
        listed = _listed(cases, population_file).dropna().index
        raise InputError(
            f"No population is given for {region!r}. {suggest(region, listed)} "
            f"Add it to the populations, or give {option('population')}."
        )
    return float(people.sum())


def populations_by_region(cases: Cases, population_file: Source | None = None) -> pd.Series | None:
    """The population of each region of `cases`, NaN where it is not listed. None with no file and no column.

    Names match whatever their letter case and accents. A region that was added up has the people of its parts. Failing
    that, All or the whole area is the list's own total if it has one, and otherwise the sum of the list.
    """
    if population_file is None and not cases.populations:
        return None
    listed = _listed(cases, population_file)
    by_key = listed.groupby(key).first()
    people = pd.Series({name: listed.get(name, by_key.get(key(name))) for name in cases.counts}, dtype=float)
    for name in people.index[people.isna()]:
        parts = [part for part in cases.parts.get(name, ()) if key(part) in by_key or not says(part, "unknown")]
        if population_file is not None and any(key(part) in by_key for part in parts):
            people[name] = _of_parts(name, parts, listed, with_empty=cases.reports is not None and is_total(name))
        elif is_total(name) or name == cases.whole:
            people[name] = people.drop(name).sum(skipna=False) if len(people) > 1 else _everyone(listed)
    return people.rename("population").rename_axis("region")


def _listed(cases: Cases, population_file: Source | None) -> pd.Series:
    listed = pd.Series(cases.populations, dtype=float) if population_file is None else read_populations(population_file)
    for name in listed.index[listed.index.duplicated()]:
        if listed[name].nunique() > 1:
            raise InputError(f"The populations give {name!r} more than one number. Keep one row for each region.")
    listed = listed.groupby(level=0, sort=False).first()
    return listed.where(listed > 0)


def _of_parts(name: str, parts: list[str], listed: pd.Series, with_empty: bool) -> float:
    """The people of these parts. A line list names only places with a case, so its whole is `with_empty` ones too."""
    people = listed.groupby(key).first().reindex([key(part) for part in parts])
    if lacking := [part for part, size in zip(parts, people, strict=True) if np.isnan(size)]:
        raise InputError(
            f"No population is given for {quoted(lacking)}, whose cases are counted in {name!r}. "
            f"{suggest(lacking[0], listed.dropna().index)} Add it to the populations, or give {option('population')}."
        )
    if not with_empty or not (everyone := _everyone(listed)) > people.sum():
        return float(people.sum())
    if others := [each for each in listed.index if key(each) not in people.index and listed[each] < everyone]:
        warnings.warn(
            f"The population of {name!r} includes {quoted(others, 4)}, where the list has no case. Take out of the "
            "populations any place that the list does not cover.",
            stacklevel=4,
        )
    return everyone


def _everyone(listed: pd.Series) -> float:
    """The sum of a list, which may hold its own total: by that name, or as a nation within 2% of its states' sum."""
    totals = listed[[is_total(name) for name in listed.index]]
    if totals.count():
        return float(totals.max())
    holds_whole = len(listed) > 2 and abs(listed.sum() - 2 * listed.max()) <= 0.02 * listed.max()
    return float(listed.max() if holds_whole else listed.sum(skipna=False))
