"""The built reports against the three sources: in their tables, their HTML and their PDF."""

import numpy as np
import pandas as pd
import pytest

import rthelpers as rt
from tests.conftest import ROOT, html_text, pdf_pages
from tests.reproduction import claims

CHINA, JERSEY, WAVE, WORLD = "china_2020-02-16", "jersey_2020-05-14", "jersey_2020-12-10", "global_2020-03-24"


@pytest.fixture
def table(reports):
    return lambda report, name: pd.read_csv(reports / report / "tables" / f"{name}.csv")


@pytest.fixture
def both_say(reports):
    def check(report, *phrases):
        pdf = " ".join(pdf_pages(reports / report / f"{report}.pdf"))
        for text in (html_text(reports / report / f"{report}.html"), pdf):
            for phrase in phrases:
                assert phrase in text

    return check


def test_wang_tables_2_s1_s2_and_15_february(table):
    published = rt.data.load("published_wang2020")
    stages = published.merge(table(CHINA, "stages"), on=["si_mean", "under_report", "stage", "region"])
    gaps = (stages["r_x"] - stages["r_y"]).abs().groupby(stages["table"] == "1")
    assert len(gaps.get_group(False)) == 63 and gaps.get_group(False).max() <= 0.015
    assert gaps.get_group(True).min() > 0.015
    last = table(CHINA, "daily").query("date == '2020-02-15'").set_index("region")["mean"]
    assert last.to_dict() == pytest.approx({"China": 0.72, "Hubei": 0.77, "Wuhan": 0.90}, abs=0.015)


def test_china_report_prints_its_numbers_and_the_miss(table, both_say):
    r = table(CHINA, "stages").query("si_mean == 4.41 and under_report == 0 and region == 'China'")["r"].tolist()
    both_say(CHINA, f"R {r[0]:.2f}, then {r[2]:.2f}", "Table 1 is not reproduced", "gives 0.98, and we find 1.02")


def test_jersey_in_april(table, both_say):
    r = table(JERSEY, "rt").set_index("date")["median"]
    april = r["2020-04-01":"2020-04-24"]
    assert (april.count(), april.min(), april.max(), april.mean()) == pytest.approx(
        (24, 0.397, 1.196, 0.819), abs=0.001
    )
    assert r[:"2020-03-20"].isna().all() and r.max() < 3
    both_say(JERSEY, "close reconstruction", "0.4 1.0 0.8", "0.4 1.2 0.8", "with batches", "Stay at home")


def test_jersey_second_wave(table, both_say):
    now = table(WAVE, "rt").iloc[-1]
    totals = rt.data.load("jersey_daily").set_index("date")["cumulative_cases"]
    assert now.date == "2020-12-10" and now.p_above_1 > 0.9
    assert table(WAVE, "cases")["cases"].tail(7).sum() == totals["2020-12-10"] - totals["2020-12-03"] == 415
    both_say(WAVE, "The outbreak is growing", f"{now.lower:.2f} to {now.upper:.2f}", "415", "Expect about")


def test_zhang_table_s1(table, both_say):
    ours = table(WORLD, "ranking")
    assert list(ours)[:8] == ["iso3", "country", "a", "lower", "upper", "n", "peak_date", "final_size"]
    both = ours.merge(rt.data.load("published_zhang2020_table_s1"), on="iso3")
    assert len(both) == len(ours) == 102 and (both["n_x"] == both["n_y"]).all()
    assert set(both["iso3"][(both["a_x"] - both["a_y"]).abs() > 0.001]) == {"CHN", "AUT", "MTQ"}
    italy = ours.set_index("iso3").loc["ITA"]
    both_say(
        WORLD,
        f"{italy.a:.3f}",
        "99 of 102 rows, all but China, Martinique and Austria",
        "64 had been passed",
        "inferred",
    )


def test_zhang_final_sizes_in_the_text(table):
    ours = table(WORLD, "claims").set_index("key")["ours"]
    np.testing.assert_allclose(ours[["iran_size", "italy_size"]].astype(float), [42_781, 370_841], rtol=0.001)


def test_the_reproduction_page_is_not_stale(reports):
    assert claims.page(reports) == (ROOT / "docs/reproduction.md").read_text(encoding="utf-8"), "Run: make reproduction"
