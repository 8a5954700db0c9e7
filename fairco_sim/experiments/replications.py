"""One job of a sweep: a few replications of one setting, as rows."""

from typing import Any, NamedTuple

import numpy as np
from attrs import frozen

from fairco_sim.batch.compiling import Workload, expecting
from fairco_sim.experiments.measuring import Measures
from fairco_sim.scenario.model import Scenario
from fairco_sim.scenario.pool import draw_pool
from fairco_sim.scenario.streams import Purpose
from fairco_sim.simulation.playing import play


def replication_seed(seed: int, replication: int) -> int:
    """Every setting shares it, which pairs their results. 48 bits survive a spreadsheet."""
    sequence = np.random.SeedSequence(seed, spawn_key=(Purpose.REPLICATION, replication))
    return int(sequence.generate_state(1, np.uint64)[0]) >> 16


class JobResult(NamedTuple):
    rows: list[tuple[Any, ...]]  # setting, replication, seed, and then the figures
    failures: list[dict[str, Any]]


@frozen
class Replications:
    scenario: Scenario
    setting: int
    numbers: list[int]
    seed: int
    engine: str
    workload: Workload
    measures: Measures

    def __call__(self) -> JobResult:
        batch = JobResult([], [])
        for number in self.numbers:
            seed = replication_seed(self.seed, number)
            try:
                with expecting(self.workload):
                    pool = draw_pool(self.scenario.with_fresh_actors(), seed)
                    row = self.measures.row(play(pool, self.engine, "direct"))
            except Exception as error:  # one bad round must not cost the others
                failure = {"setting": self.setting, "replication": number, "seed": seed}
                batch.failures.append(failure | {"error": str(error) or type(error).__name__})
            else:
                batch.rows.append((self.setting, number, seed, *row))
        return batch
