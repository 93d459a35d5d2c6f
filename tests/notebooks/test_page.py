"""What the bulletin and the overview say, from their cells run in this process."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import rthelpers as rt
from tests.assessment.conftest import TRAPS
from tests.conftest import daily, outbreak, shared_file
from tests.notebooks.running import run, sections

SEASON = dict(
    cases_file="bundled:simulated/influenza_admissions.csv",
    region="All",
    disease="influenza",
    by=["age_group", "sex"],
    population_file="bundled:simulated/influenza_populations.csv",
)


def page(counts=None, **parameters):
    if isinstance(counts, str):
        parameters["cases_file"] = TRAPS / f"{counts}.csv"
    elif counts is not None:
        parameters["cases_file"] = counts
    found = run(drawn=False, **{"disease": "covid-19"} | parameters)
    assert not re.search(r"\b(nan|NaN|NaT|None|inf)\b(?! came)|[{}]| --[a-z]", found.text), found.text
    return found


def table(found, name):
    return pd.read_csv(io.StringIO(found.tables[name]))


def texts(found, selector):
    return [" ".join(each.get_text(" ").split()) for each in found.soup.select(selector)]


@pytest.mark.parametrize(
    ("name", "parameters", "phrases"),
    [
        ("one_late_date", {}, ["The outbreak is growing", "A date may be mistyped", "row 798"]),
        ("district_stops", {"region": "South"}, ["shows no clear change", "Reports have stopped coming"]),
        ("last_days_low", {}, ["too soon to call a decline", "Counts up to 12 May should settle it"]),
        ("partial_week", {}, ["too soon to call a decline", "The fall rests on the newest reports"]),
        ("few_onsets", {"region": "Aland", "disease": "mpox"}, ["Cases in the week to 24 June 165"]),
        ("seasons_only", {"disease": "influenza", "as_of": "2025-01-05"}, ["Cases are growing", "9,904"]),
        (
            "ended_outbreak",
            {"disease": "ebola", "as_of": "2026-12-20"},
            ["no new case for 51 days", "Cases in all 547", "Last onset 30 Oct", "assumed to be up to date"],
        ),
        (
            "small_outbreak_2026-11-29",
            {"disease": "measles", "region": "All", "as_of": "2026-11-29"},
            ["Cases in all 55", "Last onset 26 Nov Days since then: 3"],
        ),
    ],
)
def test_misleading_files(name, parameters, phrases):
    text = page(name, **parameters).text
    assert [phrase for phrase in phrases if phrase not in text] == [], text


def random_case(seed):
    """Counts of any size and course, daily or weekly, with a fault in the newest reports more often than not."""
    rng = np.random.default_rng(seed)
    days = int(rng.choice([5, 20, 63, 140]))
    rates = np.repeat(rng.normal(0, 0.04, 7), 20)[:days]
    counts = daily(rng.poisson(10 ** rng.uniform(-1, 3) * np.exp(np.cumsum(rates) - np.cumsum(rates).mean())))
    if days > 60 and seed % 3 == 0:
        counts = counts.resample("W").sum()
    counts.iloc[-int(rng.integers(1, 4)) :] *= rng.choice([1, 1, 0, 0.3, 6])
    parameters = dict(
        as_of=str(counts.index[-1] + pd.Timedelta(days=int(rng.choice([0, 0, 2, 20]))))[:10],
        method=str(rng.choice(["realtime", "realtime", "cori"])) if days > 5 else "realtime",
        disease=str(rng.choice(["covid-19", "influenza", "measles"])),
        population=50_000 if seed % 2 else None,
        suppress_below=5 if seed % 5 == 4 else None,
    )
    dated = "onset_date" if seed % 4 == 1 else "date"
    return counts.round().rename("new_cases").rename_axis(dated).reset_index(), parameters


@pytest.mark.parametrize("seed", range(40))
def test_a_page_agrees_with_itself(seed):
    counts, parameters = random_case(seed)
    found = page(counts, **parameters)
    now, (lead,), (box,) = found.names["now"], texts(found, ".finding .lead"), texts(found, ".finding p")
    tiles = dict(zip(texts(found, ".tile .label"), texts(found, ".tile .value"), strict=True))

    said = re.search(r"(likely )?(growing|declining)|no clear change", lead)
    assert (said[0].replace("no clear change", "not changing") if said else "not estimated") == now.verdict
    assert not (now.firm and "not certain" in box)
    assert ("Reproduction number, R" in tiles) == ("The chance that R" in box) == (now.r is not None)
    if now.r:
        lower, upper = map(float, tiles["Reproduction number, R"].split(" to "))
        assert 1 not in (lower, upper) and (lower < 1, upper < 1) == (now.r.lower < 1, now.r.upper < 1)
        assert ("not certain" in box) == (lower < 1 < upper and not now.firm)
        assert not ("Doubling" in found.text and not now.rising) and not ("Halving" in found.text and not now.falling)

    weeks = set(re.findall(r"Cases in the week to (\d+ \w+)|^The week to (\d+ \w+)", " ".join([lead, *tiles])))
    assert {"".join(each) for each in weeks} == {f"{now.week.last.day} {now.week.last.month_name()}"}
    assert found.summary["week_date"] == f"{now.week.last:%Y-%m-%d}"
    assert now.week.complete or not re.search(r"(Up|Down) \d+% from", found.text)

    caption = texts(found, ".chart")[0]
    assert table(found, "main_chart")["median"].notna().any() or not re.search(r"\bR\b|reproduction", caption)
    assert not (now.rising and "below 1 since" in caption) and not (now.falling and "above 1 since" in caption)
    assert ("Expect about" in found.text) == now.can_forecast


def test_a_rise_in_incomplete_counts_is_never_called_a_decline():
    counts = daily([*outbreak(53, 600, -0.04), 160, 190, 230, 260, 300, 340, 400]).rename_axis("onset_date")
    text = page(counts).text
    assert "Cases have risen, and it is too soon" in text and "has 1,880 cases" in text and "Expect about" not in text


def test_imported_cases_are_not_said_to_halve():
    text = page(pd.DataFrame({"cases": daily([20] * 60), "imported": daily([10] * 60)})).text
    assert "Without imported cases, there would be a decline" in text and "Halving" not in text
    assert "Of those, infected elsewhere 70" in text


@pytest.fixture(scope="module")
def season():
    return page(**SEASON)


def test_a_season_is_shown_by_week_in_its_own_words(season):
    rows = rt.data.load("influenza_admissions")
    weeks = rows.groupby("week_ending")["admissions"].sum()
    assert table(season, "cases")["cases"].tolist() == weeks.tolist()
    assert table(season, "main_chart")["cases"].dropna().tolist() == weeks.tail(52).tolist()
    assert pd.to_datetime(table(season, "forecast")["date"]).drop_duplicates().diff().dt.days.tolist()[1:] == [7, 7, 7]
    first_page = " ".join(texts(season, ".masthead, .finding, .tiles, .chart, .tabled, .caution"))
    assert not re.search(r"(?i)\b(outbreak|cases?)\b", first_page), first_page
    assert "Admissions are growing. The level is moderate" in first_page and "Moving Epidemic Method" in first_page

    people = rt.data.load("influenza_populations")["population"].sum()
    assert f"Rate per 100,000 {1e5 * weeks.iloc[-1] / people:.1f}" in season.text
    last = rows[rows["week_ending"] == weeks.index[-1]].groupby("age_group")["admissions"].sum()
    assert table(season, "groups_1").set_index("group")["recent"].to_dict() == last.to_dict()


@pytest.mark.parametrize(
    ("parameters", "title"),
    [
        ({"region": "Deutschland", "disease": None, "si_mean": 3, "si_sd": 2}, "Deutschland: reported cases"),
        ({"region": "Influenza", "disease": "influenza"}, "Influenza: reported cases"),
        ({"region": "Aden", "disease_name": "Cholera", "counted": "deaths"}, "Cholera deaths in Aden"),
    ],
)
def test_titles(parameters, title):
    assert page(daily([1] * 20), **parameters).summary["title"] == title


@pytest.mark.parametrize("name", ["weekly_bulletin", "overview"])
def test_each_section_after_the_first_page_needs_no_other(name, season, tmp_path):
    (first_page, *later), values = sections(name), {}
    if name == "weekly_bulletin":
        (tmp_path / "provenance.json").write_text(pd.Series({"format_version": 1, "summary": season.summary}).to_json())
        published = dict(by="Others", start="2026-11-01", end="2026-11-30", lowest=1, highest=1.2, mean=1.1)
        values = SEASON | dict(previous_file=tmp_path / "provenance.json", published=published)
    else:
        values = dict(failed={"Farside": "data"})
    everything, start = run(name, drawn=False, **values).text, run(first_page, drawn=False, **values).text
    alone = [run(first_page + section, drawn=False, **values).text.removeprefix(start).strip() for section in later]
    assert sum(map(bool, alone)) >= len(later) - 1
    assert " ".join(filter(None, [start, *alone])) == everything


def test_a_line_list_with_small_counts_draws_a_warning_that_readers_do_not_see():
    found = page(cases_file="bundled:simulated/rougeole.csv", region="All", disease="measles")
    assert "counts under 5" in found.advice and "suppress" not in found.text


def test_the_overview_names_what_the_map_lacks(season):
    regions = [season.summary | {"region": name} for name in ("Sudvale", "Atlantis", "Averland")]
    shapes = "bundled:simulated/influenza_regions.geojson"
    found = run(
        "overview", drawn=False, bulletins=regions, whole="Averland", as_of="2026-12-19", boundaries_file=shapes
    )
    assert "Not on the map: Atlantis." in found.text and "Atlantis" in found.advice
    assert texts(found, ".finding .lead") == [season.summary["headline"]] and "2 regions out of 2" in found.text
    assert set(table(found, "overview")["region"]) == {"Sudvale", "Atlantis"}


@pytest.mark.parametrize(
    ("name", "parameters", "phrase"),
    [
        ("nhsn_influenza_admissions.csv", {"region": "US", "as_of": "2025-12-20"}, "20 December 21,093"),
        ("influnet_italy.csv", {"as_of": "2025-01-12"}, "12 January 35,812 Up 24% from 28,972"),
    ],
)
def test_real_seasons(name, parameters, phrase):
    text = page(cases_file=shared_file(f"feeds/{name}"), disease="influenza", **parameters).text
    assert phrase in text and "are growing. The level is" in text


def test_deaths_are_not_dated_as_onsets():
    found = page(outbreak(), counted="deaths")
    assert "Deaths follow infections by weeks" in found.text and "by date of infection" not in found.text


def test_a_tie_names_no_week():
    assert "No one week stands out" in page(daily([1] * 28)).text
