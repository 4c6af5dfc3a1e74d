"""The real GUI in headless Chromium."""

import contextlib
import itertools
import os
import re
import shutil
import subprocess

from playwright.sync_api import sync_playwright

from custom_neurons.flif import CYCLE

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
PATIENCE_MS = 240_000  # the first build may have to compile and train
# The GUI pauses inside a step, after it tells the time and perhaps before the plots get their data.
# So they may stay a whole step behind, and the longest step is a cycle. The half is for rounding.
MOST_BEHIND = 1.5 * CYCLE

# At full speed the simulator would bury a browser that draws in software. So it is slowed, and
# the plots are drawn once a second instead of a hundred times.
GO_EASY = """slowed => {
    if (slowed) sim.ws.send('target_scale:0.2');
    const plots = Nengo.Component.components.filter(c => c.data_store);
    const views = [sim, ...plots];
    views.forEach(c => { c.pending_update = true; });
    setInterval(() => views.forEach(c => { c.update(); c.pending_update = true; }), 1000);
}"""


@contextlib.contextmanager
def served(command, data_folder, stderr=None):
    """Start a server, and give its address."""
    environment = {**os.environ, "XDG_DATA_HOME": str(data_folder), "PYTHONUNBUFFERED": "1"}
    pipes = {"stdout": subprocess.PIPE, "stderr": stderr}
    with subprocess.Popen(command, text=True, env=environment, **pipes) as server:
        try:
            yield next(found[0] for line in server.stdout if (found := re.search(r"http\S+", line)))
        finally:
            server.kill()


@contextlib.contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])
        yield browser
        browser.close()


@contextlib.contextmanager
def opened(browser, address, slowed=True):
    with browser.new_page(viewport={"width": 1366, "height": 700}) as page:
        page.set_default_timeout(PATIENCE_MS)
        page.goto(address)
        page.wait_for_function("window.sim && sim.ws.readyState === 1", polling=100)
        page.evaluate(GO_EASY, slowed)
        yield page


def time_of(page):
    return page.evaluate("sim.time")


def time_at_rest(page):
    """Wait for the steps that were under way at a pause, and return the time at which they end."""
    last = None
    for _ in range(PATIENCE_MS // 500):
        now = time_of(page)
        if now == last:
            return now
        last = now
        page.wait_for_timeout(500)
    raise AssertionError("the simulation did not pause")


def play_until(page, time):
    """Press play, wait for the simulated time, and press pause."""
    page.click("#pause_button")
    failed = "document.querySelector('#pause_button_icon').className.includes('remove')"
    page.wait_for_function(f"sim.time >= {time} || {failed}", polling=100)
    assert not page.evaluate(failed), page.inner_text("#console_error")
    page.click("#pause_button")
    caught_up = """behind => sim.paused && Nengo.Component.components.every(
        c => !(c instanceof Nengo.Raster) || c.data_store.times.at(-1) > sim.time - behind)"""
    page.wait_for_function(caught_up, arg=MOST_BEHIND, polling=100)


def crowded_labels(page):
    """The labels that run off the window or into one another."""
    boxes = page.evaluate(
        """[...document.querySelectorAll('#netgraph text'),
            ...Nengo.Component.components.map(c => c.label)].map(label => {
            const range = document.createRange();
            range.selectNodeContents(label);
            const box = range.getBoundingClientRect();
            return [label.textContent, box.left, box.top, box.right, box.bottom];
        }).filter(box => box[3] > box[1])"""
    )
    assert len(boxes) > 5
    outside = [text for text, left, *_ in boxes if left < 0]
    return outside + [
        (a[0], b[0])
        for a, b in itertools.combinations(boxes, 2)
        if max(a[1], b[1]) < min(a[3], b[3]) and max(a[2], b[2]) < min(a[4], b[4])
    ]


def plots(page):
    """For each plot that stores data, its label and how many of its values are not empty."""
    return page.evaluate(
        """Nengo.Component.components.filter(c => c.data_store).map(c => [
            c.label.textContent, c instanceof Nengo.Slider,
            c.data_store.data.flat().filter(v => v && (v.length === undefined || v.length)).length,
        ])"""
    )
