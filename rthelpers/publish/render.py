"""An executed notebook as the files of a report."""

import warnings
from collections.abc import Iterable
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_notebook, new_output

from rthelpers.publish.look import look_of
from rthelpers.publish.outputs import carried, summary, without_working
from rthelpers.publish.page import Warn, report_page
from rthelpers.publish.pdf import to_pdf
from rthelpers.publish.word import to_word

__all__ = ["as_notebook", "render", "summary"]


def as_notebook(outputs: Iterable[dict[str, Any]]) -> NotebookNode:
    """Outputs that were made without a kernel, each with its data and metadata, as a notebook to render."""
    return new_notebook(cells=[new_code_cell(outputs=[new_output("display_data", **output) for output in outputs])])


def render(
    notebook: NotebookNode, name: str, formats: Iterable[str], *, private: bool = False, warn: Warn = warnings.warn
) -> dict[str, bytes]:
    """NAME.html, .pdf and .docx as asked, and tables/*.csv, by their paths in the report's folder.

    The tables of working results are published too, unless the report is `private`: one that hides small counts.
    """
    html, look = report_page(notebook, name, warn), look_of(notebook)
    makers = {"html": html.encode, "pdf": lambda: to_pdf(html, look), "docx": lambda: to_word(html, look)}
    tables = carried(without_working(notebook) if private else notebook, "tables")
    files = {f"tables/{table}.csv": text.encode() for table, text in tables.items()}
    return files | {f"{name}.{each}": makers[each]() for each in formats}
