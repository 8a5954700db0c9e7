"""A round that has been played, whether just now or in a log."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from fairco_sim.analysis import breakdown, curves
from fairco_sim.analysis.story import story
from fairco_sim.analysis.summary import Summary, flatten, summarise
from fairco_sim.records.log_reader import LogSource, read_log
from fairco_sim.records.trace import Trace
from fairco_sim.values import number


class Run:
    """Every time is in days. If the log was cut short, those still waiting count as they stand."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace

    def __repr__(self) -> str:
        name, count = self.scenario["name"], len(self._trace.scores)
        return f"<Run of {name!r}, seed {self.seed}: {count:,} candidates>"

    @property
    def seed(self) -> int:
        return self._trace.setup.seed

    @property
    def scenario(self) -> dict[str, Any]:
        """The scenario as plain data, with its defaults filled in."""
        return self._trace.setup.scenario

    @property
    def version(self) -> str:
        """The release of fairco-sim that played the round."""
        return self._trace.setup.version

    @cached_property
    def summary(self) -> Summary:
        return summarise(self._trace)

    @cached_property
    def candidates(self) -> pl.DataFrame:
        """A row for each candidate, in order of application."""
        return breakdown.candidates(self._trace)

    def durations(self, by: str | Sequence[str] = ()) -> pl.DataFrame:
        """Hold and wait beside selection rates, by outcome, group, score, arrival or timing."""
        keys = [by] if isinstance(by, str) else by
        return breakdown.durations(self._trace, self.candidates, keys)

    def stages(self) -> pl.DataFrame:
        """Where the wait goes: the review queue, the review, hold and the mailing delay."""
        return breakdown.stages(self._trace)

    def on_hold(self) -> pl.DataFrame:
        """The number on hold from each time `t` to the next, with the floor and the bound."""
        return curves.on_hold(self._trace)

    def unanswered(self) -> pl.DataFrame:
        """The share with no answer after so many days, as a Kaplan–Meier curve."""
        return curves.unanswered(self._trace)

    def odds(self, days: Sequence[float] | None = None) -> pl.DataFrame:
        """Of those still on hold after so many days, the share who were drawn for a seat."""
        asked = None if days is None else np.array([number(day, 0, name="days") for day in days])
        return curves.odds(self._trace, asked)

    def story(self, candidate: str) -> pl.DataFrame:
        """What happened to the candidate with this id, in order."""
        return story(self._trace, self.candidates, candidate)


def analyze(log: LogSource) -> Run:
    """Rebuild a round from its log: a file (gzipped or not), a run's folder, or an open file."""
    return Run(read_log(log))


def side_by_side(runs: Mapping[str, Run]) -> pl.DataFrame:
    """A row for each run, under its name in `runs`, with its summary's figures."""
    rows = [{"run": name, **flatten(run.summary)} for name, run in runs.items()]
    return pl.DataFrame(rows, infer_schema_length=None)
