"""The ladder: what a forecast buys, and what it costs beside smooth-linear."""

from functools import partial

import numpy as np
from harness import Result, alone, best_times, require, round_data, round_of

import fairco_sim as fc


def ladder_for(n, has_forecast=True):
    return {"kind": "ladder", "expect": [n * 4 // 5, n * 6 // 5] if has_forecast else None}


def rows_of(scenario, replications, **keys):
    sweep = fc.sweep(scenario, None, replications, jobs=1, **keys)
    require(not sweep.failures, "a round failed")
    return sweep.results


def ladder_quality(folder):
    def played(policy):
        arrivals = {"candidates.0.arrivals": {"kind": "poisson", "count": 1200}}
        return rows_of(round_of(1200, 50, policy).with_settings(arrivals), 200)

    ours, blind = played(ladder_for(1200)), played("ladder")
    utility = (
        100 * ours["linear_utility"].mean() / played("offline-linear")["linear_utility"].mean()
    )
    early, detail = 2 * ours["offered_before_close"].mean(), "1,200 for 50 seats, 200 rounds"
    work = "The ladder with a forecast"
    yield Result(f"{work}: hold ÷ floor", ours["hold_vs_floor"].mean(), detail, at_most=0.45)
    yield Result(f"{work}: offers before the close", early, at_least=70, unit="%")
    yield Result(f"{work}: largest gap", ours["fairness_gap"].max(), at_most=1e-9, unit="")
    yield Result(f"{work}: utility ÷ offline-linear's", utility, at_least=99.7, unit="%")
    yield Result("With no forecast: hold ÷ floor", blind["hold_vs_floor"].mean(), at_most=1.1)


def ladder_speed(folder):
    def play(scenario):
        return fc.simulate(scenario, engine="batch").summary

    sizes = [10**4, 10**5, 10**6, 10**7]
    peer = partial(rows_of, round_of(10**4, 100, "smooth-linear", patience=True), 200)
    data = round_data(10**7, 10**5, "smooth-linear", patience=True)
    peer_memory = alone(f"fc.simulate({data}, engine='batch').summary")[1]
    for name, has_forecast in (("with a forecast", True), ("without", False)):
        data = [round_data(n, n // 100, ladder_for(n, has_forecast), patience=True) for n in sizes]
        rounds = list(map(fc.load_scenario, data))
        theirs, ours = best_times(peer, partial(rows_of, rounds[0], 200), repeats=5)
        detail = f"{ours * 5:.1f} ms against {theirs * 5:.1f}"
        yield Result(
            f"A ladder's replication ÷ smooth-linear's, {name}", ours / theirs, detail, at_most=3
        )

        costs = np.array(best_times(*(partial(play, each) for each in rounds), repeats=3)) / sizes
        detail = ", ".join(f"{cost * 1e9:.0f}" for cost in costs) + " ns from 10⁴ to 10⁷"
        growth = (costs[1:] / costs[:-1]).max()
        yield Result("Its cost per candidate, with n and k × 10", growth, detail, at_most=2)

        memory = alone(f"fc.simulate({data[-1]}, engine='batch').summary")[1]
        detail = f"{memory:,.0f} MB against {peer_memory:,.0f}"
        yield Result("Its memory at 10⁷ ÷ smooth-linear's", memory / peer_memory, detail, at_most=1)


BENCHMARKS = [ladder_quality, ladder_speed]
