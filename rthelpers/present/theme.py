"""The one look of every chart. The default palette is that of the UK Government Analysis Function."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager, rcsetup
from matplotlib.colors import is_color_like, to_hex, to_rgb
from matplotlib.figure import Figure

from rthelpers.errors import InputError, option

BLUE, TEAL, PLUM, ORANGE = PALETTE = "#12436D", "#28A197", "#801650", "#F46A25"
INK, GREY, PALE = "#1F2933", "#5F6B76", "#D9DEE3"  # Text; lesser text and lines; grids and fills.
ROLES = ("main", "second", "third", "accent")  # Of the four colours of a palette.
WIDTH = 6.7  # Inches: the text width of the A4 page, so a chart's type prints at its stated size.

_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.labelcolor": INK,
    "axes.linewidth": 0.7,
    "axes.spines.left": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "figure.constrained_layout.use": True,
    "figure.figsize": (WIDTH, 2.8),
    "figure.constrained_layout.w_pad": 0.06,  # Room for Arial, which a browser without Lato uses instead.
    "font.family": "sans-serif",
    "font.sans-serif": ["Lato", "Arial", "Helvetica", "Liberation Sans", "DejaVu Sans"],
    "font.size": 9.5,
    "grid.color": PALE,
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "svg.fonttype": "none",  # Labels stay text: they can be searched, and any script can be shown.
    "svg.hashsalt": "rthelpers",  # The same chart gives the same bytes.
    "text.color": INK,
    "xtick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "ytick.left": False,
}


@cache
def _add_font() -> None:
    for weight in ("Regular", "Bold", "Italic"):
        font_manager.fontManager.addfont(str(files("fontpkg_lato") / "files" / f"Lato-{weight}.ttf"))


def palette(colours: Sequence[str] | str | None) -> tuple[str, ...]:
    """The four colours of a report, as #rrggbb: those given, then ours for the rest."""
    given = [each.strip() for each in (colours.split(",") if isinstance(colours, str) else map(str, colours or ()))]
    if len(given) > len(ROLES):
        raise InputError(f"{option('colours')} takes up to four: the main colour, a second, a third and an accent.")
    for colour in given:
        if not is_color_like(colour) or colour.lower() == "none":
            raise InputError(
                f"{option('colours')} cannot use {colour!r}. Write each as a name such as darkgreen, or as "
                '"#1B5E20" with the quotation marks.'
            )
    return (*map(to_hex, given), *PALETTE[len(given) :])


def legible(colour: str) -> str:
    """`colour`, darkened until text in it has WCAG's contrast of 4.5 on a pale tint."""
    rgb = np.array(to_rgb(colour))
    while np.dot([0.2126, 0.7152, 0.0722], ((rgb + 0.055) / 1.055) ** 2.4) > 0.14:
        rgb *= 0.97
    return to_hex((rgb[0], rgb[1], rgb[2]))


def apply(colours: Sequence[str]) -> None:
    """Make the theme matplotlib's default, with these colours as "C0" to "C3"."""
    _add_font()
    mpl.rcParams.update(_STYLE | {"axes.prop_cycle": rcsetup.cycler(color=list(colours))})


def panels(rows: int = 1, columns: int = 1, *, height: float = 2.8, **options: Any) -> tuple[Figure, Any]:
    """A page-wide figure in the theme, and its axes, as from `plt.subplots`. `height` is in inches."""
    from rthelpers.present import setting

    apply(setting.current.colours)
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def literal(text: object) -> str:
    """`text` for a chart's label, with any dollar sign kept from starting a formula."""
    return "".join(each if each.isprintable() or each == "\n" else " " for each in str(text)).replace("$", r"\$")
