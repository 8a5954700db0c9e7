"""One job of a sweep: a few replications of one setting, as rows."""

from typing import Any, NamedTuple

import numpy as np
from attrs import frozen

from fairco_sim.analysis.summary import QUANTILES, flatten, summarise
from fairco_sim.experiments.rounds import play
from fairco_sim.scenario.model import Scenario
from fairco_sim.scenario.pool import Purpose, draw_pool

COUNTS = (
    *("cohort", "candidates", "entered", "accepted", "declined", "rejected", "withdrew"),
    *("unfilled", "peak_on_hold", "hold_bound", "hold_floor"),
)
AMOUNTS = (
    *("closed_at", "filled_at", "hold_vs_floor", "wasted_days", "answered_at_once"),
    *("accepted_score", "linear_utility", "ratio_utility", "fairness_gap", "waitlist_cost"),
    *(f"{days}_{name}" for days in ("hold", "wait") for name in ("mean", *QUANTILES, "max")),
)
FIGURES = (*COUNTS, *AMOUNTS)


def replication_seed(seed: int, replication: int) -> int:
    """Every setting shares it, which pairs their results. 48 bits survive a spreadsheet."""
    sequence = np.random.SeedSequence(seed, spawn_key=(Purpose.REPLICATION, replication))
    return int(sequence.generate_state(1, np.uint64)[0]) >> 16


class Batch(NamedTuple):
    rows: list[tuple[Any, ...]]  # setting, replication, seed, and then the figures
    failures: list[dict[str, Any]]


@frozen
class Replications:
    scenario: Scenario
    setting: int
    numbers: list[int]
    seed: int
    engine: str

    def __call__(self) -> Batch:
        batch = Batch([], [])
        for number in self.numbers:
            seed = replication_seed(self.seed, number)
            try:
                trace = play(draw_pool(self.scenario, seed), self.engine, "asyncio")
                figures = flatten(summarise(trace))
            except Exception as error:  # one bad round must not cost the others
                failure = {"setting": self.setting, "replication": number, "seed": seed}
                batch.failures.append(failure | {"error": str(error) or type(error).__name__})
            else:
                batch.rows.append((self.setting, number, seed, *map(figures.get, FIGURES)))
        return batch
