"""The one round of a history that is to be fitted, on the clock that its scenario will have."""

import numpy as np
import polars as pl
from attrs import frozen

from fairco_sim.analysis.resemblance import has_bare_dates
from fairco_sim.errors import InputError, quote
from fairco_sim.fitting.timing import Close, close_of, regular_mailing
from fairco_sim.history import oddities
from fairco_sim.history.events import finished_work
from fairco_sim.history.history import History
from fairco_sim.records.timeline import Outcome, Timeline
from fairco_sim.values import Floats

ALL = "all"


@frozen
class Round:
    """Mailings go out at multiples of an interval, so with any, day 0 is a day of mailing."""

    people: Timeline
    work: pl.DataFrame | None  # the completed events, as `finished_work` gives them
    is_in_days: bool  # so that a time stands for the whole of its day
    mailing: float  # the days between two, or 0
    close: Close | None
    which: str  # a sentence, if the file has other rounds too

    @property
    def arrivals(self) -> Floats:
        """With bare dates, each day's applications are spread over it."""
        days = np.rint(times := self.people.arrived)
        if not self.is_in_days and (np.ptp(times) == 0 or np.abs(times - days).max() > 1e-6):
            return times
        first, last = (days.searchsorted(days, side) for side in ("left", "right"))
        return np.asarray(days + (np.arange(len(days)) - first + 0.5) / (last - first))

    @property
    def window(self) -> float:
        last = self.people.arrived.item(-1)
        return last if self.arrivals[-1] == last else round(last) + 1

    def until_decided(self, joined: Floats, answered: Floats) -> Floats:
        """The days from joining to a decision, which is less the wait for the next mailing.

        That wait is uniform, so its share of the mean and of the variance is known.
        """
        days = answered - joined
        if not self.mailing or len(days) == 0:
            return days
        spread = np.sqrt(max(0, 1 - self.mailing**2 / 12 / max(days.var(), 1e-12)))
        wait = (self.mailing - self.is_in_days) / 2
        return np.asarray(np.maximum(days.mean() - wait + (days - days.mean()) * spread, 0))


def round_of(history: History, number: int | str | None) -> Round:
    whole, events = history._timeline, history._events
    places, which = _chosen(whole, number)
    people = oddities.part_of(whole, places, whole.arrived.item(places.start))
    is_in_days = has_bare_dates(people)
    mailing, lead = regular_mailing(people, is_in_days)
    origin = whole.arrived.item(places.start) - lead
    people = oddities.part_of(whole, places, origin)
    if events is not None:
        who = pl.col("who").cast(pl.Int64)
        events = finished_work(events.filter(who.is_between(places[0], places[-1])))
        events = events.with_columns(who - places.start, pl.col("time", "started") - origin)
    return Round(people, events, is_in_days, mailing, close_of(people), which)


def _chosen(people: Timeline, number: int | str | None) -> tuple[range, str]:
    """By default, the latest that is all but over."""
    rounds = oddities.rounds_in(people)
    if number == ALL or (number is None and len(rounds) == 1):
        return range(len(people)), ""
    numbers = [str(place) for place in range(1, len(rounds) + 1)]
    if number is None:
        is_over = [people.has(Outcome.WAITING)[each].mean() <= 0.1 for each in rounds]
        number = max(zip(is_over, range(1, len(rounds) + 1), strict=True))[1]
    elif str(number) not in numbers:
        raise InputError(f"--round must be {', '.join(numbers)} or {ALL}, not {quote(number)}.")
    chosen = rounds[int(number) - 1]
    return chosen, (
        f"This is round {number} of {len(rounds)}: the {len(chosen):,} who applied "
        f"{oddities.when(people, chosen)}. For another, give --round N, or --round {ALL} if they "
        "are really one."
    ) * (len(rounds) > 1)
