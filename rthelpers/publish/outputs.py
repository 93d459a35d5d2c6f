"""What an executed notebook's outputs carry, and which of them are for readers."""

import re
from collections.abc import Iterator
from typing import Any

import nbformat
from nbformat import NotebookNode

# What a chart's last line returns, which JupyterLab prints above the picture: <Axes: >, [<Line2D>], Text(...), limits.
_CHART_OBJECT = re.compile(r"(array)?[\s(\[]*(<[A-Za-z]|Text\()|\(((np\.float64\()?[-\d.e]+\)?,? ?){2,4}$|\(array\(")


def _outputs(node: NotebookNode) -> list[NotebookNode]:
    return [out for cell in node.cells for out in cell.get("outputs", [])] if "cells" in node else [node]


def _ours(output: NotebookNode) -> dict[str, Any]:
    return dict(output.get("metadata", {}).get("rthelpers", {}))


def carried(node: NotebookNode, key: str) -> dict[str, Any]:
    """What a notebook's outputs, or one output, carry under `key`: "tables", "summary", "colours" or "words"."""
    return {name: value for output in _outputs(node) for name, value in (_ours(output).get(key) or {}).items()}


def summary(notebook: NotebookNode) -> dict[str, Any]:
    """What the notebook's title said of the report: its title, subtitle, headline, date and any further facts."""
    return carried(notebook, "summary")


def advice(notebook: NotebookNode) -> tuple[str, ...]:
    return tuple(dict.fromkeys(text for output in _outputs(notebook) for text in _ours(output).get("advice", [])))


def stderr(notebook: NotebookNode) -> list[str]:
    return [output.text.strip() for output in _outputs(notebook) if output.get("name") == "stderr"]


def _published(cell: NotebookNode) -> list[NotebookNode]:
    """A cell's outputs, without working results, warnings and advice."""
    if {"remove-cell", "remove-output"} & set(cell.metadata.get("tags", [])):
        return []
    return [out for out in cell.get("outputs", []) if out.get("name") != "stderr" and not _ours(out).get("advice")]


def _is_chart_object(output: NotebookNode) -> bool:
    plain = output.output_type == "execute_result" and set(output.data) == {"text/plain"}
    return plain and bool(_CHART_OBJECT.match(output.data["text/plain"]))


def for_readers(notebook: NotebookNode) -> Iterator[NotebookNode]:
    """The cells of the report, each with the outputs that it shows there."""
    for cell in notebook.cells:
        if "remove-cell" not in cell.metadata.get("tags", []):
            outputs = _published(cell)
            if any(kind.startswith("image/") for output in outputs for kind in output.get("data", {})):
                outputs = [output for output in outputs if not _is_chart_object(output)]
            yield NotebookNode(cell, outputs=outputs)


def without_working(notebook: NotebookNode, *, failed: bool = False) -> NotebookNode:
    """A copy that holds no more than its report does; after a failure, no output at all."""
    cells = [
        NotebookNode(cell, outputs=[] if failed else _published(cell)) if "outputs" in cell else cell
        for cell in notebook.cells
    ]
    metadata = {name: value for name, value in notebook.metadata.items() if name != "widgets"}
    return NotebookNode(notebook, cells=cells, metadata=NotebookNode(metadata))


def stored(notebook: NotebookNode, *, private: bool, failed: bool) -> bytes:
    """The executed notebook as a file. A `private` one, whose report hides small counts, must not show them either."""
    return nbformat.v4.writes(without_working(notebook, failed=failed) if private else notebook).encode(
        errors="replace"
    )
