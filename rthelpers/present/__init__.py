"""What a notebook shows: page blocks, sentences, numbers, dates and charts, in one theme and one language.

A notebook begins with `import rthelpers.present as show` and `show.setup()`. Text passed here is shown as typed.
"""

from pathlib import Path

from rthelpers.present.blocks import (
    advise,
    callout,
    contents,
    data,
    figure,
    heading,
    link,
    points,
    say,
    sparkline,
    table,
    tiles,
    title,
)
from rthelpers.present.charts import bars, count_axis, date_axis, label_ends, mark_events, plot_r
from rthelpers.present.maps import draw_map
from rthelpers.present.sentences import amount, days, gettext, ngettext, tally, translated
from rthelpers.present.setting import reset, setup
from rthelpers.present.theme import BLUE, GREY, INK, ORANGE, PALE, PLUM, TEAL, literal, panels
from rthelpers.present.words import (
    about,
    between,
    chance,
    count,
    day,
    interval,
    listed,
    number,
    percent,
    period,
    r_decimals,
    r_range,
)

__path__.append(str(Path(__file__).parents[1] / "legacy" / "present"))  # Released modules keep their import paths.

__all__ = [
    "BLUE",
    "GREY",
    "INK",
    "ORANGE",
    "PALE",
    "PLUM",
    "TEAL",
    "about",
    "advise",
    "amount",
    "bars",
    "between",
    "callout",
    "chance",
    "contents",
    "count",
    "count_axis",
    "data",
    "date_axis",
    "day",
    "days",
    "draw_map",
    "figure",
    "gettext",
    "heading",
    "interval",
    "label_ends",
    "link",
    "listed",
    "literal",
    "mark_events",
    "ngettext",
    "number",
    "panels",
    "percent",
    "period",
    "plot_r",
    "points",
    "r_decimals",
    "r_range",
    "reset",
    "say",
    "setup",
    "sparkline",
    "table",
    "tally",
    "tiles",
    "title",
    "translated",
]
