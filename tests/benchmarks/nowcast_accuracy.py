"""The nowcast of the last 7 days, on German COVID-19 admissions as they stood on 52 Mondays.

    python -m tests.benchmarks.nowcast_accuracy [--weekday 3]

The truth is the count 40 days on. --weekday moves the 52 days (0 is Monday).
"""

import argparse

import pandas as pd

import rthelpers as rt
from rthelpers.assessment.archive import VERSIONS, stored
from tests.benchmarks.report import SHARED, print_table

FILE = SHARED / "benchmarks/germany_admissions/by_two_dates.csv"
SI = rt.SerialInterval.for_disease("covid-19")
WEEK = pd.Timedelta(days=7)


def as_it_stood(rows, day):
    return rows[rows["report_date"] <= day].groupby("reference_date")["count"].sum().rename_axis("date")


def weeks(rows, day):
    """The week to `day` by each source of delays. Cori's method is only quicker: the nowcast does not use R."""
    options = {"date_column": "reference_date", "report_date_column": "report_date", "count_column": "count"}
    recent = rows[rows["reference_date"] > day - 20 * WEEK]
    yield "counts by two dates", rt.assess(rt.read_cases(recent, as_of=day, **options), SI, method="cori").week
    cases = rt.read_cases(as_it_stood(recent, day).rename("new_cases"))
    for editions in (VERSIONS, 1):
        days = [day - back * WEEK for back in range(1, editions + 1)]
        earlier = {f"{then:%Y-%m-%d}": stored(as_it_stood(recent, then), "day") for then in days}
        yield f"{editions} weekly edition(s)", rt.assess(cases, SI, method="cori", earlier_counts=earlier).week


def scores(days):
    rows = pd.read_csv(FILE, parse_dates=["reference_date", "report_date"])
    final = rows.groupby("reference_date")["count"].sum()
    found = []
    for day in days:
        for source, week in weeks(rows, day):
            truth = final[week.first : week.last].sum()
            median, lower, upper = week.nowcast
            errors = {"as reported": abs(week.cases / truth - 1), "nowcast": abs(median / truth - 1)}
            found.append({"from": source, **errors, "held": lower <= truth <= upper, "width": (upper - lower) / truth})
    return pd.DataFrame(found).groupby("from", sort=False).mean()


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--weekday", type=int, default=0)
    first = pd.Timestamp("2021-07-05") + pd.Timedelta(days=parser.parse_args().weekday)
    print("Mean absolute error, the share of weeks in which the 95% interval held, and its mean width")
    print_table(scores(pd.date_range(first, periods=52, freq=WEEK)).map("{:.1%}".format))
