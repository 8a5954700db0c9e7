"""Reports, in a real browser."""

import io
import itertools
import re
from collections import Counter

import polars as pl
import pytest
from helpers import FIXTURES, at, crowd, log_of, scenario

import fairco_sim as fc
from fairco_sim.report.vega_script import vega_script

HOSTILE = "</script><img src=x onerror=\"console.error('ran')\"><!--'${1}"


@pytest.fixture
def visit(browser):
    """Open a result's report. Any console message or network request fails the test."""
    trouble = []
    with browser.new_context(viewport={"width": 375, "height": 700}, offline=True) as context:

        def open_report(result):
            address = fc.write_report(result, "report.html").resolve().as_uri()
            page = context.new_page()
            page.on("console", lambda message: trouble.append(message.text))
            page.on("pageerror", trouble.append)
            page.on(
                "request", lambda request: request.url == address or trouble.append(request.url)
            )
            page.goto(address)
            page.wait_for_function(
                "[...document.querySelectorAll('.chart')].every(c => c.querySelector('svg'))"
            )
            return page

        yield open_report
    assert trouble == []


def cut_short():
    log = log_of("hiring")
    return fc.analyze(io.BytesIO(log[: len(log) // 2]))


RESULTS = {
    "round": (lambda: fc.simulate("two-populations"), 6),
    "stages and dates": (lambda: fc.simulate("seed-grants"), 6),
    "one applicant": (lambda: fc.simulate(scenario(at([0]), window=0)), 2),
    "nobody": (lambda: fc.simulate(scenario(crowd(0))), 0),
    "no closed form": (lambda: fc.simulate(scenario(policy="permute-then-classify")), 5),
    "cut short": (cut_short, 6),
    "side by side": (lambda: {name: fc.simulate(name) for name in ("hiring", "replay")}, 2),
    "comparison": (lambda: fc.compare("hiring", replications=20), 4),
    "sweep": (
        lambda: fc.sweep(
            "hiring",
            {"waitlist": [0, 5, 9], "policy": ["top-k", "uniform"]},
            20,
            minimize="waitlist",
            require="unfilled<6",
        ),
        5,
    ),
    "old sweep": (
        lambda: fc.load_results(FIXTURES / "summary-1" / "sweep", minimize="unfilled"),
        1,
    ),
    "audit": (lambda: fc.audit(scenario(policy="uniform"), 200), 2),
    "audit, no closed form": (lambda: fc.audit(scenario(policy="permute-then-classify"), 100), 1),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_every_chart_draws_and_fits_a_phone(kind, visit):
    make, count = RESULTS[kind]
    page = visit(make())
    charts = page.locator(".chart").all()
    assert len(charts) == count
    for chart in charts:
        assert chart.locator(".role-mark > *").count() > 0
        assert 250 < chart.locator("svg").bounding_box()["width"] <= 375
    assert all(
        title.endswith("?") for title in page.locator("section:has(.chart) h2").all_inner_texts()
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert re.search(r"fairco-sim \d.* and seed \d", page.locator("footer").inner_text())


def test_no_label_hides_another_in_the_trade_off(visit):
    page = visit(fc.compare("seed-grants", replications=20))
    labels = page.locator("section:has-text('cost in merit') .mark-text.role-mark text").all()
    boxes = sorted((label.bounding_box() for label in labels), key=lambda box: box["y"])
    assert len(boxes) == 7
    assert_is_tidy(page)
    assert all(one["y"] + 12 <= below["y"] for one, below in itertools.pairwise(boxes))


# For each chart, how many pixels its furthest mark lies outside its axes. Labels may stick out.
OVERHANG = """() => [...document.querySelectorAll('.chart')].map(chart => {
    const frame = chart.querySelector('.role-frame > g > .background').getBoundingClientRect();
    const marks = chart.querySelectorAll('.role-mark:not(.mark-text) > *');
    return Math.max(...[...marks].map(mark => mark.getBoundingClientRect())
        .filter(box => box.width || box.height)
        .map(box => Math.max(frame.top - box.top, box.bottom - frame.bottom,
                             frame.left - box.left, box.right - frame.right)));
})"""


def assert_is_tidy(page):
    assert max(page.evaluate(OVERHANG)) <= 12  # half of the largest dot
    titles = page.locator(".role-axis-title text").all_text_contents()
    assert not [title for title in titles if re.search(r"[a-z][._][a-z]", title)]
    prose = " ".join(page.locator("main p:visible").all_inner_texts())
    clauses = Counter(part.strip() for part in re.split(r"[.,;:]\s|[()]", prose))
    assert not [each for each, count in clauses.items() if count > 2 and len(each.split()) > 2]


def test_marks_stay_within_their_axes_for_every_bundled_scenario(visit):
    for name in fc.bundled_scenarios():
        assert_is_tidy(visit(fc.simulate(name, engine="batch")))
    assert_is_tidy(
        visit(
            fc.simulate(scenario(at([0] * 5), window=0, review={"reviewers": 9, "duration": 1e-9}))
        )
    )
    assert_is_tidy(visit(fc.sweep("graduate-hiring", {"stages.interview.reviewers": [2, 6]}, 5)))


def test_that_check_catches_shares_that_stack_past_the_axis(visit, monkeypatch):
    monkeypatch.setattr("fairco_sim.report.wait_charts.DIGITS", 17)
    page = visit(fc.simulate("graduate-hiring", engine="batch"))
    assert max(page.evaluate(OVERHANG)) > 100


def test_every_comparison_has_a_chart():
    for comparison in (
        fc.compare(scenario(crowd(3)), ["uniform"], 1),
        fc.load_results(FIXTURES / "summary-1" / "comparison"),
    ):
        assert 'class="chart"' in fc.write_report(comparison, "page.html").read_text()


def test_the_charts_keep_their_names():
    of_a_round = {"on-hold", "hold-by-outcome", "unanswered", "applicants", "chances"}
    assert {*of_a_round, "wait-by-arrival", "wait-by-group"} < set(
        fc.charts(fc.simulate("two-populations"))
    )
    assert {
        *("hold-against-utility", "hold-mean", "hold-p90", "peak-on-hold", "hold-vs-floor"),
        *("wait-mean", "withdrew", "unfilled", "linear-utility", "ratio-utility", "fairness-gap"),
    } < set(fc.charts(fc.compare("hiring", ["top-k", "uniform"], 2)))


def test_names_stay_text_in_the_page_and_in_hover_values(visit):
    rows = {"id": [HOSTILE, "b"], "score": [0.5, 0.6], "day": [0, 1], "team": [HOSTILE, "x"]}
    pl.DataFrame(rows).write_csv("t.csv")
    population = {"file": "t.csv", "columns": {"time": "day", "group": "team"}}
    page = visit(fc.simulate(scenario(population, name=HOSTILE, cohort=1)))
    assert page.locator("h1").inner_text() == HOSTILE
    page.locator("section:has-text('live through') .mark-symbol.role-mark > *").first.hover()
    assert HOSTILE in page.locator("#vg-tooltip-element").inner_text()
    assert page.locator("img").count() == 0


def test_charts_are_valid_save_as_images_and_show_in_a_notebook():
    run = fc.simulate("replay")
    charts = fc.charts(run)
    assert all("text/html" in chart._repr_mimebundle_() for chart in charts.values())
    paths = fc.save_charts(run, "charts")
    assert len(paths) == 2 * len(charts)
    assert all(
        path.read_bytes()[:4] == {".png": b"\x89PNG", ".svg": b"<svg"}[path.suffix]
        for path in paths
    )


def test_chart_data_does_not_grow_with_the_round():
    def size(count):
        charts = fc.charts(
            fc.simulate(
                scenario(crowd(count), cohort=count // 10, policy="uniform"), engine="batch"
            )
        )
        assert "sample of 300 of the" in " ".join(charts["applicants"].title.subtitle)
        return sum(len(chart.to_json(validate=False)) for chart in charts.values())

    assert size(100_000) < 1.3 * size(10_000)


def test_the_charts_script_is_kept_and_a_damaged_copy_is_replaced(monkeypatch, tmp_path):
    builds = iter(["first", "second"])
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path)
    monkeypatch.setattr("vl_convert.javascript_bundle", lambda: next(builds))
    in_a_new_process = vega_script.__wrapped__
    assert [in_a_new_process(), in_a_new_process()] == ["first", "first"]
    (kept,) = tmp_path.glob("*.js")
    kept.write_bytes(kept.read_bytes()[:-1])
    assert in_a_new_process() == "second"


def test_a_sweeps_charts_show_no_negative_seats_and_no_label_repeats_what_all_share():
    people = crowd(30, accepts=0.8)
    sweep = fc.sweep(scenario(people, policy="top-k"), {"waitlist": [0, 4]}, 20)
    charts = fc.charts(sweep)

    def rows_of(name):
        return [row for rows in charts[name].to_dict()["datasets"].values() for row in rows]

    assert min(row["low"] for row in rows_of("unfilled")) == 0
    assert [row["text"].split()[0] for row in rows_of("trade-off")] == ["0", "4"]
    assert not any("fair" in row["text"] for row in rows_of("trade-off"))
