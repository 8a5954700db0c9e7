"""The actors, and the plain policies."""

import asyncio
from functools import partial

import numpy as np
from harness import WINDOW, Result, alone, best_times, require, round_data, round_of
from peers import random_people, simpy_round

import fairco_sim as fc
from fairco_sim.scenario.pool import draw_pool
from fairco_sim.scenario.streams import Purpose, random_stream


def require_simpy_agrees(scenario):
    """Given our pool and our policy's random numbers, the SimPy model must give our answers."""
    pool = draw_pool(scenario, 1)
    patience = [None if days == np.inf else days for days in pool.gives_up - pool.arrived]
    people = list(zip(np.diff(pool.arrived, prepend=0), pool.merit, patience, strict=True))
    ours = fc.simulate(scenario, runtime="direct").candidates
    for through_store in (False, True):
        policy = scenario.policy.start(scenario.seats, random_stream(1, Purpose.POLICY))
        results = simpy_round(policy, people, WINDOW, through_store)
        outcomes, holds = zip(*(results[who] for who in sorted(results)), strict=True)
        require(list(outcomes) == ours["outcome"].to_list(), "SimPy gives other outcomes")
        require(np.allclose(holds, ours["hold"]), "SimPy gives other holds")


def against_simpy(folder):
    n, scenario = 10_000, round_of(10_000, 100)
    require_simpy_agrees(scenario)

    def peer(through_store):
        people = random_people(1, n / WINDOW, WINDOW)
        simpy_round(fc.make_policy("online-ratio", 100, 1), people, WINDOW, through_store)

    for runtime, target in (("direct", 1), ("trio", 4.6), ("asyncio", 2.5)):
        play = partial(fc.simulate, scenario, runtime=runtime)
        logged = partial(play, log=folder / "events.jsonl")
        plain, stored, ours, with_log = best_times(
            partial(peer, False), partial(peer, True), play, logged, repeats=11
        )
        detail = f"{ours / n * 1e6:.1f} µs a candidate against {stored / n * 1e6:.1f}"
        yield Result(
            f"Actors on {runtime} ÷ SimPy with a Store", ours / stored, detail, at_most=target
        )
        yield Result("The same ÷ plain SimPy", ours / plain, f"against {plain / n * 1e6:.1f}")
        detail, most = (
            f"{with_log / n * 1e6:.1f} µs a candidate",
            None if runtime == "direct" else 1.5,
        )
        yield Result("With the log ÷ without", with_log / ours, detail, at_most=most)


def policy_scaling(folder):
    scores = np.random.default_rng(1).beta(2, 3, 200_000)
    for pool, label in ((scores, "S > k"), (scores / 50, "S < k")):
        growth = {}
        for policy in (entry["name"] for entry in fc.policies()):
            small, large = best_times(
                partial(fc.select, pool[:20_000], 200, policy, 1),
                partial(fc.select, pool, 2000, policy, 1),
                repeats=3,
            )
            growth[policy] = large / small / 10
        worst = max(growth, key=growth.get)
        work = f"Plain policies, n and k × 10, {label}: cost per candidate"
        yield Result(work, growth[worst], f"the worst of {len(growth)}, {worst}", at_most=2)


def million_candidates(folder):
    code = f"fc.simulate({round_data(10**6, 100)}, log={str(folder / 'million.jsonl')!r}).summary"
    seconds, memory = alone(code)
    detail = f"{seconds:.0f} s, with the log"
    yield Result("A million candidates on trio: memory", memory, detail, at_most=1000, unit=" MB")

    most_tasks = 0

    def count_tasks(event):
        nonlocal most_tasks
        if event["event"] == "held":
            most_tasks = max(most_tasks, len(asyncio.all_tasks()))

    run = fc.simulate(round_of(50_000, 100), runtime="asyncio", listener=count_tasks)
    peak = run.summary["peak_on_hold"]
    yield Result("Most live tasks ÷ peak on hold", most_tasks / peak, f"{most_tasks} for {peak}")


BENCHMARKS = [against_simpy, policy_scaling, million_candidates]
