"""The reading: its questions, its filters and sums, and what happens when it is saved and given next week's file."""

import io
import pickle
import shlex
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import rthelpers as rt
from rthelpers.cli import main
from rthelpers.messages import Message
from tests.cases.reading import after_one_message, questions, reads_again_the_same, warned
from tests.conftest import SI_FLAGS, command

DAYS = pd.date_range("2024-03-11", periods=20, name="date")


def table(count="cases", **labels):
    """A row for each day and each combination of labels."""
    index = pd.MultiIndex.from_product([DAYS, *labels.values()], names=["date", *labels])
    return pd.Series(np.random.default_rng(0).poisson(20, len(index)), index, name=count).reset_index()


def with_total(rows, column, label):
    keys = [name for name in rows.columns[:-1] if name != column]
    return pd.concat([rows, rows.groupby(keys, as_index=False)[rows.columns[-1]].sum().assign(**{column: label})])


LAB = table(district=["North", "South"], pathogen=["Influenza", "RSV"], source=["GP's", "A&E"])
FLU = LAB[LAB["pathogen"] == "Influenza"]


def total(cases):
    return cases.counts.sum().sum()


def test_filters():
    assert total(rt.read_cases(LAB, where=["PATHOGEN=influenza"])) == FLU["cases"].sum()
    assert total(rt.read_cases(LAB, where="pathogen!=RSV")) == FLU["cases"].sum()
    assert total(rt.read_cases(LAB, where=["pathogen=RSV", "pathogen=Influenza"])) == LAB["cases"].sum()
    shouted = LAB.assign(pathogen=LAB["pathogen"].mask(LAB.index == 0, "INFLUENZA."))
    assert total(rt.read_cases(shouted, where=["pathogen=Influenza"])) == FLU["cases"].sum()
    assert "'source!=AE' matches no row" in warned(rt.read_cases(FLU, where=["source!=AE"]))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"where": ["pathogen=Influensa"]}, "matches nothing.*Did you mean 'Influenza'"),
        ({"where": ["patogen=RSV"]}, "no such column.*Did you mean 'pathogen'"),
        ({"where": ["RSV"]}, "COLUMN=VALUE"),
        ({"where": ["pathogen=RSV", "pathogen!=RSV"]}, "No row meets"),
        ({"where": {"pathogen": "RSV"}}, "must be a list"),
        ({"add_up": ["sauce"]}, "Did you mean 'source'"),
        ({"weeks": "cdc"}, "'iso' or 'mmwr'"),
        ({"labels": ["source"]}, "a list for each column"),
    ],
)
def test_mistakes(options, cause):
    with pytest.raises(rt.InputError, match=cause):
        rt.read_cases(LAB, **options)


@pytest.mark.parametrize(
    ("labels", "sure"),
    [
        ({"age_group": ["0-14", "15-64", "65+"]}, True),
        ({"kind": ["Confirmed", "Probable"]}, True),
        ({"hospital": ["Test Valley", "Low Street"]}, True),
        ({"kanal": ["alpha", "beta"]}, False),
    ],
)
def test_nothing_is_added_on_no_evidence_without_a_warning(labels, sure):
    rows = table(region=["North"], **labels)
    cases = rt.read_cases(rows)
    assert (total(cases), cases.unconfirmed) == (rows["cases"].sum(), not sure)
    assert sure or "'kanal': alpha, beta" in warned(cases)
    assert not rt.read_cases(rows, add_up=list(labels)).unconfirmed


@pytest.mark.parametrize(
    ("headers", "outcome"),
    [
        (["North", "South"], "note"),
        (["zakazenia", "zgony"], "warning"),
        (["ili", "ili_lo", "ili_hi"], "question"),
        (["0-14", "15-64", "65+"], "question"),
    ],
)
def test_columns_are_regions_only_where_nothing_says_otherwise(headers, outcome):
    wide = table(name=headers).pivot(index="date", columns="name", values="cases")[headers]
    if outcome == "question":
        added = after_one_message(wide, {"count_column": " + ".join(headers)})
        assert added.counts["All"].tolist() == wide.sum(axis=1).tolist()
        assert added.by("(header)").groupby("(header)")["cases"].sum().to_dict() == wide.sum().to_dict()
    else:
        cases = rt.read_cases(wide)
        assert (list(cases.counts), cases.unconfirmed) == (headers, outcome == "warning")
        assert not reads_again_the_same(wide, cases).unconfirmed


@pytest.mark.parametrize("name", ["admissions", "deaths", "consultations"])
def test_a_lone_count_needs_no_option(name):
    cases = rt.read_cases(table(name))
    assert (cases.counted, cases.unconfirmed) == (name, False)


@pytest.mark.parametrize(
    "header",
    [
        ("jour", "département", "nouveaux cas", "décès"),
        ("fecha", "municipio", "casos", "fallecidos"),
        ("data", "cidade", "casos novos", "óbitos"),
        ("Datum", "Landkreis", "Fälle", "Todesfälle"),
        ("giorno", "provincia", "nuovi positivi", "deceduti"),
    ],
)
def test_words_of_each_language(header):
    rows = table(place=["A", "B"]).assign(deaths=lambda rows: rows["cases"] // 9)
    cases = rt.read_cases(rows.set_axis(header, axis="columns"))
    assert (cases.counts.sum().to_dict(), cases.unconfirmed) == (rows.groupby("place")["cases"].sum().to_dict(), False)


@given(totals=st.permutations(["age", "sex", "county", "state"]), many=st.integers(0, 4))
def test_no_total_is_added_to_its_parts(totals, many):
    parts = table(state=["East", "West"], county=["a", "b"], age=["0-49", "50+"], sex=["F", "M"])
    rows = parts = parts.assign(county=parts["state"] + parts["county"])
    for column in sorted(totals[:many], key=lambda name: name == "state"):
        rows = rows if column == "state" and "county" not in totals[:many] else with_total(rows, column, "Total")
    rows = rows[(rows["state"] != "Total") | (rows["county"] == "Total")]
    cases = rt.read_cases(rows, region="All")
    assert total(cases) == parts["cases"].sum()
    assert total(rt.read_cases(rows, region="West")) == parts.loc[parts["state"] == "West", "cases"].sum()
    assert cases.by("age").groupby("age")["cases"].sum().to_dict() == parts.groupby("age")["cases"].sum().to_dict()


def test_groups_that_are_never_crossed():
    parts = table(age=["0-49", "50+"], sex=["F", "M"])
    rows = with_total(with_total(parts, "age", "All"), "sex", "All").query("age == 'All' or sex == 'All'")
    cases = rt.read_cases(rows)
    assert [cases.by(name)["cases"].sum() for name in ("age", "sex")] == [total(cases)] * 2
    with pytest.raises(rt.InputError, match="age and sex at once"):
        cases.by("age", "sex")


def test_a_place_that_may_hold_the_others():
    rows = table(region=["Hill", "Dale", "Metro"])
    rows.loc[rows["region"] == "Metro", "cases"] *= 5
    assert total(after_one_message(rows, {"totals": []}, region="All")) == rows["cases"].sum()
    metro = after_one_message(rows, {"totals": ["region=Metro"]}, region="All")
    assert total(metro) == rt.read_cases(rows).counts["Metro"].sum()


def test_a_respelled_place():
    rows = table(region=["Oak", "Elm"])
    rows["cases"] = rows.groupby("region")["cases"].cumsum()
    rows.loc[(rows["region"] == "Elm") & (rows["date"] > DAYS[12]), "region"] = "Ulmus"
    assert "'Ulmus' begins where 'Elm' ends" in warned(rt.read_cases(rows, cumulative=True))
    cases = rt.read_cases(rows, cumulative=True, same_place=["Elm=Ulmus"], region="elm")
    assert (list(cases.counts), total(cases), cases.unconfirmed) == (["Ulmus"], rows["cases"].iloc[-1], False)


@pytest.mark.parametrize(("repeats", "count"), [("add", 12), ("first", 5), ("last", 7)])
def test_repeated_rows(repeats, count):
    rows = pd.DataFrame({"date": DAYS[[0, 0, 1]], "new_cases": [5, 7, 3]})
    assert rt.read_cases(rows, repeats=repeats).counts["All"].tolist() == [count, 3]


def test_populations():
    rows = table(region=["North", "South"], age=["0-49", "50+"])
    same = rows.assign(people=rows["region"].map({"North": 1000, "South": 3000}))
    assert rt.read_cases(same, population_column="people").populations == {"North": 1000, "South": 3000}
    by_age = rows.assign(people=rows["age"].map({"0-49": 700, "50+": 200}))
    assert rt.read_cases(by_age, population_column="people", region="All").populations == {"All": 1800}


PEOPLE = pd.DataFrame(
    {
        "name": [f"Person {n}" for n in range(40)],
        "onset": DAYS.repeat(2),
        "reported": DAYS.repeat(2) + pd.to_timedelta([1, 3] * 20, "D"),
        "sex": ["F", "M", "F", None] * 10,
        "district": ["North"] * 30 + ["South"] * 10,
    }
)


def test_only_counts_leave_a_line_list():
    cases = rt.read_cases(PEOPLE, by=["Sex"], where=["name!=Person 0"], region="All", as_of="2024-05-01")
    again = rt.Cases.from_snapshot(cases.snapshot())
    assert b"Person 1" not in cases.snapshot()
    assert again.by("sex").groupby("sex", dropna=False)["cases"].sum().tolist() == [19, 10, 10]
    assert again.reports.groupby("place")["cases"].sum().to_dict() == {"North": 29, "South": 10}
    assert (again.as_of, again.reports["row"].min(), again.notes) == (pd.Timestamp("2024-05-01"), 3, cases.notes)
    assert all(isinstance(note, Message) for note in again.notes)
    with pytest.raises(rt.InputError, match="single people"):
        rt.read_cases(PEOPLE, by=["name"])


@pytest.mark.parametrize("restated", [False, True])
def test_counts_by_two_dates_give_what_their_line_list_gives(restated):
    people = PEOPLE.loc[PEOPLE.index.repeat(np.tile([4, 1, 2, 3], 10))]
    counts = people.groupby(["district", "onset", "reported"]).size()
    counts = counts.groupby(["district", "onset"]).cumsum() if restated else counts
    ours = rt.read_cases(counts.rename("cases").reset_index(), cumulative=restated, as_of="2024-03-25")
    listed = rt.read_cases(people, line_list=True, as_of="2024-03-25")
    pd.testing.assert_frame_equal(ours.delays, listed.delays)
    assert ours.counts.sum().to_dict() == listed.counts.sum().to_dict()


@pytest.fixture
def lab(here):
    """A file with three open questions."""
    rows = LAB.assign(date=LAB["date"].dt.strftime("%d/%m/%Y"), probable=2 + LAB["cases"] % 3).astype(str)
    rows.loc[5, "cases"] = "<5"
    rows.to_csv("lab file.csv", index=False)
    return FLU["cases"].sum() - LAB.loc[5, "cases"]


def printed_total(text):
    return pd.read_csv(io.StringIO(text))["cases"].sum()


def test_all_questions_come_in_one_message_whose_command_can_be_pasted(lab):
    assert len(questions("lab file.csv")) == 3
    done = command("cases", "lab file.csv")
    assert (done.status, done.out) == (2, "")
    assert all(text in done.err for text in ("'probable'", "pathogen=RSV", "'<5'")) and "remove" not in done.err
    (line,) = (line for line in done.err.splitlines() if line.strip().startswith("rthelpers cases"))
    pasted = command(*shlex.split(line)[1:])
    assert printed_total(pasted.out) == lab
    assert f"{lab:,} cases in 2 regions, over 20 days from 2024-03-11" in pasted.err
    assert "Not used      probable" in pasted.err


def test_questions_survive_a_trip_to_another_process():
    with pytest.raises(rt.InputError) as asked:
        rt.read_cases(LAB)
    assert str(pickle.loads(pickle.dumps(asked.value))) == str(asked.value)


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(("typed", "status"), [("9x\n1\n1\n1\nanswers.yaml\n", 0), ("1\n", 2)])
def test_a_terminal_asks_and_offers_to_save(lab, monkeypatch, typed, status):
    out = io.StringIO()
    with monkeypatch.context() as patch:
        for name, stream in {"stdin": Terminal(typed), "stderr": Terminal(), "stdout": out}.items():
            patch.setattr(f"sys.{name}", stream)
        assert main(["cases", "lab file.csv"]) == status
    assert Path("answers.yaml").exists() == (status == 0)
    if status == 0:
        assert printed_total(out.getvalue()) == lab
        assert command("cases", "lab file.csv", "--parameters=answers.yaml").out == out.getvalue()


NEXT_WEEK = {
    "the same": (LAB, 0, None),
    "a column gone": (LAB.drop(columns="source"), 2, "'source', but there is no such column"),
    "a filter that matches nothing": (LAB.replace("Influenza", "Flu"), 2, "no row has 'Influenza' in 'pathogen'"),
    "a new label to filter": (LAB.replace("RSV", "Influenza B"), 0, "Warning: 'pathogen' has new labels"),
    "a new label to add": (LAB.replace("A&E", "Clinic"), 0, "Warning: 'source' has new labels"),
    "a new total": (with_total(LAB, "source", "All"), 0, "'All' is read as the total"),
    "a new column": (LAB.assign(new_cases=3), 0, "come or gone"),
}


@pytest.mark.parametrize("name", NEXT_WEEK)
def test_a_saved_reading_reads_the_same_or_says_what_changed(here, name):
    rows, status, said = NEXT_WEEK[name]
    LAB.to_csv("lab.csv", index=False)
    Path("office.yaml").write_text(
        "# Ours\norganisation: Health Office\nwhere:\n  - pathogen=RSV\ndisease: influenza\n"
    )
    assert command("cases", "lab.csv", "--where=pathogen=Influenza", "--save=office.yaml").status == 0
    assert yaml.safe_load(Path("office.yaml").read_text())["organisation"] == "Health Office"
    rows.to_csv("lab.csv", index=False)
    done = command("cases", "lab.csv", "--parameters=office.yaml")
    assert done.status == status
    assert said in done.err if said else "Warning" not in done.err
    assert status or printed_total(done.out) == FLU["cases"].sum()


def test_a_saved_reading_serves_other_commands_and_never_replaces_data(here):
    LAB.to_csv("lab.csv", index=False)
    command("cases", "lab.csv", "--where=pathogen=Influenza", "--save=reading.yaml")
    saved, typed = "--parameters=reading.yaml", "--where=pathogen=Influenza"
    assert command("estimate", "lab.csv", *SI_FLAGS, saved).out == command("estimate", "lab.csv", *SI_FLAGS, typed).out
    assert command("cases", "lab.csv", saved, "--save=lab.csv").status == 2
    assert len(pd.read_csv("lab.csv")) == len(LAB)
    Path("slip.yaml").write_text("add_upp: [source]\n")
    assert "Did you mean 'add_up'" in command("cases", "lab.csv", "--parameters=slip.yaml").err


def test_jupyter_shows_the_reading_as_text():
    html = rt.read_cases(table(region=["<b>N"], **{"<i>": ["a", "b"]}))._repr_html_()
    assert "Added up" in html and "<b>" not in html and "<i>" not in html


def test_an_answer_keeps_the_filters_of_a_parameter_file(here):
    LAB.to_csv("lab.csv", index=False)
    Path("north.yaml").write_text("where: [district=North]\n")
    asked = command("cases", "lab.csv", "--parameters=north.yaml").err
    assert "--where district=North --where pathogen=Influenza" in asked
    assert 'where=["district=North", "pathogen=Influenza"]' in asked


def test_saving_a_reading_does_not_answer_what_was_never_asked():
    rows = table(region=["Hill", "Dale", "Metro"])
    rows.loc[rows["region"] == "Metro", "cases"] *= 5
    assert questions(rows, region="All", **rt.read_cases(rows).reading.parameters())


@pytest.mark.parametrize(
    "option", [{"totals": ["source=Al"]}, {"same_place": ["Nort=North"]}, {"same_place": ["North"]}]
)
def test_a_slip_in_an_option_is_not_silent(option):
    assert rt.read_cases(FLU, add_up=["source"], **option).unconfirmed


NAMES = st.sampled_from(
    [*PEOPLE, *LAB, "(header)", "(none)", "cases + cases", "onset or reported", "2024 + cases", "x"]
)
LISTS = st.lists(st.sampled_from(["district=North", "sex!=F", "source=A&E", "date!=", "North=South", "5"]), max_size=2)
OPTIONS = st.fixed_dictionaries(
    {},
    optional=dict.fromkeys(["date_column", "count_column", "region_column", "report_date_column"], NAMES)
    | dict.fromkeys(["imported_column", "population_column"], NAMES)
    | dict.fromkeys(["add_up", "by"], st.lists(NAMES, max_size=2))
    | dict.fromkeys(["where", "totals", "same_place", "missing"], LISTS)
    | dict.fromkeys(["line_list", "cumulative", "skip_bad_regions"], st.booleans())
    | {"region": st.sampled_from(["All", "North"]), "as_of": st.sampled_from(["2024-03-12", "2024-03-25"])}
    | {"weeks": st.just("mmwr"), "week_dates": st.just("end"), "repeats": st.sampled_from(["add", "last"])},
)
WIDE = FLU.pivot_table(index="date", columns="district", values="cases", aggfunc="sum")
TWO_DATES = PEOPLE.drop(columns="name").assign(cases=np.arange(40) % 7)


@given(source=st.sampled_from([FLU, PEOPLE, WIDE, WIDE.T, TWO_DATES]), options=OPTIONS, most=st.integers(1, 4))
@settings(max_examples=150)
def test_any_options_give_counts_or_an_input_error(source, options, most):
    with suppress(rt.InputError):
        cases = rt.read_cases(source, **dict(list(options.items())[-most:]))
        assert rt.Cases.from_snapshot(cases.snapshot()).table().equals(cases.table())


def test_new_counts_that_are_called_running_totals():
    assert "often fall" in warned(rt.read_cases(table(), cumulative=True))
