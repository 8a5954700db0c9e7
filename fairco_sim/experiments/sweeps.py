"""Many replications of many settings."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from attrs import field, frozen

from fairco_sim import limits
from fairco_sim._version import __version__
from fairco_sim.analysis.summary import SUMMARY_SCHEMA
from fairco_sim.errors import count_of
from fairco_sim.experiments.checkpoint import fingerprint
from fairco_sim.experiments.estimates import estimate
from fairco_sim.experiments.ledger import Ledger
from fairco_sim.experiments.replications import Replications
from fairco_sim.experiments.settings import Setting, expand, key_columns, label, plain
from fairco_sim.experiments.tradeoff import tradeoff
from fairco_sim.experiments.workers import Progress, Workers
from fairco_sim.files import StrPath
from fairco_sim.scenario.library import Source, load_scenario
from fairco_sim.scenario.model import Scenario
from fairco_sim.simulation.playing import require_playable
from fairco_sim.values import settle_seed, whole

# Candidates in one job: enough to dwarf the cost of sending it, few enough to show progress.
_JOB_SIZE = {"batch": 500_000, "actors": 10_000}


@frozen(eq=False)
class Sweep:
    """What `sweep` and `compare` return."""

    results: pl.DataFrame = field(repr=False)  # a row for each replication of each setting
    estimates: pl.DataFrame = field(repr=False)  # a row for each figure of each setting
    summary: dict[str, Any] = field(repr=False)

    @property
    def failures(self) -> list[dict[str, Any]]:
        """The replications that raised an error, each with its settings and seed."""
        return list(self.summary["failures"])


def sweep(
    scenario: Source,
    vary: Mapping[str, Iterable[Any]] | None = None,
    replications: int = 100,
    *,
    settings: Sequence[Mapping[str, Any]] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: StrPath | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> Sweep:
    """Replicate the round for every combination in `vary`, and for each of `settings`.

    With `out`, rows are saved as they come, and the same call resumes where it stopped.
    The results never depend on `jobs` or `scheduler`.
    """
    effort = Effort(whole(replications, 1, name="replications"))
    plan = Plan.of(load_scenario(scenario), expand(vary, settings))
    return plan.carry_out(effort, seed, Workers(jobs, scheduler), out, force, progress)


@frozen
class Effort:
    """How many replications: `least`, and then up to `most` until the mean hold is precise."""

    least: int
    precision: float | None = None
    most: int = 0

    def next_count(self, count: int, reached: float) -> int:
        if self.precision is None or reached <= self.precision:
            return count
        # An interval narrows with the square root of the count. Early guesses are rough.
        needed = count * min(10, 1.1 * (reached / self.precision) ** 2)
        return max(count, min(self.most, math.ceil(needed)))


@frozen
class Plan:
    base: Scenario
    scenarios: list[Scenario]
    settings: list[Setting]  # plain
    kind: str = "sweep"

    @classmethod
    def of(cls, base: Scenario, settings: list[Setting], kind: str = "sweep") -> "Plan":
        scenarios = [base.with_settings(setting) for setting in settings]
        for scenario in scenarios:
            require_playable(scenario, _engine(scenario))
        return cls(base, scenarios, [plain(setting) for setting in settings], kind)

    def carry_out(
        self,
        effort: Effort,
        seed: int | None,
        workers: Workers,
        out: StrPath | None,
        force: bool,
        progress: Progress | None,
    ) -> Sweep:
        rows = len(self.scenarios) * max(effort.least, effort.most)
        limits.refuse_past(limits.SWEEP_ROWS, rows, "settings × replications")
        seed = self.base.seed if seed is None else settle_seed(seed)
        mark = fingerprint(self.scenarios, self.kind, self.settings)
        labels = [label(setting) for setting in self.settings]
        failures: list[dict[str, Any]] = []
        with workers:
            inputs = [path for scenario in self.scenarios for path in scenario.files]
            ledger = Ledger.open(key_columns(self.settings), mark, seed, out, force, inputs)
            count, wanted = 0, effort.least
            while wanted > count:
                count = wanted
                self._fill(ledger, count, failures, workers, progress or (lambda *_: None))
                results = ledger.table(count)
                estimates = estimate(results, labels)
                wanted = effort.next_count(count, _precision(estimates))

        failures.sort(key=lambda failure: (failure["setting"], failure["replication"]))
        summary = {
            "schema": SUMMARY_SCHEMA,
            "kind": self.kind,
            "version": __version__,
            "complete": not failures,
            "seed": ledger.seed,
            "replications": count,
            "findings": tradeoff(estimates),
            "notes": list(self._notes(effort, _precision(estimates), count)),
            "settings": self._by_setting(estimates, labels),
            "failures": [each | {"settings": self.settings[each["setting"]]} for each in failures],
            "scenario": self.base.to_dict(),
        }
        ledger.finish(summary)
        return Sweep(results, estimates, summary)

    def _fill(
        self,
        ledger: Ledger,
        count: int,
        failures: list[dict[str, Any]],
        workers: Workers,
        progress: Progress,
    ) -> None:
        done = ledger.done(count)
        for failure in failures:
            done[failure["setting"], failure["replication"]] = True
        finished = int(done.sum())
        progress(finished, done.size)

        def jobs() -> Iterator[Replications]:
            size = min(map(_job_size, self.scenarios))
            for start in range(0, count, size):  # so that every setting advances together
                for setting, scenario in enumerate(self.scenarios):
                    numbers = (
                        start + np.flatnonzero(~done[setting, start : start + size])
                    ).tolist()
                    if numbers:
                        yield Replications(
                            scenario, setting, numbers, ledger.seed, _engine(scenario)
                        )

        for batch in workers.run(jobs()):
            ledger.add(batch.rows)
            failures += batch.failures
            finished += len(batch.rows) + len(batch.failures)
            progress(finished, done.size)

    def _by_setting(self, estimates: pl.DataFrame, labels: list[str]) -> list[dict[str, Any]]:
        entries: list[dict[str, Any]] = [
            {"label": name, "settings": setting, "figures": {}}
            for name, setting in zip(labels, self.settings, strict=True)
        ]
        for row in estimates.drop("label").iter_rows(named=True):
            entries[row.pop("setting")]["figures"][row.pop("figure")] = row
        return entries

    def _notes(self, effort: Effort, reached: float, count: int) -> Iterator[str]:
        if any(scenario.needs_actors for scenario in self.scenarios):
            yield "Your own Python needs the actors, so they played these rounds, more slowly."
        if effort.precision is not None and reached > effort.precision:
            yield (
                f"Stopped at the cap of {count_of(count, 'replication')}, with the mean hold "
                f"known to ±{reached:.2%}, short of the ±{effort.precision:.2%} asked for."
            )


def _engine(scenario: Scenario) -> str:
    return "actors" if scenario.needs_actors else "batch"


def _job_size(scenario: Scenario) -> int:
    fitting = _JOB_SIZE[_engine(scenario)] / max(1, scenario.expected_candidates)
    return max(1, min(100, int(fitting)))


def _precision(estimates: pl.DataFrame) -> float:
    """The widest interval of a mean hold: its half-width as a share of the mean."""
    holds = estimates.filter(pl.col("figure") == "hold_mean", pl.col("mean") > 0)
    shares = ((holds["high"] - holds["mean"]) / holds["mean"]).fill_null(1.0)
    return max(shares.to_list(), default=0.0)
