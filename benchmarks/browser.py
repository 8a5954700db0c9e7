"""What someone waits for in Chromium: an applicant's check of a draw, and a control of the app."""

import itertools
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import polars as pl
from commands import python
from harness import benchmark, best_times, require
from playwright.sync_api import sync_playwright
from stated import sized, timed

import fairco_sim as fc

ENTRIES = 10_000
# The longest time for which the page could not answer a touch, in milliseconds.
WATCH_FOR_FREEZES = """window.frozen = 0;
new PerformanceObserver((tasks) => {
  frozen = Math.max(frozen, ...tasks.getEntries().map((task) => task.duration));
}).observe({ type: "longtask", buffered: true })"""


@contextmanager
def new_page():
    require(path := shutil.which("chromium"), "there is no `chromium` on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path).new_page()


@benchmark
def checking_a_draw(folder):
    scores = np.random.default_rng(1).random(ENTRIES)
    people = pl.DataFrame({"id": [f"A{row}" for row in range(ENTRIES)], "score": scores})
    fc.save(fc.draw(people, 100, waitlist=50, seed="1", private=True), folder / "private")
    path = folder / "private/public/check.html"

    with new_page() as page:
        page.add_init_script(WATCH_FOR_FREEZES)

        def check():
            page.goto(path.as_uri())
            page.wait_for_selector("body[data-verified=true]")

        in_the_page, by_command = best_times(
            check, lambda: python(folder, None, "-m", "fairco_sim", "verify", path), repeats=3
        )
        require((frozen := page.evaluate("frozen")) < 500, f"the page froze for {frozen} ms")
    work = f"`check.html`, for a private draw among {ENTRIES:,}"
    yield timed(work, in_the_page, "`fairco verify`", by_command)
    yield sized(f"The size of {work}", path.stat().st_size / 1e6)


@benchmark
def moving_a_control(folder):
    command = [sys.executable, "-m", "fairco_sim", "app", "seed-grants", "--no-browser"]
    app = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)
    try:
        with new_page() as page:
            page.goto(re.search(r"http://\S+", app.stdout.readline())[0])
            figures, seats = page.locator("#estimate_html"), itertools.count(41)

            def move():
                page.get_by_label("Seats", exact=True).first.fill(str(count := next(seats)))
                figures.get_by_text(f" of {count}").first.wait_for()

            def settle():
                """Or the app's later rounds would slow the command that it is set beside."""
                page.locator("#estimate_status").get_by_text("From 200 rounds").wait_for()

            settle()
            moved, _, run = best_times(
                move,
                settle,
                lambda: python(
                    folder, None, "-m", "fairco_sim", "run", "seed-grants", "--no-report"
                ),
                repeats=5,
            )
    finally:
        app.send_signal(signal.SIGINT)
        app.communicate()
    work = "The app's first figures for `seed-grants`, after moving a control"
    yield timed(work, moved, "`fairco run --no-report`", run)
