"""The same work in other tools, written as their own users would write it."""

from collections import deque

import cimba

# cimba 0.9.6 cannot compile a model if Numba has been at work before this is imported.
import cimba.compiler.classes
import ciw
import datasketches
import numpy as np
import simpy


def simpy_round(policy, people, window, through_store=False):
    """Each candidate's (outcome, hold), from (gap, score, patience) for each arrival.

    Plainly, a candidate calls the policy. Otherwise they put their application in a `Store`.
    """
    env = simpy.Environment()
    applications = simpy.Store(env)
    waiting, results = {}, {}

    def consider(who, score):
        for rejected in policy.consider(who, score):
            waiting.pop(rejected).succeed("rejected")

    def candidate(who, score, patience):
        applied = env.now
        answer = waiting[who] = env.event()
        if through_store:
            yield applications.put((who, score))
        else:
            consider(who, score)
        if not answer.triggered:
            yield answer if patience is None else answer | env.timeout(patience)
        results[who] = (answer.value if answer.triggered else "withdrew", env.now - applied)

    def source():
        for who, (gap, score, patience) in enumerate(people):
            yield env.timeout(gap)
            env.process(candidate(who, score, patience))

    def selector():
        while True:
            consider(*(yield applications.get()))

    def close():
        yield env.timeout(window)
        cohort = set(policy.close())
        for who, answer in waiting.items():
            answer.succeed("accepted" if who in cohort else "rejected")

    for process in (source, close, *[selector] * through_store):
        env.process(process())
    env.run()
    return results


def random_people(seed, rate, window, mean_patience=None):
    """Poisson arrivals with beta(2, 3) scores, all drawn beforehand."""
    rng = np.random.default_rng(seed)
    n = rng.poisson(rate * window)
    gaps = np.diff(np.sort(rng.random(n)) * window, prepend=0).tolist()
    patience = rng.exponential(mean_patience, n).tolist() if mean_patience else [None] * n
    return zip(gaps, rng.beta(2, 3, n).tolist(), patience, strict=True)


class Desk(cimba.Model):
    """As its guide to speed advises: a count in place of people, summed up within the trial."""

    gap: cimba.Input[float]
    review: cimba.Input[float]
    unread: cimba.Container
    mean_unread: cimba.Output[float]

    @cimba.process
    def applicants(self):
        while True:
            cimba.hold(self.gap.next())
            self.unread.put(1)

    @cimba.process
    def reviewer(self):
        while True:
            self.unread.get(1)
            cimba.hold(self.review.next())

    @cimba.on_end
    def sum_up(self):
        self.mean_unread = self.unread.mean_level()


def cimba_mean_queue(seed, rate, mean_review, window, replications):
    """On one core. Only the first call compiles."""
    desk = Desk()
    desk.gap = cimba.inputs.dist.exponential(mean=1 / rate)
    desk.review = cimba.inputs.dist.exponential(mean=mean_review)
    trials = cimba.Experiment(
        desk, replications=replications, window=cimba.Window(duration=window), seed=seed
    )
    return cimba.analysis.summary(trials.run(workers=1)[desk].mean_unread).mean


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
    deque(map(sketch.update, range(len(scores)), scores), maxlen=0)  # with no loop in Python
    return [who for who, _ in sketch]
