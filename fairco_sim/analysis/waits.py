"""What a simulated round and a real history can both tell."""

from datetime import datetime

import polars as pl

from fairco_sim.analysis import curves
from fairco_sim.notebook import ShowsSummary
from fairco_sim.records.timeline import Timeline
from fairco_sim.values import Ints


class Waits(ShowsSummary):
    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline

    @property
    def _strata(self) -> Ints | None:
        """Who is alike in patience, where that is known to vary."""
        return None

    @property
    def opens(self) -> datetime | None:
        """The date of day 0, if there is a calendar."""
        return self._timeline.opens

    @property
    def scale(self) -> tuple[float, float] | None:
        """The organiser's worst score and best, if they are not 0 and 1."""
        return self._timeline.scale

    def outcomes(self, bands: bool = False) -> pl.DataFrame:
        """So many `days` after applying, the share still `waiting` and with each outcome.

        Each row sums to 1. An offer counts from when it was received, by what came of it.

        Args:
            bands: Add 95% intervals for each share, as `waiting_low`, `waiting_high` and so on.
        """
        return curves.outcomes(self._timeline, bands)

    def unanswered(self) -> pl.DataFrame:
        """The chance of no answer after so many days, for someone who never gives up.

        It is a Kaplan–Meier curve, with a 95% band from `low` to `high`. For the share who are
        really still waiting, see `outcomes`.
        """
        return curves.unanswered(self._timeline, self._strata)

    def backlog(self) -> pl.DataFrame:
        """The number `waiting` for an answer from each day `t` to the next, with any `date`."""
        return curves.backlog(self._timeline)
