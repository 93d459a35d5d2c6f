"""The reports and JupyterLab in a real Chromium, on files and on loopback."""

import base64
import json
import os
import re
import secrets
import shutil
import subprocess
import sys

import psutil
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.conftest import ROOT, command, pdf_pages
from tests.publish.test_faults import until

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
ONLY_LOOPBACK = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
PATIENCE = 180_000  # Milliseconds; only so that a fault cannot hang the tests.

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed (Debian: apt-get install chromium)")


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=ONLY_LOOPBACK)
        page = browser.new_page(viewport={"width": 1300, "height": 2400})
        page.set_default_timeout(PATIENCE)
        yield page
        browser.close()


def smallest_chart_text(page):
    """The least height in pixels of the type in each chart that is on show."""
    sizes = []
    for picture in page.locator(".picture img:visible").all():
        svg = base64.b64decode(picture.get_attribute("src").split(",")[1]).decode()
        points = min(map(float, re.findall(r"font(?:-size)?:[^;]*?([\d.]+)px", svg)))
        sizes.append(points * picture.bounding_box()["width"] / float(re.search(r'width="([\d.]+)pt', svg)[1]))
    return sizes


def test_reports_load_nothing_fit_a_phone_and_pass_axe(reports, page, here):
    season = ["--region=Sudvale", "--parameters", ROOT / "parameters/simulated_influenza.yaml", "--format=html"]
    assert command("bulletin", "bundled:simulated/influenza_admissions.csv", *season).status == 0
    assert command("build", "--notebook=overview", "--format=html").status == 0
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.set_viewport_size({"width": 375, "height": 700})
    paths = [reports / "index.html", *reports.glob("*/*.html"), *here.glob("reports/*/*.html")]
    assert len(paths) == 8
    for path in paths:
        requests.clear()
        page.goto(path.as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
        assert page.evaluate("document.documentElement.scrollWidth") <= 375, path.name
        assert page.locator(".tabled, .chart").count() == page.locator(":is(.tabled, .chart) a[download]").count()
        sizes = smallest_chart_text(page)
        assert len(sizes) == page.locator(".chart").count() and all(size >= 8.5 for size in sizes), (path.name, sizes)
        findings = Axe().run(page).response["violations"]
        assert [each["id"] for each in findings if each["impact"] in ("serious", "critical")] == [], path.name


@pytest.fixture
def lab(here):
    """The address of the bulletin in a JupyterLab of its own."""
    assert command("init", "office").status == 0
    homes = ("JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")
    environment = os.environ | {name: str(here / name) for name in homes} | {"JUPYTER_TOKEN": secrets.token_hex()}
    quiet = ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    quiet += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    words = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--expose-app-in-browser", *quiet]
    with subprocess.Popen([sys.executable, "-m", "jupyterlab", *words], cwd="office", env=environment) as server:
        try:
            record = until(lambda: [path for path in here.glob("*/jpserver-*.json") if path.stat().st_size])[0]
            found = json.loads(record.read_text())
            yield f"{found['url']}lab/tree/notebooks/weekly_bulletin.ipynb?token={found['token']}"
        finally:
            for process in [*psutil.Process(server.pid).children(recursive=True), server]:
                process.kill()


def test_change_a_parameter_run_all_and_export_in_jupyterlab(lab, page):
    def menu(*labels):
        page.get_by_role("menuitem", name=labels[0], exact=True).click()
        for label in labels[1:]:
            page.locator(".lm-Menu-itemLabel").get_by_text(label, exact=True).click()

    def run_all(sentence):
        menu("Run", "Run All Cells")
        page.wait_for_function(
            f"[...{notebook}.widgets].some(cell => cell.model.outputs && "
            f"JSON.stringify(cell.model.outputs.toJSON()).includes({sentence!r}))"
        )
        page.wait_for_function(f"[...{notebook}.widgets].every(cell => cell.model.executionCount !== null)")
        page.evaluate(
            f"{notebook}.scrollToItem([...{notebook}.widgets].findIndex(cell => cell.model.outputs && "
            "JSON.stringify(cell.model.outputs.toJSON()).includes('masthead')), 'start')"
        )
        expect(page.locator(".rt .finding .lead")).to_have_text(sentence, timeout=PATIENCE)
        return page.locator(".rt .finding p").inner_text()

    notebook = "jupyterapp.shell.currentWidget.content"
    page.goto(lab)
    page.wait_for_function("window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'")
    before = run_all("The outbreak is growing")

    page.evaluate(f"{notebook}.scrollToItem(1, 'start')")
    page.locator(".cm-line", has_text=re.compile(r"^as_of: ")).click()
    page.keyboard.press("Home")
    page.keyboard.press("Shift+End")
    page.keyboard.insert_text('as_of = "2021-01-05"')
    assert run_all("The outbreak is declining") != before

    with page.expect_download() as download:
        menu("File", "Save and Export Notebook As", "Report_pdf")
    assert "Bulletin of 5 January 2021" in pdf_pages(download.value.path())[0]
