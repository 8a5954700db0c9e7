"""One job of a sweep: a few replications of one setting, as rows."""

from typing import Any, NamedTuple

import numpy as np
from attrs import frozen

from fairco_sim.analysis.summary import QUANTILES, flatten, summarise
from fairco_sim.scenario.model import Scenario
from fairco_sim.scenario.pool import draw_pool
from fairco_sim.scenario.streams import Purpose
from fairco_sim.simulation.playing import play

# The columns of `results.csv`, with their types. New ones go last, so that none moves.
FIGURES: dict[str, type] = {
    **dict.fromkeys(("cohort", "candidates", "entered", "accepted", "declined", "rejected"), int),
    **dict.fromkeys(("withdrew", "unfilled", "peak_on_hold", "hold_bound", "hold_floor"), int),
    **dict.fromkeys(("closed_at", "filled_at", "hold_vs_floor", "wasted_days"), float),
    **dict.fromkeys(("answered_at_once", "accepted_score", "linear_utility"), float),
    **dict.fromkeys(("ratio_utility", "fairness_gap", "waitlist_cost"), float),
    **{f"{of}_{name}": float for of in ("hold", "wait") for name in ("mean", *QUANTILES, "max")},
    **dict.fromkeys(("answer_median", "answer_p90", "accepted_merit", "best_offered"), float),
    **dict.fromkeys(("offered_early", "offered_late"), float),
    "lapsed": int,
}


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
                record = play(draw_pool(self.scenario, seed), self.engine, "asyncio")
                figures = flatten(summarise(record))
            except Exception as error:  # one bad round must not cost the others
                failure = {"setting": self.setting, "replication": number, "seed": seed}
                batch.failures.append(failure | {"error": str(error) or type(error).__name__})
            else:
                batch.rows.append((self.setting, number, seed, *map(figures.get, FIGURES)))
        return batch
