"""The pieces of a report. Each function shows one piece as the output of the cell that calls it.

A piece is HTML with all text escaped, and a class that the stylesheet and the PDF template know. The numbers
behind a table or a chart travel in the output's metadata, from which a build writes tables/NAME.csv.
"""

import base64
import json
import mimetypes
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from html import escape, unescape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd
from IPython.display import display

from rthelpers.csvtext import csv_text
from rthelpers.errors import InputError
from rthelpers.estimators.suppression import hidden_below
from rthelpers.paths import locate
from rthelpers.present import pictures, setting, theme, words
from rthelpers.present.sentences import gettext as _
from rthelpers.present.sentences import tally, translated

Point = str | tuple[str, str]  # A sentence, or a bold opening and what follows it.
Format = int | Callable[[Any], str]  # A number of decimals, or a function from a value to its text.

_COLLECTING: ContextVar[list[dict[str, Any]] | None] = ContextVar("collecting", default=None)
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class _Markup(str):
    """HTML made here from text that is already escaped."""


def _text(value: object) -> str:
    return value if isinstance(value, _Markup) else escape(_CONTROLS.sub(" ", translated(value)))


def link(text: str, path: str) -> str:
    """A table cell that leads to another file of the archive."""
    return _Markup(f'<a href="{quote(path)}">{_text(text)}</a>')


def sparkline(values: Sequence[float], alt: str) -> str:
    """A table cell with a small chart of `values`, from zero."""
    known = [(at, value) for at, value in enumerate(values) if pd.notna(value)]
    top, step = max([1, *(value for at, value in known)]), 96 / max(len(values) - 1, 1)
    line = " ".join(f"{2 + step * at:.1f},{22 - 20 * value / top:.1f}" for at, value in known)
    svg = (
        '<svg xmlns="http://www.w3.org/2000/svg" width="75pt" height="18pt" viewBox="0 0 100 24">'
        f'<path d="M2 22H98" stroke="{theme.PALE}"/><polyline points="{line}" fill="none" '
        f'stroke="{setting.current.colours[0]}" stroke-width="1.5"/></svg>'
    )
    return _Markup(_image(svg.encode(), "image/svg+xml", alt))


def _div(kind: str, text: object) -> str:
    return f'<div class="{kind}">{_text(text)}</div>' if text else ""


def _point(point: Point) -> str:
    return _text(point) if isinstance(point, str) else f"<strong>{_text(point[0])}</strong> {_text(point[1])}"


def _image(content: bytes, mime: str, alt: str, kind: str = "") -> str:
    marked = f' class="{kind}"' if kind else ""
    return f'<img{marked} src="data:{mime};base64,{base64.b64encode(content).decode()}" alt="{_text(alt)}">'


def _show(html: str, **carried: object) -> None:
    plain = " ".join(unescape(re.sub(r"(?s)<style>.*?</style>|<[^>]+>", " ", html)).split())
    html = f'<div class="rt tex2jax_ignore mathjax_ignore">{html}</div>'  # JupyterLab would read $...$ as a formula.
    output = {"data": {"text/html": html, "text/plain": plain}, "metadata": {"rthelpers": carried}}
    if (outputs := _COLLECTING.get()) is not None:
        outputs.append(output)
    else:
        display(output["data"], raw=True, metadata=output["metadata"])


@contextmanager
def collected() -> Iterator[list[dict[str, Any]]]:
    """Gather the pieces as notebook outputs instead of showing them, for a page that needs no kernel."""
    outputs: list[dict[str, Any]] = []
    token = _COLLECTING.set(outputs)
    try:
        yield outputs
    finally:
        _COLLECTING.reset(token)


def _named(name: str | None, headline: str | None) -> tuple[str, str]:
    """A piece's name and headline. Text that stands alone is the headline, and the name is made from it."""
    if name and headline is not None:
        return name, headline
    text = headline or name or ""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", errors="ignore").decode().lower()
    return "_".join(re.findall(r"[a-z0-9]+", plain)[:8]) or "table", text


def _csv(name: str, numbers: pd.DataFrame | pd.Series) -> dict[str, str]:
    numbers = numbers.to_frame() if isinstance(numbers, pd.Series) else numbers
    if hidden_below(setting.current.suppress_below):  # An exact estimate could be worked back into its counts.
        numbers = numbers.round({name: 2 for name in numbers.select_dtypes("number") if name != "quantile"})
    if not re.fullmatch(r"[\w-]+", name):
        raise InputError(f"{name!r} cannot name a CSV file. Use letters, digits, hyphens and underscores.")
    return {name: csv_text(numbers.reset_index() if any(numbers.index.names) else numbers)}


def _logo(path: str | Path, organisation: str | None) -> str:
    mime = mimetypes.guess_type(path)[0]
    if mime not in ("image/png", "image/jpeg", "image/svg+xml"):
        raise InputError(f"The logo {Path(path).name!r} is not a PNG, JPEG or SVG file. Save it as one of those.")
    image = _image(
        locate(path).read_bytes(),
        mime,
        _("Logo of {organisation}").format(organisation=organisation) if organisation else _("Logo"),
    )
    return f'<div class="logo">{image}</div>'


def title(
    text: str,
    subtitle: str = "",
    *,
    headline: str = "",
    date: words.Day | None = None,
    organisation: str | None = None,
    logo_file: str | Path | None = None,
    **facts: object,
) -> None:
    """The top of a report. `headline`, `date` and any further `facts` go to the index and to provenance.json."""
    style = (Path(__file__).parent / "blocks.css").read_text(encoding="utf-8")
    now = setting.current
    colours = dict(zip(theme.ROLES, now.colours, strict=True))
    shades = colours | {"text": theme.legible(colours["main"])}
    style += f".rt {{ {' '.join(f'--rt-{role}: {colour};' for role, colour in shades.items())} }}"
    logo = _logo(logo_file, organisation) if logo_file else ""
    names = f"{_div('organisation', organisation)}<h1>{_text(text)}</h1>{_div('subtitle', subtitle)}"
    dated = None if date is None else pd.Timestamp(date).date().isoformat()
    summary = {"title": text, "subtitle": subtitle, "headline": headline}
    _show(
        f'<style>{style}</style><div class="masthead"><div class="names">{names}</div>{logo}</div>',
        summary=json.loads(json.dumps(summary | {"date": dated, "language": now.words.language} | facts, default=str)),
        colours=colours,
        words=dict(now.words.wording),
    )


def heading(text: str, level: int = 2) -> None:
    """A heading that is computed, or that only some reports have."""
    _show(f"<h{level}>{_text(text)}</h{level}>")


def advise(text: str | None) -> None:
    """A word to the analyst, in her notebook and her terminal. It is never on a reader's page."""
    if text:
        _show(f'<div class="advice">{escape(str(text))}</div>', advice=[str(text)])


def contents() -> None:
    """The place for a table of contents, which the export fills."""
    _show('<nav class="contents"></nav>')


def say(*sentences: str | None, lead: str = "", small: bool = False) -> None:
    """A paragraph, opened by `lead` in bold. Empty sentences are left out; line breaks and blank lines are kept."""
    text = " ".join(map(translated, filter(None, sentences))).replace("\r\n", "\n").strip()
    if text:
        first, *others = re.split(r"\n\s*\n", text)
        html = "".join(f"<p>{_point(each)}</p>" for each in [(lead, first) if lead else first, *others])
        html = html.replace("\n", "<br>")
        _show(f'<div class="small">{html}</div>' if small else html)


def points(items: Iterable[Point | None], *, small: bool = False) -> None:
    """A bulleted list. Empty items are left out."""
    if html := "".join(f"<li>{_point(item)}</li>" for item in items if item):
        _show(f'<div class="small"><ul>{html}</ul></div>' if small else f"<ul>{html}</ul>")


def callout(lead: str, text: str = "", *more: str | None, caution: bool = False) -> None:
    """A box for the one thing to remember: a finding, or with `caution` a caveat. `more` are further sentences."""
    text = " ".join(map(translated, filter(None, [text, *more])))
    if caution:
        _show(f'<div class="caution"><p>{_point((lead, text))}</p></div>')
    else:
        _show(f'<div class="finding">{_div("lead", lead)}<p>{_text(text)}</p></div>')


def tiles(items: Iterable[tuple[str, str, str] | None]) -> None:
    """A row of key figures, each a label, a value and a line of detail. Empty items are left out."""
    parts = ("".join(map(_div, ("label", "value", "detail"), item)) for item in items if item)
    _show('<div class="tiles">' + "".join(f'<div class="tile">{part}</div>' for part in parts) + "</div>")


def data(name: str, numbers: pd.DataFrame) -> None:
    """Publish `numbers` as tables/NAME.csv without showing them."""
    _show("", tables=_csv(name, numbers))


def _cells(column: pd.Series, form: Format | None) -> list[str]:
    if callable(form):
        return [words.MISSING if pd.isna(value) and form is not tally else form(value) for value in column]
    if column.dtype.kind == "M":
        return [words.day(value, short=True).replace(" ", "\u00a0") for value in column]
    if column.dtype.kind in "iuf":
        decimals = form if form is not None else 0 if (column.dropna() % 1 == 0).all() else 2
        return [words.number(value, decimals) for value in column]
    return [words.MISSING if pd.isna(value) else value if isinstance(value, str) else str(value) for value in column]


def table(
    shown: pd.DataFrame | pd.Series,
    name: str | None = None,
    headline: str | None = None,
    *,
    subtitle: str = "",
    formats: Mapping[str, Format] | None = None,
    note: str = "",
    data: pd.DataFrame | None = None,
) -> None:
    """A table whose headers are the columns of `shown`. tables/NAME.csv holds `data`, by default `shown`, unrounded.

    Dates and numbers are formatted by their type, or by `formats`. A column of figures is aligned right.
    `table(shown, "A headline")` is enough: the name is then made from the headline, and an index of labels is shown.
    """
    shown = shown.to_frame() if isinstance(shown, pd.Series) else shown
    labelled = any(shown.index.names) or (None in (name, headline) and shown.index.dtype.kind in "OM")
    name, headline = _named(name, headline)
    shown = shown.reset_index(names=[each or "" for each in shown.index.names]) if labelled else shown
    columns = [_cells(column, (formats or {}).get(str(header))) for header, column in shown.items()]
    figures = re.compile(rf"[−+<>(]?\s?\d|{words.MISSING}$|K\b")
    right = [
        place > 0 and 2 * sum(bool(figures.match(c)) for c in cells) > sum(map(bool, cells))
        for place, cells in enumerate(columns)
    ]
    styles = [f' style="text-align: {"right" if each else "left"}"' for each in right]

    def row(tag: str, cells: Iterable[object]) -> str:
        return "<tr>" + "".join(f"<{tag}{s}>{_text(c)}</{tag}>" for s, c in zip(styles, cells, strict=True)) + "</tr>"

    body = "".join(row("td", cells) for cells in zip(*columns, strict=True))
    html = f"<table><thead>{row('th', shown.columns)}</thead><tbody>{body}</tbody></table>"
    top = _div("headline", headline) + _div("measure", subtitle)
    _show(
        f'<div class="tabled">{top}{html}{_div("source", note)}</div>',
        tables=_csv(name, shown if data is None else data),
    )


def figure(
    chart: Any,
    name: str | None = None,
    headline: str | None = None,
    *,
    subtitle: str = "",
    alt: str = "",
    source: str | None = None,
    data: pd.DataFrame | pd.Series | None = None,
    note: str = "",
) -> None:
    """A chart under a headline that states its message: `figure(chart, "Deaths have fallen")` is enough.

    `chart` is a figure, its axes, or what seaborn or pandas returns. The subtitle gives measure, place and period, and
    `alt` describes the chart to someone who cannot see it. tables/NAME.csv holds `data`, the numbers drawn. A chart
    with a name and no `source` is credited to the report's; one with only a headline is not, as it may show other data.
    """
    if source is None:
        source = "" if None in (name, headline) else setting.current.source
    name, headline = _named(name, headline)
    wide, narrow = pictures.drawn(chart)
    alt = alt or " ".join(filter(None, [headline, subtitle]))
    kind = "wide-only" if narrow else "" if pictures.fits_a_phone(chart) else "unshrunk"
    images = _image(wide, "image/svg+xml", alt, kind)
    if narrow:
        images += _image(narrow, "image/svg+xml", alt, "narrow-only")
    credit = _("Source: {source}.").format(source=source.rstrip(".")) if source else ""
    top, foot = _div("headline", headline) + _div("measure", subtitle), _div("source", f"{note} {credit}".strip())
    tables = {} if data is None else _csv(name, data)
    _show(f'<div class="chart">{top}<div class="picture">{images}</div>{foot}</div>', tables=tables)
