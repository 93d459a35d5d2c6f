"""`rthelpers bulletin`, from a file to the archive."""

import base64
import re
from pathlib import Path
from urllib.parse import unquote

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import rthelpers as rt
from tests.benchmarks.simulations import late_line_list
from tests.conftest import ROOT, SI, SI_FLAGS, command, daily, html_text, outbreak, pdf_pages
from tests.publish.conftest import contents

HTML = ("--format", "html")
HOSTILE = '=1+1 ../<script>x</script> $a_b$ #panic() *é* "{0}\\'
LONG = "The Combined Health District of the Northern and Western Isles and the Adjacent Coastal Parishes"


def bulletin(*words, status=0):
    done = command("bulletin", *words)
    assert done.status == status and "Traceback" not in done.err, done.err
    return done


def page(folder):
    return html_text(Path(folder) / f"{Path(folder).name}.html")


def fit_to_send(folder):
    """The PDF's pages, once checked for what no minister should see."""
    pages = pdf_pages(folder / f"{folder.name}.pdf")
    assert len(pages) <= 5 and "Source:" in pages[0]
    assert not re.search(r"\b(nan|NaN|NaT|None|inf)\b", " ".join(pages))
    return pages


def test_all_regions_with_awkward_ones(here):
    regions = {
        "North": outbreak(rate=0.04),
        LONG: outbreak(first=400, rate=-0.04),
        HOSTILE: outbreak(rate=0.04),
        "Tiny": outbreak(first=0.3, rate=0),
        "Zero": daily([0] * 60),
        "Backlog": daily([40] * 59 + [700]),
        "Bad": daily([5] * 60).astype(object).mask(lambda cells: cells.index == "2021-03-04", "<5"),
    }
    pd.DataFrame(regions).to_csv("cases.csv")
    done = bulletin("cases.csv", "--all-regions", "--region-column=(header)", *SI_FLAGS, status=1)
    assert "Bad_2021-04-29 was not built. Row 5" in done.err and "Warning" not in done.err
    assert {path.name for path in here.iterdir()} == {"cases.csv", "reports"}

    overview = here / "reports/all.regions_2021-04-29"
    table = pd.read_csv(overview / "tables/overview.csv")
    assert table["verdict"].tolist() == ["growing", "growing", "declining", *["not estimated"] * 3]
    assert f"'{HOSTILE}" in set(table["region"]) and "Bad: its data could not be used." in page(overview)
    assert "'<5'" in done.err and "'<5'" not in page(overview)
    links = BeautifulSoup((overview / f"{overview.name}.html").read_text("utf-8"), "html.parser").select("td a")
    assert len(links) == 6
    for link in links:
        folder = (overview / unquote(link["href"])).resolve().parent
        first = fit_to_send(folder)[0]
        assert link.text.replace(" ", "") in first.replace("_", "").replace(" ", "")
        assert "<script" not in (folder / f"{folder.name}.html").read_text("utf-8")
    assert "growing in 2 regions out of 7" in page(overview)
    assert "Every best estimate of R shown is above 1" in page("reports/North_2021-04-29")
    assert "An odd report hides the trend" in page("reports/Backlog_2021-04-29")
    assert "it needs 10 cases in 7 days" in page("reports/Tiny_2021-04-29")
    ours = pd.read_csv("reports/North_2021-04-29/tables/rt.csv")["median"]
    assert ours.to_numpy() == pytest.approx(rt.realtime(regions["North"], SI)["median"].to_numpy(), nan_ok=True)


def test_editions_use_nothing_later_and_say_what_changed(here):
    counts = pd.concat([outbreak(42, 40, 0.05), outbreak(14, 290, -0.09).shift(42, freq="D")])
    counts.to_csv("cases.csv")
    bulletin("cases.csv", "--region", "North", "--as-of", "2021-04-11..2021-04-25", *SI_FLAGS, *HTML)
    assert sorted(path.name[-5:] for path in here.glob("reports/North_*")) == ["04-11", "04-18", "04-25"]
    assert html_text(here / "reports/index.html").count("The outbreak is") == 3
    text = page("reports/North_2021-04-18")
    assert "What has changed since 11 April?" in text and "was “growing” and is now “declining”" in text
    assert re.search(r"That edition put R on 11 April at 1\.\d\d\. It is now put at \d\.\d\d", text)

    counts[:"2021-04-11"].to_csv("cases.csv")
    bulletin("cases.csv", "--region", "North", "--out", "then", *SI_FLAGS, *HTML)
    assert contents(here / "then/North_2021-04-11/tables") == contents(here / "reports/North_2021-04-11/tables")
    assert page("then/North_2021-04-11") == page("reports/North_2021-04-11")
    assert command("build", "then/North_2021-04-11/parameters.yaml", "--out", "again", *HTML).status == 0
    assert page("again/North_2021-04-11") == page("then/North_2021-04-11")

    (counts + 1).to_csv("cases.csv")
    changed = command("build", "then/North_2021-04-11/parameters.yaml", "--out", "again", *HTML)
    assert "Warning: cases.csv is not the file that North_2021-04-11 was made from" in changed.err


def test_the_overview_shows_each_bulletins_own_verdict(here):
    falling = outbreak(53, 600, -0.04)
    regions = {
        "Rebound": daily([*falling, 160, 190, 230, 260, 300, 340, 400]),
        "Falling": daily([*falling, 70, 64, 60, 50, 35, 20, 5]),
        "Stopped": outbreak(45),
    }
    regions["Nation"] = pd.DataFrame(regions).sum(axis=1)
    pd.DataFrame(regions).rename_axis(index="onset_date", columns="region").stack().rename("cases").to_csv("cases.csv")
    bulletin("cases.csv", "--all-regions", "--disease=covid-19", "-pcontact=desk 4", *HTML)
    rebound, falling, stopped, _ = (page(f"reports/{name}_2021-04-29") for name in regions)
    assert "Cases have risen, and" in rebound and "The outbreak is declining" in falling
    assert "were growing, on counts to 14 April" in stopped and "Expect about" not in stopped
    overview, nation = (
        page("reports/all.regions_2021-04-29"),
        rt.read_summary("reports/Nation_2021-04-29/provenance.json"),
    )
    assert overview.startswith("COVID-19 by region") and "desk 4" in overview and nation["headline"] in overview
    assert "risen, on incomplete counts (1), declining (1), counts are old (1)." in overview
    assert not Path("reports/All_2021-04-29").exists()

    assert "may be out of date" in bulletin("cases.csv", "--region=Falling", "--disease=COVID", *HTML).err
    assert "one number" in bulletin("cases.csv", "--all-regions", "--disease=flu", "--population=900", status=2).err


def test_with_late_reports_a_week_is_one_of_the_files_own(here):
    weeks = outbreak(140, 30, 0.02).resample("W").sum().rename("new_cases")
    weeks.to_csv("cases.csv")
    bulletin("cases.csv", "--region=Shire", "--delay-mean=4", "--method=cori", *SI_FLAGS, *HTML)
    text = page("reports/Shire_2021-07-18")
    assert f"Cases in the week to 18 July {weeks['2021-07-18']:,.0f} So far." in text and "are incomplete" in text


def test_no_row_of_a_line_list_reaches_any_output(here):
    people = late_line_list().assign(
        name="Zebedee Quux", age=87, origin=lambda rows: (rows.index % 9).map({0: "Imported"})
    )
    people.to_csv("list.csv", index_label="id")
    Path("logo.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><circle r="9"/></svg>')
    Path("office.yaml").write_text(
        "organisation: Health & Co\ncontact: desk 4\nlogo_file: logo.svg\ncommentary: We *watch*."
    )
    bulletin("list.csv", "--disease", "covid-19", "--parameters", "office.yaml", "--format", "html,pdf,docx")
    (folder,) = here.glob("reports/All_*")
    for content in contents(folder).values():
        embedded = b"".join(map(base64.b64decode, re.findall(rb"base64,([\w+/=]+)", content)))
        assert b"Zebedee" not in content + embedded
    text = " ".join(fit_to_send(folder))
    for phrase in (
        "growing",
        "Hatched bars are incomplete",
        "Imported cases infect",
        "Health & Co",
        "desk 4",
        "We *watch*.",
    ):
        assert phrase in text


@pytest.mark.parametrize(
    ("counts", "words", "phrase"),
    [
        (outbreak(1095, 100, 0), [*SI_FLAGS, "--si-mean-sd=0.5"], "4.4 ± 0.5 days"),
        (outbreak(140, 30, 0.02).resample("W").sum().rename("new_cases"), SI_FLAGS, "The counts are weekly"),
        (daily([1, 2, 3, 5, 8], name="new_cases"), ["--si-pmf=0,0.5,0.5"], "So far there have been 19 cases"),
        (
            outbreak().rename_axis("specimen_date"),
            ["--si-pairs-file=pairs.csv", "--method=wallinga-teunis"],
            "5 days are set aside",
        ),
    ],
    ids=["three years", "weekly", "five days", "by specimen"],
)
def test_other_shapes_of_data(here, counts, words, phrase):
    counts.to_csv("cases.csv")
    Path("pairs.csv").write_text(
        "infector,infectee\n" + "".join(f"2021-03-01,2021-03-0{n % 7 + 3}\n" for n in range(30))
    )
    bulletin("cases.csv", *words)
    assert phrase in " ".join(fit_to_send(next(here.glob("reports/All_*"))))


def test_her_edited_notebook_is_used_and_init_overwrites_nothing(here):
    assert command("init", ".").status == 0
    assert (here / "notebooks/china_stages.ipynb").read_bytes() == (ROOT / "notebooks/china_stages.ipynb").read_bytes()
    notebook = nbformat.read("notebooks/weekly_bulletin.ipynb", 4)
    notebook.cells[1].source = notebook.cells[1].source.replace("disease: Optional[str] = None", 'disease = "mpox"')
    notebook.cells.append(nbformat.v4.new_markdown_cell("Our own closing words."))
    nbformat.write(notebook, "notebooks/weekly_bulletin.ipynb")
    assert "Wrote" not in command("init", ".").out
    outbreak().to_csv("cases.csv")
    bulletin("cases.csv", "--region", "North", *HTML)
    assert re.search("Mpox in North.*Our own closing words", page("reports/North_2021-04-29"))
