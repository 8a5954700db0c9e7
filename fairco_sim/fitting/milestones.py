"""Which events are steps on the way to an offer, and when each person passed them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from fairco_sim import limits
from fairco_sim.errors import InputError, quote, suggest
from fairco_sim.fitting.round import Round
from fairco_sim.records.timeline import Timeline
from fairco_sim.tables.column_names import comparable
from fairco_sim.values import Flags, Floats

MOST = (limits.STAGES - 4) // 3  # each may become three stages

_NEARLY_ALL, _MOST_OF_THEM = 0.9, 0.8
_NEGLIGIBLE = 0.01  # of the people, or of the mean wait


class Milestone(NamedTuple):
    name: str
    reached: Floats  # for everyone: NaN if they never did
    work: pl.DataFrame  # its events
    reviews: int  # how often it usually happens to one person

    @property
    def is_work(self) -> bool:
        """Whether the file says when it began, too."""
        return bool((self.work["started"] < self.work["time"]).sum() >= len(self.work) / 2)


def milestones_of(round: Round, named: Sequence[str] | None) -> list[Milestone]:
    """Those `named`, or else those that nearly every winner passes in one order."""
    people, events = round.people, _possible(round.work)
    winners = people.offered if people.offered.any() else people.heard
    if named is None:
        chosen = _without_idle(_found(events, people, winners), people, winners)
    else:
        chosen = _named(events, named, people, winners)
    # Someone who skipped a step passed it with the next.
    later = np.where(people.offered, people.answered, np.nan)
    for step in reversed(chosen):
        later = step.reached[:] = np.where(np.isnan(step.reached), later, step.reached)
    return chosen


def _possible(work: pl.DataFrame | None) -> dict[str, pl.DataFrame]:
    if work is None:
        return {}
    if "meaning" in work.columns:
        meaning, took_time = (
            pl.col("meaning").fill_null("waiting"),
            pl.col("started") < pl.col("time"),
        )
        work = work.filter((meaning == "waiting") | ((meaning == "applied") & took_time))
    return {key[0]: rows for key, rows in work.group_by("event", maintain_order=True)}


def _milestone(name: str, work: pl.DataFrame, people: Timeline, winners: Flags) -> Milestone:
    who = work["who"].to_numpy()
    counts = np.bincount(who, minlength=len(people))
    typical = counts[winners & (counts > 0)]
    reviews = int(np.bincount(typical).argmax()) if len(typical) else 1
    nth = work.filter(pl.int_range(pl.len()).over("who") < reviews)
    reached = np.full(len(people), np.nan)
    np.fmax.at(reached, nth["who"].to_numpy(), nth["time"].to_numpy())
    reached[(counts < reviews) & ~people.heard] = np.nan  # they left in the middle of it
    return Milestone(name, reached, work, reviews)


def _found(events: dict[str, pl.DataFrame], people: Timeline, winners: Flags) -> list[Milestone]:
    if not winners.any():
        return []
    steps = []
    for name, work in events.items():
        counts = np.bincount(work["who"].to_numpy(), minlength=len(people))[winners]
        # What happens any number of times, as a reminder does, is no step.
        is_regular = np.bincount(counts).max() >= _MOST_OF_THEM * len(counts)
        if np.mean(counts > 0) >= _NEARLY_ALL and is_regular:
            steps.append(_milestone(name, work, people, winners))
    steps.sort(
        key=lambda step: np.nanmean(np.where(winners, step.reached - people.arrived, np.nan))
    )
    chain: list[Milestone] = []
    for step in steps:
        if not chain or _follows(step, chain[-1]):
            chain.append(step)
    return chain


def _follows(step: Milestone, earlier: Milestone) -> bool:
    reached = ~np.isnan(step.reached)
    return bool(np.mean(earlier.reached[reached] <= step.reached[reached]) >= _NEARLY_ALL)


def _without_idle(chain: list[Milestone], people: Timeline, winners: Flags) -> list[Milestone]:
    """Less those that only repeat the one before, or that come with the answer."""
    moment, kept, before = _NEGLIGIBLE * people.wait.mean(), [], people.arrived
    for step in chain:
        stopped = np.mean(np.isnan(step.reached) & ~np.isnan(before))
        adds = stopped > _NEGLIGIBLE or np.nanmean(step.reached - before) > moment
        is_answer = np.nanmedian((people.answered - step.reached)[winners]) <= moment
        if step.is_work or (adds and not is_answer):
            kept.append(step)
            before = step.reached
    return kept[:MOST]


def _named(
    events: dict[str, pl.DataFrame], names: Sequence[str], people: Timeline, winners: Flags
) -> list[Milestone]:
    limits.refuse_past(MOST, len(names), "steps")
    spellings, chain = {comparable(name): name for name in events}, list[Milestone]()
    for given in names:
        if (name := given if given in events else spellings.get(comparable(given))) is None:
            advice = suggest(given, events) if events else "The file has no such events."
            raise InputError(f"--step {quote(given)} is no event before an answer. {advice}")
        if name in [step.name for step in chain]:
            raise InputError(f"--step names {quote(name)} twice.")
        step = _milestone(name, events[name], people, winners)
        if chain and np.sum(step.reached < chain[-1].reached) > np.sum(
            step.reached > chain[-1].reached
        ):
            raise InputError(
                f"{quote(name)} mostly comes before {quote(chain[-1].name)}. Give steps in order."
            )
        chain.append(step)
    return chain
