"""The batch engine, and sweeps."""

from functools import partial

import numpy as np
from actors import require_simpy_agrees
from harness import PATIENCE, WINDOW, Result, alone, best_times, require, round_data, round_of
from peers import ciw_mean_queue_time, random_people, simpy_round, sketch_sample

import fairco_sim as fc
from fairco_sim.batch.selecting import Entrants
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.waitlist import Seats


def replications(folder):
    n, count = 10_000, 300
    rng = np.random.default_rng(1)

    def floor():
        for _ in range(count):
            rng.exponential(1, n), rng.beta(2, 3, n), rng.exponential(1, n), rng.random(n)

    for policy in ("online-ratio", "online-linear"):
        scenario = round_of(n, 100, policy, patience=True)
        require_simpy_agrees(scenario)

        def peer(policy=policy):
            people = random_people(1, n / WINDOW, WINDOW, PATIENCE)
            results = simpy_round(fc.make_policy(policy, 100, 1), people, WINDOW)
            holds = [hold for _, hold in results.values()]
            return np.mean(holds), np.quantile(holds, [0.5, 0.9, 0.99])

        theirs, ours, least = best_times(
            peer, partial(fc.sweep, scenario, None, count, jobs=1), floor
        )
        detail = f"{ours / count * 1e3:.2f} ms against {theirs * 1e3:.0f}"
        yield Result(
            f"Plain SimPy ÷ a sweep's replication, {policy}",
            theirs / (ours / count),
            detail,
            at_least=60,
        )
        detail = f"the floor is {least / count * 1e3:.2f} ms"
        yield Result("That replication ÷ drawing its random numbers", ours / least, detail)


def review_queue(folder):
    rate, mean, reviewers = 500, 0.008, 5
    review = {"reviewers": reviewers, "duration": {"kind": "exponential", "mean": mean}}
    scenario = round_of(rate * WINDOW, 100).with_settings({"review": review})
    peer = partial(ciw_mean_queue_time, 1, rate, mean, reviewers, WINDOW)

    def play():
        return fc.simulate(scenario, engine="batch").stages()["mean"][0]

    require(abs(play() / peer() - 1) < 0.25, "Ciw gives another time in the queue")
    theirs, ours = best_times(peer, play, repeats=3)
    detail = f"{ours * 1e3:.1f} ms, selection included, against {theirs * 1e3:,.0f}"
    yield Result("Ciw ÷ a review queue of 50,000", theirs / ours, detail, at_least=50)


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
    detail = f"{ours * 1e3:.0f} ms against {theirs * 1e3:.0f}"
    yield Result("DataSketches ÷ the ratio kernel", theirs / ours, detail, at_least=5)


def two_cores(folder):
    work = partial(fc.sweep, round_of(10_000, 100, patience=True), None, 20_000)
    one, two = best_times(partial(work, jobs=1), partial(work, jobs=2), repeats=2)
    detail = f"20,000 replications: {one:.1f} s and {two:.1f} s, start-up included"
    yield Result("One core ÷ two", one / two, detail, at_least=1.7)


def batch_scaling(folder):
    def play(scenario):
        return fc.simulate(scenario, engine="batch").summary

    sizes = [10**4, 10**5, 10**6, 10**7]
    for policy in (
        "online-ratio",
        "online-linear",
        "lean-ratio",
        "lean-linear",
        "offline-ratio",
        "offline-linear",
    ):
        works = [partial(play, round_of(n, n // 100, policy, patience=True)) for n in sizes]
        costs = np.array(best_times(*works, repeats=3)) / sizes
        detail = ", ".join(f"{cost * 1e9:.0f}" for cost in costs) + " ns from 10⁴ to 10⁷"
        work = f"Batch, n and k × 10, {policy}: cost per candidate"
        yield Result(work, (costs[1:] / costs[:-1]).max(), detail, at_most=2)

    memory = {}
    for policy in ("online-ratio", "online-linear", "offline-ratio"):
        data = round_data(10**7, 10**5, policy, patience=True)
        memory[policy] = alone(f"fc.simulate({data}, engine='batch').summary")[1] / 10
    worst = max(memory, key=memory.get)
    detail = f"the whole process; the worst of three, {worst}"
    yield Result(
        "Batch at 10⁷: memory per candidate", memory[worst], detail, at_most=200, unit=" B"
    )


def sweep_memory(folder):
    few, many = (
        alone(f"fc.sweep({round_data(1000, 10)}, None, {count}, jobs=1)")[1]
        for count in (5000, 50_000)
    )
    row = fc.sweep(round_of(1000, 10), None, 100).results.estimated_size() / 100
    detail = f"{few:.0f} MB to {many:.0f} MB; a row is {row:.0f} bytes"
    yield Result(
        "Replications × 10: memory added ÷ rows added",
        (many - few) * 1e6 / (45_000 * row),
        detail,
        at_most=1,
    )


BENCHMARKS = [replications, review_queue, ratio_kernel, two_cores, batch_scaling, sweep_memory]
