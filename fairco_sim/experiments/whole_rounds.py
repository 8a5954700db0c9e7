"""What an audit of the draw cannot see: whether early and late applicants fare alike."""

from typing import Any

import numpy as np

from fairco_sim.experiments.estimates import estimate
from fairco_sim.experiments.figures import FIGURES
from fairco_sim.experiments.jobs import engine_for, jobs_for
from fairco_sim.experiments.measuring import Measures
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
    affordable = int(_CANDIDATES[engine_for(scenario)] / max(1, scenario.expected_candidates))
    done = np.zeros((1, max(_FEWEST_ROUNDS, min(_MOST_ROUNDS, affordable))), dtype=bool)
    jobs = workers.run(jobs_for([scenario], done, seed, Measures()))
    rows = sorted(row for job in jobs for row in job.rows)  # whichever job ends first
    rounds = [dict(zip(FIGURES, row[-len(FIGURES) :], strict=True)) for row in rows]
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
