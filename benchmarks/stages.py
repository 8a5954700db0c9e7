"""Rounds with stages, on the batch engine."""

from datetime import date, timedelta
from functools import partial

from harness import WINDOW, benchmark, best_times, new_rounds, play, require, round_of
from peers import cimba_mean_queue, ciw_network_time
from stated import timed

import fairco_sim as fc

# For 10,000 candidates: each stage's reviewers, mean review in days, and share who pass.
NETWORK = [(4, 0.03, 0.6), (6, 0.08, 0.5), (8, 0.2, 1.0)]


def staged(n, **keys):
    stages = [
        {"reviewers": team, "passes": passes, **keys}
        | {"duration": {"kind": "exponential", "mean": mean * 10_000 / n}}
        for team, mean, passes in NETWORK
    ]
    return round_of(n, n // 100).with_settings({"stages": stages, "opens": "2027-01-04"})


@benchmark
def one_reviewer(folder):
    rate, mean_review, count = 10_000 / WINDOW, 0.75 * WINDOW / 10_000, 200
    review = {"reviewers": 1, "duration": {"kind": "exponential", "mean": mean_review}}
    scenario = round_of(10_000, 100, "lean-ratio").with_settings({"review": review})
    peer = partial(cimba_mean_queue, 1, rate, mean_review, WINDOW, count)

    # By Little's law. Luck sets the two means about 1% apart, and one point more load, 7%.
    figures = {"queue": lambda run: run.stages()["days"][0] / WINDOW}
    queue = fc.sweep(scenario, None, count, figures=figures, jobs=1).results["queue"].mean()
    require(abs(queue / peer() - 1) < 0.04, "cimba gives another mean queue")
    theirs, ours = best_times(peer, partial(new_rounds, scenario, count), repeats=11)
    work = "Each round of a sweep: 10,000 applicants and one reviewer"
    yield timed(work, ours / count, "cimba, for the queue alone", theirs / count)


@benchmark
def three_stages(folder):
    scenario = staged(10_000)
    rounds = [fc.simulate(scenario, seed, engine="batch") for seed in range(10)]
    our_days = sum(run.stages()["mean"][:-2].sum() for run in rounds)
    their_days = sum(ciw_network_time(seed, 100, NETWORK, WINDOW) for seed in range(10))
    require(abs(our_days / their_days - 1) < 0.08, "Ciw gives another time in the stages")
    peer = partial(ciw_network_time, 1, 100, NETWORK, WINDOW)
    theirs, ours = best_times(peer, partial(play, scenario))
    yield timed("10,000 applicants through three stages", ours, "Ciw, for the queues alone", theirs)

    large, small = best_times(*(partial(play, staged(n)) for n in (10**6, 10**5)), repeats=3)
    yield timed("A million applicants through three stages", large, "A tenth of them", small)


@benchmark
def closed_days(folder):
    def closed_for(days):
        closed = [str(date(2027, 2, 1) + timedelta(2 * day)) for day in range(days)]
        return staged(10_000, hours={"from": "09:00", "to": "17:00", "closed": closed})

    week, year = best_times(
        partial(play, closed_for(7)), partial(play, closed_for(365)), repeats=50
    )
    yield timed("Three stages with a year of closed days", year, "A week of them", week)
