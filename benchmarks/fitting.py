"""How often a fit's advice is right. It is seeded and not timed, so `make bench` leaves it out.

python benchmarks/fitting.py
"""

import sys
from pathlib import Path

import fairco_sim as fc

sys.path.append(str(Path(__file__).parents[1] / "tests" / "fitting"))
from exports import events_of, history_of_work

_STAFF = "stages.interview.reviewers"


def advice_from_a_fit():
    def fewest_interviewers(scenario):
        goal = {"minimize": _STAFF, "require": "answer_p90<=31d"}
        found = fc.sweep(scenario, {_STAFF: range(2, 11)}, **goal).summary["recommended"]
        return found and found[_STAFF]

    histories = (history_of_work(events_of("graduate-hiring", seed)) for seed in range(1, 11))
    advice = [fewest_interviewers(fc.fit(history)) for history in histories]
    truth = fewest_interviewers("graduate-hiring")
    print(f"The fewest interviewers, by ten fits: {advice}. The truth is {truth}.")


if __name__ == "__main__":
    advice_from_a_fit()
