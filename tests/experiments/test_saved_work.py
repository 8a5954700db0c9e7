"""Saved work is never another experiment's, and it can be opened again."""

import json
import shutil
import threading
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from helpers import FIXTURES, assert_keeps_estimate, crowd, python, scenario, write
from scipy import stats

import fairco_sim as fc

SETTINGS = {"level": 0.2}


def level(rng, n, value=0.5):
    return np.full(n, value)


def closure(value):
    return lambda rng, n: np.full(n, value)


def with_default(value):
    return lambda rng, n, value=value: np.full(n, value)


def through_a_global(value):
    SETTINGS["level"] = value
    return lambda rng, n: level(rng, n, SETTINGS["level"])


class Level:
    def __init__(self, value):
        self.values = np.array([value])

    def __call__(self, rng, n):
        return self.values.repeat(n)


MAKERS = {
    "partial": lambda value: partial(level, value=value),
    "closure": closure,
    "default": with_default,
    "global": through_a_global,
    "instance": Level,
    "method": lambda value: Level(value).__call__,
    "class attribute": lambda value: type(
        "Own", (Level,), {"values": np.array([value]), "__init__": object.__init__}
    )(),
    "scipy": lambda value: stats.uniform(value, 0.001),
    "scipy class": lambda value: stats.Uniform(a=value, b=value + 0.001),
    "histogram": lambda value: stats.rv_histogram(([1], [value, value + 0.001])),
}


@pytest.mark.parametrize("kind", MAKERS)
def test_other_arguments_never_resume_and_the_same_ones_do(kind):
    def work(value, **options):
        return fc.sweep(scenario(crowd(scores=MAKERS[kind](value))), None, 2, out="s", **options)

    work(0.19)
    seen = []
    work(0.19, progress=lambda done, total: seen.append(done))
    assert seen == [2]
    with pytest.raises(fc.InputError, match="cannot be resumed"):
        work(0.99)


class Tilted:
    """Gives its one seat to the first candidate this often, and otherwise by lot."""

    def __init__(self, k, rng, tilt=(0,)):
        self.rng, self.tilt, self.held = rng, tilt[0], []

    on_hold = property(lambda self: len(self.held))

    def consider(self, candidate, score):
        self.held.append(candidate)
        return []

    def close(self):
        return [
            0 if self.rng.random() < self.tilt else self.held[self.rng.integers(len(self.held))]
        ]


@pytest.mark.parametrize(
    "policy",
    [lambda tilt: partial(Tilted, tilt=[tilt]), lambda tilt: {"kind": Tilted, "tilt": [tilt]}],
)
def test_an_unfair_policy_cannot_pass_on_a_fair_ones_counts(policy):
    fair, unfair = (scenario(crowd(5, scores=0.5), cohort=1, policy=policy(t)) for t in (0, 0.9))
    assert fc.audit(fair, 400, out="a").passed
    with pytest.raises(fc.InputError, match="cannot be resumed"):
        fc.audit(unfair, 400, out="a")
    assert not fc.audit(unfair, 400, out="a", force=True).passed


def test_python_that_cannot_be_compared_is_never_resumed():
    lock = threading.Lock()
    own = scenario(crowd(scores=lambda rng, n: level(rng, n) if lock else None))
    fc.sweep(own, None, 2, out="s")
    with pytest.raises(fc.InputError, match="cannot be compared"):
        fc.sweep(own, None, 2, out="s")


def test_a_script_resumes_in_a_new_process_until_its_helper_changes():
    script = """
import attrs, fairco_sim as fc, helper
from scipy import stats

@attrs.frozen
class Scores:
    names: frozenset = frozenset("abc")
    def __call__(self, rng, n):
        return helper.draw(rng, n)

keys = {"candidates[0].scores": Scores(), "candidates[0].reply": stats.gamma(2)}
seen = []
try:
    own = fc.load_scenario("hiring", keys | {"policy": "uniform"})
    fc.sweep(own, None, 2, out="s", progress=lambda n, _: seen.append(n))
except fc.InputError:
    seen = "refused"
print(seen)
"""
    write("helper.py", "TOP = 1\ndef draw(rng, n):\n    return rng.uniform(0, TOP, n)\n")
    assert [python(script), python(script)] == ["[0, 2]\n", "[2]\n"]
    write("helper.py", Path("helper.py").read_text().replace("TOP = 1", "TOP = 0.5"))
    assert python(script) == "refused\n"


def test_each_setting_has_a_label_of_its_own():
    values = [partial(level, value=0.2), partial(level, value=0.9), closure(0.1), closure(0.3)]
    sweep = fc.sweep(scenario(), {"candidates.0.scores": [*values, stats.beta(2, 3), 0.5, 0.5]}, 1)
    assert [entry["label"].partition("=")[2] for entry in sweep.summary["settings"]] == [
        *("level(value=0.2)", "level(value=0.9)", "<lambda>", "<lambda> #2", "beta(2, 3)"),
        *("0.5", "0.5 #2"),
    ]


def test_a_folder_in_use_is_refused_even_by_force(fairco):
    refusals = []

    def intrude(done, total):
        for command in ("sweep", "audit", "run"):
            refusals.append(fairco(command, "replay", "--out", "s", "--force", status=2).stderr)

    sweep = fc.sweep(scenario(), None, 3, out="s", progress=intrude)
    assert {text.partition(".")[0] for text in refusals} == {"s is in use by another command"}
    assert fc.load_results("s").results.equals(sweep.results)


def test_rows_from_another_seed_are_refused():
    for seed in (7, 8):
        fc.sweep(scenario(), None, 3, seed=seed, out=f"s{seed}")
    shutil.copy("s7/results.csv", "s8")
    for reopen in (
        lambda: fc.sweep(scenario(), None, 3, seed=8, out="s8"),
        lambda: fc.load_results("s8"),
    ):
        with pytest.raises(fc.InputError, match="replication 0 was not played from the seed 8"):
            reopen()


def test_fewer_replications_lose_no_row_and_the_summary_covers_them_all():
    fc.sweep(scenario(), None, 9, out="s")
    again = fc.sweep(scenario(), None, 4, out="s")
    assert (
        again.summary["replications"]
        == len(again.results)
        == len(pl.read_csv("s/results.csv"))
        == 9
    )
    assert "more than the 4 asked for" in again.summary["notes"][0]


def test_a_saved_sweep_reopens_whole_and_answers_a_new_question(fairco):
    vary = {"waitlist": [0, 96], "policy": ["uniform"]}
    sweep = fc.sweep("hiring", vary, 10, minimize="waitlist", out="s")
    before = {path: path.read_bytes() for path in Path("s").iterdir()}
    again = fc.load_results("s")
    assert (again.summary, again.summary["recommended"]["waitlist"]) == (sweep.summary, 0)
    assert again.results.equals(sweep.results)
    assert again.estimates.equals(sweep.estimates)
    asked = fairco("analyze", "s", "--minimize", "unfilled", "--json").stdout
    assert json.loads(asked)["recommended"]["waitlist"] == 96
    assert {path: path.read_bytes() for path in Path("s").iterdir()} == before

    write("s/results.csv", b"".join(before[Path("s/results.csv")].splitlines(True)[:-1]))
    assert "has 19 of the 20 rows" in fairco("analyze", "s", status=2).stderr


def test_a_saved_audit_reopens_whole(fairco):
    audit = fc.audit(scenario(crowd(name="=a"), policy="uniform", waitlist=2), 100, out="a")
    again = fc.load_results("a")
    assert again.summary == audit.summary
    assert again.candidates.equals(audit.candidates)
    assert "uniform passes" in fairco("analyze", "a").stdout


@pytest.mark.parametrize("kind", ["sweep", "comparison"])
def test_release_0_1s_sweeps_reopen_with_their_figures(kind, fairco):
    folder = FIXTURES / "summary-1" / kind
    stored, sweep = json.loads((folder / "summary.json").read_text()), fc.load_results(folder)
    assert sweep.results.equals(pl.read_csv(folder / "results.csv", schema=sweep.results.schema))
    for was, now in zip(stored["settings"], sweep.summary["settings"], strict=True):
        assert was["label"] == now["label"]
        for name, figure in was["figures"].items():
            assert_keeps_estimate(name, now["figures"][name], figure)
    assert "lowest number of empty seats" in " ".join(
        fairco("analyze", folder, "--minimize", "unfilled").stdout.split()
    )
    assert (
        "from before answer_p90"
        in fairco("analyze", folder, "--minimize", "answer_p90", status=2).stderr
    )
    assert "unfilled" in fc.charts(sweep)


def test_release_0_1s_audit_reopens_with_its_figures(fairco):
    folder = FIXTURES / "summary-1" / "audit"
    audit = fc.load_results(folder)
    assert audit.summary == json.loads((folder / "summary.json").read_text())
    assert audit.candidates.equals(pl.read_csv(folder / "audit.csv"))
    assert "offline-linear passes" in fairco("analyze", folder).stdout
