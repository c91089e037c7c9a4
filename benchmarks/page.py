"""How soon a point shows on the bench page, and whether 100,000 points slow the page down.

    python benchmarks/page.py [--points 100000]

Two real runs on the simulated 2400 are watched in Chromium: a short sweep in real time, and a long
one as fast as the simulator goes. A point's delay runs from when the run announces it to the first
frame after the plot holds it. Then each run file is opened, and a window is moved.
"""

import argparse
import shutil
import sys
import threading
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from playwright.sync_api import Page as Tab
from playwright.sync_api import sync_playwright

from diodelab import acquisition
from diodelab.app.page import Page
from diodelab.app.rehearsal import simulated_bench
from diodelab.runfile.events import Event, Point

SHORT = 300  # points
TRIALS = 7
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
PROTOCOL = """
sample: {{material: n-GaAs, diameter: 1 mm}}
limits: {{current: 20 mA, voltage: 1 V}}
steps:
  - iv: {{from: 0 V, to: 0.35 V, points: {points}}}
"""

# Notes, in every frame, the last voltage that the sweep's plot holds.
WATCH_FRAMES = """() => {
  window.frames_seen = [];
  const note = () => {
    const plot = document.querySelector("#sweep .chart:not(.blank) .canvas");
    const prefix = plot?.layout.xaxis.title.text.match(/\\((.?)V\\)/)[1];
    const volts = plot?.data[0].x.at(-1) * ({ "": 1, m: 1e-3 }[prefix] ?? 1e-6);
    frames_seen.push([Date.now() / 1000, plot ? volts * (1 + 1e-9) : -1]);
    requestAnimationFrame(note);
  };
  note();
}"""
# Seconds from an action to the frame after an element's text has changed.
TIME_CHANGE = """async ([action, selector]) => {
  const text = () => document.querySelector(selector)?.textContent;
  const frame = () => new Promise(requestAnimationFrame);
  const [before, began] = [text(), performance.now()];
  const { target, value } = action;
  if (value) document.querySelector(target).value = value;
  const event = new (value ? Event : MouseEvent)(value ? "change" : "click", { bubbles: true });
  document.querySelector(target).dispatchEvent(event);
  while (text() === before) await frame();
  await frame();
  return (performance.now() - began) / 1000;
}"""


def watch_a_run(tab: Tab, page: Page, file: Path, points: int) -> dict[str, float]:
    announced: list[tuple[float, float]] = []

    def note(event: Event) -> None:
        if isinstance(event, Point):
            announced.append((time.time(), event.voltage))

    control = acquisition.Control()
    listeners = [note, page.watch(control)]
    protocol = acquisition.parse_protocol(PROTOCOL.format(points=points))
    tab.goto(f"{page.url}#live")
    tab.evaluate(WATCH_FRAMES)
    with simulated_bench("au-gaas", speed=1 if points == SHORT else None) as bench:
        steering = {"listeners": listeners, "control": control}
        run = threading.Thread(
            target=acquisition.run, args=(protocol, bench, file), kwargs=steering
        )
        run.start()
        run.join()
    tab.wait_for_selector("#phase:text('Complete')")
    tab.wait_for_timeout(500)
    frame_times, drawn = np.array(tab.evaluate("frames_seen")).T
    times, volts = np.array(announced).T
    # Noise can put a voltage below the one before it; a point is drawn once its like has been.
    first_frame = np.searchsorted(
        np.maximum.accumulate(drawn), np.minimum.accumulate(volts[::-1])[::-1]
    )
    delays = frame_times[first_frame] - times
    if np.median(delays) <= 0:
        sys.exit("points were drawn before they were measured: the plot was misread")
    toggle = [{"target": "#sweep .switch [aria-pressed=false]"}, "#sweep .ytitle"]
    return {
        "points a second": len(times) / np.ptp(times),
        "delay of a point, median (s)": np.median(delays),
        "delay of a point, 99th percentile (s)": np.percentile(delays, 99),
        "delay of a point, longest (s)": delays.max(),
        "longest time without a frame (s)": np.diff(frame_times[frame_times > times[0]]).max(),
        "log or linear, median (s)": np.median(
            [tab.evaluate(TIME_CHANGE, toggle) for _ in range(TRIALS)]
        ),
    }


def look_again(tab: Tab) -> dict[str, float]:
    began = time.perf_counter()
    tab.reload()
    tab.wait_for_selector("#sweep .scatterlayer .trace")
    reloaded = time.perf_counter()
    tab.click("#run-open")
    tab.wait_for_selector("#figures .scatterlayer .trace")
    opened = time.perf_counter()
    tab.click("[data-method=cheung]")
    tab.wait_for_selector("[data-method=cheung][aria-pressed=true]")
    moves = [[{"target": "#low", "value": f"0.{15 + n}"}, "#command"] for n in range(TRIALS)]
    return {
        "reload (s)": reloaded - began,
        "open the analysis (s)": opened - reloaded,
        "new values after a window moves, median (s)": np.median(
            [tab.evaluate(TIME_CHANGE, move) for move in moves]
        ),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, default=100_000)
    sizes = (SHORT, parser.parse_args().points)
    if (chromium := shutil.which("chromium")) is None:
        sys.exit("this needs Chromium on the PATH")
    results = []
    with sync_playwright() as driver, TemporaryDirectory() as folder:
        browser = driver.chromium.launch(executable_path=chromium, args=["--disable-gpu", *QUIET])
        for points in sizes:
            with (
                Page(folder) as page,
                browser.new_page(viewport={"width": 1440, "height": 900}) as tab,
            ):
                tab.set_default_timeout(300_000)
                watched = watch_a_run(tab, page, Path(folder, f"{points}.h5"), points)
                results.append(watched | look_again(tab))
    print(f"| | {sizes[0]:,} points | {sizes[1]:,} points | ratio |\n|---|---|---|---|")
    for name in results[0]:
        short, long = (result[name] for result in results)
        print(f"| {name} | {short:,.2f} | {long:,.2f} | {long / short:.1f} |")


if __name__ == "__main__":
    main()
