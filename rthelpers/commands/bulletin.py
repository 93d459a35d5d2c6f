"""`rthelpers bulletin`: the weekly routine. The file is read once, and each kernel is sent its own region's counts."""

import warnings
from argparse import Namespace
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from rthelpers.cases import Cases, clean
from rthelpers.cases.columns import Options
from rthelpers.cases.dates import one_day
from rthelpers.cases.layout import Layout
from rthelpers.cases.reading import open_source, read_opened
from rthelpers.cases.regions import WHOLE
from rthelpers.cli import INTERVAL, LATE, METHOD, READING, given
from rthelpers.commands.build import builder
from rthelpers.commands.cases import print_notes
from rthelpers.commands.estimate import serial_interval
from rthelpers.errors import InputError
from rthelpers.estimators.diseases import find_disease
from rthelpers.estimators.estimate import late_reports
from rthelpers.paths import locate
from rthelpers.publish import folder
from rthelpers.publish.builder import Builder
from rthelpers.publish.job import Job, file_base, find_notebook, make_job, safe_name
from rthelpers.publish.parameters import defaults, read_assignments, read_parameters
from rthelpers.publish.run import Outcome, import_quickly, versions


def _dates(as_of: str | None) -> list[pd.Timestamp | None]:
    """One date, or every seventh day of a range from its first."""
    first, dots, last = (as_of or "").partition("..")
    start, end = one_day("as_of", first), one_day("as_of", last)
    if not dots:
        return [start]
    if start is None or end is None or start > end:
        raise InputError(f"--as-of {as_of} is no range. Write it as 2020-11-05..2020-12-10, the earlier date first.")
    return list(pd.date_range(start, end, freq="7D"))


def _read(
    opened: tuple[Layout, list[str]], values: dict[str, Any], as_of: pd.Timestamp | None, arguments: Namespace
) -> Iterator[tuple[str, Cases | str]]:
    """Each wanted region as it stood on a date, or the reason that it cannot be read."""
    options: dict[str, Any] = {name: values.get(name) for name in READING if name not in ("sheet", "encoding")}
    until = min(filter(None, [as_of, one_day("data_until", values.get("data_until"))]), default=None)
    if named := arguments.region or ([values["region"]] if values.get("region") and not arguments.all_regions else []):
        for name in named:
            cases = read_opened(*opened, Options(region=name, as_of=until, **options))
            yield str(cases.counts.columns[0]), cases
        return
    every = read_opened(*opened, Options(as_of=until, skip_bad_regions=arguments.all_regions, **options))
    every = every if arguments.all_regions else every.one_region()
    yield from ((str(name), every.select(name)) for name in every.counts)
    yield from every.problems.items()


def _last_day(cases: Cases) -> pd.Timestamp:
    return cases.counts.index[-1] + pd.Timedelta(days=6 * (cases.period == "week" and cases.week_dates == "start"))


def _earlier_editions(out: Path, dated: str) -> dict[str, Path]:
    """For each region, the provenance.json of its newest edition before this date."""
    stored = [
        (summary["date"], summary["region"], path) for path, summary in folder.editions(out) if "r_date" in summary
    ]
    return {region: path.resolve() / "provenance.json" for date, region, path in sorted(stored) if date < dated}


def _check_disease(out: Path, regions: Collection[str], disease: str | None) -> None:
    """An edition replaces that of its day and is compared with the one before, so a region has one disease."""
    for path, summary in folder.editions(out) if disease else ():
        other = summary.get("disease")
        if other and summary.get("region") in regions and find_disease(other) != find_disease(str(disease)):
            raise InputError(
                f"{path} is a bulletin on {other}, and this one is on {disease}. Give each disease its own archive "
                "with --out, or move that folder away if it was a mistake."
            )


def _edition(
    building: Builder, regions: dict[str, Cases | str], dated: pd.Timestamp, base: Job, notebook: Path
) -> dict[str, Outcome]:
    """Build one date's bulletins. Returns each region's outcome."""
    day = f"{dated:%Y-%m-%d}"
    spellings = Counter(region.casefold() for region in regions)  # Windows and macOS see no letter case.
    names = {region: f"{safe_name(region, unique=spellings[region.casefold()] == 1)}_{day}" for region in regions}
    earlier, done = _earlier_editions(building.out, day), len(building.outcomes)

    def jobs() -> Iterator[Job]:
        for region, cases in regions.items():
            if isinstance(cases, str):
                building.record(Outcome(names[region], error=cases, mistake=True, bad_data=True))
                continue
            previous = {"previous_file": path} if (path := earlier.get(region)) else {}
            values = previous | base.parameters | {"region": region, "as_of": day}
            job = make_job(names[region], notebook, values)
            until = min(filter(None, [day, job.values.get("data_until")]))
            options = {name: job.values.get(name) for name in READING} | {"region": region, "as_of": until}
            yield job.with_reading("cases_file", options, cases.snapshot())

    building.run(jobs())
    by_name = {outcome.name: outcome for outcome in building.outcomes[done:]}
    return {region: by_name[name] for region, name in names.items()}


def _overview_name(dated: pd.Timestamp) -> str:
    return f"all.regions_{dated:%Y-%m-%d}"  # No region's safe name looks like this.


def _overview(building: Builder, outcomes: dict[str, Outcome], dated: pd.Timestamp, values: dict[str, Any]) -> None:
    import_quickly()
    from rthelpers.present.blocks import collected
    from rthelpers.present.overview import overview
    from rthelpers.publish.outputs import summary
    from rthelpers.publish.render import as_notebook, render

    name, kind = _overview_name(dated), building.formats[0]
    built = {f"../{each.name}/{each.name}.{kind}": each.summary for each in outcomes.values() if not each.error}
    failed = {region: each.error for region, each in outcomes.items() if each.error}
    with collected() as outputs:
        overview(built, failed, dated, values)
    notebook = as_notebook(outputs)
    try:
        building.record(Outcome(name, render(notebook, name, building.formats), summary(notebook), versions()))
    except InputError as error:
        building.record(Outcome(name, error=str(error), mistake=True))


def _base_job(arguments: Namespace, notebook: Path) -> Job:
    """What all the bulletins share, checked. An option overrides -p, and -p overrides --parameters."""
    stored = read_parameters(arguments.parameters) if arguments.parameters else {}
    typed = read_assignments(arguments.assignments) | given(arguments, READING, INTERVAL, METHOD, LATE)
    typed["cases_file"] = arguments.file
    bases = {name: Path.cwd() if name in typed else file_base(arguments.parameters) for name in stored | typed}
    return make_job("", notebook, stored | typed, bases)


def run(arguments: Namespace) -> int:
    notebook = find_notebook(arguments.notebook or "weekly_bulletin")
    base = _base_job(arguments, notebook)
    values = defaults(base.notebook, notebook.name) | base.parameters  # She may have set some in her notebook.
    dates = _dates(arguments.as_of or base.parameters.get("as_of"))
    serial_interval(values, values.get("dayfirst"))
    path = locate(arguments.file, Path.cwd())
    opened = open_source(path, values.get("sheet"), values.get("encoding"))
    if isinstance(opened, Cases):
        raise InputError("That file holds counts that were already read. Give the original file.")

    newest = dict(_read(opened, values, dates[-1], arguments))  # Most mistakes show here, before anything is built.
    _print_notes(newest, values)
    with builder(arguments, len(dates) * (len(newest) + arguments.all_regions)) as building:
        _check_disease(building.out, newest, values.get("disease"))
        for as_of in dates:  # In order, as each edition is compared with the one before.
            try:
                regions = newest if as_of == dates[-1] else dict(_read(opened, values, as_of, arguments))
            except InputError as error:
                building.record(Outcome(f"The edition of {as_of:%Y-%m-%d}", error=str(error), mistake=True))
                continue
            dated = as_of or max(_last_day(cases) for cases in regions.values() if isinstance(cases, Cases))
            outcomes = _edition(building, regions, dated, base, notebook)
            if arguments.all_regions:
                _overview(building, outcomes, dated, values)
            elif (stale := building.out / _overview_name(dated)).exists():
                warnings.warn(f"The overview {stale} may be out of date now. --all-regions renews it.", stacklevel=1)
    return building.status


def _print_notes(regions: dict[str, Cases | str], values: dict[str, Any]) -> None:
    """A single bulletin's notes. Those of a batch are in each bulletin, and `rthelpers cases --clean` groups them."""
    first = next(iter(regions.values()))
    if len(regions) > 1 or isinstance(first, str):
        return print_notes(["Each bulletin lists how its counts were read and repaired."])
    cases = clean(first, start=values.get("start"), spread_batches=values.get("spread_batches", True))
    late = late_reports(cases.counts, cases.delays, cases.dated_by, **{name: values.get(name) for name in LATE})[1]
    unnamed = "The file names no place. Give --region NAME to put one in the title." * (WHOLE in regions)
    return print_notes([*cases.notes, late, unnamed])
