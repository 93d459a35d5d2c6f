"""One bulletin in all three formats, for `make lowest`, whose environment has no pytest."""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from bs4 import BeautifulSoup
from docx import Document


def main(out):
    words = ["bundled:jersey/jersey_daily.csv", "--region=Jersey", "--as-of=2020-12-10", "--disease=covid-19"]
    subprocess.run(
        [sys.executable, "-m", "rthelpers", "bulletin", *words, "--format=html,pdf,docx"], cwd=out, check=True
    )
    report = out / "reports/Jersey_2020-12-10/Jersey_2020-12-10"
    page = BeautifulSoup(report.with_suffix(".html").read_text(encoding="utf-8"), "html.parser")
    figures = [value.get_text().split() for value in page.select_one(".tiles").select(".value")]
    in_word = [cell.text.split() for cell in Document(str(report.with_suffix(".docx"))).tables[0].rows[1].cells]
    assert figures and in_word == figures, f"The key figures are {figures} on the page and {in_word} in Word."
    assert b"pdfuaid" in report.with_suffix(".pdf").read_bytes(), "The PDF is not marked as accessible."
    print("Built with", json.loads(report.with_name("provenance.json").read_text(encoding="utf-8"))["versions"])


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch))
