"""What an audit of the draw cannot see: whether early and late applicants fare alike."""

from typing import Any

import numpy as np

from fairco_sim.batch.compiling import Workload
from fairco_sim.experiments.estimates import estimate
from fairco_sim.experiments.figures import FIGURES
from fairco_sim.experiments.measuring import Measures
from fairco_sim.experiments.replications import Replications
from fairco_sim.experiments.workers import Workers
from fairco_sim.scenario.model import Scenario

_MOST_ROUNDS, _FEWEST_ROUNDS = 200, 5
_AS_STRICT_AS_THE_CHECKS = 50  # 1 in 20, so many times over, is 1 in 1,000
_CANDIDATES = {"batch": 2_000_000, "actors": 50_000}  # a few seconds' work


def offers_by_timing(scenario: Scenario, seed: int, workers: Workers) -> dict[str, Any] | None:
    """None where the draw is the whole round, or no round has both an early and a late third."""
    can_leave = any(population.patience for population in scenario.candidates)
    if not (can_leave or scenario.all_stages or scenario.needs_actors):
        return None
    engine = "actors" if scenario.needs_actors else "batch"
    affordable = int(_CANDIDATES[engine] / max(1, scenario.expected_candidates))
    numbers = list(range(max(_FEWEST_ROUNDS, min(_MOST_ROUNDS, affordable))))
    workload = Workload(len(numbers), len(numbers))
    (batch,) = workers.run([Replications(scenario, 0, numbers, seed, engine, workload, Measures())])
    rounds = [dict(zip(FIGURES, row[-len(FIGURES) :], strict=True)) for row in batch.rows]
    early, late = (
        np.array([each[name] for each in rounds], dtype=float)
        for name in ("offered_early", "offered_late")
    )
    if (difference := estimate(late - early, _AS_STRICT_AS_THE_CHECKS)).known < _FEWEST_ROUNDS:
        return None
    return {
        "replications": len(rounds),
        "offered_early": estimate(early).mean,
        "offered_late": estimate(late).mean,
        "differs": bool(difference.excludes_zero),
    }
