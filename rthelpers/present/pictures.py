"""A chart as SVG: page-wide, and again at the width of a phone, where the first would shrink past reading."""

import io
import sys
import warnings
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.layout_engine import LayoutEngine
from matplotlib.ticker import FixedLocator, FuncFormatter, ScalarFormatter

from rthelpers.errors import InputError
from rthelpers.present import words

PHONE = 4.1  # Inches. On a screen 375 pixels wide, 9 point type is then 11 pixels high.


def _figure_of(chart: Any) -> Figure:
    """The figure behind axes, an array of them, or one of seaborn's grids."""
    found = getattr(chart.flat[0] if isinstance(chart, np.ndarray) and chart.size else chart, "figure", chart)
    if not isinstance(found, Figure):
        raise InputError(f"show.figure needs a chart of matplotlib, seaborn or pandas, not {type(chart).__name__}.")
    return found


def fits_a_phone(chart: Any) -> bool:
    return bool(_figure_of(chart).get_figwidth() <= PHONE)


def _localise_ticks(figure: Figure) -> None:
    """matplotlib writes a decimal point in every language, and no mark between thousands."""
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        if type(axis.get_major_formatter()) is ScalarFormatter and len(ticks := axis.get_majorticklocs()):
            places = next((each for each in range(9) if np.allclose(ticks, np.round(ticks, each), 0, 1e-11)), 9)
            grouping = "," if np.abs(ticks).max() >= 10_000 else ""  # Or 2020 could be a year.
            form = f"z{grouping}.{places}f"
            axis.set_major_formatter(FuncFormatter(lambda value, _, form=form: words.localised(format(value, form))))
            axis.set_major_locator(FixedLocator(list(ticks)))


def _svg(figure: Figure, engine: LayoutEngine | None) -> bytes:
    """Laid out by `engine` and drawn once. Left to itself, savefig draws a figure twice."""
    svg = io.BytesIO()
    with warnings.catch_warnings(), rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
        # Labels are kept as text, so the browser or the PDF finds the font for other scripts.
        warnings.filterwarnings("ignore", message="Glyph .* missing from font|Matplotlib currently does not support")
        if engine:
            figure.set_layout_engine(engine)
            engine.execute(figure)
        figure.set_layout_engine(None)
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
    return svg.getvalue()


def _for_a_phone(figure: Figure, engine: LayoutEngine | None) -> bytes | None:
    """None where the chart is narrow already, or cannot be laid out so narrow."""
    width, height = figure.get_size_inches()
    if fits_a_phone(figure) or engine is None or not figure.axes:
        return None
    boxes = [ax.get_position() for ax in figure.axes]
    left, right = boxes[0].x0 * width / PHONE, 1 - max((1 - boxes[0].x1) * width, 0.3) / PHONE
    figure.set_size_inches(PHONE, height)
    if len({(round(box.x0, 3), round(box.x1, 3)) for box in boxes}) == 1 and right - left > 0.5:
        for ax, box in zip(figure.axes, boxes, strict=True):  # One column of panels keeps its margins, which is quick.
            ax.set_position((left, box.y0, right - left, box.height))
            ax.set_in_layout(True)
        engine = None
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("error", message="constrained_layout not applied|Tight layout not applied")
            return _svg(figure, engine)
    except UserWarning:
        return None
    finally:
        figure.set_size_inches(width, height)


def drawn(chart: Any) -> tuple[bytes, bytes | None]:
    """The wide picture and the narrow one. The figure is closed, so that the notebook does not show it twice."""
    figure = _figure_of(chart)
    _localise_ticks(figure)
    engine = figure.get_layout_engine()
    both = _svg(figure, engine), _for_a_phone(figure, engine)
    figure.set_layout_engine(engine or "none")
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)
    return both
