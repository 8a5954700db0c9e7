"""The same work in other tools, written as their own users would write it."""

import random

import ciw
import datasketches
import simpy


def simpy_round(policy, people, window):
    """Each candidate's (outcome, hold), from (gap, score, patience) for each arrival."""
    env = simpy.Environment()
    applications = simpy.Store(env)
    waiting, results = {}, {}

    def candidate(who, score, patience):
        applied = env.now
        answer = waiting[who] = env.event()
        yield applications.put((who, score))
        yield answer if patience is None else answer | env.timeout(patience)
        results[who] = (answer.value if answer.triggered else "withdrew", env.now - applied)

    def source():
        for who, (gap, score, patience) in enumerate(people):
            yield env.timeout(gap)
            env.process(candidate(who, score, patience))

    def selector():
        while True:
            who, score = yield applications.get()
            for rejected in policy.consider(who, score):
                waiting.pop(rejected).succeed("rejected")

    def close():
        yield env.timeout(window)
        cohort = set(policy.close())
        for who, answer in waiting.items():
            answer.succeed("accepted" if who in cohort else "rejected")

    for process in (source, selector, close):
        env.process(process())
    env.run()
    return results


def random_people(seed, rate, window, mean_patience=None):
    """Poisson arrivals with beta(2, 3) scores."""
    rng, now = random.Random(seed), 0.0
    while (now := now + (gap := rng.expovariate(rate))) < window:
        patience = rng.expovariate(1 / mean_patience) if mean_patience else None
        yield gap, rng.betavariate(2, 3), patience


def ciw_mean_queue_time(seed, rate, mean_review, reviewers, window):
    ciw.seed(seed)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(rate)],
        service_distributions=[ciw.dists.Exponential(1 / mean_review)],
        number_of_servers=[reviewers],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(window)
    waits = [record.waiting_time for record in simulation.get_all_records()]
    return sum(waits) / len(waits)


def ciw_network_time(seed, rate, stages, window):
    """The mean time from applying to leaving the stages: each is (servers, mean, pass share)."""
    ciw.seed(seed)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(rate), *[None] * (len(stages) - 1)],
        service_distributions=[ciw.dists.Exponential(1 / mean) for _, mean, _ in stages],
        number_of_servers=[servers for servers, _, _ in stages],
        routing=[
            [passes * (to == at + 1) for to in range(len(stages))]
            for at, (_, _, passes) in enumerate(stages)
        ],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(window)
    records = simulation.get_all_records()
    days = sum(record.exit_date - record.arrival_date for record in records)
    return days / sum(record.node == 1 for record in records)


def sketch_sample(scores, k):
    sketch = datasketches.var_opt_sketch(k)
    for who, score in enumerate(scores):
        sketch.update(who, score)
    return [who for who, _ in sketch]
