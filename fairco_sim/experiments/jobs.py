"""Cuts a sweep's rounds into jobs, so that settings which can share their stages stay together."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from fairco_sim.batch.compiling import Workload
from fairco_sim.batch.reuse import intake_of
from fairco_sim.experiments.measuring import Measures
from fairco_sim.experiments.replications import Replications, Variant
from fairco_sim.scenario.model import Scenario
from fairco_sim.values import Flags

# Candidates in one job: enough to dwarf the cost of sending it, few enough to show progress.
_JOB_SIZE = {"batch": 500_000, "actors": 10_000}
_MOST_ROUNDS = 100
_MOST_SETTINGS = 16  # in one job, since each has a scenario to send


def engine_for(scenario: Scenario) -> str:
    return "actors" if scenario.needs_actors else "batch"


def jobs_for(
    scenarios: list[Scenario], done: Flags, seed: int, measures: Measures
) -> Iterator[Replications]:
    """`done` has a row for each setting, and a column for each replication."""
    count, size = done.shape[1], min(map(_rounds_in_a_job, scenarios))
    teams = list(_teams(scenarios, count, min(size, _MOST_SETTINGS)))
    for start in range(0, count, size):  # so that every setting advances together
        numbers = range(start, min(count, start + size))
        for team in teams:
            step = size // len(team)
            for first in range(0, len(numbers), step):
                rounds = {
                    number: due
                    for number in numbers[first : first + step]
                    if (due := [each for each in team if not done[each.setting, number]])
                }
                if rounds:
                    yield Replications(rounds, seed, measures)


def _teams(scenarios: list[Scenario], count: int, most: int) -> Iterator[list[Variant]]:
    policies, alike = Counter(scenario.policy.name for scenario in scenarios), defaultdict(list)
    intakes = list(map(intake_of, scenarios))
    distinct = len({intake or setting for setting, intake in enumerate(intakes)})
    for setting, (scenario, intake) in enumerate(zip(scenarios, intakes, strict=True)):
        settings = policies[scenario.policy.name], len(scenarios), distinct
        workload = Workload(*(each * count for each in settings))
        alike[intake or setting].append(Variant(setting, scenario, intake, workload))
    for variants in alike.values():
        teams = math.ceil(len(variants) / most)
        yield from (variants[team::teams] for team in range(teams))


def _rounds_in_a_job(scenario: Scenario) -> int:
    fitting = _JOB_SIZE[engine_for(scenario)] / max(1, scenario.expected_candidates)
    return max(1, min(_MOST_ROUNDS, int(fitting)))
