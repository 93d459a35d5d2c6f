"""Make the files in rthelpers/data/simulated/: `python -m tests.burden.simulate`. Every place and case is invented.

RandomState is used because numpy promises that its stream of numbers will not change.
"""

import json
from itertools import pairwise, product

import numpy as np
import pandas as pd
from scipy.spatial import Voronoi

from rthelpers.paths import DATA

# Population; the weeks by which its seasons usually lag; the week of this season's peak; its town on the map.
REGIONS = {
    "Port Averil": (2_140_000, -1, 27.0, (2.5, 0.6)),
    "Eastmarch": (1_260_000, 0, 27.5, (2.7, 1.7)),
    "Lakemoor": (980_000, 0, 23.5, (1.6, 1.4)),
    "Northfell": (610_000, -2, 18.5, (1.3, 2.5)),
    "Sudvale": (1_430_000, 1, 28.5, (1.3, 0.4)),
    "Westerlea": (380_000, 2, 33.0, (0.4, 1.4)),
}
# By the year in which a season starts: the week of its peak, from early July, and admissions per 100,000 in that week.
SEASONS = {2021: (33, 6.0), 2022: (26, 11.0), 2023: (30, 7.5), 2024: (31, 13.0), 2025: (28, 9.0), 2026: (None, 16.0)}
AGES = {"0-4": 0.14, "5-14": 0.07, "15-64": 0.30, "65+": 0.49}
FEMALE = {"0-4": 0.44, "5-14": 0.46, "15-64": 0.51, "65+": 0.55}
COMMUNES = ["Valbrune", "Saint-Orvel", "Montclairet", "Pont-Lézenne"]


def influenza() -> pd.DataFrame:
    """A bell-shaped wave each winter over a low base, with gamma-Poisson noise, shared out by age and sex."""
    random = np.random.RandomState(2026)
    dates = pd.date_range("2021-07-10", "2026-12-19", freq="7D")
    groups = list(product(AGES, "FM"))
    shares = [AGES[age] * (FEMALE[age] if sex == "F" else 1 - FEMALE[age]) for age, sex in groups]
    rows = []
    for region, (people, lag, peak_now, _) in REGIONS.items():
        rate = 0.22 + 0.12 * np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 15) / 365)
        for year, (peak, height) in SEASONS.items():
            weeks = (dates - pd.Timestamp(year, 7, 4)).days.to_numpy() / 7
            weeks = weeks - (peak_now if peak is None else peak + lag + random.normal(0, 0.7))
            rate = rate + height * random.lognormal(0, 0.12) / np.cosh(weeks / np.where(weeks < 0, 3.8, 5.2)) ** 2
        totals = random.poisson(rate * people / 1e5 * random.gamma(250, 1 / 250, len(dates)))
        for date, total in zip(dates, totals, strict=True):
            counts = random.multinomial(total, shares)
            rows += [
                (date, region, *group, count) for group, count in zip(groups, counts, strict=True) if count or not total
            ]
    table = pd.DataFrame(rows, columns=["week_ending", "region", "age_group", "sex", "admissions"])
    return table.sort_values("week_ending", kind="stable")


def boundaries() -> dict:
    """An island in open sea: the land nearest to each town, with every border and coast made ragged."""
    towns = np.array([town for *_, town in REGIONS.values()])
    turns = np.linspace(0, 2 * np.pi, 15, endpoint=False)
    reach = 2.25 + 0.3 * np.sin(3 * turns + 1)
    cells = Voronoi(np.vstack([towns, towns.mean(axis=0) + (reach * [np.cos(turns), np.sin(turns)]).T]))
    features = []
    for name, town, cell in zip(REGIONS, towns, cells.point_region, strict=False):
        corners = sorted(cells.vertices[cells.regions[cell]].round(4).tolist(), key=lambda at: np.arctan2(*(at - town)))
        corners.reverse()  # Anticlockwise, as GeoJSON asks.
        ring = [point for ends in pairwise([*corners, corners[0]]) for point in _ragged(*ends)[:-1]]
        degrees = (np.array([*ring, ring[0]]) * [1.15, 0.7] + [-33, 46]).round(3).tolist()
        shape = {"type": "Polygon", "coordinates": [degrees]}
        features.append({"type": "Feature", "properties": {"name": name}, "geometry": shape})
    return {"type": "FeatureCollection", "features": features}


def _ragged(start: list[float], end: list[float]) -> list[list[float]]:
    """A wandering line, the same from either end, so that neighbours share it."""
    if start > end:
        return _ragged(end, start)[::-1]
    random = np.random.RandomState(round(1000 * np.abs([*start, *end]).sum()))
    line = np.array([start, end])
    while np.hypot(*(line[1] - line[0])) > 0.07:
        across = np.diff(line, axis=0)[:, ::-1] * [1, -1]
        middles = (line[1:] + line[:-1]) / 2 + across * random.uniform(-0.17, 0.17, (len(across), 1))
        line = np.insert(line, range(1, len(line)), middles, axis=0)
    return line.tolist()


def measles() -> pd.DataFrame:
    """Generations of set sizes, 11.7 days apart (sd 2.5), each case reported some three days after its onset."""
    random = np.random.RandomState(1220)
    last = [(0.0, COMMUNES[0])]
    cases = list(last)
    for size in (3, 6, 9, 13, 16, 19):
        parents = [last[at] for at in random.randint(len(last), size=size)]
        last = [
            (day + random.gamma(21.9, 11.7 / 21.9), home if random.rand() < 0.7 else random.choice(COMMUNES))
            for day, home in parents
        ]
        cases += last
    rows = []
    for day, home in sorted(cases):
        onset = pd.Timestamp("2026-10-08") + pd.Timedelta(days=round(day))
        report = onset + pd.Timedelta(days=1 + random.poisson(2))
        ages = [(0, 5), (5, 15), (15, 25), (25, 50)][random.choice(4, p=[0.36, 0.34, 0.17, 0.13])]
        row = [
            f"{onset:%d/%m/%Y}",
            f"{report:%d/%m/%Y}",
            home,
            random.randint(*ages),
            random.choice(["Féminin", "Masculin"]),
        ]
        blank = random.rand(5) < [0.04, 0, 0, 0.05, 0.04]
        if report <= pd.Timestamp("2026-12-20"):
            rows.append([f"R-{len(rows) + 1:03}", *np.where(blank, "", row)])
    return pd.DataFrame(
        rows, columns=["Identifiant", "Date de début des symptômes", "Date de déclaration", "Commune", "Âge", "Sexe"]
    )


def files() -> dict[str, str]:
    populations = pd.DataFrame({"region": list(REGIONS), "population": [people for people, *_ in REGIONS.values()]})
    return {
        "influenza_admissions.csv": influenza().to_csv(index=False, lineterminator="\n"),
        "influenza_populations.csv": populations.to_csv(index=False, lineterminator="\n"),
        "influenza_regions.geojson": json.dumps(boundaries(), separators=(",", ":")) + "\n",
        "rougeole.csv": measles().to_csv(index=False, lineterminator="\n"),
    }


if __name__ == "__main__":
    for name, text in files().items():
        (DATA / "simulated" / name).write_text(text, encoding="utf-8", newline="\n")
