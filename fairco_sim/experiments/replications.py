"""One job of a sweep: a few replications of a few settings, as rows."""

from typing import Any, NamedTuple

import numpy as np
from attrs import frozen

from fairco_sim.batch import engine as batch
from fairco_sim.batch.compiling import Workload, expecting
from fairco_sim.batch.reuse import through_stages
from fairco_sim.experiments.measuring import Measures
from fairco_sim.records.round_record import RoundRecord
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


class Variant(NamedTuple):
    """One setting, ready to play."""

    setting: int
    scenario: Scenario
    intake: bytes | None
    workload: Workload

    def play(self, seed: int) -> RoundRecord:
        if self.scenario.needs_actors:
            return play(draw_pool(self.scenario.with_fresh_actors(), seed), "actors", "direct")
        return batch.play_on(*through_stages(self.scenario, self.intake, seed))


@frozen
class Replications:
    # Settings that share a replication's stages play it one after another, while those are kept.
    rounds: dict[int, list[Variant]]
    seed: int
    measures: Measures

    def __call__(self) -> JobResult:
        result = JobResult([], [])
        for number, variants in self.rounds.items():
            seed = replication_seed(self.seed, number)
            for variant in variants:
                try:
                    with expecting(variant.workload):
                        row = self.measures.row(variant.play(seed))
                except Exception as error:  # one bad round must not cost the others
                    failure = {"setting": variant.setting, "replication": number, "seed": seed}
                    result.failures.append(failure | {"error": str(error) or type(error).__name__})
                else:
                    result.rows.append((variant.setting, number, seed, *row))
        return result
