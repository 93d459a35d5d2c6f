"""Our three formats as nbconvert exporters, which JupyterLab's export menu and `jupyter nbconvert` offer too."""

from pathlib import Path
from typing import Any

from nbconvert.exporters import Exporter
from nbformat import NotebookNode, from_dict

from rthelpers.errors import InputError
from rthelpers.publish.job import attach_pictures
from rthelpers.publish.look import Look, look_of
from rthelpers.publish.page import report_page
from rthelpers.publish.pdf import to_pdf
from rthelpers.publish.word import to_word


class ReportHTMLExporter(Exporter):
    """The page from which the other two formats are made."""

    export_from_notebook = "Report HTML"
    output_mimetype = "text/html"
    extension = ".html"

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"default_preprocessors": [], **options})
        self.file_extension = self.extension

    def convert(self, html: str, look: Look | None = None) -> str | bytes:
        return html

    def from_notebook_node(self, nb: NotebookNode, resources: Any = None, **options: Any) -> tuple[Any, dict[str, Any]]:
        code = [cell for cell in nb.cells if cell.cell_type == "code" and cell.source.strip()]
        failed = any(output.output_type == "error" for cell in code for output in cell.outputs)
        if failed or any(cell.execution_count is None and not cell.outputs for cell in code):
            raise InputError("This notebook has not run to its end. Run All Cells, save, and export it again.")
        nb, resources = super().from_notebook_node(nb, resources, **options)
        attach_pictures(nb.cells, Path(resources["metadata"].get("path", "")))
        nb = from_dict(nb)
        return self.convert(report_page(nb, resources["metadata"].get("name", "Report")), look_of(nb)), resources


class ReportPDFExporter(ReportHTMLExporter):
    export_from_notebook = "Report PDF"
    output_mimetype = "application/pdf"
    extension = ".pdf"

    def convert(self, html: str, look: Look | None = None) -> bytes:
        return to_pdf(html, look or Look())


class ReportWordExporter(ReportHTMLExporter):
    export_from_notebook = "Report Word"
    output_mimetype = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
    extension = ".docx"

    def convert(self, html: str, look: Look | None = None) -> bytes:
        return to_word(html, look or Look())
