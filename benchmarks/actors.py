"""The actors, and the plain policies."""

from functools import partial

import numpy as np
from harness import WINDOW, benchmark, best_times, require, round_of
from peers import random_people, simpy_round
from stated import timed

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


@benchmark
def against_simpy(folder):
    n, scenario = 10_000, round_of(10_000, 100)
    require_simpy_agrees(scenario)

    def peer(through_store):
        people = random_people(1, n / WINDOW, WINDOW)
        simpy_round(fc.make_policy("online-ratio", 100, 1), people, WINDOW, through_store)

    def on(runtime, log=None):
        return partial(fc.simulate, scenario, runtime=runtime, log=log)

    plain, stored, trio, asyncio, direct, logged = best_times(
        *(partial(peer, through_store) for through_store in (False, True)),
        *map(on, ("trio", "asyncio", "direct")),
        on("direct", folder / "events.jsonl"),
    )
    work = "10,000 applicants as actors"
    yield timed(f"{work}, on the default runtime", trio, "SimPy", plain)
    yield timed(f"{work}, on asyncio", asyncio, "SimPy", plain)
    yield timed(f"{work}, on the `direct` runtime", direct, "SimPy", plain)
    yield timed(f"{work}, on `direct`, beside messages", direct, "SimPy with a `Store`", stored)
    yield timed(f"{work}, on `direct`, with the log", logged, "Without it", direct)


@benchmark
def policy_scaling(folder):
    scores = np.random.default_rng(1).beta(2, 3, 50_000)
    for pool, label in ((scores, "usual"), (scores / 50, "very low")):
        times = {
            policy: best_times(
                partial(fc.select, pool, 500, policy, 1),
                partial(fc.select, pool[:5000], 50, policy, 1),
                repeats=2,
            )
            for policy in (entry["name"] for entry in fc.policies())
        }
        worst = max(times, key=lambda policy: times[policy][0] / times[policy][1])
        work = f"`select` on 50,000 {label} scores, by the policy that scales worst"
        large, small = times[worst]
        yield timed(work, large, f"`{worst}` on a tenth of the scores and seats", small)
