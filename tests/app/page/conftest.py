import re
import shutil
import time

import httpx
import numpy as np
import pytest

from diodelab import sim
from diodelab.app.page import Page

PATIENCE = 90_000  # ms; only a failing test waits so long
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


class Client(httpx.Client):
    """Asks as the page's own scripts do."""

    def __init__(self, page):
        self.origin, self.token = re.fullmatch(r"(.*)/\?token=(.*)", page.url).groups()
        super().__init__(base_url=f"{self.origin}/{self.token}/", trust_env=False, timeout=120)

    def call(self, action, **request):
        response = self.post(f"api/{action}", json=request)
        assert response.status_code == 200, response.text
        return response.json()

    def refusal(self, action, **request):
        response = self.post(f"api/{action}", json=request)
        assert response.status_code == 400, response.text
        return response.json()["error"]

    def upload(self, name, content):
        return self.post("api/upload", params={"name": name}, content=content)

    def until(self, reached):
        """The whole live view, once `reached` holds for it."""
        deadline = time.monotonic() + 120
        while not reached(view := self.call("live")):
            assert time.monotonic() < deadline, view.get("status")
            time.sleep(0.05)
        return view

    def ending(self):
        return self.until(lambda view: view["run"] and not view["busy"])["status"]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "lab").mkdir()
    return tmp_path / "lab"


@pytest.fixture
def served(folder):
    with Page(folder) as page:
        yield page


@pytest.fixture
def client_of():
    return Client


@pytest.fixture
def client(served):
    with Client(served) as client:
        yield client


@pytest.fixture
def simulations(monkeypatch):
    """Every simulation that the page starts, to ask for the truth."""
    started, serve = [], sim.serve

    def noted(*arguments, **options):
        started.append(serve(*arguments, **options))
        return started[-1]

    monkeypatch.setattr(sim, "serve", noted)
    return started


@pytest.fixture
def protocol():
    def text(*steps, more=""):
        return (
            "sample: {name: D1, material: n-GaAs, diameter: 1 mm}\n"
            "limits: {current: 20 mA, voltage: [-3 V, 1.5 V], temperature: [77 K, 450 K]}\n"
            f"{more}steps:\n"
        ) + "".join(f"  - {step}\n" for step in steps or ["iv: {from: 0 V, to: 0.3 V, points: 40}"])

    return text


@pytest.fixture
def diode_csv():
    """A diode of 1 mm² on n-Si, with a 0.7 eV barrier, n = 1.2 and 20 ohms."""

    def text(*kelvins):
        rows, noise = ["Temperature (K),Voltage (V),Current (A)"], np.random.default_rng(0)
        for kelvin in kelvins or [300]:
            thermal = 8.617333e-5 * kelvin
            junction = np.linspace(0.01, 0.32, 70)
            current = 1.12 * kelvin**2 * np.exp(-0.7 / thermal) * np.expm1(junction / 1.2 / thermal)
            measured = current * noise.normal(1, 0.002, len(current))
            points = zip(junction + 20 * current, measured, strict=True)
            rows += [f"{kelvin},{volts:.6f},{amperes:.6e}" for volts, amperes in points]
        return "\n".join(rows) + "\n"

    return text


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if (path := next(found, None)) is None:
        pytest.skip("Chromium is not installed")
    playwright.expect.set_options(timeout=PATIENCE)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def new_tab(browser, served):
    """It fails the test on any script error, and on any request to another server."""
    faults, local = [], re.compile(r"(blob:)?http://127\.0\.0\.1:")

    def opened(place="", plots=True):
        tab = context.new_page()
        tab.set_default_timeout(PATIENCE)
        tab.on("pageerror", faults.append)
        tab.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        tab.on("request", lambda request: local.match(request.url) or faults.append(request.url))
        if not plots:  # loading Plotly takes longer than most tests
            tab.route("**/plotly.js", lambda route: route.abort())
        tab.goto(served.url + place)
        return tab

    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        yield opened
    assert faults == []


@pytest.fixture
def tab(new_tab):
    return new_tab()
