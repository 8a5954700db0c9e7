"""Is a policy as fair as it claims? Fix one pool, redraw many times, and test."""

import math
import time
from pathlib import Path
from typing import Any

import polars as pl
from attrs import asdict, field, frozen

from fairco_sim import files, limits
from fairco_sim._version import __version__
from fairco_sim.analysis.summary import SUMMARY_SCHEMA
from fairco_sim.errors import InputError
from fairco_sim.experiments.checkpoint import fingerprint, resumable
from fairco_sim.experiments.checks import FALSE_ALARM_RATE, Evidence
from fairco_sim.experiments.redraws import ORDERS, Redraws, Tally
from fairco_sim.experiments.workers import Progress, Workers
from fairco_sim.scenario.library import Source, load_scenario
from fairco_sim.scenario.pool import draw_pool
from fairco_sim.values import settle_seed, whole

_JOB_SIZE = 1_000_000  # candidates × draws
_CHECKPOINT = "audit.json"


@frozen(eq=False)
class Audit:
    """What `audit` returns."""

    candidates: pl.DataFrame = field(repr=False)  # each one's promise, frequency and band
    summary: dict[str, Any] = field(repr=False)

    @property
    def passed(self) -> bool:
        return bool(self.summary["passed"])


def audit(
    scenario: Source,
    draws: int = 20_000,
    *,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: files.StrPath | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> Audit:
    """Test the scenario's policy on one pool: its whole pool, selecting cohort + waitlist.

    With `out`, the counts are saved as they grow, and the same call resumes where it stopped.
    """
    scenario = load_scenario(scenario)
    draws = whole(draws, 100, limits.AUDIT_DRAWS, name="draws")
    limits.refuse_past(limits.AUDIT_CANDIDATES, scenario.expected_candidates, "candidates to audit")
    seed = scenario.seed if seed is None else settle_seed(seed)
    folder, mark = None if out is None else Path(out), fingerprint([scenario], draws)
    earlier = resumable(folder / _CHECKPOINT, mark, seed) if folder and not force else None
    seed = earlier["seed"] if earlier else settle_seed(seed)

    pool, rule, seats = draw_pool(scenario, seed), scenario.policy, scenario.seats
    if len(pool) == 0:
        raise InputError("Nobody applies in this round, so there is nothing to audit.")
    promised = rule.chances(pool.merit, seats.places)
    tally = Tally.from_dict(earlier["tally"]) if earlier else Tally.empty(len(pool))

    def checkpoint() -> dict[str, files.Content]:
        state = {
            "schema": SUMMARY_SCHEMA,
            "fingerprint": mark,
            "seed": seed,
            "tally": tally.to_dict(),
        }
        return {_CHECKPOINT: files.as_json(state)}

    done, sizes = set(tally.jobs), _job_sizes(draws, len(pool))
    remaining = (
        Redraws(rule, pool.merit, seats, seed, *job)
        for job in enumerate(sizes)
        if job[0] not in done
    )
    with Workers(jobs, scheduler) as workers:
        if folder and not earlier:
            files.claim_folder(folder, force, inputs=scenario.files)
        saved_at = -math.inf
        try:
            for part in workers.run(remaining):
                tally.add(part)
                if folder and time.monotonic() > saved_at + 1:
                    files.publish(folder, checkpoint())
                    saved_at = time.monotonic()
                if progress:
                    progress(int(tally.draws.sum()), draws)
        except KeyboardInterrupt:
            if folder and tally.draws.sum() == sum(sizes[job] for job in tally.jobs):
                files.publish(folder, checkpoint())
            raise

    evidence = Evidence(rule, seats, pool.names()[0], pool.merit, promised, tally)
    result = _conclude(evidence, {"seed": seed, "scenario": scenario.to_dict()})
    if folder:
        tables = {"audit.csv": files.as_csv(result.candidates)}
        files.publish(
            folder, checkpoint() | tables | {"summary.json": files.as_json(result.summary)}
        )
    return result


def _job_sizes(draws: int, candidates: int) -> list[int]:
    """Even shares, with as many jobs for each order of arrival."""
    each_order = math.ceil(draws / len(ORDERS) / max(25, _JOB_SIZE // candidates))
    even, extra = divmod(draws, each_order * len(ORDERS))
    return [even + (job < extra) for job in range(each_order * len(ORDERS))]


def _conclude(evidence: Evidence, setup: dict[str, Any]) -> Audit:
    checks, (low, high) = evidence.checks(), evidence.band
    table = pl.DataFrame({"id": evidence.ids, "score": evidence.scores}).with_columns(
        probability=pl.lit(evidence.promised, pl.Float64),
        frequency=evidence.frequency,
        low=low,
        high=high,
        first_offer_probability=pl.lit(evidence.of_first_offers.promised, pl.Float64),
        first_offer_frequency=evidence.of_first_offers.frequency,
    )
    summary = {
        "schema": SUMMARY_SCHEMA,
        "kind": "audit",
        "version": __version__,
        "passed": all(check.passed is not False for check in checks),
        "policy": evidence.rule.name,
        "candidates": len(table),
        "draws": evidence.draws,
        "false_alarm_rate": FALSE_ALARM_RATE,
        "detectable_bias": evidence.detectable_bias(),
        "checks": [asdict(check) for check in checks],
    }
    return Audit(table, summary | setup)
