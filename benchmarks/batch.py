"""The batch engine, and sweeps."""

from functools import partial

import numpy as np
from actors import require_simpy_agrees
from harness import (
    PATIENCE,
    WINDOW,
    alone,
    benchmark,
    best_times,
    new_rounds,
    play,
    require,
    round_data,
    round_of,
)
from peers import random_people, simpy_round, sketch_sample
from stated import sized, timed

import fairco_sim as fc
from fairco_sim.batch.selecting import Entrants
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.waitlist import Seats


def ladder_for(n):
    return {"kind": "ladder", "expect": [n * 4 // 5, n * 6 // 5]}


@benchmark
def replications(folder):
    n, count = 10_000, 200
    for policy in ("online-ratio", "online-linear"):
        scenario = round_of(n, 100, policy, patience=True)
        require_simpy_agrees(scenario)

        def peer(policy=policy):
            people = random_people(1, n / WINDOW, WINDOW, PATIENCE)
            results = simpy_round(fc.make_policy(policy, 100, 1), people, WINDOW)
            holds = [hold for _, hold in results.values()]
            return np.mean(holds), np.quantile(holds, [0.5, 0.9, 0.99])

        theirs, ours = best_times(peer, partial(new_rounds, scenario, count), repeats=5)
        work = f"Each round of a sweep: 10,000 applicants who may give up, under `{policy}`"
        yield timed(work, ours / count, "SimPy", theirs)


@benchmark
def ladder(folder):
    policies, count = ("smooth-linear", "ladder", ladder_for(10_000)), 100
    rounds = [round_of(10_000, 100, policy, patience=True) for policy in policies]
    smooth, *ladders = best_times(*(partial(new_rounds, each, count) for each in rounds), repeats=4)
    for forecast, seconds in zip(("no", "a"), ladders, strict=True):
        work = f"Each round of a sweep under the ladder, with {forecast} forecast"
        yield timed(work, seconds / count, "`smooth-linear`", smooth / count)


@benchmark
def ratio_kernel(folder):
    n = 10**6
    rng = np.random.default_rng(1)
    scores = rng.beta(2, 3, n)
    stream = Entrants(PolicySpec.of("online-ratio", {}), Seats(100), scores, np.arange(n))
    peer = partial(sketch_sample, scores.tolist(), 100)
    # In proportion to score, beta(2, 3) has a mean of 0.5, where a uniform sample has 0.4.
    for sample in (peer, lambda: stream.select(rng, rng).offers):
        mean = np.mean([scores[sample()] for _ in range(10)])
        require(abs(mean - 0.5) < 0.03, "a sample is not in proportion to score")
    theirs, ours = best_times(peer, partial(stream.select, rng, rng))
    yield timed("The `online-ratio` kernel on a million scores", ours, "DataSketches", theirs)


@benchmark
def two_cores(folder):
    work = partial(new_rounds, round_of(10_000, 100, patience=True), 5000)
    one, two = best_times(partial(work, jobs=1), partial(work, jobs=2), repeats=2)
    yield timed("A sweep of 5,000 rounds on two cores, start-up included", two, "One core", one)


@benchmark
def large_rounds(folder):
    def data(n, policy):
        return round_data(n, n // 100, ladder_for(n) if policy == "ladder" else policy, True)

    for policy in ("ladder", "online-linear", "lean-ratio", "offline-linear"):
        rounds = [fc.load_scenario(data(n, policy)) for n in (10**6, 10**5)]
        large, small = best_times(*(partial(play, each) for each in rounds), repeats=3)
        work = f"A million applicants on the batch engine, under `{policy}`"
        yield timed(work, large, "A tenth of the applicants and seats", small)
    for policy in ("ladder", "offline-ratio"):
        _, memory = alone(f"fc.simulate({data(10**7, policy)}, engine='batch').summary")
        yield sized(f"Memory for ten million applicants, under `{policy}`", memory)


@benchmark
def sweep_memory(folder):
    _, memory = alone(f"fc.sweep({round_data(1000, 10)}, None, 10_000, jobs=1)")
    yield sized("Memory for a sweep of 10,000 rounds of 1,000 applicants", memory)
