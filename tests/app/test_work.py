"""What the app asks of the library, with no browser: each view's command must give the same."""

import json
import re
import shlex
from collections import Counter
from pathlib import Path

import polars as pl
import pytest
from helpers import QUICKNET, applicants, write

import fairco_sim as fc
from fairco_sim.app.work import jobs, rounds, scenarios, tables, watching
from fairco_sim.app.work.jobs import Job
from fairco_sim.app.work.scenarios import Origin
from fairco_sim.report.what_if import what_if_digest

SMALL = """
seed: 3
cohort: 4
window: 10
scale: [0, 10]
policy: offline-top-k
candidates:
  - {name: a, arrivals: {kind: poisson, count: 20}, scores: uniform, patience: 9, accepts: 0.7}
  - {name: b, arrivals: {kind: poisson, count: 10}, scores: uniform}
stages: [{name: panel, reviewers: 2, duration: 12h}]
"""
ORIGIN = Origin("small.yaml", SMALL)
LABELS = {name: name.title() for name in ("score", "scale", "cohort", "out", "combine")}


@pytest.fixture(autouse=True)
def _with_few_rounds_and_no_reports(monkeypatch):
    monkeypatch.setattr(rounds, "_ROUNDS", (3, 6))
    for module in (rounds, tables, watching):
        monkeypatch.setattr(module, "page", lambda result: result)
    for module in (rounds, tables):
        monkeypatch.setattr(module, "charts_on_page", lambda _: {})


def done(work, *arguments):
    return {name: part for each in Job(work, arguments).parts() for name, part in each.items()}


def values_of(origin=ORIGIN, **changes):
    controls = {each.name: each for each in scenarios.controls_of(origin.load())}
    values = {name: each.value for name, each in controls.items()} | changes
    return {
        name: value
        for name, value in values.items()
        if controls[name].only_if.items() <= values.items()
    }


def again(fairco, parts):
    for name, content in parts["files"].items():
        if name.endswith(".yaml"):
            write(name, content)
    return json.loads(fairco(*shlex.split(parts["command"])[1:], "--json", "--jobs", 1).stdout)


@pytest.mark.parametrize("name", fc.bundled_scenarios())
def test_controls_start_as_the_scenario_is_and_each_choice_gives_its_kind_of_policy(name):
    base = fc.load_scenario(name)
    assert scenarios.settings_of(base, values_of(Origin(name))) == {}
    for answers in ("close", "no", "yes"):
        for method in ("cut-off", "lottery"):
            if (name, answers, method) == ("school", "yes", "cut-off"):
                continue  # first-come keeps no reserve
            values = values_of(Origin(name), answers=answers, method=method)
            now = base.with_settings(scenarios.settings_of(base, values))
            shown = {each.name: each.value for each in scenarios.controls_of(now)}
            assert (shown["answers"], shown["method"]) == (answers, method)
            assert values.get("width") in (None, shown["width"])


@pytest.mark.parametrize("pinned", [None, {"cohort": 6}])
def test_the_command_and_the_yaml_repeat_the_figures(fairco, pinned):
    changes = {"method": "lottery", "answers": "yes", "width": 3, "fewest": 20, "notify": "weekly"}
    changes |= {"reserve:b": "25%", "offers.extra": 1, "stages.panel.reviewers": 3, "waitlist": 2}
    parts = done(rounds.estimate, ORIGIN, values_of(**changes), pinned and values_of(**pinned))
    shown = parts["files"]["report.html"].summary["settings"]
    assert again(fairco, parts)["settings"] == shown
    whole = fc.load_scenario("this-setting.yaml")
    assert (whole.policy.name, whole.policy.width, whole.policy.forecast) == (
        "ladder",
        3,
        (20, None),
    )
    assert (whole.reserve, whole.seats.extra, whole.stages[0].reviewers) == ({"b": "25%"}, 1, 3)


def test_differences_are_paired_and_on_the_organisers_scale():
    sweep = fc.sweep(ORIGIN.load(), {"cohort": [8, 2]}, replications=30, jobs=1)
    rows = {row[0]: row for row in what_if_digest(sweep).tables[0].rows}
    pinned, now = (sweep.results.filter(setting=each)["accepted_merit"] for each in (0, 1))
    mean, margin = map(float, rows["Mean merit of those seated"][3].split("\n±"))
    assert mean == pytest.approx(10 * (now - pinned).mean(), abs=0.051)
    assert margin == pytest.approx(2.045 * 10 * (now - pinned).std() / 30**0.5, abs=0.051)
    assert rows["Mean merit of those seated"][4] == "yes"
    assert rows["People who give up"][3:] == ["0", "the same"]


def test_a_difference_is_what_a_reader_gets_by_subtracting():
    sweep = fc.sweep("seed-grants", {"waitlist": [10, 20]}, replications=10, jobs=1)
    for _, *cells, _ in what_if_digest(sweep).tables[0].rows:
        pinned, now, difference = (re.match(r"[+−]?[\d.]+", cell)[0] for cell in cells)
        decimals = [len(each.partition(".")[2]) for each in (pinned, now, difference)]
        assert difference == "0" or decimals[2] >= max(decimals[:2])
        assert float(difference.replace("−", "-")) == pytest.approx(
            float(now) - float(pinned), abs=1.5 * 10 ** -min(decimals)
        )


def test_too_many_in_one_round_fill_no_seat_in_another():
    sweep = fc.sweep(ORIGIN.load().with_settings({"offers.extra": 1}), replications=20, jobs=1)
    taken, digest = sweep.results["accepted"], what_if_digest(sweep)
    assert taken.min() < 4 < taken.max()
    filled = digest.headlines[0].value
    assert float(filled.removesuffix(" of 4")) == pytest.approx(taken.clip(0, 4).mean(), abs=0.051)
    assert f"{filled} seats are filled" in digest.findings[0]
    assert digest.more_tables[0].rows[0][0] == "Offers taken"
    assert "Offers taken" in digest.more_tables[1].columns
    over = digest.headlines[2].value
    assert float(over) == pytest.approx((taken - 4).clip(0).mean(), abs=0.006)
    assert f"{over} more accept than there are seats for" in digest.findings[0]


def test_two_changes_at_once_get_advice_that_the_app_can_follow():
    pinned = values_of(method="cut-off", answers="close")
    parts = done(rounds.estimate, ORIGIN, values_of(method="lottery", answers="no"), pinned)
    assert "cannot be told apart. Change only one of them" in parts["html"]
    assert "--policies" not in parts["html"] + parts["more"]


def test_the_fewest_reviewers_are_those_of_the_command(fairco):
    asked = {"stage": "stages.panel.reviewers", "from": 1, "to": 3, "days": 12, "empty": None}
    parts = done(rounds.staffing, ORIGIN, values_of(cohort=5), asked)
    (fewest,) = again(fairco, parts)["recommended"].values()
    assert f"{fewest} reviewers is the lowest" in parts["html"]


@pytest.mark.parametrize(
    ("changes", "control", "message"),
    [
        ({"cohort": 0, "waitlist": 3}, "cohort", "Expected a whole number"),
        ({"cohort": None}, "cohort", "needs a number"),
        ({"cohort": 5, "method": "lottery", "width": -1}, "width", "-1"),
        ({"reserve:b": "9", "waitlist": 3}, "reserve:b", "9"),
        ({"reserve:b": "1", "answers": "yes"}, "reserve:b", "caps. Change when answers go out"),
        ({"method": "lottery", "answers": "yes", "fewest": 8, "most": 6}, "most", "cannot be more"),
    ],
)
def test_a_refusal_finds_its_control(changes, control, message):
    refusal = done(rounds.estimate, ORIGIN, values_of(**changes), None)["refusal"]
    assert (refusal.control, "small.yaml" in refusal.message) == (control, False)
    assert message in refusal.message


def test_a_few_answers_make_a_round_that_owns_up_to_its_guesses():
    answers = {each.name: each.value for each in scenarios.QUESTIONS}
    made = scenarios.answered(answers | {"count": 77, "weeks": 2}).load()
    assert (made.expected_candidates, made.window, len(made.guesses)) == (77, 14, 3)
    for name in ("count", "weeks", "minutes", "hours", "reviewers"):
        wrong = answers | {name: None}
        assert done(scenarios.opened, scenarios.answered(wrong), wrong)["refusal"].control == name


def test_a_long_day_is_kept_and_an_impossible_one_is_refused():
    answers = {each.name: each.value for each in scenarios.QUESTIONS} | {"hours": 20}
    hours = scenarios.answered(answers).load().document.data["stages"][0]["hours"]
    assert (hours["from"], hours["to"]) == ("03:59", "23:59")
    answers["hours"] = 30
    refusal = done(scenarios.opened, scenarios.answered(answers), answers)["refusal"]
    assert (refusal.control, "at most 24" in refusal.message) == ("hours", True)


def test_reviewers_who_cannot_keep_up_are_named_as_the_cause():
    for reviewers, is_short in ((1, True), (5, False)):
        parts = done(
            rounds.estimate, ORIGIN, values_of(**{"stages.panel.reviewers": reviewers}), None
        )
        assert ("cannot keep up" in parts["html"]) == is_short


def test_the_yaml_of_a_scenario_with_no_seed_has_the_one_that_was_used():
    origin = Origin("small.yaml", SMALL.replace("seed: 3", ""))
    files = done(rounds.estimate, origin, values_of(origin), None)["files"]
    whole = fc.load_scenario(write("whole.yaml", files["this-setting.yaml"]))
    assert whole.seed == files["report.html"].summary["seed"]


def test_dropped_work_stops_within_its_sweep(monkeypatch):
    monkeypatch.setattr(jobs, "_is_dropped", lambda: True)
    assert done(rounds.estimate, ORIGIN, values_of(), None) == {}


def test_a_film_ends_as_its_round_does_and_says_when_it_is_a_sample(monkeypatch):
    parts = done(watching.film, ORIGIN, values_of(waitlist=3))
    film, run = parts["film"], parts["files"]["report.html"]
    last = {film["people"][who]: film["lanes"][lane][0] for _, who, lane in film["moves"]}
    lanes = {"accepted": "Accepted", "declined": "Declined", "rejected": "Told no"}
    assert last == {
        id: lanes.get(end, "Gave up") for id, end in run.candidates[["id", "outcome"]].rows()
    }
    assert len(Counter(last.values())) == 4
    assert "sample" not in parts["status"]
    told = done(watching.story, ORIGIN, values_of(waitlist=3), "a-3")["html"]
    assert run.story("a-3")["what"][-1] in told

    monkeypatch.setattr(watching, "MOST_DOTS", 7)
    parts = done(watching.film, ORIGIN, values_of())
    assert len(parts["film"]["people"]) == 7
    assert "30 apply. This shows an even sample of 7" in parts["status"]


@pytest.mark.parametrize(
    "way_out", ["../secret.csv", "{outside}/secret.csv", "link.csv", "..\\\\secret.csv"]
)
def test_an_uploaded_scenario_reads_only_inside_the_folder(tmp_path, monkeypatch, way_out):
    def load(file):
        text = f'{{cohort: 1, window: 1, candidates: [{{file: "{file}", arrivals: poisson}}]}}'
        return Origin("s.yaml", upload=write(tmp_path / "upload" / "s.yaml", text)).load()

    for name in ("upload", "start"):
        Path(name).mkdir()
    applicants("secret.csv", [0.5, 0.6])
    monkeypatch.chdir("start")
    Path("link.csv").symlink_to("../secret.csv")
    with pytest.raises(fc.InputError, match="only what is inside"):
        load(way_out.format(outside=tmp_path))
    assert load(applicants("ours.csv", [0.1] * 3)).expected_candidates == 3
    applicants(tmp_path / "upload" / "ours.csv", [0.1] * 5)  # it came with the scenario
    assert load("ours.csv").expected_candidates == 5


def test_following_the_advice_reads_a_table():
    path = write(Path.cwd() / "votes.csv", "who,judge,mark\na,x,4\na,y,5\nb,x,2\nb,y,1\nc,x,6\n")
    options, asked = {"cohort": 1}, []
    while refusal := (parts := done(tables.chances, path, options, LABELS)).get("refusal"):
        assert "--" not in refusal.message
        assert "position" not in refusal.message
        assert str(path.parent) not in refusal.message
        asked.append(refusal.control)
        options |= {n: v if n == "score" else v[0] for n, v in refusal.advice[0].changes.items()}
    assert asked == ["score", "combine", "scale"]
    assert parts["read"][0] == "5 rows became 3 candidates."
    refusal = done(tables.chances, path, options | {"cohort": 0}, LABELS)["refusal"]
    assert (refusal.control, "cohort" in refusal.message) == ("cohort", False)


def test_a_draw_is_saved_only_inside_the_folder_and_replaces_nothing(tmp_path, monkeypatch):
    path = Path(applicants("people.csv", [0.2, 0.5, 0.9])).resolve()
    Path("start").mkdir()
    monkeypatch.chdir("start")
    Path("runs").symlink_to("..")
    for out in ("../d", str(tmp_path / "d"), "runs/d", None):
        assert (
            done(tables.drawn, path, {"cohort": 1, "out": out}, LABELS, 0)["refusal"].control
            == "out"
        )
    assert sorted(each.name for each in tmp_path.iterdir()) == ["people.csv", "start"]
    first, second = (done(tables.drawn, path, {"cohort": 1, "out": "d"}, LABELS, 0) for _ in "12")
    assert first["files"]["receipt.json"] == Path("d/receipt.json").read_bytes()
    assert "holds other results" in second["refusal"].message
    assert "--force" not in second["refusal"].message


@pytest.mark.parametrize("luck", [{"seed": "4"}, {"draw_at": "2099-01-01T00:00Z"}])
def test_the_command_of_a_private_draw_works_anywhere_and_replaces_nothing(
    fairco, monkeypatch, luck
):
    path, runs = Path(applicants("people.csv", [0.5] * 30)).resolve(), Path("runs").resolve()
    parts = done(tables.drawn, path, {"cohort": 9, "private": True, **luck}, LABELS, 0)
    saved = {each: each.read_bytes() for each in runs.rglob("*.*")}
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    applicants("people.csv", [0.9] * 20)  # another version of it
    shown = " ".join(fairco(*shlex.split(parts["command"])[1:]).stdout.split())
    assert ("gives the same cohort of 9" in shown) == ("seed" in luck)
    assert re.search("[0-9a-f]{32}", " ".join(parts["saved"][1:]))[0] in shown  # its fingerprint
    assert saved == {each: each.read_bytes() for each in runs.rglob("*.*")}
    assert "another draw" in parts["proviso"]


def test_an_unclear_outcome_is_asked_about_with_no_word_of_a_command():
    rows = "id,applied,decided,outcome\na,2024-01-01,2024-01-05,Declined\n"
    path = write("export.csv", rows + "b,2024-01-01,2024-01-05,It's off\n").resolve()
    refusal = done(tables.waits, path, {}, {"means": "Meanings"})["refusal"]
    assert refusal.control == "means"
    assert refusal.message.endswith("for each: Declined=MEANING, It's off=MEANING")


@pytest.mark.parametrize("private", [False, True])
def test_a_commitment_is_finished_with_no_network(clock, private):
    due, signature = QUICKNET[1000]
    path = Path(applicants("people.csv", [0.2, 0.5, 0.9])).resolve()
    clock("2023-08-23T15:10:00Z")
    made = done(tables.drawn, path, {"cohort": 1, "draw_at": due, "private": private}, LABELS, 0)
    assert "open “Finish a draw that was committed” after that" in made["html"]
    assert ("Keep draw-key.json secret" in " ".join(made["saved"])) == private
    clock("2023-08-23T16:00:00Z")
    asked = {"folder": made["to_finish"], "signature": None}
    assert "/public/1000" in done(tables.revealed, asked, {}, 0)["refusal"].message
    parts = done(tables.revealed, asked | {"signature": signature}, {}, 0)
    assert parts["saved"][1].startswith("Verified")
    assert ["again" in each for each in parts["saved"][2:]] == [True] * private
    assert pl.read_csv("runs/draw-1/selection.csv")["selected"].sum() == 1


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Our round\n\nName;Mark;Mark\na;1;2\nb;2;3\n", ["Name", "#2", "#3"]),
        ("Who,Marks,\nName,First,Second\na,1,2\nb,2,3\n", ["Name", "First", "Second"]),
        (",Mark\na,1\nb,2\nc,3\n", ["#1", "Mark"]),
    ],
)
def test_the_columns_on_offer_are_those_that_the_reader_knows(text, columns):
    path = write("table.csv", text).resolve()
    assert done(tables.preview, path, {}, LABELS)["columns"] == columns
    assert len(fc.draw(path, 1, id=columns[0], score=columns[1], scale="0:3").candidates) > 1
