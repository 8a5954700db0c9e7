"""A round that has been played, whether just now or in a log."""

import copy
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fairco_sim.analysis import breakdown, holding, rules, stages
from fairco_sim.analysis.patience import answers_of
from fairco_sim.analysis.story import logged, story
from fairco_sim.analysis.summary import Summary, summarise
from fairco_sim.analysis.waits import Waits
from fairco_sim.records.round_record import RoundRecord
from fairco_sim.values import Ints, number


class Run(Waits):
    """One round, as `simulate` and `analyze` return it: a `summary`, and tables of what happened.

    Tables are Polars frames. Times are in days, and scores are on 0 to 1. If the log was cut
    short, those still waiting count as they stand. `inputs` lists the files that it was played
    from, which `save` never replaces.
    """

    def __init__(self, record: RoundRecord, inputs: Sequence[Path] = ()) -> None:
        super().__init__(record.timeline)
        self.inputs = list(inputs)
        self._record = record

    def __repr__(self) -> str:
        name, count = self.scenario["name"], len(self._timeline)
        return f"<Run of {name!r}, seed {self.seed}: {count:,} candidates>"

    @property
    def _strata(self) -> Ints | None:
        return answers_of(self._record).strata

    @property
    def seed(self) -> int:
        """The seed that plays this round again."""
        return self._record.setup.seed

    @cached_property
    def scenario(self) -> dict[str, Any]:
        """The scenario as plain data, with its defaults filled in."""
        return copy.deepcopy(self._record.setup.scenario)

    @property
    def version(self) -> str:
        """The release of fairco-sim that played the round."""
        return self._record.setup.version

    @property
    def log_schema(self) -> int:
        """That of the log which it was read from, or else the newest."""
        return self._record.setup.schema

    @cached_property
    def summary(self) -> Summary:
        """The figures of `summary.json`, such as `accepted`, `unfilled` and `answer`."""
        return summarise(self._record)

    @cached_property
    def candidates(self) -> pl.DataFrame:
        """A row for each candidate, in order of application."""
        return breakdown.candidates(self._record)

    def durations(self, by: str | Sequence[str] = ()) -> pl.DataFrame:
        """Hold and wait beside selection rates.

        Args:
            by: One or more of outcome, group, score, merit, stage, arrival and timing. With none,
                there is one row, for everyone.
        """
        keys = [by] if isinstance(by, str) else by
        return breakdown.durations(self._timeline, self.candidates["group"], keys)

    def stages(self) -> pl.DataFrame:
        """Where the wait goes: each stage's queue, the stage itself, hold and the mailing delay."""
        return stages.wait_by_stage(self._timeline)

    def funnel(self) -> pl.DataFrame:
        """How many reached each stage and the draw, what became of them, and how `busy` it was."""
        return stages.funnel(self._timeline)

    def on_hold(self) -> pl.DataFrame:
        """The number on hold from each time `t` to the next, with the floor and the bound."""
        return holding.on_hold(self._record)

    def odds(self, days: Sequence[float] | None = None) -> pl.DataFrame:
        """Of those still on hold after so many `days`, the share who were drawn for a seat."""
        asked = None if days is None else np.array([number(day, 0, name="days") for day in days])
        return holding.odds(self._record, asked)

    def rules(self) -> pl.DataFrame:
        """A row for each priority, reserve and cap: whether it `binds`, and what it changes."""
        return rules.effects(self._record)

    def story(self, candidate: str) -> pl.DataFrame:
        """What happened to the `candidate` with this id, in order, with dates if there are any."""
        return story(self._record, self.candidates, candidate)

    def logged(self, event: str | None = None) -> pl.DataFrame:
        """What your own actors logged: all of it, or only each `event` of this name.

        Returns:
            A row for each, with `t`, `event`, `actor`, any `candidate`, and their own details.
        """
        return logged(self._timeline, self.candidates["id"], event)
