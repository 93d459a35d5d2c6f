"""Week numbers, against the epiweeks package, and weekly files whose dates are not quite regular."""

import pandas as pd
import pytest
from epiweeks import Week, Year
from hypothesis import given
from hypothesis import strategies as st

import rthelpers as rt
from rthelpers.cases.dates import week_start
from tests.cases.reading import warned

SYSTEMS = {"iso": "iso", "mmwr": "cdc"}
COUNTS = [30, 12, 45, 9, 33, 18, 41, 7, 29, 16]


def weeks_from(year, week, calendar):
    return [Week(year, week, SYSTEMS[calendar]) + step for step in range(len(COUNTS))]


def starts(cases):
    return [day.date() for day in cases.counts.index]


@pytest.mark.parametrize("calendar", SYSTEMS)
def test_every_week_of_two_centuries(calendar):
    for year in range(1901, 2100):
        theirs = [week.startdate() for week in Year(year, SYSTEMS[calendar]).iterweeks()]
        assert [week_start(year, week, calendar) for week in range(1, 54)] == [*theirs, None][:53]


@given(
    year=st.integers(1990, 2060),
    calendar=st.sampled_from(list(SYSTEMS)),
    form=st.sampled_from(
        ["{y}{w:02}", "{y}{w:02}.0", "{y}W{w}", "{y}-KW{w:02}", "{y}-{w:02}", "Week {w}, {y}", "{w}/{y}", "two"]
    ),
)
def test_weeks_over_a_new_year_in_any_spelling(year, calendar, form):
    weeks = weeks_from(year, 47, calendar)
    columns = {"week": [form.format(y=week.year, w=week.week) for week in weeks]}
    if form == "two":
        columns = {"year": [week.year for week in weeks], "week": [week.week for week in weeks]}
    cases = rt.read_cases(pd.DataFrame(columns | {"cases": COUNTS}), weeks=calendar)
    assert (starts(cases), cases.unconfirmed) == ([week.startdate() for week in weeks], False)


@pytest.mark.parametrize(
    ("header", "year", "first", "calendar", "sure"),
    [
        ("week", 2025, 47, "mmwr", True),  # It has a week 53.
        ("week", 2026, 47, "iso", True),
        ("week", 2026, 47, "mmwr", False),  # It has none, where ISO has; but an office may have skipped that week.
        ("week", 2025, 47, "iso", True),
        ("MMWR week", 2023, 10, "mmwr", True),
        ("semana epidemiológica", 2023, 10, "mmwr", True),
        ("Meldewoche", 2023, 10, "iso", True),
        ("week", 2023, 10, "iso", False),
    ],
)
def test_the_calendar_is_found(header, year, first, calendar, sure):
    weeks = weeks_from(year, first, calendar)
    cases = rt.read_cases(pd.DataFrame({header: [f"{w.year}{w.week:02}" for w in weeks], "cases": COUNTS}))
    assert starts(cases) == [week.startdate() for week in weeks]
    assert ("--weeks" in warned(cases)) != sure


def test_a_calendar_that_lacks_a_week_of_the_file_is_refused():
    table = pd.DataFrame({"year": [2025, 2025, 2026], "week": [52, 53, 1], "cases": [9, 4, 7]})
    with pytest.raises(rt.InputError, match=r"week 53 in 2025.*to mmwr"):
        rt.read_cases(table, weeks="iso")
    assert f"{rt.read_cases(table, week_dates='end').counts.index[1]:%F}" == "2026-01-03"


def test_weeks_with_no_year_and_weeks_as_headers():
    table = pd.DataFrame([["North", *COUNTS]], columns=["district", *(f"Semana {n}" for n in range(1, 11))])
    with pytest.raises(rt.InputError, match="no column gives their year"):
        rt.read_cases(table)
    cases = rt.read_cases(table, date_column="2024 + (header)", weeks="mmwr")
    assert (starts(cases)[0], cases.counts["North"].tolist()) == (Week(2024, 1).startdate(), COUNTS)


@pytest.mark.parametrize("shift", [-3, -2, -1, 1, 2, 3, 4])
def test_a_file_stays_weekly_when_its_reporting_day_moves(shift):
    days = pd.date_range("2024-01-05", periods=10, freq="7D") + pd.to_timedelta([0] * 5 + [shift] * 5, "D")
    cases = rt.read_cases(pd.DataFrame({"week_ending": days, "cases": COUNTS}))
    assert (cases.period, cases.counts["All"].tolist(), cases.counts.index[-1]) == ("week", COUNTS, days[-1])


@pytest.mark.parametrize("option", [{"weeks": "iso"}, {"week_dates": "end"}, {"sheet": "A"}, {"encoding": "cp1252"}])
def test_an_option_is_never_ignored_in_silence(option):
    table = pd.DataFrame({"date": pd.date_range("2024-01-05", periods=10), "cases": COUNTS})
    assert f"{next(iter(option))} has no effect" in warned(rt.read_cases(table, **option))


@pytest.mark.parametrize(
    "columns", [{"month": ["2024-01", "2024-02"]}, {"date": ["Jan 2024", "Feb 2024"]}, {"año": 2024, "mes": [1, 2]}]
)
def test_months_are_named_as_the_cause(columns):
    with pytest.raises(rt.InputError, match="monthly"):
        rt.read_cases(pd.DataFrame(columns | {"cases": [5, 3]}))
