"""A guess travels with its scenario, into every result."""

import json

import pytest
from helpers import write

import fairco_sim as fc

SCENARIO = """
cohort: 5
window: 20
policy: offline-top-k
candidates:
  - {name: all, arrivals: {kind: poisson, count: 60}, scores: {kind: beta, a: 3, b: 3}}
stages:
  - {name: read, duration: 3d}
  - {name: panel, reviewers: 2, duration: 1h}
fitted: missed
guesses: [policy, "candidates[0].scores", candidates.all.patience]
"""
GUESSES = ("policy", "candidates.0.scores", "candidates.0.patience")
QUICKLY = ["--replications", "6", "--jobs", "1"]


@pytest.fixture(autouse=True)
def scenario():
    return write("s.yaml", SCENARIO)


@pytest.mark.parametrize(
    ("settings", "left"),
    [
        ({}, GUESSES),
        ({"policy": "top-k"}, GUESSES[1:]),
        ({"policy.kind": "top-k", "candidates.0.patience": "9d"}, GUESSES[1:2]),
        ({"candidates.all.scores.a": 2}, GUESSES),
        ({"candidates": [{"arrivals": {"kind": "poisson", "count": 9}, "scores": 1}]}, GUESSES[:1]),
        ({"guesses": []}, None),
    ],
)
def test_setting_a_guess_clears_it(settings, left):
    assert fc.load_scenario("s.yaml", settings).guesses == left
    assert fc.load_scenario("s.yaml").with_settings(settings).guesses == left


@pytest.mark.parametrize("key", ["polcy", "candidates.0.score", "stages.7", "cohort.size", ""])
def test_a_guess_must_be_a_key(key):
    with pytest.raises(fc.InputError, match=r"guesses\[0\]"):
        fc.load_scenario("s.yaml", {"guesses": [key]})


@pytest.mark.parametrize(
    "command",
    [
        ["check"],
        ["run", "--no-report"],
        ["audit", "--draws", "100", "--jobs", "1"],
        ["sweep", "--vary", "cohort=4,5", "--no-report", *QUICKLY],
    ],
    ids=lambda command: command[0],
)
def test_every_result_names_the_guesses_and_the_miss(fairco, command):
    status = int(command[0] == "audit")  # a cut-off is not fair
    shown = " ".join(fairco(command[0], "s.yaml", *command[1:], status=status).stdout.split())
    assert "guesses: how the winners are chosen; the scores; and that nobody gives up." in shown
    assert "did not reproduce the real round" in shown
    assert "Intervals leave out the error of the fit" in shown


def test_a_log_keeps_them():
    fc.simulate("s.yaml", 1, log="events.jsonl")
    assert fc.analyze("events.jsonl").summary["guesses"] == list(GUESSES)


@pytest.mark.parametrize("is_guessed", [True, False])
def test_a_figure_that_is_only_a_guess_is_no_finding(fairco, is_guessed):
    cleared = [] if is_guessed else ["--set", "guesses=[]"]
    run = " ".join(fairco("run", "s.yaml", *cleared, "--no-report").stdout.split())
    assert ("mean score" not in run) == ("Nobody gave up" not in run) == is_guessed
    policies = ["--policies", "offline-top-k,offline-linear", "--out", "c"]
    compared = " ".join(fairco("compare", "s.yaml", *cleared, *policies, *QUICKLY).stdout.split())
    assert ("of the best" not in compared) == ("Mean merit" not in compared) == is_guessed
    assert ("merit may change" in compared) == is_guessed  # and not that a lottery is free
    assert "how the winners are chosen" not in compared  # since each policy was set
    saved = fc.load_results("c")
    assert ("chance-by-merit" not in fc.charts(saved)) == is_guessed
    assert "accepted_merit" in saved.estimates["figure"]
    assert json.dumps(saved.summary["findings"]).count("rests on") == is_guessed


def test_a_goal_cannot_rest_on_a_guess_alone():
    with pytest.raises(fc.InputError, match=r"only from a guess, `candidates\.0\.scores`"):
        fc.compare("s.yaml", maximize="accepted_merit")


def test_only_a_staffed_stage_can_be_asked_about_staff():
    with pytest.raises(fc.InputError, match=r"'read' was fitted as a plain delay.*staffing"):
        fc.sweep("s.yaml", {"stages.read.reviewers": [1, 2]})
    for settings in (
        {"stages.panel.reviewers": 3},
        {"stages.read.reviewers": 3, "stages.read.duration": "1h"},
    ):
        assert 3 in [stage.reviewers for stage in fc.load_scenario("s.yaml", settings).stages]
