"""Fitting a scenario to an export: what it costs, and how often its advice is right."""

import sys
from pathlib import Path

from harness import Result, alone
from histories import LOANS, MEANS, REAL_DATA

import fairco_sim as fc

sys.path.append(str(Path(__file__).parents[1] / "tests" / "fitting"))
from exports import events_of, history_of_work

_STAFF = "stages.interview.reviewers"


def fitting_the_loans(folder):
    def command(*words):
        flags = [f"--means={event}={meaning}" for event, meaning in MEANS.items()]
        arguments = [*words, str(LOANS), *flags]
        return alone(f"from fairco_sim.cli import app\napp({arguments}, standalone_mode=False)")

    if not REAL_DATA:  # it may not be redistributed
        return
    fit = ("fit", "--force", f"--out={folder / 'loans.yaml'}")
    turns = [(command("analyze"), command(*fit)) for _ in range(3)]
    (reading, _), (fitting, memory) = map(min, zip(*turns, strict=True))
    detail = f"{fitting:.1f} s with its report, against {reading:.1f}"
    yield Result("Fitting 13,087 loans ÷ analysing them", fitting / reading, detail, at_most=3)
    yield Result("Its memory", memory, at_most=700, unit=" MB")


def advice_from_a_fit(folder):
    def fewest_interviewers(scenario):
        goal = {"minimize": _STAFF, "require": "answer_p90<=31d"}
        found = fc.sweep(scenario, {_STAFF: range(2, 11)}, jobs=1, **goal).summary["recommended"]
        return found[_STAFF] if found else float("inf")

    truth = fewest_interviewers("graduate-hiring")
    histories = (history_of_work(events_of("graduate-hiring", seed)) for seed in range(1, 11))
    advice = [fewest_interviewers(fc.fit(history)) for history in histories]
    near = sum(abs(each - truth) <= 1 for each in advice)
    detail = f"{', '.join(map(str, advice))}, against a true {truth}"
    yield Result("Of ten fits, those within one interviewer", near, detail, at_least=8, unit="")


BENCHMARKS = [fitting_the_loans, advice_from_a_fit]
