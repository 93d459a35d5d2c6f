"""`rthelpers bulletin`: the weekly routine. The file is read once, and each kernel is sent its own region's counts."""

import warnings
from argparse import Namespace
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from rthelpers.assessment import archive
from rthelpers.cases import Cases, clean
from rthelpers.cases.dates import one_day
from rthelpers.cases.reading import Opened, open_cases
from rthelpers.cases.recipe import some
from rthelpers.cases.regions import WHOLE
from rthelpers.cli import INTERVAL, LAG, LATE, METHOD, PAGE, READING, given
from rthelpers.commands import editions
from rthelpers.commands.build import builder
from rthelpers.commands.cases import answered, print_notes
from rthelpers.commands.estimate import serial_interval
from rthelpers.commands.init import warn_if_outdated
from rthelpers.commands.overriding import settled
from rthelpers.commands.overview import overview_job
from rthelpers.commands.series import Edition, Series, earlier, folder_tag, stored_editions
from rthelpers.errors import InputError, option
from rthelpers.messages import Message
from rthelpers.paths import locate
from rthelpers.publish.builder import Builder
from rthelpers.publish.folder import OVERVIEW
from rthelpers.publish.job import Job, file_base, find_notebook, make_job, safe_name
from rthelpers.publish.parameters import read_assignments, read_parameters
from rthelpers.publish.run import Outcome

# The notebook must give `read_cases` just these, to be spared reading.
READ_WITH = [*READING, "by", "population_column"]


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
    opened: Opened, values: dict[str, Any], as_of: pd.Timestamp | None, arguments: Namespace
) -> Iterator[tuple[str, Cases | str]]:
    """Each wanted region as it stood on a date, or the reason that it cannot be read."""
    options: dict[str, Any] = {name: values.get(name) for name in ("by", "population_column")}
    until = min(filter(None, [as_of, one_day("data_until", values.get("data_until"))]), default=None)
    if named := arguments.region or ([values["region"]] if values.get("region") and not arguments.all_regions else []):
        for name in named:
            cases = opened.read(name, until, **options)
            yield str(cases.counts.columns[0]), cases
        return
    every = opened.read(None, until, skip_bad_regions=arguments.all_regions, **options)
    every = every if arguments.all_regions else every.one_region()
    yield from ((str(name), every.select(name)) for name in every.counts)
    yield from every.problems.items()
    if every.counts.shape[1] > 1 and not (every.whole or every.problems or WHOLE in every.counts):
        try:
            yield WHOLE, opened.read(WHOLE, until, **options)
        except InputError as error:
            warnings.warn(f"The overview has no verdict for the whole area. {error}", stacklevel=1)


def _whole(regions: dict[str, Cases | str]) -> str | None:
    """The region of a batch that is the total of the others."""
    named = (cases.whole for cases in regions.values() if isinstance(cases, Cases))
    return next((name for name in [*named, WHOLE] if name in regions), None) if len(regions) > 1 else None


def _last_day(cases: Cases) -> pd.Timestamp:
    """The last day that the file speaks of. A list's last report counts, or a rebuild as of that day would drop it."""
    last = cases.counts.last_valid_index() or cases.counts.index[0]
    last += pd.Timedelta(days=6 * (cases.period == "week" and cases.week_dates == "start"))
    last = max(last, pd.Timestamp(cases.file_end or last))
    reported = pd.NaT if cases.reports is None else cases.reports["report_date"].max()
    return last if pd.isna(reported) else max(last, reported)


@dataclass(frozen=True)
class Plan:
    """Where one date's reports go, and what they follow."""

    day: str
    names: dict[str, str]  # Each region's folder.
    overview: str
    earlier: dict[str, list[Edition]]  # Each region's earlier editions of this series, the newest last.


def _plan(out: Path, regions: Collection[str], day: str, values: dict[str, Any], with_overview: bool) -> Plan:
    """A folder is REGION_DATE, unless that would replace another series' edition."""
    spellings = Counter(region.casefold() for region in regions)  # Windows and macOS see no letter case.
    stems = {region: safe_name(region, unique=spellings[region.casefold()] == 1) for region in regions}
    everything, series = list(stored_editions(out)), Series.of(values)
    local = [each for each in everything if each.summary["region"] in regions]
    wanted = {f"{stem}_{day}".casefold() for stem in stems.values()}
    taken = [each for each in everything if each.folder.name.casefold() in wanted]
    if with_overview and (out / f"{OVERVIEW}_{day}").exists():  # It belongs to that day's untagged bulletins.
        listed = [each for each in everything if each.summary["date"] == day and not each.tag]
        if not any(series.continues(each.series) for each in listed):
            taken += listed
    tag = folder_tag([*local, *taken], series, values.get("language") or "en", [each.folder for each in taken])
    before = earlier(local, series, day)
    if others := [each for each in local if not series.continues(each.series) and each.summary["region"] not in before]:
        print_notes(
            [
                f"{others[-1].folder} is of another series (its disease, title or measure differs), so it is neither "
                "replaced nor compared with. With disease_name set, a title may change within a series."
            ]
        )
    names = {region: f"{stem}{tag}_{day}" for region, stem in stems.items()}
    return Plan(day, names, f"{OVERVIEW}{tag}_{day}", before)


def _edition(
    building: Builder, regions: dict[str, Cases | str], plan: Plan, base: Job, notebook: Path, *, notes: bool
) -> dict[str, Outcome]:
    """Build one date's bulletins. Returns each region's outcome."""
    values, done = base.values, len(building.outcomes)
    read = [cases for cases in regions.values() if isinstance(cases, Cases)]
    week = editions.week_ending(read, values) if len(read) > 1 and "week_ending" in values else None
    until = min(filter(None, [plan.day, values.get("data_until")]))

    def jobs() -> Iterator[Job]:
        for region, cases in regions.items():
            if isinstance(cases, str):
                building.record(Outcome(plan.names[region], error=cases, mistake=True, bad_data=True))
                continue
            before = plan.earlier.get(region, [])
            counts = editions.earlier_counts([(each.folder, each.summary) for each in before], values)
            previous = before[-1].folder.resolve() / "provenance.json" if before else None
            found: dict[str, Any] = {"previous_file": previous, "earlier_counts": counts, "week_ending": week}
            # Only what this notebook declares, as an older copy lacks some; and what she set herself wins.
            known = {name: value for name, value in found.items() if value and values.get(name, True) is None}
            parameters = base.parameters | known | {"region": region, "as_of": plan.day}
            job = replace(make_job(plan.names[region], notebook, parameters), cleared=base.cleared)
            if notes:
                _print_notes(region, cases, job.values)
            options = {name: values.get(name) for name in READ_WITH} | {"region": region, "as_of": until}
            yield job.with_reading("cases_file", options, cases.snapshot())

    building.run(jobs())
    by_name = {outcome.name: outcome for outcome in building.outcomes[done:]}
    return {region: by_name[name] for region, name in plan.names.items()}


def _base_job(arguments: Namespace, notebook: Path) -> Job:
    """What all the bulletins share, checked. An option overrides -p, that --parameters, and that the notebook."""
    stored = read_parameters(arguments.parameters) if arguments.parameters else {}
    assigned, options = (
        read_assignments(arguments.assignments),
        given(arguments, READING, INTERVAL, METHOD, LATE, LAG, PAGE),
    )
    typed = assigned | options | {"cases_file": arguments.file}
    bases = {name: Path.cwd() if name in typed else file_base(arguments.parameters) for name in stored | typed}
    return settled(make_job("", notebook, stored | typed, bases), options, assigned)


def _check_batch(regions: dict[str, Cases | str], values: dict[str, Any], arguments: Namespace) -> None:
    if values.get("boundaries_file") and not arguments.all_regions:
        print_notes(["The map is drawn in the overview, which --all-regions makes."])
    if len(regions) > 1:
        if values.get("population"):
            raise InputError(
                f"{option('population')} is one number, and there are {len(regions)} regions. Give each its own with "
                f"{option('population_file')} or {option('population_column')}."
            )
        notes = {region: cases.notes for region, cases in regions.items() if isinstance(cases, Cases)}
        where: dict[str, list[str]] = {}
        for region, own in notes.items():
            for note in (note for note in own if isinstance(note, Message) and note.warning):
                where.setdefault(note, []).append(region)
        warned = [note if len(each) >= len(notes) else f"{note} Where: {some(each)}." for note, each in where.items()]
        print_notes([*warned, "Each bulletin lists how its counts were read and repaired."])


def run(arguments: Namespace) -> int:
    notebook = find_notebook(arguments.notebook or "weekly_bulletin")
    warn_if_outdated(notebook)
    base = _base_job(arguments, notebook)
    values = base.values  # She may have set some in her notebook.
    dates = _dates(arguments.as_of or base.parameters.get("as_of"))
    if INTERVAL.keys() & values.keys():  # A notebook of her own may need none.
        serial_interval(values, values.get("dayfirst"))
    path = locate(arguments.file, Path.cwd())

    def attempt(options: dict[str, Any]) -> tuple[Opened, dict[str, Cases | str]]:
        opened = open_cases(path, **options)
        return opened, dict(_read(opened, values, dates[-1], arguments))

    typed = {name: values.get(name) for name in READING}
    (opened, newest), reading = answered(arguments, typed, attempt)  # Most mistakes show before anything is built.
    if answers := {name: value for name, value in reading.items() if value != typed[name]}:  # Given in a terminal.
        vars(arguments).update(answers)
        base = _base_job(arguments, notebook)
        values = base.values
    _check_batch(newest, values, arguments)
    with builder(arguments, len(dates) * (len(newest) + arguments.all_regions)) as building:
        for as_of in dates:  # In order, as each edition is compared with the one before.
            try:
                regions = newest if as_of == dates[-1] else dict(_read(opened, values, as_of, arguments))
            except InputError as error:
                building.record(Outcome(f"The edition of {as_of:%Y-%m-%d}", error=str(error), mistake=True))
                continue
            dated = as_of or max(_last_day(cases) for cases in regions.values() if isinstance(cases, Cases))
            plan = _plan(building.out, regions, f"{dated:%Y-%m-%d}", values, arguments.all_regions)
            notes = len(regions) == 1 and regions is newest
            outcomes = _edition(building, regions, plan, base, notebook, notes=notes)
            if arguments.all_regions:
                shared = {"source": path.name} | {name: value for name, value in values.items() if value is not None}
                shared["as_of"] = plan.day
                job = overview_job(plan.overview, outcomes, _whole(regions), shared, building.formats[0])
                building.run([replace(job, companion=base.notebook)])
            elif (stale := building.out / plan.overview).exists():
                warnings.warn(f"The overview {stale} may be out of date now. --all-regions renews it.", stacklevel=1)
    return building.status


def _print_notes(region: str, read: Cases, values: dict[str, Any]) -> None:
    """A single bulletin's notes. Those of a batch are in each bulletin, and `rthelpers cases --clean` groups them."""
    cases = clean(read, start=values.get("start"), spread_batches=values.get("spread_batches", True))
    dated = pd.Timestamp(values["as_of"])
    known = archive.read_versions(values.get("earlier_counts") or {}, cases, dated)
    late = archive.late_for(cases, known, dated, **{name: values.get(name) for name in LATE})[1]
    unnamed = "The title names no place. If the file has only one, --region NAME names it."
    print_notes([*cases.notes, late, unnamed if region == WHOLE and not cases.parts else ""])
