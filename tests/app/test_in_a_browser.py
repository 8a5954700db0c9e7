"""`fairco app` as it is started, and its three journeys in Chromium."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path
from types import SimpleNamespace

import pytest
from helpers import FAIRCO, wait_until, workbook, write
from playwright.sync_api import expect

import fairco_sim as fc
from fairco_sim import limits

expect.set_options(timeout=90_000)

SCENARIO = """
name: <img src=x onerror=console.error(1)>
seed: 1
cohort: 3
window: 10
policy: offline-top-k
candidates: [{name: a, arrivals: {kind: regular, count: 20}, scores: uniform}]
stages: [{name: panel, reviewers: 1, duration: 1d}]
"""
# Every control in sight that has no name for a screen reader, or that Tab does not reach.
UNUSABLE = """() => [...document.querySelectorAll("input, select, textarea, button")]
  .filter((each) => each.offsetParent && !each.readOnly)
  .filter((each) => each.tabIndex < 0
    || !(each.labels?.[0]?.textContent || each.ariaLabel || each.textContent).trim())
  .map((each) => each.outerHTML)"""


@contextmanager
def started(root):
    folder, scratch = root / "start", root / "scratch"
    for each in (folder, scratch):
        each.mkdir()
    write(folder / "small.yaml", SCENARIO)
    process = subprocess.Popen(
        [*FAIRCO, "app", "small.yaml", "--no-browser"],
        cwd=folder,
        env=os.environ | {"TMPDIR": str(scratch)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )
    try:
        address = re.search(r"http://127\.0\.0\.1:(\d+)/\?token=(\S+)", process.stdout.readline())
        yield SimpleNamespace(
            **{"process": process, "folder": folder, "scratch": scratch},
            **{"address": address[0], "port": int(address[1]), "token": address[2]},
        )
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    with started(tmp_path_factory.mktemp("app")) as running:
        yield running


@pytest.fixture
def open_tab(browser):
    """Any error on the page, or request to anywhere else, fails the test."""
    trouble = []
    with browser.new_context() as context:
        context.set_default_timeout(90_000)

        def open_one(app, tab=None):
            page, own = context.new_page(), (f"http://127.0.0.1:{app.port}/", "blob:")
            page.on("console", lambda said: said.type == "error" and trouble.append(said.text))
            page.on("pageerror", trouble.append)
            page.on("request", lambda each: each.url.startswith(own) or trouble.append(each.url))
            page.goto(app.address)
            expect(page.get_by_label("Seats", exact=True).first).to_have_value("3")
            if tab:
                page.get_by_role("tab", name=tab).press("Enter")
            return page

        yield open_one
    assert trouble == []


def visible(page, label):
    return page.get_by_label(label, exact=True).filter(visible=True)


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("link", name=f"Download {name}").first.click()
    return Path(download.value.path()).read_text()


def test_trying_a_round(app, open_tab):
    page, other = open_tab(app), open_tab(app)
    figures = page.locator("#estimate_html")
    expect(figures).to_contain_text("3 of 3")
    page.get_by_role("button", name="Pin this setting").press("Enter")
    # What the page shows, whenever it changes: nothing may be left from an earlier value.
    page.evaluate("""() => new MutationObserver(() => (window.seen ??= []).push(
        document.querySelector("#estimate_html .value")?.innerText ?? "",
    )).observe(document.querySelector("#estimate_html"), { childList: true })""")
    visible(page, "Slider: Seats").press("ArrowRight")
    expect(figures).to_contain_text("4 of 4")
    expect(figures.get_by_role("row", name="Seats filled")).to_contain_text("+1.00")
    seen = page.evaluate("seen")
    assert seen[seen.index("4 of 4") - 1] == ""
    expect(page.locator("#estimate_charts svg").first).to_be_visible()
    expect(other.locator("#estimate_html")).to_contain_text("3 of 3")
    other.close()
    assert page.evaluate(UNUSABLE) == []

    visible(page, "Waitlist").fill("-1")
    expect(page.locator(".control", has_text="Waitlist").get_by_role("alert")).to_contain_text("-1")
    expect(figures).to_be_empty()
    visible(page, "Waitlist").fill("0")

    page.get_by_role("tab", name="How many reviewers?").click()
    visible(page, "Most to try").fill("3")
    visible(page, "Nine in ten must hear within (days)").fill("11")
    expect(page.locator("#staff_html")).to_contain_text("2 reviewers is the lowest")

    page.get_by_role("tab", name="Watch it").click()
    visible(page, "Time").press("End")
    expect(page.locator("#lanes > div", has_text="Accepted")).to_have_text("Accepted4")
    page.wait_for_timeout(500)  # for the dots to arrive
    lane, dots = (page.locator(each).bounding_box() for each in ("#lanes > :last-child", "#dots"))
    page.mouse.click(dots["x"] + 6, lane["y"] + 12)
    expect(page.locator("#story_html")).to_contain_text("reject")
    assert page.evaluate(UNUSABLE) == []
    assert page.locator("img[src=x]").count() == 0

    page.get_by_role("tab", name="Figures").click()
    page.get_by_label("Start from").select_option("A few questions")
    expect(page.locator("#pinned")).to_contain_text("The pin is gone")


def test_from_an_export_to_a_fitted_round(app, open_tab):
    rows = [
        f"p{n},2024-01-{n + 1:02},2024-02-10,{'Funded' if n < 4 else 'rejected'}" for n in range(24)
    ]
    write(
        "export.csv",
        "\n".join(["who,Alpha,Omega,outcome", *rows, "odd,2024-01-09,2024-01-02,rejected"]),
    )
    page = open_tab(app, "Your waits")
    page.get_by_label("Your export").set_input_files("export.csv")
    expect(page.locator("#waits_rows")).to_contain_text("2024-01-03")
    for label, column in (("Date of applying", "Alpha"), ("Date of the answer", "Omega")):
        visible(page, label).select_option(column)
    visible(page, "What the outcomes mean").fill("Funded=accepted")
    page.get_by_role("button", name="Leave out rows that cannot be used").click()
    expect(page.locator("#waits_html")).to_contain_text("24 applied since 1 January 2024")
    assert "24 applied since" in downloaded(page, "report.html")
    assert page.evaluate(UNUSABLE) == []

    page.get_by_role("button", name="Fit a scenario").click()
    expect(page.locator("#fit_html")).to_contain_text("reproduces the real waits")
    page.get_by_role("button", name="Go to the fitted round").click()
    expect(visible(page, "Seats")).to_have_value("4")
    expect(page.locator("#estimate_html")).to_contain_text("This rests on guesses")


def test_from_a_sheet_to_a_verified_draw(app, open_tab, fairco):
    votes = "".join(
        f"p{n},{judge},{1 + (n + len(judge)) % 6}\n" for n in range(12) for judge in ("x", "yy")
    )
    write("votes.csv", "proposal,judge,mark\n" + votes)
    page = open_tab(app, "Draw")
    page.get_by_label("Your sheet").set_input_files("votes.csv")
    visible(page, "Seats").fill("4")
    for advice in ("Scores: mark", "several scores: mean", "Scale: 1:6"):
        page.get_by_role("button", name=advice).press("Enter")
    expect(visible(page, "Slider: Width of the lottery")).to_have_attribute("max", "5")
    visible(page, "Slider: Width of the lottery").fill("2")
    expect(page.locator("#sheet_more")).to_contain_text("2 (this draw)")
    assert page.evaluate(UNUSABLE) == []

    page.get_by_label("A seed that was announced").check()
    visible(page, "Seed").fill("4 11")
    page.get_by_role("button", name="Draw or commit").click()
    expect(page.get_by_role("dialog")).to_contain_text("Seed: 4 11")
    assert not (app.folder / "runs").exists()
    page.get_by_role("button", name="Yes, draw").click()
    expect(page.locator("#saved")).to_contain_text("Verified")

    typed = shlex.split(page.locator("#drawn_again pre").inner_text())
    fairco(*typed[1:], "--out", "typed")
    ours, theirs = (
        {p.name: p.read_bytes() for p in f.iterdir()}
        for f in (app.folder / "runs" / "draw-1", Path("typed"))
    )
    assert ours == theirs
    assert fc.verify("typed", "votes.csv").receipt["options"]["slope"] == 2.5
    visible(page, "Seats").fill("5")
    expect(page.locator("#drawn_html")).to_be_empty()
    expect(page.locator("#saved")).to_have_text("Earlier: votes.csv was drawn, in runs/draw-1.")

    visible(page, "Seats").fill("2")
    page.get_by_label("Let applicants check it").check()
    expect(page.locator("#sheet_html")).to_contain_text("gives away their score")
    page.get_by_role("button", name="Draw or commit").click()
    for caution in ("gives away their score", "Already done: votes.csv was drawn", "to favour"):
        expect(page.get_by_role("dialog")).to_contain_text(caution)
    page.get_by_role("button", name="Go back").click()

    page.get_by_label("Your sheet").set_input_files(write("votes.csv", "proposal,j,mark\n" + votes))
    expect(page.locator("#sheet_rows")).not_to_contain_text("judge")
    expect(page.locator("#sheet_more")).to_contain_text("2 (this draw)")
    page.get_by_label("Your sheet").set_input_files(write("other.csv", "id,score\na,2\nb,3\n"))
    for label in ("Scale", "Seats", "Width of the lottery"):
        expect(visible(page, label)).to_have_value("")
    visible(page, "Seats").fill("1")
    expect(page.get_by_role("button", name="Scale: 2:3")).to_be_visible()
    page.get_by_label("A seed that was announced").check()
    expect(visible(page, "Seed")).to_have_value("")


def test_a_workbooks_sheet_is_chosen_and_keeps_nothing_of_another(app, open_tab):
    sheets = {
        name: [["id", column], [f"{name} a", 2], [f"{name} b", 4]]
        for name, column in (("This year", "Mark"), ("Last year", "score"))
    }
    write("calls.xlsx", workbook(**sheets))  # after an empty one
    page = open_tab(app, "Draw")
    visible(page, "Seats").fill("1")
    visible(page, "Scale").fill("1:5")
    page.get_by_label("Your sheet").set_input_files("calls.xlsx")
    expect(page.locator("#sheet_status")).to_have_text("Choose a sheet of the workbook.")
    menu = visible(page, "Sheet of the workbook")
    expect(menu.locator("option")).to_have_text(["", "This year", "Last year"])
    menu.select_option("Last year")
    expect(page.locator("#sheet_rows")).to_contain_text("calls.xlsx (Last year)")
    expect(page.locator("#sheet_again")).to_contain_text("--sheet 'Last year' --cohort 1")

    sheets["Last year"].append(["late", 3])
    write("calls.xlsx", workbook(**sheets))
    page.get_by_label("Your sheet").set_input_files("calls.xlsx")
    expect(page.locator("#sheet_status")).to_contain_text("3 candidates")

    menu.select_option("This year")
    expect(page.locator("#sheet_rows")).to_contain_text("This year a")
    for label in ("Seats", "Scale"):
        expect(visible(page, label)).to_have_value("")

    shutil.copy("calls.xlsx", "other.xlsx")
    page.get_by_label("Your sheet").set_input_files("other.xlsx")
    expect(page.locator("#sheet_status")).to_have_text("Choose a sheet of the workbook.")
    expect(menu).to_have_value("")


def test_a_page_cannot_name_a_file(app, open_tab):
    outside = write("outside.yaml", SCENARIO.replace("cohort: 3", "cohort: 17")).resolve()
    page = open_tab(app)
    page.get_by_label("Start from").select_option("A scenario file")
    text = SCENARIO.replace("scores: uniform", f"file: {outside}")
    page.get_by_label("Scenario file").set_input_files(write("upload.yaml", text))
    expect(page.locator("#estimate_status")).to_contain_text("only what is inside")
    page.evaluate("(path) => Shiny.setInputValue('start', path)", str(outside))
    expect(page.locator("#estimate_status")).to_have_text("Choose a scenario file.")


def status_of(app, path, method="GET", **headers):
    with closing(HTTPConnection("127.0.0.1", app.port, timeout=90)) as connection:
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request(method, path, headers=named)
        return connection.getresponse().status


def test_only_its_own_page_may_use_it(app):
    home, own = f"/{app.token}/", f"http://127.0.0.1:{app.port}"
    assert status_of(app, home) == status_of(app, f"{home}static/app.js", Origin=own) == 200
    for path in ("/", "/?token=", f"/?token={app.token[1:]}", "/static/app.js", f"/{app.token}x/"):
        assert status_of(app, path) == 403
    assert status_of(app, home, Host=f"example.org:{app.port}") == 403
    assert status_of(app, home, Origin="http://127.0.0.1:1") == 403
    assert status_of(app, f"{home}static/../guard.py") == 404
    size = str(limits.TABLE_BYTES + 1)
    assert status_of(app, f"{home}session/a/upload/b", "POST", Content_Length=size) == 413

    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec_WebSocket_Version": "13"}
    upgrade["Sec_WebSocket_Key"] = "A" * 22 + "=="
    assert status_of(app, f"{home}websocket/", Origin=own, **upgrade) == 101
    assert status_of(app, "/websocket/", Origin=own, **upgrade) == 403
    for other in ({}, {"Origin": "null"}, {"Origin": "http://example.org", "Host": "example.org"}):
        assert status_of(app, f"{home}websocket/", **upgrade, **other) == 403


def test_ctrl_c_ends_its_workers_and_removes_the_uploads(tmp_path, browser):
    with started(tmp_path) as app, browser.new_page() as page:
        page.goto(app.address)
        expect(page.get_by_label("Seats", exact=True).first).to_have_value("3")
        page.get_by_label("Your sheet").set_input_files(write("mine.csv", "id,score\na,1\n"))
        wait_until(lambda: list(app.scratch.rglob("mine.csv")))
        os.killpg(app.process.pid, signal.SIGINT)  # as a terminal sends it, to the workers too
        printed, _ = app.process.communicate(timeout=90)  # until no worker holds its output
        assert (app.process.returncode, "Traceback" in printed) == (0, False), printed
        expect(page.get_by_role("alert").last).to_contain_text("The app has stopped")
    assert list(app.scratch.iterdir()) == []


def test_ctrl_c_does_not_reach_a_worker_that_is_still_loading():
    script = """
import os, signal
from fairco_sim.app.workers import _Worker
from fairco_sim.app.work.jobs import Job
worker = _Worker()
os.kill(worker.process.pid, signal.SIGINT)
worker.pipe.send(Job(list, ()))
print(worker.pipe.recv())
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "None\n"


def test_without_the_extra_it_says_how_to_install_it(fairco, monkeypatch):
    monkeypatch.setattr("fairco_sim.cli.browser.find_spec", lambda _: None)
    assert 'pip install ".[app]"' in fairco("app", status=2).stderr
