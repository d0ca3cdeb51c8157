"""`adn review` as it runs: its guards, on the server that the test starts, and the page in Chromium."""

import http.client
import json
import re
import shutil
import subprocess
from contextlib import contextmanager
from urllib.parse import urlencode, urlsplit

import psutil
import pytest

import adn
from adn._io.review import review_folder
from tests.imaging.pictures import TREE, length_of
from tests.projects import ADN, checksums, run_adn, write_network, write_project
from tests.review.trays import NAME, SCRATCH, write_tray

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@contextmanager
def running(folder):
    with subprocess.Popen([ADN, "review", "--no-browser"], cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/\S+", process.stdout.readline())[0], process
        finally:
            process.terminate()


@pytest.mark.slow
def test_the_server_answers_only_its_own_page(tmp_path):
    write_network(tmp_path / "colony")
    write_project(tmp_path, [{"experiment": "../up", "network": "colony"}])
    before = checksums(tmp_path)
    with running(tmp_path) as (address, process):
        url = urlsplit(address)

        def status(path, body=None, **headers):
            connection = http.client.HTTPConnection(url.hostname, url.port)
            headers = {"Content-Type": "application/json"} | headers
            connection.request("POST" if body else "GET", path, body and json.dumps(body), headers)
            with connection.getresponse() as response:
                return response.status

        listening = [each.laddr.ip for each in psutil.Process(process.pid).net_connections() if each.status == "LISTEN"]
        assert set(listening) == {"127.0.0.1"}
        assert status(url.path) == status(url.path, Host="localhost:9000") == 200
        for path in ("/", "/review.js", "/api/project", url.path[:-2] + "/", "/%C3%A9/"):
            assert status(path) == 403
        for host in ("example.org", f"example.org:{url.port}", "127.0.0.1.example.org", "localhost:1@example.org"):
            assert status(url.path, Host=host) == 403
        for name in ("../config/config.yaml", "..%2F..%2F__init__.py", "page.html", "api/../../config/config.yaml"):
            assert status(url.path + name) == 404
        assert status(f"{url.path}api/photograph?experiment=../up&frame=../../config/config.yaml") == 422

        change = {"action": "inoculum", "points": [[1, 2]]}
        own, unknown = (f"{url.path}api/change?{urlencode({'experiment': name})}" for name in ("../up", "../other"))
        for origin in ("http://example.org", "null", f"http://127.0.0.1:{url.port + 1}"):
            assert status(own, change, Origin=origin) == 403
        assert status(own, change, **{"Content-Type": "text/plain"}) == 415
        assert status(unknown, change) == status(own, change | {"points": [["a", 1]]}) == status(own, [1]) == 422
        assert checksums(tmp_path) == before
        assert status(own, change, Origin=f"http://{url.netloc}") == 200
        assert "Port" in run_adn(tmp_path, "review", "--no-browser", "--port", str(url.port), ok=False)
    assert process.returncode == 0
    assert {path.parent.parent.name for path in tmp_path.rglob("setup.yaml")} == {"review"}


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "These tests need Chromium on the PATH."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


class Tab:
    """A person at the page, who points at positions of the first photograph."""

    def __init__(self, browser, address):
        self.page, self.faults = browser.new_page(viewport={"width": 1100, "height": 700}), []
        self.page.set_default_timeout(120_000)
        self.page.on("pageerror", lambda fault: self.faults.append(str(fault)))
        self.page.on("request", lambda request: request.url.startswith(address) or self.faults.append(request.url))
        self.page.goto(address)

    def on_screen(self, point):
        box, (left, top) = (
            self.page.locator("#map").bounding_box(),
            self.page.evaluate("p => page.map.placer(...p)", point),
        )
        return box["x"] + left, box["y"] + top

    def click(self, tool, *points):
        self.page.click(f"[data-tool={tool}]")
        for point in points:
            self.page.mouse.click(*self.on_screen(list(point)))

    def drag(self, tool, *points):
        self.page.click(f"[data-tool={tool}]")
        self.page.mouse.move(*self.on_screen(list(points[0])))
        self.page.mouse.down()
        for point in points[1:]:
            self.page.mouse.move(*self.on_screen(list(point)), steps=3)
        self.page.mouse.up()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def sees(self, selector, text=""):
        self.page.locator(selector, has_text=text).first.wait_for()

    def sees_trace(self, frame):
        self.sees(f"body[data-frame='{frame}'][data-traced=true]")


@pytest.mark.browser
def test_photographs_go_from_a_sheet_with_only_images_to_a_corrected_finding(browser, tmp_path):
    write_tray(tmp_path)
    with running(tmp_path) as (address, _):
        tab = Tab(browser, address)
        tab.sees("body[data-frame='24h']")
        assert tab.page.locator("#experiment option").all_inner_texts() == [NAME]
        tab.click("scale", (20, 100), (120, 100))
        tab.page.keyboard.type("10\n")
        tab.sees("[data-key=mm_per_unit]", "mm per pixel")
        tab.drag("crop", (4, 8), (155, 114))
        tab.click("inoculum", (15, 70))
        tab.sees("[data-key=inoculum]", "70")
        tab.sees("#totals", "mm³")
        tab.sees_trace("24h")
        tab.press("v", "+")
        view = tab.on_screen([60, 62])
        tab.press("c", "ArrowRight")
        tab.sees_trace("48h")
        tab.press("ArrowRight")
        tab.sees_trace("72h")
        assert tab.on_screen([60, 62]) == view
        tab.press("0")

        tab.page.mouse.move(*tab.on_screen([69, 40]))
        tab.sees("#tooltip", re.compile(r"Cord .*Position6[89].*Diameter0\.[34]\d* mm"))
        painted = "document.getElementById('map').toDataURL()"
        with_trace = tab.page.evaluate(painted)
        tab.press("h")
        assert tab.page.evaluate(painted) != with_trace
        tab.press("h")

        # Cut off, the scratch is listed. Erased, it is not.
        tab.click("cut", (104, 92))
        tab.sees("#places button", "72 h: Cut off")
        tab.drag("erase", *SCRATCH)
        tab.sees("#places", "Nothing stands out")
        tab.press("Control+z")
        tab.sees("#places button", "Cut off")
        tab.press("Control+Shift+z")
        tab.sees("#places", "Nothing stands out")
        tab.drag("erase_region", (62, 10), (95, 10), (95, 50), (62, 50))
        tab.sees("#edits", "Erase a region")
        tab.click("draw", (62, 57), TREE[1][1])
        tab.sees("#edits", "Draw a cord")
        tab.press("c")
        tab.sees("#totals", "2 of 3 frames checked")
        tab.page.reload()
        tab.sees_trace("72h")
        shown = float(re.search(r"([\d.]+) mm³", tab.page.inner_text("#totals"))[1])
        assert tab.faults == []

    run_adn(tmp_path, "run", "-c1", "tables")
    results = adn.open_results(tmp_path / "results")
    assert results.summary.volume_mm3.iloc[-1] == pytest.approx(shown, rel=0.01)
    assert shown == pytest.approx(3.1416 * 0.2**2 * 0.1 * length_of(TREE), rel=0.12)
    assert results.summary.tips.tolist() == [1, 2, 3] and results.findings.headline_ratio[0] > 0
    review = results.provenance["experiments"][NAME]["review"]
    assert (review["frames_checked"], review["edits"]) == (2, 4)


@pytest.mark.browser
def test_the_page_never_shows_as_saved_what_is_not(browser, tmp_path):
    write_network(tmp_path / "colony")
    write_project(tmp_path, [{"experiment": name, "network": "colony"} for name in (NAME, "second")])
    (tmp_path / "review").write_text("A file in the folder's place, so that nothing can be written, even by root.")
    with running(tmp_path) as (address, process):
        tab, other = Tab(browser, address), Tab(browser, address)
        tab.sees("body[data-traced=true]")
        middle = tab.page.evaluate("page.map.plane.middle")
        tab.click("bait", middle)
        tab.sees("#failure", "Not saved")
        assert "Bait" not in tab.page.inner_text("#setup")
        (tmp_path / "review").unlink()
        tab.page.click("text=Try again")
        tab.sees("#saved[data-state=saved]")
        other.sees("#setup", "Bait bait_1")
        other.press("ArrowDown")
        other.sees("body[data-experiment=second]")
        assert "Bait" not in other.page.inner_text("#setup")

        workers = psutil.Process(process.pid).children()
        process.kill()
        assert workers and all(each.status() == "zombie" for each in psutil.wait_procs(workers, 10)[1])
        tab.click("inoculum", middle)
        tab.sees("#failure", "Not saved. The server does not answer")
        assert tab.page.inner_text("#saved") == "Not saved" and tab.faults == []
    assert "inoculum" not in (tmp_path / review_folder(NAME) / "setup.yaml").read_text()
