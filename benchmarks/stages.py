"""Rounds with stages, on the batch engine."""

from datetime import date, timedelta
from functools import partial

import numpy as np
from harness import WINDOW, Result, best_times, require, round_of
from peers import ciw_network_time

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


def play(scenario):
    return fc.simulate(scenario, engine="batch").summary


def three_stages(folder):
    scenario = staged(10_000)
    rounds = [fc.simulate(scenario, seed, engine="batch") for seed in range(10)]
    our_days = sum(run.stages()["mean"][:-2].sum() for run in rounds)
    their_days = sum(ciw_network_time(seed, 100, NETWORK, WINDOW) for seed in range(10))
    require(abs(our_days / their_days - 1) < 0.08, "Ciw gives another time in the stages")
    peer = partial(ciw_network_time, 1, 100, NETWORK, WINDOW)
    theirs, ours = best_times(peer, partial(play, scenario))
    detail = f"{ours * 1e3:.1f} ms, selection included, against {theirs * 1e3:,.0f}"
    yield Result("Ciw ÷ three stages of 10,000", theirs / ours, detail, at_least=50)

    sizes = [10**4, 10**5, 10**6]
    costs = np.array(best_times(*(partial(play, staged(n)) for n in sizes), repeats=3)) / sizes
    detail = ", ".join(f"{cost * 1e9:.0f}" for cost in costs) + " ns from 10⁴ to 10⁶"
    growth = (costs[1:] / costs[:-1]).max()
    yield Result("Three stages, n × 10: cost per candidate", growth, detail, at_most=2)


def closed_days(folder):
    def closed_for(days):
        closed = [str(date(2027, 2, 1) + timedelta(2 * day)) for day in range(days)]
        return staged(10_000, hours={"from": "09:00", "to": "17:00", "closed": closed})

    week, year = best_times(
        partial(play, closed_for(7)), partial(play, closed_for(365)), repeats=50
    )
    detail = f"{year * 1e3:.1f} ms against {week * 1e3:.1f}"
    yield Result("A year of closed days ÷ a week of them", year / week, detail, at_most=1)


BENCHMARKS = [three_stages, closed_days]
