"""Writes docs/reproduction.md from the tables of the built reports: `make reproduction`."""

import sys
from pathlib import Path

import pandas as pd

import rthelpers as rt
import rthelpers.present as show
from tests.benchmarks.report import markdown

DOC = Path(__file__).parents[2] / "docs" / "reproduction.md"
WANG, JERSEY, ZHANG = "Wang", "Jersey", "Zhang"
INTRODUCTION = """\
# Reproduction

Every result in the three sources, beside ours. `make reproduction` writes this page from the tables of the built
reports, and a test fails when it is stale. Each report's tables/ folder has the rows that are summed up here.

- **Wang**: Wang K, Zhao S, Li H, et al. Ann Transl Med 2020;8(11):689. doi:10.21037/atm-20-1944. R counts as
  reproduced within 0.015. The paper's bounds for a stage are the mean of the daily bounds, and so are ours here.
- **Jersey**: Statistics Jersey, Estimation of instantaneous reproductive number (Rt) for Covid-19 in Jersey, 14 May
  2020. Its counts by onset were never published, so ours are ECDC's, by report date. Reproduced means equal to one
  decimal.
- **Zhang**: Zhang F, Zhang J, Cao M, Zhang Y, Hui C. medRxiv, 7 April 2020. doi:10.1101/2020.03.22.20041111. Reproduced
  means within one unit of the last decimal, or 0.1% of a size; close means within 10%, or a day. The fitting windows
  of Table S1 were inferred from its n.

None of the three says enough to be rerun from its text. [Methods](methods.md#choices-that-the-sources-leave-open) lists
the choices that we added.

"""


def holds(truth):
    return "Reproduced" if truth else "Not reproduced"


def claim_value(text):
    """A published value, or ours, as the report prints it."""
    if "-" in text[1:]:
        return show.day(text, year=False, short=True)
    return show.number(float(text), 0 if abs(float(text)) >= 1 else min(len(text.partition(".")[2]), 4))


def wang(table):
    for name, label in {"1": "Table 1", "2": "Table 2", "S1": "Table S1", "S2": "Table S2", "text": "R on"}.items():
        for row in table(f"paper_{name}").itertuples():
            stage = "15 February" if name == "text" else f"stage {row.stage}"
            missed = f", {row.under_report:.0%} missed" if row.under_report else ""
            theirs = f"{row.r_published:.2f} ({row.lower_published:.2f} to {row.upper_published:.2f})"
            ours = f"{row.r:.2f} ({row.daily_lower:.2f} to {row.daily_upper:.2f})"
            remark = "Table 1 disagrees with the paper's own Table 2." * (name == "1")
            yield f"{label} {stage}, {row.region}{missed}", theirs, ours, holds(abs(row.difference) <= 0.015), remark
    means = table("stage_means").set_index(["region", "stage"])
    fell = means.xs("II", level="stage").query("direction == 'fell'").index
    yield (
        "R fell after the lockdown",
        "in all three",
        f"in {', '.join(fell)}",
        holds(len(fell) == 3),
        "From stage I to II.",
    )
    china, wuhan = means.loc["China", "III"], means.loc["Wuhan", "III"]
    yield "R in China was under 1 in stage III", "0.98", f"{china.r:.2f}", holds(china.r < 1), "The paper's headline."
    yield "R in Wuhan was over 1 in stage III", "1.41", f"{wuhan.r:.2f}", holds(wuhan.lower > 1), "The direction only."
    top = table("provinces").nlargest(1, "cumulative").iloc[0]
    yield "Figure 1: the province with most cases", "Hubei", top.province, holds(top.province == "Hubei"), ""


def jersey(table):
    theirs, ours = table("published").set_index("estimate").iloc[:2].to_dict("records")
    for name, value in ours.items():
        remark = "Reports came later than onsets, and in batches." * (round(value, 1) != theirs[name])
        yield f"{name.capitalize()} daily R, 1 to 24 April", theirs[name], f"{value:.2f}", holds(not remark), remark
    r = table("rt").set_index("date").dropna()
    home = r.loc["2020-03-30":"2020-04-24"]
    for what, column in {"R": "median", "its upper bound": "upper"}.items():
        below = home[column] < 1
        claim = f"Under “Stay at home”, {what} was generally below 1"
        yield claim, "generally", f"{below.sum()} of {len(below)} days", holds(below.mean() > 0.5), "Read as most days."
    before = r.loc[:"2020-03-29", "median"].mean()
    ours = f"{before:.1f} to {home['median'].mean():.1f}"
    yield (
        "R fell with the measures",
        "fell",
        ours,
        holds(before > home["median"].mean()),
        "Means before and after 30 March.",
    )
    remark = "Ten days after 25 April is 5 May, the last day of data."
    yield "Last day with an estimate", "2020-04-24", r.index[-1], "Close" if r.index[-1] == "2020-04-25" else "", remark


def zhang(table):
    for row in table("claims").fillna("").itertuples():
        yield row.claim, claim_value(row.published), claim_value(row.ours), row.verdict, row.remark
    agrees = table("table_s1_agreement").set_index("country")
    for column, claim in {
        "a": "a within 0.001",
        "peak_date": "peak date",
        "final_size": "final size within 1%",
    }.items():
        misses = agrees.index[~agrees[column]]
        verdict = "Reproduced" if not len(misses) else "Close" if len(misses) < 0.1 * len(agrees) else "Not reproduced"
        ours = f"{agrees[column].sum()} agree"
        yield (
            f"Table S1: {claim}",
            f"{len(agrees)} rows",
            ours,
            verdict,
            f"Not {', '.join(misses)}." * bool(len(misses)),
        )
    both = table("ranking").merge(rt.data.load("published_zhang2020_table_s1"), on="iso3", suffixes=("", "_theirs"))
    for key in (1, 5):
        size = both[f"fnid_{key}"]
        same = (both[f"shift_{key}"] == both[f"pts_{key}"]) & ((both[f"fall_{key}"] - size).abs() <= 1 + 0.02 * size)
        verdict = "Reproduced" if same.all() else "Close" if same.mean() > 0.9 else "Not reproduced"
        remark = "The same shift in the peak, and the fall in size within 2% or one case."
        yield (
            f"Table S1: the effect of adding 0.00{key} to a",
            f"{len(both)} rows",
            f"{same.sum()} agree",
            verdict,
            remark,
        )
    for name, rates in table("sars").groupby("region", sort=False)["rate"]:
        yield (
            f"Figure S1: SARS damped in 2003, {name}",
            "damped",
            f"r fell {rates.iloc[0] / rates.iloc[-1]:,.0f}-fold",
            holds(rates.iloc[-1] < rates.iloc[0]),
            "On the fitted line.",
        )
    ratio = table("hindsight")["ratio"]
    ours = f"{(ratio > 1).sum()} passed by 19 June 2020, {(ratio > 10).sum()} tenfold"
    yield (
        "Table S1's final sizes, as predictions",
        f"{len(ratio)} sizes",
        ours,
        "Did not hold" if (ratio > 1).mean() > 0.5 else "Held",
        "",
    )


def page(reports):
    sources = {
        WANG: (wang, "china_2020-02-16"),
        JERSEY: (jersey, "jersey_2020-05-14"),
        ZHANG: (zhang, "global_2020-03-24"),
    }
    rows = []
    for source, (claims, report) in sources.items():

        def table(name, report=report):
            return pd.read_csv(reports / report / "tables" / f"{name}.csv", dtype={"ours": str, "published": str})

        rows += [(source, *row) for row in claims(table)]
    columns = ["Source", "Claim", "Published", "Ours", "Verdict", "Remark"]
    return INTRODUCTION + markdown(pd.DataFrame(rows, columns=columns).set_index("Source"))


if __name__ == "__main__":
    DOC.write_text(page(Path(sys.argv[1])), encoding="utf-8", newline="\n")
