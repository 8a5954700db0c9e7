"""Is a policy as fair as it claims? Fix one pool, redraw many times, and test."""

import math
import time
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from attrs import asdict, evolve, field, frozen

from fairco_sim import files, folders, limits
from fairco_sim._version import __version__
from fairco_sim.analysis.summary import SUMMARY_SCHEMA
from fairco_sim.batch.stages import pass_through_stages
from fairco_sim.errors import InputError
from fairco_sim.experiments.checkpoint import fingerprint, folder_for, require_columns, resumable
from fairco_sim.experiments.checks import FALSE_ALARM_RATE, Evidence
from fairco_sim.experiments.redraws import ORDERS, Redraws, Tally
from fairco_sim.experiments.whole_rounds import offers_by_timing
from fairco_sim.experiments.workers import Progress, Workers
from fairco_sim.file_formats import as_csv, as_json
from fairco_sim.notebook import ShowsSummary
from fairco_sim.scenario.library import Source, load_scenario
from fairco_sim.scenario.model import Scenario
from fairco_sim.scenario.pool import Pool, draw_pool
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.simulation.trials import course_of, settled, trials_of, typical_entrants
from fairco_sim.values import Ints, settle_seed, whole

_JOB_SIZE = 1_000_000  # candidates × draws
_CHECKPOINT, _TABLE = "audit.json", "audit.csv"
_COLUMNS = (
    *("id", "score", "probability", "frequency", "low", "high"),
    *("first_offer_probability", "first_offer_frequency"),
)


@frozen(eq=False)
class Audit(ShowsSummary):
    """The result of testing a policy's promises on one pool, as `audit` gives it.

    Attributes:
        candidates: A row for each: their promised `probability` of a place, the `frequency` with
            which they won one, the band that luck allows, and the same for first offers.
        summary: As in `summary.json`, with each of the `checks` and the `detectable_bias`.
    """

    candidates: pl.DataFrame = field(repr=False)
    summary: dict[str, Any] = field(repr=False)

    @property
    def passed(self) -> bool:
        """Whether no check failed. A check that could not be made does not count."""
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
    """Test whether a policy is as fair as it claims, by drawing again and again from one pool.

    It tests the draw alone: everyone enters with their true merit, and nobody leaves.
    With a forecast it tests the real and shuffled orders, and reports on rising and falling scores.

    Args:
        scenario: A path, the name of a bundled scenario, a mapping or a `Scenario`.
        draws: How many times to draw. Four times as many detect half the bias.
        seed: Fixes the pool and the draws. Defaults to the scenario's, or else a fresh one.
        jobs: How many processes to use; by default, every core. It never changes the results.
        scheduler: The address of a Dask scheduler to send the work to.
        out: A folder to save to as the counts grow. Calling again with it resumes.
        force: Replace other results in `out`.
        progress: Called with the number of draws done, and the total.

    Returns:
        An `Audit`, whose `passed` is the verdict.

    Raises:
        InputError: The scenario is invalid or has no applicants, or `out` cannot be used.
        RoundError: Your policy raised an error, or the workers were lost.
    """
    scenario = settled(load_scenario(scenario))
    draws = whole(draws, 100, limits.AUDIT_DRAWS, name="draws")
    limits.refuse_past(limits.AUDIT_CANDIDATES, scenario.expected_candidates, "candidates to audit")
    seed = scenario.seed if seed is None else settle_seed(seed)
    with (
        Workers(jobs, scheduler) as workers,
        nullcontext() if out is None else folders.locked(out) as folder,
    ):
        return _audit(scenario, draws, seed, workers, folder, force, progress)


def _audit(
    scenario: Scenario,
    draws: int,
    seed: int | None,
    workers: Workers,
    folder: Path | None,
    force: bool,
    progress: Progress | None,
) -> Audit:
    mark = fingerprint([scenario], draws)
    earlier = resumable(folder / _CHECKPOINT, mark, seed) if folder and not force else None
    seed = earlier["seed"] if earlier else settle_seed(seed)

    pool, spec, seats = draw_pool(scenario, seed), _for_everyone(scenario), scenario.seats
    if len(pool) == 0:
        raise InputError("Nobody applies in this round, so there is nothing to audit.")
    promised = spec.chances(pool.merit, seats.places, seats, pool.groups)
    tally = Tally.from_dict(earlier["tally"]) if earlier else Tally.empty(len(pool))

    def checkpoint() -> dict[str, files.Content]:
        state = {
            "schema": SUMMARY_SCHEMA,
            "fingerprint": mark,
            "seed": seed,
            "tally": tally.to_dict(),
        }
        return {_CHECKPOINT: as_json(state)}

    done, sizes = set(tally.jobs), _job_sizes(draws, len(pool))
    remaining = (
        Redraws(spec, pool.merit, seats, pool.groups, seed, *job, draws)
        for job in enumerate(sizes)
        if job[0] not in done
    )
    saved = folder and folder_for(
        folder / _CHECKPOINT, _TABLE, bool(earlier), force, scenario.inputs
    )
    if folder and earlier:
        require_columns(folder / _TABLE, _COLUMNS)
    saved_at = -math.inf
    try:
        for part in workers.run(remaining):
            tally.add(part)
            if saved and time.monotonic() > saved_at + 1:
                saved.publish(checkpoint())
                saved_at = time.monotonic()
            if progress:
                progress(int(tally.draws.sum()), draws)
    except KeyboardInterrupt:
        if saved and tally.draws.sum() == sum(sizes[job] for job in tally.jobs):
            saved.publish(checkpoint())
        raise

    evidence = Evidence(spec, seats, pool.names()[0], pool.merit, promised, tally, pool.groups)
    whole_rounds = None if tally.breach else offers_by_timing(scenario, seed, workers)
    setup = {"whole_rounds": whole_rounds, "forecast": _forecast_by_order(spec, pool)}
    result = _conclude(evidence, setup | {"seed": seed, "scenario": scenario.to_dict()})
    if saved:
        tables = {_TABLE: as_csv(result.candidates)}
        saved.publish(checkpoint() | tables | {"summary.json": as_json(result.summary)})
    return result


def _for_everyone(scenario: Scenario) -> PolicySpec:
    """A forecast counts those who pass the stages. In an audit all enter, so it is scaled up."""
    spec, expect = scenario.policy, scenario.policy.forecast
    if expect is None or isinstance(expect, str) or not scenario.all_stages:
        return spec
    if not (trials := trials_of(scenario)):
        raise InputError("A stage that is an actor has no trial round, to audit a forecast by.")
    factor = scenario.expected_candidates / max(1, typical_entrants(trials))
    scaled = tuple(end and max(1, round(end * factor)) for end in expect)
    return evolve(spec, options={**spec.options, "expect": scaled})


def _forecast_by_order(audited: PolicySpec, pool: Pool) -> dict[str, Any] | None:
    """The two orders that are not tested are those of the real entrants, with the real forecast."""
    if audited.forecast is None:
        return None
    spec, seats, passage = pool.scenario.policy, pool.scenario.seats, pass_through_stages(pool)
    rising = passage.entrants[np.argsort(passage.scores[passage.entrants], kind="stable")]

    def course(order: Ints) -> dict[str, Any]:
        groups = pool.groups and pool.groups.among(order)
        return course_of(spec, seats, passage.scores[order], groups)._asdict()

    return {
        "expect": list(audited.forecast),
        "as applied": course_of(audited, seats, pool.merit, pool.groups)._asdict(),
        "rising": course(rising),
        "falling": course(rising[::-1]),
    }


def _job_sizes(draws: int, candidates: int) -> list[int]:
    """Even shares, with as many jobs for each order of arrival."""
    each_order = math.ceil(draws / len(ORDERS) / max(25, _JOB_SIZE // candidates))
    even, extra = divmod(draws, each_order * len(ORDERS))
    return [even + (job < extra) for job in range(each_order * len(ORDERS))]


def _conclude(evidence: Evidence, setup: dict[str, Any]) -> Audit:
    checks, (low, high) = evidence.checks(), evidence.band
    table = pl.DataFrame({"id": evidence.ids, "score": evidence.scores}).with_columns(
        probability=pl.lit(evidence.expected, pl.Float64),
        frequency=evidence.frequency,
        low=low,
        high=high,
        first_offer_probability=pl.lit(evidence.of_first_offers.expected, pl.Float64),
        first_offer_frequency=evidence.of_first_offers.frequency,
    )
    summary = {
        "schema": SUMMARY_SCHEMA,
        "kind": "audit",
        "version": __version__,
        "passed": all(check.passed is not False for check in checks),
        "policy": evidence.spec.name,
        "candidates": len(table),
        "draws": evidence.draws,
        "false_alarm_rate": FALSE_ALARM_RATE,
        "detectable_bias": evidence.detectable_bias(),
        "checks": [asdict(check) for check in checks],
    }
    return Audit(table, summary | setup)
