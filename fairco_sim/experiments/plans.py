"""Carries out a sweep or a comparison: its jobs, its saved rows, and how many rounds to play."""

import math
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from typing import Any

from attrs import frozen

from fairco_sim import folders, limits
from fairco_sim._version import __version__
from fairco_sim.analysis.summary import SUMMARY_SCHEMA
from fairco_sim.errors import count_of
from fairco_sim.experiments.checkpoint import fingerprint
from fairco_sim.experiments.conclusions import Sweep, Wording, conclude
from fairco_sim.experiments.estimates import Results
from fairco_sim.experiments.goals import Goal
from fairco_sim.experiments.jobs import engine_for, jobs_for
from fairco_sim.experiments.measuring import Measures, OwnFigures
from fairco_sim.experiments.python_digest import digest_of
from fairco_sim.experiments.saved_rows import SavedRows
from fairco_sim.experiments.settings import Setting, as_data, key_columns
from fairco_sim.experiments.workers import Progress, Workers
from fairco_sim.files import StrPath
from fairco_sim.scenario.model import Scenario
from fairco_sim.simulation.playing import require_playable
from fairco_sim.simulation.trials import settled
from fairco_sim.values import settle_seed


@frozen
class ReplicationCount:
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
    settings: list[Setting]  # as plain data
    kind: str
    measures: Measures
    in_words: Wording

    @classmethod
    def of(
        cls,
        base: Scenario,
        settings: list[Setting],
        kind: str,
        figures: OwnFigures | None,
        in_words: Wording,
    ) -> "Plan":
        scenarios = [base.with_settings(setting) for setting in settings]
        for scenario in scenarios:
            require_playable(scenario, engine_for(scenario))
        keys = [key for setting in settings for key in setting]
        measures = Measures.of(scenarios, figures, kind == "comparison", keys)
        return cls(base, list(map(settled, scenarios)), as_data(settings), kind, measures, in_words)

    def goal(
        self, minimize: str | None, maximize: str | None, require: str | Sequence[str] | None
    ) -> Goal | None:
        scenario = self.base.to_dict() | self._guesses
        return Goal.of(minimize, maximize, require, self.settings, scenario, self.measures.figures)

    @property
    def _guesses(self) -> dict[str, list[str]]:
        """Those of the scenario that some setting leaves in place."""
        kept = {key for scenario in self.scenarios for key in scenario.guesses or ()}
        own = self.base.guesses or ()
        return {"guesses": [key for key in own if key in kept]} if own else {}

    def carry_out(
        self,
        asked: ReplicationCount,
        goal: Goal | None,
        seed: int | None,
        workers: Workers,
        out: StrPath | None,
        force: bool,
        progress: Progress | None,
    ) -> Sweep:
        rows = len(self.scenarios) * max(asked.least, asked.most)
        limits.refuse_past(limits.SWEEP_ROWS, rows, "settings × replications")
        seed = self.base.seed if seed is None else settle_seed(seed)
        own = [digest_of(self.measures.own)] if self.measures.own else []
        mark = fingerprint(self.scenarios, self.kind, self.settings, *own)
        inputs = [path for scenario in self.scenarios for path in scenario.inputs]
        failures: list[dict[str, Any]] = []
        with workers, nullcontext() if out is None else folders.locked(out):
            saved = SavedRows.open(
                key_columns(self.settings), self.measures, mark, seed, out, force, inputs
            )
            count, wanted, needed, already = 0, asked.least, 0, saved.replications
            while wanted > count:
                count = wanted
                self._fill(saved, count, failures, workers, progress or (lambda *_: None))
                results = Results(
                    saved.table(count), len(self.settings), count, self.measures.figures
                )
                wanted = asked.next_count(count, _precision(results))
                if wanted == count and not needed:
                    # Saved rounds are never thrown away, so the summary must cover them too.
                    needed, wanted = count, max(count, already)

            failures.sort(key=lambda failure: (failure["setting"], failure["replication"]))
            facts = {
                "schema": SUMMARY_SCHEMA,
                "kind": self.kind,
                "version": __version__,
                "complete": not failures,
                "seed": saved.seed,
                "replications": count,
                "notes": list(self._notes(asked, results, needed)),
                "failures": [f | {"settings": self.settings[f["setting"]]} for f in failures],
                "scenario": self.base.to_dict(),
                **self._guesses,
                "policies": [scenario.as_recorded["policy"] for scenario in self.scenarios],
                **self.measures.to_dict(),
            }
            sweep = conclude(results.rows, self.settings, goal, facts, self.in_words)
            saved.finish(sweep.summary)
        return sweep

    def _fill(
        self,
        saved: SavedRows,
        count: int,
        failures: list[dict[str, Any]],
        workers: Workers,
        progress: Progress,
    ) -> None:
        done = saved.done(count)
        for failure in failures:
            done[failure["setting"], failure["replication"]] = True
        finished = int(done.sum())
        progress(finished, done.size)

        for batch in workers.run(jobs_for(self.scenarios, done, saved.seed, self.measures)):
            saved.add(batch.rows)
            failures += batch.failures
            finished += len(batch.rows) + len(batch.failures)
            progress(finished, done.size)

    def _notes(self, asked: ReplicationCount, results: Results, needed: int) -> Iterator[str]:
        count = count_of(results.replications, "replication")
        if any(scenario.needs_actors for scenario in self.scenarios):
            yield "Your own Python needs the actors, so they played these rounds, more slowly."
        if results.replications > needed:
            yield f"The folder held more than the {needed:,} asked for, so all {count} are used."
        if asked.precision is not None and (reached := _precision(results)) > asked.precision:
            yield (
                f"Stopped at the cap of {count}, with the mean hold known to ±{reached:.2%}, "
                f"short of the ±{asked.precision:.2%} asked for."
            )


def _precision(results: Results) -> float:
    """The widest interval of a mean hold: its half-width as a share of the mean."""
    holds = [results.of("hold_mean", setting) for setting in results.played]
    shares = [hold.margin / hold.mean if hold.known > 1 else 1.0 for hold in holds if hold.mean > 0]
    return max(shares, default=0.0)
