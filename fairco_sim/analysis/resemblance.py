"""How nearly simulated rounds give the waits and outcomes of a real one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from attrs import evolve, frozen

from fairco_sim.analysis import curves
from fairco_sim.records.timeline import ROUND_OUTCOMES, Outcome, Timeline
from fairco_sim.scenario.guesses import CLOSE, MISSED, ROUGH, UNCHECKED
from fairco_sim.values import Flags, Floats, Ints

# Without some slack in time, a mailing an hour late would be a miss of 100 points.
_SLACK, _HOUR = 1.1, 1 / 24
_SHARES = {CLOSE: 0.05, ROUGH: 0.1}  # the most by which any outcome's share may be off
_TIMES = {CLOSE: 0.15, ROUGH: 0.3}  # and the time by which half, or nine in ten, hear
_FEWEST = 5

Times = dict[str, float | None]  # `median` and `p90`


class Gap(NamedTuple):
    """Where an outcome's share is furthest off."""

    size: float
    outcome: str
    days: float


@frozen
class Resemblance:
    verdict: str
    real_times: Times
    played_times: Times
    error_in_time: float  # the worse of those two, as a share
    gap: Gap
    # The share with each outcome, so many `days` after applying, as far as the real ones are known.
    real: pl.DataFrame
    played: pl.DataFrame

    @property
    def times_differ(self) -> bool:
        return self.error_in_time > _TIMES[CLOSE]

    @property
    def misfit(self) -> float:
        """Up to 1 is close."""
        return max(self.gap.size / _SHARES[CLOSE], self.error_in_time / _TIMES[CLOSE])

    @property
    def outcomes(self) -> list[str]:
        """Those that anyone had. The rest were still waiting."""
        names = self.real.drop("days", "waiting").columns
        return [each for each in names if self.real[each][-1] or self.played[each][-1]]

    @property
    def last_day(self) -> float:
        return float(max(self.real["days"][-1], self.played["days"][-1]))

    def shares(self, outcome: str, days: float) -> tuple[float, float]:
        """The real one, and the played one."""
        at = np.array([days])
        return _at(self.real, outcome, at).item(), _at(self.played, outcome, at).item()


@frozen
class _Fates:
    wait: Floats
    outcome: Ints
    endings: Sequence[Outcome] = ROUND_OUTCOMES

    def has(self, outcome: Outcome) -> Flags:
        return np.asarray(self.outcome == outcome)

    def times(self) -> Times:
        heard = ~self.has(Outcome.WITHDREW) & ~self.has(Outcome.WAITING)
        return curves.time_to_answer(self.wait, heard)

    def as_decided(self, outcomes: Sequence[Outcome]) -> "_Fates":
        outcome = np.where(np.isin(self.outcome, outcomes), Outcome.DECIDED, self.outcome)
        return _Fates(
            self.wait, outcome, [Outcome.DECIDED, *sorted({*ROUND_OUTCOMES} - {*outcomes})]
        )


def has_bare_dates(people: Timeline) -> bool:
    """Whether it knows the day of each application and answer, but not the time."""
    times = np.append(people.arrived, people.answered[~np.isnan(people.answered)])
    return bool(np.abs(times - np.rint(times)).max() < 1e-6)


def resemblance(history: Timeline, rounds: Sequence[Timeline]) -> Resemblance:
    in_days = has_bare_dates(history)
    real = _Fates(history.wait, history.outcome, history.endings)
    played = _Fates(
        np.concatenate([_whole_days(each) if in_days else each.wait for each in rounds]),
        np.concatenate([each.outcome for each in rounds]),
    )
    if real.has(Outcome.DECIDED).mean() > 0.02 or Outcome.ACCEPTED not in real.endings:
        merged = [
            each for each in ROUND_OUTCOMES if each != Outcome.WITHDREW or each not in real.endings
        ]
        real, played = real.as_decided(merged), played.as_decided(merged)
    else:  # a few offers that await a reply
        played = evolve(played, endings=real.endings)

    ours, theirs = curves.outcomes(played), curves.outcomes(real)
    known = _known_until(real)
    gap = max(_gap(theirs, ours, outcome, known) for outcome in theirs.columns[1:])
    theirs, ours = (each.filter(pl.col("days") <= known) for each in (theirs, ours))
    times = real.times(), played.times()
    # In a small file, three people are not yet a large miss.
    limits = _SHARES | {ROUGH: max(_SHARES[ROUGH], min(0.2, 3.5 / len(history)))}
    error = _error_in_time(*times, least=1 if in_days else _HOUR)
    met = [each for each in limits if gap.size <= limits[each] and error <= _TIMES[each]]
    verdict = UNCHECKED if history.heard.sum() < _FEWEST else next(iter(met), MISSED)
    return Resemblance(verdict, *times, error, gap, theirs, ours)


def _known_until(real: _Fates) -> float:
    """With many cases open, the far end of a curve rests on a handful."""
    is_open = real.has(Outcome.WAITING)
    if is_open.mean() > 0.1:
        return float(np.sort(real.wait)[-min(10, len(real.wait) // 4 + 1)])
    return float(real.wait.max()) if is_open[real.wait.argmax()] else np.inf


def _whole_days(people: Timeline) -> Floats:
    """As an export of dates would have the waits. What is sent at midnight ends the day before."""
    days = np.floor(people.wait_ended - 1e-9) - np.floor(people.arrived)
    return np.asarray(np.maximum(days, 0))


def _at(table: pl.DataFrame, outcome: str, days: Floats) -> Floats:
    places = table["days"].to_numpy().searchsorted(days + 1e-9, "right") - 1
    return table[outcome].to_numpy()[np.maximum(places, 0)]


def _gap(real: pl.DataFrame, played: pl.DataFrame, outcome: str, known: float) -> Gap:
    """The most by which one curve lies outside what the other does a little sooner or later."""
    days = np.unique(np.concatenate([real["days"], played["days"]]))
    days = days[days <= max(0, known - _HOUR) / _SLACK]
    later = days * _SLACK + _HOUR
    sign = -1 if outcome == "waiting" else 1
    leads = [
        sign * (_at(one, outcome, days) - _at(other, outcome, later))
        for one, other in ((real, played), (played, real))
    ]
    sizes = np.maximum(*leads)
    return Gap(max(0.0, float(sizes.max())), outcome, float(days[sizes.argmax()]))


def _error_in_time(real: Times, played: Times, least: float) -> float:
    """As a share of the real time. A short one is held to a part of the longest, not to itself."""
    longest = max((each for each in real.values() if each is not None), default=0)
    errors = [
        max(0, abs(ours - theirs) - least) / max(theirs, longest / 4, least)
        for theirs, ours in zip(real.values(), played.values(), strict=True)
        if theirs is not None and ours is not None
    ]
    return max(errors, default=0.0)
